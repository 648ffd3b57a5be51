"""Gaps in observation and counts per period, in each likelihood and in what follows from a fit."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.sampling.compiled import CompiledDensity
from prognostics.validation.backtesting.cutoffs import split, windows
from tests.failures.test_drift import density_at
from tests.failures.test_likelihood import cumulative, given_effect
from tests.fleets import TRUTHS, log_from, log_likelihood
from tests.records.samples import CASES
from tests.validation.quick_fit import quick_fit

GAPPED = log_from(
    A=[120, 121, ("end", 300), ("start", 500), 640, ("end", 700), ("start", 800), ("end", 900)],
    B=[("start", 100), 150, ("end", 200), ("overhaul", 350), ("start", 400), 470, ("end", 600)],
)
WINDOWS = [  # entry, failures and end, in age since new or the overhaul
    [(0, [120, 121], 300), (500, [640], 700), (800, [], 900)],
    [(100, [150], 200), (50, [120], 250)],
]
PERIODS = pd.DataFrame(
    [
        ("A", 0, 200, 3),
        ("A", 200, 500, 0),
        ("A", 700, 900, 4),
        ("B", 100, 200, 1),
        ("B", 200, 500, 2),
    ],
    columns=["unit", "from", "to", "failures"],
)


def over_the_effect(likelihood, cv):
    if cv is None:
        return np.log(likelihood(1.0))
    effect = stats.gamma(cv**-2, scale=cv**2)
    z = np.exp(log_z := np.linspace(*np.log(effect.ppf([1e-9, 1 - 1e-12])), 120))
    return np.log(np.trapezoid([likelihood(each) for each in z] * effect.pdf(z) * z, log_z))


@pytest.mark.parametrize("cv", [None, 0.6])
@pytest.mark.parametrize("model", TRUTHS)
def test_the_likelihood_of_windows_is_the_product_over_their_gaps(model, cv):
    p = TRUTHS[model]
    expected = sum(
        over_the_effect(lambda z, w=own: given_effect(w, model, p, z), cv) for own in WINDOWS
    )
    assert log_likelihood(GAPPED, model, cv=cv, **p) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("cv", [None, 0.6])
@pytest.mark.parametrize("model", ["hpp", "plp", "splp", "sllp"])
def test_the_likelihood_of_counts_is_poisson(model, cv):
    p, count = TRUTHS[model], PERIODS["failures"]
    mean = cumulative(model, p)(PERIODS["to"]) - cumulative(model, p)(PERIODS["from"])
    expected = sum(
        over_the_effect(lambda z, at=at: stats.poisson.pmf(count[at], z * mean[at]).prod(), cv)
        for at in PERIODS.groupby("unit").groups.values()
    )
    # It is a density of the ages, which given the count are uniform and in order.
    expected += (special.gammaln(count + 1) - count * np.log(PERIODS["to"] - PERIODS["from"])).sum()
    assert log_likelihood(pg.read_log(PERIODS), model, cv=cv, **p) == pytest.approx(
        expected, abs=2e-4
    )


DRIFTING = log_from(
    A=[
        1.5,
        2.2,
        ("end", 3.5),
        ("start", 3.7),
        3.9,
        ("end", 6),
        ("start", 17.5),
        18,
        19.2,
        ("end", 21),
    ],
    B=[0.5, ("end", 2), ("overhaul", 6), ("start", 8), 9.5, ("end", 11)],
)


def test_a_drifting_effect_fades_through_a_gap():
    beta, theta, a, q, carry_over = 1.4, 9.0, 0.7**-2, np.exp(-1 / 5), 0.3
    lives = {  # windows and failures, and the last bin of the life
        "A": [([(0, 3.5), (3.7, 6), (17.5, 21)], [1.5, 2.2, 3.9, 18, 19.2], 21)],
        "B": [([(0, 2)], [0.5], 6), ([(2, 5)], [3.5], 5)],
    }
    expected = 0.0
    for unit in lives.values():
        shape = rate = a
        for spans, failures, bins in unit:
            ages, first = np.array(failures), int(spans[0][0])
            expected += np.log(beta / ages * (ages / theta) ** beta).sum()
            for low in range(first, bins):
                e = np.diff((np.clip(spans, low, low + 1) / theta) ** beta).sum()
                n = ((low < ages) & (ages <= low + 1)).sum()
                expected += special.gammaln(shape + n) - special.gammaln(shape)
                expected += shape * np.log(rate) - (shape + n) * np.log(rate + e)
                kept = carry_over if low + 1 == bins else q
                shape, rate = a + kept * (shape + n - a), a + kept * (rate + e - a)
    density, point = density_at(DRIFTING, beta, theta, 0.7, 5.0, carry_over)
    assert density.log_likelihood_at(point) == pytest.approx(expected, abs=1e-7)

    steps = 1e-6 * np.eye(len(point))
    slopes = (
        density.log_posterior_at(point + steps) - density.log_posterior_at(point - steps)
    ) / 2e-6
    assert CompiledDensity(density)(point)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-5)


def test_models_of_the_gaps_between_failures_refuse_what_hides_them():
    for log, model, repairs in (
        (PERIODS, "mplp", None),
        (PERIODS, "plp", "kijima1"),
        (GAPPED, "plp", "kijima2"),
    ):
        with pytest.raises(pg.InputError, match="does not suit these records"):
            pg.fit(log, model, repair_effect=repairs)


def test_steady_counts_show_no_wear_and_survive_saving(tmp_path):
    log = pg.read_log(CASES / "counts_per_period.csv", counts="period")
    fit = pg.fit(log, "plp", pooling="complete", seed=1)
    low, high = fit.summary().loc["beta", ["q05", "q95"]]
    assert 0.7 < low < 1 < high < 1.3
    assert set(pg.checks.trend_tests(log)["trend"]) == {"none"}
    assert pg.checks.check(fit).findings["gaps"].status == "untested"
    fit.save(tmp_path / "posterior.nc")
    more = pd.DataFrame({"unit": ["A"], "age": [5000], "failure count": [5]})
    later = pg.load_fit(tmp_path / "posterior.nc").update(more, counts="period")
    assert later.method == "reweighted"
    assert later.records.events.dropna().query("unit == 'A'")["earliest"].value_counts()[4000] == 5
    assert later.records.extent.exposure == 17_000


def test_one_count_for_each_life_cannot_rule_out_wear():
    totals = pd.DataFrame({"unit": list("ABCD"), "from": 0, "to": 1000, "failures": [9, 12, 8, 11]})
    plan = pg.schedule(
        quick_fit(totals, pooling="complete", priors={"beta": (0.3, 0.6)}), min_mtbf=5
    )
    assert set(plan["decision"]) == {"monitor"}
    assert (
        pg.checks.check(quick_fit(totals, pooling="drifting")).findings["curve"].status
        == "untested"
    )


def test_the_mean_function_counts_only_the_units_under_observation():
    table = pg.checks.mean_cumulative_function(CASES / "two_windows.csv")
    assert table["at_risk"].tolist() == [1, 2, 2, 1, 1, 1]


def test_a_backtest_watches_a_unit_only_until_its_window_closes():
    log = pg.read_log(CASES / "two_windows.csv")
    within, between = split(log, 600.0, 7000.0), split(log, 5200.0, 7000.0)
    assert (within.span.tolist(), within.observed.tolist()) == ([400, 900], [1, 1])
    assert (between.span.tolist(), between.observed.tolist()) == ([800, 0], [1, 0])
    assert Histories.from_log(between.known).end.tolist() == [1000, 5200, 1500]


def test_a_backtest_of_counts_cuts_only_where_periods_end():
    log = pg.read_log(CASES / "counts_per_period.csv", counts="period")
    assert windows(log, [2400, 2900, 3100], None) == {2000: 3000, 3000: np.inf}
    assert split(log, 2000.0, 3000.0).observed[0] == 6
    months = pg.read_log(CASES / "counts_per_month.csv")
    assert windows(months, "2024-03-10", None) == {date(2024, 2, 29): date(2024, 4, 30)}
    assert split(months, date(2024, 2, 29), date(2024, 4, 30)).observed.tolist() == [4, 1]
    with pytest.raises(pg.InputError, match="no whole period"):
        windows(log, [2400], 300)
