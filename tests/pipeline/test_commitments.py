import numpy as np
import pandas as pd
import pytest

from prognostics.life.schedule import COLUMNS
from prognostics.pipeline.commitments import review
from prognostics.records.log import read_log
from prognostics.store import runs
from tests.pipeline.sites import export, rows


@pytest.fixture
def committed(running):
    """The committed unit whose visit is farthest off, and its row."""
    schedule = running.schedule()
    own = schedule[schedule["decision"] == "commit"]
    unit = own["residual_life_q50"].idxmax()
    return unit, own.loc[unit]


def test_a_commitment_is_frozen_while_provisional_ages_move(running, log):
    before = running.schedule()
    running.drop("next.csv", export(log, 600, 400))
    running.run("update")
    after = running.schedule().loc[before.index]

    held, free = before["decision"] == "commit", before["decision"] == "monitor"
    assert held.sum() >= 3
    assert (before.loc[held, "commitment"] == "new").all()
    assert after.loc[held, "overhaul_age"].equals(before.loc[held, "overhaul_age"])
    assert (after.loc[held, "committed_in_run"] == 1).all()
    assert (after.loc[held, "limit_age"] != before.loc[held, "limit_age"]).all()
    assert (after.loc[free, "overhaul_age"] != before.loc[free, "overhaul_age"]).all()


def test_a_burst_of_failures_disputes_a_commitment_without_moving_it(running, committed):
    unit, was = committed
    burst = [(unit, was["age"] + step, "failure") for step in range(1, 21)]
    running.drop("burst.csv", rows(*burst))
    assert f"past its limit already: {unit}" in running.run("update").out
    now = running.schedule().loc[unit]
    assert (now["decision"], now["commitment"]) == ("overdue", "disputed")
    assert now["overhaul_age"] == was["overhaul_age"]

    running.run("ingest", "burst.csv", "--withdraw")
    assert f"agrees again with the commitment of: {unit}" in running.run("update").out
    assert running.schedule().loc[unit, "commitment"] == "standing"


def test_a_laxer_limit_disputes_commitments_and_is_reported(running, committed):
    unit, was = committed
    running.edit("min_mtbf = 220", "min_mtbf = 40")
    assert "[limit] min_mtbf went from 220.0 to 40.0" in running.run("update").out
    now = running.schedule().loc[unit]
    assert (now["decision"], now["overhaul_age"]) == ("commit", was["overhaul_age"])
    assert "limit after its committed age" in now["note"]


def test_a_missed_visit_is_noted_and_an_overhaul_clears_it(running, committed):
    unit, was = committed
    late = round(was["overhaul_age"] + 50)
    running.drop("late.csv", rows((unit, late, "end")))
    running.run("update")
    assert "run past its committed age" in running.schedule().loc[unit, "note"]

    running.drop("visit.csv", rows((unit, late, "overhaul"), (unit, late + 10, "end")))
    assert f"cleared by an overhaul: {unit}" in running.run("update").out
    now = running.schedule().loc[unit]
    assert now["decision"] == "monitor"
    assert now["overhaul_age"] > late + 3000

    told = running.json("history", unit)
    assert [each["commitment"] for each in told["runs"]][::2] == ["new", None]
    assert told["runs"][2]["residual_life_q50"] == pytest.approx(now["residual_life_q50"])
    assert "cleared by an overhaul" in running.run("history", unit).out


def test_corrected_or_ancient_overhauls_do_not_clear_a_commitment(running):
    orders = "unit,age,event,id\n"
    running.edit("lookahead = 500", "lookahead = 9000")
    running.drop("old.csv", f"{orders}OLD,100,overhaul,W1\nOLD,2000,failure,\nOLD,2500,end,\n")
    running.run("update")
    assert running.schedule().loc["OLD", "commitment"] == "new"
    for name, row in {"corrected": "120,overhaul,W1", "ancient": "20,overhaul,W0"}.items():
        running.drop(f"{name}.csv", f"{orders}OLD,{row}\n")
        running.run("update")
        assert running.schedule().loc["OLD", "committed_in_run"] == 2


def test_release_lets_the_next_update_decide_afresh(running, committed, log):
    unit, was = committed
    running.drop("next.csv", export(log, 600, 400))
    running.run("update")
    running.run("release", unit, "--reason", "no parts")
    assert "no commitment to release" in running.run("release", unit, status=2).err
    assert "Unknown unit" in running.run("release", "nobody", status=2).err

    assert f"Released, and decided afresh: {unit}" in running.run("update").out
    now = running.schedule().loc[unit]
    assert now["overhaul_age"] == pytest.approx(now["limit_age"]) != was["overhaul_age"]
    assert "(no parts)" in running.run("history", unit).out


def test_a_failed_fit_commits_nothing_and_keeps_what_stands(running):
    before = running.schedule()
    held = before.index[before["decision"] == "commit"]
    running.edit("seed = 1", "seed = 1\ndraws = 20")
    running.edit("lookahead = 500", "lookahead = 3000")
    running.run("update", status=3)
    after = running.schedule()
    assert set(after.index[after["commitment"].notna()]) == set(held)
    assert after.loc[held, "overhaul_age"].equals(before.loc[held, "overhaul_age"])
    assert "failed its diagnostics" in running.run("update", status=3).err

    running.edit("draws = 20", "")
    running.run("update")
    assert (running.schedule()["commitment"] == "new").any()


def test_the_default_lookahead_holds_still_until_it_is_outgrown(site, log):
    site.edit("lookahead = 500", "")
    used = []
    for since, until in [(np.inf, 5000), (5000, 4000), (4000, 0)]:
        site.drop(f"{until}.csv", export(log, since, until))
        said = "The lookahead is" in site.run("update").out
        used.append((site.summary()["stopping"]["lookahead"], said))
    oldest = log["age"].max()
    first = pytest.approx((oldest - 5000) / 10)
    assert used == [(first, True), (first, False), (pytest.approx(oldest / 10), True)]


def test_old_runs_are_thinned_but_keep_every_change_of_decision(running, log, monkeypatch):
    monkeypatch.setattr(runs, "RECENT_RUNS", 1)
    running.query("UPDATE runs SET time = '2020-01-05T00:00:00Z'")
    schedules = [running.schedule()]
    for run, day in [(2, "2020-02-01"), (3, "2020-02-02"), (4, "2020-03-01")]:
        running.drop(f"{run}.csv", export(log, 1000 - 200 * run, 800 - 200 * run))
        running.run("update")
        running.query("UPDATE runs SET time = ? WHERE run = ?", f"{day}T00:00:00Z", run)
        schedules.append(running.schedule())

    assert running.query("SELECT run FROM fits WHERE posterior IS NULL") == [(2,)]
    first, second = (
        each[["decision", "commitment"]].fillna("").sort_index() for each in schedules[:2]
    )
    changed = first.index[(first != second).any(axis="columns")]
    kept = running.query("SELECT unit FROM decisions WHERE run = 2 ORDER BY unit")
    assert [unit for (unit,) in kept] == list(changed)
    assert 0 < len(changed) < len(first)
    assert len(running.json("history")["runs"]) == 4


@pytest.mark.parametrize(
    ("rule", "interval", "committed_at", "decision", "dispute"),
    [
        ("monitor", (100, 900), 1500, "commit", None),
        ("commit", (100, 400), 1500, "commit", "earlier"),
        ("monitor", (600, 900), 1500, "commit", "later"),
        ("no_wear_out", (100, np.inf), 1500, "commit", "never"),
        ("overdue", (0, 900), 1100, "commit", None),
        ("overdue", (0, 900), 1500, "commit", "likely past"),
        ("overdue", (0, 400), 1500, "overdue", "past"),
        ("overdue", (0, 0), 990, "overdue", None),
        ("commit", (0, 400), 990, "commit", None),
    ],
)
def test_what_the_evidence_does_to_a_commitment(rule, interval, committed_at, decision, dispute):
    records = read_log(pd.DataFrame({"unit": ["A"], "age": 1000, "event": "end"}))
    row = {"unit": "A", "age": 1000.0, "decision": rule, "note": None, "overhaul_date": None}
    row |= dict(zip(("residual_life_q05", "residual_life_q95"), interval, strict=True))
    schedule = pd.DataFrame([row]).reindex(columns=COLUMNS)
    schedule = schedule.astype({"note": "str", "overhaul_date": "datetime64[s]"})
    schedule.attrs["lookahead"] = 200
    made = {"id": 1, "unit": "A", "run": 1, "overhauls": 0, "last_overhaul": -1}

    found = review(
        schedule,
        [made | {"overhaul_age": committed_at}],
        records,
        run=2,
        trusted=True,
        objections=None,
    )
    (now,) = found.schedule.itertuples()
    assert (now.decision, now.overhaul_age) == (decision, committed_at)
    assert list(found.kept["dispute"].dropna()) == ([dispute] if dispute else [])
