"""The rows that `--only` and `--drop` leave out."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.errors.notices import option, say
from prognostics.records.formats.tables import Table
from prognostics.records.names import identity
from prognostics.records.parsing.columns import header_named, no_column
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import filled


def filtered_columns(table: Table) -> list[str]:
    names = [*table.options.only, *table.options.drop]
    return [header for name in names if (header := header_named(table.cells, name))]


def left_out(table: Table, units: pd.Series, bounds: Mask, *, strict: bool) -> pd.Series:
    """Why each row is left out, or an empty text.

    A start or an end, one of the ``bounds``, with nothing in the column goes with its unit.
    Unless ``strict``, a file need not have the columns.
    """
    why = pd.Series("", table.cells.index, TEXT)
    filters: Mapping[str, Mapping] = {"only": table.options.only, "drop": table.options.drop}
    for flag, by_column in filters.items():
        for name, patterns in by_column.items():
            if not (header := header_named(table.cells, name)):
                if strict:
                    raise no_column(table.name, flag, name, table.cells)
                note_absent_column(table, flag, name)
                continue
            cells = table.cells[header]
            stated = cells.where(filled(cells)).groupby(units)
            if of_units := bool((stated.nunique() <= 1).all()):
                cells = cells.mask(bounds & ~filled(cells), stated.transform("first").fillna(""))
            matched = _matching(table, header, cells, patterns, strict=strict)
            out = (matched == (flag == "drop")) & ~(bounds & ~filled(cells)) & ~filled(why)
            reasons = {each: f"{quoted(header)} is {quoted(each)}" for each in cells[out].unique()}
            if len(reasons) > 20:
                reasons = dict.fromkeys(reasons, f"by the filter on {quoted(header)}")
            why = why.mask(out, cells[out].map(reasons).astype(TEXT))
            gone = sorted(set(units[out].unique()) - set(units[~out].unique()) - {""})
            if gone and not of_units:
                table.warn(
                    say(
                        "{} leaves no row of unit {}, so the time that it ran is not counted. "
                        "Give it an end row, or list it in {unit_table}",
                        option(flag),
                        quoted_list(gone),
                    ),
                    "unit_filtered_out",
                )
    return why


def note_absent_column(table: Table, flag: str, name: str) -> None:
    text = f"there is no column {quoted(name)}, so " + option(flag)
    table.note(text + " leaves its rows alone", "filter_without_column")


def _matching(
    table: Table, header: str, cells: pd.Series, patterns: Sequence[str], strict: bool
) -> Mask:
    codes, values = pd.factorize(cells)
    keys, matched = [identity(value) for value in values], np.zeros(len(values), dtype=bool)
    for pattern in patterns:
        wanted = re.compile(".*".join(map(re.escape, re.split(r"\*+", identity(pattern)))))
        hits = np.array([wanted.fullmatch(key) is not None for key in keys])
        if strict and not hits.any():
            table.warn(
                f"no row has {quoted(pattern)} in column {quoted(header)}, which holds "
                f"{quoted_list(values, 12)}",
                "unmatched_filter",
            )
        matched |= hits
    return matched[codes]
