from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

import prognostics as pg
from benchmarks.costly_fleets import OLDEST, SHAPES, YEAR, CostlyFleet
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
LINEAR, BEST = CostlyFleet(SHAPES["linear"], units=120, downtime=1), 0.6 * OLDEST
FORMS = [
    {"pooling": "partial"},
    {"pooling": "drifting"},
    {"pooling": "partial", "repair_effect": "kijima1"},
    {"pooling": "partial", "repair_effect": "renewal"},
]


@pytest.fixture(scope="module")
def rising():
    return quick_fit(LINEAR.table(1), "hpp", pooling="complete")


def ages(fit, **costs):
    """By the schedule, and by the policy."""
    plan, decision = pg.schedule(fit, **costs), pg.policies.Overhaul(**costs).optimize(fit)
    return [plan["limit_age"].median(), decision.interval]


@pytest.mark.parametrize("rate", [0, 0.3])
def test_a_steady_rate_with_rising_costs_has_an_economic_life(rising, rate):
    cost = LINEAR.overhaul_cost(BEST, force=np.log1p(rate) / YEAR)
    assert ages(rising, overhaul_cost=cost, discount_rate=rate) == pytest.approx(
        [BEST] * 2, rel=0.05
    )


def test_a_price_on_downtime_gives_one_too():
    fleet = replace(LINEAR, cost_by_age=SHAPES["flat"], downtime_by_age=SHAPES["linear"])
    fit, cost = quick_fit(fleet.table(2), "hpp", pooling="complete"), fleet.overhaul_cost(BEST, 900)
    assert ages(fit, overhaul_cost=cost) == [np.inf] * 2
    for stated in (None, 1000):
        found = ages(fit, repair_cost=stated, overhaul_cost=cost, downtime_cost=900)
        assert found == pytest.approx([BEST] * 2, rel=0.05)


def test_a_stated_repair_cost_overrules_the_rise(rising):
    mean = pg.schedule(rising, overhaul_cost=9000).attrs["limit"]["repair_cost"]
    assert ages(rising, repair_cost=mean, overhaul_cost=9000) == [np.inf] * 2


def test_a_rise_that_overhauls_do_not_undo_gives_none():
    table = replace(LINEAR, overhaul_every=20_000, goes_on=True, units=40).table(3)
    fit = quick_fit(table, "hpp", pooling="complete")
    assert ages(fit, overhaul_cost=LINEAR.overhaul_cost(BEST)) == [np.inf] * 2


def test_the_plan_is_valued_and_slotted_at_the_costs_by_age(rising):
    cost = LINEAR.overhaul_cost(BEST)
    plan = pg.schedule(rising, overhaul_cost=cost)
    value = pg.outlook(rising, plan, current_interval=2 * BEST).value
    assert value.fixed_interval == pytest.approx(BEST, rel=0.06)
    assert value.saving_vs_current["q05"] > 0.05
    rows = pg.policies.Depot(bays=1, visit_length=5).plan(plan, rising).schedule
    late = rows.query("decision == 'overdue'").nlargest(1, "slot_shift").iloc[0]
    excess = 1000 / 1500 * 3 * ((late["age"] + late["slot_age"]) / 2 - BEST) / OLDEST
    waited = late["slot_age"] - late["age"]
    assert late["slot_extra_cost"] == pytest.approx(excess * waited, rel=0.25)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_under_any_process_a_flat_cost_on_record_is_the_same_cost_stated(form):
    table = pg.simulate(
        beta=2.5,
        theta=400,
        cv=0.4,
        units=12,
        age=(600, 1200),
        seed=1,
        **{k: v for k, v in form.items() if v == "renewal"},
    )
    fit = quick_fit(pg.read_log(table.assign(cost=100.0), usage=0.5), "plp", **form)
    cost = 20 if fit.renews else 1200

    def limits(**costs):
        return (
            pg.schedule(fit, overhaul_cost=cost, **costs)
            .sort_values("unit")["limit_age"]
            .to_numpy()
        )

    stated = limits(repair_cost=100)
    assert limits() == pytest.approx(stated, rel=0.02)
    assert limits(repair_cost=100, discount_rate=1e-6) == pytest.approx(stated, rel=0.02)
    assert (limits(repair_cost=100, discount_rate=0.5) > stated).all()


def test_a_discounted_limit_agrees_with_quadrature():
    table = pg.simulate(beta=2.5, theta=400, units=60, age=1500, seed=2)
    fit = quick_fit(pg.read_log(table, usage=0.5), "plp", pooling="complete")
    beta, theta = fit.summary()["q50"][["beta", "theta"]]
    force = np.log(1.15) / (0.5 * 365.25)

    def gain(age):
        rate = lambda t: beta / theta * (t / theta) ** (beta - 1)  # noqa: E731
        return quad(lambda t: (rate(age) - rate(t)) * np.exp(-force * t), 0, age)[0] - 20

    found = ages(fit, repair_cost=1, overhaul_cost=20, discount_rate=0.15)
    assert found == pytest.approx([brentq(gain, 10, 1e4)] * 2, rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overhaul_cost": 9, "repair_cost": 1, "discount_rate": 8}, "0.08 is 8% a year"),
        ({"overhaul_cost": 9, "repair_cost": 1, "discount_rate": 0.1}, "how fast a unit ages"),
        ({"overhaul_cost": 9, "repair_cost": 1, "downtime_cost": 5}, "nothing to price"),
        ({"min_mtbf": 9, "discount_rate": 0.1}, "for a limit from costs"),
    ],
)
def test_terms_that_cannot_apply_are_refused(fleet, options, message):
    with pytest.raises(pg.InputError, match=message):
        pg.schedule(fleet, **options)


@pytest.mark.parametrize("terms", [{}, {"discount_rate": 0.3}, {"downtime_cost": 900}], ids=str)
@pytest.mark.parametrize("useless", [0.0, 1.0])
def test_periodic_pm_takes_the_costs_by_age(rising, terms, useless):
    """A PM that always renews is an overhaul, and one that never does leaves the replacement."""
    force = np.log1p(terms.get("discount_rate", 0)) / YEAR
    cost = LINEAR.overhaul_cost(BEST, terms.get("downtime_cost", 0), force)
    costs = {"pm_cost": 1e-6 if useless else cost, "replacement_cost": cost}
    policy = pg.policies.ImperfectPM(**costs, **terms, ineffective_prob=useless, periods=3)
    decision = policy.optimize(rising)
    overhaul = pg.policies.Overhaul(overhaul_cost=cost, **terms).optimize(rising)
    assert decision.interval * (3 if useless else 1) == pytest.approx(BEST, rel=0.05)
    assert decision.cost == pytest.approx(overhaul.cost, rel=0.002)
    assert "prices" in [notice.code for notice in decision.notices]


def test_a_slowly_falling_rate_does_not_outweigh_costs_that_rise_faster():
    table = pg.simulate(beta=0.8, theta=1, units=60, age=100, seed=4)
    table["cost"] = (100 + 5 * table["age"]).where(table["event"] == "failure")
    fit = quick_fit(table, "plp", pooling="complete")
    assert fit.summary()["q95"]["beta"] < 0.9

    def rate(age):
        return (1500 + quad(lambda t: (100 + 5 * t) * 0.8 * t**-0.2, 0, age)[0]) / age

    best = minimize_scalar(rate, bounds=(1, 100))
    for policy in (
        pg.policies.Overhaul(overhaul_cost=1500),
        pg.policies.ImperfectPM(pm_cost=1, replacement_cost=1500, ineffective_prob=1, periods=1),
    ):
        decision = policy.optimize(fit)
        assert (decision.interval, decision.cost) == pytest.approx((best.x, best.fun), rel=0.08)
        assert decision.own_optima["interval"]["never"] == 0
        assert policy.cost(np.inf, fit).mean() > decision.cost


def test_under_a_virtual_age_costs_go_on_rising_through_the_pms():
    truth = {"beta": 2.5, "theta": 1.5, "age": 10, "rho": 0.05, "rho_pm": 0.6, "pm_every": 2}
    tables = [
        pg.simulate(**truth, repair_effect="kijima2", units=n, seed=n).eval("cost = 100 + 30 * age")
        for n in (100, 3000)
    ]
    records = tables[0].assign(cost=tables[0]["cost"].where(tables[0]["event"] == "failure"))
    fit = quick_fit(records, "plp", pooling="complete", repair_effect="kijima2")
    costs = {"pm_cost": 1e-9, "replacement_cost": 1e-9, "periods": 5}
    counted, priced = (
        pg.policies.ImperfectPM(**costs, repair_cost=stated).cost(2, fit).mean()
        for stated in (1, None)
    )
    each = tables[1].query("event == 'failure'")["cost"].mean()
    assert priced / counted == pytest.approx(each, rel=0.02)
