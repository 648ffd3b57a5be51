"""Each figure draws the figures that the tables give, on the axes that it is handed."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import prognostics as pg
from prognostics.depot.tally import Tally

NAME = r"$\nonsense{$"


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def plan(fleet):
    return pg.schedule(fleet, min_mtbf=60)


@pytest.fixture(scope="module")
def pumps(samples):
    readings = pg.read_readings(samples.parent / "signals" / "pumps.csv", conditions=["speed"])
    return pg.fit_signal(readings, method="fleet")


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label() == label)
    return found


def test_the_curves_are_the_records_and_the_models(fleet, plan):
    axes = pg.plots.failures_by_age(fleet)
    estimate = pg.checks.mean_cumulative_function(fleet.records)["mcf"]
    assert line(axes, "Records").get_ydata()[-1] == pytest.approx(estimate.iloc[-1])
    age, height = line(axes, "plp").get_xydata()[-1]
    assert height == pytest.approx(np.median(fleet.process().expected_failures(age)), rel=0.03)

    axes = pg.plots.mtbf_by_age(fleet, plan)
    assert set(line(axes, "Limit").get_ydata()) == {60}
    dots = axes.collections[-1].get_offsets().data
    assert dots == pytest.approx(plan[["age", "mtbf_now"]].to_numpy())


def test_the_timeline_has_the_visits_of_the_rows_that_it_is_given(fleet, plan):
    some = plan[plan["decision"] != "overdue"].head(4)
    axes = pg.plots.timeline(fleet, some)
    assert [label.get_text() for label in axes.get_yticklabels()] == list(some["unit"])
    times = axes.collections[-1].get_offsets().data[:, 0]
    assert times == pytest.approx(some["overhaul_age"] - some["age"])


def test_the_outlook_and_the_cost_curve_are_those_of_their_tables(fleet, plan):
    outlook = pg.outlook(fleet, plan)
    mean = pg.plots.outlook(outlook).patches[-1].get_data().values
    assert mean == pytest.approx(outlook.table["failures_mean"])
    decision = pg.policies.Overhaul(repair_cost=1, overhaul_cost=10).optimize(fleet)
    curve = line(pg.plots.cost_curve(decision), "posterior mean")
    assert curve.get_ydata().min() == pytest.approx(decision.cost, rel=0.005)


def test_visits_are_not_drawn_where_no_period_has_a_forecast(fleet, plan):
    outlook = pg.outlook(fleet, plan)
    assert pg.plots.outlook(outlook, "visits").has_data()
    unknown = Tally(outlook.failures.mean * np.nan, outlook.failures.draws * np.nan)
    with pytest.raises(pg.InputError, match="has no visits"):
        pg.plots.outlook(replace(outlook, failures=unknown), "visits")


def test_a_units_path_shows_its_readings_and_its_median_end(pumps):
    row = pg.schedule(pumps).iloc[-1]
    axes = pg.plots.unit_path(pumps, row["unit"])
    assert line(axes, "readings").get_xdata().max() == row["last_reading_age"]
    assert line(axes, "forecast").get_xdata()[0] == pytest.approx(row["limit_age"], rel=0.03)
    bars = [bar.get_width() for bar in pg.plots.sensors(pumps).patches]
    assert bars[::-1] == pytest.approx(pumps.sensors["share"])


def test_given_axes_are_drawn_on_and_nothing_else_changes(fleet, plan):
    settings, (left, right) = dict(pyplot.rcParams), Figure().subplots(1, 2)
    assert pg.plots.workload(fleet, plan, ax=left) is left
    assert left.has_data()
    assert not right.has_data()
    assert not pyplot.get_fignums()
    assert pg.plots.unit_rates(fleet).figure is pyplot.gcf()
    assert dict(pyplot.rcParams) | {"backend": ""} == settings | {"backend": ""}


@pytest.mark.parametrize("own_axes", [False, True])
def test_names_from_the_records_stay_text_and_the_users_mathematics_does_not(fleet, own_axes):
    table = fleet.records.events[["unit", "age", "event"]].replace({"unit": {"U01": NAME}})
    fit = pg.fit(pg.read_log(table, age_unit=NAME), "plp", pooling="complete")
    given = Figure().subplots() if own_axes else None
    axes = pg.plots.timeline(fit, pg.schedule(fit, min_mtbf=60), ax=given)
    assert NAME in [label.get_text() for label in axes.get_yticklabels()]
    axes.figure.savefig(io.BytesIO())
    assert axes.set_title(r"$\beta$").get_parse_math()


def test_what_cannot_be_drawn_is_refused_with_its_cause_and_opens_no_figure(fleet, plan, pumps):
    overdue = plan[plan["decision"] == "overdue"]
    refusals = {
        "needs a fit of a failure log, not SignalFit": lambda: pg.plots.failures_by_age(pumps),
        "needs a fit of sensor readings, not Fit": lambda: pg.plots.paths(fleet),
        "needs a fleet's fit, not DataFrame": lambda: pg.plots.timeline(plan, fleet),
        "with all its columns": lambda: pg.plots.timeline(fleet, plan[["unit", "decision"]]),
        "Unknown unit 'U": lambda: pg.plots.timeline(pumps, plan),
        "no depot visit to draw": lambda: pg.plots.timeline(fleet, pg.schedule(fleet)),
        "Every visit in the schedule is overdue": lambda: pg.plots.workload(fleet, overdue),
        "has no cost": lambda: pg.plots.outlook(pg.outlook(fleet, plan), "cost"),
        "Repairs are minimal": lambda: pg.plots.repairs(fleet),
        "Did you mean 'curve'": lambda: pg.plots.goodness_of_fit(pg.checks.check(fleet), "curv"),
        "one Matplotlib Axes": lambda: pg.plots.members(fleet, ax=Figure().subplots(2)),
    }
    for cause, draw in refusals.items():
        with pytest.raises(pg.InputError, match=cause):
            draw()
    assert not pyplot.get_fignums()


def test_a_fit_shows_its_model_its_posterior_and_its_warnings(fleet, pumps):
    shown = fleet._repr_html_()
    assert f"{fleet.summary().loc['beta', 'q50']:.3g}" in shown
    assert "Model: plp" in shown
    assert "Diagnostics pass" in shown
    assert "health index" in pumps._repr_html_()
    table = pd.DataFrame({"unit": "A", "age": [990, 995, 999, 1000]})
    with pytest.warns(pg.PrognosticsWarning, match="at its bound"):
        assert "at its bound" in pg.fit(table, "plp")._repr_html_()
