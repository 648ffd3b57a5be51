"""What kind of thing a column holds, whatever its heading says."""

import re
from collections.abc import Callable
from functools import cache
from typing import Literal, TypeAlias

import pandas as pd

from prognostics.records.names import folded
from prognostics.records.parsing import words
from prognostics.records.parsing.measures import measure_of
from prognostics.records.parsing.numbers import NO_VALUE
from prognostics.records.parsing.period_labels import looks_like_periods
from prognostics.records.rows import filled

Kind: TypeAlias = Literal[
    "nothing", "clock", "dates", "flags", "figures", "measures", "stages", "words"
]
"""The ``stages`` say how far an order has got, and ``measures`` are such as km and h."""

CLOCK = (
    r"(?i)^(?:(?:1899-12-3[01]|1900-01-01|1970-01-01)[ t])?"  # a database's day for a bare time
    r"((?:오[전후] ?)?(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?)$"
)
_DATE = re.compile(
    r"\d[-/.년] ?\w+[-/.월] ?\d|\d,? [^\W\d]{3,9}\.?,? \d|^[^\W\d]{3,9}\.? \d+\w*,? \d{4}"
    r"|^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d\b"
)
_THOUSANDS = re.compile(r"\d{1,3}(\.\d{3})+(,\d+)?")
_FIGURE = re.compile(r"[-+(]?\W?\.?\d|#")  # or a formula's error, which stands for one
_ROWS, _CELLS = 2000, 200


def kinds_in(cells: pd.DataFrame) -> Callable[[str], Kind]:
    """Gives the kind of a column by its header, from its first cells."""
    return cache(lambda header: _kind_of(cells[header]))


def _kind_of(column: pd.Series) -> Kind:
    top = column.head(_ROWS)
    cells = [c for c in top[filled(top)].head(_CELLS).tolist() if c.lower() not in NO_VALUE]
    if not cells:
        return "nothing"

    def share(test: Callable[[str], object]) -> float:
        passing = {cell for cell in set(cells) if test(cell[:80])}
        return sum(cell in passing for cell in cells) / len(cells)

    if share(re.compile(CLOCK).match) > 0.9:
        return "clock"
    if share(lambda c: len(c) < 40 and _DATE.search(c) and not _THOUSANDS.fullmatch(c)) > 0.5:
        return "dates"
    if set(cells) <= {"0", "1"}:
        return "flags"
    if share(_FIGURE.match) > 0.5 or looks_like_periods(top):
        return "figures"
    if share(measure_of) > 0.9 and max(map(len, cells)) > 1:  # or it may be machines D and H
        return "measures"
    is_stage = share(lambda c: words.PROGRESS.occur_in(c) or words.CANCELLED.occur_in(c)) > 0.5
    is_event = share(lambda c: folded(c) in words.EVENTS or words.ENDED.occur_in(c))
    return "stages" if is_stage and not is_event else "words"
