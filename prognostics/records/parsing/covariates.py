"""Columns that describe a unit: packed as JSON beside each row, and unpacked per unit."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from prognostics.errors import InputError, unknown
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.columns import header_named
from prognostics.records.parsing.numbers import NO_VALUE, parse_numbers
from prognostics.records.problems import Problems, quoted, quoted_list
from prognostics.records.spelling import one_spelling


def read_covariates(
    table: Table, names: Sequence[str], units: pd.Series, problems: Problems
) -> pd.Series | str:
    """The named columns that this table has, as a JSON object for each row."""
    found = {name: header_named(table.cells, name) for name in names}
    values = {name: _typed(table, header) for name, header in found.items() if header}
    for name, column in values.items():
        check_constant(column.mask(problems.bad), name, units, problems)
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
    return pd.Series(pd.array(texts, dtype="str").take(codes))


def covariates_by_unit(
    rows: pd.DataFrame, units: pd.Index, names: Sequence[str], headers: Sequence[str]
) -> pd.DataFrame:
    """Each unit's latest value of each covariate."""
    if not names:
        return pd.DataFrame(index=units)
    given = rows.loc[rows["covariates"] != "", ["unit", "covariates"]].drop_duplicates(keep="last")
    values = pd.DataFrame(json.loads(f"[{','.join(given['covariates'].tolist())}]"))
    values = values.groupby(given["unit"].to_numpy()).last().reindex(units)
    for name in names:
        if name not in values and not header_named(headers, name):
            raise unknown("covariate", name, headers or list(values))
        lacking = units[values[name].isna()] if name in values else units
        if len(lacking):
            raise InputError(
                f"The covariate '{name}' has no value for unit {quoted_list(lacking)}. "
                "Give every unit one, in the records or in the per-unit table."
            )
        if values[name].dtype.kind not in "if":
            text = values[name].map(lambda value: value if isinstance(value, str) else f"{value:g}")
            values[name] = one_spelling(text.astype("str"))[0]
    return values[list(names)].rename_axis(columns=None)


def _typed(table: Table, header: str) -> pd.Series:
    text = table.cells[header]
    numbers = pd.Series(parse_numbers(table, header))
    blank = text.str.lower().isin(NO_VALUE)
    if (numbers.notna() | blank).all() and not text.str.match(r"0\d").any():
        return numbers
    return one_spelling(text)[0].mask(text == "")
