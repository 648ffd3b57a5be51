"""Columns that describe a unit, packed as JSON beside each row."""

import json

import numpy as np
import pandas as pd

from prognostics._util.text import TEXT
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.columns import header_named
from prognostics.records.parsing.dates import parse_dates
from prognostics.records.parsing.numbers import ERRORS, NO_VALUE, parse_numbers
from prognostics.records.problems import Problems, quoted
from prognostics.records.spelling import one_spelling


def read_covariates(
    table: Table, units: pd.Series, problems: Problems, *, may_change: bool
) -> pd.Series | str:
    """Those that this table has, with the dates of changes, as a JSON object for each row."""
    options, values = table.options, {}
    for name in options.describing_columns:
        if not (header := header_named(table.cells, name)):
            continue
        is_date = name in options.change_columns
        column = _dates(table, header, problems) if is_date else _typed(table, header)
        if is_date or not may_change:
            check_constant(column.mask(problems.bad), name, units, problems)
        values[name] = column.fillna("") if is_date else column
    return packed(pd.DataFrame(values)) if values else ""


def check_constant(values: pd.Series, name: str, units: pd.Series, problems: Problems) -> None:
    first = values.groupby(units).transform("first")
    problems.add(
        values.notna() & (values != first),
        f"'{name}' changes within a unit",
        lambda row: (
            f"unit {quoted(units.iloc[row])} has '{name}' {quoted(values.iloc[row])} here and "
            f"{quoted(first.iloc[row])} above"
        ),
        f"A unit has one value of '{name}'.",
    )


def packed(values: pd.DataFrame) -> pd.Series:
    codes = values.groupby(list(values), dropna=False, sort=False).ngroup().to_numpy()
    distinct = values.iloc[np.unique(codes, return_index=True)[1]].to_dict("records")
    known = [{name: value for name, value in row.items() if pd.notna(value)} for row in distinct]
    texts = [json.dumps(row, ensure_ascii=False, sort_keys=True) if row else "" for row in known]
    return pd.Series(pd.array(texts, dtype=TEXT).take(codes))


def _dates(table: Table, header: str, problems: Problems) -> pd.Series:
    dates, text = pd.Series(parse_dates(table, header)), table.cells[header].str.lower()
    unread = dates.isna() & ~text.isin({*NO_VALUE, "never"})
    problems.add_cells(unread, "change", header, "is not a date", "Leave it empty for never.")
    return dates.dt.strftime("%Y-%m-%d")


def _typed(table: Table, header: str) -> pd.Series:
    """Numbers if all are, and none has a leading zero. A formula's error is no value."""
    text = table.cells[header].replace(f"^{ERRORS}$", "", regex=True)
    numbers = pd.Series(parse_numbers(table, header))
    others = text[numbers.isna() & ~text.str.lower().isin(NO_VALUE)]
    if not text.str.match(r"0\d").any():
        if others.empty:
            return numbers
        if len(others) < numbers.count() and header != table.options.size:
            table.warn(
                f"column {quoted(header)} is mostly numbers, but is read as categories because of "
                f"{quoted(others.iloc[0])}. If it is a measurement, correct such cells",
                "numbers_as_categories",
            )
    return one_spelling(text)[0].mask(text == "")
