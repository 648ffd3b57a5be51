"""A life that is watched: the depot age that readings still to come allow, and what it risks.

Write the life as Q(z), with z standard normal. Readings reveal a part of z before the date has to
be fixed, one lookahead before it, and the date moves with that part. Only the rest can bring a
failure in service. A date that is within the lookahead already moves no more.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, roots_sh_legendre

from prognostics._util.arrays import Floats
from prognostics.life.course import Cycle
from prognostics.life.stopping import StoppingRule

_FARTHEST = 8.0  # a normal score
_SCORES = np.linspace(-4.5, 3.5, 201)  # of the dates that are tried
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_ROOTS, _OF_ROOTS = roots_sh_legendre(12)
# The same, crowded toward both ends, where a quantile function is steep.
_SHARES, _OF_SHARES = _ROOTS**2 * (3 - 2 * _ROOTS), _OF_ROOTS * 6 * _ROOTS * (1 - _ROOTS)
_WORTH_HAVING = 1e-3  # of the cost with no visit


@dataclass(frozen=True)
class Monitoring:
    """Readings come every ``gap``, and a forecast's spread goes as the life left to a ``power``.

    A visit costs ``cost_ratio`` failures, if that is known. No life is followed beyond the
    ``reach``.
    """

    rule: StoppingRule
    cost_ratio: float | None
    gap: float
    power: float
    reach: float


class Bias(NamedTuple):
    """What a fleet's units share of the ``seen`` and the ``unseen`` part of z, by draw.

    ``own`` is the standard deviation that this leaves to each.
    """

    seen: Floats
    unseen: Floats
    own: float = 1.0

    @classmethod
    def learned_from(cls, paths: int, draws: int, rng: np.random.Generator) -> Self:
        """As for the mean of a sample of so many."""
        shared = 1 / (paths + 1)
        scores = ndtri((np.arange(draws) + 0.5) / draws) * np.sqrt(shared)
        return cls(rng.permutation(scores), rng.permutation(scores), np.sqrt(1 - shared))


NO_BIAS = Bias(np.zeros(1), np.zeros(1))


@dataclass(frozen=True, eq=False)
class MonitoredLife:
    """``times`` are draws of the time left, and all that follows is given that some is.

    ``later_cost_rate`` is that of the lives after this one. With none, they are like it.
    """

    times: Floats
    monitoring: Monitoring
    later_cost_rate: float | None = None

    @cached_property
    def least_cost_rate(self) -> float:
        """In failures, in the long run of lives like this one."""
        cycles = self._moving._replace(length=self._moving.length.clip(min=1e-300))
        return float(cycles.cost_rate(self.monitoring.cost_ratio or 0).min())

    @cached_property
    def expected_visit(self) -> float:
        """The time to the date that it will probably be committed to; inf for none.

        That has the least cost rate or, with no costs, just keeps the stated reliability.
        """
        return self._best_visit(self._moving)

    @cached_property
    def depot_time(self) -> float:
        """The time to the date in the schedule.

        It counts on later readings only as far as the stated reliability allows, since a planner
        may keep it as it stands. And it takes at least a share of that risk, which is the chance
        of never, so that a unit that probably does not wear is not called in on a slight one.
        """
        reliable = self._within_reach(self._time(ndtri(self._risk)))
        if self.monitoring.cost_ratio is None:
            return reliable
        fixed = self.cycle(self._tried, wearing=True)
        cheapest = min(self.expected_visit, max(self._best_visit(fixed), reliable))
        return max(cheapest, self._within_reach(self._time(ndtri(self._risk * ndtr(-self._never)))))

    def cycle(
        self, times: ArrayLike, *, moves: bool = False, bias: Bias = NO_BIAS, wearing: bool = False
    ) -> Cycle:
        """With the visit planned at each of some times, as (time, draw of the bias).

        The length may count only the ``wearing`` lives: waiting puts off no cost of the others.
        """
        times = np.asarray(times, float)[:, None, None]
        seen = bias.seen[:, None] + bias.own * _NODES if moves else bias.seen[:, None]
        news, unseen, due = self._once_fixed(times, seen, moves)
        mean, sd = news + unseen * bias.unseen[:, None], unseen * bias.own
        fails = ndtr((np.minimum(due, self._never) - mean) / sd)
        failed_at = self._time(mean[..., None] + sd[..., None] * ndtri(fails[..., None] * _SHARES))
        lasts = (ndtr((self._never - mean) / sd) if wearing else 1) - fails
        length = fails * (failed_at @ _OF_SHARES) + lasts * self._time(due)
        goes = due < self._never if moves else np.isfinite(times)
        each = (1 - fails) * goes, fails, length
        return Cycle(*(part @ _WEIGHTS if moves else part[..., 0] for part in each))

    def draw(
        self, time: float, bias: Bias, rng: np.random.Generator, *, moves: bool
    ) -> tuple[Floats, Floats]:
        """For each draw of the bias: the time to the end of the life, and to the visit."""
        seen, own = np.array(bias[:2]) + bias.own * rng.standard_normal((2, len(bias.seen)))
        news, unseen, due = self._once_fixed(np.array(time), seen, moves)
        scores = np.array([news + unseen * own, due])
        ends, visits = np.where(scores < self._never, self._time(scores), np.inf)
        return ends, visits if moves else np.full(len(ends), time)

    def _once_fixed(self, times: Floats, seen: Floats, moves: bool) -> tuple[Floats, ...]:
        """The mean and the standard deviation of z by then, and the score of the date."""
        monitoring = self.monitoring
        median = self._time(ndtri(ndtr(self._never) / 2))  # of the lives that end
        notice = monitoring.rule.lookahead + monitoring.gap
        left = np.maximum(median - times, 0) + notice
        unseen = np.minimum(left / median, 1) ** (monitoring.power * moves)
        unseen = np.where((times > notice) & (times < monitoring.reach), unseen, 1.0)
        news = np.sqrt(1 - unseen**2) * seen
        soonest = self._score(np.minimum(times, notice))
        return news, unseen, np.maximum(self._score(times) + news, soonest)

    @cached_property
    def _tried(self) -> Floats:
        return np.append(self._time(_SCORES), np.inf)

    @cached_property
    def _moving(self) -> Cycle:
        return self.cycle(self._tried, moves=True, wearing=True)

    def _best_visit(self, cycles: Cycle) -> float:
        """Time is worth what later lives cost. The age so far is sunk, or luck would send it in."""
        visits, failures, length = (each[:, 0] for each in cycles)
        if (cost_ratio := self.monitoring.cost_ratio) is None:
            return self._within_reach(self._tried[failures <= self._risk].max(initial=0))
        rate = self.least_cost_rate if self.later_cost_rate is None else self.later_cost_rate
        excess = cost_ratio * visits + failures - rate * length
        pays = excess.min() < excess[-1] - _WORTH_HAVING * failures[-1]
        return self._within_reach(self._tried[excess.argmin()]) if pays else np.inf

    def _within_reach(self, time: Floats | float) -> float:
        return float(time) if time < self.monitoring.reach else np.inf

    def _time(self, score: Floats | float) -> Floats:
        return np.asarray(np.interp(score, *self._knots))

    def _score(self, time: Floats) -> Floats:
        return np.interp(time, *self._knots[::-1])

    @property
    def _risk(self) -> float:
        return 1 - self.monitoring.rule.reliability

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """Of Q. Below the least draw it falls to 0, as a costly failure needs a tail."""
        ahead = np.sort(self.times[self.times > 0]).clip(max=self.monitoring.reach)
        scores = ndtri((np.arange(len(ahead)) + 0.5) / len(ahead))
        return np.r_[-_FARTHEST, scores, _FARTHEST], np.r_[0, ahead, ahead.max(initial=1e-9)]

    @cached_property
    def _never(self) -> float:
        """The score from which a life is beyond reach."""
        scores, times = self._knots
        return float(scores[times >= self.monitoring.reach].min(initial=_FARTHEST))
