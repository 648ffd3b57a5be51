import json

import pandas as pd
import pytest


def test_readings_become_a_schedule_a_posterior_and_a_report(cli, field_data, tmp_path):
    done = cli("signal", field_data / "gaas_laser.csv", "--limit", 10, "--out", tmp_path)
    assert done.status == 0, done.err
    plan = pd.read_csv(tmp_path / "schedule.csv", index_col="unit")
    last = pd.read_csv(field_data / "gaas_laser.csv").groupby("unit")["value"].last()
    assert set(plan.index[plan["decision"] == "overdue"]) == set(last.index[last >= 10])
    assert plan["last_reading"].to_dict() == last.to_dict()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["model"], summary["units"], summary["readings"]) == ("linear", 15, 255)
    assert summary["parameters"]["rate"]["q50"] == pytest.approx(last.mean() / 4000, rel=0.03)
    assert (tmp_path / "posterior.nc").stat().st_size
    assert "readings and forecast" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,1,2\na,1,9\na,2,2\na,2,9\na,3,2\na,3,9", [], "different readings"),
        ("a,0,1\na,1,2\na,2,30", ["--method", "fleet"], "needs 3"),
        ("a,0,1\na,1,2\na,2,3", ["--method", "flet"], "Did you mean 'fleet'"),
        ("a,0,1\na,1,2\na,2,3", ["--method", "fleet", "--path", "linear"], "path"),
        ("a,0,0\na,1,3\na,2,4", ["--path", "exponential"], "unit 'a' reads 0 at age 0"),
        ("a,0,1\na,1,2", [], "at least 3 readings"),
        ("a,5,1\nb,5,2\nc,5,3", [], "2 or more ages"),
        ("a,0,1\na,1,2\na,2,3", ["--path", "linaer"], "Did you mean 'linear'"),
        ("a,0,1\na,1,2\na,2,3", ["--direction", "up"], "rising, falling"),
        ("a,0,1\na,1,2\na,2,3", ["--limit", "inf"], "finite"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(cli, tmp_path, rows, options, message):
    (source := tmp_path / "readings.csv").write_text(f"unit,age,value\n{rows}\n")
    done = cli("signal", source, "--limit", 10, "--out", tmp_path / "out", *options)
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out" / "schedule.csv").exists()
