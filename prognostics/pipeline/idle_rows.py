"""Rows that later ones have made needless, and that the store does without."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.meters import Meters
from prognostics.records.rows import filled, is_event, is_span


def unlisted_units(rows: pd.DataFrame, table: pd.DataFrame) -> Mask:
    """The units that only an earlier per-unit table knew."""
    listing = is_event(rows, "unit")
    known = [*table["unit"], *rows["unit"][~listing].unique()]
    return listing & ~rows["unit"].isin(known).to_numpy()


def idle_meters(rows: pd.DataFrame, options: ReadOptions) -> Mask:
    """Reports of a unit's meter that later ones have outdated, and on which no age depends.

    Nightly exports bring one for every unit, and would soon outnumber the failures. Each unit keeps
    its first, which sets its usage, and its last two, so that a slip in the last leaves one.
    """
    if options.replaced_meters or options.rollover:  # any reading may be an old meter's last
        return np.zeros(len(rows), dtype=bool)
    metered = filled(rows["age"]) & ~rows["age"].isin(options.placeholders).to_numpy()
    wanted = [rows["date"][~metered].max(), rows["since"].max(), options.since, options.as_of]
    converted = pd.Series(wanted, dtype="datetime64[us]").max()
    reports = metered & is_event(rows, "end", "unit") & ~(rows["date"] <= converted).to_numpy()
    if (starts := is_event(rows, "start")).any():  # an end before one closes a window
        reopened = (
            rows[["age", "date"]]
            .where(pd.Series(starts), axis="index")
            .groupby(rows["unit"])
            .transform("max")
        )
        reports &= ~(rows[["age", "date"]] <= reopened).any(axis="columns").to_numpy()
    meters = Meters.of(rows, metered & ~is_event(rows, "ignore", "dropped"))
    fallen = rows["unit"].iloc[meters.row[meters.follows[meters.gains < 0]]]
    reports &= ~is_span(rows) & ~rows["unit"].isin(fallen).to_numpy()  # they show which is wrong
    keys = ["unit", "event", "group"]
    table = rows.loc[reports, [*keys, "age", "date"]]
    by_unit = table.sort_values(["age", "date"], kind="stable").groupby(keys, sort=False)
    inner = (by_unit.cumcount() > 0) & (by_unit.cumcount(ascending=False) > 1)
    idle = np.zeros(len(rows), dtype=bool)
    idle[table.index[inner.sort_index() & table.duplicated(keys, keep="last")]] = True
    return idle
