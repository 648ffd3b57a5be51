"""Whether a modification worked: its ratio, what it has saved, and how long until that is clear."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, named_quantiles
from prognostics._util.formatting import counted
from prognostics.failures.data.design import COEFFICIENTS
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import MONTH, YEAR
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.ratios.ratio import RateRatio, is_clear, times, written
from prognostics.failures.selection.blend import Blend
from prognostics.records.clock import to_days
from prognostics.records.log import FailureLog
from prognostics.sampling.covariates import CHANGE
from prognostics.sampling.parameters import Z95

_DRAWS, _MOST_UNITS = 400, 150
_NUDGE = 1e-5
_LONGEST_WAIT = 10 * YEAR
_HALVED = 0.5
_PRIOR_COUNT = 0.5
"""The failures that the prior is about worth."""


@dataclass(frozen=True, eq=False)
class Experience:
    """The records of the units that have had a change, in days since each one's.

    Attributes
    ----------
    windows
        In two rows: when each opened and closed.
    failures
        When each came.
    units, running
        How many units have had it, and how many of those are still in service.
    """

    windows: Floats
    failures: Floats
    units: int
    running: int

    @classmethod
    def of(cls, name: str, posterior: FleetPosterior, log: FailureLog) -> Self:
        assert log.changes is not None
        histories, had = posterior.histories, posterior.covariates.table[name].to_numpy()
        modified, day = posterior.design.today(had), to_days(log.changes[name])[histories.unit]
        own = modified[histories.unit]
        since = histories.failure_time - day[histories.failure_history]
        # A failure on the very day is on the side that the likelihood has it.
        since = np.where(_with_it(histories, had), since.clip(min=1e-9), since.clip(max=-1e-9))
        windows, failures = (histories.times - day)[:, own], since[own[histories.failure_history]]
        running = modified & log.units.index.isin(log.in_service)
        return cls(windows, failures, int(modified.sum()), int(running.sum()))

    @property
    def failures_since(self) -> int:
        return int((self.failures > 0).sum())

    def days_at_risk(self, edges: Floats) -> Floats:
        """Summed over the units, between each two of some times."""
        opened, closed = self.windows
        return np.diff([(np.clip(edge, opened, closed) - opened).sum() for edge in edges])

    @property
    def days_since(self) -> float:
        return float(self.days_at_risk(np.array([0.0, np.inf]))[0])


def _with_it(histories: Histories, had: np.ndarray) -> np.ndarray:
    return had[histories.spell_at(histories.failure_history, histories.failure_age)]


@dataclass(frozen=True, eq=False)
class Change(RateRatio):
    """A modification's ratio.

    Attributes
    ----------
    expected
        In two rows: draws of the failures expected so far in the units with it, and without it.
    wait
        If the ratio is unclear: the days until it may be clear, and the true ratio that this
        supposes. None if it is clear, or if waiting would not help.
    price
        Of a failure, if that is known.
    """

    experience: Experience
    is_staggered: bool
    expected: Floats
    wait: tuple[float, float] | None
    price: float | None = None

    @property
    def avoided(self) -> Floats:
        return self.expected[1] - self.expected[0]

    def priced(self, price: float | None) -> Self:
        """With its sentence, which says the money."""
        change = replace(self, price=price)
        return replace(change, sentence=" ".join(change._sentences()))

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {
            "failures_avoided": named_quantiles(self.avoided),
            "saving": named_quantiles(self.avoided * self.price) if self.price else None,
            "wait_days": round(self.wait[0]) if self.wait else None,
        }

    def _sentences(self) -> Iterator[str]:
        since = f"Since the change of {self.name}, the failure rate"
        if self.is_staggered:
            units = counted(self.experience.units, "unit")
            since = f"Since the change '{self.name}', the failure rate of the {units} with it"
        yield f"{since} is {times(self.draws)} what it would have been."
        is_gain = np.median(self.draws) < 1
        sign, verb = (1, "avoided") if is_gain else (-1, "added")
        amounts = f"{_about(sign * self.avoided, 'failure')} so far"
        if self.price:
            amounts += f", worth {_about(sign * self.avoided * self.price)}"
        if is_clear(self.draws):
            yield f"That is a clear {'gain' if is_gain else 'loss'}: it has {verb} {amounts}."
        else:
            yield f"It is not clear that it did anything. It may have {verb} {amounts}."
            yield self._how_long()
        if self.is_staggered:
            yield "Unless those units were picked at random, this is only an association."
        else:
            yield "This is an association: whatever else changed on that day is counted with it."

    def _how_long(self) -> str:
        if not self.wait:
            return "Waiting is unlikely to settle it, since any effect is small beside the doubt."
        days, ratio = self.wait
        months = max(round(days / MONTH), 1)
        more = counted(months, "more month") if months < 24 else f"{days / YEAR:.0f} more years"
        return f"If the true ratio is {written(ratio)}, about {more} of records should show it."


def _about(draws: Floats, noun: str = "") -> str:
    """In whole numbers of two digits."""
    low, middle, high = (round(float(f"{each:.2g}")) for each in named_quantiles(draws).values())
    return f"about {counted(middle, noun) if noun else f'{middle:,}'} (90%: {low:,} to {high:,})"


def of_changes(blend: Blend, log: FailureLog) -> Iterator[Change]:
    leader = blend.members[0]
    for term, slope in blend.coefficients().items():
        if term.kind != CHANGE:
            continue
        seen, widening = Experience.of(term.name, leader, log), _widening(term.name, leader)
        expected = blend.mixed(partial(_expected, term.name, seen, widening), _DRAWS)
        ratio = np.exp(slope := _widened(slope, widening))
        wait = None if is_clear(ratio) else _wait(slope, float(np.median(expected[1])), seen)
        is_staggered = term.name in leader.covariates.staggered
        label = f"change {term.name}"
        yield Change(term.name, ratio, "", seen, is_staggered, expected, wait, label=label)


def _widening(name: str, posterior: FleetPosterior) -> float:
    """The robust standard error of a log ratio over the posterior's, or 1 if that is more.

    It is the infinitesimal jackknife over units, which may differ more than the model has them do.
    """
    p, rng = posterior.thinned(posterior.draws), np.random.default_rng(0)
    slope = p[COEFFICIENTS[CHANGE]][:, _place_of(name, posterior)]
    scores, steps = (slope - slope.mean()) / slope.std() / len(slope), [[-_NUDGE], [_NUDGE]]
    beside = {n: each.mean(axis=0) + steps * (scores @ each) for n, each in p.items()}
    had, total = posterior.design.today(posterior.covariates.table[name].to_numpy()), 0.0
    for units in filter(len, (np.flatnonzero(had), np.flatnonzero(~had))):
        some = rng.permutation(units)[:_MOST_UNITS]
        ends = np.hstack([posterior.likelihood(range(u, u + 1), beside).total() for u in some])
        total += len(units) * np.var((ends[1] - ends[0]) / (2 * _NUDGE), ddof=len(some) > 1)
    return max(float(np.sqrt(total)), 1.0)


def _widened(draws: Floats, widening: float) -> Floats:
    return np.median(draws) + widening * (draws - np.median(draws))


def _place_of(name: str, posterior: FleetPosterior) -> int:
    return [term.name for term in posterior.model.predictor.changes].index(name)


def _expected(
    name: str, seen: Experience, widening: float, posterior: FleetPosterior, draws: int
) -> Floats:
    """As `Change.expected`.

    The score in its log ratio is those that came less those expected, under any process.
    """
    changes, at = posterior.model.predictor.changes, _place_of(name, posterior)
    p, slopes = posterior.thinned(draws), COEFFICIENTS[CHANGE]
    nudged = p | {
        slopes: p[slopes] + _NUDGE * np.eye(len(changes))[at],
        "log_M": p["log_M"] + _NUDGE * changes[at].centre,
    }
    here, beside = (posterior.in_blocks(each, lambda given: given.total()) for each in (p, nudged))
    expected = seen.failures_since - (beside - here) / _NUDGE / p.get("k", 1.0)
    return expected[:, 0].clip(min=0.0) / np.exp(
        np.outer([0, 1], _widened(p[slopes][:, at], widening))
    )


def _wait(log_ratio: Floats, without: float, seen: Experience) -> tuple[float, float] | None:
    """Until the interval would leave out 1, if the median is true or else if the rate is halved.

    Its variance is 1 over the failures with the change, which grow, plus the doubt about the rate
    without it, which does not.
    """
    low, median, _ = named_quantiles(np.exp(log_ratio)).values()
    so_far, before = without * median, len(seen.failures) - seen.failures_since
    lasting = max(log_ratio.var() - 1 / (so_far + _PRIOR_COUNT), 1 / (before + _PRIOR_COUNT))
    per_day = without / max(seen.days_since, 1.0) * seen.running
    for ratio in (median, _HALVED) if low < _HALVED < median else (median,):
        if (room := (np.log(ratio) / Z95) ** 2 - lasting) > 0 and per_day > 0:
            days = max(1 / room - so_far, 0.0) / (per_day * ratio)
            if days < _LONGEST_WAIT:
                return max(days, MONTH), ratio
    return None
