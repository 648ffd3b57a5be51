"""The sensor readings that a timeline holds."""

import pandas as pd

from prognostics.errors import InputError, listed
from prognostics.records.building.cautions import common_cautions
from prognostics.records.building.timeline import Timeline
from prognostics.records.parsing.consistency import shown
from prognostics.records.problems import quoted
from prognostics.records.rows import filled


def values_on(timeline: Timeline) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Account for every row, and give the tables of readings and of overhauls."""
    rows = timeline.rows
    measured = timeline.are("reading") & filled(rows["value"])
    timeline.settle(timeline.are("reading") & ~measured, "ignored", "no value")
    too_early = timeline.day < timeline.since[timeline.unit]
    timeline.settle(measured & too_early, "ignored", "too early")
    table = pd.DataFrame({"unit": rows["unit"], "age": timeline.age, "value": rows["value"]})
    repeated = table[measured & timeline.open].duplicated().reindex(table.index, fill_value=False)
    timeline.settle(repeated.to_numpy(), "merged", "same reading")
    values = table[timeline.settle(measured, "used", "reading")].sort_values(["unit", "age"])
    _refuse_rival_readings(values, rows)
    overhauls = table.loc[timeline.settle(timeline.are("overhaul"), "used", "overhaul")]
    timeline.settle(timeline.are("failure"), "ignored", "failure")
    timeline.settle(timeline.open, "used", "start or end of observation")
    timeline.notes += common_cautions(timeline)
    overhauls = overhauls[["unit", "age"]].drop_duplicates()
    return values.reset_index(drop=True), overhauls.sort_values(["unit", "age"], ignore_index=True)


def _refuse_rival_readings(values: pd.DataFrame, rows: pd.DataFrame) -> None:
    rivals = values[values.duplicated(["unit", "age"], keep=False)]
    if rivals.empty:
        return
    places = "line " + rows["line"].astype("str") + " of " + rows["source"]
    cases = [
        f"unit {quoted(unit)} at age {shown(age)} reads "
        + listed(f"{shown(value)} ({places[row]})" for row, value in same["value"].items())
        for (unit, age), same in rivals.head(200).groupby(["unit", "age"])
    ]
    raise InputError(
        f"Two different readings at one age: {'; '.join(cases[:5])}"
        f"{', and more' if len(cases) > 5 else ''}. Keep one of each, or their mean. If the file "
        "holds several sensors, give each a file of its own."
    )
