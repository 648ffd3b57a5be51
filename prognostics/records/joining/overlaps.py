"""Exports that each say where they start, and overlap: what either observed was observed."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.rows import filled, is_event

OVERLAPPED = ("merged", "start within another export's window")
"""How those rows stand in the account."""


def overlapped_starts(was: pd.DataFrame, now: pd.DataFrame) -> tuple[Mask, Mask]:
    """The ``start`` rows, old and new, that lie within a window of the other side's.

    Kept, each would make a gap of the time since the ``end`` before it. Only an export's first
    counts among the new, since a later one follows an end that it states itself.
    """
    masks = np.zeros(len(was), dtype=bool), np.zeros(len(now), dtype=bool)
    if not (starts := is_event(now, "start")).any():
        return masks
    time = "age" if filled(now["age"])[starts].all() else "date"
    old, new = (_bounds(rows, time) for rows in (was, now))
    # A start after a retirement is the unit's return to service.
    left = pd.concat([old, new]).query("event == 'retired'").groupby("unit")[time].min()
    for mask, own, other, openers in (
        (masks[0], old, new, ["start"]),
        (masks[1], new.drop_duplicates("unit"), old, ["start", "end"]),
    ):
        own = own.loc[is_event(own, "start"), ["unit", time]]
        before, after = (
            pd.merge_asof(own, other, time, by="unit", direction=way, allow_exact_matches=exact)
            for way, exact in (("backward", "end" in openers), ("forward", False))
        )
        returns = left.reindex(own["unit"]).to_numpy() <= own[time].to_numpy()
        inside = before["event"].isin(openers) & after["event"].isin(["end", "retired"])
        mask[own.index[inside & ~returns]] = True
    return masks


def _bounds(rows: pd.DataFrame, time: str) -> pd.DataFrame:
    bounds = rows[is_event(rows, "start", "end", "retired") & filled(rows[time])]
    return bounds[["unit", time, "event"]].sort_values(time, kind="stable")
