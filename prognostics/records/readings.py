"""Checked sensor readings: what the degradation models read, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from prognostics._util.text import TEXT
from prognostics.errors.notices import input_error
from prognostics.records.account import Account
from prognostics.records.building.covariates import Descriptions
from prognostics.records.building.measurements import measurements_on
from prognostics.records.building.timeline import Timeline
from prognostics.records.clock import InverseClock, unsteady_readings
from prognostics.records.fleet import FleetRecords, Provenance
from prognostics.records.formats.tables import Source
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.roles import Layout
from prognostics.records.parsing.sensors import pack
from prognostics.records.rows import Records


def _no_events() -> pd.DataFrame:
    return pd.DataFrame({"unit": pd.Series(dtype=TEXT), "age": pd.Series(dtype=float)})


@dataclass(frozen=True, eq=False, repr=False)
class Readings(FleetRecords):
    """Sensor readings on a fleet, along each unit's total meter. Made by `read_readings`.

    Attributes
    ----------
    values : DataFrame
        Columns ``unit``, ``age`` and ``value``, sorted, with one reading at each age, or two where
        an overhaul, a failure or a PM came between them. In a wide table, ``value`` is the sensor
        that a limit would apply to, or is empty if there is none.
    sensors, conditions : DataFrame
        The other columns of a wide table, with a row for each of ``values``.
    failures, overhauls : DataFrame
        Columns ``unit`` and ``age``, sorted. Each ended a path.
    pms : DataFrame
        The same for PMs. One at which the signal falls back starts a new stretch of the path.
    signals : tuple of str
        The sensors that were asked for by name.
    units, covariates : DataFrame
        As in a `FailureLog`. They include the units with no readings.
    notes, retired : tuple of str
        As in a `FailureLog`.
    usage_factor : float
        Likewise.
    account : Account
        What became of every row that was read.
    age_unit : str
        What ages are measured in. It is empty if unknown.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> table = pd.DataFrame({"unit": "A", "age": [0, 100, 200], "value": [1.0, 1.4, 2.1]})
    >>> pg.read_readings(table).values
      unit    age  value
    0    A    0.0    1.0
    1    A  100.0    1.4
    2    A  200.0    2.1
    """

    kind: ClassVar = "readings"
    layout: ClassVar[Layout] = "readings"

    values: pd.DataFrame
    overhauls: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    notes: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    age_unit: str = ""
    origin: Provenance | None = field(default=None, repr=False)
    failures: pd.DataFrame = field(default_factory=_no_events)
    sensors: pd.DataFrame = field(default_factory=pd.DataFrame)
    conditions: pd.DataFrame = field(default_factory=pd.DataFrame)
    signals: tuple[str, ...] = ()
    retired: tuple[str, ...] = ()
    usage_factor: float = 1.0
    pms: pd.DataFrame = field(default_factory=_no_events)
    meters: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def breakdowns(self) -> pd.DataFrame:
        return self.failures

    @cached_property
    def in_service(self) -> pd.Index:
        """Neither the retired, nor those that failed and were not read or overhauled since."""
        failed, read, overhauled = (
            each.groupby("unit")["age"].max().reindex(self.units.index)
            for each in (self.failures, self.values, self.overhauls)
        )
        sound = failed.isna() | (read > failed) | (overhauled >= failed)
        return self.units.index[sound & ~self.units.index.isin(self.retired)]

    def cut(self, units: Sequence[str], age: float) -> Self:
        """As if these units' records stopped at the last of them that is within this age."""

        def known(table: pd.DataFrame) -> pd.Series:
            return ~table["unit"].isin(units) | (table["age"] <= age)

        kept = known(self.values).to_numpy()
        tables = {name: getattr(self, name) for name in ("values", "overhauls", "failures", "pms")}
        tables = {name: each[known(each)].reset_index(drop=True) for name, each in tables.items()}
        last = pd.concat(tables.values()).groupby("unit")["age"].max().reindex(units).fillna(0.0)
        today = self.units.copy()
        today.loc[last.index, "age"], today.loc[last.index, "date"] = last, pd.NaT
        for name in ("sensors", "conditions"):
            if not (wide := getattr(self, name)).empty:
                tables[name] = wide[kept].reset_index(drop=True)
        return replace(self, units=today, **tables)

    def _shown(self) -> dict[str, pd.DataFrame]:
        wide = pd.concat([self.values, self.conditions, self.sensors], axis=1)
        return {"Readings": wide.dropna(axis="columns", how="all"), "Failures": self.failures}

    @property
    def _table(self) -> pd.DataFrame:
        return self.values

    @property
    def _counted(self) -> dict[str, pd.DataFrame]:
        return {"readings": self.values, "failures": self.failures}

    @classmethod
    def _on(cls, timeline: Timeline, records: Records) -> Self:
        if timeline.options.group:
            raise input_error("{group} is for failure logs. Put each signal in a file of its own.")
        tables, options = measurements_on(timeline), timeline.options
        dated = InverseClock(timeline.clock, timeline.names)
        origin = Provenance(records, options, tables["values"], dated=dated)
        tables["covariates"] = Descriptions(timeline, may_change=False).today
        fleet = timeline.of_fleet()
        meters = unsteady_readings(timeline.clock, timeline.names, fleet["units"])
        return cls(**tables, **fleet, origin=origin, signals=options.signals, meters=meters)

    @property
    def _options(self) -> ReadOptions:
        options = super()._options
        if self.origin:
            return options
        return options.but(signals=self.signals, conditions=tuple(self.conditions))

    def _event_rows(self) -> pd.DataFrame:
        readings = self.values.reset_index(drop=True).assign(
            event="reading",
            sensors=pack(dict(self.sensors.items())),
            conditions=pack(dict(self.conditions.astype(TEXT).items())),
        )
        events = {"overhaul": self.overhauls, "failure": self.failures, "pm": self.pms}
        return pd.concat([readings, *(each.assign(event=name) for name, each in events.items())])


def read_readings(
    source: Source | Readings, options: ReadOptions | None = None, **changes: object
) -> Readings:
    """Read and check a fleet's sensor readings.

    The columns are ``unit``, ``age`` or ``date``, and either ``value`` or one for each sensor. An
    ``event`` column may mark a failure, an overhaul, a PM, or the end of a unit's record.

    Parameters
    ----------
    source : path, DataFrame or Readings
        In any format that `read_log` takes. `Readings` are returned as they are.
    options : ReadOptions, optional
        As for `read_log`.
    **changes
        The options of `read_log`, apart from ``group``, and the two below.

    Returns
    -------
    Readings
        For `fit_signal` or `backtest`.

    Other Parameters
    ----------------
    signals : list of str, optional
        The sensors' columns. By default ``value``, or else every numeric one with no other role.
    conditions : list of str, optional
        Columns of operating conditions, whose effect on the sensors is removed in fitting.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> sensors = {"heat": [61, 75, 66], "noise": [1.0, 2.4, 1.9], "speed": [900, 2900, 900]}
    >>> table = pd.DataFrame({"unit": "A", "age": [0, 100, 200], **sensors})
    >>> readings = pg.read_readings(table, conditions=["speed"])
    >>> list(readings.sensors), list(readings.conditions)
    (['heat', 'noise'], ['speed'])
    """
    earlier = source.notes if isinstance(source, Readings) else ()
    return Readings.read(source, options, **changes).with_warnings(earlier)
