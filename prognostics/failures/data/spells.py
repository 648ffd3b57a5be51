"""Spells: the stretches of a unit's meter over which all its covariates are constant."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.errors.notices import input_error
from prognostics.records.clock import to_days
from prognostics.records.log import FailureLog

_ROUNDING = 1e-10
_MOMENT = 2e-3
"""A change comes so far into its day, and so after a failure that has only that date."""


@dataclass(frozen=True, eq=False)
class Spells:
    """In order: each one's ``unit``, and the meter ``since`` which it holds.

    A unit's first has no beginning, and its last no end.
    """

    unit: Indices
    since: Floats

    def holding(self, unit: Indices, meter: Floats) -> Indices:
        """At a change it is the one that ends, since a rate depends only on what came before."""
        after = np.searchsorted(self._keys, unit + 1j * meter * (1 - _ROUNDING))
        return np.maximum(after - 1, np.searchsorted(self.unit, unit))

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.unit + 1j * self.since


@dataclass(frozen=True, eq=False)
class Covariates:
    """All that a log says of its units, apart from their events.

    Attributes
    ----------
    table
        A row for each spell, indexed by its unit's name. A change is a column of booleans.
    spells
        None if each unit has just one.
    size
        The column that is one, if any.
    staggered
        The changes that units had on different days, or some not at all.
    unused
        The changes that the records cannot judge, each with the reason.
    """

    table: pd.DataFrame
    spells: Spells | None = None
    size: str = ""
    staggered: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, log: FailureLog) -> Self:
        values = log.covariates_over_time()
        values = values.astype(dict.fromkeys(values.select_dtypes(bool), float))
        unit = log.units.index.get_indexer(values.index.get_level_values("unit"))
        since = values.index.get_level_values("since").to_numpy(float)
        given = Spells(unit, np.where(np.diff(unit, prepend=-1) > 0, -1.0, since))
        changed_at, unused = _meters_at_changes(log)
        marks = [given.unit + 1j * given.since]
        marks += [np.flatnonzero(at < np.inf) + 1j * at[at < np.inf] for at in changed_at.values()]
        opened = np.unique(np.concatenate(marks))
        spells = Spells(opened.real.astype(np.intp), opened.imag)
        table = values.iloc[np.searchsorted(marks[0], opened, "right") - 1]
        table = table.assign(**{n: spells.since >= at[spells.unit] for n, at in changed_at.items()})
        table = table.set_axis(log.units.index[spells.unit])
        dates = pd.DataFrame(log.changes)
        staggered = tuple(name for name in changed_at if dates[name].nunique(dropna=False) > 1)
        do_differ = len(table) > len(log.units)
        return cls(table, spells if do_differ else None, log.size, staggered, unused)

    @cached_property
    def units(self) -> pd.Index:
        return self.table.index.unique() if self.spells else self.table.index

    @property
    def unit(self) -> Indices:
        """Each spell's."""
        return self.spells.unit if self.spells else np.arange(len(self.table))

    def of_units(self, positions: Indices) -> Self:
        """Of some units, in order."""
        kept, unit = np.isin(self.unit, positions), np.searchsorted(positions, self.unit)
        spells = self.spells and Spells(unit[kept], self.spells.since[kept])
        return replace(self, table=self.table[kept], spells=spells)


def _meters_at_changes(log: FailureLog) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """By change: each unit's, which is infinite for not yet. And why any others are left out."""
    if log.changes is None:
        return {}, ()
    if not (clock := log.clock):
        raise input_error(
            "{changes} needs dated records. With none, give the modification as one of the "
            "{covariates}, whose value changes in the unit's rows."
        )
    windows = log.windows.groupby("unit").agg({"start": "min", "end": "max"}).loc[log.units.index]
    every = np.arange(len(windows))
    first, last = clock.day_on(every, windows.to_numpy().T)
    meters, unused = {}, []
    for name, dates in log.changes.items():
        days = to_days(dates) + _MOMENT
        if ((first + 1 <= days) & (days < last)).any():
            at = clock.age_on(every, days)
            meters[str(name)] = np.where(days < last.max() + 1, np.where(at > 0, at, -1.0), np.inf)
        else:
            reason = _why_unused(days[~np.isnan(days)], first.min(), last.max())
            unused.append(f"The change '{name}' is left out, since {reason}.")
    return meters, tuple(unused)


def _why_unused(days: Floats, first: float, last: float) -> str:
    begin, end = (f"{pd.Timestamp(day + _MOMENT, unit='D'):%Y-%m-%d}" for day in (first, last))
    if not len(days):
        return "no unit has a date for it"
    if (days >= last).all():
        return f"it is dated after all the records, which end on {end}: nothing shows its effect"
    if (days < first + 1).all():
        return f"it is dated before all the records, which begin on {begin}: none is without it"
    return "no unit has records from both before its date and after it"
