"""What reports and spreadsheets add to a table: padding, blank rows, totals and footers."""

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics._util.arrays import Mask
from prognostics.records.rows import filled

_TOTAL = (
    r"(.+ )?(grand|sub)?-?totals?( ?[:(].*| \d+ .*| for .*| rows| records)?"
    r"|(sum|count|average|summe|gesamt)( ?:.*)?|(.+ )?(합 ?계|총 ?계|소 ?계|총합계|누계|계)"
)
_FIGURES = r"[-+$€£₩ .,0-9]*|=.*|\d+ (rows|records|건)"
_RULE = "[-=_+| ]"
_FOOT = 1000


def trimmed(text: pd.Series) -> pd.Series:
    """Cells without stray spaces, or the guards that keep a spreadsheet from changing them."""
    raw = b"".join(chunk.buffers()[2] or b"" for chunk in pa.chunked_array(pa.array(text)).chunks)
    if not raw.isascii() and text.str.contains("[^ -~가-힣]").any():
        text = text.str.replace("[\u200b\u200e\u200f\ufeff]", "", regex=True)
        text = text.str.replace("[\u00a0\u2009\u202f\u3000]", " ", regex=True).str.normalize("NFC")
    if not raw.isascii() or any(space in raw for space in b" \t\n\r\v\f"):
        text = text.str.strip()
    if (b"=" in raw or b"'" in raw) and text.str.startswith(("=", "'")).any():
        text = text.str.replace(r"""^="(.*)"$|^'([-=+@0-9].*)$""", r"\1\2", regex=True)
    return text


def clutter(cells: pd.DataFrame) -> dict[str, Mask]:
    """The rows that are no records, by what they are."""
    if cells.empty:
        return {"blank row": np.ones(len(cells), dtype=bool)}
    has_text = np.array([filled(column) for _, column in cells.items()])
    width = has_text.sum(axis=0)
    # Totals have empty cells or stand at the foot, so a long table is rarely searched throughout.
    likely = (width < len(has_text)) | (np.arange(len(cells)) >= len(cells) - _FOOT)
    totals = _totals(cells, has_text, likely)
    if totals.any():
        totals |= _totals(cells, has_text, ~likely)

    first = cells.iloc[:, 0]
    repeated = (first == cells.columns[0]).to_numpy(copy=True)
    repeated[repeated] = (cells[repeated] == list(cells.columns)).sum(axis=1) > 1
    rules = first.str.startswith(("---", "===", "___")).to_numpy(copy=True)
    rules[rules] = _all_match(cells[rules], f"{_RULE}*")

    # A lone cell at the foot is a remark, unless it is a row cut short after its first cell.
    remarks = (width == 1) & has_text[0] & (len(has_text) > 1)
    if remarks.any():
        at_foot = np.arange(len(cells)) > np.flatnonzero((width > 1) & ~totals).max(initial=-1)
        remarks &= (first.str.startswith("#") | (at_foot & first.str.contains("[ :]"))).to_numpy()
        remarks &= ~first.isin(first[width > 1].unique()).to_numpy()
    return {
        "blank row": (width == 0) | rules,
        "total row": totals,
        "repeated header": repeated,
        "comment or footer": remarks,
    }


def _totals(cells: pd.DataFrame, has_text: Mask, among: Mask) -> Mask:
    """Rows that open with a word such as "Total" and hold only figures after it."""
    totals = np.zeros(len(cells), dtype=bool)
    rows = np.flatnonzero(among)
    leading = has_text[:, rows].argmax(axis=0)
    for position in np.unique(leading):
        own = rows[leading == position]
        own = own[_all_match(cells.iloc[own, [position]], _TOTAL)]
        totals[own] = _all_match(cells.iloc[own, position + 1 :], _FIGURES)
    return totals


def _all_match(cells: pd.DataFrame, pattern: str) -> Mask:
    matches = np.ones(len(cells), dtype=bool)
    for _, column in cells.items():
        matches &= column.str.fullmatch(f"(?:{pattern})", case=False).to_numpy(dtype=bool)
    return matches
