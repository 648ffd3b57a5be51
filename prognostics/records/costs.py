"""What a log's failures, or its overhauls, have cost.

Costs are taken as the books have them, so that a forecast can be held against the books: a zero is
a job that cost nothing, and a credit is netted. Only a blank is unknown, and is left out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number
from prognostics.errors.notices import Notice
from prognostics.records.log import FailureLog

_FEW = 30
_MANY_ZEROS, _MOST_OF_ONE = 0.1, 0.2
_LEAST_FREEDOM, _TREND_LEVEL, _COST_RATIO = 20, 0.01, 1.1


def outlook_warning(code: str, text: str) -> Notice:
    return Notice(code, text, "warning", "outlook")


@dataclass(frozen=True, eq=False)
class RecordedCosts:
    """The rows of a log's ``costs`` for one ``event``. It is false if they give no price."""

    event: str
    rows: pd.DataFrame
    overhauls: pd.DataFrame

    @classmethod
    def of(cls, log: FailureLog, event: str) -> Self:
        if log.costs is None:
            return cls(event, log.events.iloc[:0].assign(cost=np.nan), log.overhauls)
        return cls(event, log.costs[log.costs["event"] == event], log.overhauls)

    def __bool__(self) -> bool:
        return bool(self.amounts.sum() > 0)

    @cached_property
    def amounts(self) -> Floats:
        return self.rows["cost"].dropna().to_numpy(float)

    @property
    def mean(self) -> float:
        """To five digits, so that it can be printed and typed in again as it is used."""
        return float(f"{self.amounts.mean():.5g}")

    @property
    def why_unusable(self) -> str:
        if len(self.amounts):
            return (
                f"The costs on record cannot stand in, since those of the {self.event}s add up to "
                f"{number(self.amounts.sum())} ({self._tally})."
            )
        return (
            f"No {self.event} on record has a cost to take it from. If the file has a column of "
            "costs, name it as the role 'cost'."
        )

    @cached_property
    def by_age(self) -> dict[str, float] | None:
        """The mean cost in the younger and the older half, and a p-value; None for too few.

        The test is a one-sided rank correlation within units, so a costly old unit is no trend.
        """
        paid = self.rows[self.rows["cost"] > 0].sort_values("age", kind="stable")
        if (freedom := len(paid) - paid["unit"].nunique()) < _LEAST_FREEDOM:
            return None
        renewals = self.overhauls.assign(origin=self.overhauls["age"]).sort_values("age")
        paid = pd.merge_asof(paid, renewals, on="age", by="unit", allow_exact_matches=False)
        age, cost = paid["age"] - paid["origin"].fillna(0.0), paid["cost"]
        ranks = pd.DataFrame({"age": age, "cost": cost}).rank()
        x, y = (ranks - ranks.groupby(paid["unit"]).transform("mean")).to_numpy().T
        if not (scale := math.sqrt((x @ x) * (y @ y))) or (older := age > age.median()).sum() == 0:
            return None
        return {
            "age": age.median(),
            "younger": cost[~older].mean(),
            "older": cost[older].mean(),
            "p": math.erfc(x @ y / scale * math.sqrt(freedom / 2)) / 2,
        }

    @property
    def rises_with_age(self) -> bool:
        trend = self.by_age
        return bool(
            trend and trend["p"] < _TREND_LEVEL and trend["older"] > _COST_RATIO * trend["younger"]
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
            "rises_with_age": self.rises_with_age,
            "by_age": self.by_age,
        }

    def sentence(self) -> str:
        noun = "An overhaul" if self.event == "overhaul" else "A failure"
        return (
            f"{noun} costs {number(self.mean)}, the mean of {len(self.amounts):,} on record "
            f"(median {number(np.median(self.amounts))}; {self._tally})."
        )

    def cautions(self) -> Iterator[Notice]:
        amounts, counts, event = self.amounts, self._counts, self.event
        if len(amounts) < _FEW or counts["blanks"] > len(amounts):
            yield outlook_warning(
                "few_costs",
                f"The cost of {counted(len(amounts), event)} stands for all, so the outlook's "
                "interval of cost may be too narrow.",
            )
        elif (share := amounts.max() / amounts.sum()) > _MOST_OF_ONE:
            yield outlook_warning(
                "dominant_cost",
                f"One {event}, at {number(amounts.max())}, is {share:.0%} of all their cost. Check "
                "it: the mean rests on it.",
            )
        paid = amounts[amounts > 0].mean()
        if 1 - self.mean / paid > _MANY_ZEROS:
            yield outlook_warning(
                "zero_costs",
                f"Zeros and credits count as the books have them. If they are costs that were "
                f"never booked, each {event} costs {number(paid)} and not {number(self.mean)}: "
                "give that cost instead.",
            )
        if event == "failure" and self.rises_with_age and (trend := self.by_age):
            yield outlook_warning(
                "costs_rise_with_age",
                f"Repairs cost more with age: {number(trend['older'])} beyond age "
                f"{number(trend['age'])}, and {number(trend['younger'])} before. One mean stands "
                "for both, so old units' costs are understated, and their cheapest depot age may "
                "be earlier. Rising prices would look the same.",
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
        return ", ".join(told) or "no credits, zeros or blanks"
