"""Every example in the README and the docs runs, and every link in them leads somewhere.

A page's blocks run in order in one scratch folder. A TOML block that begins ``# NAME.toml`` is
written to that file. Lines that install or test the project are what CI itself runs.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("data/**/README.md")),
    *sorted(ROOT.glob("pipelines/**/README.md")),
    *sorted(ROOT.glob("reports/README.md")),
]
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LONG = ("policies.md", "repairs.md", "signals.md")
SET_UP = re.compile(r"^(make|pip) .*", re.MULTILINE)


def name_of(page):
    return str(page.relative_to(ROOT))


def as_case(page):
    return pytest.param(page, marks=[pytest.mark.study] * (page.name in LONG), id=name_of(page))


@pytest.mark.parametrize("page", [as_case(p) for p in PAGES if BLOCK.search(p.read_text())])
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    text = page.read_text()
    for folder in ("data", "pipelines"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    namespace = {}
    for language, code in BLOCK.findall(text):
        if "PROGNOSTICS_FIELD_DATA" in code:
            monkeypatch.chdir(ROOT)
            monkeypatch.setenv("PROGNOSTICS_FIELD_DATA", str(request.getfixturevalue("field_data")))
            monkeypatch.chdir(tmp_path)
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            script = SET_UP.sub("", code)
            done = subprocess.run(["bash", "-e", "-c", script], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
        elif named := re.match(r"# (\S+\.toml)\n", code):
            Path(named[1]).write_text(code)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
