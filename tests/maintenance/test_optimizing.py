"""What must hold for every policy."""

import json
import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

from prognostics._util.formatting import to_json
from prognostics.errors import InputError
from prognostics.policies import (
    DepotLCC,
    ImperfectPM,
    Inspection,
    Overhaul,
    Redundancy,
    ReplacementLevel,
)

PM = ImperfectPM(ineffective_prob=0.3, repair_cost=1, pm_cost=2, replacement_cost=40)
PLP = {"shape": 3, "scale": 1}


@dataclass
class Case:
    policy: object
    model: dict

    def draws(self, spread, count):
        rng = np.random.default_rng(1)
        return {name: value * rng.lognormal(0, spread, count) for name, value in self.model.items()}


CASES = {
    "overhaul": Case(Overhaul(repair_cost=15, overhaul_cost=1), PLP),
    "pm": Case(PM, PLP),
    "pm-capped": Case(replace(PM, max_life=12), PLP),
    "pm-periods": Case(replace(PM, interval=2), PLP),
    "inspection": Case(
        Inspection(inspection_cost=1, failure_cost=50, loss_rate=30),
        {"defect_rate": 2, "delay_shape": 1.5, "delay_scale": 0.1},
    ),
    "redundancy": Case(
        Redundancy(part_cost=1, failure_cost=5, inspection_cost=0.5, max_parts=6),
        {"base_rate": 0.1, "load_exponent": 0.3},
    ),
    "replacement-level": Case(
        ReplacementLevel(replacement_cost=1, failure_penalty=10),
        {"wear_shape": 2, "wear_rate": 1.5, "failure_shape": 3.6, "failure_scale": 1},
    ),
    "depot-lcc": Case(
        DepotLCC(life_years=20, annual_hours=1000, repair_materials=15, depot_materials=100),
        {"mtbf": 100, "growth_rate": 0.3},
    ),
}
every_policy = pytest.mark.parametrize("case", CASES.values(), ids=CASES)

# The power of time in each quantity.
TIME = dict.fromkeys(["scale", "delay_scale", "interval", "max_life", "mtbf", "annual_hours"], 1)
TIME |= dict.fromkeys(["defect_rate", "base_rate", "wear_rate", "loss_rate"], -1)
MONEY = ("_cost", "_penalty", "_materials", "loss_rate")


@every_policy
@pytest.mark.parametrize(("spread", "tolerance"), [(0, 1e-12), (1e-9, 1e-3)])
def test_a_point_mass_gives_the_deterministic_answer(case, spread, tolerance):
    plain, found = (
        case.policy.optimize(**case.model),
        case.policy.optimize(case.draws(spread, 2000)),
    )
    assert found.choice == pytest.approx(plain.choice, rel=tolerance)
    assert [found.cost, found.cost_q05, found.cost_q95] == pytest.approx([plain.cost] * 3, rel=1e-5)
    assert found.value_of_information == 0
    for name, value in plain.choice.items():
        own = found.own_optima.get(name, {"q05": value, "q95": value})
        assert [own["q05"], own["q95"]] == pytest.approx([value] * 2, rel=tolerance)


@every_policy
@pytest.mark.parametrize(("time", "money"), [(3.6e6, 1e-5), (1e-7, 1.3e9)])
def test_units_of_time_and_money_do_not_matter(case, time, money):
    def converted(values):
        return {
            name: value * time ** TIME.get(name, 0) * (money if name.endswith(MONEY) else 1)
            for name, value in values.items()
            if value is not None
        }

    draws = case.draws(0.2, 100)
    before = case.policy.optimize(draws)
    after = replace(case.policy, **converted(vars(case.policy))).optimize(converted(draws))
    factor = money if before.policy == "depot-lcc" else money / time
    assert after.choice == pytest.approx(converted(before.choice), rel=1e-6, abs=0)
    assert after.cost / factor == pytest.approx(before.cost)
    assert after.value_of_information / factor == pytest.approx(before.value_of_information, 1e-4)
    assert after.probability_never == before.probability_never


@every_policy
def test_a_wide_posterior_agrees_with_solving_its_draws_one_by_one(case):
    few = case.draws(0.3, 8)
    found = case.policy.optimize({name: np.tile(values, 250) for name, values in few.items()})
    alone = [case.policy.optimize({name: few[name][i] for name in few}) for i in range(8)]
    decision = found.wording.decision
    own = sorted(each.choice[decision] for each in alone)
    # Under a capped life, a draw's own count above 10 is the best of those that were tried.
    capped = getattr(case.policy, "max_life", None)
    assert found.own_optima[decision]["q50"] == pytest.approx(own[3], rel=0.16 if capped else 1e-3)
    assert found.probability_never == np.isinf(own).mean()
    informed = np.mean([each.cost for each in alone])
    assert found.cost - found.value_of_information == pytest.approx(informed, rel=2e-3)
    for nudge in (-1, 1):
        value = found.choice[decision]
        nudged = value + nudge if found.curve.whole else value * (1 + nudge / 50)
        if nudged and not (nudge > 0 and capped):
            assert case.policy.cost(found.choice | {decision: nudged}, few).mean() >= found.cost


@every_policy
@pytest.mark.filterwarnings("error")
def test_a_very_wide_posterior_gives_no_nan(case):
    draws = case.draws(0.8, 300)
    if "growth_rate" in draws:
        draws["growth_rate"] = draws["growth_rate"].clip(max=0.9)
    found = case.policy.optimize(draws)
    assert "NaN" not in json.dumps(found.to_dict())
    assert not np.isnan([found.curve.mean, found.curve.q05, found.curve.q95]).any()
    assert math.isfinite(found.cost)
    assert to_json(pickle.loads(pickle.dumps(found)).to_dict()) == to_json(found.to_dict())


@every_policy
@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
def test_impossible_costs_and_parameters_are_named(case, bad):
    for name in (name for name in vars(case.policy) if name.endswith(MONEY)):
        with pytest.raises(InputError, match=f"{name} must be"):
            replace(case.policy, **{name: bad})
    for name, value in case.model.items():
        with pytest.raises(InputError, match=f"{name} must be"):
            case.policy.optimize(case.model | {name: [value, bad]})


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: replace(PM, ineffective_prob=1.2), "between 0 and 1, not 1.2"),
        (lambda: replace(PM, periods=2.5), "periods must be a whole number"),
        (lambda: replace(PM, interval=5, max_life=3), "do not fit within max_life"),
        (lambda: PM.optimize(shap=2, scale=1), "Did you mean 'shape'"),
        (lambda: PM.optimize(shape=2), "Give scale"),
        (lambda: PM.optimize(shape=[2, 3], scale=[1, 2, 3]), "same number of draws"),
        (lambda: PM.optimize({"defect_rate": 1}), "not fitted for this policy"),
        (lambda: PM.optimize(**PLP, unit="A"), "unit needs a fit"),
        (lambda: PM.optimize(**PLP, current=2), "state its periods too"),
        (lambda: CASES["inspection"].policy.optimize(defect_rate=1, delay=3), "frozen continuous"),
    ],
)
def test_mistakes_get_a_clear_error(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
