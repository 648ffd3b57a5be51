"""The periods of an outlook, and each unit's usage in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import age_text, counted, to_digits
from prognostics.errors import InputError
from prognostics.records.fleet import FleetRecords

MOST_STEPS = 120
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SPANS = 4


def as_step(step: str | float | None) -> str | float | None:
    """The name of a calendar period, or a span of age, however it was written."""
    if isinstance(step, str):
        if (name := step.strip().lower().removesuffix("s")) in _MONTHS:
            return name
        try:
            step = float(step)
        except ValueError:
            raise InputError(
                f"The outlook's step is month, quarter, year or a span of age, not '{step}'."
            ) from None
    require_positive(outlook_step=step)
    return step and float(step)


def running(log: FleetRecords) -> pd.DataFrame:
    """The units that are not retired, as they run `onward`."""
    return log.onward.loc[log.in_service]


def today_of(log: FleetRecords) -> pd.Timestamp | None:
    """The last day on record, if the records tell how fast units age in calendar time."""
    units = running(log)
    is_dated = units["date"].notna().mean() > 0.5 and (units["usage"] > 0).any()
    return units["date"].max().normalize() if is_dated else None


@dataclass(frozen=True, eq=False)
class OutlookPeriods:
    """Each runs from just after one of the ``edges`` up to and including the next.

    The edges are days, the first being the last on record; or ages counted from each unit's meter
    today. ``usage`` stands in for a unit that has none, and ``since`` is the day that lies as far
    before the first as the last lies after it.
    """

    edges: pd.Index
    step: str | float
    age_unit: str = ""
    usage: float = 1.0
    since: pd.Timestamp | None = None

    @classmethod
    def of(
        cls, log: FleetRecords, step: str | float | None, steps: int | None, span: float
    ) -> Self:
        """By default a year of months or, with no dates, a few of the ``span``."""
        today = today_of(log)
        step = step or (to_digits(span, 3) if today is None else "month")
        if not isinstance(step, str):
            ages = [to_digits(step * count, 12) for count in range((steps or _SPANS) + 1)]
            return cls(pd.Index(ages), step, log.age_unit)
        if today is None:
            raise InputError(
                f"An outlook by {step} needs dated records, or a usage (age per day). Give that, "
                "or a span of age as the outlook's step."
            )
        months = _MONTHS[step] * np.arange((steps or 12 // _MONTHS[step]) + 1)
        offset = pd.offsets.MonthEnd if today.is_month_end else lambda n: pd.DateOffset(months=n)
        edges = pd.DatetimeIndex([today + offset(int(n)) for n in months]).as_unit("s")
        usage = running(log)["usage"]
        since = today + offset(-int(months[-1]))
        return cls(edges, step, log.age_unit, float(usage[usage > 0].median()), since)

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __str__(self) -> str:
        if not self.dated:
            return f"Over each unit's next {self._span}"
        return f"In the {self._span} to {self.edges[-1]:%Y-%m-%d}"

    @property
    def just_past(self) -> str:
        return f"The {self._span} just past" if self.dated else f"Each unit's last {self._span}"

    @property
    def _span(self) -> str:
        if not self.dated:
            return age_text(self.edges[-1], self.age_unit or "of age")
        return str(self.step) if len(self) == 1 else counted(len(self), str(self.step))

    @property
    def dated(self) -> bool:
        return isinstance(self.step, str)

    @cached_property
    def times(self) -> Floats:
        """The edges from now: in days, or in age."""
        return np.asarray(self.days_to(self.edges) if self.dated else self.edges, float)

    def days_to(self, dates: pd.Index | pd.Series) -> Floats:
        return np.asarray((pd.DatetimeIndex(dates).normalize() - self.edges[0]).days, float)

    def clocks(self, units: pd.DataFrame) -> tuple[Floats, Floats]:
        """Per unit: its age per unit of these `times`, and the time of its last reading."""
        if not self.dated:
            return np.ones(len(units)), np.zeros(len(units))
        usage = units["usage"].where(units["usage"] > 0, self.usage).to_numpy()
        return usage, np.nan_to_num(self.days_to(units["date"])).clip(max=0)
