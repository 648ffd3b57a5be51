"""What a fit says drives failures: against published values, and simulated fleets."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import prognostics as pg
from benchmarks.modified_fleets import TODAY, all_modified, at_sites, worst_modified
from tests.validation.quick_fit import fleet, quick_fit

QUANTILES = ["q05", "q50", "q95"]


def read(simulated, **changes):
    return pg.read_log(simulated.log, unit_table=simulated.units, **simulated.options | changes)


def steady(before, after, weeks=(50, 50), **columns):
    """One unit, with so many failures evenly before and after a change."""
    day, spans = pd.Timestamp("2024-01-01"), (-7 * weeks[0], 7 * weeks[1])
    days = [span * (np.arange(n) + 0.5) / n for span, n in zip(spans, (before, after), strict=True)]
    dates = day + pd.to_timedelta(np.concatenate(days).round(), unit="D")
    since, as_of = day + pd.to_timedelta(spans, unit="D")
    table = pd.DataFrame({"unit": "A", "date": dates, **columns})
    return pg.read_log(table, since=since, as_of=as_of, changes=[day])


def told(fit):
    return {each.code: each.text for each in fit.notices}


def test_the_trial_in_granulomatous_disease_has_the_published_ratio(field_data):
    """R's frailtyEM, with a free baseline, has -1.052 (0.310) and a frailty variance of 0.821."""
    log = pg.read_log(field_data / "tables" / "cgd.csv", covariates=["treat", "sex"])
    fit = quick_fit(log, draws=4000)
    low, middle, high = np.log(fit.effects.loc["treat=rIFN-g", QUANTILES].astype(float))
    assert (middle, (high - low) / 3.29) == pytest.approx((-1.052, 0.310), abs=0.04)
    assert fit.summary().loc["cv", "q50"] ** 2 == pytest.approx(0.821, abs=0.1)
    assert fit.effects["sentence"]["treat=rIFN-g"].endswith("rate of treat 'placebo'.")
    assert fit.effects["sentence"]["sex=male"].endswith("which may be no difference.")


def test_eight_failures_and_then_three_are_no_clear_gain():
    """Given 11 failures, those since the change are binomial."""
    row = quick_fit(steady(8, 3), "hpp", draws=8000).effects.loc["2024-01-01"]
    logs = np.linspace(-6, 4, 2001)
    weights = stats.binom.pmf(3, 11, 1 / (1 + np.exp(-logs))) * stats.norm.pdf(logs, 0, 1.5)
    exact = np.interp([0.05, 0.5, 0.95], np.cumsum(weights) / weights.sum(), logs)
    assert np.log(row[QUANTILES].astype(float)).tolist() == pytest.approx(exact, abs=0.06)
    assert 0.064 < row["q05"] < 0.375 < 1 < row["q95"] < 1.562  # the exact 95% interval
    assert "not clear" in row["sentence"]


def test_after_the_wait_at_the_same_rate_the_gain_is_just_clear():
    first = quick_fit(steady(60, 8, (100, 20)), "hpp", draws=4000).effects.iloc[0]
    weeks = 20 + round(first["wait_days"] / 7)
    assert "more months of records should show it" in first["sentence"]
    later = quick_fit(
        steady(60, round(0.6 * first["q50"] * weeks), (100, weeks)), "hpp", draws=4000
    )
    assert first["q95"] > 1.1
    assert later.effects["q95"].iloc[0] == pytest.approx(1, abs=0.06)


def test_a_change_that_did_nothing_is_not_worth_waiting_for():
    row = quick_fit(steady(200, 200), "hpp").effects.iloc[0]
    assert np.isnan(row["wait_days"])
    assert "Waiting is unlikely to settle it" in row["sentence"]


@pytest.mark.parametrize("after", [0, 30, 160])
def test_the_failures_avoided_are_those_at_the_old_rate_less_those_that_came(after):
    fit = quick_fit(steady(100, after, cost=250.0), "hpp", draws=2000)
    (change,), row = fit.ratios.changes, fit.effects.iloc[0]
    assert row["failures_avoided"] == pytest.approx(100 - after, abs=4)
    assert change.avoided.std() == pytest.approx((100 + after) ** 0.5, rel=0.15)  # both are Poisson
    assert row["saving"] == pytest.approx(250 * row["failures_avoided"])
    assert ("clear gain" if after < 100 else "clear loss: it has added") in row["sentence"]


@pytest.mark.parametrize(("after", "weeks"), [(3, 50), (0, 1), (90, 400)])
def test_the_picture_has_the_rate_before_and_the_mean_since(after, weeks):
    fit = quick_fit(steady(50, after, (100, weeks)), "hpp")
    axes = pg.plots.before_and_after(fit, "2024-01-01", ax=Figure().subplots())
    rates, edges, _ = axes.patches[0].get_data()
    lines = {line.get_label(): line.get_ydata()[0] for line in axes.lines}
    a_year = 365.2425 / 7
    assert np.nanmean(rates[edges[1:] <= 0]) == pytest.approx(a_year / 2, rel=0.1)
    assert lines["Without it"] == pytest.approx(a_year / 2, rel=0.1)
    assert lines["With it"] == pytest.approx(after / weeks * a_year, rel=0.01)
    assert axes.get_xlim()[1] > 0


def test_units_that_were_bad_lately_would_have_recovered_anyway():
    found = {"auto": [], "partial": []}
    for seed in range(10):
        log = read(worst_modified(seed, 1.0, spread=0.8))
        fits = {pooling: quick_fit(log, pooling=pooling) for pooling in found}
        for pooling, fit in fits.items():
            found[pooling].append(fit.effects.loc["modified", "q50"])
    gained = np.log(found["auto"]) - np.log(found["partial"])
    assert np.mean(found["auto"]) == pytest.approx(1, abs=0.1)
    assert stats.ttest_1samp(gained, 0, alternative="greater").pvalue < 0.05
    assert "change_without_drift" in told(fits["partial"]).keys() - told(fits["auto"]).keys()


@pytest.mark.study
def test_a_change_to_the_whole_fleet_competes_with_the_calendar():
    held = {"auto": 0, "none": 0}
    for simulated in map(all_modified, range(16)):
        ((name, truth),), log = simulated.truth.items(), read(simulated)
        for calendar in held:
            low, _, high = (fit := quick_fit(log, calendar=calendar)).effects.loc[name, QUANTILES]
            held[calendar] += low < truth < high
            assert ("change_without_calendar" in told(fit)) == (calendar == "none")
    assert held["none"] < 12 <= held["auto"]  # 90% intervals hold fewer once in 60 times


@pytest.mark.parametrize(
    ("day", "reason"), [("2015-01-01", "dated before all"), (TODAY.date(), "dated after all")]
)
def test_a_change_outside_the_records_is_named_and_has_no_ratio(day, reason):
    simulated = worst_modified(0, 1.0)
    simulated.units["modified"] = simulated.units["modified"].where(lambda d: d.isna(), str(day))
    for change in (day, "modified"):
        fit = quick_fit(read(simulated, changes=[change]))
        assert reason in told(fit)["change_unused"]
        assert fit.effects.empty


def test_a_change_needs_dates():
    with pytest.raises(pg.InputError, match="needs dated records"):
        quick_fit(pg.read_log(fleet(), changes="2024-01-01"))


@pytest.fixture(scope="module")
def described():
    """Simulated mains, whose rate goes as length^0.8, and doubles with each 10 of pressure."""
    rng, tables = np.random.default_rng(0), []
    for unit in range(80):
        length, pressure = rng.lognormal(4, 1), rng.uniform(20, 50)
        rate = (length / 55) ** 0.8 * 2 ** ((pressure - 35) / 10)
        table = pg.simulate("hpp", theta=200 / rate, units=1, age=1000, seed=unit)
        tables.append(table.assign(unit=f"U{unit}", length=length, pressure=pressure))
    table = pd.concat(tables, ignore_index=True)
    make = table["unit"].str[-1]
    return table.assign(psi=14.5 * table["pressure"], make="m" + make, maker="by " + make, same=3)


def test_a_size_is_per_doubling_and_a_number_per_round_step(described):
    fit = quick_fit(pg.read_log(described, size="length", covariates="pressure"), "hpp")
    assert fit.effects["q50"].to_dict() == pytest.approx(
        {"pressure": 2, "length": 2**0.8}, rel=0.08
    )
    assert fit.effects["sentence"]["pressure"].startswith("Each 10 more of pressure is associated")
    assert fit.summary().loc["b_size[length]", "q50"] == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize("pair", [["pressure", "psi"], ["make", "maker"]])
def test_two_that_say_the_same_are_named_and_have_no_ratio(described, pair):
    log = pg.read_log(described, size="length", covariates=pair)
    fit = quick_fit(log, "hpp", draws=2000)
    assert told(fit)["confounded"].startswith(f"'{pair[0]}', '{pair[1]}' say the same")
    assert list(fit.effects.index) == ["length"]


@pytest.mark.parametrize("option", ["covariates", "size"])
def test_one_that_never_varies_is_refused(described, option):
    with pytest.raises(pg.InputError, match="'same' is the same for every unit"):
        quick_fit(pg.read_log(described, **{option: "same"}))


def test_measurements_with_a_slip_are_not_taken_for_a_category(described):
    slipped = described["length"].astype(str).mask(described["unit"] == "U3", "12 m")
    with pytest.raises(pg.InputError, match="Correct the others, such as '12 m'"):
        quick_fit(pg.read_log(described.assign(length=slipped), covariates="length"))


def test_a_few_levels_keep_their_coefficients_under_a_named_model_and_their_names_in_a_blend():
    log = read(at_sites(0, sites=6))
    named, blend = quick_fit(log), quick_fit(log, "auto", calendar="none")
    assert (named.specification.categories, blend.specification.categories) == ((), ("site",))
    ours, theirs = (fit.summary().filter(like="b[site=", axis="index") for fit in (blend, named))
    assert list(ours.index) == list(theirs.index)
    assert ours["q50"].corr(theirs["q50"]) > 0.9
    assert ours["q50"].std() < theirs["q50"].std()


@pytest.mark.study
def test_a_new_unit_takes_its_sites_rate_and_an_update_takes_in_a_new_site(tmp_path):
    simulated = at_sites(0, sites=60)
    units, new = simulated.units, simulated.units.tail(60)
    others = units[units["site"] != "S000"]
    earlier = simulated._replace(log=simulated.log.merge(others["unit"]), units=others)
    pg.fit(read(earlier), "plp").save(tmp_path / "fit.nc")
    updated = pg.load_fit(tmp_path / "fit.nc").update(simulated.log, unit_table=units, as_of=TODAY)
    ours, refit = (
        np.log(pg.schedule(fit, horizon=365).set_index("unit")["expected_failures"][new["unit"]])
        for fit in (updated, pg.fit(read(simulated), "plp"))
    )
    assert updated.method == "reweighted"
    assert np.corrcoef(ours, np.log(simulated.truth))[0, 1] > 0.85
    assert ours.tolist() == pytest.approx(refit.tolist(), abs=0.05)
    assert len(updated.effects) == 61
    assert len(updated.ratios.sentences()) == 9


def test_a_category_that_means_nothing_shows_no_difference():
    simulated = at_sites(0, sites=40, spread=0.0)
    effects = quick_fit(read(simulated)).effects
    assert ((effects["q05"] < 1) & (effects["q95"] > 1)).all()
