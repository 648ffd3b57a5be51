"""The readings that a timeline holds, one at each age, and the events that may end their paths."""

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed
from prognostics.records.building.cautions import add_common_cautions
from prognostics.records.building.timeline import Timeline
from prognostics.records.parsing.sensors import unpack
from prognostics.records.problems import quoted, shown
from prognostics.records.rows import filled

_AT = ["unit", "age"]
_MOST_SCATTER = 0.25
"""Repeats of one measurement account for less than this share of the readings' variance."""
_FEW_REPEATS = 3


def measurements_on(timeline: Timeline) -> dict[str, pd.DataFrame]:
    """The tables of `Readings`. Every row is accounted for, and the timeline gains the notes."""
    rows = timeline.rows
    table = rows[["unit", "value", "sensors", "conditions"]].assign(age=timeline.age)
    # The row that reports a failure often holds the last reading too.
    measured = timeline.are("reading", "failure") & filled(rows["value"])
    measured |= timeline.are("reading", "failure", "end") & filled(rows["sensors"])
    timeline.settle(timeline.are("reading") & ~measured, "ignored", "no value")
    early = timeline.are("reading", "failure") & timeline.before_since
    timeline.settle(early, "ignored", "too early")
    measured &= timeline.open
    repeated = table[measured].duplicated().reindex(table.index, fill_value=False).to_numpy()
    timeline.settle(repeated & timeline.are("reading"), "merged", "same reading")
    overhauls, failures, pms = (
        table.loc[timeline.settle(timeline.are(event), "used", event), _AT]
        .drop_duplicates()
        .sort_values(_AT, ignore_index=True)
        for event in ("overhaul", "failure", "pm")
    )
    table = table[measured & ~repeated].sort_values(_AT, kind="stable")
    numbers = unpack(table["sensors"])
    numbers.columns = pd.Index([f"sensor {name}" for name in numbers])
    numbers.insert(0, "value", table["value"])
    occasion = _occasions(table, numbers["value"], pd.concat([overhauls, failures, pms]))
    again = occasion.duplicated()
    if again.any():
        _require_repeats(numbers, occasion, timeline)
        merged = again.reindex(rows.index, fill_value=False).to_numpy()
        timeline.settle(merged, "merged", "another reading at the same age")
    timeline.settle(timeline.are("reading"), "used", "reading")
    timeline.settle(timeline.open, "used", "start or end of observation")
    add_common_cautions(timeline)

    numbers = numbers.groupby(occasion).median().reset_index(drop=True)
    first = table[~again].set_axis(occasion[~again]).sort_index().reset_index(drop=True)
    return {
        "values": first[_AT].assign(value=numbers.pop("value")),
        "sensors": numbers.rename(columns=lambda name: name.removeprefix("sensor ")),
        "conditions": _typed(unpack(first["conditions"])),
        "overhauls": overhauls,
        "failures": failures,
        "pms": pms,
    }


def _occasions(table: pd.DataFrame, value: pd.Series, renewals: pd.DataFrame) -> pd.Series:
    """A number in order of age for each row, which readings of one occasion share.

    At the age of an overhaul, a failure or a PM there are two occasions, before it and after.
    """
    at_age = table.groupby(_AT, sort=False).ngroup()
    renewing = pd.MultiIndex.from_frame(table[_AT]).isin(pd.MultiIndex.from_frame(renewals))
    after = renewing & at_age.duplicated()
    if after.any():  # the worn one is nearer to the reading before, wherever it stands in the file
        earlier = value.groupby(table["unit"]).shift().groupby(at_age).transform("first", False)
        distance = (value - earlier).abs().fillna(0)
        after = renewing & (distance.groupby(at_age).rank(method="first") > 1)
    return 2 * at_age + after


def _require_repeats(numbers: pd.DataFrame, occasion: pd.Series, timeline: Timeline) -> None:
    """Refuse readings that share their ages by habit, and differ too much to be of one thing."""
    rows, sizes = timeline.rows.loc[numbers.index], occasion.groupby(occasion).transform("size")
    rivals = (numbers.groupby(occasion).transform("nunique") > 1).any(axis="columns")
    if not rivals.any():
        return
    count = occasion[rivals].nunique()
    scatter = numbers[sizes > 1].groupby(occasion).var().median() / numbers[sizes > 1].var()
    habit = rivals.groupby(rows["unit"]).transform("mean")[rivals].median() > 0.5
    first = rows[occasion == occasion[rivals].iloc[0]]
    example = (
        f"unit {quoted(first['unit'].iloc[0])} at age {shown(timeline.age[first.index[0]])} "
        f"({listed('line ' + first['line'].astype('str') + ' of ' + first['source'], 3)})"
    )
    if count >= _FEW_REPEATS and habit and scatter.dropna().median() > _MOST_SCATTER:
        raise InputError(
            f"Two different readings at one age, {count:,} times, as for {example}. They differ "
            "too much to be repeats. Give each sensor a column of its own and each unit a name of "
            "its own, and let the age run on through an overhaul or a failure."
        )
    timeline.note(
        f"Took the median of different readings at one age on {counted(count, 'occasion')}, "
        f"such as {example}.",
        "repeated_readings",
    )


def _typed(conditions: pd.DataFrame) -> pd.DataFrame:
    """A column that is nearly all numbers is numeric, and its other cells are empty."""
    for name, text in conditions.items():
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        if numbers.count() > 0.95 * text.count():
            conditions[name] = numbers.where(np.isfinite(numbers))
    return conditions
