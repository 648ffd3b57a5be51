"""Kijima's repairs: the likelihood, the posterior, and their place in a blend."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling import nuts
from prognostics.sampling.compiled import CompiledDensity
from tests.fleets import agrees, log_from, log_likelihood
from tests.serviced import Truth, rows_of
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
EFFECTS = ["kijima1", "kijima2"]
LOG = log_from(
    a=[40, ("pm", 100), 130, 170, ("pm", 170), ("overhaul", 220), ("pm", 300), 330, ("end", 400)],
    b=[("pm", 90), ("end", 150)],
    c=[60, 200],
)


def density_of(log, effect, pooling="complete"):
    histories = Histories.from_log(log)
    pms = len(histories.pm_age) > 0
    model = FleetModel("plp", pooling, histories.oldest, repair_effect=effect, learns_pm=pms)
    return FleetDensity(model, histories)


def ours(log, truth, cv=None):
    density = density_of(log, truth.repair_effect, "partial" if cv else "complete")
    values = {**vars(truth), "cv": cv, "log_M": np.log(truth.height(density.model.reference_age))}
    point = density.to_points({p.name: np.array([values[p.name]]) for p in density.parameters})
    return float(density.log_likelihood_at(point))


@given(st.sampled_from(EFFECTS), st.floats(0.3, 4), st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_the_likelihood_is_that_of_the_records_replayed(effect, beta, rho, rho_pm):
    truth = Truth(effect, beta, 120.0, rho, rho_pm)
    parts = [truth.replayed(rows_of(LOG, unit))[:2] for unit in "abc"]
    assert ours(LOG, truth) == pytest.approx(sum(rates - exposure for rates, exposure in parts))


@pytest.mark.parametrize("effect", EFFECTS)
def test_unit_effects_are_integrated_out(effect):
    truth, total = Truth(effect, theta=120.0), 0.0
    for unit, failures in zip("abc", (4, 0, 2), strict=True):
        rates, exposure, _ = truth.replayed(rows_of(LOG, unit))
        mean = stats.gamma(4, scale=0.25).expect(
            lambda z, n=failures, e=exposure: z**n * np.exp(-z * e)
        )
        total += rates + np.log(mean)
    assert ours(LOG, truth, cv=0.5) == pytest.approx(total, abs=1e-5)


@pytest.mark.parametrize("effect", EFFECTS)
def test_no_share_is_minimal_repair_even_with_a_failure_at_age_0(effect):
    log = log_from(a=[0, 40, ("pm", 50), 90, ("end", 100)], b=[("start", 20), ("overhaul", 20), 70])
    minimal = log_likelihood(log, "plp", beta=0.7, theta=30)
    assert ours(log, Truth(effect, 0.7, 30.0, 1e-12, 1e-12)) == pytest.approx(minimal)


def test_a_tie_after_a_perfect_repair_is_not_infinitely_likely():
    log = log_from(a=[10, 10, 25, 40, ("end", 41)])
    near, nearer = (ours(log, Truth("kijima2", 0.5, 10.0, 1 - by)) for by in (1e-6, 1e-12))
    assert near == pytest.approx(nearer, abs=0.01)


@pytest.mark.parametrize(
    ("name", "effect", "maximum", "rho"),
    [
        ("offroad_engines", "kijima1", -2110.9649, 0.54369),
        ("offroad_engines", "kijima2", -2112.4091, 0.47625),
        ("dump_trucks", "kijima1", -304.7039, 0.97585),
        ("dump_trucks", "kijima2", -300.3165, 0.40163),
    ],
)
def test_the_known_maxima_are_reached(field_data, name, effect, maximum, rho):
    density = density_of(pg.read_log(field_data / f"{name}.csv"), effect)
    best = optimize.minimize(lambda at: -density.log_likelihood_at(at), density.start(beta=2.0))
    assert -best.fun == pytest.approx(maximum, abs=0.01)
    assert density.to_values(best.x)["rho"] == pytest.approx(rho, abs=0.002)


@pytest.mark.parametrize("effect", EFFECTS)
def test_the_posterior_agrees_with_quadrature(field_data, effect):
    """Under 1 / (beta theta) the scale integrates out, which leaves a grid of the other three."""
    log, shares = pg.read_log(field_data / "offroad_engines.csv"), (np.arange(40) + 0.5) / 40
    beta, rho, rho_pm = np.meshgrid(np.linspace(1.7, 3.8, 43), shares, shares, indexing="ij")
    truth = Truth(effect, beta, 16000.0, rho, rho_pm)
    parts = [truth.replayed(rows_of(log, unit))[:2] for unit in log.units.index]
    rates, exposure = (sum(each) for each in zip(*parts, strict=True))
    weights = special.softmax(rates - 208 * np.log(exposure) - 2 * np.log(beta))
    summary = pg.fit(log, "plp", pooling="complete", repair_effect=effect).summary()
    for name, grid in {"beta": beta, "rho": rho, "rho_pm": rho_pm}.items():
        mean = (weights * grid).sum()
        sd = np.sqrt((weights * (grid - mean) ** 2).sum())
        assert summary.loc[name, ["mean", "sd"]].tolist() == pytest.approx(
            [mean, sd], abs=0.08 * sd
        )


@pytest.fixture(scope="module")
def duties():
    """Heavy duty doubles the rate."""
    light, heavy = (
        Truth("kijima2").fleet(units=25),
        Truth("kijima2", theta=200 / 2**0.4).fleet(units=25, seed=2),
    )
    both = pd.concat([light.assign(duty="a"), heavy.assign(duty="b", unit="H" + heavy["unit"])])
    return pg.fit(pg.read_log(both, covariates=["duty"]), "plp", repair_effect="kijima2")


def test_the_truth_is_recovered_with_unit_effects_and_a_covariate(duties):
    summary = duties.summary()
    for name, value in {
        "beta": 2.5,
        "rho": 0.4,
        "rho_pm": 0.7,
        "cv": 0.3,
        "b[duty=b]": np.log(2),
    }.items():
        assert abs(summary.loc[name, "mean"] - value) < 3 * summary.loc[name, "sd"] < 0.6
    assert duties.diagnostics.ok
    assert duties.warnings == ()


@pytest.mark.study
def test_the_pymc_model_has_the_same_gradient_and_nuts_the_same_posterior(duties):
    density, points = duties.posterior.density_of(range(50)), duties.samples[0].points
    at, nudges = points[0, 0], 1e-6 * np.eye(points.shape[-1])
    slopes = (density.log_posterior_at(at + nudges) - density.log_posterior_at(at - nudges)) / 2e-6
    assert CompiledDensity(density)(at)[1] == pytest.approx(slopes, abs=1e-3)
    by_nuts = nuts.sample(density, seed=1, draws=1000).points
    assert all(agrees(points[..., each], by_nuts[..., each], 0.25) for each in range(len(at)))


def test_wear_that_repairs_do_not_touch_is_not_mistaken_for_a_falling_rate():
    """From the middle of the prior, the nearest mode has beta 0.8 and rho 0.9."""
    log = pg.simulate(beta=2, theta=300, units=40, age=(500, 1200), cv=0.4, pm_every=250)
    summary = pg.fit(log, "plp", repair_effect="kijima2").summary()
    assert summary.loc["beta", "q05"] > 1.7
    assert summary.loc["rho", "q95"] < 0.1


def test_it_is_saved_and_updated_and_refitted_when_pms_first_come(tmp_path):
    table = Truth("kijima1").fleet(units=15)
    early = table[(table["age"] < 240) | (table["event"] == "end")].assign(
        age=lambda t: t["age"].clip(upper=240)
    )
    first = pg.fit(early, "plp", repair_effect="kijima1", reference_age=1000, pm_interval="never")
    assert "rho_pm" not in first.summary().index
    second = first.update(table)
    assert (second.method, second.reason) == ("refit", "PMs came on record, or left it")
    second.save(tmp_path / "fit.nc")
    loaded = pg.load_fit(tmp_path / "fit.nc")
    assert (loaded.repair_effect, loaded.request.pm_interval) == ("kijima1", np.inf)
    pd.testing.assert_frame_equal(pg.forecast(loaded, 50).draws, pg.forecast(second, 50).draws)
    age = second.records.units["age"]["U01"] + 5
    third = loaded.update(pd.DataFrame({"unit": ["U01"], "age": [age], "event": ["pm"]}))
    assert third.method in ("reweighted", "rejuvenated")
    assert third.histories.failures == second.histories.failures


@pytest.mark.parametrize("effect", EFFECTS)
def test_auto_leads_with_the_true_virtual_age(effect):
    fit = quick_fit(Truth(effect, theta=300.0, rho=0.7, rho_pm=0.9).fleet(units=80), "auto")
    assert (fit.model, fit.repair_effect, fit.facts()["repair_effect"]) == ("plp", effect, effect)


def test_where_no_virtual_age_earns_a_place_the_blend_is_as_it_was():
    table = pg.simulate(beta=2, theta=300, units=30, age=(500, 1200), cv=0.4, pm_every=250, seed=2)
    with_pm = quick_fit(table, "auto")
    ignored = quick_fit(
        pg.read_log(table, events={"pm": "ignore"}), "auto", repair_effect="minimal"
    )
    assert set(with_pm.blend["repair_effect"]) == {"minimal"}
    pd.testing.assert_frame_equal(*(pg.schedule(f, min_mtbf=50) for f in (with_pm, ignored)))
    assert with_pm.warnings == ()
    assert "PMs on record to do nothing" in quick_fit(table, "plp").warnings[0]


@pytest.mark.parametrize("name", ["offroad_engines", "machine_h"])
@pytest.mark.study
def test_auto_leads_with_a_virtual_age_on_real_logs(field_data, name):
    blend = quick_fit(field_data / f"{name}.csv", "auto").blend
    assert set(blend["repair_effect"]) == set(EFFECTS)


def test_a_named_family_blends_its_repair_effects_and_a_named_effect_its_families():
    table = Truth("kijima2").fleet(units=20)
    scored = quick_fit(table, "plp", repair_effect="auto").screening.scored
    assert set(map(str, scored)) == {"plp", "plp kijima1", "plp kijima2"}
    blend = quick_fit(table, "auto", repair_effect="kijima2").blend
    assert (blend["model"][0], set(blend["repair_effect"])) == ("plp", {"kijima2"})


def test_too_little_to_tell_gives_wide_intervals_and_says_so():
    log = log_from(a=[300, ("pm", 400), 700, ("end", 800)], b=[("pm", 400), 650, ("end", 900)])
    fit = pg.fit(log, "plp", repair_effect="kijima1")
    assert np.diff(fit.summary().loc["rho_pm", ["q05", "q95"]]) > 0.8
    assert "too little to tell how much a PM gives back" in " ".join(fit.warnings)
    assert "too few failures to tell" in " ".join(quick_fit(log, "auto").warnings)
    stated = quick_fit(log, repair_effect="kijima1", priors={"rho_pm": (0.6, 0.8)})
    assert stated.summary().loc["rho_pm", ["q05", "q95"]].tolist() == pytest.approx(
        [0.6, 0.8], abs=0.04
    )


def test_late_entry_is_refused_with_the_reason():
    table = Truth("kijima2").fleet(units=10, late_entry=0.3)
    with pytest.raises(pg.InputError, match="10 units begin late, and the virtual age"):
        pg.fit(table, "plp", repair_effect="kijima2")
    assert "begin late" in " ".join(quick_fit(table, "auto").warnings)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"model": "hpp", "repair_effect": "kijima1"}, "hpp has no ageing"),
        ({"model": "mplp", "repair_effect": "kijima2"}, "mplp has a repair effect of its own"),
        ({"repair_effect": "kijima3"}, "Unknown repair effect"),
        ({"model": "plp", "priors": {"rho": (0.2, 0.5)}}, "has no rho"),
        ({"priors": {"rho_pm": (0.5, 1.5)}}, "low < high < 1"),
        ({"pm_interval": "often"}, "pm_interval must be an age above 0, or never"),
        ({"pm_interval": 0.01}, "over 1,000 PMs"),
    ],
)
def test_what_cannot_be_asked(asked, message):
    with pytest.raises(pg.InputError, match=message):
        pg.fit(LOG, **asked)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rho": 0.5}, "need a repair effect"),
        ({"repair_effect": "kijima1", "rho": 0.5, "pm_every": 9}, "takes rho and rho_pm"),
        ({"repair_effect": "kijima1", "rho": 1.5}, "between 0 and 1"),
        ({"ineffective_prob": 0.2}, "need pm_every"),
        ({"pm_every": 1e-9}, "At most 10,000,000"),
    ],
)
def test_what_cannot_be_simulated(given, message):
    with pytest.raises(pg.InputError, match=message):
        pg.simulate(beta=2, theta=50, units=2, age=100, **given)
