"""`plan`: the outputs of `run` from its posterior, and other plans from the same."""

import json

import pandas as pd
import pytest

import prognostics as pg
from tests.conftest import ROOT, first_and_studies
from tests.validation.quick_fit import quick_signal_fit, wear

EXPORTS, RELEASED = ROOT / "data" / "exports", ROOT / "tests" / "released"
LOADERS = [EXPORTS / "work_orders.csv", "--event", "CM=failure", "--as-of", "2024-06-30"]
LOADERS += ["--unit-table", EXPORTS / "units.csv", "--model", "plp", "--seed", 3]
OPTIONS = ["--overhaul-cost=6000", "--budget=20000", "--lead-time=30"]
OPTIONS += ["--bays=1", "--visit-length=5"]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("groups", first_and_studies([], ["--group", "System", "--workers", 1]))
def test_with_the_options_of_a_run_it_gives_that_runs_files(cli, tmp_path, groups):
    run = cli("run", *LOADERS, *groups, *OPTIONS, "--out", ran := tmp_path / "run")
    plan = cli(
        "plan", ran / "posterior.nc", *OPTIONS, "--workers", 1, "--out", again := tmp_path / "plan"
    )
    assert run.status == plan.status == 0
    assert plan.out == run.out.replace(str(ran), str(again))
    assert "Sampling" not in plan.err
    names = {each.name for each in ran.iterdir()}
    assert (
        names
        == {each.name for each in again.iterdir()}
        >= {"worklist.csv", "bad_actors.csv", "plan.xlsx"}
    )
    for name in names - {"plan.xlsx", "report.html"}:  # which name their command
        assert (ran / name).read_bytes() == (again / name).read_bytes(), name
    parts = ["What the budget should buy", "What it will cost", "How far to trust it", "beta"]
    assert sorted(parts, key=run.out.index) == parts


@pytest.fixture
def posterior(fleet, tmp_path):
    fleet.save(path := tmp_path / "posterior.nc")
    return path


def test_a_what_if_is_what_python_gives_and_leaves_the_posterior_alone(
    cli, posterior, fleet, tmp_path
):
    before, prices = posterior.read_bytes(), tmp_path / "prices.csv"
    prices.write_text("unit;overhaul_cost\nU01;0,5\nU99;1\n")
    costs = ["--repair-cost", 1, "--overhaul-cost", 4, "--horizon", 300]
    assert cli("plan", posterior, *costs, "--budget", 9, "--out", tmp_path).status == 0
    expected = pg.worklist(fleet, 9, repair_cost=1, overhaul_cost=4, horizon=300).table
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "worklist.csv", keep_default_na=False), expected
    )
    done = cli("plan", posterior, *costs, "--unit-table", prices, "--out", tmp_path)
    assert "at their own prices for 1 unit" in done.out
    assert "prices U99, which the fit does not have" in done.err
    assert "did not write worklist.csv" in done.err
    assert posterior.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--budget 5", "needs the price of the work"),
        ("--budget -5 --overhaul-cost 1", "budget"),
        ("--renewal replace", "--renewal is for the work list, which needs --budget"),
        ("--usage-factor 2", "--usage-factor has no usage to multiply"),
        ("--repair-cost 1", "needs both"),
        ("--limit 3", "--limit is a level of a signal"),
        ("--group-table terms.csv", "fit of groups"),
    ],
)
def test_what_a_posterior_cannot_give_is_refused(cli, posterior, tmp_path, options, words):
    done = cli("plan", posterior, *options.split(), "--out", tmp_path / "out")
    assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("path", "words"),
    [(RELEASED / "policy_format_2.nc", "no fleet"), (EXPORTS / "units.csv", "not a posterior")],
)
def test_other_files_are_refused(cli, tmp_path, path, words):
    done = cli("plan", path, "--out", tmp_path)
    assert (done.status, words in done.err) == (2, True)


@pytest.mark.study
def test_the_groups_of_the_first_release_take_a_table_of_prices(cli, tmp_path):
    path = RELEASED / "groups_format_1.nc"
    assert "from an earlier release" in cli("plan", path, "--workers", 1, "--out", tmp_path).err
    first, *others = summary(tmp_path)["groups"]
    (terms := tmp_path / "terms.csv").write_text(f"group,repair_cost,overhaul_cost\n{first},1,5\n")
    done = cli("plan", path, "--group-table", terms, "--workers", 1, "--out", tmp_path)
    groups = summary(tmp_path)["groups"]
    assert done.status == 3  # it was made with too few draws to pass
    assert [groups[each]["limit"].get("overhaul_cost") for each in (first, others[0])] == [5, None]
    assert summary(tmp_path)["failures"] == sum(each["failures"] for each in groups.values())


def test_readings_take_another_limit_and_usage(cli, tmp_path):
    fit = quick_signal_fit(pg.read_readings(wear(), usage=1, as_of="2026-01-01"))
    fit.save(path := tmp_path / "wear.nc")
    assert cli("plan", path, "--limit", 12, "--usage-factor", 2, "--out", tmp_path).status == 0
    rows = pd.read_csv(tmp_path / "schedule.csv", parse_dates=["overhaul_date"])
    assert rows["overhaul_age"].tolist() == pytest.approx(
        pg.schedule(fit, limit=12)["overhaul_age"].tolist()
    )
    days = (rows["overhaul_date"] - pd.Timestamp("2026-01-01")).dt.days
    assert days.tolist() == pytest.approx(((rows["overhaul_age"] - 20) / 2).tolist(), abs=1)
    assert pd.ExcelFile(tmp_path / "plan.xlsx").sheet_names == ["Summary", "Schedule", "Outlook"]
