"""The likelihood with its gradient, compiled: the filter run forwards, then its adjoint backwards.

Automatic differentiation of a scan is slow to compile and slow to run, so the backward pass is
written out. It is the disturbance smoother of Durbin and Koopman: with ``r`` the gradient with
respect to a state's mean, the gradient with respect to its covariance is ``(r r' - N) / 2``.
"""

from typing import NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from prognostics._util.arrays import Floats, Indices
from prognostics.signals.model import kalman, paths
from prognostics.signals.model.kalman import KalmanState, Motion
from prognostics.signals.model.parameters import LEAST_NOISE_SD, FleetParameters, fleet_at

START, START_VAR, RATE, RATE_VAR, WANDER_VAR, WANDER_TIME, DIFFUSION = range(7)
NOISE_VAR, NOISE_GROWTH, PROCESS_GROWTH, BEND, POWER, EFFECTS = range(7, 13)

# Division may become multiplication, but NaN and infinity keep their meaning.
OPTIONS = {"error_model": "numpy"}
jitable = register_jitable(**OPTIONS)
for _step in (
    fleet_at,
    paths.off_zero,
    paths.straighten,
    paths.log_stretch,
    kalman.renewed,
    kalman.unread,
    kalman.motion,
    kalman.predict,
    kalman.correct,
    kalman.noise_variance,
    kalman.roughness,
    kalman.log_normal,
):
    jitable(_step)


class Taped(NamedTuple):
    """What the backward pass needs to know of one reading."""

    before: KalmanState
    move: Motion
    predicted: KalmanState
    clock: float
    level: float
    noise_var: float
    rough: float


# An adjoint has a state's shape, holding r in place of the means and N of the covariances.
Adjoint = KalmanState


@jitable
def _undo_correct(after: Adjoint, taped: Taped) -> tuple[Adjoint, float, float]:
    """The adjoint before a reading, and the gradient for its level and for its noise variance."""
    state = taped.predicted
    precision = 1 / (state.ll + taped.noise_var)
    kl, kw, kr = state.ll * precision, state.lw * precision, state.lr * precision
    nl = after.ll * kl + after.lw * kw + after.lr * kr
    nw = after.lw * kl + after.ww * kw + after.wr * kr
    nr = after.lr * kl + after.wr * kw + after.rr * kr
    score = (taped.level - state.level) * precision
    score -= kl * after.level + kw * after.wander + kr * after.rate
    spread = precision + kl * nl + kw * nw + kr * nr
    before = Adjoint(
        after.level + score,
        after.wander,
        after.rate,
        after.ll - 2 * nl + spread,
        after.lw - nw,
        after.lr - nr,
        after.ww,
        after.wr,
        after.rr,
    )
    return before, -score, (score**2 - spread) / 2


@jitable
def _undo_predict(after: Adjoint, taped: Taped) -> tuple[Adjoint, Motion]:
    """The adjoint before a step, and the gradient for each field of its motion."""
    state, move = taped.before, taped.move
    ll, ww = after.level**2 - after.ll, after.wander**2 - after.ww
    lw = after.level * after.wander - after.lw
    lr, wr = after.level * after.rate - after.lr, after.wander * after.rate - after.wr
    with_wander = state.lw + move.carried * state.ww + move.step * state.wr
    with_rate = taped.predicted.lr
    slope = Motion(
        after.level * state.rate + ll * with_rate + lw * move.kept * state.wr + lr * state.rr,
        after.wander * state.wander + lw * with_wander + ww * move.kept * state.ww + wr * state.wr,
        after.level * state.wander + ll * with_wander + lw * move.kept * state.ww + lr * state.wr,
        ll / 2,
        lw,
        ww / 2,
    )
    to_wander = move.carried * after.ll + move.kept * after.lw
    to_rate = move.step * after.ll + after.lr
    before = Adjoint(
        after.level,
        move.carried * after.level + move.kept * after.wander,
        move.step * after.level + after.rate,
        after.ll,
        to_wander,
        to_rate,
        move.carried * to_wander + move.kept * (move.carried * after.lw + move.kept * after.ww),
        move.carried * to_rate + move.kept * (move.step * after.lw + after.wr),
        move.step * (to_rate + after.lr) + after.rr,
    )
    return before, slope


@jitable
def _undo_motion(
    fleet: FleetParameters, pace: float, taped: Taped, slope: Motion, out: Floats
) -> float:
    """Add the gradient that passes through a motion to `out`, and return that for its step."""
    move, rough = taped.move, taped.rough
    memory, wander_var = fleet.wander_time, fleet.wander_var * pace**2 * rough
    lost, lag = move.carried / memory, move.step - move.carried
    per_carried = slope.carried + wander_var * (
        slope.lw * lost - 2 * slope.ll * (memory + move.carried)
    )
    per_lost = per_carried * memory - slope.kept
    per_lost += wander_var * (slope.lw * move.carried + 2 * slope.ww * move.kept)
    out[DIFFUSION] += slope.ll * rough * move.step
    out[WANDER_VAR] += (
        pace**2
        * rough
        * (
            slope.ll * (2 * memory * lag - move.carried**2)
            + lost * (slope.lw * move.carried + slope.ww * (2 - lost))
        )
    )
    out[WANDER_TIME] += per_carried * lost + 2 * slope.ll * wander_var * lag
    out[WANDER_TIME] -= per_lost * move.kept * move.step / memory**2
    per_step = slope.step + slope.ll * (2 * wander_var * memory + fleet.diffusion * rough)
    return per_step + per_lost * move.kept / memory


@jitable
def _forwards(
    fleet: FleetParameters, pace: float, rows: Floats, taping: bool
) -> tuple[float, list[Taped]]:
    state, clock = kalman.unread(fleet, pace, 1.0), 0.0
    total = len(rows) * paths.log_stretch(0.0, fleet.bend)  # the rest of it is linear in position
    tape = []
    for index in range(len(rows)):
        log_age, position, recent = rows[index, 0], rows[index, 1], rows[index, 2]
        rough = kalman.roughness(fleet, recent)
        if rows[index, 3]:
            state, clock = kalman.renewed(fleet, pace, rough, state.rate, state.rr), 0.0
        earlier, clock = clock, np.exp(fleet.power * log_age)
        move = kalman.motion(fleet, pace, rough, clock - earlier)
        predicted = kalman.predict(state, move)
        level = paths.straighten(position, fleet.bend) if fleet.bend else position
        noise_var = kalman.noise_variance(fleet, recent)
        if taping:
            tape.append(Taped(state, move, predicted, clock, level, noise_var, rough))
        total += kalman.log_normal(level - predicted.level, predicted.ll + noise_var)
        total += fleet.bend * position
        state = kalman.correct(predicted, level - predicted.level, noise_var)
    return total, tape


@jitable
def _backwards(
    fleet: FleetParameters, pace: float, rows: Floats, tape: list[Taped], out: Floats
) -> None:
    bend = paths.off_zero(fleet.bend)
    offset, log_offset = 1 / np.expm1(bend), 1 / bend - 1 / -np.expm1(-bend)
    adjoint, per_next_step = Adjoint(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0
    for index in range(len(rows) - 1, -1, -1):
        log_age, position, recent = rows[index, 0], rows[index, 1], rows[index, 2]
        taped = tape[index]
        adjoint, per_level, per_noise_var = _undo_correct(adjoint, taped)
        per_log_noise_var = per_noise_var * (taped.noise_var - LEAST_NOISE_SD**2)
        out[NOISE_VAR] += per_log_noise_var / fleet.noise_var
        out[NOISE_GROWTH] += per_log_noise_var * 2 * recent
        level_per_bend = position * (taped.level + offset) - taped.level * (1 + offset)
        out[BEND] += per_level * level_per_bend + position + log_offset
        adjoint, slope = _undo_predict(adjoint, taped)
        per_step = _undo_motion(fleet, pace, taped, slope, out)
        move = taped.move
        per_log_rough = slope.ll * move.ll + slope.lw * move.lw + slope.ww * move.ww
        out[POWER] += (per_step - per_next_step) * taped.clock * log_age
        per_next_step = per_step
        if rows[index, 3]:
            out[START] += adjoint.level
            out[START_VAR] += (adjoint.level**2 - adjoint.ll) / 2
            per_wander_var = (adjoint.wander**2 - adjoint.ww) / 2
            out[WANDER_VAR] += per_wander_var * pace**2 * taped.rough
            per_log_rough += per_wander_var * taped.before.ww
            adjoint = Adjoint(0.0, 0.0, adjoint.rate, 0.0, 0.0, 0.0, 0.0, 0.0, adjoint.rr)
            per_next_step = 0.0
        out[PROCESS_GROWTH] += per_log_rough * 2 * recent
    out[RATE] += adjoint.rate * pace
    out[RATE_VAR] += (adjoint.rate**2 - adjoint.rr) / 2 * pace**2


@numba.njit(**OPTIONS)
def value_and_gradient(
    point: Floats, fixed: Floats, rows: Floats, bounds: Indices, design: Floats, wanted: Floats
) -> Floats:
    """The log-likelihood of the positions at a point, followed by its gradient.

    `fixed` is what `constants` returns, and the next three what `Tracks.packed` returns. Unless
    `wanted` holds a 1, the gradient is left at 0.
    """
    fleet = fleet_at(point, fixed)
    result, per_field, own = np.zeros(1 + len(point)), np.zeros(EFFECTS), np.zeros(EFFECTS)
    for unit in range(len(design)):
        readings = rows[bounds[unit] : bounds[unit + 1]]
        log_pace = 0.0
        for column in range(design.shape[1]):
            log_pace += design[unit, column] * point[EFFECTS + column]
        total, tape = _forwards(fleet, np.exp(log_pace), readings, wanted[0] == 1)
        result[0] += total
        if not tape:
            continue
        _backwards(fleet, np.exp(log_pace), readings, tape, own)
        per_log_pace = own[RATE] * fleet.rate
        per_log_pace += 2 * (own[RATE_VAR] * fleet.rate_var + own[WANDER_VAR] * fleet.wander_var)
        for column in range(design.shape[1]):
            result[1 + EFFECTS + column] += per_log_pace * design[unit, column]
        for field in range(EFFECTS):
            per_field[field] += own[field]
            own[field] = 0.0

    # A complex step differentiates the few lines from coordinates to fields exactly.
    nudged = np.empty(EFFECTS, np.complex128)
    for coordinate in range(EFFECTS):
        for other in range(EFFECTS):
            nudged[other] = point[other] + 1e-30j * (other == coordinate)
        for field, value in enumerate(fleet_at(nudged, fixed)):
            result[1 + coordinate] += per_field[field] * value.imag * 1e30
    return result
