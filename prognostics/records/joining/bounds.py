"""The ``start`` and ``end`` rows that another export overrules."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.rows import filled, is_event, is_span

OVERLAPPED = ("merged", "start within another export's window")
BELIED = ("ignored", "belied by later records")
"""How such starts and such ends stand in the account."""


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


def belied_ends(was: pd.DataFrame, now: pd.DataFrame) -> Mask:
    """The old ``end`` rows that a later export reports lower, while the fleet has moved on.

    Without dates, the highest would stand for ever. The new meter must be above all else on its
    unit's record, or it may be the mistyped one.
    """
    old, new = (is_event(r, "end") & ~filled(r["date"]) & ~is_span(r) for r in (was, now))
    if not old.any() or not new.any():
        return old & False
    before, after = (
        r["age"][ends].groupby(r["unit"][ends]).max() for r, ends in ((was, old), (now, new))
    )
    gains = (after - before).dropna()
    if not 0 < 2 * (gains < 0).sum() <= (gains > 0).sum():  # or it is an older export
        return old & False
    own = was.loc[was["unit"].isin(gains.index[gains < 0]), ["unit", "age"]]
    above = own[own["age"] > after[own["unit"]].to_numpy()]
    return old & was.index.isin(above.drop_duplicates("unit", keep=False).index)


def _bounds(rows: pd.DataFrame, time: str) -> pd.DataFrame:
    bounds = rows[is_event(rows, "start", "end", "retired") & filled(rows[time])]
    return bounds[["unit", time, "event"]].sort_values(time, kind="stable")
