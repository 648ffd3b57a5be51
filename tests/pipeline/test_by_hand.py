"""A model that fails its checks freezes nothing, and the planner can."""

import pandas as pd
import pytest

import prognostics as pg
from prognostics.validation.objections import objections
from tests.pipeline.sites import SETTINGS, Site, fleet, rows
from tests.validation import quick_fit


def test_a_misfit_keeps_dates_provisional_until_the_planner_freezes_one(tmp_path, cli):
    site = Site(tmp_path, cli).configure(SETTINGS.replace("220", "150"))
    site.drop("all.csv", fleet("splp", beta1=0.5, theta1=300, beta2=4, theta2=3500))
    said = " ".join(site.run("update").out.split())
    before = site.schedule()
    withheld = before[before["note"].str.contains("provisional", na=False)]
    assert len(withheld) > 0
    assert before["commitment"].isna().all()
    assert set(withheld["decision"]) == {"monitor"}
    assert "Failures do not build up with age as plp says" in said

    unit = withheld.index[0]
    site.run("commit", unit, "--reason", "The bay is free")
    assert f"Committed by hand: {unit}" in site.run("update").out
    now = site.schedule().loc[unit]
    assert (now["decision"], now["commitment"]) == ("commit", "standing")
    assert now["overhaul_age"] == pytest.approx(withheld["overhaul_age"][unit])
    assert "The bay is free" in site.run("history", unit).out
    assert not site.json("update")["updated"]

    site.drop("done.csv", rows((unit, now["overhaul_age"], "overhaul")))
    assert f"cleared by an overhaul: {unit}" in site.run("update").out


def test_only_the_checks_that_bear_on_a_units_date_object_to_it():
    regular = quick_fit.quick_fit(quick_fit.fleet(model="mplp", k=3, theta=170))
    assert not pg.checks.check(regular).ok
    assert objections(regular).isna().all()

    bursts = quick_fit.quick_fit(quick_fit.fleet(model="mplp", k=0.5, theta=400, late_entry=0.3))
    assert objections(bursts).str.contains("bursts").all()

    lemon = quick_fit.fleet(units=1, cv=0, age=600, theta=70).assign(unit="lemon")
    fit = quick_fit.quick_fit(pd.concat([quick_fit.fleet(units=60, cv=0.2), lemon]))
    assert list(objections(fit).dropna().index) == ["lemon"]


def test_a_visit_on_a_date_gets_its_age_from_the_usage(running):
    running.configure(f'[input]\nusage = 10\nas_of = "2026-01-01"\n{SETTINGS}').run("update")
    schedule = running.schedule()
    unit = schedule.index[schedule["commitment"].isna()][-1]
    assert "is past" in running.run("commit", unit, "--date", "2025-12-01", status=2).err
    made = running.json("commit", unit, "--date", "2026-01-31")
    assert made["overhaul_age"] == pytest.approx(schedule["age"][unit] + 300)
    running.run("update")
    assert running.schedule().loc[unit, "overhaul_date"] == "2026-01-31"


def test_a_visit_that_cannot_be_is_refused(running):
    schedule = running.schedule()
    free, taken = schedule.index[-1], schedule.index[schedule["commitment"].notna()][0]
    before = running.query("SELECT * FROM commitments")
    for arguments, cause in [
        ([free.lower()], "Did you mean"),
        ([taken], "release it first"),
        ([free, "--age", 5], "its meter reads"),
        ([free, "--age", "nan"], "age"),
        ([free, "--age", 1e5, "--date", "2030-01-01"], "not both"),
        ([free, "--date", "1/2/30"], "YYYY-MM-DD"),
        ([free, "--date", "2030-01-01"], "Give --age"),
        ([free, "--group", "pump"], "group"),
    ]:
        assert cause in " ".join(running.run("commit", *arguments, status=2).err.split())
    assert running.query("SELECT * FROM commitments") == before
