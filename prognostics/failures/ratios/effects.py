"""All of a fit's rate ratios together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import LEVELS, named_quantiles
from prognostics.failures.ratios.calendar import of_calendar
from prognostics.failures.ratios.changes import Change, of_changes
from prognostics.failures.ratios.covariates import confounded, of_covariates
from prognostics.failures.ratios.ratio import RateRatio
from prognostics.failures.selection.blend import Blend
from prognostics.records.log import FailureLog
from prognostics.severity.recorded import Recorded

_NOT_CAUSES = (
    "An association is not a cause: units that differ in one way may differ in others, which the "
    "records do not hold."
)


@dataclass(frozen=True, eq=False)
class Effects:
    """Those of columns that the records cannot tell apart are left out."""

    calendar: list[RateRatio]
    changes: list[Change]
    covariates: list[RateRatio]

    @classmethod
    def of(cls, blend: Blend, log: FailureLog) -> Self:
        """At the mean cost of a failure on record, if there is one."""
        leader = blend.members[0]
        alike, costs = confounded(leader), Recorded.of(log)
        changes = [each for each in of_changes(blend, log) if each.name not in alike]
        told = [r for column, own in of_covariates(blend) if column not in alike for r in own]
        return cls(of_calendar(leader, log), changes, told).priced(costs.mean if costs else None)

    def __iter__(self) -> Iterator[RateRatio]:
        return iter([*self.calendar, *self.changes, *self.covariates])

    def priced(self, price: float | None) -> Self:
        return replace(self, changes=[each.priced(price) for each in self.changes])

    def sentences(self) -> list[str]:
        """Of changes and covariates."""
        told = [each.sentence for each in (*self.changes, *self.covariates) if each.is_told]
        if untold := sum(not each.is_told for each in self.covariates):
            told.append(f"Other levels, {untold:,} in all, have their ratios in summary.json.")
        return [*told, _NOT_CAUSES] if self.covariates else told

    def to_list(self) -> list[dict[str, object]]:
        return [each.to_dict() for each in self]

    def table(self) -> pd.DataFrame:
        rows = [[*named_quantiles(each.draws).values(), each.sentence] for each in self]
        names = pd.Index([each.name for each in self], name="name")
        table = pd.DataFrame(rows, names, [*LEVELS, "sentence"])
        figures = {
            "failures_avoided": lambda each: np.median(each.avoided),
            "saving": lambda each: np.median(each.avoided) * (each.price or np.nan),
            "wait_days": lambda each: round(each.wait[0]) if each.wait else np.nan,
        }
        for column, of in figures.items():
            table[column] = [of(each) if isinstance(each, Change) else np.nan for each in self]
        return table
