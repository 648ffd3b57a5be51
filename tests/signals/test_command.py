import json
import runpy

import numpy as np
import pandas as pd
import pytest

from prognostics.report.style import to_svg
from tests.conftest import ROOT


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
        ("a,1,2\na,1,3\na,2,4", [], "different readings"),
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


def test_the_fan_meets_the_limit_at_the_median_residual_life(cracks):
    path, narrowing = cracks.plot("C05", limit=40).axes
    median = cracks.residual_life("C05", limit=40).quantile(0.5).item()
    ages, forecast = next(line for line in path.lines if line.get_label() == "forecast").get_data()
    today = cracks.records.units.loc["C05", "age"]
    assert np.interp(40, forecast, ages) - today == pytest.approx(median, rel=0.05)
    assert narrowing.lines[0].get_xydata()[-1] == pytest.approx([today, median], rel=0.05)


@pytest.mark.parametrize("unit", ["worn", "relined", "spare"])
def test_every_kind_of_unit_can_be_drawn(linings, unit):
    assert "limit 8" in to_svg(linings.plot(unit, limit=8))


def test_the_sample_is_what_its_script_makes(crack_table):
    made = runpy.run_path(ROOT / "data" / "signals" / "simulate.py")["cracks"]()
    pd.testing.assert_frame_equal(made.reset_index(drop=True), crack_table, check_dtype=False)
