"""Units' drifting effects carried into the future: the filter, run forward on its own draws.

Where far more failures are expected than a, the filter hardly returns to its prior, so later
effects must not be drawn from that. The fleet's factor is part of a unit's exposure: if the unit
took it for its own, the two would compound from bin to bin.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import TINY, Floats, Indices, Mask
from prognostics.failures.drift.cells import bin_ending
from prognostics.failures.drift.fleet_factor import FleetFactor
from prognostics.failures.forecast import rise_of
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.renewal import MOST_SHOCKS
from prognostics.life.course import Course

_MOST_STEPS = 60
"""A longer span is crossed several bins at a step."""


class Run(NamedTuple):
    """One span ahead, shaped (unit, draw). ``first`` is the next failure's height from now."""

    counts: Floats
    expected: Floats
    effect: Floats
    first: Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """Some units' filters today. ``curve`` is their process at an effect of 1.

    ``shape``, ``rate`` and ``at_first``, the mean effect as this life began, are shaped
    (unit, draw), and the parameters (draw,). ``memory`` and ``width`` are in units of age.
    """

    histories: Histories
    curve: Process
    shape: Floats
    rate: Floats
    at_first: Floats
    a: Floats
    memory: Floats
    carry_over: Floats
    width: float
    fleet: FleetFactor | None

    @property
    def rise(self) -> Floats:
        """The factor by which the effect has risen since new, or since the last overhaul."""
        return self.shape / self.rate / self.at_first

    @property
    def persistence(self) -> Floats:
        """The age over which the mean effect returns to 1. It grows with the evidence for it."""
        return self.memory * self.rate / self.a

    @property
    def renewal(self) -> Floats:
        """The factor by which an overhaul now would change it."""
        shape, rate = (self._faded(each, self.carry_over) for each in (self.shape, self.rate))
        return shape / rate * self.rate / self.shape

    def run(self, span: float | Floats, rng: np.random.Generator) -> Run:
        current, shape, rate = self.histories.current, self.shape, self.rate
        since = self.histories.end[current, None]
        end, edge = since + span, (bin_ending(since, self.width) + 1) * self.width
        step = self._step(np.max(span))
        counts, expected, weighted, passed, first = np.zeros((5, *shape.shape))
        below, kept = self.curve.expected_failures(since), np.exp(-step / self.memory)
        while True:
            until = np.clip(edge, since, end)
            above = self.curve.expected_failures(until)
            e = rise_of(below, above).clip(min=TINY)
            effect, exposure = rng.standard_gamma(shape) / rate, e
            if self.fleet is not None:
                times = (self.histories.time_of(current, age[:, 0]) for age in (since, until))
                exposure = e * self.fleet.between(*times)
            mean = effect * exposure
            n = rng.poisson(mean.clip(max=MOST_SHOCKS))
            opening = np.nonzero((n > 0) & (counts == 0))
            earliest = rng.beta(1.0, n[opening]) * np.broadcast_to(e, n.shape)[opening]
            first[opening] = passed[opening] + earliest
            counts, expected, weighted = counts + n, expected + mean, weighted + effect * e
            passed = passed + e
            if (until >= end).all():
                break
            shape, rate = self._faded(shape + n, kept), self._faded(rate + exposure, kept)
            since, below, edge = until, above, edge + step
        effect = np.maximum(weighted / passed, 1e-30)
        later = passed + rng.standard_exponential(effect.shape) / effect
        return Run(counts, expected, effect, np.where(counts > 0, first, later))

    def follow(self, course: Course, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The fleet's failures in each period: those expected, and a count.

        A leg is crossed bin by bin. The filter forgets at a bin's edge and at an overhaul, and not
        where a period ends.
        """
        current, shape, rate = self.histories.current, self.shape.copy(), self.rate.copy()
        now, step = self.histories.end[current], self._step(np.median(course.ends[-1]))
        age, ran, edge = (
            now.copy(),
            np.zeros(len(now)),
            (bin_ending(now, self.width) + 1.0) * self.width,
        )
        below = self.curve.expected_failures(now[:, None]) + np.zeros(shape.shape)
        expected, counts = np.zeros((2, course.periods, shape.shape[1]))

        def forget(units: Indices | Mask, kept: Floats) -> None:
            for state in (shape, rate):
                state[units] = self._faded(state[units], kept)

        for leg, ends in enumerate(course.ages(now)):
            while len(units := np.flatnonzero(age < ends)):
                until = np.clip(edge, age, ends)[units]
                above = self._curve_of(units).expected_failures(until[:, None])
                exposure, run = rise_of(below[units], above), until - age[units]
                if self.fleet is not None:
                    since = now[units] + ran[units]
                    times = (
                        self.histories.time_of(current[units], t) for t in (since, since + run)
                    )
                    exposure = exposure * self.fleet.between(*times)
                mean = rng.standard_gamma(shape[units]) / rate[units] * exposure
                n = rng.poisson(mean := mean.clip(max=MOST_SHOCKS))
                expected += course.by_period(leg, mean, units)
                counts += course.by_period(leg, n.astype(float), units)
                shape[units] += n
                rate[units] += exposure
                below[units], age[units], ran[units] = above, until, ran[units] + run
                crossed = units[until >= edge[units]]
                forget(crossed, np.exp(-step / self.memory))
                edge[crossed] += step
            forget(renewed := course.renews[leg], self.carry_over)
            below[renewed], age[renewed], edge[renewed] = 0.0, 0.0, step
        return expected, counts

    def expected_by(self, ages: Floats, rng: np.random.Generator) -> Floats:
        """The failures by some ages, if today's effect fades toward 1 on both sides of today."""
        now = self.histories.end[self.histories.current, None]
        past, ahead = np.minimum(ages, now), np.maximum(ages, now)
        so_far, by_then, by_now = map(self.curve.expected_failures, (past, ahead, now))
        share = np.exp((past - now) / self.persistence) * self._share_left(past, 0.0)
        later, excess = rise_of(by_now, by_then), rng.standard_gamma(self.shape) / self.rate - 1
        return so_far * (1 + excess * share) + later * (1 + excess * self._share_left(now, ahead))

    def _share_left(self, near: Floats, far: Floats | float) -> Floats:
        """Of an effect's excess at one age: its mean over the failures from there to another.

        It is exact for a rate that is straight between the two, and for an effect that lasts.
        """
        x = (abs(far - near) / self.persistence).clip(1e-4, 500)
        centre = 1 / x - 1 / np.expm1(x)  # of the fading weight, as a share of the way
        at_centre, midway = (self.curve.rate(near + at * (far - near)) for at in (centre, 0.5))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.fmin(-np.expm1(-x) / x * at_centre / midway, 1.0)

    def _faded(self, state: Floats, kept: Floats) -> Floats:
        """The filter's shape or rate, with the share ``kept`` of what it has learned."""
        return self.a + kept * (state - self.a)

    def _step(self, span: float) -> float:
        return self.width * max(np.ceil(span / self.width / _MOST_STEPS), 1)

    def _curve_of(self, units: Indices) -> Process:
        values = {name: v[units] if v.ndim > 1 else v for name, v in self.curve.values.items()}
        return replace(self.curve, values=values)
