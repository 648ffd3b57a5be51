"""Whether the per-unit table's meter is one that the records can go by."""

import numpy as np
import pandas as pd

from prognostics.records.doubts import Answer, Doubt
from prognostics.records.options import ReadOptions
from prognostics.records.problems import quoted
from prognostics.records.rows import TABLE_METER, Records, filled, is_among, is_event

_MOST_YEARS, _FAR_MORE = 150, 10


def doubt_of_table_meter(records: Records, options: ReadOptions) -> Doubt | None:
    """A register's "age" is often in years. Nothing in the records then ties it to their times."""
    rows, header = records.rows, records.roles.get(TABLE_METER)
    if not header or "age" in options.unit_columns:
        return None
    listing, metered = is_event(rows, "unit"), filled(rows["age"])
    stated = rows[listing & metered]
    if stated.empty or not (orders := ~listing & ~is_event(rows, "ignore")).any():
        return None
    highest = stated["age"].max()
    is_like_years = highest <= _MOST_YEARS and not filled(stated["age_unit"]).any()
    if (orders & metered).any():
        finding = "lies far below the meters on record"
        is_belied = is_like_years and rows["age"][orders].median() > _FAR_MORE * max(highest, 1)
    else:
        finding = "is no meter that the dated records can be placed on, for want of a usage"
        is_belied = _cannot_place(rows[orders], rows, stated, options, is_like_years)
    if not is_belied:
        return None
    return Doubt.about(
        stated,
        header,
        f"column {quoted(header)} {finding}",
        Answer("If it is no meter, such as an age in years", {"unit_columns": {"age": ""}}),
        Answer("If it is, with a usage for each unit", {"unit_columns": {"age": header}}),
    )


def _cannot_place(
    orders: pd.DataFrame,
    rows: pd.DataFrame,
    stated: pd.DataFrame,
    options: ReadOptions,
    is_like_years: bool,
) -> bool:
    """Whether most dated orders would have no age by it, or lie before its zero."""
    if not len(orders := orders[filled(orders["date"]) & is_among(orders["unit"], stated["unit"])]):
        return False
    own = rows.groupby("unit")[["usage", "in_service"]].last().reindex(orders["unit"])
    meter = stated.groupby("unit")["age"].agg(["max", "size"]).reindex(orders["unit"])
    usage = own["usage"].fillna(options.usage or np.nan).to_numpy()
    if (stated["age_unit"] == "days").all():
        usage = np.nan_to_num(usage, nan=1.0)
    days = (orders["date"].max() - orders["date"]).dt.days.to_numpy()
    unplaced = np.isnan(usage) & own["in_service"].isna() & (meter["size"] == 1)
    return bool((unplaced | (is_like_years & (usage * days > meter["max"]))).mean() > 0.5)
