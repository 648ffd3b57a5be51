"""Units with several of one part. Each position becomes a unit of its own, on the same meter."""

import pandas as pd

from prognostics.records.rows import ORDERS, filled, is_event


def positions_in(events: pd.DataFrame) -> pd.DataFrame | None:
    """The ``unit`` and ``position`` of names such as "T1/left"; None if the events have none.

    Every unit has each position that any has, or those that never failed would go unseen.
    """
    if "position" not in events or not (named := filled(events["position"])).any():
        return None
    every = events[["unit"]].drop_duplicates()
    every = every.merge(events.loc[named, ["position"]].drop_duplicates(), how="cross")
    return every.set_axis(
        pd.Index(every["unit"] + "/" + every["position"], name="unit")
    ).sort_index()


def at_positions(table: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """Rows under their position's name, in their order. One with no position is at every one."""
    names = positions.rename(columns={"position": "at"}).rename_axis("name").reset_index()
    rows = table.merge(names, on="unit")
    if "position" in rows:
        rows = rows[~filled(rows["position"]) | (rows["position"] == rows["at"])]
    rows = rows.assign(unit=rows["name"]).sort_values("unit", kind="stable", ignore_index=True)
    return rows.drop(columns=["name", "at", "position"], errors="ignore")


def on_whole_units(rows: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """The way back, for the rows of `Records`. Only a work order keeps its position."""
    own, is_order = positions.reindex(rows["unit"]).set_axis(rows.index), is_event(rows, *ORDERS)
    rows = rows.assign(unit=own["unit"], position=own["position"].where(is_order, ""))
    return rows[is_order | ~rows.duplicated(["unit", "event", "age"])].reset_index(drop=True)
