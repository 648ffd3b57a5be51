"""Each discounted cost rate is force x (a cycle's present value) / (1 - its mean discount)."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.linalg import expm

import prognostics as pg
from prognostics import policies
from tests.validation.quick_fit import quick_fit

RATE = {"discount_rate": 0.25, "usage": 1 / 365.25}
FORCE = np.log(1.25)
CURVE = {"shape": 2.5, "scale": 3.0}
CASES = {
    policies.Overhaul: ({"repair_cost": 1, "overhaul_cost": 6}, CURVE),
    policies.AgeReplacement: ({"failure_cost": 5, "planned_cost": 1}, CURVE),
    policies.ImperfectPM: (
        {
            "repair_cost": 3,
            "pm_cost": 1,
            "replacement_cost": 9,
            "ineffective_prob": 0.3,
            "periods": 5,
        },
        CURVE,
    ),
    policies.Inspection: (
        {"inspection_cost": 1, "failure_cost": 30, "loss_rate": 2},
        {"defect_rate": 0.3, "delay_shape": 2, "delay_scale": 2},
    ),
    policies.Redundancy: (
        {"part_cost": 1, "failure_cost": 30, "inspection_cost": 0.5, "parts": 2},
        {"base_rate": 0.3, "load_exponent": 0.5},
    ),
    policies.ReplacementLevel: (
        {"replacement_cost": 1, "failure_penalty": 9},
        {"wear_shape": 2, "wear_rate": 1.5, "failure_shape": 5, "failure_scale": 4},
    ),
}


def worth(density, since, until):
    return quad(lambda t: density(t) * np.exp(-FORCE * t), since, until, limit=200)[0]


def rate(age):
    return 2.5 / 3 * (age / 3) ** 1.5


def overhaul(age):
    return (6 * np.exp(-FORCE * age) + worth(rate, 0, age)) / worth(np.ones_like, 0, age)


def age_replacement(age):
    life = stats.weibull_min(2.5, scale=3)
    spent = life.sf(age) * np.exp(-FORCE * age) + 5 * worth(life.pdf, 0, age)
    return spent / worth(life.sf, 0, age)


def imperfect_pm(interval):
    """Over every way in which the four PMs can turn out."""
    spent = (np.exp(-FORCE * interval * np.arange(1, 6)) * [1, 1, 1, 1, 9]).sum()
    for useless in itertools.product([0, 1], repeat=4):
        chance, renewed = 0.3 ** sum(useless) * 0.7 ** (4 - sum(useless)), 0.0
        for period, stays in enumerate([1, *useless]):
            renewed = renewed if stays else period * interval
            bounds = period * interval, (period + 1) * interval
            spent += 3 * chance * worth(lambda t, at=renewed: rate(t - at), *bounds)
    return spent / worth(np.ones_like, 0, 5 * interval)


def inspection(interval):
    def after_a_defect(of_delay):
        return lambda t: quad(lambda x: 0.3 * np.exp(-0.3 * x) * of_delay(t - x), 0, t)[0]

    defective = after_a_defect(lambda y: np.exp(-((y / 2) ** 2)))
    breaks = after_a_defect(lambda y: y / 2 * np.exp(-((y / 2) ** 2)))

    def running(t):
        return np.exp(-0.3 * t) + defective(t)

    spent = 30 * worth(breaks, 0, interval) + 2 * worth(defective, 0, interval)
    return (spent + running(interval) * np.exp(-FORCE * interval)) / worth(running, 0, interval)


def redundancy(interval):
    both = 2 * 0.3 * 0.5**0.5

    def working(t):
        return expm(np.array([[-both, both], [0, -0.3]]) * t)[0]

    spent = working(interval) @ [0.5, 1.5] * np.exp(-FORCE * interval)
    spent += 32 * worth(lambda t: 0.3 * working(t)[1], 0, interval)
    return spent / worth(lambda t: working(t).sum(), 0, interval)


def replacement_level(level):
    life, time = stats.weibull_min(2.5, scale=4**2 / 1.5), level**2 / 1.5
    spent = life.sf(time) * np.exp(-FORCE * time) + 10 * worth(life.pdf, 0, time)
    return spent / worth(life.sf, 0, time)


EXACT = (overhaul, age_replacement, imperfect_pm, inspection, redundancy, replacement_level)


@pytest.mark.parametrize(("kind", "exact"), list(zip(CASES, EXACT, strict=True)))
def test_a_discounted_policy_agrees_with_quadrature(kind, exact):
    costs, model = CASES[kind]
    policy = kind(**costs, **RATE)
    decision = policy.optimize(**model)
    best = decision.choice[decision.wording.decision]
    assert decision.cost == pytest.approx(exact(best), rel=3e-4)
    assert exact(best) < min(exact(0.99 * best), exact(1.01 * best))
    assert policy.cost(3 * best, **model) == pytest.approx(exact(3 * best), rel=3e-4)
    assert decision.never_cost == pytest.approx(
        exact(12 if kind is policies.ReplacementLevel else 90), rel=1e-3
    )
    assert "Costs are discounted at 25% a year." in decision.notes


@pytest.mark.parametrize("kind", CASES)
def test_a_rate_of_0_is_none_and_a_tiny_one_is_nearly(kind):
    costs, model = CASES[kind]
    plain = kind(**costs).optimize(**model)
    assert kind(**costs, discount_rate=0).optimize(**model).to_dict() == plain.to_dict()
    nearly = kind(**costs, discount_rate=1e-7, usage=1 / 365.25).optimize(**model)
    assert nearly.choice == pytest.approx(plain.choice, rel=1e-3)
    assert nearly.cost == pytest.approx(plain.cost, rel=1e-4)


@pytest.mark.parametrize("useless", [0.3, 1.0])
def test_never_replacing_is_the_limit_of_many_periods(useless):
    costs = CASES[policies.ImperfectPM][0] | {"periods": None, "ineffective_prob": useless}
    policy = policies.ImperfectPM(**costs, **RATE)
    never, many = (policy.cost({"interval": 2, "periods": n}, **CURVE) for n in (np.inf, 60))
    assert never == pytest.approx(many, rel=1e-3)


@pytest.mark.parametrize(("rho", "rho_pm"), [(0.0, 1.0), (0.05, 0.3)])
def test_a_pm_that_turns_the_age_back_is_discounted_as_in_a_simulation(rho, rho_pm):
    truth = {"beta": 2.5, "theta": 1.5, "age": 10, "rho": rho, "rho_pm": rho_pm, "pm_every": 2}
    tables = [pg.simulate(**truth, repair_effect="kijima2", units=n, seed=n) for n in (100, 3000)]
    fit = quick_fit(tables[0], "plp", pooling="complete", repair_effect="kijima2")
    costs = {"repair_cost": 1, "pm_cost": 1e-9, "replacement_cost": 1e-9, "periods": 5}
    plain, valued = (
        policies.ImperfectPM(**costs, **rate).cost(2, fit).mean() for rate in ({}, RATE)
    )
    each = np.exp(-FORCE * tables[1].query("event == 'failure'")["age"]).mean()
    assert valued / plain == pytest.approx(each * 10 / worth(np.ones_like, 0, 10), rel=0.02)


def test_a_fixed_level_of_failure_is_discounted():
    policy = policies.ReplacementLevel(replacement_cost=1, failure_penalty=9, **RATE)
    found = policy.cost(3, wear_shape=2, wear_rate=1.5, failure_level=4)
    assert found == pytest.approx(np.exp(-6 * FORCE) / worth(np.ones_like, 0, 6))


def test_a_life_cycle_cost_is_its_present_value():
    costs = {"life_years": 20, "annual_hours": 1000, "repair_materials": 15, "depot_materials": 200}
    found = policies.DepotLCC(**costs, discount_rate=0.25).cost(8, mtbf=100, target_mtbf=200)
    failures = worth(lambda _: 1000 / ((8 * 100 + 12 * 200) / 20), 0, 20)
    assert found == pytest.approx(15 * failures + 200 * (1.25**-8 + 1.25**-16))


def test_a_rate_needs_to_know_how_long_the_time_takes():
    with pytest.raises(pg.InputError, match="discount_rate is a year's, so give usage"):
        policies.Overhaul(repair_cost=1, overhaul_cost=6, discount_rate=0.1).optimize(**CURVE)
