"""Where a signal falls back toward its level when new, and a new stretch of its path begins.

The new stretch starts at a virtual age: that at which the stretch before stood at the same level.
So a service that restores only a part of the wear needs no model of its own.
"""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.signals.preparation.spikes import flicker_of, local_noise

_AT_A_PM, _UNRECORDED = 3.0, 6.0  # standard deviations of the noise
_LEAST_AT_A_PM, _LEAST_UNRECORDED = 0.02, 0.1  # of the fleet's range
_WINDOW = 4  # readings on either side
_AS_NEW = 2.0  # standard deviations from the first readings


def pm_before(table: pd.DataFrame, pms: pd.DataFrame) -> Floats:
    """For readings in order of ``path`` and age: the age of a PM since the one before, or NaN."""
    if pms.empty:
        return np.full(len(table), np.nan)
    readings = table[["unit", "age"]].reset_index(drop=True).sort_values("age", kind="stable")
    pms = pms.astype({"unit": readings["unit"].dtype, "age": float}).sort_values("age")
    latest = pd.merge_asof(readings, pms.assign(pm=pms["age"]), on="age", by="unit")
    age = latest["pm"].set_axis(readings.index).sort_index().to_numpy()
    return np.where(age >= table.groupby("path")["age"].shift().to_numpy(), age, np.nan)


def between_pms(table: pd.DataFrame, pm: Floats) -> Indices:
    """A number for each run of readings that no renewal and no `pm_before` interrupts."""
    return np.cumsum((np.diff(table["path"], prepend=-1) != 0) | np.isfinite(pm))


def find_fallbacks(table: pd.DataFrame, pms: pd.DataFrame) -> pd.DataFrame:
    """The first reading after each, with the ``start`` and the new ``origin`` of its stretch.

    One that is not ``recorded`` as a PM must be far larger, and later readings must bear it out.
    """
    run = between_pms(table, pm := pm_before(table, pms))
    age, value = table["age"].to_numpy(), table["value"].to_numpy()
    moved = value - table["value"].groupby(run).transform("first").to_numpy()
    sign = np.sign(moved.sum()) or 1.0
    worn, noise = sign * value, local_noise(run, age, value)
    span, flicker = np.ptp(np.quantile(value, [0.01, 0.99])), flicker_of(value)

    rows = np.flatnonzero(np.isfinite(pm))
    before, after = _beside(rows - 1, -1, run, worn), _beside(rows, 1, run, worn)
    recorded = np.zeros(len(rows), bool)
    for width in (1, _WINDOW):  # one reading for steep wear, and several for noisy readings
        sides = before[:width], after[:width]
        fall = np.nanmean(sides[0], axis=0) - np.nanmean(sides[1], axis=0)
        error = noise[rows] * np.sqrt(sum(1 / np.isfinite(each).sum(axis=0) for each in sides))
        recorded |= fall > np.maximum(_AT_A_PM * error, max(_LEAST_AT_A_PM * span, flicker))

    least = np.maximum(_UNRECORDED * noise, max(_LEAST_UNRECORDED * span, flicker))
    unrecorded = _lasting_falls(run, age, worn, least)
    unrecorded = unrecorded[(sign * moved > least / 2)[unrecorded - 1]]
    rows = np.union1d(rows[recorded], unrecorded)
    start = np.where(np.isfinite(pm[rows]), pm[rows], (age[rows - 1] + age[rows]) / 2)
    found = table.iloc[rows].assign(start=start, recorded=np.isfinite(pm[rows]))
    return found.assign(origin=_origins(table, rows, start, worn, noise))


def restarted(
    table: pd.DataFrame, paths: pd.DataFrame, fallbacks: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The readings and the paths, with a new one from each fall-back on."""
    origin = fallbacks["origin"].reindex(table.index).groupby(table["path"]).ffill()
    parts = paths.iloc[fallbacks["path"]].assign(
        origin=fallbacks["origin"].to_numpy(), start=fallbacks["start"].to_numpy()
    )
    paths = pd.concat([paths, parts]).sort_index(kind="stable")
    following = paths["start"].groupby(level=0).shift(-1)
    paths = paths.assign(
        end=following.where(following.notna(), paths["end"]),
        failed=paths["failed"] & following.isna(),
    )
    return table.assign(origin=origin.fillna(table["origin"])), paths.reset_index(drop=True)


def _beside(rows: Indices, way: int, run: Indices, values: Floats) -> Floats:
    """The values from each row on, one way or the other, as (place, row); NaN beyond its run."""
    near = rows + way * np.arange(_WINDOW)[:, None]
    inside = near.clip(0, len(run) - 1)
    return np.where((near == inside) & (run[inside] == run[rows]), values[inside], np.nan)


def _lasting_falls(run: Indices, age: Floats, worn: Floats, least: Floats) -> Indices:
    """The rows from which readings stay below the two before, but for the usual rise."""
    follows = (np.diff(run, prepend=-1) == 0) & (np.diff(age, prepend=0) > 0)
    rows = np.flatnonzero(follows)
    if not len(rows):
        return rows
    pace = max(np.median((worn[rows] - worn[rows - 1]) / (age[rows] - age[rows - 1])), 0)
    rows = rows[worn[rows - 1] - worn[rows] > least[rows]]
    steady = worn - pace * age
    before, after = _beside(rows - 1, -1, run, steady)[:2], _beside(rows, 1, run, steady)
    fall = before.min(axis=0) - np.nanmax(after, axis=0, initial=-np.inf)
    return rows[(fall > least[rows]) & np.isfinite(after[1])]


def _origins(
    table: pd.DataFrame, rows: Indices, starts: Floats, worn: Floats, noise: Floats
) -> Floats:
    """For each fall-back, the meter less the virtual age."""
    path, age, renewed = (table[name].to_numpy() for name in ("path", "age", "origin"))
    firsts, ends = np.searchsorted(path, path[rows]), np.searchsorted(path, path[rows], "right")
    ends = np.minimum(ends, np.append(rows[1:], len(path)))
    origins = np.empty(len(rows))
    for at, row in enumerate(rows):
        again = at > 0 and rows[at - 1] > firsts[at]
        first, origin = (rows[at - 1], origins[at - 1]) if again else (firsts[at], renewed[row])
        ages, levels = age[first:row] - origin, np.sort(worn[first:row])
        pace = (levels[-1] - levels[0]) / (np.ptp(ages) or np.inf)
        when_new = np.median((worn[first:row] - pace * ages)[:_WINDOW]).clip(max=levels[0])
        after = slice(row, min(row + 3, ends[at]))
        virtual = np.interp(worn[after], [when_new, *levels], [0, *ages])
        virtual = max(np.median(virtual - (age[after] - starts[at])), 0)
        if not pace or worn[row] < np.median(levels[:3]) + _AS_NEW * noise[row]:
            virtual = min(virtual, ages[0]) * bool(pace)
        origins[at] = max(starts[at] - virtual, np.nextafter(origin, np.inf))
    return origins
