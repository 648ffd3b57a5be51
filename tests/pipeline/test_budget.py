"""A budget, units' own prices and other usage, through a pipeline."""

import pandas as pd
import pytest

from tests.pipeline.sites import SETTINGS, history


@pytest.mark.study
def test_a_pipeline_keeps_its_work_list_at_the_prices_of_the_day(site, log):
    units = pd.DataFrame({"unit": log["unit"].unique(), "overhaul_cost": 10})
    units.to_csv(site.folder / "units.csv", index=False)
    settings = SETTINGS + '[input]\nunit_table = "units.csv"\nusage = 10'
    site.configure(settings + '\n[plan]\nbudget = 20\nrenewal = "replace"\nusage_factor = 2')
    site.drop("history.csv", history(log, 600))
    site.run("update")
    first = pd.read_csv(site.out / "worklist.csv")
    assert first["chosen"].sum() == 2
    assert not (site.out / "plan.xlsx").exists()

    units.assign(overhaul_cost=5).to_csv(site.folder / "units.csv", index=False)
    site.run("update")
    second, outlook = ((site.out / name).read_bytes() for name in ("worklist.csv", "outlook.csv"))
    assert site.summary()["worklist"]["units"] == 4
    site.run("report")
    assert (site.out / "worklist.csv").read_bytes() == second
    assert (site.out / "outlook.csv").read_bytes() == outlook
    assert "2 times what it was" in (site.out / "report.html").read_text()
    assert len(pd.read_csv(site.out / "bad_actors.csv")) == len(units)
    assert "Work list" in pd.ExcelFile(site.out / "plan.xlsx").sheet_names
