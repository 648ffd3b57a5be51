"""Work orders' ids: repeated rows, corrections, and numbers that are reused."""

from itertools import product

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.records.doubts import Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.numbers import ERRORS, NO_VALUE
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import ORDERS, filled, is_event, letters_of

_NO_ID = {
    "".join(letters)
    for word in (*NO_VALUE[1:], "0", "0.0", "false")
    for letters in product(*zip(word, word.upper(), strict=True))
}
_ROUNDED = r"\d[.,]\d+[eE]\+\d+"
_LONG_APART = pd.Timedelta(days=25)
_OFTEN = 0.1
_FEW = 20
"""Among fewer orders, one number that comes again is often enough."""


def read_ids(table: Table, header: str) -> pd.Series:
    """The numbers as written; nothing where a cell does not tell its order from another."""
    ids = table.cells[header]
    letters, blank = letters_of(ids), ids.isin(_NO_ID)
    if b"#" in letters:
        blank |= ids.str.fullmatch(ERRORS)
    if b"+" in letters and (rounded := ids.str.fullmatch(_ROUNDED)).any():
        blank |= rounded
        table.warn(
            f"a spreadsheet has rounded the numbers in column {quoted(header)}, as in "
            f"{quoted(ids[rounded].iloc[0])}, so those rows are read as having none",
            "rounded_ids",
        )
    if table.event not in ("", "failure"):  # such a table may number its rows by itself
        blank |= ~filled(ids)
        ids = order_keys(ids.to_frame("id"), restart=False) + f" ({table.event})"
    return ids.mask(blank, "") if blank.any() else ids


def order_keys(rows: pd.DataFrame, *, restart: bool) -> pd.Series:
    """What the rows of one order share: 1002 is 1002.0 and 001002.

    Where numbers ``restart``, so is the year or, with no date, the age.
    """
    keys = rows["id"]
    letters = letters_of(keys)
    if b"." in letters or b"," in letters or keys.str.startswith("0").any():
        keys = keys.str.replace(r"^0*(\d+?)(?:[.,]0+)?$", r"\1", regex=True)
    if not restart:
        return keys
    when = rows["date"].dt.year.astype(float).fillna(rows["age"]).astype(TEXT).fillna("")
    return keys.mask(filled(keys), keys + "/" + when)


def repeated_orders(table: Table, header: str, rows: pd.DataFrame, among: Mask) -> Mask:
    """All but the last row of each work order."""
    repeats = np.zeros(len(rows), dtype=bool)
    if not header or not (has_id := among & filled(rows["id"]) & is_event(rows, *ORDERS)).any():
        return repeats
    assumed, key = table.options.assume, ["id", "unit", "group", "position", "event"]
    ids = order_keys(rows, restart="ids-restart" in assumed)
    if (ids if has_id.all() else ids[has_id]).is_unique:
        return repeats
    orders = rows[[*key, "age", "date"]].assign(id=ids)[has_id]
    repeats[has_id] = orders.duplicated(key, keep="last")
    _note_costs(table, rows, orders[key].assign(cost=rows["cost"]).dropna())
    moved = repeats[has_id] & ~orders.duplicated(keep="last")
    if not moved.any():
        return repeats
    far = _far_from_last(orders, key).reindex(rows.index, fill_value=False).to_numpy()
    is_metered = (far & filled(rows["age"]) & filled(rows["date"])).any()
    is_often = far.any() and (ids_recur(orders) or (is_metered and len(orders) < _FEW))
    if is_often and "corrections" not in assumed:
        finding, *answers = reuse_doubt(header, rows["id"][far])
        left = answers[1:] if "ids-restart" in assumed else answers  # they recur within a year
        table.doubt(header, has_id & ids.isin(ids[far]).to_numpy(), finding, *left, of_column=True)
    else:
        tell = table.warn if far.any() and "corrections" not in assumed else table.note
        named = quoted_list(rows["id"][moved[moved].index].unique())
        tell(
            f"work order {named} has rows at different times;"
            " the last in the file is taken as its correction"
        )
    return repeats


def _note_costs(table: Table, rows: pd.DataFrame, costed: pd.DataFrame) -> None:
    again, same = costed.drop(columns="cost").duplicated(), costed.duplicated()
    told = {
        "order_costs_differ": (again & ~same, "different costs, of which the last is taken"),
        "order_cost_repeated": (same & (costed["cost"] != 0), "the same cost, which counts once"),
    }
    for code, (where, finding) in told.items():
        if where.any():
            table.note(
                f"work order {quoted_list(rows['id'][costed.index[where]].unique())} has rows with "
                f"{finding}; if they are parts of its cost, add them up first",
                code,
            )


def reuse_doubt(header: str, ids: pd.Series) -> tuple[str, Answer, Answer, Answer]:
    """The finding and the answers of a doubt."""
    return (
        f"column {quoted(header)} gives the number {quoted_list(ids.unique(), 3)} to "
        "orders that lie far apart",
        Answer("If the numbers restart each year", {"assume": ["ids-restart"]}),
        Answer("If every row is an order of its own", {"columns": {"id": ""}}),
        Answer("If each later row corrects the earlier", {"assume": ["corrections"]}),
    )


def are_far_apart(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """Too far to be a slip and its correction, which moves the date or the meter but not both."""
    days, run = ((one[time] - other[time]).abs() for time in ("date", "age"))
    by_meter = days.isna() & (run > np.fmax(one["age"], other["age"]) / 4)
    return ((days > _LONG_APART) & (run != 0)) | by_meter


def _far_from_last(orders: pd.DataFrame, key: list[str]) -> pd.Series:
    return are_far_apart(orders, orders.groupby(key)[["age", "date"]].transform("last"))


def ids_recur(orders: pd.DataFrame) -> bool:
    """Whether numbers often come again long after, on any unit."""
    again = orders["id"][_far_from_last(orders, ["id"])].nunique()
    return again >= max(_OFTEN * orders["id"].nunique(), 2)
