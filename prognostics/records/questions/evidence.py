"""The rows of a table as they have been read, and its columns of few distinct values."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.flags import FlagColumns
from prognostics.records.parsing.meters import Meters
from prognostics.records.parsing.words import Words
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import Records, is_event

SAMPLE = 2000
_MOST_WORDS = 4
"""A longer cell is a remark, which may mention anything."""


@dataclass(frozen=True, eq=False)
class Categories:
    """A column of few distinct values. ``codes`` gives each row's."""

    header: str
    codes: Indices
    values: list[str]

    def rows_with(self, values: Iterable[str]) -> Mask:
        return np.isin(self.values, list(values))[self.codes]

    def values_in(self, rows: Mask) -> list[str]:
        """The commonest first."""
        counts = np.bincount(self.codes.compress(rows), minlength=len(self.values))
        return [self.values[at] for at in np.argsort(-counts, kind="stable") if counts[at]]


@dataclass(frozen=True, eq=False)
class Evidence:
    """``among`` marks the rows that count. ``known`` are the records that they will join."""

    table: Table
    found: dict[str, str]
    rows: pd.DataFrame
    among: Mask
    known: Records | None

    @property
    def units(self) -> Indices:
        """A number for each row's unit: its place in `names`."""
        return self._factors[0]

    @property
    def names(self) -> pd.Index:
        return self._factors[1]

    @cached_property
    def _factors(self) -> tuple[Indices, pd.Index]:
        return pd.factorize(self.rows["unit"])

    @cached_property
    def meters(self) -> Meters:
        return Meters.of(self.rows, self.among, lambda: self.units)

    @cached_property
    def failed(self) -> Mask:
        return self.among & is_event(self.rows, "failure")

    @cached_property
    def flags(self) -> FlagColumns:
        return FlagColumns(self.table, self.rows, self.among)

    def categories(self, header: str, most: int) -> Categories | None:
        cells = self.table.cells[header]
        if cells.head(SAMPLE).nunique() > most:
            return None
        codes, values = pd.factorize(cells)
        return Categories(header, codes, values.tolist()) if len(values) <= most else None

    def varying(self, column: Categories, rows: Mask) -> Mask:
        """The rows of the units that have more than one value in a column, among some rows."""
        one = np.zeros(self.units.max() + 1, dtype=np.intp)
        one[self.units.compress(rows)] = column.codes.compress(rows)
        differs = rows & (column.codes != one[self.units])
        return rows & (np.bincount(self.units[differs], minlength=len(one)) > 0)[self.units]

    def warn(self, column: Categories, values: list[str], consequence: str) -> None:
        held = quoted_list(values, 8)
        self.table.warn(
            f"column {quoted(column.header)} holds {held}, and " + consequence, "unused_column"
        )


def values_with(vocabulary: Words, values: Iterable[str]) -> list[str]:
    return [v for v in values if v.count(" ") < _MOST_WORDS and vocabulary.occur_in(v)]
