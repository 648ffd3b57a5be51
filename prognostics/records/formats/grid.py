"""The cells of a file as text, and how to tell its header from the titles above it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from prognostics._util.arrays import Indices

IsHeading: TypeAlias = Callable[[str], bool]

HEADER_WITHIN = 100
"""The header is looked for in this many rows."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A header, and below it a column of text for each of its cells.

    ``faults`` says, by row position, what is wrong with the shape of a row. ``word`` is what the
    numbers in ``lines`` count, ``notes`` are by their codes, and ``inferred`` holds the options
    that the file implies. ``copied`` has, by column, the lines that a merged cell above fills.
    """

    header: list[str]
    columns: list[pd.Series]
    lines: Indices
    word: str = "row"
    delimiter: str = ""
    faults: dict[int, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    inferred: dict[str, object] = field(default_factory=dict)
    copied: dict[int, list[int]] = field(default_factory=dict)


def find_header(
    rows: Sequence[Sequence[str]], is_heading: IsHeading
) -> tuple[int, tuple[int, int]]:
    """The header's position, and a score by which to compare ways of reading one file.

    It is the first row with the most known headings, among those as wide as the table's body.
    """
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(widths):
        return 0, (-1, 0)
    tally = Counter(width for width in widths if width > 1)  # a lone cell is no row of a table
    usual = max(tally, key=lambda width: (tally[width], width), default=1)
    known = [
        sum(is_heading(cell.strip()) for cell in row[:200] if 0 < len(cell) < 80) for row in rows
    ]
    wide = [at for at, width in enumerate(widths) if width >= usual or known[at] > 1]
    best = max(wide, key=lambda at: (known[at] if known[at] > 1 else 0, -at))
    return best, (known[best], tally[usual])


def titles_note(titles: int, word: str) -> dict[str, str]:
    return {"header": f"the header is in {word} {titles + 1}"} if titles else {}
