"""Compiled code is never served for a source that has changed."""

import shutil

import grimp
import pytest

from prognostics.failures.families.power_law import PowerLaw
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling import code_key
from prognostics.sampling.parameters import Parameter
from tests.fleets import log_from

DENSITIES = [
    "prognostics.failures.model",
    "prognostics.signals.model.density",
    "prognostics.maintenance.models.redundancy",
    "prognostics.sampling.compiled",
]


@pytest.mark.parametrize("module", DENSITIES)
def test_the_key_covers_every_module_that_the_import_graph_reaches(module):
    reached = grimp.build_graph("prognostics", cache_dir=None).find_upstream_modules(module)
    assert len(reached) > 5
    assert reached | {module} <= code_key.sources_of([module]).keys()


def test_a_file_that_is_added_or_edited_changes_the_key_and_the_command_line_does_not(
    tmp_path, monkeypatch
):
    package = shutil.copytree(code_key.PACKAGE, tmp_path / "prognostics")
    monkeypatch.setattr(code_key, "PACKAGE", package)
    monkeypatch.setattr(code_key, "source_digest", code_key.source_digest.__wrapped__)

    def key_after(name, text):
        with (package / name).open("a") as file:
            file.write(text)
        return code_key.code_key(FleetDensity)

    first = key_after("failures/helper.py", "SLOPE = 1\n")
    assert key_after("cli/app.py", "# a remark\n") == first
    used = key_after("failures/families/power_law.py", "from prognostics.failures import helper\n")
    assert len({first, used, key_after("failures/helper.py", "SLOPE = 2\n")}) == 3


def test_parts_of_one_class_that_differ_in_a_setting_have_different_keys():
    first, second, like_first = PowerLaw(), PowerLaw(), PowerLaw()
    first.order, second.order, like_first.order = 1, 2, 1
    assert code_key.code_key(first) == code_key.code_key(like_first) != code_key.code_key(second)


def test_a_structure_has_a_key_unless_some_code_in_it_is_from_elsewhere():
    histories = Histories.from_log(log_from(a=[1, 2, 4]))
    model = FleetModel("mplp", "partial", 4.0, {"k": (1.0, 3.0)})
    structure = FleetDensity(model, histories).structure
    assert code_key.code_key(structure)
    assert code_key.code_key((structure, Parameter("x", lambda xp, value: value))) is None
