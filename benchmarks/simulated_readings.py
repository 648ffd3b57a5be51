"""Simulated readings with known crossing ages."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats

SUBSTEPS = 8  # the process runs on a finer grid than it is read on


def simulate_cracks(
    units: int = 20,
    readings: int = 150,
    *,
    span: float = 300.0,
    start: float = 9.0,
    limit: float = 40.0,
    exponent: float = 1.5,
    unit_spread: float = 0.12,
    wander: float = 0.2,
    memory: float = 0.15,
    noise: float = 0.0,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.Series]:
    """Cracks that follow the Paris law through material of uneven toughness.

    ``d length / d age = C exp(u + X(length)) length ** exponent``, where ``u`` is the unit's and
    ``X`` is an Ornstein-Uhlenbeck process along the crack. The rate is log-normal and is correlated
    over length, not age, so this is not the model that `fit_signal` fits.

    Parameters
    ----------
    units, readings
        How many cracks, and how many evenly spaced readings fall within `span`.
    span
        The age at which a typical crack has grown from `start` to `limit`. A crack is read until
        it is a tenth longer than the limit.
    unit_spread, wander
        The standard deviations of ``u`` and ``X``.
    memory
        The correlation length of ``X``, as a share of the way from start to limit.
    noise
        The standard deviation of a reading's error.

    Returns
    -------
    The readings, with columns ``unit``, ``age`` and ``value``, and the true ages at the limit.
    """
    require_positive(units=units, readings=readings, span=span, start=start, memory=memory)
    rng = np.random.default_rng(seed)
    length = np.linspace(start, 1.1 * limit, SUBSTEPS * readings + 1)
    middle = (length[1:] + length[:-1]) / 2
    usual_time = middle**-exponent
    usual_time *= span / usual_time[middle < limit].sum()
    kept = np.exp(-(length[1] - length[0]) / (memory * (limit - start)))
    tables, crossings = [], {}
    for index in range(units):
        name = f"C{index + 1:0{len(str(units))}d}"
        log_rate = unit_spread * rng.normal() + wander * _stationary(kept, len(middle), rng)
        reached = np.concatenate([[0], np.cumsum(usual_time * np.exp(-log_rate))])
        age = np.arange(0, reached[-1], span / readings)
        value = np.interp(age, reached, length) + noise * rng.standard_normal(len(age))
        tables.append(pd.DataFrame({"unit": name, "age": age, "value": value}))
        crossings[name] = np.interp(limit, length, reached)
    return pd.concat(tables, ignore_index=True), pd.Series(crossings)


def simulate_wear(
    units: int = 20,
    readings: int = 150,
    *,
    span: float = 1000.0,
    start: float = 0.0,
    limit: float = 10.0,
    power: float = 1.0,
    unit_spread: float = 0.15,
    wander: float = 0.25,
    memory: float = 0.2,
    diffusion: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.Series]:
    """Wear whose rate wanders in time, read at irregular ages.

    With ``s = (age / span) ** power``, the share of the way from `start` to `limit` grows by
    ``exp(u + X(age)) ds + diffusion dW``. A limit below the start gives a falling signal. `memory`
    is a share of `span`, and the rest is as in `simulate_cracks`.
    """
    require_positive(units=units, readings=readings, span=span, power=power, memory=memory)
    rng = np.random.default_rng(seed)
    steps = SUBSTEPS * readings
    grid = np.arange(6 * steps + 1) / steps
    ticks = np.diff(grid**power)
    tables, crossings = [], {}
    for index in range(units):
        name = f"W{index + 1:0{len(str(units))}d}"
        log_rate = wander * _stationary(np.exp(-1 / (steps * memory)), len(ticks), rng)
        rise = np.exp(unit_spread * rng.normal() + log_rate) * ticks
        rise += diffusion * np.sqrt(ticks) * rng.standard_normal(len(ticks))
        worn = np.concatenate([[0], np.cumsum(rise)])
        furthest = np.maximum.accumulate(worn)
        read = np.concatenate([[0], np.cumsum(rng.integers(1, 2 * SUBSTEPS, 6 * readings))])
        read = read[read < np.searchsorted(furthest, 1.1)]
        value = start + (limit - start) * worn[read] + noise * rng.standard_normal(len(read))
        tables.append(pd.DataFrame({"unit": name, "age": span * grid[read], "value": value}))
        crossings[name] = span * np.interp(1, furthest, grid, right=np.inf)
    return pd.concat(tables, ignore_index=True), pd.Series(crossings)


def simulate_knees(
    units: int = 30, readings: int = 40, *, noise: float = 0.01, seed: int = 0
) -> tuple[pd.DataFrame, pd.Series]:
    """Wear from 0 to a limit of 1 that runs in, creeps, and at a knee of its own takes off.

    Lives are log-normal about 1,000, and a typical one holds so many evenly spaced readings. A path
    is read until a tenth of its life after the limit.
    """
    rng = np.random.default_rng(seed)
    tables, crossings = [], {}
    for index in range(units):
        name = f"K{index + 1:0{len(str(units))}d}"
        life, knee = 1000 * np.exp(0.3 * rng.normal()), rng.uniform(0.6, 0.7)
        age = np.arange(0, 1.1 * life, 1000 / readings)
        share = age / life
        worn = -0.1 * np.expm1(-30 * share) + 0.2 * share
        worn += 0.7 * (np.maximum(share - knee, 0) / (1 - knee)) ** 2
        value = worn + noise * rng.standard_normal(len(age))
        tables.append(pd.DataFrame({"unit": name, "age": age, "value": value}))
        crossings[name] = life
    return pd.concat(tables, ignore_index=True), pd.Series(crossings)


def simulate_pumps(
    failed: int = 20,
    running: int = 10,
    readings: int = 40,
    *,
    speeds: tuple[float, ...] | None = (900, 1450, 2900),
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.Series]:
    """A wide table of pumps that fail when a hidden damage, which grows ever faster, reaches 1.

    Three sensors show the damage under far larger effects of the ``speed``, which is one of
    ``speeds`` or, with None, anything between. ``ambient`` is noise, and ``voltage`` is constant.
    Also returned: the true age at failure of every pump.
    """
    rng = np.random.default_rng(seed)
    tables, lives = [], {}
    for index in range(failed + running):
        name = f"P{index + 1:0{len(str(failed + running))}d}"
        lives[name] = life = round(8000 * np.exp(0.25 * rng.normal()))
        until = life if index < failed else life * rng.uniform(0.3, 0.95)
        age = np.arange(0, until, 8000 / readings)
        bend = rng.uniform(3.5, 4.5)
        damage = np.expm1(bend * age / life) / np.expm1(bend)
        speed = rng.choice(speeds, len(age)) if speeds else rng.uniform(900, 2900, len(age))
        duty, noise = speed / 1450, rng.standard_normal((4, len(age)))
        sensors = {
            "vibration": 2 * duty**2 + 1.5 * damage + 0.15 * noise[0],
            "temperature": 40 + 18 * np.sqrt(duty) + 6 * damage + 0.7 * noise[1],
            "flow": 120 * duty * (1 - 0.04 * damage) + 0.6 * noise[2],
            "ambient": 20 + 3 * noise[3],
            "voltage": 400,
        }
        tables.append(pd.DataFrame({"unit": name, "age": age, "speed": speed, **sensors}))
        if index < failed:
            tables.append(pd.DataFrame({"unit": [name], "age": life, "event": "failure"}))
    return pd.concat(tables, ignore_index=True), pd.Series(lives)


def _stationary(kept: float, size: int, rng: np.random.Generator) -> Floats:
    """An autoregression of unit variance."""
    shocks = rng.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], shocks)


FLAT_NOISES = ("white", "heavy-tailed", "autocorrelated", "rounded", "unit offsets")


def simulate_flat(units: int, readings: int, noise: str = "white", seed: int = 0) -> pd.DataFrame:
    """Readings about 9.7 with a standard deviation of 0.1, at every 100 of age."""
    rng = np.random.default_rng([seed, units])
    errors = rng.standard_normal((units, readings))
    if noise == "heavy-tailed":
        errors = rng.standard_t(4, errors.shape) / np.sqrt(2)
    elif noise == "autocorrelated":
        errors = np.array([_stationary(0.7, readings, rng) for _ in range(units)])
    elif noise == "rounded":
        errors = errors.round()
    elif noise == "unit offsets":
        errors = 0.8 * errors + 0.6 * rng.standard_normal((units, 1))
    names, ages = [f"F{at:02}" for at in range(units)], 100.0 * np.arange(1, readings + 1)
    table = pd.DataFrame(9.7 + 0.1 * errors, names, ages).stack()
    return table.rename_axis(["unit", "age"]).reset_index(name="value")
