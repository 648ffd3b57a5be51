"""Lengths of time as they are written: 1.5 under a heading that names its unit, or 1:30."""

import re
from dataclasses import replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.numbers import parse_amounts
from prognostics.records.problems import quoted

_HOURS_IN = {
    "minutes": (r"min|[(\[_ ]m\b|분|分", 1 / 60),
    "seconds": (r"sec|sek|[(\[_ ]s\b|초|秒", 1 / 3600),
    "days": (r"day|tage|jours|[(\[_ ]d\b|일수|\(일\)", 24.0),
    "weeks": ("week|wochen", 168.0),
}
_ON_THE_CLOCK = r"^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$"


def parse_hours(table: Table, column: str) -> Floats:
    """NaN where a cell holds none. Numbers are hours, unless the heading says otherwise."""
    text, hours = table.cells[column], np.full(len(table.cells), np.nan)
    heading = f"{column} ({table.measures.get(column, '')})".lower()
    if (timed := text.str.match(_ON_THE_CLOCK).to_numpy(bool)).any():
        parts = text[timed].str.extract(_ON_THE_CLOCK).astype(float).fillna(0.0).to_numpy()
        of_minutes = "mm:ss" in heading and "h:mm" not in heading
        hours[timed] = parts @ [1, 1 / 60, 1 / 3600] / (60 if of_minutes else 1)
        table.note(
            f"{quoted(text[timed].iloc[0])} in column {quoted(column)} is read as a duration of "
            f"{hours[timed][0]:.3g} hours",
            "downtime_unit",
        )
        table = replace(table, cells=table.cells.assign(**{column: text.mask(timed, "")}))
    unit = next((u for u, (words, _) in _HOURS_IN.items() if re.search(words, heading)), "")
    if unit and not timed.all():
        table.note(f"column {quoted(column)} is read in {unit}", "downtime_unit")
    return np.where(
        timed, hours, parse_amounts(table, column) * (_HOURS_IN[unit][1] if unit else 1)
    )
