"""A checked failure log: what every failure model reads, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice, say
from prognostics.records.account import Account
from prognostics.records.building.covariates import Descriptions
from prognostics.records.building.events import (
    PERIOD,
    amounts_apart,
    events_on,
    once_each,
    upkeep_on,
)
from prognostics.records.building.timeline import Timeline
from prognostics.records.clock import Clock, InverseClock, day_of, to_days, unsteady_readings
from prognostics.records.fleet import FleetRecords, Provenance
from prognostics.records.formats.tables import Source
from prognostics.records.group_table import Terms, terms_by_group
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.covariates import packed
from prognostics.records.parsing.roles import Layout
from prognostics.records.peers import among_groups
from prognostics.records.positions import at_positions, on_whole_units, positions_in
from prognostics.records.rows import COUNTED, PRICES, Records, as_rows, filled, is_event

_Log = TypeVar("_Log", bound="FailureLog")


@dataclass(frozen=True, eq=False, repr=False)
class FailureLog(FleetRecords):
    """Failures, PMs, overhauls and observation windows of a fleet. Made by `read_log`.

    Every age is on the unit's total meter, which an overhaul does not restart.

    Attributes
    ----------
    events : DataFrame
        Columns ``unit`` (text), ``age`` and ``event``, one row per event, sorted by unit and age.
        At one age the order is start, failure, pm, overhaul, end. Each of a unit's `windows`
        closes with an ``end``, and opens with a ``start`` unless it is from new. Its last row is an
        ``end``. No failure lies outside a window; a PM or an overhaul may. Where failures were
        counted by period, the further columns ``earliest`` and ``latest`` bound each one's age,
        and ``age`` only spreads them evenly.
    units : DataFrame
        Indexed by unit name, in sorted order, with ``age`` (the meter at the end of observation),
        ``date`` (the day of that reading, or NaT) and ``usage`` (age per day, or NaN).
    covariates : DataFrame
        Today's values: numeric or text columns without gaps, indexed like ``units``. It may have no
        columns.
    covariate_history : DataFrame or None
        Of the units whose covariates have changed: each set of values, indexed by ``unit`` and the
        age ``since`` which it held. The first held from the beginning.
    size : str
        The covariate, if any, to which the rate is about in proportion.
    changes : DataFrame or None
        A column for each modification, with each unit's date, or NaT for never.
    costs : DataFrame or None
        If the records have costs, the ``unit``, ``age``, ``event`` and ``cost`` of every failure
        and overhaul. Orders that were merged into one event have their costs added.
    downtimes : DataFrame or None
        The same with the ``downtime`` in hours, less any that an earlier order covers. Where
        ``open`` is above 0 the unit is not back yet, and those are the hours so far.
    upkeep : DataFrame or None
        The PMs and the ignored orders that have a ``cost``, with their ``unit`` and ``age``.
    prices : DataFrame or None
        The units' own ``repair_cost`` and ``overhaul_cost``, with NaN where they have none.
    usage_factor : float
        By which forecasts multiply the usage from today on. See `Fit.with_usage_factor`.
    retired : tuple of str
        The units that have left service. Their records count, and they are not in the schedule.
    notes : tuple of str
        What was inferred or assumed in reading.
    account : Account
        What became of every row that was read.
    age_unit : str
        What ages are measured in, such as "hours". It is empty if unknown.
    resolution : float or None
        The step in which ages were recorded, where the reader knows it (a day's usage, say).
    group : str
        The group's name, in a log that came from `split`.
    terms : dict
        That group's row of the ``group_table``.
    positions : DataFrame or None
        Where each position of a part is a unit, such as "T1/left": its ``unit`` and ``position``.
    peers : dict
        What the other groups' failures say of this one's mean ``cost`` and ``downtime``.
    fail_once : bool
        Whether it was read with ``layout="lives"``. Items that have failed are then ``retired``.
    renews : bool
        Whether it is the log of a fit under renewal.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> events = ["failure", "end", "start", "end"]
    >>> table = pd.DataFrame({"unit": list("AABB"), "age": [410, 1300, 200, 750], "event": events})
    >>> pg.read_log(table).windows
      unit  start     end
    0    A    0.0  1300.0
    1    B  200.0   750.0
    """

    kind: ClassVar = "failures"
    layout: ClassVar[Layout] = "log"

    events: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    resolution: float | None = None
    notes: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    age_unit: str = ""
    group: str = ""
    origin: Provenance | None = field(default=None, repr=False)
    costs: pd.DataFrame | None = field(default=None, repr=False)
    retired: tuple[str, ...] = ()
    meters: pd.DataFrame | None = field(default=None, repr=False)
    terms: Mapping[str, Any] = field(default_factory=dict)
    positions: pd.DataFrame | None = field(default=None, repr=False)
    fail_once: bool = False
    renews: bool = False
    covariate_history: pd.DataFrame | None = field(default=None, repr=False)
    size: str = ""
    changes: pd.DataFrame | None = field(default=None, repr=False)
    downtimes: pd.DataFrame | None = field(default=None, repr=False)
    upkeep: pd.DataFrame | None = field(default=None, repr=False)
    peers: Mapping[str, list[float]] = field(default_factory=dict)
    prices: pd.DataFrame | None = field(default=None, repr=False)
    usage_factor: float = 1.0

    @cached_property
    def clock(self) -> Clock | None:
        """Between each unit's meter and the date, or None if the records do not give that.

        It runs through the dated readings, and beyond them at the unit's usage or the fleet's.
        """
        units = self.units
        usage, day = units["usage"].where(units["usage"] > 0), to_days(units["date"])
        if np.isfinite(day).mean() <= 0.5:
            return None
        last = {"unit": units.index, "day": np.nan_to_num(day, nan=np.nanmax(day))}
        readings = pd.concat([self.meters, pd.DataFrame(last).assign(age=units["age"].to_numpy())])
        unit, days = units.index.get_indexer(readings["unit"]), readings["day"].to_numpy()
        days = np.where(unit < 0, np.nan, days)  # of a unit in another group
        clock = Clock.through(unit, days, readings["age"].to_numpy(), usage.to_numpy())
        if np.isnan(clock.usage).all():
            return None
        ages = pd.Series(clock.age).groupby(clock.unit).cummax().to_numpy()
        rates = np.nan_to_num(clock.usage, nan=np.nanmedian(clock.usage))
        return replace(clock, age=ages, usage=rates, today=np.nanmax(day), factor=self.usage_factor)

    def own_prices(self, event: str) -> pd.Series | None:
        """Of a failure or an overhaul, by unit; None if no unit has one."""
        own = None if self.prices is None else self.prices[PRICES[event]]
        return None if own is None or own.isna().all() else own

    def priced(self, prices: pd.DataFrame | None) -> Self:
        """With the ``prices`` of some units, which are indexed by ``unit``."""
        own = None if prices is None else prices.reindex(self.owners).set_axis(self.units.index)
        return replace(self, prices=own)

    @cached_property
    def overhauls(self) -> pd.DataFrame:
        return self.events.loc[self.events["event"] == "overhaul", ["unit", "age"]]

    @property
    def breakdowns(self) -> pd.DataFrame:
        return self.events.loc[is_event(self.events, "failure") & self.renews, ["unit", "age"]]

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """The failures and the depot visits, with their ``cost``, ``downtime`` and ``open``.

        The new part that a failure calls for is no visit, and what it took is the failure's.
        """
        jobs = self._with_amounts(self.events[is_event(self.events, "failure", "overhaul")])
        if not self.renews:
            return jobs
        failed_at = jobs["age"].where(is_event(jobs, "failure"))
        last = failed_at.groupby(jobs["unit"].to_numpy()).ffill()
        day = self.units["usage"].reindex(jobs["unit"]).fillna(0.0).to_numpy()
        if (mends := is_event(jobs, "overhaul") & ((jobs["age"] - last).to_numpy() <= day)).any():
            amounts = ["cost", "downtime", "open"]
            jobs[amounts] = jobs[amounts].groupby(np.cumsum(~mends)).transform("sum", min_count=1)
        return jobs[~mends]

    @cached_property
    def windows(self) -> pd.DataFrame:
        """The spans of age over which units were observed, as ``unit``, ``start`` and ``end``."""
        bounds = self.events[is_event(self.events, "start", "end")]
        before, closing = bounds.shift(), is_event(bounds, "end")
        start = before["age"].where(before["event"] == "start", 0.0)
        table = pd.DataFrame({"unit": bounds["unit"], "start": start, "end": bounds["age"]})
        return table[closing].reset_index(drop=True)

    def observed(self) -> pd.DataFrame:
        table = super().observed()
        if PERIOD[0] in self.events:  # a period ends at the midnight after its last day
            table["end_date"] -= pd.Timedelta(days=1)
        return table

    def split(self) -> dict[str, Self]:
        """A log for each subsystem or failure mode, or whatever else ``group`` named in reading.

        Returns
        -------
        dict of str to FailureLog
            By group. A log that was read without groups is its own, named "".

        Examples
        --------
        >>> import pandas as pd
        >>> import prognostics as pg
        >>> systems = ["engine", "pump", "engine"]
        >>> table = pd.DataFrame({"unit": "A", "age": [40, 70, 90], "system": systems})
        >>> pg.read_log(table, group="system").split()["engine"]
        <FailureLog of engine: 2 failures, 1 unit, exposure 90, ages 0 to 90>
        """
        origin = self.origin
        if not origin or not origin.groups or not origin.groups.names():
            return {self.group: self}
        groups = origin.groups
        parts = {name: self._holding(groups.events_of(name)) for name in groups.names()}
        peers = among_groups([(each.costs, each.downtimes) for each in parts.values()])
        parts = {
            name: replace(each, group=name, upkeep=groups.upkeep_of(name), peers=peers)
            for name, each in parts.items()
        }
        every = sorted({*parts, *origin.records.rows["group"].unique()} - {""})
        return under_terms(parts, terms_by_group(groups.table, every) if groups.table else {})

    def _holding(self, table: pd.DataFrame) -> Self:
        """With only these events, and only their units: one for each position, if they have any."""
        assert self.origin
        names = owners = self.units.index[self.units.index.isin(table["unit"].unique())]
        meters = self.meters
        if (positions := positions_in(table)) is not None:
            names, owners = positions.index, pd.Index(positions["unit"])
            table, meters = (at_positions(each, positions) for each in (table, meters))
        tables = amounts_apart(once_each(table.drop(columns="position", errors="ignore")))
        dated = self.origin.dated and replace(self.origin.dated, positions=positions)
        return replace(
            self,
            **tables,
            units=self.units.loc[owners].set_axis(names),
            covariates=self.covariates.loc[owners].set_axis(names),
            covariate_history=_of_owners(self.covariate_history, owners, names),
            changes=_of_owners(self.changes, owners, names),
            prices=_of_owners(self.prices, owners, names),
            retired=tuple(names[owners.isin(self.retired)]),
            meters=meters,
            positions=positions,
            origin=replace(self.origin, built=tables["events"], groups=None, dated=dated),
        )

    def extended(self, new_records: Source | Self, **options: object) -> Self:
        is_log = isinstance(new_records, FailureLog)
        if isinstance(new_records, FailureLog) and new_records.group and not self._options.group:
            new_records = new_records.without_origin()  # its rows hold the other groups too
        records, reading = self._joined(new_records, options)
        if self.group and not reading.group and not is_log:
            note = f"All new failures are taken to be in group '{self.group}'. "
            records = records.noting(Notice("one_group", note + say("If not, give {group:NAME}.")))
        whole = self.build(records, reading)
        whole = replace(whole, resolution=whole.resolution or self.resolution)
        if not self.origin and self.clock:  # its events have lost their dates
            names = self.units.index if whole.positions is not None else self.owners
            earlier = unsteady_readings(self.clock, names, whole.units).drop_duplicates()
            whole = replace(whole, meters=pd.concat([earlier, whole.meters], ignore_index=True))
        return self._own_part(whole).with_warnings(self.notes)

    def until(self, day: date | str, *, hindsight: bool = True) -> Self:
        """The log as it stood at the end of a day, from the records dated up to then.

        Parameters
        ----------
        day : date or str
            Such as "2025-12-31". The log must have been read from dated records.
        hindsight : bool, default True
            Whether later readings help to place each meter on that day. Without them a meter runs
            on at its usage so far or, if that is unknown, at the fleet's median.

        Returns
        -------
        FailureLog

        Examples
        --------
        >>> import prognostics as pg
        >>> table = pg.simulate(beta=2, theta=300, units=3, age=900, usage=10, as_of="2026-03-31")
        >>> pg.read_log(table, usage=10).until("2026-03-01").units["age"].round(-2).tolist()
        [600.0, 600.0, 600.0]
        """
        if not self.origin or not filled(self.origin.records.rows["date"]).any():
            raise InputError("A log can be cut at a date only if it was read from dated records.")
        records, options = self.origin.records, self.origin.options
        cut, rows = options.but(as_of=day), records.rows
        if options.as_of and cut.as_of and options.as_of < cut.as_of:
            return self._own_part(self)
        # A current meter with no date of its own is as of the whole log's last day, not the cut's.
        current = is_event(rows, "unit", "end") & filled(rows["age"])
        current = (current | is_event(rows, "retired")) & ~filled(rows["date"])
        dates = rows["date"].mask(current, self._whole_units["date"].reindex(rows["unit"]).array)
        rows = rows.assign(date=dates)
        if not hindsight:
            rows["age"] = rows["age"].mask(to_days(dates) >= day_of(cut.as_of) + 1)
            cut = cut.but(usage=cut.usage or _median_usage(rows))
        return self._own_part(self.build(replace(records, rows=rows), cut))

    def tracks(self) -> pd.DataFrame:
        events = self.events[self.events["event"].isin(("start", "failure"))]
        count = (events["event"] == "failure").groupby(events["unit"], sort=False).cumsum()
        return events[["unit", "age"]].assign(count=count)

    @property
    def _title(self) -> str:
        return super()._title + (f" of {self.group}" if self.group else "")

    def _shown(self) -> dict[str, pd.DataFrame]:
        units = self.units.dropna(axis="columns", how="all").rename_axis("unit")
        return {"Events": self.events, "Units": pd.concat([units, self.covariates], axis=1)}

    @property
    def _table(self) -> pd.DataFrame:
        return self.events

    @property
    def _counted(self) -> dict[str, pd.DataFrame]:
        return {"failures": self.events[is_event(self.events, "failure")]}

    @classmethod
    def _on(cls, timeline: Timeline, records: Records) -> Self:
        table, groups, resolution = events_on(timeline)
        described = Descriptions(timeline, may_change=True)
        tables = amounts_apart(table)
        dated = InverseClock(timeline.clock, timeline.names)
        doubts = tuple(timeline.doubts)
        origin = Provenance(records, timeline.options, tables["events"], groups, doubts, dated)
        fleet = timeline.of_fleet()
        meters = unsteady_readings(timeline.clock, timeline.names, fleet["units"])
        log = cls(
            **tables,
            resolution=resolution,
            origin=origin,
            upkeep=upkeep_on(timeline),
            meters=meters,
            fail_once=timeline.options.of_lives,
            covariates=described.today,
            covariate_history=described.history,
            size=timeline.options.size or "",
            changes=described.change_dates(),
            prices=timeline.prices(),
            **fleet,
        )
        return log._holding(table) if "position" in table else log

    @property
    def owners(self) -> pd.Index:
        """The name that the rows of each of ``units`` have."""
        return self.units.index if self.positions is None else pd.Index(self.positions["unit"])

    @property
    def _whole_units(self) -> pd.DataFrame:
        return self.units.set_axis(self.owners)[~self.owners.duplicated()]

    @property
    def _options(self) -> ReadOptions:
        options = super()._options
        if self.origin:
            return options
        positions = {} if self.positions is None else {"position": "position"}
        return options.but(
            layout="lives" if self.fail_once else "log",
            columns=positions,
            size=self.size or None,
            changes=() if self.changes is None else self.changes.columns,
        )

    @property
    def _descriptions(self) -> pd.DataFrame:
        if self.changes is None:
            return self.covariates
        days = self.changes[list(self._options.change_columns)].items()
        return self.covariates.assign(
            **{str(n): d.dt.strftime("%Y-%m-%d").fillna("") for n, d in days}
        )

    def covariates_over_time(self) -> pd.DataFrame:
        """As ``covariate_history``, for every unit."""
        history, units = self.covariate_history, self.units.index
        steady = self.covariates.set_axis(
            pd.MultiIndex.from_arrays([units, np.zeros(len(units))], names=["unit", "since"])
        )
        if history is None:
            return steady
        both = pd.concat([steady[~units.isin(history.index.unique("unit"))], history])
        return both.iloc[
            units.get_indexer(both.index.get_level_values("unit")).argsort(stable=True)
        ]

    def _records(self) -> Records:
        records = super()._records()
        if self.origin:
            return records
        if len(self.covariates.columns):  # which later rows must not overrule for the past
            values = self.covariates_over_time()
            cells = dict(values.index.to_frame(name=["unit", "age"]).items())
            cells |= {"event": "ignore", "covariates": packed(values)}
            marks = as_rows(cells, len(values)).assign(source=records.rows["source"].iloc[0])
            records = replace(records, rows=pd.concat([marks, records.rows], ignore_index=True))
        if self.positions is not None:
            records = replace(records, rows=on_whole_units(records.rows, self.positions))
        if self.upkeep is None:
            return records
        rows, key = records.rows, ["unit", "age", "event"]
        paid = self.upkeep[self.upkeep["unit"].isin(self.owners)].dropna(subset="age")
        paid = Records.from_plain(paid.assign(source=rows["source"].iloc[0])).rows
        twice = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(paid[key]))
        twice &= is_event(rows, "pm")
        return replace(records, rows=pd.concat([rows[~twice], paid], ignore_index=True))

    def _event_rows(self) -> pd.DataFrame:
        events = self.events[self.events["unit"].duplicated(keep="last")]
        events = events.assign(group=np.where(is_event(events, "start", "end"), "", self.group))
        events = self._with_amounts(events)
        events["downtime"] = events["downtime"].mask(events.pop("open") > 0)
        if PERIOD[0] not in events:
            return events
        counted = events.dropna(subset=PERIOD).groupby(["unit", "group", *PERIOD])
        periods = (
            counted[["cost", "downtime"]]
            .sum(min_count=1)
            .assign(count=counted.size())
            .reset_index()
        )
        periods = periods.assign(event="failure", timing=COUNTED)
        periods = periods.rename(columns={"earliest": "from_age", "latest": "age"})
        # The periods with no failure left no event, so each window stands for them.
        windows = self.windows.set_axis(["unit", "from_age", "age"], axis="columns")
        quiet = windows.assign(event="failure", timing=COUNTED, count=0, group=self.group)
        rows = [events[events[PERIOD[0]].isna()], periods, *(() if self.fail_once else [quiet])]
        return pd.concat(rows, ignore_index=True)

    def _with_amounts(self, events: pd.DataFrame) -> pd.DataFrame:
        """Some of the ``events`` with their ``cost``, ``downtime`` and ``open``, or with NaN."""
        key = ["unit", "age", "event"]
        joined = events[key].assign(tie=events.groupby(key).cumcount())
        for table in (self.costs, self.downtimes):
            if table is not None:
                joined = joined.merge(table.assign(tie=table.groupby(key).cumcount()), "left")
        amounts = joined.reindex(columns=["cost", "downtime", "open"]).set_axis(events.index)
        return events.join(amounts)

    def _own_part(self, whole: Self) -> Self:
        parts = whole.split() if self.group else {"": whole}
        if "" in parts:
            return replace(whole, group=self.group, terms=self.terms)
        if self.group not in parts:
            raise InputError(f"No failure is left in group '{self.group}'.")
        return replace(own := parts[self.group], terms=own.terms or self.terms)


def under_terms(parts: Mapping[str, _Log], terms: Mapping[str, Terms]) -> dict[str, _Log]:
    """Each group with its row of the group table.

    A unit's own price comes before its group's, unless the groups are parts of the units.
    """
    owners = [each.owners.unique() for each in parts.values()]
    are_parts, found = not owners[0].append(owners[1:]).is_unique, {}
    for name, log in parts.items():
        own, prices = terms.get(name, {}), log.prices
        if are_parts and prices is not None:
            prices = prices.assign(**{role: np.nan for role in PRICES.values() if role in own})
        found[name] = replace(log, terms=own, prices=prices)
    return found


def _of_owners(
    table: pd.DataFrame | None, owners: pd.Index, names: pd.Index
) -> pd.DataFrame | None:
    """The rows of some ``owners``, under their ``names``. The index begins with the unit."""
    if table is None:
        return None
    index = table.index.to_frame(index=False).assign(row=np.arange(len(table)))
    found = pd.DataFrame({"unit": owners, "name": names}).merge(index, on="unit")
    renamed = found.assign(unit=found["name"]).set_index(list(table.index.names)).index
    return table.iloc[found["row"]].set_axis(renamed)


def _median_usage(rows: pd.DataFrame) -> float | None:
    unit, names = pd.factorize(rows["unit"], use_na_sentinel=False)
    days = np.append(to_days(rows["date"]), to_days(rows["in_service"]))
    ages = np.append(rows["age"], np.zeros(len(rows)))
    usage = Clock.through(np.tile(unit, 2), days, ages, np.full(len(names), np.nan)).usage
    return None if np.isnan(usage).all() else float(np.nanmedian(usage))


def read_log(
    source: Source | FailureLog, options: ReadOptions | None = None, **changes: object
) -> FailureLog:
    """Read and check a fleet's failure log, as it was exported.

    The plain layout has the columns ``unit``, ``age`` and ``event``. An event is failure, pm,
    overhaul (or replaced), start, end or retired; with no such column, every row is a failure.
    Other usual headings are recognised, and dates or the gaps between failures may stand in for
    ages.

    Parameters
    ----------
    source : path, DataFrame, list, dict, URL or FailureLog
        CSV, TSV, xlsx, xls, Parquet or JSON Lines; or a table of pandas, Polars or Arrow. Several
        tables of one fleet come as a list, or as a dict by name. With ``query`` it is a database's
        SQLAlchemy URL. A `FailureLog` is returned as it is.
    options : ReadOptions, optional
        The reading options as one value, as the commands pass them. Keywords overrule it.
    **changes
        The reading options below. A clear file needs none.

    Returns
    -------
    FailureLog
        Its ``notes`` say what was inferred, and its ``account`` what became of each row.

    Other Parameters
    ----------------
    columns : dict, optional
        The column for a role, as in ``{"age": "Odometer"}``. The roles are unit, age, date, gap,
        event, id, count, from, period, mode, position, after, cost, downtime, restored, in_service,
        usage and measure. An empty name means that no column has the role. "Site+Asset" and
        "Year+Month+Day" join columns, "Hours*" stacks them, and "FILE:age" is for one table.
    file_events : dict, optional
        What every row of a table is, as in ``{"meters.csv": "reading", "swaps*": "replaced"}``.
    query : str or dict, optional
        A SELECT, or several by name. ``unit_table`` may name one of those.
    parameters : dict, optional
        The values for ``:name`` in a query.
    tags : dict, optional
        Words in free text, as in ``{"Description:bucket": ["bucket", "tooth*"]}``. They make a
        column "tag", for ``group`` and ``only``.
    events : dict, optional
        Each order type as an event or as "ignore", as in ``{"CM": "failure", "*": "ignore"}``,
        where ``*`` is all the rest.
    only, drop : dict, optional
        Read only, or leave out, the rows with some values, as in ``{"Status": ["Void"]}``.
    group : str, optional
        A column whose values are analysed apart. See `FailureLog.split`.
    group_table : path, DataFrame or dict, optional
        A row for each group, with any of repair_effect, repair_cost, overhaul_cost, min_mtbf,
        current_interval, visit_length, lead_time and price. `fit`, `schedule` and `outlook` take
        them from a group's log, where no argument says otherwise.
    layout : {"log", "lives"}, default "log"
        "lives" is for items that fail once. They need no names, a ``count`` stands for so many,
        and ``after`` is the last inspection before a failure was found.
    covariates : list of str, optional
        Columns of either table that may bear on a unit's rate: numbers, or categories. In the log a
        value may change, and holds from its row on.
    size : str, optional
        Such a column, as of a length or a load, to which the rate is about in proportion.
    changes : list of date or str, optional
        Modifications: a day on which the whole fleet had one, or a column of the per-unit table
        with each unit's own day, where empty means never. See ``fit.effects``.
    unit_table : path or DataFrame, optional
        A row for each unit, with any of in_service, usage, age, date, since and retired, and its
        own repair_cost and overhaul_cost.
    unit_columns : dict, optional
        As ``columns``, for that table.
    aliases : dict, optional
        Old names of units, each with its new one.
    since, as_of : date or str, optional
        The first and the last day that the records cover. Older units enter late, and later rows
        are ignored.
    usage : float, optional
        Age per day, for units with no rate or dated meters of their own.
    age_unit : str, optional
        A label for ages, such as "hours". By default it comes from the meter column's name.
    ties : {"keep", "merge"}, default "keep"
        Whether a unit's failures on one day, or with no dates at one age, are merged into one.
    counts : {"period", "event"}, optional
        Whether a row's count of failures is a period's, or came at the row's time.
    unit_per_column : {"age", "gap", "date"}, optional
        Each column is a unit, and holds these of its failures.
    placeholders : list of float, optional
        Meter readings that mean unknown, such as 999999.
    replaced_meters : list of str, optional
        Units whose meter was replaced where it falls; ``"*"`` is all.
    rollover : float, optional
        The reading at which meters return to 0.
    assume : list of str, optional
        Answers to the reader's doubts: "from-new", "no-gaps", "true-meters", "true-names",
        "one-unit", "ids-restart", "corrections" or "deletions". Its message says which applies.
    sheet, unit_sheet : str or int, optional
        A workbook's sheet for either table, by name or by number from 1. By default it is the
        visible one with the most known headings.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03, where the column does not tell.
    time_zone : str, optional
        The fleet's zone, such as "Asia/Seoul", to which times with an offset are converted.
    decimal : {".", ","}, optional
        The decimal mark, where 1,234 could be either.
    encoding : str, optional
        The text's encoding, if it is guessed wrong.
    rejects : path, optional
        A CSV file in which to set bad rows aside. Without it, a bad row is an error.
    exports : {"partial", "complete"}, default "partial"
        Whether a later export removes what it lacks. It has no bearing on one file.
    signals, conditions : list of str, optional
        For `read_readings` only.

    Raises
    ------
    InputError
        If rows are bad, or the file could mean two things. The message gives the way out.

    Warns
    -----
    PrognosticsWarning
        If the file may have been misread, or rows were held back.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> orders = pd.DataFrame(
    ...     {
    ...         "Asset": ["T1", "T1", "T1", "T2", "T2"],
    ...         "Hours": [410, 700, 1300, 520, 950],
    ...         "Order type": ["CM", "wash", "end", "CM", "end"],
    ...     }
    ... )
    >>> log = pg.read_log(orders, events={"CM": "failure", "wash": "ignore"})
    >>> log
    <FailureLog: 2 failures, 2 units, exposure 2,250 hours, ages 0 to 1,300>
    >>> print(log.account)
    5 rows: 4 used, 0 merged, 1 ignored, 0 rejected
    """
    earlier = source.notes if isinstance(source, FailureLog) else ()
    return FailureLog.read(source, options, **changes).with_warnings(earlier)


def read_one_group(source: Source | FailureLog) -> FailureLog:
    log = read_log(source)
    if list(parts := log.split()) != [log.group]:
        raise InputError(
            f"This log has the groups {listed(parts)}. Pass each log in log.split(), or read it "
            "without a group."
        )
    return log
