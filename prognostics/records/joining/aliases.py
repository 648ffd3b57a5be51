"""One name for a unit that has had several."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices
from prognostics._util.text import TEXT
from prognostics.records.merging import merge_records
from prognostics.records.names import present_names
from prognostics.records.rows import Records


def under_aliases(records: Records, aliases: Mapping[str, str]) -> tuple[Records, Indices]:
    """The records with each unit under its present name, and where those rows were before.

    What stands under two of a unit's names is kept once, as it was last given.
    """
    rows, everything = records.rows, np.arange(len(records))
    if not aliases:
        return records, everything
    written, names = pd.factorize(rows["unit"])
    now = pd.Index(list(map(present_names(aliases), names)), dtype=TEXT)
    if now.equals(names):
        return records, everything
    rows = rows.assign(unit=now.take(written))
    # Pairs never span units, so all units' second names are joined at once, and then their third.
    turn = now.to_series().groupby(level=0).cumcount().to_numpy()[written]
    joined = np.flatnonzero((turn == 0) & now.duplicated(keep=False)[written])
    twins = np.zeros(len(rows), dtype=bool)
    for each in range(1, turn.max() + 1):
        joining = np.flatnonzero(turn == each)
        twins[_earlier_twins(rows, joined, joining)] = True
        joined = np.append(joined, joining)
        joined = joined[~twins[joined]]
    once = replace(records, rows=rows).without(twins, "merged", "also under its unit's other name")
    return once, everything[~twins]


def _earlier_twins(rows: pd.DataFrame, some: Indices, others: Indices) -> Indices:
    old, new = (Records(rows.iloc[at].reset_index(drop=True)) for at in (some, others))
    merge = merge_records(old, new, ask=False)
    return np.minimum(
        some[np.append(merge.repeated, merge.replaced)],
        others[np.append(merge.duplicates, merge.replacing)],
    )
