import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.families import FAMILIES
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.processes.drift.fleet_factor import Totals
from prognostics.sampling.compiled import CompiledDensity
from tests.fleets import log_from, log_likelihood
from tests.validation.quick_fit import fleet, quick_fit, with_sample

TRUTH = {"beta": 1.6, "theta": 90.0, "cv": 0.6, "memory": 150.0, "carry_over": 0.2}
AWKWARD = log_from(
    late=[("start", 13), 14.5, 14.7, 31, ("end", 40)],
    overhauled=[2.5, 9, ("overhaul", 12.5), 13, 30.2, 30.4, ("overhaul", 33), ("end", 33)],
    busy=[*np.linspace(5.1, 5.9, 30), ("end", 7)],
    sound=[("end", 21.5)],
)


def density_at(log, beta, theta, cv, memory, carry_over):
    """In bins of age 1."""
    density = FleetDensity(
        FleetModel("plp", "drifting", theta, drift_span=40), Histories.from_log(log)
    )
    values = {"log_M": 0, "beta": beta, "cv": cv, "memory": memory / 40, "carry_over": carry_over}
    return density, density.to_points({name: np.array([v], float) for name, v in values.items()})


def by_hand(log, beta, theta, cv, memory, carry_over):
    """Each bin's count is negative binomial, and its failures lie as the intensity says."""
    histories, a, total = Histories.from_log(log), cv**-2, 0.0
    for history, unit in enumerate(histories.unit):
        if history == 0 or unit != histories.unit[history - 1]:
            shape = rate = a
        entry, end = histories.entry[history], histories.end[history]
        ages = histories.failure_age[histories.failure_history == history]
        edges = np.unique(np.arange(42.0).clip(entry, end))
        for low, high in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            own, e = (
                ages[(low < ages) & (ages <= high)],
                (high / theta) ** beta - (low / theta) ** beta,
            )
            total += stats.nbinom.logpmf(len(own), shape, rate / (rate + e))
            total += np.log(
                np.arange(1, len(own) + 1) * beta / own * (own / theta) ** beta / e
            ).sum()
            q = carry_over if high == end else np.exp(-1 / memory)
            shape, rate = a + q * (shape + len(own) - a), a + q * (rate + e - a)
    return total


@given(st.floats(0.5, 3), st.floats(0.05, 3), st.floats(0.2, 500), st.floats(0.01, 0.99))
def test_the_likelihood_is_a_product_of_negative_binomials(beta, cv, memory, carry_over):
    density, point = density_at(AWKWARD, beta, 9.0, cv, memory, carry_over)
    expected = by_hand(AWKWARD, beta, 9.0, cv, memory, carry_over)
    assert density.log_likelihood_at(point) == pytest.approx(expected, abs=1e-7)


def test_an_effect_that_is_never_forgotten_is_partial_pooling():
    density, point = density_at(AWKWARD, 1.4, 9.0, 0.7, 39_999, 1.0)
    lasting = log_likelihood(AWKWARD, "plp", cv=0.7, beta=1.4, theta=9.0)
    assert density.log_likelihood_at(point) == pytest.approx(lasting, abs=0.01)


def test_pymc_has_the_same_density_and_its_gradient():
    table = fleet(units=6, overhaul_every=500, late_entry=0.2).assign(
        load=lambda t: t["unit"].str[1].astype(int)
    )
    fit = quick_fit(pg.read_log(table, covariates=["load"]), pooling="drifting")
    (density,) = fit.specification.densities(fit.histories, fit.covariates)
    first, second = fit.samples[0].points[0, :2]
    (here, gradient), (there, _) = map(CompiledDensity(density), (first, second))
    assert here - there == pytest.approx(
        -np.diff(density.log_posterior_at(np.array([first, second])))
    )
    steps = 1e-6 * np.eye(len(first))
    slopes = (
        density.log_posterior_at(first + steps) - density.log_posterior_at(first - steps)
    ) / 2e-6
    assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.fixture(scope="module")
def table():
    return pg.simulate(units=60, age=(700, 1200), overhaul_every=500, seed=1, **TRUTH)


@pytest.fixture(scope="module")
def fit(table):
    return pg.fit(table, "plp", pooling="drifting", seed=1)


def test_the_truth_is_recovered(fit):
    summary = fit.summary()
    assert fit.diagnostics.ok
    assert list(summary.index) == [*TRUTH, "fleet_cv", "fleet_memory"]
    for name, value in TRUTH.items():
        assert abs(summary["q50"][name] - value) < 0.8 * (summary["q95"] - summary["q05"])[name]
    assert summary["q95"]["carry_over"] < 0.8
    assert summary["q50"]["fleet_cv"] < 0.15


def test_it_is_updated_saved_and_scheduled(fit, tmp_path):
    later = fit.update(pd.DataFrame({"unit": ["U01"], "age": [1201.0], "event": ["failure"]}))
    assert later.method == "reweighted"
    later.save(tmp_path / "posterior.nc")
    loaded = pg.load_fit(tmp_path / "posterior.nc")
    pd.testing.assert_frame_equal(pg.schedule(loaded, min_mtbf=15), pg.schedule(later, min_mtbf=15))
    assert {"memory", "fleet_cv", "z"} <= set(loaded.idata.posterior)


def test_forecasts_agree_with_the_process_run_forward_a_failure_at_a_time():
    log = log_from(a=[3, 20, 33, 36, 37, 38.5, 39.5, ("end", 40)])
    _, point = density_at(log, 1.5, 40.0, 0.8, 6.0, 0.5)
    point[0] = np.log(9.0)
    fit = quick_fit(log, pooling="drifting")
    fit = with_sample(fit, base_draws=np.tile(point, (4, 1000, 1)))
    rng, a, q = np.random.default_rng(1), 0.8**-2, np.exp(-1 / 6)
    seen = np.histogram(fit.histories.failure_age, np.arange(41) + 1e-9)[0]
    shape, rate, total, first = np.full(20_000, a), a, 0, np.full(20_000, np.inf)
    for age in range(52):
        e = 9 * (((age + 1) / 40) ** 1.5 - (age / 40) ** 1.5)
        n = seen[age] if age < 40 else rng.negative_binomial(shape, rate / (rate + e))
        if age >= 40:
            total, first = total + n, np.where(n > 0, np.minimum(first, age - 40), first)
        shape, rate = a + q * (shape + n - a), a + q * (rate + e - a)
    ours = pg.forecast(fit, 12).total
    assert (ours.mean(), ours.std()) == pytest.approx((total.mean(), total.std()), rel=0.05)
    assert fit.residual_life().cdf(3).item() == pytest.approx((first < 3).mean(), abs=0.03)


def test_a_shared_factor_is_found_in_calendar_time_and_widens_the_total():
    dates = {"usage": 1, "as_of": "2025-06-30"}
    table = fleet(
        units=150, beta=1, theta=40, fleet_cv=0.4, fleet_memory=15, age=(200, 1200), **dates
    )
    dated = quick_fit(table, pooling="drifting")
    low, high = dated.summary().loc[["fleet_cv", "fleet_memory"], ["q05", "q95"]].to_numpy().T
    assert ((low < [0.4, 15]) & (high > [0.4, 15])).all()
    draws = pg.forecast(dated, 100).draws
    assert draws.sum().var() > 2 * draws.var(axis=1).sum()
    assert pg.forecast(dated, 3000).total.mean() == pytest.approx(30 * draws.sum().mean(), rel=0.3)


def test_the_fleets_totals_lose_no_failure_and_no_expectation():
    density, _ = density_at(AWKWARD, 1, 9.0, 1, 1, 0.5)
    cells, histories = density.data.effects.cells, density.histories
    ages = cells.ages(histories, 1.0)
    totals = Totals.of(histories, cells, ages, np.diff(ages, axis=0)[0])
    at_risk = [3] * 7 + [2] * 6 + [3] * 8 + [2.5] + [2] * 11 + [1] * 7
    assert totals.expected == pytest.approx(at_risk)
    assert totals.counts.sum() == histories.failures


def test_with_no_overhaul_on_record_the_doubt_about_one_shows_in_the_dates():
    log, costs = fleet(theta=150, cv=0.7), {"repair_cost": 1, "overhaul_cost": 60}
    lasting = {"memory": (1e5, 2e5)}
    kept, cured, unknown = (
        pg.schedule(quick_fit(log, pooling="drifting", priors=lasting | stated), **costs).set_index(
            "unit"
        )
        for stated in ({"carry_over": (0.99, 0.999)}, {"carry_over": (1e-5, 1e-4)}, {})
    )
    worst = kept["mtbf_now"].idxmin()
    assert cured["limit_age"][worst] < 0.8 * kept["limit_age"][worst]
    assert cured["limit_age"][worst] < unknown["limit_age"][worst] < kept["limit_age"][worst]


def test_no_result_depends_on_the_unit_of_age(table):
    hours, millis = (
        quick_fit(table.assign(age=table["age"] * scale), pooling="drifting")
        for scale in (1, 3.6e6)
    )
    ratio = millis.summary()["q50"] / hours.summary()["q50"]
    assert ratio[["cv", "memory", "fleet_memory"]].tolist() == pytest.approx(
        [1, 3.6e6, 3.6e6], rel=0.02
    )


def test_a_single_machine_has_no_fleet_factor_and_mplp_keeps_its_lasting_effect():
    assert "fleet_cv" not in quick_fit(fleet(units=1, cv=0), pooling="drifting").summary().index
    modulated = quick_fit(fleet(units=5), "mplp", pooling="drifting")
    assert modulated.pooling == "partial"
    assert "cannot drift" in modulated.warnings[0]


@pytest.mark.parametrize("name", [name for name in FAMILIES if name != "mplp"])
def test_every_other_family_drifts(table, name):
    plan = pg.schedule(quick_fit(table, name, pooling="drifting", draws=200), min_mtbf=15)
    assert plan[["mtbf_now", "expected_failures", "wear_out_probability"]].notna().all(axis=None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"memory": -1}, "memory"),
        ({"carry_over": 2}, "between 0 and 1"),
        ({"memory": 5, "cv": 0}, "give cv"),
        ({"fleet_cv": 0.3}, "both"),
        ({"model": "mplp", "k": 2, "memory": 5}, "cannot drift"),
        ({"memory": 5, "theta": 0.01}, "at most"),
    ],
)
def test_a_drift_that_cannot_be_simulated_is_refused(changes, cause):
    with pytest.raises(pg.InputError, match=cause):
        fleet(**changes)
