"""What a planner sees when a simulated fleet's records change at the source."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.store import exports
from tests.pipeline.sites import SETTINGS, export, history, rows
from tests.pipeline.test_commitments import committed  # noqa: F401
from tests.pipeline.test_ingestion import built

ORDERS = "unit,age,event,id\n"


def with_input(site, keys):
    return site.configure(f"[input]\n{keys}\n{SETTINGS}")


def test_a_mistyped_meter_shows_in_the_status_until_a_later_export_settles_it(running, log):
    beta = running.summary()["parameters"]["beta"]["q50"]
    month = export(log, 600, 400).reset_index(drop=True)
    unit = month["unit"].iloc[-1]
    month.loc[len(month) - 1, "age"] *= 10
    running.drop("typo.csv", month)
    for _ in range(2):
        told = running.run("update", status=2).err
        assert f"unit '{unit}'" in told
        assert f"typo.csv line {len(month) + 1}" in told
        assert '[input] assume = ["true-meters"]' in told
    assert running.summary()["parameters"]["beta"]["q50"] == pytest.approx(beta, rel=0.05)

    running.drop("next.csv", export(log, 400, 200))
    assert "No record is held back any longer" in running.run("update").out
    assert running.schedule().loc[unit, "age"] == pytest.approx(month["age"].iloc[-1] / 10 + 200)


def test_a_deletion_is_pointed_out_and_then_applied_and_can_be_taken_back(running, log):
    whole = history(log, 600).reset_index(drop=True)
    unit, before = whole["unit"][1], running.schedule()["failures"]
    running.drop("again.csv", whole.drop(1))
    assert "Still counting 1 record that again.csv lacks" in running.run("update").err

    with_input(running, 'exports = "complete"')
    assert "Removed 1 record that again.csv no longer has" in running.run("update").out
    assert running.schedule().loc[unit, "failures"] == before[unit] - 1
    (removal,) = running.json("history", unit)["removals"]
    assert (removal["age"], removal["file"]) == (whole["age"][1], "again.csv")

    running.drop("third.csv", whole.drop([1, 2]))
    assert "Removed 1 record that third.csv no longer has" in running.run("update").out
    running.run("ingest", "again.csv", "third.csv", "--withdraw")
    assert built(running).events["event"].eq("failure").sum() == before.sum()


def test_a_renamed_unit_keeps_its_failures_its_commitment_and_its_past(running, log, committed):  # noqa: F811
    unit, was = committed
    running.drop("renamed.csv", history(log, 600).replace({"unit": {unit: "NEW"}}))
    assert f'aliases = {{ {unit} = "NEW" }}' in running.run("update", status=2).err
    assert "NEW" not in running.schedule().index

    with_input(running, f'aliases = {{ {unit} = "MISSPELT", NEW = "MISSPELT" }}').run("ingest")
    told = with_input(running, f'aliases = {{ {unit} = "NEW" }}').run("update").out
    assert "New in the fleet" not in told
    assert unit not in running.schedule().index
    now = running.schedule().loc["NEW"]
    kept = ["failures", "overhaul_age", "committed_in_run"]
    assert now[kept].tolist() == was[kept].tolist()
    assert [run["run"] for run in running.json("history", "NEW")["runs"]] == [1, 2, 3]
    assert running.json("release", unit)["unit"] == "NEW"


@pytest.mark.parametrize("still_kept", [True, False])
def test_an_alias_joins_what_is_stored_twice_and_can_be_taken_back(site, still_kept):
    site.drop("a.csv", rows(("OLD", 10, "failure"), ("OLD", 20, "failure")))
    site.drop("b.csv", rows(("NEW", 20, "failure"), ("NEW", 30, "failure")))
    site.run("ingest")
    if not still_kept:
        site.query("DELETE FROM exports")
    apart = built(site).events
    with_input(site, 'aliases = { OLD = "NEW" }').run("ingest")
    assert built(site).events.values[:-1, :2].tolist() == [["NEW", 10], ["NEW", 20], ["NEW", 30]]
    site.configure().run("ingest")
    pd.testing.assert_frame_equal(built(site).events, apart)


def test_retirement_ends_a_commitment_and_frees_its_slot(running):
    running.configure(SETTINGS + "[depot]\nbays = 1\nvisit_length = 400").run("update")
    before = running.schedule()
    unit = before.query("decision == 'commit'")["slot_start"].idxmin()
    running.drop("sold.csv", rows((unit, "", "retired")))
    assert f"by retirement, and its slot freed: {unit}" in running.run("update", "--report").out

    after, summary = running.schedule(), running.summary()
    assert set(after.index) == set(before.index) - {unit}
    assert (
        after["slot_start"].between(*before.loc[unit, "slot_start"] + np.array([-399, 399])).any()
    )
    assert (summary["retired_units"], summary["units"]) == ([unit], len(before))
    assert summary["fleet_failures"]["mean"] == pytest.approx(
        after["expected_failures"].sum(), 0.02
    )
    assert running.json("history", unit)["commitments"][0]["ended_by"] == "retirement"
    assert "is retired" in running.run("commit", unit, status=2).err


def test_a_fleet_that_has_retired_whole_has_an_empty_schedule(running):
    running.drop("sold.csv", rows(*((unit, "", "retired") for unit in running.schedule().index)))
    running.run("update", "--report")
    assert running.schedule().empty


def test_commitments_that_a_withdrawn_file_caused_end_and_the_others_stand(running):
    before = running.schedule()
    ages = before.query("decision == 'monitor'")["age"].head(3).items()
    wrong = [(unit, age + 90 * n, "failure") for unit, age in ages for n in (1, 2, 3)]
    running.drop("wrong.csv", rows(*wrong))
    running.run("update")
    caused = running.schedule().query("committed_in_run == 2").index
    assert len(caused)

    assert set(running.json("ingest", "wrong.csv", "--withdraw")["commitments"]) == set(caused)
    assert "rested on a withdrawn file" in running.run("update").out
    after = running.schedule().loc[before.index]
    assert after["committed_in_run"].equals(before["committed_in_run"])


def test_a_dispute_is_not_settled_by_the_visit_falling_due(running, committed):  # noqa: F811
    unit, was = committed
    running.drop("burst.csv", rows(*((unit, was["age"] + n, "failure") for n in range(1, 21))))
    running.run("update")
    running.drop("on.csv", rows((unit, was["overhaul_age"] + 1, "failure")))
    assert "agrees again" not in running.run("update").out
    assert running.schedule().loc[unit, "commitment"] == "disputed"


def test_a_policy_whose_fit_failed_shows_in_the_status_every_night(running):
    fit = pg.load_fit(running.out / "posterior.nc")
    with pytest.warns(pg.PrognosticsWarning):
        pg.fit(fit.records, "plp", pooling="partial", draws=20).save(running.folder / "poor.nc")
    policy = 'name = "overhaul"\nrepair_cost = 1\noverhaul_cost = 9\nposterior = "poor.nc"'
    running.configure(f"{SETTINGS}[[policy]]\n{policy}")
    for _ in range(2):
        assert "overhaul failed its diagnostics" in running.run("update", status=3).err


def test_a_correction_that_a_later_file_repeats_outlives_the_first_to_give_it(site):
    for name, age in (("x", 10), ("y", 11), ("z", 11)):
        site.drop(f"{name}.csv", f"{ORDERS}A,{age},failure,W1\n{name},5,failure,{name}\n")
    site.run("ingest")
    for path in site.inbox.iterdir():
        path.unlink()
    site.run("ingest", "y.csv", "--withdraw")
    assert site.ages() == [("A", 11), ("x", 5), ("z", 5)]


def test_only_the_latest_files_are_kept_whole_and_no_record_goes_with_them(site, monkeypatch):
    monkeypatch.setattr(exports, "MOST_FILES", 3)
    for age in range(1, 7):
        site.drop(f"{age}.csv", rows(("A", age, "failure")))
    site.run("ingest")
    assert site.query("SELECT file FROM exports") == [(4,), (5,), (6,)]
    site.run("ingest", "2.csv", "5.csv", "--withdraw")
    assert [age for _, age in site.ages()] == [1, 3, 4, 6]


def test_a_unit_that_leaves_the_unit_table_leaves_no_ghost(site):
    with_input(site, 'unit_table = "inbox/units.csv"').drop("a.csv", "unit,age\nA,10\n")
    for table in ("A,50\nTYPO,5\n", "B,5\n"):
        site.drop("units.csv", f"unit,age\n{table}")
        site.run("ingest")
    assert built(site).units["age"].to_dict() == {"A": 50, "B": 5}


def test_no_flag_is_advised_that_update_does_not_take(site, log):
    site.configure('[model]\nfamily = "hpp"\npooling = "complete"\n')
    site.drop("a.csv", log.query("event == 'failure'"))
    site.drop("b.csv", rows(("A", 5, "CM")))
    finished = site.run("update", "--report", status=2)
    page = (site.out / "report.html").read_text("utf-8").partition("<body")[2]
    for text in (finished.out + finished.err, json.dumps(site.summary()), page):
        assert "[input] unit_table" in text
        assert not re.findall(r".{0,40}--(?:unit-table|model|pooling|min-mtbf|event)\b", text)


def test_notices_outlast_the_store_and_leave_a_units_name_alone(site, log):
    name = "--model plp {ties}"
    failures = log.query("event == 'failure'")
    site.drop("a.csv", failures.replace({"unit": {failures["unit"].iloc[0]: name}}))
    site.run("update")
    updated = site.summary()
    (no_end,) = [each for each in updated["notices"] if each["code"] == "no_end"]
    assert no_end["severity"] == "note"
    assert name in no_end["text"]
    assert no_end["text"].endswith("current meters in [input] unit_table.")
    assert no_end["text"] in updated["notes"]
    site.run("report")
    assert no_end in site.summary()["notices"]
    page = (site.out / "report.html").read_text("utf-8")
    assert "current meters in <code>[input] unit_table</code>." in page
