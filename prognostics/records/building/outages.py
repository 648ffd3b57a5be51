"""The hours for which each failure or overhaul kept its unit out of service."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics._util.formatting import counted, number
from prognostics.errors import listed
from prognostics.records.building.timeline import Timeline
from prognostics.records.clock import day_of, to_days
from prognostics.records.rows import filled

_ROUNDING = 1e-6  # hours
_STALE = 2  # times the longest outage that has ended


def outages(timeline: Timeline) -> dict[str, Floats]:
    """For each row: its ``downtime``, and as 1 or 0 whether it is still ``open`` and is ``dated``.

    There are none if the records have no downtime. That of an open order is its hours so far.
    """
    rows, day = timeline.rows, timeline.day
    if not (filled(rows["downtime"]).any() or filled(rows["restored"]).any()):
        return {}
    orders = timeline.are("failure", "overhaul") & timeline.in_span
    timed = orders & ~np.isnan(day) & ~timeline.spans.counted
    restored, stated = to_days(rows["restored"]), rows["downtime"].to_numpy()
    has_hours = (day[timed] % 1 > 0).any()
    if by_days := not (has_hours and (restored % 1 > 0).any()):
        restored = np.floor(restored)
    start = np.where(by_days & np.isnan(stated), np.floor(day), day)
    hours = np.where(orders, np.where(np.isnan(stated), 24 * (restored - start), stated), np.nan)
    if by_days and (timed & np.isnan(stated) & ~np.isnan(restored)).any():
        text = "Orders lack the time of day at one end or both, so downtime is in whole days."
        timeline.note(text, "downtime_in_days")
    if (negative := hours < 0).any():
        timeline.warn(
            f"The return to service comes before the start, or the downtime is negative, in "
            f"{counted(int(negative.sum()), 'order')} ({_lines(rows[negative])}). Those count as "
            "having no downtime on record.",
            "negative_downtime",
        )
    cut = day_of(timeline.options.as_of) + 1
    today = (
        cut
        if timeline.options.as_of
        else np.fmax.reduce(np.append(day[timeline.in_span], restored))
    )
    so_far = 24 * (today - start)
    is_open = timed & (hours > so_far + _ROUNDING) & bool(timeline.options.as_of)
    if filled(rows["restored"]).any():
        is_open |= _not_yet_back(timeline, timed, hours, so_far)
    hours = np.where(is_open, so_far, np.where(negative, np.nan, hours))
    timeline.note_on(
        timeline.has(is_open),
        "open_orders",
        "An order is still open on {}: its downtime counts as at least the hours so far.",
    )
    longest = np.fmax.reduce(hours[~is_open], initial=np.nan)
    if (stale := is_open & (hours > _STALE * longest)).any():
        timeline.warn(
            f"The order on {_lines(rows[stale])} has been open far longer than any outage on "
            "record, and forecasts keep its unit down. If it is back, give the time of its return.",
            "stale_order",
        )
    # With a day and no time of day, only what must have overlapped is taken to.
    vague = ~np.isnan(stated) & ~has_hours
    shared = _covered(timeline, timed & (hours > 0), start, hours, vague)
    if (overlapping := shared > _ROUNDING).any():
        timeline.note(
            f"{number(shared.sum())} hours of {counted(int(overlapping.sum()), 'order')} lie "
            "within an earlier outage of the same unit, and count once.",
            "overlapping_orders",
        )
    return {"downtime": hours - shared, "open": 1.0 * is_open, "dated": 1.0 * filled(rows["date"])}


def _not_yet_back(timeline: Timeline, timed: Mask, hours: Floats, so_far: Floats) -> Mask:
    """A unit's last order, if it has no return. An earlier one with none was only left blank.

    Where that happens, so was a last one that has been open for longer than any outage on record.
    """
    blank, unit = timed & np.isnan(hours), timeline.unit
    is_last = timeline.day == timeline.most(timeline.day, timed)[unit]
    longest = np.fmax.reduce(hours, initial=0.0) if (blank & ~is_last).any() else np.inf
    return blank & is_last & (so_far <= longest) & ~timeline.retired[unit]


def _covered(timeline: Timeline, among: Mask, start: Floats, hours: Floats, vague: Mask) -> Floats:
    """Each order's hours that lie within an earlier one of its unit."""
    times = {"unit": timeline.unit, "start": start, "end": start + hours / 24}
    table = pd.DataFrame(times)[among].sort_values(["start", "end"], ascending=[True, False])
    back = table.groupby("unit")["end"].cummax().groupby(table["unit"]).shift()
    back = back.reindex(range(len(start))).to_numpy()
    return np.nan_to_num((24 * (back - start - vague)).clip(0, hours))


def _lines(rows: pd.DataFrame) -> str:
    return listed([f"line {line} of {file}" for file, line in rows[["source", "line"]].values], 3)
