"""The gaps between the windows in which a unit was observed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.records.building.timeline import Timeline
from prognostics.records.doubts import Answer
from prognostics.records.problems import shown

_DECIMALS = 9


class Unobserved(NamedTuple):
    """Gaps in observation, sorted by unit and age."""

    unit: Indices
    since: Floats
    until: Floats

    def only(self, kept: Mask) -> "Unobserved":
        return Unobserved(self.unit[kept], self.since[kept], self.until[kept])

    def holding(self, unit: Indices, age: Floats) -> Indices:
        """The gap within which each of some ages lies, or -1."""
        age = age.round(_DECIMALS)
        at = np.searchsorted(self.unit + 1j * self.since, unit + 1j * age) - 1
        return np.where((at >= 0) & (self.unit[at] == unit) & (age < self.until[at]), at, -1)


def find_gaps(timeline: Timeline, failures: Mask) -> Unobserved:
    """From an end to the next start. A gap at the very beginning moves the unit's start instead."""
    gaps = _between_bounds(timeline)
    if not len(gaps.unit):
        return gaps
    rows, spans = np.flatnonzero(failures), timeline.spans
    age = np.where(spans.counted, (spans.age + timeline.age) / 2, timeline.age)
    at = gaps.holding(timeline.unit[rows], age[rows])
    if len(inside := rows[at >= 0]):
        first = at[at >= 0][0]
        timeline.doubt(
            "event",
            inside,
            f"a failure lies between an end and the next start, from {shown(gaps.since[first])} to "
            f"{shown(gaps.until[first])}. Correct it, or give the window its own start and end",
            Answer("If the units were observed throughout", {"assume": ["no-gaps"]}),
        )
        gaps = gaps.only(~np.isin(np.arange(len(gaps.unit)), at))
    start = timeline.start[gaps.unit]
    np.fmax.at(timeline.start, gaps.unit, np.where(gaps.since <= start, gaps.until, np.nan))
    gaps = gaps.only(~(gaps.since <= start))
    timeline.note_on(
        np.isin(np.arange(len(timeline.names)), gaps.unit),
        "several_windows",
        "Observed in several windows: {}. Each aged between them, and that time is no exposure.",
    )
    return gaps


def _between_bounds(timeline: Timeline) -> Unobserved:
    spans, seen = timeline.spans.bounding & timeline.in_span, timeline.in_span
    starts = timeline.are("start") & seen
    if "no-gaps" in timeline.options.assume or not (starts | spans).any():
        return Unobserved(np.arange(0), np.zeros(0), np.zeros(0))
    starts |= timeline.under_way

    def bounds(rows: Mask, age: Floats, day: Floats, **facts: float) -> pd.DataFrame:
        return pd.DataFrame(
            {"unit": timeline.unit[rows], "age": age[rows], "day": day[rows], **facts}
        )

    opened = np.where(timeline.spans.bounding, timeline.spans.age, timeline.age)
    opened_on = np.where(timeline.spans.bounding, timeline.spans.day, timeline.day)
    every = [
        bounds(starts, opened, opened_on, opens=1, depth=0),
        bounds(spans, opened, opened_on, opens=1, depth=1),
        bounds(spans, timeline.age, timeline.day, opens=0, depth=-1),
        bounds(timeline.are("end") & seen & ~spans, timeline.age, timeline.day, opens=0, depth=0),
    ]
    at = pd.concat(every).round({"age": _DECIMALS}).groupby(["unit", "age"])
    marks = at.agg({"opens": "mean", "depth": "sum", "day": "max"}).reset_index()
    marks["depth"] = marks["depth"].cumsum()
    this = marks[marks["opens"].isin([0, 1])]  # an end and a start at one age change nothing
    following = this.shift(-1)
    is_gap = (this["unit"] == following["unit"]) & (this["opens"] < following["opens"])
    is_gap &= (this["depth"] == 0) & (following["age"] <= timeline.end[this["unit"]])
    # One window that ends on a day and another that starts on the next leave nothing out.
    whole_days = (this["day"] % 1 == 0) & (following["day"] % 1 == 0)
    is_gap &= ~(whole_days & (following["day"] - this["day"] <= 1))
    this, following = this[is_gap], following[is_gap]
    return Unobserved(this["unit"].to_numpy(), this["age"].to_numpy(), following["age"].to_numpy())
