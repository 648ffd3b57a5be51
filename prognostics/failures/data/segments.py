"""Histories cut into segments, within each of which the curve's age runs on with the meter."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.sampling.namespace import Namespace, Tensor, Values


@dataclass(frozen=True)
class Segments:
    """In order, and in the user's unit of age. Here each is a whole window.

    Attributes
    ----------
    since, length
        The history's age as a segment begins, and how long it lasts.
    """

    history: Tensor
    since: Tensor
    length: Tensor

    follow_failures: ClassVar[bool] = False
    """Whether other failures in the same windows would give other segments."""

    @classmethod
    def of(cls, histories: Histories) -> Self:
        return cls(np.arange(len(histories.unit)), histories.entry, histories.end - histories.entry)

    def start(self, xp: Namespace, p: Values) -> Tensor:
        """The age at which the curve is read as each segment begins."""
        return self.since

    def holding(self, history: Indices, age: Floats) -> Indices:
        """The segment in which each of some ages lies. At an event, the one which that opens."""
        return history


@dataclass(frozen=True)
class Gaps(Segments):
    """Segments between failures and PMs. A subclass's `start` says what those do to the age.

    Attributes
    ----------
    after_failure, after_pm
        1 where that event opened the gap. Neither did at the start of a history.
    previous
        The length of the gap before, within the history.
    failed
        The gaps that end in a failure. Every history ends with an open one.
    """

    after_failure: Tensor
    after_pm: Tensor
    previous: Tensor
    failed: Tensor

    follow_failures = True

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """A history that was over before records began has one gap, of no length."""
        unseen = histories.entry > 0
        seen = ~unseen[histories.pm_history]
        owners = histories.failure_history, histories.pm_history[seen], np.arange(len(unseen))
        ends = histories.failure_age, histories.pm_age[seen], np.where(unseen, 0.0, histories.end)
        history, until = np.concatenate(owners), np.concatenate(ends)
        order = np.lexsort((until, history))  # stable, so a repair comes before a PM at its age
        kind = np.repeat(np.arange(3), list(map(len, ends)))[order]
        history, until, opened_by = history[order], until[order], np.roll(kind, 1)
        since = np.where(opened_by == 2, 0.0, np.roll(until, 1))
        previous = np.where(opened_by == 2, 0.0, np.roll(until - since, 1))
        flags = 1.0 * (opened_by == 0), 1.0 * (opened_by == 1)
        return cls(history, since, until - since, *flags, previous, np.flatnonzero(kind == 0))

    def holding(self, history: Indices, age: Floats) -> Indices:
        return np.searchsorted(self.history + 1j * self.since, history + 1j * age, "right") - 1
