"""Meters with no date that a later export reports lower, while the fleet's have moved on."""

import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.rows import filled, is_event, is_span

BELIED = ("ignored", "belied by later records")
"""How those rows stand in the account."""


def fallen_ends(was: pd.DataFrame, now: pd.DataFrame) -> Mask:
    """The old ``end`` rows that were mistyped. Without dates, the highest would stand for ever.

    The new meter must be above all else on its unit's record, or it may be the mistyped one.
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
