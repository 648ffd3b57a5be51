"""A meter or a date that cannot be right waits until later records settle it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors.notices import Notice, joined
from prognostics.records.building.implausible import Slip, find_slips
from prognostics.records.joining.bounds import BELIED
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.consistency import shown_row
from prognostics.records.rows import Records, filled, is_event, is_span

_MOST_NAMED = 5
_ACCOUNTED = {
    "held": ("ignored", "held back as implausible"),
    "corrected": ("merged", "replaced by a correction"),
    "belied": BELIED,
}
_OPENINGS = {
    "held": Notice("held_back", "Held back {} as implausible", "warning"),
    "belied": Notice("belied", "Left out {} that later ones belie"),
    "placed": Notice("belied", "Counted {} without the figure that later ones belie"),
    "borne out": Notice(
        "borne_out", "Believed {} only because later ones go on from there", "warning"
    ),
}
_REMEDY = (
    "The rest are used. A later export settles this, by the corrected row or by newer readings."
)


def without_slips(records: Records, options: ReadOptions) -> Records:
    """The records less what is not to be believed, with notes that name each such row."""
    rows = records.rows
    slips, unsure = find_slips(rows, options)
    if not slips and not unsure.any():
        return records
    fates = {slip: _fate(slip, rows) for slip in slips}
    # A row of the per-unit table says more than the meter, and so only loses that.
    unknown = {"age": unsure.copy(), "date": np.zeros_like(unsure)}
    gone = np.full(len(rows), "", dtype=object)
    for slip, fate in fates.items():
        if fate != "borne out" and rows["event"].iloc[slip.row] == "unit":
            unknown["age"][slip.row] = unknown["date"][slip.row] = True
        elif fate == "placed":
            unknown[slip.column][slip.row] = True
        elif fate in _ACCOUNTED:
            gone[slip.row] = fate
    blanked = {name: rows[name].mask(where) for name, where in unknown.items()}
    records = replace(records, rows=rows.assign(**blanked)).noting(*_notes(rows, fates, options))
    for fate, (outcome, reason) in _ACCOUNTED.items():
        records, gone = records.without(gone == fate, outcome, reason), gone[gone != fate]
    return records


def _fate(slip: Slip, rows: pd.DataFrame) -> str:
    if slip.verdict == "borne out":
        return slip.verdict
    row, other = rows.iloc[slip.row], "date" if slip.column == "age" else "age"
    later = rows.iloc[slip.later_exports]
    again = later[(later["event"] == row["event"]) & (later[other] == row[other])]
    if len(again) and not (row["id"] and filled(again["id"]).all()):
        return "corrected"
    if slip.verdict == "held":
        return slip.verdict
    own = rows.iloc[[slip.row]]
    happened = not is_event(own, "start", "end", "unit")[0] and not is_span(own)[0]
    return "placed" if happened and pd.notna(row[other]) else "belied"


def _notes(rows: pd.DataFrame, fates: dict[Slip, str], options: ReadOptions) -> list[Notice]:
    notes, cut = [], pd.Timestamp(options.as_of) + pd.Timedelta(days=1)
    for fate, opening in _OPENINGS.items():
        slips = [
            slip
            for slip in fates
            if fates[slip] == fate
            and (slip.column == "date" or not rows["date"].iloc[slip.row] >= cut)
        ]
        if not slips:
            continue
        shown = slips[:_MOST_NAMED]
        named = "; ".join(f"the {shown_row(rows.iloc[each.row])} {each.why}" for each in shown)
        rest = f"; and {len(slips) - len(shown):,} more" if len(slips) > len(shown) else ""
        told = [f"{opening.text.format(counted(len(slips), 'record'))}: {named}{rest}."]
        if fate == "held":
            told.append(_REMEDY)
        if opening.is_warning:
            told += dict.fromkeys(each.remedy for each in slips)
        notes.append(replace(opening, text=joined(" ", told)))
    return notes
