from dataclasses import replace

import numpy as np
import pytest

import prognostics as pg
from benchmarks.simulated_plans import USUAL, Fleet
from prognostics.policies import Overhaul
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
COSTS = {"repair_cost": 1, "overhaul_cost": 15}


def test_the_cost_rates_are_those_of_the_definition(fleet):
    plan, process = pg.schedule(fleet, **COSTS), fleet.process()
    value = pg.outlook(fleet, plan, current_interval=700).value

    def rate(visits):
        ages = np.maximum(visits, plan["age"]).to_numpy()[:, None]
        return ((15 + process.expected_failures(ages)) / ages).mean(axis=0)

    ours, levels = rate(plan["overhaul_age"]), [0.05, 0.5, 0.95]
    assert list(value.plan_cost_rate.values()) == pytest.approx(np.quantile(ours, levels), rel=0.01)
    saving = np.quantile(1 - ours / rate(700), levels)
    assert list(value.saving_vs_current.values()) == pytest.approx(saving, abs=0.005)
    assert "The plan saves" in value.sentences()[0]


def test_units_that_are_alike_have_nothing_to_gain_and_it_says_so(fleet):
    value = pg.outlook(fleet, pg.schedule(fleet, **COSTS)).value
    assert value.fixed_interval == pytest.approx(
        Overhaul(**COSTS).optimize(fleet).interval, rel=0.03
    )
    assert list(value.saving_vs_fixed.values()) == pytest.approx([0, 0, 0], abs=0.002)
    assert value.saving_vs_current is None
    assert str(value).startswith("There is nothing to gain from a date for each unit")


def test_units_that_differ_gain_what_the_truth_says():
    fleet = Fleet(replace(USUAL, units=150), 0)
    fit = quick_fit(pg.read_log(fleet.log()), "plp")
    plan = pg.schedule(fit, repair_cost=1000, overhaul_cost=60_000)
    value = pg.outlook(fit, plan).value
    best = USUAL.theta * (60 / (USUAL.beta - 1) / fleet.effect.mean()) ** (1 / USUAL.beta)
    ages = plan.set_index("unit")["overhaul_age"][fleet.names].to_numpy()
    saving = 1 - fleet.cost_rate(ages, 60_000, 1) / fleet.cost_rate(best, 60_000, 1)
    assert value.fixed_interval == pytest.approx(best, rel=0.05)
    assert saving > 0.06
    assert value.saving_vs_fixed["q50"] == pytest.approx(saving, abs=0.02)


def test_a_plan_that_costs_more_is_told_so(fleet):
    plan = pg.schedule(fleet, min_mtbf=8)
    value = pg.outlook(fleet, plan, failure_cost=1, visit_cost=15).value
    assert value.saving_vs_fixed["q95"] < 0
    assert str(value).startswith("There is nothing to gain from a date for each unit: it costs")
    assert "a limit from costs may do better" in str(value)


def test_a_fleet_that_is_mostly_overdue_is_told_how_little_that_shows(fleet):
    plan = pg.schedule(fleet, repair_cost=1, overhaul_cost=0.5)
    assert "Most units are overdue" in str(pg.outlook(fleet, plan).value)


def test_a_fleet_that_does_not_wear_has_no_interval():
    fit = quick_fit(pg.read_log(pg.simulate("hpp", theta=100, units=10, age=2000, seed=1)), "hpp")
    value = pg.outlook(fit, pg.schedule(fit, **COSTS)).value
    assert value.fixed_interval == np.inf
    assert value.saving_vs_fixed["q95"] == 0
    assert value.plan_cost_rate["q50"] == pytest.approx(len(fit.records.events) / 20_000, rel=0.1)
    assert "nothing to gain from overhauls" in str(value)
