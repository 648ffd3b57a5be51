"""The public namespaces, and the contracts with which `make lint` holds the layers."""

import json
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

from tests.conftest import ROOT
from tests.released.surface import NAMESPACES


@pytest.mark.parametrize("name", NAMESPACES)
def test_every_public_name_is_listed_and_can_be_imported_with_a_star(name):
    module = NAMESPACES[name]
    released = json.loads((ROOT / "tests/released/surface_8030f39.json").read_text())
    names = {each.rpartition(".")[2] for each in released if each.rpartition(".")[0] == name}
    assert names
    assert names <= set(dir(module))
    exec(f"from {module.__name__} import *", starred := {})
    assert names <= starred.keys()
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = module.nothing


def test_no_module_reaches_itself():
    """The contract compares siblings, and so cannot see a module import its own package."""
    graph = grimp.build_graph("prognostics", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 100  # it raises on a circle


@pytest.mark.parametrize(
    ("module", "imported", "contract"),
    [
        ("records/log.py", "prognostics.report.page", "A layer imports only those below it"),
        ("signals/fit.py", "prognostics.failures.fit", "A layer imports only those below it"),
        (
            "records/formats/grid.py",
            "prognostics.records.formats.tables",
            "No circles, at any depth",
        ),
        ("cli/app.py", "prognostics", "Nothing imports the public names back"),
    ],
)
def test_an_import_inside_a_function_breaks_its_contract(tmp_path, module, imported, contract):
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copytree(ROOT / "prognostics", tmp_path / "prognostics")
    with (tmp_path / "prognostics" / module).open("a") as file:
        file.write(f"\n\ndef later():\n    import {imported}\n")
    linter = Path(sys.executable).with_name("lint-imports")
    done = subprocess.run([linter, "--no-cache"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"{contract} BROKEN" in done.stdout
