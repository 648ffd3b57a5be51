"""What a meter is in, and its readings as they are written: 4200, 4,200 km or 120:30."""

import re
from typing import NamedTuple

import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.text import TEXT
from prognostics.records.formats.tables import Table
from prognostics.records.names import folded
from prognostics.records.parsing.numbers import parse_numbers
from prognostics.records.parsing.words import Words
from prognostics.records.rows import letters_of

_MEASURES = {
    "km": Words("kms?|kilomet(er|re|ro)s?|킬로미터|км"),
    "miles": Words("mi|miles?|meilen"),
    "hours": Words("(engine|operating)?(h|hrs?|hours?)|hourmeter|std|stunden|heures|horas|시간|ч"),
    "days": Words("d|days?|tage?|jours?|dias?|일"),
    "cycles": Words("cyc|cycles?|zyklen|starts|landings"),
    "minutes": Words("mins?|minute[ns]?|분"),
    "odometer": Words("odo(meter)?|mileage|distance"),
}
_HOURS_AND_MINUTES = r"^(\d[\d,. ]*)(?::(?=\d\d)|h ?)([0-5]?\d)(?::([0-5]\d)| ?m(?:in)?)?$"
_SUFFIXED = r"^(.*\d) ?([^\W\d]+)\.?$"


class MeterColumn(NamedTuple):
    """The ``measures`` are those that the cells themselves state, where any does."""

    readings: Floats
    measures: pd.Series


def measure_of(cell: str) -> str:
    """The measure that a word names, or an empty text."""
    if re.search(r"\d", cell):
        return ""
    return next((name for name, words in _MEASURES.items() if words.head(cell)), "")


def measures_in(cells: pd.Series) -> pd.Series:
    """Each cell's, which is the cell itself if it names none that is known."""
    codes, distinct = pd.factorize(cells)
    measures = [measure_of(each) or folded(each) for each in distinct]
    return pd.Series(pd.array(measures, TEXT).take(codes), cells.index)


def parse_meter(table: Table, header: str, *, lenient: bool = False) -> MeterColumn:
    """NaN where a cell holds no reading."""
    text = table.cells[header]
    if not letters_of(text).translate(None, b"0123456789.,- "):
        return MeterColumn(parse_numbers(table, header, lenient=lenient), pd.Series(dtype=TEXT))
    odd = text[text.str.contains(r"[^\d., -]")]
    clock = odd.str.extract(_HOURS_AND_MINUTES).dropna(subset=0)
    suffixed = odd.str.extract(_SUFFIXED).dropna()
    measures = measures_in(suffixed[1]).loc[lambda each: each.isin(_MEASURES)]

    figures = text.copy()
    figures[measures.index] = suffixed[0][measures.index]
    figures[clock.index] = clock[0].str.replace(r"\D", "", regex=True)
    readings = parse_numbers(table.with_cells({header: figures}), header, lenient=lenient)
    readings[clock.index] += clock[[1, 2]].astype(float).fillna(0).to_numpy() @ [1 / 60, 1 / 3600]
    return MeterColumn(readings, pd.concat([measures, pd.Series("hours", clock.index, TEXT)]))
