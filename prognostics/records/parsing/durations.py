"""Lengths of time as they are written: 90 under a heading that says minutes, 1h 30m, or 1:30."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.text import TEXT
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.numbers import parse_amounts
from prognostics.records.problems import quoted

_UNITS = {
    "minutes": (1 / 60, "m min mins minute minutes minuten minutos 분 分"),
    "seconds": (1 / 3600, "s sec secs second seconds sek sekunden 초 秒"),
    "hours": (1.0, "h hh hr hrs hour hours std stunden heures horas 시간 時間"),
    "days": (24.0, "d day days tag tage jour jours dias días 일 일수 日 日数"),
    "weeks": (168.0, "wk wks week weeks wochen"),
}
"""A heading that names several is in the first: hours lost per day are hours."""
_HOURS_IN = {word: hours for hours, words in _UNITS.values() for word in words.split()}
_WORD = r"[^\W\d_]+"
_BETWEEN_WORDS = (
    r"(?<=[a-z])(?=[A-Z])|(?=일수)|['\u2019]s"
    r"|(?i:(down|time|outage|duration|lost|outof|ausfall|stillstands)(in|s(?![a-z]))?)"
)
_MEASURE = r"[(\[][^)\]]|[%$€£]"
_TERM = rf"(\d[\d.,]*|[.,]\d+) ?({_WORD})\.?[ ,]*"
_ON_THE_CLOCK = r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h(?:rs?)?)?$"


def parse_hours(table: Table, column: str) -> Floats:
    """NaN where a cell holds none. A bare number is hours, unless the heading says otherwise."""
    heading, cells = f"{column} ({table.measures.get(column, '')})", table.cells[column]
    terms, unit = _terms(cells, heading), _unit_of(heading)
    bare = cells.drop(terms.index)
    rows = np.append(terms.index, bare.index).astype(int)
    numbers = pd.concat([terms["number"], bare])
    # All are parsed at once, since the whole column decides the decimal mark.
    together = replace(
        table, cells=table.cells.iloc[rows].assign(**{column: numbers.array}).reset_index(drop=True)
    )
    sizes = np.append(terms["hours"], np.full(len(bare), _HOURS_IN[unit or "hours"]))
    hours = np.bincount(rows, parse_amounts(together, column) * sizes, len(cells)).astype(float)
    if len(terms):
        table.note(
            f"{quoted(cells[terms.index[0]])} in column {quoted(column)} is read as a duration of "
            f"{hours[terms.index[0]]:.3g} hours",
            "downtime_unit",
        )
    if unit == "hours" or (bare == "").all():
        return hours
    if unit:
        table.note(f"column {quoted(column)} is read in {unit}", "downtime_unit")
    elif re.search(_MEASURE, heading):
        table.warn(
            f"column {quoted(column)} is read as hours out of service, which its heading does not "
            "say. If it is not, convert it to hours or remove it",
            "downtime_unit_unknown",
        )
    return hours


def _unit_of(heading: str) -> str | None:
    """By whole words, for an outage is not in Tage."""
    words = set(re.findall(_WORD, re.sub(_BETWEEN_WORDS, " ", heading).lower()))
    named = (unit for unit, (_, spellings) in _UNITS.items() if words & set(spellings.split()))
    return next(named, None)


def _terms(cells: pd.Series, heading: str) -> pd.DataFrame:
    """Of the cells that name their own units: each ``number``, and the ``hours`` in its unit."""
    of_minutes = "mm:ss" in heading.lower() and "h:mm" not in heading.lower()
    distinct = cells[cells.str.contains(r"[^\d., ]")].unique()
    text = pd.Series(distinct, distinct, dtype=object).str.lower()
    text = text.str.replace(_ON_THE_CLOCK, r"\1m\2s" if of_minutes else r"\1h\2m0\3s", regex=True)
    found = text[text.str.fullmatch(f"(?:{_TERM})+").astype(bool)].str.extractall(_TERM)
    terms = pd.DataFrame({"number": found[0].astype(TEXT), "hours": found[1].map(_HOURS_IN)})
    terms = terms.droplevel("match").astype({"hours": float})
    known = terms.drop(terms.index[terms["hours"].isna()])
    return cells.to_frame("cell").join(known, on="cell", how="inner")
