import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency, norm

import prognostics as pg
from prognostics.checks import mean_cumulative_function, trend_tests
from prognostics.failures.histories import Histories
from prognostics.validation.mcf import MeanCumulative
from prognostics.validation.of_records import spread_finding, trend_finding, trend_table
from tests.validation.quick_fit import fleet


@pytest.fixture(scope="module")
def peer():
    return pytest.importorskip("surpyval.recurrent")


def for_peer(table):
    """A plain log in SurPyval's terms."""
    rows = table[table["event"] != "start"]
    starts = table[table["event"] == "start"].set_index("unit")["age"]
    return {
        "x": rows["age"].to_numpy(float),
        "i": pd.factorize(rows["unit"])[0],
        "c": (rows["event"] == "end").to_numpy(int),
        "tl": rows["unit"].map(starts).fillna(0).to_numpy(float),
    }


def fleets(count, *, units, **changes):
    """The histories of many simulated fleets, cut from one large one."""
    whole = Histories.from_log(pg.read_log(fleet(units=count * units, **changes)))
    return [whole.of_units(range(at * units, (at + 1) * units)) for at in range(count)]


def one_unit(ages, end=None):
    rows = [("a", age, "failure") for age in ages] + [("a", end, "end")] * (end is not None)
    return pd.DataFrame(rows, columns=["unit", "age", "event"])


@pytest.fixture(params=["valve_seats", "machine_h", "proschan_aircon", "late entry"])
def table(request):
    if request.param == "late entry":
        return fleet(late_entry=0.4)
    path = request.getfixturevalue("field_data") / f"{request.param}.csv"
    return pd.read_csv(path)[["unit", "age", "event"]]


def test_mcf_and_its_robust_bounds_match_surpyval(peer, table):
    ours = mean_cumulative_function(table)
    theirs = peer.NonParametricCounting.fit(**for_peer(table))
    np.testing.assert_allclose(ours["mcf"], theirs.mcf(ours["age"]), rtol=1e-10)
    bounds = np.asarray(theirs.mcf_cb(ours["age"].to_numpy()))
    np.testing.assert_allclose(ours[["lower", "upper"]], bounds, rtol=1e-7)


def test_trend_tests_match_surpyval(peer, table):
    ours = trend_tests(table)
    for name, test in {"Laplace": peer.laplace, "MIL-HDBK-189": peer.mil_hdbk_189c}.items():
        theirs = test(**for_peer(table))
        assert ours.loc[name, "statistic"] == pytest.approx(theirs.statistic, rel=1e-9)
        assert ours.loc[name, "p_value"] == pytest.approx(theirs.p_value, rel=1e-6)
        assert ours.loc[name, "trend"] == theirs.trend


@given(st.integers(0, 10_000), st.sampled_from([0, 0.3]), st.sampled_from([None, 400]))
def test_robust_variance_is_the_sum_of_each_units_squared_residual(seed, late, cycle):
    log = pg.read_log(fleet(units=6, theta=150, seed=seed, late_entry=late, overhaul_every=cycle))
    seen = Histories.from_log(log)
    ages = np.unique(seen.failure_age)
    present = (seen.entry[:, None] < ages) & (ages <= seen.end[:, None])
    failed = np.zeros(present.shape)
    np.add.at(failed, (seen.failure_history, np.searchsorted(ages, seen.failure_age)), 1)
    rate = failed.sum(axis=0) / present.sum(axis=0)
    residuals = pd.DataFrame((failed - present * rate) / present.sum(axis=0)).groupby(seen.unit)
    variance = (residuals.sum().cumsum(axis=1) ** 2).sum()
    found = mean_cumulative_function(log)
    np.testing.assert_allclose(found["mcf"], rate.cumsum())
    np.testing.assert_allclose(found["se"] ** 2, variance, atol=1e-9)


def test_one_unit_has_poisson_bounds_and_a_failure_at_age_zero_counts():
    found = mean_cumulative_function(one_unit([0, 5, 5, 9], end=12))
    assert found["mcf"].tolist() == [1, 3, 4]
    assert found["se"].tolist() == pytest.approx(np.sqrt([1, 3, 4]))
    assert trend_tests(one_unit([0, 5, 5, 9], end=12))["p_value"].between(0.01, 1).all()


def test_lewis_robinson_is_laplace_over_the_gaps_coefficient_of_variation():
    ages = np.array([10, 19, 27, 34, 40, 45, 49, 52, 54.0])
    gaps = np.diff(ages, prepend=0)
    laplace = (ages[:-1].mean() - 27) / (54 / np.sqrt(12 * 8))
    expected = laplace * gaps.mean() / gaps.std(ddof=1)
    found = trend_tests(one_unit(ages)).loc["Lewis-Robinson"]
    assert (found.statistic, found.p_value) == pytest.approx((expected, 2 * norm.sf(expected)))


def test_lewis_robinson_keeps_its_level_where_bursts_fool_laplace():
    bursts = {"model": "mplp", "beta": 1, "k": 0.3, "theta": 100, "cv": 0, "units": 4, "age": 2000}
    tables = [trend_table(each) for each in fleets(100, **bursts)]
    rejected = pd.concat(tables)["p_value"].lt(0.05).groupby("test").mean()
    assert rejected["Lewis-Robinson"] <= 0.12 < 0.2 < rejected["Laplace"]


def test_trend_verdicts():
    assert "more often" in trend_finding(trend_tests(fleet())).verdict
    assert "less often" in trend_finding(trend_tests(fleet(beta=0.5, theta=10))).verdict
    assert trend_finding(trend_tests(one_unit([7]))).status == "untested"


def spread(table):
    return spread_finding(MeanCumulative.of(Histories.from_log(pg.read_log(table))))


def test_units_differ_only_where_they_do_even_at_unlike_ages():
    assert spread(fleet()).p_value < 0.001
    p_values = np.array(
        [spread_finding(MeanCumulative.of(each)).p_value for each in fleets(200, units=30, cv=0)]
    )
    assert 0.02 <= (p_values < 0.05).mean() <= 0.09
    assert 0.42 < p_values.mean() < 0.58


def test_on_equal_windows_the_spread_test_is_pearsons():
    table = fleet(cv=0.15, units=8, age=2000)
    counts = table[table["event"] == "failure"]["unit"].value_counts().to_numpy()
    pearson = chi2_contingency([counts, np.full(8, 1e12)], correction=False).pvalue
    assert spread(table).p_value == pytest.approx(pearson, abs=0.005)


def test_bad_arguments_are_refused():
    with pytest.raises(pg.InputError, match="confidence"):
        mean_cumulative_function(fleet(), confidence=95)
    table = fleet().assign(part=lambda rows: np.where(rows.index % 2, "pump", "valve"))
    with pytest.raises(pg.InputError, match="groups"):
        trend_tests(pg.read_log(table, group="part"))
