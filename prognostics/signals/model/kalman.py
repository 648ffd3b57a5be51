"""The closed-form update of one unit, and the likelihood that falls out of it.

On the clock ``s = age ** power``, a unit's straightened signal follows::

    d level = (rate + wander) ds + sqrt(diffusion) dW
    reading = level + noise

``rate`` is the unit's own and lasts through overhauls. ``wander`` is a stationary
Ornstein-Uhlenbeck process. Given the fleet's parameters all of this is Gaussian, so a Kalman filter
integrates it out at a cost linear in the readings. The steps are plain arithmetic: NumPy runs them
across draws and units here, and Numba compiles the same functions for the sampler.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.namespace import Tensor
from prognostics.signals.model.parameters import (
    COORDINATES,
    LEAST_NOISE_SD,
    FleetParameters,
    constants,
    fleet_at,
)
from prognostics.signals.model.paths import Frame, log_stretch, straighten
from prognostics.signals.model.tracks import Tracks

CHUNK = 8192  # draws times units filtered at once, so that the state stays in the cache


class KalmanState(NamedTuple):
    """A Gaussian belief about one unit: three means, and their covariances by initial."""

    level: Tensor
    wander: Tensor
    rate: Tensor
    ll: Tensor
    lw: Tensor
    lr: Tensor
    ww: Tensor
    wr: Tensor
    rr: Tensor


class Motion(NamedTuple):
    """One step of the clock: the wander that is kept, the level it adds, and the new noise."""

    step: Tensor
    kept: Tensor
    carried: Tensor
    ll: Tensor
    lw: Tensor
    ww: Tensor


def renewed(
    fleet: FleetParameters, pace: Tensor, rough: Tensor, rate: Tensor, rate_var: Tensor
) -> KalmanState:
    """The belief at the start of a history, for a unit whose rate is believed to be as given."""
    zero = 0.0 * rate
    start, start_var = fleet.start + zero, fleet.start_var + zero
    wander_var = fleet.wander_var * pace**2 * rough
    return KalmanState(start, zero, rate, start_var, zero, zero, wander_var, zero, rate_var)


def unread(fleet: FleetParameters, pace: Tensor, rough: Tensor) -> KalmanState:
    """The belief about a new unit, whose covariates make it wear at `pace` times the usual rate."""
    return renewed(fleet, pace, rough, fleet.rate * pace, fleet.rate_var * pace**2)


def motion(fleet: FleetParameters, pace: Tensor, rough: Tensor, step: Tensor) -> Motion:
    """The exact transition of the integrated Ornstein-Uhlenbeck process over a step."""
    memory, wander_var = fleet.wander_time, fleet.wander_var * pace**2 * rough
    lost = -np.expm1(-step / memory)
    carried = memory * lost
    return Motion(
        step,
        1 - lost,
        carried,
        wander_var * (2 * memory * (step - carried) - carried**2) + fleet.diffusion * rough * step,
        wander_var * carried * lost,
        wander_var * lost * (2 - lost),
    )


def predict(state: KalmanState, move: Motion) -> KalmanState:
    with_wander = state.lw + move.carried * state.ww + move.step * state.wr
    with_rate = state.lr + move.carried * state.wr + move.step * state.rr
    with_level = state.ll + move.carried * state.lw + move.step * state.lr
    return KalmanState(
        state.level + move.carried * state.wander + move.step * state.rate,
        move.kept * state.wander,
        state.rate,
        with_level + move.carried * with_wander + move.step * with_rate + move.ll,
        move.kept * with_wander + move.lw,
        with_rate,
        move.kept**2 * state.ww + move.ww,
        move.kept * state.wr,
        state.rr,
    )


def correct(state: KalmanState, error: Tensor, noise_var: Tensor) -> KalmanState:
    """The belief after a reading that lay `error` above the predicted level."""
    precision = 1 / (state.ll + noise_var)
    to_level, to_wander, to_rate = state.ll * precision, state.lw * precision, state.lr * precision
    return KalmanState(
        state.level + to_level * error,
        state.wander + to_wander * error,
        state.rate + to_rate * error,
        to_level * noise_var,
        to_wander * noise_var,
        to_rate * noise_var,
        state.ww - to_wander * state.lw,
        state.wr - to_wander * state.lr,
        state.rr - to_rate * state.lr,
    )


def noise_variance(fleet: FleetParameters, recent: Tensor) -> Tensor:
    """The variance of a reading's error, which may grow or shrink along the signal's range."""
    return fleet.noise_var * np.exp(2 * fleet.noise_growth * recent) + LEAST_NOISE_SD**2


def roughness(fleet: FleetParameters, recent: Tensor) -> Tensor:
    """The factor on the variance of wander and diffusion at this part of the signal's range.

    Without it, dense readings would choose the exponents that even out the noise, and not those
    that straighten the path.
    """
    return np.exp(2 * fleet.process_growth * recent)


def log_normal(error: Tensor, variance: Tensor) -> Tensor:
    return -0.5 * (np.log(2 * np.pi * variance) + error**2 / variance)


class Filtered(NamedTuple):
    """One reading of several units. Arrays are (units, draws); `rows` index the tracks."""

    units: Indices
    rows: Indices
    state: KalmanState
    error: Floats
    variance: Floats


def unpack(points: Floats, frame: Frame, design: Floats) -> tuple[FleetParameters, Floats]:
    """The fleet at each of the (draws, coordinates) points, and the (units, draws) paces."""
    columns = np.ascontiguousarray(points.T)
    return fleet_at(columns, constants(frame)), np.exp(design @ columns[len(COORDINATES) :])


def run_filter(fleet: FleetParameters, pace: Floats, tracks: Tracks) -> Iterator[Filtered]:
    """Take in every unit's first reading, then every second reading, and so on."""
    counts = np.diff(tracks.bounds)
    units = np.argsort(-counts, kind="stable")
    pace = pace[units]
    state, clock = unread(fleet, pace, 1.0), np.zeros_like(pace)
    for index in range(counts.max(initial=0)):
        if counts[units[-1]] <= index:
            left = np.count_nonzero(counts > index)
            units, pace, clock = units[:left], pace[:left], clock[:left]
            state = KalmanState(*(part[:left] for part in state))
        rows = tracks.bounds[units] + index
        rough = roughness(fleet, tracks.recent[rows, None])
        if (restart := tracks.restart[rows, None]).any():
            fresh = renewed(fleet, pace, rough, state.rate, state.rr)
            state = KalmanState(
                *(np.where(restart, *pair) for pair in zip(fresh, state, strict=True))
            )
            clock = np.where(restart, 0, clock)
        before, clock = clock, np.exp(fleet.power * tracks.log_age[rows, None])
        state = predict(state, motion(fleet, pace, rough, clock - before))
        error = straighten(tracks.position[rows, None], fleet.bend) - state.level
        noise_var = noise_variance(fleet, tracks.recent[rows, None])
        variance = state.ll + noise_var
        state = correct(state, error, noise_var)
        yield Filtered(units, rows, state, error, variance)


def log_likelihood(points: Floats, frame: Frame, tracks: Tracks) -> Floats:
    """The log density of each unit's readings at each point, as (units, draws)."""
    units = len(tracks.design)
    total = np.zeros((units, len(points)))
    width = max(CHUNK // max(units, 1), 64)
    for first in range(0, len(points), width):
        draws = slice(first, first + width)
        fleet, pace = unpack(points[draws], frame, tracks.design)
        for now in run_filter(fleet, pace, tracks):
            total[now.units, draws] += (
                log_normal(now.error, now.variance)
                + log_stretch(tracks.position[now.rows, None], fleet.bend)
                + tracks.log_slope[now.rows, None]
            )
    return total
