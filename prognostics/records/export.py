"""CSV that is safe to open in a spreadsheet."""

import os
from pathlib import Path
from typing import TextIO

import pandas as pd

from prognostics._util.files import write_whole
from prognostics._util.text import TEXT

_FORMULA_START = "(?:\\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\n])"  # full-width signs too
_PLAIN_NUMBER = r"[+-]?\d+([.,]\d+)?(e[+-]?\d+)?"


def write_csv(frame: pd.DataFrame, target: str | os.PathLike[str] | TextIO) -> None:
    if isinstance(target, str | os.PathLike):
        write_whole({Path(target): csv_bytes(frame)})
    else:
        target.write(csv_bytes(frame).decode("utf-8-sig"))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A table without its index: ``inf`` for infinite, and nothing for missing.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. A file is UTF-8, with
    a byte-order mark only if it holds more than ASCII, which Excel would otherwise garble.
    """
    safe = pd.DataFrame({at: _escaped(column) for at, (_, column) in enumerate(frame.items())})
    header = _escaped(pd.Series(frame.columns, dtype=TEXT)).tolist()
    text = safe.to_csv(index=False, header=header, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _escaped(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if column.dtype.kind in "biufmM":
        return column
    text = column.astype(TEXT).str.replace("\r\n?", "\n", regex=True)  # a lone CR is not quoted
    is_number = text.str.fullmatch(_PLAIN_NUMBER) | (text == "-inf")
    return text.mask(text.str.match(_FORMULA_START) & ~is_number, "'" + text)
