"""Rows that are well formed and yet contradict each other."""

import pandas as pd

from prognostics.records.problems import Problems, quoted, shown
from prognostics.records.rows import filled, is_event, is_span


def check_windows(rows: pd.DataFrame, problems: Problems) -> None:
    """Within one file, nothing happens after a unit's end, and no failure before its start."""
    for column in ("age", "date"):
        _check_bound(rows, problems, column, "end")
        _check_bound(rows, problems, column, "start")
        _check_span(rows[f"from_{column}"], rows[column], problems)


def _check_span(since: pd.Series, until: pd.Series, problems: Problems) -> None:
    problems.add(
        since > until,
        "ends before it begins",
        lambda row: f"it runs from {shown(since.iloc[row])} back to {shown(until.iloc[row])}",
    )


def _check_bound(rows: pd.DataFrame, problems: Problems, column: str, bound: str) -> None:
    is_bound = is_event(rows, bound) & filled(rows[column]) & ~problems.bad
    if not is_bound.any():
        return
    at = rows[column]
    is_bound |= is_span(rows) & ~problems.bad  # a span ends its own window
    limit = at.where(is_bound).groupby(rows["unit"]).transform("max" if bound == "end" else "min")
    # A date with no time of day stands for the whole day.
    day, last = (at.dt.floor("D"), limit.dt.floor("D")) if column == "date" else (at, limit)
    if bound == "end":
        outside = (day > last) & is_event(rows, "failure", "pm", "overhaul", "start", "reading")
    else:
        ended = at.where(is_event(rows, "end")).groupby(rows["unit"]).transform("min")
        outside = (day < last) & is_event(rows, "failure") & ~(ended < limit)  # or it resumes
    side = "after" if bound == "end" else "before"
    problems.add(
        outside,
        f"{side} its unit's {bound}",
        lambda row: (
            f"the {rows['event'].iloc[row]} at {column} {shown(at.iloc[row])} comes {side} the "
            f"{bound} of unit {quoted(rows['unit'].iloc[row])} at {shown(limit.iloc[row])}"
        ),
    )
