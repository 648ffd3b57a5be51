"""What failure logs and sensor readings share: their units, and being read and extended.

Reading has two stages. `read_records` checks one file's rows, and `FleetRecords.build` turns the
rows of any number of files, put together by `join`, into what the models read.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arguments import as_number
from prognostics._util.arrays import Indices
from prognostics._util.formatting import number
from prognostics._util.notebook import to_html
from prognostics.errors import unknown
from prognostics.errors.notices import Notes, Notice, input_error
from prognostics.records.account import Account
from prognostics.records.building.events import Groups
from prognostics.records.building.timeline import Timeline
from prognostics.records.clock import InverseClock, dates_at, from_days, to_days
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.extent import Extent
from prognostics.records.files import read_records
from prognostics.records.formats.tables import Source
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.joining.exports import join
from prognostics.records.merging import after_known_ends, merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.covariates import packed
from prognostics.records.parsing.roles import Layout
from prognostics.records.rows import Records, is_event
from prognostics.records.sources import Sources
from prognostics.records.together import read_together

_MOST_FACTOR = 10


@dataclass(frozen=True, eq=False)
class Provenance:
    """The records and options that gave the table ``built``, and hold for that table only.

    ``doubts`` are those that only the whole could raise, and ``dated`` ties ages to days.
    """

    records: Records
    options: ReadOptions
    built: pd.DataFrame
    groups: Groups | None = None
    doubts: tuple[Doubt, ...] = ()
    dated: InverseClock | None = None


class FleetRecords(ABC):
    """The checked records of a fleet, on each unit's total meter. Each kind lists the fields."""

    kind: ClassVar[str]
    layout: ClassVar[Layout]

    units: pd.DataFrame
    covariates: pd.DataFrame
    overhauls: pd.DataFrame
    notes: tuple[str, ...]
    account: Account
    age_unit: str
    retired: tuple[str, ...]
    origin: Provenance | None
    usage_factor: float
    terms: Mapping[str, Any] = {}
    fail_once: bool = False
    prices: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if self.origin and self.origin.built is not self._table:  # a copy with another table
            object.__setattr__(self, "origin", None)

    def __repr__(self) -> str:
        return f"<{self._title}: {str(self.extent).removesuffix('.')}>"

    def _repr_html_(self) -> str:
        return to_html(
            f"{self._title}: {self.extent}",
            f"Read {self.account}." if self.account.rows else "",
            *(each.text for each in self.notices if not each.is_warning),
            warnings=[each.text for each in self.notices if each.is_warning],
            tables=self._shown(),
            formats={"age": partial(number, digits=4)},
            rows=6,
        )

    @property
    def _title(self) -> str:
        return type(self).__name__

    @abstractmethod
    def _shown(self) -> dict[str, pd.DataFrame]:
        """The tables for a notebook, by caption."""

    @classmethod
    def read(cls, source: Source | Self, options: ReadOptions | None, **changes: object) -> Self:
        if isinstance(source, cls):
            return source
        sources = Sources.of(source, options or ReadOptions(), changes)
        read = cls.build(read_together(sources, cls.layout), sources.options)
        if read.origin and read.origin.doubts:
            raise AmbiguousError(read.origin.doubts)
        return read

    @classmethod
    def build(cls, records: Records, options: ReadOptions) -> Self:
        """What some checked rows amount to."""
        if options.unit_table and not is_event(records.rows, "unit").any():
            units = read_records(options.unit_table, options, "units")
            records = merge_records(records, units).records
        return cls._on(Timeline(records, options), records)

    def to_dates(self, ages: ArrayLike) -> pd.Series:
        """The day on which each unit reaches an age, at its usage.

        Parameters
        ----------
        ages : float or array_like
            An age on the total meter: one for all, or one for each of ``units`` in their order. A
            Series that is indexed by unit may be in any order, and lack some.

        Returns
        -------
        Series
            Days by unit. NaT is unknown, or never.

        Examples
        --------
        >>> import pandas as pd
        >>> import prognostics as pg
        >>> table = pd.DataFrame({"unit": ["A"], "age": 800, "event": "end", "date": "2026-03-01"})
        >>> print(pg.read_log(table, usage=10).to_dates(1000)["A"].date())
        2026-03-21
        """
        if isinstance(ages, pd.Series) and ages.index.isin(self.units.index).all():
            ages = ages.reindex(self.units.index)
        return dates_at(self.onward, ages)

    @cached_property
    def onward(self) -> pd.DataFrame:
        """The ``units`` as they run from today on, under the ``usage_factor``.

        An earlier reading is dated so that the meter still reads today what it would have.
        """
        if (factor := self.usage_factor) == 1:
            return self.units
        days = to_days(self.units["date"])
        today = np.fmax.reduce(days)
        dates = from_days(today - (today - days) / factor)
        return self.units.assign(usage=factor * self.units["usage"], date=dates)

    def with_usage_factor(self, factor: float) -> Self:
        require_usage_factor(factor := as_number("usage_factor", factor))
        if factor != 1 and not (self.units["usage"] > 0).any():
            raise input_error(
                "{usage_factor} has no usage to multiply: these records do not say how fast a unit "
                "ages. Forecasts by age are the same at any usage."
            )
        if factor == self.usage_factor:
            return self
        return replace(self, usage_factor=factor)  # type: ignore[type-var]

    @property
    def windows(self) -> pd.DataFrame:
        """The spans of age over which units were observed: here one each, from new."""
        return pd.DataFrame(
            {"unit": self.units.index, "start": 0.0, "end": self.units["age"].array}
        )

    def observed(self) -> pd.DataFrame:
        """The `windows`, with their dates where known and what was recorded in each."""
        table = self.windows.copy()
        unit, origin = self.units.index.get_indexer(table["unit"]), self.origin
        for bound in ("start", "end"):
            days = np.full(len(table), np.nan)
            if origin and origin.dated:
                days = origin.dated(table["unit"], table[bound].to_numpy())
            table[f"{bound}_date"] = pd.Series(from_days(days)).dt.floor("D")
        last = np.diff(unit, append=-1) != 0
        today = self.units["date"].dt.floor("D").to_numpy()[unit]
        table["end_date"] = table["end_date"].mask(last, today)
        opened = unit + 1j * table["start"].to_numpy()
        for name, events in self._counted.items():
            at = self.units.index.get_indexer(events["unit"]) + 1j * events["age"].to_numpy()
            window = np.searchsorted(opened, at, "right") - 1
            table[name] = np.bincount(window, minlength=len(table))
        return table

    @cached_property
    def extent(self) -> Extent:
        return Extent.of(self.observed(), self.age_unit)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The ``notes``, each as a `Notice`."""
        return Notes(self.notes).notices

    @property
    def held_back(self) -> list[str]:
        """The warnings on rows that wait for a later export, or for an answer."""
        return [each.as_note for each in self.notices if each.code == "held_back"]

    def with_warnings(self, earlier: Collection[str] = ()) -> Self:
        """Warn whoever called the caller, of what ``earlier`` notes did not."""
        for each in self.notices:
            if each.is_warning and each.as_note not in earlier:
                each.warn(stacklevel=3)
        return self

    def split(self) -> dict[str, Self]:
        """The records of each group. Those without groups are their own, named ""."""
        return {"": self}

    def extended(self, new_records: Source | Self, **options: object) -> Self:
        """These records together with later ones.

        What both hold is counted once, and a work order with a known id replaces the old one.

        Parameters
        ----------
        new_records : path, DataFrame, FailureLog or Readings
            A later export of the same kind, which may overlap.
        **options
            Those of `read_log`, where they differ from what these records were read with.

        Returns
        -------
        FailureLog or Readings
            New records. These are unchanged.

        Examples
        --------
        >>> import pandas as pd
        >>> import prognostics as pg
        >>> log = pg.read_log(pd.DataFrame({"unit": "A", "age": [40, 70]}))
        >>> log.extended(pd.DataFrame({"unit": "A", "age": [70, 95]}))
        <FailureLog: 3 failures, 1 unit, exposure 95, ages 0 to 95>
        """
        return self.build(*self._joined(new_records, options)).with_warnings(self.notes)

    def without_origin(self) -> Self:
        """The same without the rows that it was built from, which may be every group's."""
        counts = Account(self.account.counts)
        return replace(self, origin=None, account=counts)  # type: ignore[type-var]

    @property
    def breakdowns(self) -> pd.DataFrame:
        """The failures that only a renewal mends, as ``overhauls`` has them."""
        return self.overhauls.iloc[:0]

    @cached_property
    def renewals(self) -> pd.DataFrame:
        """The overhauls and the breakdowns together."""
        both = pd.concat([self.overhauls, self.breakdowns]).drop_duplicates()
        return both.sort_values(["unit", "age"], ignore_index=True)

    @property
    def in_service(self) -> pd.Index:
        """The units that the schedule lists."""
        return self.units.index[~self.units.index.isin(self.retired)]

    @property
    def failed(self) -> pd.Index:
        """The others that it leaves out: those that wait for a renewal."""
        return self.units.index.difference([*self.in_service, *self.retired], sort=False)

    @property
    @abstractmethod
    def _table(self) -> pd.DataFrame:
        """The table that `origin` gave."""

    @property
    @abstractmethod
    def _counted(self) -> dict[str, pd.DataFrame]:
        """By name: the events that `observed` counts, with their ``unit`` and ``age``."""

    @classmethod
    @abstractmethod
    def _on(cls, timeline: Timeline, records: Records) -> Self: ...

    @abstractmethod
    def _event_rows(self) -> pd.DataFrame:
        """Rows that would give these records' events, apart from the units' ends."""

    def _joined(
        self, new: Source | Self, changes: dict[str, object]
    ) -> tuple[Records, ReadOptions]:
        options = self._options
        for name in ("events", "aliases", "file_events"):  # the old rows keep their types and names
            if isinstance(more := changes.get(name), Mapping):
                changes = {**changes, name: {**getattr(options, name), **more}}
        if isinstance(new, FleetRecords):
            added, theirs = new._records(), new._options
            if not self.origin:
                kept = "covariates", "size", "changes", "age_unit"
                options = theirs.but(**{name: getattr(options, name) for name in kept})
            as_of = max(filter(None, (options.as_of, theirs.as_of)), default=None)
            options, covered = options.but(as_of=as_of).but(**changes), theirs.as_of
        else:
            known = self.origin.records if self.origin else None
            sources = Sources.of(new, options, changes)
            added, options = read_together(sources, self.layout, known), sources.options
            covered = None
        if not self.origin:
            added = after_known_ends(under_aliases(added, options.aliases)[0], self._whole_units)
        held = under_aliases(self._records(), options.aliases)[0]
        records = join(held, added, options)[1].records
        if options.as_of and not covered and "as_of" not in changes:
            latest = added.rows["date"].max()
            if pd.isna(latest):
                note = f"The new records have no dates, so meters are still as of {options.as_of}."
                records = records.noting(Notice("undated_export", note))
            else:
                options = options.but(as_of=max(options.as_of, latest.date()))
        return records, options

    @property
    def _whole_units(self) -> pd.DataFrame:
        """The ``units`` under the names that rows have."""
        return self.units

    @property
    def _descriptions(self) -> pd.DataFrame:
        """What a per-unit table would say of each of the ``units``."""
        return self.covariates

    @property
    def _options(self) -> ReadOptions:
        if self.origin:
            return self.origin.options
        rates = self.units["usage"].dropna().unique()
        return ReadOptions(
            covariates=tuple(self.covariates),
            usage=rates[0] if len(rates) == 1 and self.units["usage"].count() > 1 else None,
            age_unit=self.age_unit or None,
        )

    def _records(self) -> Records:
        """The rows that these were built from or, failing those, rows that would give them."""
        if self.origin:
            return self.origin.records
        events = self._event_rows()
        own = self.units.reindex(events["unit"])
        events["date"] = own["date"].where(own["age"] == events["age"].to_numpy()).to_numpy()
        listing = self.units.rename_axis("unit").reset_index().assign(event="unit")
        if self.prices is not None:
            listing = listing.join(self.prices, on="unit")
        if len(self._descriptions.columns):
            listing["covariates"] = packed(self._descriptions)
        # A dated meter runs on to a later as-of date. An undated one is an end, to outlast tables.
        undated = listing["date"].isna()
        ends = listing.loc[undated, ["unit", "age"]].assign(event="end")
        listing["age"] = listing["age"].mask(undated)
        retired = self.units.loc[list(self.retired), ["age", "date"]].rename_axis("unit")
        retired = retired.reset_index().assign(event="retired")
        rows = pd.concat([events, ends, retired, listing], ignore_index=True)
        return Records.from_plain(rows.assign(source="the earlier records", line=rows.index + 1))


def require_usage_factor(factor: float) -> None:
    if not 1 / _MOST_FACTOR <= factor <= _MOST_FACTOR:
        bounds = f"{1 / _MOST_FACTOR:g} and {_MOST_FACTOR}, not {factor:g}"
        raise input_error("{usage_factor} must lie between {}. A fifth more is 1.2.", bounds)


def positions_of(names: pd.Index | pd.Series, units: pd.Index) -> Indices:
    """The place of each name among the units. One that is not there is the user's error."""
    positions = units.get_indexer(names)
    if (strange := positions < 0).any():
        raise unknown("unit", np.asarray(names)[strange][0], units)
    return positions
