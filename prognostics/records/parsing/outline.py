"""The rows of a report that are no records of their own: headings, subtotals and further lines."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics._util.formatting import counted
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.numbers import parse_numbers
from prognostics.records.parsing.roles import Layout
from prognostics.records.parsing.words import Words
from prognostics.records.problems import quoted
from prognostics.records.rows import filled, letters_of

FURTHER_LINE = "further line of the order above"

_MARKS = ("date", "period", "event", "id")
"""The roles that a record fills, and a subtotal does not."""
_FIGURES = ("age", "gap", "cost", "downtime", "count")
_DITTO = ("〃", "''", "ditto", "Ditto", "same", "Same", "as above", "상동", "同上")
_AGGREGATE = Words("(grand|overall|sub)?(count|sum|average|avg|mean|median|m(in|ax)(imum)?)")
_COUNTED = r"^(.*\S)\s*[(\[](\d+)(?: \w+)?[)\]]$"  # Van 1 (3)
_FALSE = [
    case(word) for word in ("false", "falsch", "faux") for case in (str, str.title, str.upper)
]


def as_records(table: Table, found: Mapping[str, str], kind: Layout) -> tuple[Table, Mask]:
    """The rows that are records or further lines of one, and which are the latter."""
    if "unit" in found:
        telling = {"unit": found["unit"]} if kind == "units" else dict(found)
        if kind == "readings" or "" in table.options.events:  # a blank is a type like any other
            telling.pop("event", None)
        table = _without_headings(table, telling)
        if kind == "log":
            return _with_further_lines(table, found)
    return table, np.zeros(len(table.cells), dtype=bool)


def _without_headings(table: Table, found: Mapping[str, str]) -> Table:
    """Nor subtotals, nor the rows that say that they have no unit."""
    header = found["unit"]
    if (dittos := table.cells[header].isin(_DITTO)).any():
        table = table.with_cells({header: table.cells[header].mask(dittos).ffill().fillna("")})
    outline = _Outline(table, found)
    if (headings := outline.headings()).any():
        table = table.with_cells({header: outline.units_under(headings)})
        table.note(f"ignored the headings and subtotals in {table.place(headings)}", "outline")
        table = table.without(headings, "group heading or subtotal")
    # Some systems export an empty link as FALSE.
    if (false := table.cells[header].isin(_FALSE).to_numpy()).any() and not false.all():
        table.warn(
            f"left out {counted(int(false.sum()), 'row')} that name no unit, as column "
            f"{quoted(header)} is FALSE ({table.place(false)})",
            "no_unit",
        )
        table = table.without(false, "names no unit")
    return table


def _with_further_lines(table: Table, found: Mapping[str, str]) -> tuple[Table, Mask]:
    """The table with an order's cells repeated on its further lines, and which lines those are.

    Such a line has no unit, time, type or number of its own, and has some other text.
    """
    cells, further = table.cells, np.ones(len(table.cells), dtype=bool)
    keys = [found[role] for role in ("unit", "age", "gap", *_MARKS) if role in found]
    for header in keys:
        own = _own(table, header)
        if header == found.get("id") and further.any():
            own &= (cells[header] != cells[header].shift()).to_numpy()
        further &= ~own
    further &= np.cumsum(~further) > 0
    if not further.any():
        return table, further
    figures = {found.get(role) for role in _FIGURES}
    others = [header for header in cells if header not in (*keys, *figures)]
    further &= np.any([_own(table, header) for header in others], axis=0)
    further[list(table.faults)] = False

    if further.any():
        table.note(f"took {table.place(further)} as part of the order above", "outline")
    first = np.maximum.accumulate(np.where(further, 0, np.arange(len(cells))))
    columns = {}
    for header, column in cells.items():
        own = _own(table, header)
        if header == found.get("cost"):  # each line's is added to its order's
            columns[header] = column.mask(further & ~own, "")
        elif header in (*keys, found.get("group")) or not own[further].any():
            columns[header] = column.mask(further & ~own, column.array.take(first))
    return table.with_cells(columns), further


def merged_lines(rows: pd.DataFrame, further: Mask) -> tuple[pd.Series, Mask]:
    """Each order's whole cost, and the further lines that name no part of their own."""
    order = rows[["group", "position"]].assign(number=np.cumsum(~further))
    cost = rows["cost"].groupby([order[name] for name in order]).transform("sum", min_count=1)
    return cost, order.duplicated().to_numpy()


def _own(table: Table, header: str) -> Mask:
    """The cells that are filled, and not only by a merged cell above."""
    own = filled(table.cells[header])
    return own & ~np.isin(table.lines, table.copied[header]) if header in table.copied else own


class _Outline:
    """A heading counts the rows beside it, adds them up, or names their unit and has no date."""

    def __init__(self, table: Table, found: Mapping[str, str]) -> None:
        self._table, self._found, self._cells = table, found, table.cells
        self._unit = table.cells[found["unit"]]
        marks = (filled(table.cells[found[role]]) for role in _MARKS if role in found)
        self._marks = [each for each in marks if each.mean() > 1 / 3]

    def headings(self) -> Mask:
        found = self._counting()
        if (bare := self._bare | found).any() and not bare.all():
            found |= self._bare & self._summing(bare)
            if self._marks:
                found |= self._bare & self._naming(bare)
        return found

    def units_under(self, headings: Mask) -> pd.Series:
        """Where no record names its unit, the heading above it does."""
        if filled(self._unit)[~headings].any():
            return self._unit
        return self._labels.where(headings).ffill().fillna("")

    @cached_property
    def _bare(self) -> Mask:
        """The rows with no date, type or number; or if none has those, with fewer cells."""
        if self._marks:
            return ~np.any(self._marks, axis=0)
        width = np.sum([filled(column) for _, column in self._cells.items()], axis=0)
        return width < np.median(width)

    @cached_property
    def _labels(self) -> pd.Series:
        """The unit's cell, or else the first, less any count."""
        return self._written.str.replace(_COUNTED, r"\1", regex=True)

    @cached_property
    def _written(self) -> pd.Series:
        return self._unit.where(filled(self._unit), self._cells.iloc[:, 0])

    def _counting(self) -> Mask:
        """Such as "Van 1 (3)" beside three records. Those of nested groups count the same rows."""
        letters = letters_of(self._unit) + letters_of(self._cells.iloc[:, 0])
        if b"(" not in letters and b"[" not in letters:
            return np.zeros(len(self._unit), dtype=bool)
        labelled = self._written.str.match(_COUNTED).to_numpy(copy=True)
        is_unit = self._labels.isin(self._unit[~labelled].unique()).to_numpy()
        is_unit = is_unit & ~self._written.duplicated(keep=False).to_numpy()
        labelled &= is_unit | ~filled(self._unit) | self._bare
        size = self._written[labelled].str.replace(_COUNTED, r"\2", regex=True).astype(float)
        records = np.cumsum(~labelled)
        edges = [0, *records[labelled], records[-1]]
        fits = np.isin(records[labelled] + size, edges) | np.isin(records[labelled] - size, edges)
        labelled[labelled] = fits & (fits.sum() > len(fits) / 2)
        return labelled

    def _summing(self, bare: Mask) -> Mask:
        """Every figure is the sum of the block above, of that below, or of all the records."""
        block, found = np.cumsum(bare), np.zeros(len(bare), dtype=bool)
        headers = [self._found[role] for role in _FIGURES if role in self._found]
        figures = pd.DataFrame({h: parse_numbers(self._table, h, lenient=True) for h in headers})
        if figures.empty:
            return found
        own, sums = figures[bare].to_numpy(), figures[~bare].groupby(block[~bare]).sum()
        sizes = np.bincount(block[~bare], minlength=block[-1] + 1)

        def equal(totals: np.ndarray) -> Mask:
            same = np.isclose(own, totals)
            return same.any(axis=1) & (same | np.isnan(own)).all(axis=1)

        is_other = ~self._unit[bare].isin(self._unit[~bare].unique()).to_numpy()
        found[bare] = equal(sums.sum().to_numpy()) & is_other & (sizes.sum() > 1)
        for side in (block[bare] - 1, block[bare]):
            adds_up = equal(sums.reindex(side).to_numpy())
            sure = adds_up & (sizes[side] > 1)
            # An undated record may be such a sum by chance, but not block after block.
            if sure.sum() > 1 and adds_up.mean() > 1 / 3:
                found[bare] |= adds_up
            elif sure.mean() >= 1 / 3:
                found[bare] |= sure & is_other
        return found

    def _naming(self, bare: Mask) -> Mask:
        """It holds a name alone, or a label that is no unit's and has the next unit in it."""
        found, rows = np.zeros(len(bare), dtype=bool), np.flatnonzero(bare)
        records = np.flatnonzero(~bare)
        units = set(self._unit[~bare].unique())
        is_lone = np.sum([filled(c) for _, c in self._cells.iloc[rows].items()], axis=0) == 1
        place = np.searchsorted(records, rows)
        above, below = (self._units_at(records, place + step) for step in (-1, 0))
        labels = self._labels.iloc[rows].tolist()
        for row, label, lone, before, after in zip(
            rows, labels, is_lone, above, below, strict=True
        ):
            if label in units:
                found[row] = lone and label == after != before
            else:
                words = f" {label.replace(':', ' ')} "
                is_named = any(name and f" {name} " in words for name in (before, after))
                is_only_name = units == {""} and self._unit.iloc[row] != ""
                found[row] = is_named or is_only_name or _AGGREGATE.head(label)
        return found

    def _units_at(self, records: Indices, places: Indices) -> list[str]:
        within = (places >= 0) & (places < len(records))
        rows = records[places.clip(0, len(records) - 1)]
        return self._unit.iloc[rows].where(within, "").tolist()
