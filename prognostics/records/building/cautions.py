"""Notes on assumptions that the result is sensitive to."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors.notices import say
from prognostics.records.building.timeline import Timeline

_IMPROBABLE_GAPS = 10  # a silence of so many mean gaps has odds of 1 in 22,000 at a steady rate


def add_cautions(timeline: Timeline, failures: Mask) -> None:
    _open_ends(timeline)
    _silent_units(timeline, failures)
    add_common_cautions(timeline)


def add_common_cautions(timeline: Timeline) -> None:
    """Those that apply to sensor readings too."""
    for check in (_unlisted, _lone_dates, _undated, _running_though_retired):
        check(timeline)


def _running_though_retired(timeline: Timeline) -> None:
    if not timeline.retired.any():
        return
    left_at = timeline.most(timeline.age, timeline.retiring)[timeline.unit]
    left_on = np.floor(timeline.retired_on)[timeline.unit]
    worked = (np.floor(timeline.day) > left_on) & timeline.are("failure", "reading")
    later = (worked | ((timeline.age > left_at) & ~timeline.from_dates)) & timeline.in_span
    if (running := timeline.has(later & ~timeline.are("ignore")) & timeline.retired).any():
        timeline.warn(
            f"Records go on after the retirement of {timeline.some(running)}. If a unit is "
            "back in service, give it a 'start' row and no 'retired' date in a per-unit table.",
            "retired_but_running",
        )


def _unlisted(timeline: Timeline) -> None:
    if timeline.options.unit_table:
        timeline.note_on(
            timeline.present & ~timeline.has(timeline.are("unit")),
            "not_in_unit_table",
            "The per-unit table lacks {}. Check that the names agree.",
        )


def _open_ends(timeline: Timeline) -> None:
    timeline.note_on(
        timeline.ends_at_last_record & ~timeline.end_overtaken & ~timeline.idle,
        "no_end",
        "No end of observation for {}: each is observed to its last record, which overstates the "
        "failure rate of a unit that has run on. Give {}'end' rows or current meters in "
        "{unit_table}.",
        "" if np.isnan(timeline.day).all() else say("{as_of}, "),
    )
    timeline.note_on(
        timeline.end_overtaken,
        "end_overtaken",
        "Records go past the last known end or meter of {}: each is observed to its last record. "
        "Give newer ends or meters.",
    )


def _silent_units(timeline: Timeline, failures: Mask) -> None:
    if not timeline.runs_on.any():
        return
    counts = np.bincount(timeline.unit[failures], minlength=len(timeline.names))
    first, last = timeline.least(timeline.day, failures), timeline.most(timeline.day, failures)
    gap = (last - first) / np.maximum(counts - 1, 1)
    quiet_for = timeline.end_day - timeline.last_day
    timeline.note_on(
        timeline.runs_on & (counts >= 5) & (quiet_for > np.fmax(_IMPROBABLE_GAPS * gap, 30)),
        "silent_unit",
        "The records of {} stop long before the as-of date, yet each is taken as running until "
        "then. If it left service, give it a 'retired' row, or that date in {unit_table}.",
    )


def _lone_dates(timeline: Timeline) -> None:
    """A first or last date far from all others is often a typing error."""
    counted = timeline.in_span & ~timeline.before_since
    dated = np.flatnonzero(counted & ~timeline.are("unit", "start", "end"))
    on = np.floor(timeline.day[dated])
    days = np.sort(pd.unique(on[~np.isnan(on)]))
    if len(days) < 20:
        return
    gaps = np.diff(days)
    for day, gap, side in ((days[0], gaps[0], "before"), (days[-1], gaps[-1], "after")):
        if gap > max(365, 3 * gaps[1:-1].max()):
            row = timeline.rows.iloc[dated[on == day][0]]
            timeline.note(
                f"{row['source']}, line {row['line']}: {row['date']:%Y-%m-%d} lies {gap:,.0f} days "
                f"{side} every other record. Check it, or leave it out with "
                + say("{as_of}." if side == "after" else "{since}."),
                "lone_date",
            )


def _undated(timeline: Timeline) -> None:
    if not np.isnan(timeline.day).all():
        timeline.note_on(
            timeline.present & ~timeline.retired & np.isnan(timeline.clock.usage),
            "no_usage",
            "No usage rate for {}, so no depot date either. "
            "Give {usage}, or rates in {unit_table}.",
        )
