"""Every example in the README and the docs runs, and every link in them leads somewhere.

A page's blocks run in order in one scratch folder. Its sections on public data run apart from the
others, so that where the data are absent nothing else is skipped. A TOML block must be a sound
pipeline file, and one that begins ``# NAME.toml`` is written there. Lines that install or test the
project are what CI itself runs.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

from docs import tutorials
from prognostics.cli.app import app
from prognostics.pipeline.config import Pipeline
from tests.conftest import ROOT

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("data/**/README.md")),
    *sorted(ROOT.glob("pipelines/**/README.md")),
    *sorted(ROOT.glob("reports/README.md")),
]
BLOCK = re.compile(r"^ *```(\S*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
RUN = ("sh", "python", "toml")
LONG = (
    *tutorials.PAGES,
    *(ROOT / f"docs/guides/{job}.md" for job in ("policies", "python", "repairs", "sensors")),
)
SET_UP = re.compile(r"^(make|pip) .*", re.MULTILINE)
FIELD_DATA = "PROGNOSTICS_FIELD_DATA"


def name_of(page):
    return str(page.relative_to(ROOT))


def examples(page, on_field_data):
    """But for the tutorials' cells, which run in a kernel."""
    sections = map(BLOCK.findall, re.split(r"^## ", page.read_text(), flags=re.MULTILINE))
    return [
        (language, code)
        for blocks in sections
        if any(FIELD_DATA in code for _, code in blocks) == on_field_data
        for language, code in blocks
        if language in RUN and not (language == "python" and page in tutorials.PAGES)
    ]


CASES = [
    pytest.param(
        blocks,
        marks=[pytest.mark.study] if page in LONG else [],
        id=f"{name_of(page)}, on public data" if on_field_data else name_of(page),
    )
    for page in PAGES
    for on_field_data in (False, True)
    if (blocks := examples(page, on_field_data))
]


@pytest.mark.parametrize("blocks", CASES)
def test_the_examples_run(blocks, tmp_path, monkeypatch, request):
    if any(FIELD_DATA in code for _, code in blocks):
        monkeypatch.setenv(FIELD_DATA, str(request.getfixturevalue("field_data")))
    for folder in ("data", "pipelines"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    request.addfinalizer(lambda: pyplot.close("all"))

    namespace = {}
    for language, code in blocks:
        if language == "python":
            exec(code, namespace)
        elif language == "sh":
            script = SET_UP.sub("", code)
            done = subprocess.run(["bash", "-e", "-c", script], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
        else:
            Pipeline.of(Path("fleet.toml"), tomllib.loads(code))
            if named := re.match(r"# (\S+\.toml)\n", code):
                Path(named[1]).write_text(code)


def test_no_example_escapes_under_another_label():
    """Text is output or a layout. The one ``py`` block is run by ``test_new_parts.py``."""
    others = [
        (name_of(page), language)
        for page in PAGES
        for language, _ in BLOCK.findall(page.read_text())
        if language not in (*RUN, "text", "{toctree}", "{eval-rst}")
    ]
    assert others == [("docs/extending.md", "py")]


def flags_of(command):
    for each in command.params:
        yield from (*each.opts, *each.secondary_opts)
    for each in getattr(command, "commands", {}).values():
        yield from flags_of(each)


def test_every_flag_that_is_named_exists():
    of_other_tools = {"--no-deps", "--nthreads", "--nworkers", "--now"}
    known = {"--help", *flags_of(typer.main.get_command(app)), *of_other_tools}
    named = {
        (name_of(page), flag)
        for page in PAGES
        for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z](?![\w*-])", page.read_text())
    }
    assert named
    assert not {(page, flag) for page, flag in named if flag not in known}


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    listed = {ROOT / link for link in re.findall(r"\]\((docs/[^)#]*)", readme)}
    stubs = {ROOT / "docs/index.md", ROOT / "docs/contributing.md"}
    pages = {page for page in ROOT.glob("docs/**/*.md") if page.parent.name != "reference"}
    assert pages - listed == stubs


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_manual_is_under_30_000_words():
    """As ``wc -w`` counts them, so with the examples and the tables."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    assert sum(len(page.read_text().split()) for page in pages) < 30_000
