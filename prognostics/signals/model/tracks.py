"""Readings as the filter takes them: flat arrays in a frame's units, one unit after another."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed
from prognostics.records.readings import Readings
from prognostics.signals.model.paths import PATHS, Frame

LOG_OF_ZERO = -1e6  # finite, so that the clock times its logarithm is 0 at age 0
RECENT_READINGS = 3


@dataclass(frozen=True, eq=False)
class Tracks:
    """Rows ``bounds[u]:bounds[u + 1]`` are the readings of unit ``u``, in order of age.

    Attributes
    ----------
    log_age
        The logarithm of the age since the last overhaul.
    position, log_slope
        The reading's place in the frame, and the Jacobian of putting it there.
    recent
        The mean position of the few readings before, centred. The size of the noise depends on
        this, not on the reading itself, which keeps the likelihood a proper density.
    restart
        Whether this is the unit's first reading, or its first since an overhaul.
    design
        The covariates, one row per unit.
    """

    log_age: Floats
    position: Floats
    log_slope: Floats
    recent: Floats
    restart: Mask
    bounds: Indices
    design: Floats

    @classmethod
    def of(cls, table: pd.DataFrame, units: pd.Index, design: Floats, frame: Frame) -> Tracks:
        """The tracks of `units`, from a table such as `with_origins` returns."""
        codes = units.get_indexer(table["unit"])
        order = np.argsort(codes, kind="stable")[np.count_nonzero(codes < 0) :]
        codes = codes[order]
        age, origin, value = table[["age", "origin", "value"]].to_numpy(float)[order].T
        restart = (np.diff(codes, prepend=-1) != 0) | (np.diff(origin, prepend=0) != 0)
        position = frame.position(value)
        with np.errstate(divide="ignore"):
            log_age = np.maximum(np.log((age - origin) / frame.age), LOG_OF_ZERO)
        return cls(
            log_age=log_age,
            position=position,
            log_slope=frame.log_slope(value),
            recent=frame.centred(_mean_of_recent(position, restart)),
            restart=restart,
            bounds=np.searchsorted(codes, np.arange(len(units) + 1)),
            design=design,
        )

    def rows_of(self, unit: int) -> slice:
        return slice(*self.bounds[unit : unit + 2])

    def of_unit(self, unit: int) -> Tracks:
        rows = self.rows_of(unit)
        columns = (self.log_age, self.position, self.log_slope, self.recent)
        log_age, position, log_slope, recent = (column[rows] for column in columns)
        bounds, design = np.array([0, len(position)]), self.design[[unit]]
        return Tracks(log_age, position, log_slope, recent, self.restart[rows], bounds, design)

    def packed(self) -> tuple[Floats, Indices, Floats]:
        """The readings as one matrix, then the bounds and design of the units that have any."""
        rows = np.column_stack([self.log_age, self.position, self.recent, self.restart])
        read = np.diff(self.bounds) > 0
        return rows, np.unique(self.bounds), np.ascontiguousarray(self.design[read])


def _mean_of_recent(position: Floats, first: Mask) -> Floats:
    """A history's first reading stands in for the readings before it."""
    rows = np.arange(len(position))
    begins = np.maximum.accumulate(np.where(first, rows, 0))
    lags = range(1, RECENT_READINGS + 1)
    return np.mean([position[np.maximum(rows - lag, begins)] for lag in lags], axis=0)


def with_origins(readings: Readings) -> pd.DataFrame:
    """The readings with an ``origin``: the unit's meter at the overhaul or failure before, or 0.

    A reading at the very age of an overhaul was taken either just before it or just after. It goes
    with the side that it is nearer to: the reading before, or the next (else the unit's first).
    One at the age of a failure, or of many sensors, goes before. Of two, the second goes after.
    """
    table = readings.values.reset_index(drop=True).astype({"age": float, "value": float})
    if readings.renewals.empty:
        return table.assign(origin=0.0)
    overhauls = readings.renewals.astype({"age": float, "unit": table["unit"].dtype})
    overhauls = overhauls.assign(origin=overhauls["age"]).sort_values("age")
    by_age = table.sort_values("age", kind="stable")
    before, upto = (
        pd.merge_asof(by_age, overhauls, on="age", by="unit", allow_exact_matches=exact)
        .set_index(by_age.index)["origin"]
        .fillna(0.0)
        .sort_index()
        for exact in (False, True)
    )
    value, values = table["value"], table.groupby("unit")["value"]
    fresh = values.shift(-1).fillna(values.transform("first"))
    still_worn = (value - values.shift()).abs() <= (value - fresh).abs()
    at = pd.MultiIndex.from_frame(table[["unit", "age"]])
    still_worn |= value.isna() | at.duplicated(keep=False)
    still_worn |= at.isin(pd.MultiIndex.from_frame(readings.failures))
    return table.assign(origin=before.where(still_worn & ~at.duplicated(), upto))


def frame_for(table: pd.DataFrame, path: str) -> Frame:
    """The scales of a path, taken from the readings."""
    life = table["age"] - table["origin"]
    if len(table) < 3 or life.nunique() < 2:
        raise InputError(
            f"A path cannot be fitted to {counted(len(table), 'reading')} at "
            f"{counted(life.nunique(), 'age')}. It takes at least 3 readings, at 2 or more ages; "
            "add later readings, or those of similar units."
        )
    low, high = table["value"].quantile([0.02, 0.98])
    if low == high:
        low, high = table["value"].min(), table["value"].max()
    if low == high:
        margin = abs(low) / 100 or 1
        low, high = low - margin, high + margin
    histories = life.groupby([table["unit"], table["origin"]])
    longest = life.max()
    window = (histories.max() - histories.min()).max() or longest
    gaps = histories.diff().dropna()
    step = gaps.median() if len(gaps) else longest
    frame = Frame(path, *map(float, (low, high, longest, window / longest, step / longest, 0)))
    return replace(frame, middle=float(frame.centred(frame.position(table["value"])).mean()))


def is_possible(table: pd.DataFrame, path: str, limit: float | None = None) -> bool:
    """Whether the path can take every reading, and the limit."""
    least = min(table["value"].min(), np.inf if limit is None else limit)
    return not (PATHS[path].logarithmic and least <= 0)


def require_possible(table: pd.DataFrame, path: str, limit: float | None = None) -> None:
    if is_possible(table, path, limit):
        return
    bad = table[table["value"] <= 0]
    cause = spelt_out(bad) if len(bad) else f"the limit is {limit:g}"
    raise InputError(
        f"The {path} path can only take values above 0, but {cause}. If that is right, choose "
        "the linear or the power path."
    )


def spelt_out(readings: pd.DataFrame) -> str:
    """The first few readings, for a message."""
    return listed(
        (f"unit '{r.unit}' reads {r.value:g} at age {r.age:g}" for r in readings.itertuples()), 3
    )
