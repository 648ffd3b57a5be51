import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency, norm

import prognostics as pg
from benchmarks.trend_false_alarms import rejected
from prognostics.checks import mean_cumulative_function, trend_tests
from prognostics.failures.data.histories import Histories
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


def test_one_machine_has_the_published_laplace_and_lewis_robinson_statistics():
    """The loader of Kumar, Klefsjö and Granholm (1989), in Kvaløy and Lindqvist, arXiv:1802.08339.

    The ages are from those authors' github.com/jtkgithub/trendtests. The figures are the paper's
    (section 6.1) as quoted in docs/GOLD_STANDARD.md of github.com/seraconti/quebra.
    """
    ages = [16, 39, 71, 95, 98, 110, 114, 226, 294, 344, 555, 599, 757, 822, 963, 1077, 1167, 1202]
    ages += [1257, 1317, 1345, 1372, 1402, 1536, 1625, 1643, 1675, 1726, 1736, 1772, 1796, 1799]
    ages += [1814, 1868, 1894, 1970]
    found = trend_tests(one_unit(ages, end=2000))
    assert found.loc["Laplace", "statistic"] == pytest.approx(0.605, abs=5e-4)
    assert found.loc["Lewis-Robinson", "statistic"] == pytest.approx(0.681, abs=5e-4)
    assert found.loc["Lewis-Robinson", "p_value"] == pytest.approx(0.50, abs=5e-3)


def test_lewis_robinson_of_a_fleet_is_surpyvals_but_for_the_variation_of_the_gaps(peer, table):
    from surpyval.diagnostics.recurrent import lewis_robinson

    windows, squares, freedom = [], 0, 0
    for unit, rows in table.groupby("unit"):
        ages = np.sort(rows.loc[rows["event"] == "failure", "age"].to_numpy(float))
        entry = rows.loc[rows["event"] == "start", "age"].sum()
        windows.append((unit, ages, entry, rows["age"].max(), True))
        gaps = np.diff(ages) if entry else np.diff(ages, prepend=0)
        if (n := len(gaps)) > 1:
            squares += (n - 1) * gaps.var(ddof=1) / gaps.mean() ** 2
            freedom += (n - 1) * n / (n + 1)
    theirs = lewis_robinson(windows)
    expected = theirs["statistic"] * theirs["cv"] / np.sqrt(squares / freedom)
    assert trend_tests(table).loc["Lewis-Robinson", "statistic"] == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("entry", [0, 2])
def test_units_that_fail_once_leave_only_lewis_robinson_without_an_answer(entry):
    events = [(entry, "start"), (7, "failure"), (9, "end")]
    rows = [(unit, *event) for unit in "abc" for event in events]
    found = trend_tests(pd.DataFrame(rows, columns=["unit", "age", "event"]))
    assert found["p_value"].isna().tolist() == [False, False, True]


def test_lewis_robinson_keeps_its_level_where_bursts_fool_laplace():
    bursts = {"model": "mplp", "beta": 1, "k": 0.3, "theta": 100, "cv": 0, "units": 4, "age": 2000}
    tables = [trend_table(each) for each in fleets(100, **bursts)]
    share = pd.concat(tables)["p_value"].lt(0.05).groupby("test").mean()
    assert share["Lewis-Robinson"] <= 0.12 < 0.2 < share["Laplace"]


@pytest.mark.parametrize("gaps", ["bursts", "regular"])
@pytest.mark.parametrize("window", ["from new", "late entry"])
def test_lewis_robinson_keeps_its_level_over_many_short_histories(gaps, window):
    assert 0.015 <= rejected(400, gaps, 60, 3, window)["Lewis-Robinson"] <= 0.085


def test_lewis_robinson_finds_wear_in_many_short_histories():
    assert rejected(50, "Poisson", 60, 5, "from new", beta=1.5)["Lewis-Robinson"] > 0.9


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
