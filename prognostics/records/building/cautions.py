"""Notes on what the records leave open and the result may hang on."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.building.timeline import Timeline
from prognostics.records.doubts import WARNING

_IMPROBABLE_GAPS = 10  # a silence of so many mean gaps has odds of 1 in 22,000 at a steady rate


def cautions(timeline: Timeline, failures: Mask) -> list[str]:
    notes = [*_open_ends(timeline), *_silent_units(timeline, failures)]
    return [*notes, *common_cautions(timeline)]


def common_cautions(timeline: Timeline) -> list[str]:
    """Those that apply to sensor readings too."""
    checks = _unlisted, _lone_dates, _undated, _running_though_retired
    return [note for check in checks for note in check(timeline)]


def _running_though_retired(timeline: Timeline) -> list[str]:
    if not timeline.retired.any():
        return []
    left_at = timeline.most(timeline.age, timeline.retiring)[timeline.unit]
    left_on = np.floor(timeline.retired_on)[timeline.unit]
    worked = (np.floor(timeline.day) > left_on) & timeline.are("failure", "reading")
    later = (worked | ((timeline.age > left_at) & ~timeline.from_dates)) & timeline.in_span
    if not (running := timeline.has(later & ~timeline.are("ignore")) & timeline.retired).any():
        return []
    return [
        f"{WARNING}Records go on after the retirement of {timeline.some(running)}. If a unit is "
        "back in service, give it a 'start' row and no 'retired' date in a per-unit table."
    ]


def _unlisted(timeline: Timeline) -> list[str]:
    missing = timeline.present & ~timeline.has(timeline.are("unit"))
    if not timeline.options.unit_table or not missing.any():
        return []
    return [f"The per-unit table lacks {timeline.some(missing)}. Check that the names agree."]


def _open_ends(timeline: Timeline) -> list[str]:
    notes = []
    if (unended := timeline.ends_at_last_record & ~timeline.end_overtaken & ~timeline.idle).any():
        dated = not np.isnan(timeline.day).all()
        notes.append(
            f"No end of observation for {timeline.some(unended)}: each is observed to its last "
            "record, which overstates the failure rate of a unit that has run on. Give "
            f"{'--as-of, ' if dated else ''}'end' rows or current meters in --unit-table."
        )
    if timeline.end_overtaken.any():
        notes.append(
            "Records go past the last known end or meter of "
            f"{timeline.some(timeline.end_overtaken)}: each is observed to its last record. "
            "Give newer ends or meters."
        )
    return notes


def _silent_units(timeline: Timeline, failures: Mask) -> list[str]:
    if not timeline.runs_on.any():
        return []
    counts = np.bincount(timeline.unit[failures], minlength=len(timeline.names))
    first, last = timeline.least(timeline.day, failures), timeline.most(timeline.day, failures)
    gap = (last - first) / np.maximum(counts - 1, 1)
    quiet_for = timeline.end_day - timeline.last_day
    silent = timeline.runs_on & (counts >= 5) & (quiet_for > np.fmax(_IMPROBABLE_GAPS * gap, 30))
    if not silent.any():
        return []
    return [
        f"The records of {timeline.some(silent)} stop long before the as-of date, yet each is "
        "taken as running until then. If it left service, give it a 'retired' row, or that "
        "date in --unit-table."
    ]


def _lone_dates(timeline: Timeline) -> list[str]:
    """A first or last date far from all others is often a typing error."""
    counted = timeline.in_span & ~timeline.before_since
    dated = np.flatnonzero(counted & ~timeline.are("unit", "start", "end"))
    on = np.floor(timeline.day[dated])
    days = np.sort(pd.unique(on[~np.isnan(on)]))
    if len(days) < 20:
        return []
    gaps = np.diff(days)
    notes = []
    for day, gap, side in ((days[0], gaps[0], "before"), (days[-1], gaps[-1], "after")):
        if gap > max(365, 3 * gaps[1:-1].max()):
            row = timeline.rows.iloc[dated[on == day][0]]
            notes.append(
                f"{row['source']}, line {row['line']}: {row['date']:%Y-%m-%d} lies {gap:,.0f} days "
                f"{side} every other record. Check it, or leave it out with "
                f"{'--as-of' if side == 'after' else '--since'}."
            )
    return notes


def _undated(timeline: Timeline) -> list[str]:
    lacking = timeline.present & ~timeline.retired & np.isnan(timeline.clock.usage)
    if not lacking.any() or np.isnan(timeline.day).all():
        return []
    return [
        f"No usage rate for {timeline.some(lacking)}, so no depot date either. "
        "Give --usage, or rates in --unit-table."
    ]
