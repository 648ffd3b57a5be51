"""When a unit's signal first reaches its limit, by simulating the future of each posterior draw."""

from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.signals.model.kalman import KalmanState, motion, roughness
from prognostics.signals.model.parameters import FleetParameters
from prognostics.signals.model.paths import Frame, unstraighten


class Particles(NamedTuple):
    """Where each simulated path stands."""

    level: Floats
    wander: Floats
    rate: Floats


def sample_state(state: KalmanState, rng: np.random.Generator) -> Particles:
    """One level, wander and rate from each belief, by a Cholesky factor written out."""
    first, second, third = rng.standard_normal((3, len(state.level)))
    level_sd = np.sqrt(state.ll)
    wander_1, rate_1 = state.lw / level_sd, state.lr / level_sd
    wander_2 = np.sqrt(np.maximum(state.ww - wander_1**2, 1e-30))
    rate_2 = (state.wr - wander_1 * rate_1) / wander_2
    rate_3 = np.sqrt(np.maximum(state.rr - rate_1**2 - rate_2**2, 0))
    return Particles(
        state.level + level_sd * first,
        state.wander + wander_1 * first + wander_2 * second,
        state.rate + rate_1 * first + rate_2 * second + rate_3 * third,
    )


def roughness_at(frame: Frame, fleet: FleetParameters, level: Floats) -> Floats:
    return roughness(fleet, frame.centred(unstraighten(level, fleet.bend)))


def advance(
    frame: Frame,
    fleet: FleetParameters,
    pace: Floats,
    paths: Particles,
    step: Floats,
    rng: np.random.Generator,
) -> tuple[Particles, Floats]:
    """The paths a step later on the clock, and the variance of the bridge between the two."""
    halfway = paths.level + (paths.rate + paths.wander) * step / 2
    rough = roughness_at(frame, fleet, halfway)
    move = motion(fleet, pace, rough, step)
    shock, own = rng.standard_normal((2, len(step)))
    wander_sd = np.sqrt(move.ww)
    shared = move.lw / np.maximum(wander_sd, 1e-300)
    bridge_var = np.maximum(move.ll - shared**2, fleet.diffusion * rough * step)
    rise = paths.rate * step + move.carried * paths.wander
    rise += shared * shock + np.sqrt(bridge_var) * own
    wander = move.kept * paths.wander + wander_sd * shock
    return Particles(paths.level + rise, wander, paths.rate), bridge_var


def first_passage(
    frame: Frame,
    fleet: FleetParameters,
    pace: Floats,
    paths: Particles,
    limit: Floats,
    sign: int,
    horizon: Floats,
    rng: np.random.Generator,
) -> Floats:
    """The time on the clock until each path rises (`sign` 1) or falls (-1) to the level `limit`.

    Steps shorten as a path nears the limit. Within a step the level is a Brownian bridge, which
    crosses with probability ``exp(-2 gap gap' / variance)``, at a time whose odds within the step
    are inverse Gaussian. A crossing between steps is therefore not missed, and without wander the
    result is exact. A path that has not crossed by `horizon` takes for ever.
    """
    going = sign * (limit - paths.level) > 0
    passage = np.where(going, np.inf, 0.0)
    which, elapsed = np.arange(len(pace)), np.zeros(len(pace))
    while going.any():
        which, elapsed = which[going], elapsed[going]
        paths = Particles(*(part[going] for part in paths))
        here = FleetParameters(*(field[which] for field in fleet))
        gap, left = sign * (limit[which] - paths.level), horizon[which] - elapsed
        speed = np.abs(paths.rate) + np.abs(paths.wander) + np.sqrt(here.wander_var) * pace[which]
        step = np.minimum(np.maximum(0.4 * gap / speed, 0.15 * elapsed), left)
        paths, bridge_var = advance(frame, here, pace[which], paths, step, rng)

        after = sign * (limit[which] - paths.level)
        crossed = rng.standard_exponential(len(which)) * bridge_var > 2 * gap * after
        odds = rng.wald(np.abs(gap / after)[crossed], (gap**2 / bridge_var)[crossed])
        passage[which[crossed]] = elapsed[crossed] + step[crossed] * odds / (1 + odds)
        going, elapsed = ~crossed & (step < left), elapsed + step
    return passage
