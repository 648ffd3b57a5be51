"""The costs or the downtimes of a log's failures, or of its overhauls.

They are taken as the books have them, so that a forecast can be held against the books: a zero is
a job that took nothing, and a credit is netted. Only a blank is unknown, and is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number, to_digits
from prognostics.errors.notices import Notice
from prognostics.records.log import FailureLog
from prognostics.records.rows import is_event
from prognostics.severity.rest import MOST_OVER_NEXT, capped

Amount: TypeAlias = Literal["cost", "downtime"]

_FEW = 30
_MANY_ZEROS, _MOST_OF_ONE = 0.1, 0.2


def outlook_warning(code: str, text: str) -> Notice:
    return Notice(code, text, "warning", "outlook")


@dataclass(frozen=True, eq=False)
class Recorded:
    """A log's ``jobs`` of one ``event``, blanks too. It is false if they give no mean."""

    amount: Amount
    event: str
    rows: pd.DataFrame

    @classmethod
    def of(cls, log: FailureLog, amount: Amount = "cost", event: str = "failure") -> Self:
        if (log.costs if amount == "cost" else log.downtimes) is None:
            return cls(amount, event, log.events.iloc[:0].assign(**{amount: np.nan}))
        return cls(amount, event, log.jobs[is_event(log.jobs, event)])

    def __bool__(self) -> bool:
        """Failures that never stop a unit are believed, and those that cost nothing are not."""
        return bool(self.amounts.sum() > 0 if self.amount == "cost" else len(self.amounts))

    @cached_property
    def amounts(self) -> Floats:
        return self.rows[self.amount].dropna().to_numpy(float)

    @property
    def mean(self) -> float:
        """To five digits, so that it can be printed and typed in again as it is used."""
        return to_digits(self.amounts.mean(), 5)

    @property
    def why_unusable(self) -> str:
        if len(self.amounts):
            return (
                f"The costs on record cannot stand in, since those of the {self.event}s add up to "
                f"{number(self.amounts.sum())} ({self._tally})."
            )
        return (
            f"No {self.event} on record has a {self.amount} to take it from. If the file has a "
            f"column of {self.amount}s, name it as the role '{self.amount}'."
        )

    def to_dict(self) -> dict[str, object]:
        amounts = self.amounts
        return {
            "mean": self.mean,
            "sd": amounts.std(),
            "median": np.median(amounts),
            "largest": amounts.max(),
            "used": len(amounts),
            **self._counts,
        }

    def written(self, amount: float) -> str:
        return number(amount) + (" hours" if self.amount == "downtime" else "")

    def sentence(self) -> str:
        noun = "An overhaul" if self.event == "overhaul" else "A failure"
        verb = "costs" if self.amount == "cost" else "stops a unit for"
        return (
            f"{noun} {verb} {self.written(self.mean)}, the mean of {len(self.amounts):,} on record "
            f"(median {number(np.median(self.amounts))}; {self._tally})."
        )

    def cautions(self) -> Iterator[Notice]:
        amounts, name, event = self.amounts, self.amount, self.event
        if len(amounts) < _FEW or self._counts["blanks"] > len(amounts):
            yield outlook_warning(
                f"few_{name}s",
                f"The {name} of {counted(len(amounts), event)} stands for all, so the outlook's "
                f"interval of {name} may be too narrow.",
            )
        first, is_capped = np.abs(amounts).max(), (capped(amounts) != amounts).any()
        if is_capped or (len(amounts) >= _FEW and first > _MOST_OF_ONE * amounts.sum()):
            whose = self.rows.loc[self.rows[name].abs().idxmax()]
            follows = f"forecasts count it as {MOST_OVER_NEXT} times the next largest"
            yield outlook_warning(
                f"dominant_{name}",
                f"One {event}, of {whose['unit']} at age {number(whose['age'])}, took "
                f"{self.written(whose[name])}, beside {self.written(amounts.sum() - whose[name])} "
                f"for the others. Check it: {follows if is_capped else 'the mean rests on it'}.",
            )
        if name == "cost" and 1 - self.mean / (paid := amounts[amounts > 0].mean()) > _MANY_ZEROS:
            yield outlook_warning(
                "zero_costs",
                f"Zeros and credits count as the books have them. If they are costs that were "
                f"never booked, each {event} costs {number(paid)} and not {number(self.mean)}: "
                "leave those cells blank instead.",
            )

    @property
    def _counts(self) -> dict[str, int]:
        return {
            "credits": int((self.amounts < 0).sum()),
            "zeros": int((self.amounts == 0).sum()),
            "blanks": len(self.rows) - len(self.amounts),
        }

    @property
    def _tally(self) -> str:
        treatment = {"credits": "netted", "zeros": "kept", "blanks": "left out"}
        found = {kind: count for kind, count in self._counts.items() if count}
        told = [f"{counted(count, kind[:-1])} {treatment[kind]}" for kind, count in found.items()]
        none = "no credits, zeros or blanks" if self.amount == "cost" else "no zeros or blanks"
        return ", ".join(told) or none
