"""What reports and spreadsheets add to a table: padding, blank rows, totals and footers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics._util.arrays import Mask
from prognostics.records.rows import filled, letters_of

MEASURES = "row of units"

_TOTAL = (
    r"(.+ )?(grand|sub)?-?totals?( ?[:(].*| \d+ .*| for .*| rows| records)?"
    r"|(sum|count|average|summe|gesamt)( ?:.*)?|(.+ )?(합 ?계|총 ?계|소 ?계|총합계|누계|계)"
    r"|(gesamt|zwischen|end)?(summe|ergebnis)|(overall )?result|sous-total|total g[eé]n[eé]ral"
    r"|total geral|totale( complessivo)?|totaal|suma|summa|razem|celkem|(genel )?toplam"
    r"|(итого|всего)( .*)?|(.+ )?(合計|合计|総計|总计|總計|小計|小计)"
)
_FIGURES = r"[-+$€£₩ .,0-9]*|=.*|\d+ (rows|records|건)"
_RULE = "[-=_+| ]"
_FOOT = 1000
_MEASURE = (
    r"[(\[]?(in )?(h|hrs?|hours|std\.?|km|mi|miles|d|days|tage|cycles|min|s|sec|years?|months?|mm|m"
    r"|kg|%|°?c|bar|rpm|v|a|kw|eur|usd|gbp|krw|[$€£₩]|pcs|ea|qty|no\.?|id|#|-+|text|name|type|date"
    r"|[dmyjta]{1,4}[-/.][dmyjta]{1,4}[-/.][dmyjta]{1,4}.*|시간|일|원|회|건)[)\]]?|\[\D*\]|\(\D*\)|"
)


def trimmed(text: pd.Series) -> pd.Series:
    """Cells without stray spaces, or the guards that keep a spreadsheet from changing them."""
    raw = letters_of(text)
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
    # SAP marks its totals with stars, and leaves their other cells empty but for a key.
    starred = _opens_with(first, "*")
    starred[starred] = first[starred].str.fullmatch(r"\*+( .*)?")
    if starred.any() and not starred.all():
        totals |= starred & (width < np.median(width[~starred]))
    repeated = (first == cells.columns[0]).to_numpy(copy=True)
    repeated[repeated] = (cells[repeated] == list(cells.columns)).sum(axis=1) > 1
    rules = _opens_with(first, "---", "===", "___")
    rules[rules] = _all_match(cells[rules], f"{_RULE}*")
    rules |= _opens_with(first, "```", "~~~") & (width == 1)  # Markdown's fences

    # A lone cell at the foot is a remark, unless it is a row cut short after its first cell.
    remarks = (width == 1) & has_text[0] & (len(has_text) > 1)
    if remarks.any():
        at_foot = np.arange(len(cells)) > np.flatnonzero((width > 1) & ~totals).max(initial=-1)
        remarks &= (first.str.startswith("#") | (at_foot & first.str.contains("[ :]"))).to_numpy()
        remarks &= ~first.isin(first[width > 1].unique()).to_numpy()
    measures = np.zeros(len(cells), dtype=bool)
    measures[0] = width[0] and _names_measures(cells.head(20))
    return {
        "blank row": (width == 0) | rules,
        MEASURES: measures,
        "total row": totals,
        "repeated header": repeated,
        "comment or footer": remarks,
    }


def _opens_with(text: pd.Series, *marks: str) -> Mask:
    letters = letters_of(text)
    if not (present := tuple(mark for mark in marks if mark.encode() in letters)):
        return np.zeros(len(text), dtype=bool)
    return text.str.startswith(present).to_numpy(copy=True)


def _names_measures(top: pd.DataFrame) -> bool:
    """Whether the first row only says what the columns are in, above rows of figures."""
    if len(top) < 2 or top.iloc[0].str.contains(r"\d").any():
        return False
    figures = top.iloc[1:].apply(lambda column: column.str.match(r"[-+]?\d").mean() > 0.5)
    first = top.iloc[0]
    named = first.str.fullmatch(f"(?:[a-z ]* )?(?:{_MEASURE})", case=False)
    # A cell that could be a unit's name makes it a record.
    recurs = (top.iloc[1:] == first).any()
    is_name = ~figures & first.str.match(r"\w") & (recurs | (first.str.len() == 1))
    is_label = (named | (~figures & first.str.islower())) & ~is_name
    says_more = (figures & (first.str.strip("-") != "")).any() or (first.str.strip("-") == "").all()
    return bool(is_label.all() and says_more)


def _totals(cells: pd.DataFrame, has_text: Mask, among: Mask) -> Mask:
    """Rows that open with a word such as "Total" and hold only figures after it."""
    totals = np.zeros(len(cells), dtype=bool)
    rows = np.flatnonzero(among)
    leading = has_text[:, rows].argmax(axis=0)
    for position in np.unique(leading):
        own = rows[leading == position]
        labels, names = cells.iloc[own, [position]], cells.iloc[:, position]
        own = own[_all_match(labels, _TOTAL) | _total_of_a_name(labels.iloc[:, 0], names)]
        totals[own] = _all_match(cells.iloc[own, position + 1 :], _FIGURES)
    return totals


def _total_of_a_name(labels: pd.Series, names: pd.Series) -> Mask:
    """A label such as "Total A" is one if A is in the same column, and otherwise may be a unit."""
    opening = "(?i)^(?:sub-?total|totale?|totaal|summe|ergebnis|suma|razem)[: ]+"
    opens = labels.str.contains(opening).to_numpy(copy=True)
    if opens.any():
        opens[opens] = labels[opens].str.replace(opening, "", regex=True).isin(names.unique())
    return opens


def _all_match(cells: pd.DataFrame, pattern: str) -> Mask:
    matches = np.ones(len(cells), dtype=bool)
    for _, column in cells.items() if len(cells) else ():
        # Not `str.fullmatch`, which parses the pattern in Python on every call.
        found = pc.match_substring_regex(pa.array(column), f"^(?:{pattern})$", ignore_case=True)
        matches &= np.asarray(found)
    return matches
