from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.simulated_plans import USUAL, Fleet, happened
from prognostics.life.course import Course
from prognostics.policies import Depot
from tests.validation.quick_fit import quick_fit, with_sample

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
COSTS = {"repair_cost": 1000.0, "overhaul_cost": 40_000.0}
COLUMNS = (
    "period_start period_end visits failures_mean failures_q05 failures_q95 cost_mean cost_q05 "
    "cost_q95 downtime_mean downtime_q05 downtime_q95 availability_mean availability_q05 "
    "availability_q95 budget_mean budget_q05 budget_q95"
)


@pytest.fixture(scope="module")
def dated():
    return quick_fit(pg.read_log(Fleet(replace(USUAL, units=30), 1).log()), "plp")


@pytest.fixture(scope="module")
def plan(dated):
    return pg.schedule(dated, **COSTS)


def edges_of(outlook):
    return pd.DatetimeIndex([*outlook.table["period_start"], outlook.table["period_end"].iloc[-1]])


def test_by_default_it_is_the_next_twelve_months(dated, plan):
    table = pg.outlook(dated, plan).table
    assert list(table) == COLUMNS.split()
    assert list(table["period_end"]) == list(pd.date_range("2026-07-31", periods=12, freq="ME"))
    assert table["period_start"][0] == pd.Timestamp("2026-06-30")
    cost = 1000 * table["failures_mean"] + 40_000 * table["visits"]
    assert table["cost_mean"].to_numpy() == pytest.approx(cost)
    assert table["visits"][0] >= (plan["decision"] == "overdue").sum() > 0


def test_a_unit_comes_back_new_and_is_due_again(fleet):
    """Against the fitted curve, integrated here from visit to visit."""
    plan = pg.schedule(fleet, repair_cost=1, overhaul_cost=15)
    outlook, process = pg.outlook(fleet, plan, step=900, steps=4), fleet.process()
    cycle, expected, visits = plan["limit_age"].median(), np.zeros(5), np.zeros(5)
    for age, first in zip(plan["age"], plan["overhaul_age"] - plan["age"], strict=True):
        for period, end in enumerate(900 * np.arange(1, 5), start=1):
            done = max((end - first) // cycle + 1, 0)
            last = end - first - (done - 1) * cycle if done else age + end
            ages = np.array([age, age + first, cycle, last])[:, None]
            heights = process.expected_failures(ages).mean(axis=1)
            expected[period] += heights @ [-1, min(done, 1), max(done - 1, 0), 1]
            visits[period] += done
    assert outlook.table["failures_mean"].to_numpy() == pytest.approx(np.diff(expected), rel=0.02)
    assert outlook.cumulative["visits"].to_numpy() == pytest.approx(visits[1:], abs=1)
    assert outlook.visits["repeat"].sum() > 14


def test_with_no_plan_it_is_the_forecast_and_has_no_cost(fleet):
    outlook, total = pg.outlook(fleet, step=50, steps=6), pg.forecast(fleet, 300).total
    last = outlook.cumulative.iloc[-1]
    assert last["failures_mean"] == pytest.approx(total.mean(), rel=0.02)
    assert [last["failures_q05"], last["failures_q95"]] == pytest.approx(
        total.quantile([0.05, 0.95]), abs=2
    )
    assert last["failures_q95"] < outlook.table["failures_q95"].sum()
    assert outlook.table.filter(like="cost").isna().all(axis=None)
    assert (outlook.value, len(outlook.visits)) == (None, 0)


def pinned(fit):
    """The fit as if its first draw were known to be true, and that draw."""
    points = fit.samples[0].points
    fit = with_sample(fit, base_draws=np.broadcast_to(points[:1, :1], points.shape))
    return fit, fit.summary()["q50"]


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"k": 3.0, "theta": 250.0}, {"model": "mplp"}),
        ({"rho": 0.3, "rho_pm": 0.6, "pm_every": 600.0}, {"repair_effect": "kijima1"}),
    ],
    ids=["modulated", "virtual age"],
)
def test_counts_through_overhauls_are_those_of_the_physical_process(changes, options):
    truth = replace(USUAL, units=10, cv=0.0, ages=(2000.0, 2000.0), **changes)
    fit = quick_fit(Fleet(truth, 0).log(), pooling="complete", **options)
    fit, known = pinned(fit.with_pm_interval(truth.pm_every))
    if "k" in known:  # whose theta is that of the shocks
        known["theta"] *= known["k"] ** (1 / known["beta"])
    plan = pg.schedule(fit, repair_cost=1, overhaul_cost=8).assign(overhaul_age=2000.0)
    outlook = pg.outlook(fit, plan, step=1100, steps=4)
    ages = outlook.visits.query("unit == 'U00000'")["age"]
    assert len(ages) > 1

    many = Fleet(replace(truth, units=1500, **known), 1)
    for age in ages:
        many.run_to(np.full(1500, age))
        many.overhaul(np.ones(1500, bool))
    many.run_to(np.full(1500, 6400.0))
    failed = many.log().query("event == 'failure'")
    counts = pd.crosstab(failed["unit"], pd.cut(failed["age"], 2000 + 1100 * np.arange(5)))
    counts = counts.reindex(many.names, fill_value=0)
    assert outlook.failures.mean == pytest.approx(10 * counts.mean().to_numpy(), rel=0.05)
    assert outlook.failures.draws.var(axis=1) == pytest.approx(
        10 * counts.var().to_numpy(), rel=0.2
    )


@pytest.fixture(scope="module")
def drifting():
    log = pg.simulate(beta=2, theta=300, cv=0.9, memory=2000, units=20, age=1500, seed=1)
    return quick_fit(log, "plp", pooling="drifting", draws=2000)


def test_periods_do_not_change_how_effects_drift(drifting):
    whole, total = pg.outlook(drifting, step=50, steps=12).total, pg.forecast(drifting, 600).total
    found = [whole[f"failures_{name}"] for name in ("mean", "q05", "q95")]
    assert found == pytest.approx([total.mean(), *total.quantile([0.05, 0.95])], rel=0.05)


@pytest.mark.parametrize("kept", [0.0, 0.02, 1.0])
def test_an_overhaul_keeps_as_much_of_the_effect_as_the_fit_says(drifting, kept):
    forecast = drifting.posterior.forecast(range(20), 2000, 100.0)
    curve = forecast.state.curve
    curve = replace(curve, values={**curve.values, "carry_over": np.full(2000, kept)})
    drift = replace(forecast.state, curve=curve, calendar=None)
    worst = (drift.shape / drift.rate).mean(axis=1).argmax()
    span = np.where(np.arange(20) == worst, drift.width / 2, 0.0)
    course = Course.through(np.array([0 * span, span]), np.zeros((1, 20)))
    expected, _ = replace(forecast, state=drift).failures_along(course)
    shape, rate = (drift.a + kept * (each[worst] - drift.a) for each in (drift.shape, drift.rate))
    from_new = drift.curve.expected_failures(drift.width / 2)
    assert expected.mean() == pytest.approx((shape / rate * from_new).mean(), rel=0.08)


def test_the_value_lets_an_effect_fade_as_the_filter_does(drifting):
    """The closed form, against the filter run forward on its own draws."""
    forecast = drifting.posterior.forecast(range(20), 2000, 100.0)
    by_now, by_then = forecast.failures_by(np.array([forecast.cycle_age, forecast.cycle_age + 800]))
    steady = replace(forecast, state=replace(forecast.state, calendar=None))
    expected = steady.failures_within(800.0).expected.mean(axis=1)
    assert (by_then - by_now).mean(axis=1) == pytest.approx(expected, rel=0.15, abs=1)


@pytest.mark.study
def test_fleets_run_on_under_the_plan_do_as_it_said():
    """Ten fleets give the coverage to about 4 points. benchmarks/outlook.py has hundreds."""
    held, ratios, rates, savings = [], [], [], []
    for seed in range(10):
        fleet = Fleet(replace(USUAL, units=40, cost_spread=1.0), seed)
        fit = quick_fit(fleet.log())
        plan = pg.schedule(fit, overhaul_cost=40_000)
        outlook = pg.outlook(fit, plan)
        table, value = outlook.table, outlook.value
        ages = plan.set_index("unit")["overhaul_age"][fleet.names].to_numpy() - fleet.origin
        rate, fixed = (
            fleet.cost_rate(np.nan_to_num(each, nan=10 * fit.oldest), 40_000, paths=1)
            for each in (ages, value.fixed_interval)
        )
        rates.append(value.plan_cost_rate["q50"] / rate - 1)
        savings.append(value.saving_vs_fixed["q50"] - (1 - rate / fixed))
        real = happened(fleet.follow(outlook.visits, 365), edges_of(outlook), 1000)
        real["cost"] += 40_000 * table["visits"]
        held += [real[n].between(table[f"{n}_q05"], table[f"{n}_q95"]).mean() for n in real]
        ratios.append(real["failures"].sum() / table["failures_mean"].sum())
    assert 0.8 < np.mean(held) < 0.98
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)
    assert abs(np.mean(rates)) < 0.05
    assert abs(np.mean(savings)) < 0.03


def test_it_follows_the_slots_and_a_unit_does_not_run_in_the_depot(dated, plan):
    slots = Depot(bays=1, visit_length=15).plan(plan, dated).schedule
    outlook = pg.outlook(dated, slots, steps=24)
    first = outlook.visits[~outlook.visits["repeat"]].set_index("unit")
    slots = slots.set_index("unit").loc[first.index]
    assert list(first["date"]) == list(slots["slot_date"]) != list(slots["overhaul_date"])
    again = outlook.visits[outlook.visits["repeat"]].drop_duplicates("unit").set_index("unit")
    run = (again["age"] - first["age"]) / dated.records.units["usage"]
    days = (again["date"] - first["date"]).dt.days
    assert (days - run).dropna().to_numpy() == pytest.approx(np.full(len(again), 15), abs=1)
    assert len(again)


def test_a_retired_unit_adds_nothing_and_a_silent_one_is_named():
    table = Fleet(replace(USUAL, units=8, cv=0.0), 2).log()
    table.loc[table["unit"] == "U00001", "date"] -= pd.Timedelta(days=400)
    listing = pd.DataFrame({"unit": ["U00000"], "retired": ["2026-06-30"]})
    fit = quick_fit(pg.read_log(table, unit_table=listing), "plp")
    with pytest.warns(pg.PrognosticsWarning, match="takes U00001 to be running still"):
        outlook = pg.outlook(fit, step="year")
    units = fit.records.units.drop("U00000")
    idle = (pd.Timestamp("2026-06-30") - units["date"]).dt.days
    by_then, by_now = (pg.forecast(fit, (idle + d) * units["usage"]).total.mean() for d in (365, 0))
    assert outlook.table["failures_mean"][0] == pytest.approx(by_then - by_now, rel=0.02)
    assert "U00000" not in set(pg.outlook(fit, pg.schedule(fit, **COSTS)).visits["unit"])


def test_periods_beyond_the_records_reach_are_left_empty(fleet):
    outlook = pg.outlook(fleet, step=4 * fleet.oldest, steps=4, failure_cost=2)
    assert list(outlook.table.isna().sum(axis=1)) == [6, 6, 16, 16]  # it has no downtime
    assert "leaves 2 periods empty" in outlook.warnings[0]
    assert "do not reach far enough" in str(outlook)


def test_a_plan_by_mtbf_says_what_its_cost_leaves_out(fleet):
    plan = pg.schedule(fleet, min_mtbf=55)
    part, whole = (pg.outlook(fleet, plan, failure_cost=2, visit_cost=v) for v in (None, 30))
    assert "failures alone" in str(part)
    assert part.value is None
    added = whole.table["cost_mean"] - part.table["cost_mean"]
    assert added.to_numpy() == pytest.approx(30 * whole.table["visits"])
    assert not whole.warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": "fortnight"}, "month, quarter, year or a span"),
        ({"step": "month"}, "needs dated records"),
        ({"step": -5}, "above 0"),
        ({"step": "nan"}, "above 0"),
        ({"steps": 0}, "from 1 to 120"),
        ({"steps": 2.5}, "whole number"),
        ({"current_interval": 500}, "give the repair and overhaul costs"),
        ({"visit_cost": 5}, "needs the failure cost"),
        ({"schedule": pd.DataFrame({"unit": []})}, "the table that `schedule`"),
    ],
)
def test_mistakes_get_a_clear_error(fleet, options, message):
    with pytest.raises(pg.InputError, match=message):
        pg.outlook(fleet, **options)
