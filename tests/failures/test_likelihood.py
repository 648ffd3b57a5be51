import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import prognostics as pg
from tests.fleets import TRUTHS, log_from, log_likelihood

# Per unit: histories of (entry, failure ages, end), each counted from its overhaul.
AWKWARD = {
    "plain": [(0, [120, 300, 610], 700)],
    "failure_truncated": [(0, [200, 450], 450)],
    "no_failure": [(0, [], 520)],
    "late": [(250, [330, 720], 800)],
    "late_and_quiet": [(400, [], 650)],
    "tied": [(0, [90, 400, 400, 401], 600)],
    "at_birth": [(0, [0, 260], 300)],
    "overhauled": [(0, [150, 380], 500), (0, [], 200), (0, [75], 420)],
}
STEP = 1.0


def as_log(units):
    events = {}
    for unit, histories in units.items():
        rows, origin = [("start", histories[0][0])], 0
        for _, failures, end in histories:
            rows += [*(origin + age for age in failures), ("overhaul", origin + end)]
            origin += end
        events[unit] = [*rows[:-1], ("end", origin)]
    return log_from(**events)


def cumulative(model, p):
    return {
        "hpp": lambda t: t / p["theta"],
        "splp": lambda t: (t / p["theta1"]) ** p["beta1"] + (t / p["theta2"]) ** p["beta2"],
        "sllp": lambda t: (
            p["a1"] / p["b1"] * (1 - np.exp(-p["b1"] * t))
            + p["a2"] / p["b2"] * (np.exp(p["b2"] * t) - 1)
        ),
    }.get(model, lambda t: (t / p["theta"]) ** p["beta"])


def given_effect(histories, model, p, z):
    """One unit's likelihood, gap by gap, from the definition of the process."""
    k, unscaled = p.get("k", 1.0), cumulative(model, p)
    gap = stats.gamma(k)

    def shocks(t):
        return z * unscaled(t)

    def intensity(t):
        return np.imag(shocks(t + 1e-20j)) / 1e-20 if t else shocks(STEP) / STEP

    total = 1.0
    for entry, failures, end in histories:
        last, anchored = entry, entry == 0
        for age in failures:
            x = shocks(age) - shocks(last)
            if not anchored:
                total *= intensity(age) * gap.sf(x) / k
            elif x == 0:
                total *= (intensity(age) * STEP) ** k / special.gamma(k + 1) / STEP
            else:
                total *= intensity(age) * gap.pdf(x)
            last, anchored = age, True
        x = shocks(end) - shocks(last)
        if anchored:
            total *= gap.sf(x)
        else:
            total *= integrate.quad(lambda s: special.gammaincc(k, s), x, np.inf)[0] / k
    return total


CASES = [*TRUTHS.items(), ("mplp", {"beta": 0.8, "theta": 500.0, "k": 0.4})]


@pytest.mark.parametrize(("model", "p"), CASES)
def test_likelihood_equals_the_product_over_gaps(model, p):
    expected = sum(np.log(given_effect(each, model, p, 1.0)) for each in AWKWARD.values())
    assert log_likelihood(as_log(AWKWARD), model, **p) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("model", "p", "cv"), [*((*case, 0.6) for case in CASES), (*CASES[2], 0.1), (*CASES[5], 1.5)]
)
def test_integrated_likelihood_equals_quadrature_over_the_unit_effect(model, p, cv):
    effect = stats.gamma(cv**-2, scale=cv**2)
    log_z = np.linspace(*np.log(effect.ppf([1e-9, 1 - 1e-12])), 160)
    z = np.exp(log_z)
    expected = 0.0
    for histories in AWKWARD.values():
        likelihood = [given_effect(histories, model, p, each) for each in z]
        expected += np.log(np.trapezoid(likelihood * effect.pdf(z) * z, log_z))
    assert log_likelihood(as_log(AWKWARD), model, cv=cv, **p) == pytest.approx(expected, abs=2e-4)


def test_a_quiet_unit_among_bursts_has_a_likelihood():
    p, cv = {"beta": 1.0, "theta": 20.0, "k": 0.15}, 1.5
    units = {"quiet": [(0, [], 200)] * 6, "plain": AWKWARD["plain"], "other": AWKWARD["plain"]}
    z = np.exp(log_z := np.linspace(-60, 3, 400))
    mass = stats.gamma(cv**-2, scale=cv**2).pdf(z) * z
    expected = sum(
        np.log(np.trapezoid([given_effect(unit, "mplp", p, each) for each in z] * mass, log_z))
        for unit in units.values()
    )
    assert log_likelihood(as_log(units), "mplp", cv=cv, **p) == pytest.approx(expected, abs=0.01)


@given(st.floats(0.3, 4), st.floats(100, 2000), st.sampled_from([None, 0.2, 1.0]))
def test_mplp_with_k_of_one_is_the_plp(beta, theta, cv):
    log, shared = as_log(AWKWARD), {"beta": beta, "theta": theta, "cv": cv}
    assert log_likelihood(log, "mplp", k=1.0, **shared) == pytest.approx(
        log_likelihood(log, "plp", **shared), abs=1e-4
    )


@pytest.mark.parametrize(
    ("model", "parameters", "maximum"),
    [
        ("plp", {"beta": 1.57155, "theta": 1002.81}, -775.369),
        (
            "splp",
            {"beta1": 0.638829, "theta1": 73.5859, "beta2": 4.13004, "theta2": 7396.77},
            -754.557,
        ),
        ("sllp", {"a1": 0.011552, "b1": 0.00164498, "a2": 0.00087576, "b2": 0.000135698}, -754.071),
    ],
)
def test_dump_truck_maximum_log_likelihoods(field_data, model, parameters, maximum):
    log = pg.read_log(field_data / "dump_truck.csv")
    highest = log_likelihood(log, model, **parameters)
    assert highest == pytest.approx(maximum, abs=1e-3)
    for name, value in parameters.items():
        for factor in (0.99, 1.01):
            assert log_likelihood(log, model, **{**parameters, name: value * factor}) < highest
