"""Changes, sizes and covariates: from flags, and through a pipeline."""

import json

import numpy as np
import pytest

from benchmarks.modified_fleets import worst_modified

SETTINGS = """
[input]
unit_table = "units.csv"
as_of = "latest"
changes = ["modified"]

[model]
family = "plp"

[limit]
repair_cost = 500
overhaul_cost = 20000
"""


@pytest.fixture(scope="module")
def fleet():
    fleet = worst_modified(1, 0.5)
    fleet.units["length"] = np.random.default_rng(0).uniform(90, 110, 60).round()
    fleet.units["make"] = np.resize(["<b>$A$</b>", "B"], 60)
    return fleet


def test_a_run_tells_each_effect_as_a_ratio(cli, fleet, tmp_path):
    fleet.log.to_csv(log := tmp_path / "log.csv", index=False)
    fleet.units.to_csv(units := tmp_path / "units.csv", index=False)
    flags = "--change=modified --size=length --covariate=make --model=plp --min-mtbf=10"
    more = "--failure-cost=500", "--as-of=2025-12-31", "--unit-table", units, "--out", tmp_path
    finished = cli("run", log, *flags.split(), *more)
    change, make, length = json.loads((tmp_path / "summary.json").read_text())["effects"]
    assert [each["name"] for each in (change, make, length)] == ["modified", "make=B", "length"]
    assert change["ratio"]["q05"] < 0.5 < change["ratio"]["q95"] < 1
    assert change["saving"]["q50"] == pytest.approx(500 * change["failures_avoided"]["q50"])

    page, printed = (tmp_path / "report.html").read_text(), " ".join(finished.out.split())
    assert all(each["sentence"] in printed for each in (change, make, length))
    assert "b[" not in printed
    assert "Before and after: modified" in page
    assert "Rate ratios" in page
    assert "<b>$A$" not in page


@pytest.mark.study
def test_a_pipeline_waits_for_a_change_to_show_and_then_follows_it(site, fleet):
    fleet.units.to_csv(site.folder / "units.csv", index=False)
    dates = fleet.log["date"]
    site.configure(SETTINGS).drop("first.csv", fleet.log[dates < fleet.units["modified"].min()])
    assert "dated after all the records" in " ".join(site.run("update").err.split())
    assert site.summary()["effects"] == []

    site.drop("second.csv", fleet.log[dates < "2025-12-01"])
    assert site.json("update")["method"] == "refit"
    site.drop("third.csv", fleet.log)
    assert site.json("update")["method"] != "refit"
    (change,) = site.summary()["effects"]
    assert change["ratio"]["q05"] < 0.5 < change["ratio"]["q95"] < 1

    site.edit('["modified"]', '["modified", 2023-06-01]')
    site.run("update")
    assert [each["name"] for each in site.summary()["effects"]] == ["modified", "2023-06-01"]
