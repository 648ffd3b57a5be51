"""Each unit's own record and its estimates run by run, which the page's script draws on demand."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from prognostics.analysis.results import Analysis, Results
from prognostics.life.limit import REACH
from prognostics.report.plan import Plan

_POINTS_IN_ALL = 120_000
_RUNS_IN_ALL = 60_000
_DIGITS = 4


def unit_data(
    results: Results, plan: Plan, rates: Mapping[str, pd.DataFrame | None]
) -> dict[str, object]:
    """Lists in the order of the plan's rows. The more units, the fewer points each has."""
    rows = plan.rows
    keys = list(zip(rows["group"].tolist(), rows["unit"].tolist(), strict=True))
    points = int(np.clip(_POINTS_IN_ALL // max(len(rows), 1), 4, 300))
    runs = int(np.clip(_RUNS_IN_ALL // max(len(rows), 1), 2, 60))
    by_group: dict[str, dict[str, dict[str, list[float | None]]]] = {
        "record": {group: _by_unit(each.fit.tracks(), points) for group, each in results},
        "overhauls": {
            group: _by_unit(each.fit.records.renewals, points) for group, each in results
        },
        "rates": {group: _by_unit(each, points) for group, each in rates.items()},
        "history": {group: _by_unit(_history(each), runs) for group, each in results},
    }
    first = next(iter(results.analyses.values()))
    min_mtbf, *others = {each.planning.limit.min_mtbf for _, each in results}
    return {
        "kind": first.fit.records.kind,
        "level": first.planning.limit.level,
        "minMtbf": None if others else min_mtbf,
        "ageUnit": plan.age_unit,
        "life": _rounded(_ages(rows, rows["reach"]).to_numpy()).tolist(),
        **{
            name: [found[group].get(unit, 0) for group, unit in keys]
            for name, found in by_group.items()
        },
    }


def _ages(rows: pd.DataFrame, reach: pd.Series | float) -> pd.DataFrame:
    """The age now, and at the depot with the 90% interval of the limit, where within reach."""
    age = rows["age"]
    low, high = age + rows["residual_life_q05"], age + rows["residual_life_q95"]
    ages = pd.DataFrame({"age": age, "low": low, "depot": rows["overhaul_age"], "high": high})
    return ages.where(ages.le(age + reach, axis="index"))


def _history(analysis: Analysis) -> pd.DataFrame | None:
    if analysis.history is None or analysis.history["run"].nunique() < 2:
        return None
    rows = analysis.history.sort_values(["unit", "run"], ignore_index=True)
    return pd.concat([rows[["unit", "run"]], _ages(rows, REACH * analysis.fit.oldest)], axis=1)


def _by_unit(table: pd.DataFrame | None, most: int) -> dict[str, list[float | None]]:
    """Per unit: at most so many of its rows, from the first to the last, as one flat list."""
    if table is None or table.empty:
        return {}
    codes, names = pd.factorize(table["unit"])  # a unit's rows lie together
    sizes = np.bincount(codes)
    place = np.arange(len(codes)) - (np.cumsum(sizes) - sizes)[codes]
    gaps = np.maximum(sizes[codes] - 1, 1)
    kept = (place == 0) | (place * (most - 1) // gaps > (place - 1) * (most - 1) // gaps)
    values = _rounded(table.drop(columns="unit").to_numpy(float)[kept])
    parts = np.split(values, np.cumsum(np.minimum(sizes, most))[:-1])
    return {name: part.ravel().tolist() for name, part in zip(names.tolist(), parts, strict=True)}


def _rounded(values: np.ndarray) -> np.ndarray:
    """Each column to a few digits of its range, which is short in JSON; None for infinity."""
    short = np.full(values.shape, None, dtype=object)
    for place, column in enumerate(values.T):
        if (finite := np.isfinite(column)).any():
            known = column[finite]
            decimals = _DIGITS - int(np.ceil(np.log10(np.ptp(known) or abs(known[0]) or 1.0)))
            rounded = known.round(max(decimals, 0)).tolist()
            short[finite, place] = [int(v) if v.is_integer() else v for v in rounded]
    return short
