"""Readings as the filter takes them: flat arrays in the units of a frame, one unit after another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prognostics.errors import InputError, listed
from prognostics.formatting import counted
from prognostics.signals.paths import PATHS, Array, Frame, centred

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

    log_age: Array
    position: Array
    log_slope: Array
    recent: Array
    restart: NDArray[np.bool_]
    bounds: NDArray[np.int64]
    design: Array

    @classmethod
    def of(cls, table: pd.DataFrame, units: pd.Index, design: Array, frame: Frame) -> Tracks:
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
            recent=centred(_mean_of_recent(position, restart)),
            restart=restart,
            bounds=np.searchsorted(codes, np.arange(len(units) + 1)),
            design=design,
        )

    def packed(self) -> tuple[Array, NDArray[np.int64], Array]:
        """The readings as one matrix, then the bounds and design of the units that have any."""
        rows = np.column_stack([self.log_age, self.position, self.recent, self.restart])
        read = np.diff(self.bounds) > 0
        return rows, np.unique(self.bounds), np.ascontiguousarray(self.design[read])


def _mean_of_recent(position: Array, first: NDArray[np.bool_]) -> Array:
    """A history's first reading stands in for the readings before it."""
    rows = np.arange(len(position))
    begins = np.maximum.accumulate(np.where(first, rows, 0))
    lags = range(1, RECENT_READINGS + 1)
    return np.mean([position[np.maximum(rows - lag, begins)] for lag in lags], axis=0)


def frame_for(table: pd.DataFrame, path: str) -> Frame:
    """The yardsticks of a path, taken from the readings."""
    require_possible(table, path)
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
        high = low + (abs(low) or 1)
    histories = life.groupby([table["unit"], table["origin"]])
    longest = life.max()
    window = (histories.max() - histories.min()).max() or longest
    gaps = histories.diff().dropna()
    step = gaps.median() if len(gaps) else longest
    return Frame(path, *map(float, (low, high, longest, window / longest, step / longest)))


def is_possible(table: pd.DataFrame, path: str) -> bool:
    return not PATHS[path].logarithmic or bool((table["value"] > 0).all())


def require_possible(table: pd.DataFrame, path: str) -> None:
    if not is_possible(table, path):
        bad = table[table["value"] <= 0]
        where = (f"unit '{r.unit}' reads {r.value:g} at age {r.age:g}" for r in bad.itertuples())
        raise InputError(
            f"The {path} path can only take values above 0, but {listed(where, 3)}. Correct the "
            "readings, or choose the linear or power path, or auto."
        )
