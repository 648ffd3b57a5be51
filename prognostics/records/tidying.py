"""What reports and spreadsheets add to a table: padding, blank rows, totals and footers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from prognostics.records.rows import Mask

_TOTAL = (
    r"(.+ )?((grand|sub)[ -]?)?totals?([ :(].*)?|(sum|count|average|summe|gesamt)( ?:.*)?"
    r"|(.+ )?(합 ?계|총 ?계|소 ?계|총합계|누계|계)"
)
_FIGURES = r"[-+$€£₩ .,0-9]*|=.*|\d+ (rows|records|건)"


def trimmed(text: pd.Series) -> pd.Series:
    """Cells without stray spaces, or the guards that keep a spreadsheet from changing them."""
    if text.str.contains("[^ -~가-힣]").any():
        text = text.str.replace("[\u200b\u200e\u200f\ufeff]", "", regex=True)
        text = text.str.replace("[\u00a0\u2009\u202f\u3000]", " ", regex=True).str.normalize("NFC")
    text = text.str.strip()
    if text.str.startswith(("=", "'")).any():
        text = text.str.replace(r"""^="(.*)"$|^'([-=+@0-9].*)$""", r"\1\2", regex=True)
    return text


def clutter(cells: pd.DataFrame) -> dict[str, Mask]:
    """The rows that are no records, by what they are."""
    if cells.empty:
        return {"blank row": np.ones(len(cells), dtype=bool)}
    filled = (cells != "").to_numpy()
    width, leading = filled.sum(axis=1), filled.argmax(axis=1)
    totals, comments = np.zeros((2, len(cells)), dtype=bool)
    for position in np.unique(leading):
        labelled = (leading == position) & _among(cells.iloc[:, position], _TOTAL)
        figures = cells[labelled].iloc[:, position + 1 :].apply(lambda c: c.str.fullmatch(_FIGURES))
        totals[labelled] = figures.all(axis=1)
    first = cells.iloc[:, 0]
    repeated = (first == cells.columns[0]).to_numpy(copy=True)
    repeated[repeated] = (cells[repeated] == list(cells.columns)).sum(axis=1) > 1
    rules = _among(first, "[-=_+| ]{3,}")
    rules[rules] = cells[rules].apply(lambda c: c.str.fullmatch("[-=_+| ]*")).all(axis=1)

    # A lone cell at the foot is a remark, unless it is a row cut short after its first cell.
    lone = (width == 1) & (leading == 0) & (cells.shape[1] > 1)
    if lone.any():
        lone &= ~first.isin(first[width > 1].unique()).to_numpy()
        at_foot = np.arange(len(cells)) > np.flatnonzero((width > 1) & ~totals).max(initial=-1)
        comments = (
            lone & (first.str.startswith("#") | (at_foot & first.str.contains("[ :]"))).to_numpy()
        )
    return {
        "blank row": (width == 0) | rules,
        "total row": totals,
        "repeated header": repeated,
        "comment or footer": comments,
    }


def _among(text: pd.Series, pattern: str) -> Mask:
    return text.str.fullmatch(f"(?:{pattern})", case=False).to_numpy(dtype=bool, copy=True)
