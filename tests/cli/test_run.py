import json
import subprocess
import sys

import pandas as pd
import pytest

import prognostics as pg
from tests.fleets import TRUTHS

FLEET = pg.simulate(units=10, age=(500, 1200), cv=0.6, seed=2, **TRUTHS["plp"])
PROMISED = [
    *("unit", "age", "failures", "mtbf_now", "next_failure_q05", "next_failure_q50"),
    *("next_failure_q95", "expected_failures", "failures_q05", "failures_q95", "limit_age"),
    *("residual_life_q05", "residual_life_q50", "residual_life_q95", "reliability", "decision"),
    *("overhaul_age", "overhaul_date"),
]


@pytest.fixture
def log(tmp_path):
    FLEET.to_csv(path := tmp_path / "log.csv", index=False)
    return path


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_main_job_on_the_air_conditioners(cli, field_data, tmp_path):
    options = ["--model", "mplp", "--pooling", "partial", "--min-mtbf", 50, "--out", tmp_path]
    done = cli("run", field_data / "proschan_aircon.csv", *options)
    assert done.status == 0
    assert "overstates" in done.err
    schedule = pd.read_csv(tmp_path / "schedule.csv", dtype={"unit": str})
    assert list(schedule.columns[: len(PROMISED)]) == PROMISED
    assert schedule["failures"].sum() == 213
    assert all(unit in done.out for unit in schedule["unit"])
    summary = strict_json((tmp_path / "summary.json").read_text())
    assert [summary[key] for key in ("model", "pooling", "units")] == ["mplp", "partial", 13]
    assert set(summary["parameters"]) == {"beta", "theta", "k", "cv"}
    assert summary["diagnostics"]["ok"]
    assert pg.load_fit(tmp_path / "posterior.nc").model == "mplp"
    assert schedule["unit"][0] in (tmp_path / "report.html").read_text()


def test_the_same_seed_gives_the_same_files(cli, log, tmp_path):
    def run():
        done = cli(
            "run", log, "--model", "plp", "--min-mtbf", 45, "--out", tmp_path / "out", "--json"
        )
        files = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
        return strict_json(done.out), files

    first = run()
    assert first == run()
    assert len(first[0]["schedule"]) == 10


def test_a_fit_that_fails_its_diagnostics_exits_3_and_commits_no_unit(cli, log, tmp_path):
    options = ["--model", "plp", "--min-mtbf", 45, "--lookahead", 500, "--out", tmp_path]
    assert cli("run", log, *options).status == 0
    assert "commit" in set(pd.read_csv(tmp_path / "schedule.csv")["decision"])

    done = cli("run", log, *options, "--draws", 20)
    assert done.status == 3
    assert "failed its diagnostics" in done.err
    assert "commit" not in set(pd.read_csv(tmp_path / "schedule.csv")["decision"])
    assert not strict_json((tmp_path / "summary.json").read_text())["diagnostics"]["ok"]


def test_with_no_limit_it_says_what_the_schedule_needs(cli, log, tmp_path):
    done = cli("run", log, "--model", "plp", "--out", tmp_path)
    assert done.status == 0
    assert "--min-mtbf" in done.out


def test_a_group_that_cannot_be_fitted_does_not_stop_the_others(cli, tmp_path):
    failures = FLEET["event"] == "failure"
    system = failures.cumsum().map({1: "horn", 2: "lamp"}).fillna("engine")
    FLEET.assign(system=system.where(failures)).to_csv(tmp_path / "log.csv", index=False)
    options = ["--group", "system", "--model", "plp", "--workers", 1, "--out", tmp_path]
    done = cli("run", tmp_path / "log.csv", *options, "--min-mtbf", 45, "--outlook-step", 5000)
    assert done.status == 3
    assert "groups horn, lamp are not in the schedule. Too few failures" in done.err
    assert list(pd.read_csv(tmp_path / "schedule.csv")["group"]) == ["engine"] * 10
    summary = json.loads((tmp_path / "summary.json").read_text())
    engine = summary["groups"]["engine"]
    assert [each["text"] for each in summary["notices"]] == summary["notes"]
    assert [each["text"] for each in engine["notices"]] == engine["warnings"]
    assert "beyond_reach" in {each["code"] for each in engine["notices"]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("unit,event\na,failure\n", "age"),
        ("unit,age\na,5\na,-3\na,9\n", "negative"),
        ("unit,age,event\na,5,failure\na,7,end\na,9,failure\n", "after"),
        ("unit,age,event\na,5,failure\na,7,end\n", "Too few failures"),
    ],
)
def test_a_bad_log_gets_one_paragraph_and_exit_2(cli, tmp_path, content, cause):
    (tmp_path / "log.csv").write_text(content)
    done = cli("run", tmp_path / "log.csv", "--out", tmp_path / "out")
    error = done.err[done.err.index("Error:") :].strip()
    assert (done.status, done.out) == (2, "")
    assert cause in error
    assert "\n\n" not in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--reliability", 90], "between 0 and 1"),
        (["--min-mtbf", "nan"], "finite"),
        (["--prior", "beta"], "beta=1:3"),
        (["--prior", "beta=x:y"], "LOW:HIGH"),
        (["--bays", 2, "--min-mtbf", 4], "--visit-length"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(cli, log, tmp_path, options, cause):
    done = cli("run", log, "--out", tmp_path / "out", *options)
    assert done.status == 2
    assert cause in done.err
    assert "Read" not in done.err


def test_results_never_go_onto_a_file(cli, log):
    done = cli("run", log, "--out", log)
    assert done.status == 2
    assert "is a file, not a folder" in done.err


@pytest.mark.study
def test_the_demo_says_that_it_is_simulated_and_finds_what_was_put_in(cli, tmp_path):
    done = cli("demo", "--out", tmp_path)
    assert done.status == 0
    assert "simulated" in done.err
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    assert {"overdue", "commit", "monitor"} == set(schedule["decision"])
    assert schedule["overhaul_date"].notna().all()
    summary = strict_json((tmp_path / "summary.json").read_text())
    effects = {each["name"]: each["ratio"] for each in summary["groups"]["Engine"]["effects"]}
    assert effects["season"]["q05"] < 3 < effects["season"]["q95"]
    assert effects["2025-04-01"]["q05"] < 0.5 < effects["2025-04-01"]["q95"] < 1
    assert summary["value"]["saving_vs_fixed"]["q05"] > 0
    assert summary["bad_actors"]["bad"]
    assert "4,000 a failure and 80,000 a visit in Engine" in done.out
    # Only rows too far down to be shown have a note, so no footnote mark is printed.
    assert "far beyond the oldest age on record" in done.out
    assert "*" not in done.out


def test_simulate_writes_the_fleet_that_python_gives(cli, tmp_path):
    options = ["--units", 10, "--age", "500:1200", "--cv", 0.6, "--beta", 2, "--theta", 300]
    assert cli("simulate", *options, "--seed", 2, "--out", tmp_path / "log.csv").status == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "log.csv"), FLEET)


def test_help_loads_no_numerical_library():
    script = "import sys, prognostics.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "scipy", "pymc"} & set(loaded)
