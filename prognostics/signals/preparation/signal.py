"""The one signal that every method reads, cut into paths at overhauls and failures."""

from collections.abc import Iterator
from dataclasses import dataclass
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
from prognostics.signals.preparation.health_index import HealthIndex
from prognostics.signals.preparation.spikes import find_spikes, mark_of


@dataclass(frozen=True, eq=False)
class Signal:
    """A gauge's readings, or a health index.

    Attributes
    ----------
    table
        Columns ``unit``, ``age``, ``value``, ``origin`` and ``path``, in order of path and age.
    paths
        A row for each stretch of a unit's service: ``unit``, ``origin`` and ``end`` on its meter,
        and whether it ``failed`` there.
    spikes
        The readings that were left out, with the columns of ``table`` and their ``sensor``.
    unused
        The sensors that told nothing, since they never varied.
    """

    table: pd.DataFrame
    paths: pd.DataFrame
    spikes: pd.DataFrame
    index: HealthIndex | None = None
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, records: Readings, limit: float | None) -> Self:
        table = with_origins(records)
        paths = _paths_of(records, table)
        keys = ["unit", "origin"]
        path = pd.MultiIndex.from_frame(paths[keys]).get_indexer(
            pd.MultiIndex.from_frame(table[keys])
        )
        order = np.lexsort([table["age"], path])
        table, path = table.assign(path=path).iloc[order], path[order]
        every = sensors_read(records, limit).iloc[order]
        sensors = _varying(every)
        if len(records.conditions.columns):
            sensors = _varying(without_conditions(sensors, records.conditions.iloc[order], path))
        age = (table["age"] - table["origin"]).to_numpy()
        marks = {name: mark_of(every[name].to_numpy()) for name in sensors}
        out = sensors.apply(lambda each: find_spikes(path, age, each.to_numpy(), marks[each.name]))
        spikes = [table.assign(value=every[name], sensor=name)[out[name]] for name in sensors]
        sensors, index = sensors.mask(out), None
        if len(sensors.columns) > 1:
            life = (paths["end"] - paths["origin"]).where(paths["failed"]).to_numpy()[path]
            sensors = _for_an_index(sensors, life, limit)
            index = HealthIndex.learned(sensors, path, age, life)
        value = sensors.iloc[:, 0] if index is None else index.values
        if index:  # a row that is off in every sensor at once shows only in their sum
            value = np.where(find_spikes(path, age, index.values), np.nan, value)
        kept = table.assign(value=value).dropna(subset="value").reset_index(drop=True)
        unused = tuple(every.columns.difference(sensors.columns, sort=False))
        return cls(kept, paths, pd.concat(spikes), index, unused)

    @property
    def name(self) -> str:
        return "Health index" if self.index else "Reading"

    @cached_property
    def path(self) -> Indices:
        return self.table["path"].to_numpy()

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

    def rows_of(self, path: int) -> slice:
        return slice(*self.bounds[path : path + 2])

    @cached_property
    def latest_paths(self) -> dict[str, int]:
        return dict(zip(self.paths["unit"], range(len(self.paths)), strict=True))

    def cautions(self) -> Iterator[Notice]:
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
    return paths[~idle].rename(columns={"age": "origin"}).reset_index(drop=True)
