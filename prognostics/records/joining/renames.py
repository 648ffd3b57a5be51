"""Detection of renamed units."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.errors import listed
from prognostics.errors.notices import Notice, option, say
from prognostics.records.names import identity
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.orders import order_keys
from prognostics.records.problems import quoted
from prognostics.records.rows import Records, filled, is_event

_MOSTLY = 0.75
_MOST_AT_ONCE = 3
"""An event that more units than this share identifies none of them."""
_FAR_MORE = 3.0


def likely_renames(old: Records, new: Records, aliases: Mapping[str, str]) -> dict[str, str]:
    """Names in the new rows, each with the unit that it seems to stand for.

    That unit is missing from the new rows, and the name has its failures, or else its meter.
    """
    sides = [(r.rows, ~is_event(r.rows, "unit", "dropped", "ignore")) for r in (old, new)]
    known, named = (pd.Index(rows["unit"][counts].unique()) for rows, counts in sides)
    found = dict(old.renamed)
    if len(absent := known.difference(named)):
        was, now = (rows[counts] for rows, counts in sides)
        is_fleet_wide = len(absent) <= len(known) / 2
        gone = was[was["unit"].isin(absent)]
        found = _by_failures(gone, now, known, is_fleet_wide) | found
        left = absent.difference([*found.values(), *was["unit"][is_event(was, "retired")]])
        found |= _by_meter(was, now, left, named.difference([*known, *found]))
    return {name: found[name] for name in _unanswered(found, aliases) if name in named}


def awaiting_answers(records: Records, options: ReadOptions) -> Records:
    """With a warning for as long as a likely rename is not answered, and no idle unit for it."""
    if not (names := _unanswered(records.renamed, options.aliases)):
        return records
    rows = records.rows
    unrecorded = set(names).difference(rows["unit"][~is_event(rows, "unit")].unique())
    records = replace(records, rows=rows[~rows["unit"].isin(unrecorded)].reset_index(drop=True))
    pairs = {records.renamed[name]: name for name in names}
    told = listed(f"{quoted(new)} for {quoted(old)}" for old, new in pairs.items())
    same, apart = (options.aliases | each for each in (pairs, {name: name for name in names}))
    text = say(
        "Held back the rows under what seems a new name for a unit on record: {}. If it is, "
        "give {} . If it is another unit, give {} .",
        told,
        option("aliases", same),
        option("aliases", apart),
    )
    return records.noting(Notice("held_back", text, "warning"))


def _unanswered(renamed: Mapping[str, str], aliases: Collection[str]) -> list[str]:
    answered = set(map(identity, aliases))
    return [new for new, old in renamed.items() if not answered & {identity(new), identity(old)}]


def _by_failures(
    gone: pd.DataFrame, now: pd.DataFrame, known: pd.Index, is_fleet_wide: bool
) -> dict[str, str]:
    gone, now = map(_distinctive, (gone, now))
    key = [name for name in ("age", "date") if filled(gone[name]).any() and filled(now[name]).any()]
    if not key:
        return {}
    time, key = key[-1], [*key, "event", "value", "sensors"]
    if filled(gone["id"]).any() and filled(now["id"]).any():
        key.append("id")

    def rare(rows: pd.DataFrame) -> pd.DataFrame:
        each = rows[["unit", *key]].drop_duplicates()
        return each[each.groupby(key, dropna=False)["unit"].transform("size") <= _MOST_AT_ONCE]

    pairs = rare(now).merge(rare(gone[gone[time].isin(now[time])]), on=key, suffixes=("", "_was"))
    shared = pairs.groupby(["unit", "unit_was"]).size().sort_values(ascending=False, kind="stable")
    # Days coincide by chance, and one order under another unit may be only a correction.
    is_weak = shared.index.get_level_values(0).isin(known) | (not {"age", "id"} & set(key))
    shared = shared[shared >= np.where(is_weak, 3, 1 if is_fleet_wide else 2)]
    times_now, times_then = (rows.groupby("unit")[time] for rows in (now, gone))
    share = 1.0 if is_event(now, "reading").any() else _MOSTLY  # like units may read much alike
    found: dict[str, str] = {}
    for (new, old), count in shared.items():
        since, until = times_now.get_group(new), times_then.get_group(old)
        overlap = max(since[since <= until.max()].nunique(), until[until >= since.min()].nunique())
        if count >= share * overlap and old not in found.values():
            found.setdefault(new, old)
    return found


def _distinctive(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that can identify a unit. Planned work and periods coincide across units."""
    rows = rows[is_event(rows, "failure", "reading") & ~filled(rows["timing"])]
    return rows.assign(id=order_keys(rows, restart=False))


def _by_meter(
    was: pd.DataFrame, now: pd.DataFrame, absent: pd.Index, strangers: pd.Index
) -> dict[str, str]:
    """For exports that do not overlap: one unit's reports stop, and another's go on from there."""
    if absent.empty or strangers.empty:
        return {}
    before, after = (
        rows[is_event(rows, "end", "reading")].groupby("unit")[["age", "date"]].max()
        for rows in (was, now)
    )
    gains = (after["age"] - before["age"]).dropna()
    if len(gains) < max(2, len(before) / 2):
        return {}
    most, last_round = _FAR_MORE * gains.quantile(0.9), before["date"][gains.index].median()
    stopped = before["age"][before.index.isin(absent) & ~(before["date"] < last_round)]
    first = now[~is_event(now, "start")].groupby("unit")["age"].min()
    found = {}
    for name, age in after["age"][after.index.isin(strangers) & (after["age"] > most)].items():
        fits = stopped[(stopped <= first[name]) & (age - stopped <= most)]
        if len(fits):
            found[name] = (age - fits - gains.median()).abs().idxmin()
            stopped = stopped.drop(found[name])
    return found
