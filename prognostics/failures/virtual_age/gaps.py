"""The gaps between a history's failures and PMs, and the virtual age at which each one begins."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.histories import Histories
from prognostics.sampling.namespace import Namespace, Tensor, Values


@dataclass(frozen=True)
class Gaps:
    """In order, and in the user's unit of age. Every history ends with an open gap.

    Attributes
    ----------
    since, length
        The age at which a gap begins, and how long it lasts.
    after_failure, after_pm
        1 where that event opened the gap. Neither did at the start of a history.
    previous
        The length of the gap before, within the history.
    failed
        The gaps that end in a failure.
    """

    history: Tensor
    since: Tensor
    length: Tensor
    after_failure: Tensor
    after_pm: Tensor
    previous: Tensor
    failed: Tensor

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

    def virtual_ages(self, xp: Namespace, p: Values, whole_age: bool) -> Tensor:
        """As each gap begins. A share is taken off the ``whole_age``, or off the last gap alone."""
        share = p["rho"] * self.after_failure + p.get("rho_pm", 0.0) * self.after_pm
        continues = self.after_failure + self.after_pm
        kept = continues - share if whole_age else continues
        return xp.recurrence(kept, (1 - share) * self.previous)

    def holding(self, history: Indices, age: Floats) -> Indices:
        """The gap in which each of some ages lies. At an event, that is the one which it opens."""
        return np.searchsorted(self.history + 1j * self.since, history + 1j * age, "right") - 1
