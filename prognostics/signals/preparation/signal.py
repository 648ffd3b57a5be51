"""The one signal that every method reads, cut into paths at overhauls, failures and fall-backs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import listed
from prognostics.errors.notices import Notice, caution, input_error
from prognostics.records.problems import quoted
from prognostics.records.readings import Readings
from prognostics.signals.model.tracks import spelt_out, with_origins
from prognostics.signals.preparation.conditions import without_conditions
from prognostics.signals.preparation.fallbacks import (
    between_pms,
    find_fallbacks,
    pm_before,
    restarted,
)
from prognostics.signals.preparation.health_index import HealthIndex
from prognostics.signals.preparation.spikes import find_spikes, flicker_of


@dataclass(frozen=True, eq=False)
class Signal:
    """A gauge's readings, or a health index.

    Attributes
    ----------
    table
        Columns ``unit``, ``age``, ``value``, ``origin`` and ``path``, in order of path and age.
    paths
        A row for each stretch of a unit's service: ``unit``, ``start`` and ``end`` on its meter,
        and whether it ``failed`` there. Its age counts from its ``origin``, which is before its
        start if a fall-back left some wear.
    spikes
        The readings that were left out, with the columns of ``table`` and their ``sensor``.
    unused
        The sensors that told nothing, since they never varied.
    fallbacks
        The first reading after each, and whether it was ``recorded`` as a PM.
    """

    table: pd.DataFrame
    paths: pd.DataFrame
    spikes: pd.DataFrame
    index: HealthIndex | None = None
    unused: tuple[str, ...] = ()
    fallbacks: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def of(cls, records: Readings, limit: float | None) -> Self:
        """A fall-back shows only in a prepared signal, which is then prepared again."""
        table, pms = with_origins(records), records.pms
        table = _on_paths(table, paths := _paths_of(records, table))
        signal = cls._along(records, limit, table, paths, pms)
        fallbacks = find_fallbacks(signal.table, pms)
        if len(fallbacks) or len(pms):
            table, paths = restarted(table, paths, fallbacks)
            signal = cls._along(records, limit, _on_paths(table, paths), paths, pms.iloc[:0])
        table = signal.table.drop_duplicates(["path", "age"], keep="last", ignore_index=True)
        return replace(signal, table=table, fallbacks=fallbacks)

    @classmethod
    def _along(
        cls,
        records: Readings,
        limit: float | None,
        table: pd.DataFrame,
        paths: pd.DataFrame,
        pms: pd.DataFrame,
    ) -> Self:
        """No reading is judged by its neighbours beyond one of these PMs."""
        order, path = table.index, table["path"].to_numpy()
        run = between_pms(table, pm_before(table, pms))
        every = sensors_read(records, limit).iloc[order]
        sensors = _varying(every)
        if len(records.conditions.columns):
            sensors = _varying(without_conditions(sensors, records.conditions.iloc[order], run))
        age = (table["age"] - table["origin"]).to_numpy()
        least = {name: flicker_of(every[name].to_numpy()) for name in sensors}
        out = sensors.apply(lambda each: find_spikes(run, age, each.to_numpy(), least[each.name]))
        spikes = [table.assign(value=every[name], sensor=name)[out[name]] for name in sensors]
        sensors, index = sensors.mask(out), None
        if len(sensors.columns) > 1:
            life = (paths["end"] - paths["origin"]).where(paths["failed"]).to_numpy()[path]
            sensors = _for_an_index(sensors, life, limit)
            index = HealthIndex.learned(sensors, path, age, life)
        value = sensors.iloc[:, 0] if index is None else index.values
        if index:  # a row that is off in every sensor at once shows only in their sum
            value = np.where(find_spikes(run, age, index.values), np.nan, value)
        kept = table.assign(value=value).dropna(subset="value")
        unused = tuple(every.columns.difference(sensors.columns, sort=False))
        return cls(kept, paths, pd.concat(spikes), index, unused)

    @property
    def name(self) -> str:
        return "Health index" if self.index else "Reading"

    @cached_property
    def path(self) -> Indices:
        return self.table["path"].to_numpy()

    @cached_property
    def meter(self) -> Floats:
        return self.table["age"].to_numpy(float)

    @cached_property
    def age(self) -> Floats:
        """Of each reading, since its path began."""
        return (self.table["age"] - self.table["origin"]).to_numpy()

    @cached_property
    def oldest(self) -> float:
        return float(self.age.max())

    @cached_property
    def value(self) -> Floats:
        return self.table["value"].to_numpy()

    @cached_property
    def bounds(self) -> Indices:
        return np.searchsorted(self.path, np.arange(len(self.paths) + 1))

    @cached_property
    def unit(self) -> Indices:
        """A number for each path's unit."""
        return pd.factorize(self.paths["unit"])[0]

    @cached_property
    def last_read(self) -> Floats:
        """Each path's age at its last reading, or 0 if it has none."""
        last = pd.Series(self.age).groupby(self.path).max()
        return last.reindex(self.paths.index, fill_value=0.0).to_numpy()

    @cached_property
    def usual_start(self) -> float:
        """The median of the paths' first readings."""
        return float(self.table.groupby("path")["value"].first().median())

    def rows_of(self, path: int) -> slice:
        return slice(*self.bounds[path : path + 2])

    @cached_property
    def latest_paths(self) -> dict[str, int]:
        return dict(zip(self.paths["unit"], range(len(self.paths)), strict=True))

    @cached_property
    def unrecorded_origins(self) -> set[tuple[str, float]]:
        """The unit and origin of each path that begins at a fall-back with no PM on record."""
        return {(each.unit, each.origin) for each in self._unrecorded.itertuples()}

    @property
    def _unrecorded(self) -> pd.DataFrame:
        return self.fallbacks[~self.fallbacks["recorded"]]

    def cautions(self) -> Iterator[Notice]:
        if len(unrecorded := self._unrecorded):
            where = (f"unit '{r.unit}' at age {r.age:g}" for r in unrecorded.itertuples())
            yield caution(
                "unrecorded_fallback",
                f"The signal falls back with no PM or overhaul on record: {listed(where, 5)}. A "
                "new stretch of the path starts there. If it was a service, add a 'pm' row. If the "
                "gauge changed, that unit is more worn than it reads.",
            )
        if self.spikes.empty:
            return
        cause = spelt_out(self.spikes)
        if self.index:
            counts = self.spikes["sensor"].value_counts()
            cause = listed(f"{count:,} of {quoted(name)}" for name, count in counts.items())
        yield caution(
            "spikes",
            f"Left out {counted(len(self.spikes), 'reading')} far out of line with the rest of "
            f"{'its' if len(self.spikes) == 1 else 'their'} path: {cause}.",
        )


def sensors_read(records: Readings, limit: float | None) -> pd.DataFrame:
    """A limit is on the value. With failures in its place, every sensor may have a say."""
    value = records.values[["value"]].reset_index(drop=True)
    if records.sensors.empty:
        return value
    if not value["value"].count():
        return records.sensors
    if limit is not None or records.failures.empty:
        return value
    # Where a file had only the value, it is still that sensor's reading.
    agreeing = records.sensors.eq(value["value"], axis="index").sum()
    name = agreeing.idxmax() if agreeing.any() else "value"
    return records.sensors.combine_first(value.rename(columns={"value": name}))


def _varying(sensors: pd.DataFrame) -> pd.DataFrame:
    """Without constant columns. If all are, one stays, to show that nothing wears."""
    varies = sensors.max() > sensors.min()
    return sensors.loc[:, varies] if varies.any() else sensors[[sensors.count().idxmax()]]


def _for_an_index(sensors: pd.DataFrame, life: Floats, limit: float | None) -> pd.DataFrame:
    names = f"{len(sensors.columns)} sensors ({listed(map(quoted, sensors.columns))})"
    if limit is not None:
        raise input_error(
            "A limit is the level of one signal, and there are {}. Name the one that it is for "
            "with {signals:NAME}, or leave the limit out to learn from failures.",
            names,
        )
    before_failures = sensors[np.isfinite(life)]
    varies = before_failures.max() > before_failures.min()
    if not varies.any():
        raise input_error(
            "There are {}, and no failure with readings before it from which to learn what they "
            "mean. Add rows with the event 'failure', or give {signals:NAME} and its {limit}.",
            names,
        )
    return sensors.loc[:, varies]


def _on_paths(table: pd.DataFrame, paths: pd.DataFrame) -> pd.DataFrame:
    """With the number of each reading's ``path``, in order of that and of age."""
    known, own = (pd.MultiIndex.from_frame(each[["unit", "origin"]]) for each in (paths, table))
    path = known.get_indexer(own)
    return table.assign(path=path).iloc[np.lexsort([table["age"], path])]


def _paths_of(records: Readings, table: pd.DataFrame) -> pd.DataFrame:
    today = records.units["age"]
    new = pd.DataFrame({"unit": today.index, "age": 0.0})
    paths = pd.concat([new, records.renewals]).astype({"unit": TEXT, "age": float})
    paths = paths.drop_duplicates().sort_values(["unit", "age"], ignore_index=True)
    following = paths.groupby("unit")["age"].shift(-1)

    def among(events: pd.DataFrame, ages: pd.Series) -> np.ndarray:
        pairs = pd.MultiIndex.from_arrays([paths["unit"], ages])
        return pairs.isin(pd.MultiIndex.from_frame(events))

    # A unit that has failed stands idle, unless a reading or an overhaul shows otherwise.
    idle = among(records.failures, paths["age"]) & ~among(records.overhauls, paths["age"])
    idle &= ~among(table[["unit", "origin"]], paths["age"])
    paths["end"] = following.fillna(paths["unit"].map(today))
    paths["failed"] = among(records.failures, following)
    paths = paths[~idle].rename(columns={"age": "origin"}).reset_index(drop=True)
    return paths.assign(start=paths["origin"])
