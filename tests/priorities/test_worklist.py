"""What renewing a unit saves, against closed forms and against the simulated truth."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from tests.validation.quick_fit import blended, fleet, quick_fit

PRICES = {"repair_cost": 2, "overhaul_cost": 30, "horizon": 200}


def by_unit(work):
    return work.table.set_index("unit").sort_index()


@pytest.fixture(scope="module")
def table():
    return fleet(theta=150)


@pytest.fixture(scope="module")
def fit(table):
    return quick_fit(table, draws=2000)


@pytest.mark.parametrize("renewal", ["overhaul", "replace"])
def test_the_failures_avoided_are_those_of_the_gamma_posterior(fit, renewal):
    p = fit.posterior.by_label()
    beta, theta, a = p["beta"].ravel(), p["theta"].ravel(), p["cv"].ravel() ** -2
    age, count = fit.records.units[["age"]].to_numpy(), fit.histories.unit_counts[:, None]
    effect = (a + count) / (a + (age / theta) ** beta)
    left = effect * (((age + 200) / theta) ** beta - (age / theta) ** beta)
    new = (effect if renewal == "overhaul" else 1) * (200 / theta) ** beta
    found = by_unit(pg.worklist(fit, 100, renewal=renewal, **PRICES))
    assert found["failures_avoided"].to_numpy() == pytest.approx(
        (left - new).mean(axis=1), rel=0.04
    )
    assert found["saving"].to_numpy() == pytest.approx(2 * found["failures_avoided"], rel=1e-6)


def test_the_list_is_ranked_and_has_its_curve(fit):
    work = pg.worklist(fit, 100, **PRICES)
    assert list(work.table) == [
        "rank",
        "unit",
        "group",
        "cost",
        "failures_avoided",
        "saving",
        "chosen",
    ]
    assert work.table["chosen"].tolist() == [True] * 3 + [False] * 27
    assert work.curve["units"].tolist() == [0, 1, 2, 3, 4, 5, 6]


@pytest.mark.study
def test_the_interval_of_the_total_holds_the_truth():
    held = 0
    for seed in range(20):
        table = fleet(theta=150, seed=seed)
        work = pg.worklist(fit := quick_fit(table), 100, **PRICES)
        age = fit.records.units["age"][work.chosen["unit"]]
        true = (pd.Series(table.attrs["effects"]) * 2 * age * 200 / 150**2).sum()
        total = work.to_dict()["failures_avoided"]
        held += total["q05"] < true < total["q95"]
    assert held >= 15  # of a 90% interval, fewer has a chance of 1%


@pytest.mark.parametrize("pooling", ["partial", "drifting"])
def test_without_wear_only_a_replacement_helps_and_only_a_bad_unit(pooling):
    table = fleet(beta=1, theta=30, cv=0.7)
    fit = quick_fit(table, "hpp", pooling=pooling)
    kept = pg.worklist(fit, 1e6, **PRICES)
    assert (kept.table["failures_avoided"] == 0).all()
    assert kept.headline.startswith("Spend none of the 1,000,000")
    chosen = by_unit(pg.worklist(fit, 1e6, renewal="replace", **PRICES))["chosen"]
    effects = pd.Series(table.attrs["effects"])
    assert chosen[effects > 1.5].all()
    assert not chosen[effects < 0.6].any()


def test_a_falling_curve_is_not_held_against_a_new_unit_where_none_was_seen():
    young, late = (
        pg.worklist(quick_fit(fleet(beta=0.5, theta=2, late_entry=share)), 90, **PRICES)
        for share in (0, 0.6)
    )
    assert (young.table["failures_avoided"] < 0).all()
    assert not young.table["chosen"].any()
    assert late.table["failures_avoided"].median() > 0
    told = [[each.code for each in work.notices] for work in (young, late)]
    assert ["best_rate_credited" in each for each in told] == [False, True]


def test_parts_avoid_what_a_simulation_of_their_lives_does():
    table = pg.simulate(
        beta=3, theta=100, repair_effect="renewal", units=40, age=(3000, 4000), seed=1
    )
    fit = quick_fit(table, pooling="complete", repair_effect="renewal", draws=2000)
    found = by_unit(pg.worklist(fit, 0, repair_cost=1, overhaul_cost=1, horizon=60))
    ages = pg.schedule(fit).set_index("unit")["age_since_renewal"].sort_index()
    rng = np.random.default_rng(0)

    def failures(age):
        first = 100 * ((age / 100) ** 3 + rng.exponential(size=20_000)) ** (1 / 3) - age
        lives = np.vstack([first, 100 * rng.weibull(3, (4, 20_000))])
        return (lives.cumsum(axis=0) < 60).sum(axis=0).mean()

    true = ages.map(failures) - failures(0)
    assert found["failures_avoided"].to_numpy() == pytest.approx(true.to_numpy(), abs=0.04)


def test_a_virtual_age_and_a_blend_give_a_list_too(table, fit):
    other = quick_fit(table, repair_effect="kijima1")
    alone, also, both = (
        by_unit(pg.worklist(each, 100, **PRICES))["failures_avoided"]
        for each in (fit, other, blended(fit, other))
    )
    assert also.sum() == pytest.approx(alone.sum(), rel=0.15)  # its rho is near 0
    assert both.sum() == pytest.approx((alone + also).sum() / 2, rel=0.03)


def test_discounting_takes_off_what_a_steady_saving_loses():
    fit = quick_fit(pg.read_log(fleet(beta=1, theta=30, cv=0.7), usage=1), "hpp")
    options = PRICES | {"renewal": "replace", "horizon": 5 * 365.25}
    plain, later = (by_unit(pg.worklist(fit, 0, discount_rate=r, **options)) for r in (0, 0.1))
    annuity = (1 - 1.1**-5) / (5 * np.log(1.1))
    assert later["saving"].to_numpy() == pytest.approx(annuity * plain["saving"], rel=1e-5)


def test_units_have_their_own_prices_and_the_rest_the_usual_ones(table):
    own = pd.DataFrame(
        {"unit": ["U01", "U02"], "repair_cost": [50, None], "overhaul_cost": [None, 3]}
    )
    fit = quick_fit(pg.read_log(table, unit_table=own))
    found = by_unit(pg.worklist(fit, 33, **PRICES))
    assert found["cost"].head(3).tolist() == [30, 3, 30]
    assert (found["saving"] / found["failures_avoided"]).head(3).tolist() == pytest.approx(
        [50, 2, 2]
    )
    assert found.index[found["chosen"]].tolist() == ["U01", "U02"]
    with pytest.warns(pg.OutlookWarning, match="cannot choose 29 units"):
        unpriced = pg.worklist(fit, 1000, horizon=200)
    assert unpriced.chosen["unit"].tolist() == ["U02"]
    assert unpriced.table["saving"].isna().all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": -1}, "budget"),
        ({"renewal": "repair"}, "renewal"),
        ({"overhaul_cost": None}, "price of the work"),
        ({"horizon": 0}, "horizon"),
        ({"downtime_cost": 5}, "nothing to price"),
    ],
)
def test_bad_options_are_named(fit, options, words):
    with pytest.raises(pg.InputError, match=words):
        pg.worklist(fit, **{"budget": 10} | PRICES | options)
