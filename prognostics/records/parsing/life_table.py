"""The layout for items that fail once: a row for each, or for several that are alike."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors.notices import Notice, say
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import TIMES
from prognostics.records.problems import Problems, quoted, shown
from prognostics.records.rows import COUNTED, Records, filled, is_event

NOT_ONE_ITEM = say(
    "An item fails once. If a unit is a machine whose part is replaced, use `prognostics run` with "
    "{repair_effect}. If the column does not name items, give {columns:with no name}.",
    repair_effect="renewal",
    columns={"unit": ""},
)
LIFE_TYPES = {"f": "failure"} | dict.fromkeys(
    ("s", "c", "running", "survived", "surviving", "in service", "right censored"), "end"
)
"""Beside the usual words."""

_HEADINGS = {
    "age": words.Words(
        "(service)?life(time)?(hours|days|cycles|km|miles)?|ttf|duration|수명"
        "|(time|age|hours|days|cycles|km|miles)(to|at)(failure|event|removal)(or.*)?"
    ),
    "count": words.Words(f"{words.QUANTITY.pattern}|num(ber)?|items|(number|no)(instate|ofitems)"),
    "after": words.Words("after|lower|left|last(good|ok|inspect(ed|ion)|seen)(age|time|date)?"),
}


def find_life_roles(
    found: dict[str, str], free: Collection[str], lacking: Collection[str]
) -> dict[str, str]:
    """The roles that only this layout knows by their headings."""
    wanted = [role for role in _HEADINGS if role in lacking]
    if "age" in wanted and found.keys() & TIMES - {"date"}:
        wanted.remove("age")
    matches = {role: [h for h in free if _HEADINGS[role].head(h)] for role in wanted}
    return {role: headers[0] for role, headers in matches.items() if len(headers) == 1}


def as_lives(rows: pd.DataFrame, found: dict[str, str], problems: Problems) -> pd.DataFrame:
    """The rows, marked where a failure is known only to lie between two inspections."""
    failed = is_event(rows, "failure")
    first = rows["age"].where(failed & ~problems.bad).groupby(rows["unit"]).transform("min")
    one_item = rows["count"].groupby(rows["unit"]).transform("max") == 1
    problems.add(
        is_event(rows, "end", "overhaul") & (rows["age"] > first) & one_item,
        "goes on after its failure",
        lambda row: (
            f"unit {quoted(rows['unit'].iloc[row])} failed at {shown(first.iloc[row])}, and runs "
            f"on to {shown(rows['age'].iloc[row])}"
        ),
        NOT_ONE_ITEM,
    )
    if "after" not in found:
        return rows
    known_by = {time: failed & (rows[f"from_{time}"] != rows[time]) for time in ("age", "date")}
    rows = rows.assign(**{f"from_{t}": rows[f"from_{t}"].where(at) for t, at in known_by.items()})
    inspected = filled(rows["from_age"]) | filled(rows["from_date"])
    return rows.assign(timing=rows["timing"].mask(inspected, COUNTED))


def item_by_item(records: Records) -> Records:
    """With a row for each of the items that a count stands for, numbered after its name."""
    records = records.without((records.rows["count"] == 0).to_numpy(), "ignored", "count of 0")
    rows, count = records.rows, records.rows["count"].to_numpy()
    if (count == 1).all():
        return records
    each = rows.iloc[np.repeat(np.arange(len(rows)), count)]
    # Several rows of one name, such as a batch's, are of different items unless they open a life.
    numbers = each.groupby(["unit", is_event(each, "start")]).cumcount().to_numpy() + 1
    several = each["unit"].isin(rows["unit"][count > 1]).to_numpy()
    names = each["unit"].mask(several, each["unit"] + "#" + numbers.astype(str))
    text = f"The counts stand for {counted(len(each), 'row')}, which are accounted for one by one."
    each = each.assign(unit=names, count=1, id="").reset_index(drop=True)
    return replace(records, rows=each).noting(Notice("counts_of_items", text))
