"""A later export joined to the records: under present names, and less what was deleted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import listed
from prognostics.errors.notices import Notice, option, say
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.joining.bounds import BELIED, OVERLAPPED, belied_ends, overlapped_starts
from prognostics.records.joining.missing import MissingRows
from prognostics.records.joining.renames import likely_renames
from prognostics.records.merging import Merge, merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.problems import shown_row
from prognostics.records.rows import Records, is_event
from prognostics.records.spelling import one_spelling

HELD = ("ignored", "held back, as its unit seems renamed")
"""How those rows stand in the account."""


def join(
    old: Records, new: Records, options: ReadOptions, *, ask: bool = True
) -> tuple[Records, Merge]:
    """The new rows as they were joined, with notes on what they lack, and their merge.

    The old ones must be `under_aliases`. ``ask`` is as for `merge_records`.
    """
    new = under_aliases(new, options.aliases)[0]
    known = old.rows["unit"].unique()
    names = one_spelling(new.rows["unit"], known)[0]
    incomplete = one_spelling(pd.Series(new.incomplete, dtype=TEXT), known)[0]
    new = replace(new, rows=new.rows.assign(unit=names), incomplete=tuple(incomplete))
    own = _of_the_same_tables(old.rows, new, options)
    same = old if own.all() else replace(old, rows=old.rows[own])
    if renamed := likely_renames(same, new, options.aliases):
        new = new.without(names.isin(list(renamed)).to_numpy(), *HELD)
        new = replace(new, renamed=renamed, incomplete=(*new.incomplete, *renamed.values()))
    as_read, (old_starts, new_starts) = new, overlapped_starts(old.rows, new.rows)
    new = new.without(new_starts, *OVERLAPPED)
    merge = merge_records(old, new, options.assume, ask=ask)
    missing = MissingRows.of(old, as_read, merge, own)
    options = options.but(exports="complete") if new.queries else options
    removed, notes = _removals(old.rows, as_read.rows, missing, merge, options)
    if (belied := belied_ends(old.rows, new.rows)).any():
        notes.append(_removal(old.rows[belied], "that a lower meter has belied since"))
    merge = merge.removing(removed).removing(old_starts, OVERLAPPED).removing(belied, BELIED)
    return new.noting(*notes), replace(merge, records=merge.records.noting(*notes))


def _of_the_same_tables(was: pd.DataFrame, new: Records, options: ReadOptions) -> Mask:
    """The old rows that the new ones speak for: a table of meters lacks no failure."""
    if not (options.file_events or new.queries):
        return np.ones(len(was), dtype=bool)
    names = set(new.rows["source"].unique())
    patterns, others = set(map(options.pattern_of, names)), set(new.queries) - names
    sources = [n for n in was["source"].unique() if options.pattern_of(n) in patterns]
    return was["source"].isin(set(sources) - others).to_numpy()


def _removals(
    was: pd.DataFrame, now: pd.DataFrame, missing: MissingRows, merge: Merge, options: ReadOptions
) -> tuple[Mask, list[Notice]]:
    """The old rows to remove, and the notices on them."""
    if not (lacking := missing.within | missing.beside).any():
        return lacking, []
    removed, source = np.zeros_like(lacking), now["source"].iloc[0]
    if options.exports == "partial":
        # Failures and planned work may well come in files of their own, and so may corrections.
        lacking &= is_event(was, *now["event"].unique())
        lacking &= not missing.is_sweeping or bool(len(merge.repeated))
        advice = "If each export is the whole truth for its period"
        answer = option("exports", "complete")
    else:
        if "deletions" in options.assume:
            removed = lacking
        elif not missing.is_sweeping:
            removed = missing.within
        doubt = "are too many to be sure" if missing.is_sweeping else "may lie outside it"
        answer = option("assume", [*options.assume, "deletions"])
        advice = f"Such records {doubt}. If they were deleted at the source"
    counts, notes = ~is_event(was, "ignore", "dropped"), []
    if len(gone := was[removed & counts]):
        notes.append(_removal(gone, f"that {source} no longer has"))
    if len(kept := was[lacking & ~removed & counts]):
        some = _some(kept, f"that {source} lacks")
        text = say("Still counting {}. {}, give {} .", some, advice, answer)
        notes.append(Notice("still_counted", text, "warning"))
    return removed, notes


def _removal(rows: pd.DataFrame, which: str) -> Notice:
    return Notice("removed", f"Removed {_some(rows, which)}.")


def _some(rows: pd.DataFrame, which: str, most: int = 5) -> str:
    named = [shown_row(row) for _, row in rows.head(most).iterrows()]
    rest = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"{counted(len(rows), 'record')} {which}: {listed(named)}{rest}"
