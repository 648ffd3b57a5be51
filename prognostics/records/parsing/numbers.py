"""Numbers as they are written: 1234.5, 1,234.5, 1.234,5 and 1 234,5."""

from contextlib import suppress

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.errors.notices import option, say
from prognostics.records.formats.tables import Table
from prognostics.records.problems import quoted
from prognostics.records.rows import filled, letters_of
from prognostics.records.spelling import plain_signs

NO_VALUE = ("", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n")
ERRORS = r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|BEZUG!|WERT!|NV|#+)"
"""A formula's errors, as a spreadsheet shows them and saves them in CSV."""

_EXPONENT = r"([eE][+-]?[0-9]+)?"
_PLAIN = rf"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_ACCOUNTING_NEGATIVE = r"^\((.*)\)$|^(.*[0-9])-$"  # (12) and 12-
_SPACES = " '\u2019"
_CURRENCY = (
    "(?:(?:US|AU?|CA?|NZ|R)?[$]|[€£¥₩₹원円元]|zł|kr"
    "|USD|EUR|GBP|JPY|KRW|CNY|CHF|CAD|AUD|NZD|INR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN)"
)


def parse_numbers(table: Table, column: str, *, lenient: bool = False) -> Floats:
    """A column's numbers, NaN where a cell holds no finite number.

    The whole column decides the decimal mark. If it cannot, the user is asked, unless ``lenient``.
    """
    text = table.cells[column]
    is_point_usual = table.delimiter != ";" and table.options.decimal != ","
    if not (table.delimiter or table.options.decimal or lenient):
        _warn_of_points(table, column)
    if is_point_usual and not letters_of(text).translate(None, b"0123456789.-"):
        with suppress(ValueError):  # the quick way, for plain figures
            values = to_floats(text, filled(text))
            return np.where(np.isfinite(values), values, np.nan)
    plain = _fits(text, _PLAIN)
    if not table.delimiter or (is_point_usual and (plain | (text == "").to_numpy()).all()):
        values, rest = to_floats(text, plain), ~plain & (text != "").to_numpy()
    else:
        values, rest = np.full(len(text), np.nan), np.ones(len(text), dtype=bool)
    if not table.delimiter and (rest.any() or table.options.decimal == ","):
        rest |= _thousands_among_typed(text, table.options.decimal)
    if rest.any():
        text = plain_signs(text[rest]).str.replace(f" ?{_CURRENCY} ?", "", regex=True)
        text = text.str.replace(_ACCOUNTING_NEGATIVE, r"-\1\2", regex=True)
        mark = table.options.decimal or _decimal_mark(table, column, text, lenient)
        digits = text.str.replace(f"[{_other(mark)}{_SPACES}]", "", regex=True)
        values[rest] = to_floats(digits.str.replace(",", "."), _fits(text, _written_with(mark)))
    return np.where(np.isfinite(values), values, np.nan)


def parse_amounts(table: Table, column: str) -> Floats:
    """Costs or downtimes, which a log can do without: a doubt warns, and stops nothing."""
    try:
        amounts = parse_numbers(table, column)
    except InputError:
        amounts = parse_numbers(table, column, lenient=True)
        table.warn(
            f"nothing settles the decimal mark in column {quoted(column)}, so its amounts may be "
            + say("a thousand times too large or too small (see {decimal})"),
            "decimal_mark_unsure",
        )
    note_unread(table, column, np.isnan(amounts), "amount")
    return amounts


def note_unread(table: Table, column: str, blank: Mask, kind: str) -> None:
    text = table.cells[column][blank]
    if len(unread := text[~text.str.lower().isin(NO_VALUE)]):
        table.note(
            f"{counted(len(unread), 'cell')} of column {quoted(column)} held no {kind}, such as "
            f"{quoted(unread.iloc[0])}, and counted as blank",
            f"no_{kind}",
        )


def is_numeric(table: Table, header: str) -> bool:
    """Whether most of what the column holds is numbers."""
    stated = (~table.cells[header].str.lower().isin(NO_VALUE)).sum()
    return bool(np.isfinite(parse_numbers(table, header, lenient=True)).sum() > stated / 2)


def _warn_of_points(table: Table, column: str) -> None:
    """Among typed cells 4.200 was text, as a number drops its zeros. It may be thousands."""
    top = table.cells[column].head(200)
    pointed = top[top.str.contains(".", regex=False)]
    if (
        pointed.str.endswith("0").any()
        and _fits(pointed, _EITHER).all()
        and not top.str.contains(",").any()
    ):
        table.warn(
            f"{quoted(pointed.iloc[0])} in column {quoted(column)} is read with a decimal point. "
            + say("If the point marks thousands, give {decimal}", decimal=","),
            "decimal_mark_unsure",
        )


def _thousands_among_typed(text: pd.Series, decimal: str | None) -> Mask:
    """In a sheet, 1.800 is text with a thousands point if its column is written that way."""
    point, comma = (_fits(text, _written_with(mark)) for mark in ".,")
    has_decimal_commas = (decimal == "," or (comma > point).any()) and not (point > comma).any()
    return _fits(text, _EITHER) & has_decimal_commas


def _decimal_mark(table: Table, column: str, text: pd.Series, lenient: bool) -> str:
    point, comma = (_fits(text, _written_with(mark)) for mark in ".,")
    if (point != comma).any():
        mark = "," if (comma & ~point).sum() > (point & ~comma).sum() else "."
        if mark == "," and not lenient:
            table.note(f"column {quoted(column)} has decimal commas", "decimal_mark")
        return mark
    unclear = text[_fits(text, _EITHER)]
    if unclear.empty:
        return "."
    example = unclear.iloc[0]
    has_comma = "," in example
    if table.delimiter == ";":
        # Semicolons go with decimal commas, but 950 beside 1,234 looks like thousands.
        mark = "," if has_comma and len(unclear) == comma.sum() else _mark_elsewhere(table)
    elif table.delimiter == "," or not has_comma:
        mark = "."
    else:
        mark = _mark_elsewhere(table)
    if lenient:
        return mark or "."
    if not mark:
        raise InputError(
            f"{table.name}, {table.word} {table.lines[unclear.index[0]]}, column {quoted(column)}: "
            f"{quoted(example)} could be {example.replace(',', '.')} or "
            f"{example.replace(',', '').replace('.', '')}, and no other value settles it. "
            + say("Give the decimal mark with {decimal} or {}", option("decimal", ","), decimal=".")
        )
    meant = example.replace(_other(mark), "").replace(",", ".")
    reading = f"{quoted(example)} in column {quoted(column)} is read as {meant}"
    table.note(reading + say(" (see {decimal})"), "decimal_mark")
    return mark


def _mark_elsewhere(table: Table) -> str:
    """The decimal mark that the table's other numbers show, if they agree."""
    marks = set()
    for _, cells in table.cells.head(1000).items():
        point, comma = (_fits(cells, _written_with(mark)) for mark in ".,")
        if (point | comma | (cells == "")).all():
            alone = {".": point > comma, ",": comma > point}
            marks |= {mark for mark, fits in alone.items() if fits.any()}
    return marks.pop() if len(marks) == 1 else ""


def _written_with(mark: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}([{_other(mark)}{_SPACES}][0-9]{{3}})+"
    if mark == ".":
        grouped += r"|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # lakhs
    return rf"[+-]?(([0-9]+|{grouped})([{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _fits(text: pd.Series, pattern: str) -> Mask:
    return text.str.fullmatch(f"(?:{pattern})").to_numpy(dtype=bool)


def to_floats(text: pd.Series, valid: Mask) -> Floats:
    numbers = text.where(valid).astype("float64[pyarrow]")
    return numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
