"""The idempotent merge of new records into old ones."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, say
from prognostics.records.doubts import AmbiguousError, Doubt, place_of
from prognostics.records.names import identity
from prognostics.records.parsing.orders import are_far_apart, ids_recur, order_keys, reuse_doubt
from prognostics.records.problems import quoted_list
from prognostics.records.rows import COLUMNS, ORDERS, Records, filled, is_event, is_span
from prognostics.records.spelling import one_spelling

_FACTS = [name for name in COLUMNS if name not in ("source", "line", "type", "age_unit")]
_NAMES = ("unit", "group", "position")
_TOO_MANY_TO_BE_CORRECTIONS = 20
_DELETED = ("ignored", "deleted at the source")


@dataclass(frozen=True, eq=False)
class Merge:
    """The joined records, and the fate of each new row.

    Attributes
    ----------
    records
        The old rows that were not replaced, then the added and replacing rows, in their order.
    added, duplicates, replacing
        Positions in the new rows. Each row is in exactly one of the three.
    replaced
        Positions in the old rows: ``replacing[i]`` corrects ``replaced[i]``.
    repeated
        Likewise: ``duplicates[i]`` repeats ``repeated[i]``.
    removed
        Those of the old rows that are not in ``records`` for another reason, such as a deletion.
    """

    records: Records
    added: Indices
    duplicates: Indices
    replacing: Indices
    replaced: Indices
    repeated: Indices
    removed: Indices = field(default_factory=lambda: np.arange(0))

    def removing(self, gone: Mask, accounted: tuple[str, str] = _DELETED) -> Self:
        """Without those of some old rows that no new one repeats or corrects."""
        if not gone.any():
            return self
        gone = gone.copy()
        gone[self.repeated] = False
        places = np.flatnonzero(np.delete(gone, np.append(self.replaced, self.removed)))
        removed = np.union1d(self.removed, np.setdiff1d(np.flatnonzero(gone), self.replaced))
        return replace(self, records=self.records.without(places, *accounted), removed=removed)


def merge_records(
    old: Records, new: Records, assume: Collection[str] = (), *, ask: bool = True
) -> Merge:
    """Join two sets of records.

    Rows are the same work order if they share an id, and otherwise if they share a unit, an event
    and a time. They pair off one to one, so two failures at one age in one file stay two.
    ``assume`` is that of `ReadOptions`. Unless it may ``ask``, nothing is refused.
    """
    before = old.rows
    spelt = {n: one_spelling(new.rows[n], before[n].unique())[0] for n in _NAMES}
    after, restart = new.rows.assign(**spelt), "ids-restart" in assume
    was, now = (rows.assign(id=order_keys(rows, restart=restart)) for rows in (before, after))
    pairs = _Pairs(was, now)
    pairs.by_id()
    if ask and not {"corrections", "ids-restart"} & set(assume):
        _refuse_row_numbers(was, now, pairs.partner)
        _ask_if_ids_restart(was, now, pairs.partner, new.roles.get("id", "id"))
    pairs.by_time()
    if ask:
        _refuse_partial_gaps(before, after, pairs.partner)

    paired = np.flatnonzero(pairs.partner >= 0)
    corrects = _differ(was.iloc[pairs.partner[paired]], now.iloc[paired], _FACTS)
    replacing, duplicates = paired[corrects], paired[~corrects]
    replaced, repeated = pairs.partner[replacing], pairs.partner[duplicates]
    rows = pd.concat([before.drop(index=replaced), after.drop(index=duplicates)], ignore_index=True)
    is_order = ~is_event(after, "unit")  # the per-unit table is no part of the account
    left_out = (
        (old.left_out + new.left_out)
        .plus("merged", "already read", is_order[duplicates].sum())
        .plus("merged", "replaced by a correction", is_order[replacing].sum())
    )
    told = tuple(dict.fromkeys(old.notices + new.notices))
    headers, roles = tuple(dict.fromkeys(old.headers + new.headers)), {**old.roles, **new.roles}
    renamed, added = {**old.renamed, **new.renamed}, np.flatnonzero(pairs.partner < 0)
    records = Records(rows, told, left_out, headers, None, roles, old.unexamined, renamed=renamed)
    records = replace(records, queries=old.queries or new.queries)
    return Merge(records, added, duplicates, replacing, replaced, repeated)


def is_held(old: Records, new: Records) -> bool:
    """Whether the old records have every one of the new rows, if only in another version."""
    return not len(merge_records(old, new, ask=False).added)


def without_twins(records: Records) -> Records:
    """Stored rows merged again, if 1002 and 1002.0 were stored as two orders or two units."""
    rows = records.rows
    names, ids = rows["unit"].unique().tolist(), rows[["id"]].drop_duplicates()
    if len(set(map(identity, names))) == len(names) and order_keys(ids, restart=False).is_unique:
        return records
    whole = replace(records, rows=rows.iloc[:0])
    arrival = (rows["source"] != rows["source"].shift()) | (rows["line"] < rows["line"].shift())
    for _, file in rows.groupby(arrival.cumsum()):
        whole = merge_records(whole, Records(file.reset_index(drop=True)), ask=False).records
    return whole


class _Pairs:
    """Each new row's partner among the old, or -1, found by ever looser keys."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        self._both = old.assign(day=old["date"]), new.assign(day=new["date"].dt.floor("D"))
        # An export that gave days alone is repeated by one that gives their times too.
        is_timed = (old["date"] > old["date"].dt.floor("D")).groupby(old["source"]).transform("any")
        self._are_by_day = filled(old["date"]) & ~is_timed.to_numpy(dtype=bool)
        self._taken = np.zeros(len(old), dtype=bool)
        self.partner = np.full(len(new), -1)
        self._ages = [_rounded(rows["age"].to_numpy()) for rows in self._both]

    def by_id(self) -> None:
        old, new = (filled(r["id"]) & is_event(r, *ORDERS, "reading") for r in self._both)
        self._pair(["id", "unit", "age", "date", "group", "position", "event"], old, new)
        self._pair(["id", "unit", "group", "position", "event"], old, new)
        self._pair(["id", "unit", "group", "event"], old, new)
        self._pair(["id", "unit"], old, new)
        self._pair(["id", "age", "date"], old, new)  # it was booked to the wrong unit

    def by_time(self) -> None:
        old_unit, new_unit = (is_event(rows, "unit") for rows in self._both)
        self._pair(["unit", "date"], old_unit, new_unit)
        labels = ["group", "mode", "position"]
        labels = [n for n in labels if all(filled(rows[n]).any() for rows in self._both)]
        key = ["unit", "event", "value", "sensors", *labels]
        # A period that was still running has moved its meter since.
        counted = (filled(r["timing"]) & filled(r["date"]) for r in self._both)
        self._pair([*key, "type", "date"], *counted)
        old_id, new_id = (filled(r["id"]) & is_event(r, *ORDERS) for r in self._both)
        old_age, new_age = (filled(rows["age"]) for rows in self._both)
        old_date, new_date = (filled(rows["date"]) for rows in self._both)
        # Two rows that both have an id, and not the same one, are different orders.
        for old, new in ((~old_id, ~new_unit), (old_id, ~new_id & ~new_unit)):
            for amount in ("cost", "downtime", "restored"):  # they tell ties apart
                if all(filled(rows[amount]).any() for rows in self._both):
                    self._pair([*key, "age", "date", amount], old, new)
            self._pair([*key, "age", "date"], old, new)
            self._pair([*key, "age"], old & old_age & ~old_date, new & new_age)
            self._pair([*key, "age"], old & old_age, new & new_age & ~new_date)
            self._pair([*key, "date"], old & old_date & ~old_age, new & new_date)
            self._pair([*key, "date"], old & old_date, new & new_date & ~new_age)
            self._pair([*key, "age", "day"], old & self._are_by_day, new & new_date)
        # A unit has one meter on a day, however many failures it may have.
        reports = (is_event(r, "end") & filled(r["date"]) & ~is_span(r) for r in self._both)
        self._pair(["unit", "group", "date"], *reports)
        self._pair(["unit"], *(is_event(rows, "retired") for rows in self._both))

    def _pair(self, key: list[str], old: Mask, new: Mask) -> None:
        free_old, free_new = old & ~self._taken, new & (self.partner < 0)
        was, now = self._ages
        if "age" in key and free_old.any():  # a quick way to rule out nearly all the old rows
            free_old = free_old & pd.Index(was).isin(now[free_new])
        if not free_old.any() or not free_new.any():
            return
        old_rows, new_rows = self._both
        both = pd.concat([old_rows.loc[free_old, key], new_rows.loc[free_new, key]])
        if "age" in key:
            both["age"] = np.concatenate([was[free_old], now[free_new]])
        same = both.groupby(key, dropna=False, sort=False).ngroup().to_numpy()
        old_keys, new_keys = (
            pd.Index(codes * len(both) + pd.Series(codes).groupby(codes).cumcount().to_numpy())
            for codes in np.split(same, [free_old.sum()])
        )
        match = old_keys.get_indexer(new_keys)
        partners = np.flatnonzero(free_old)[match[match >= 0]]
        self.partner[np.flatnonzero(free_new)[match >= 0]] = partners
        self._taken[partners] = True


def _rounded(values: np.ndarray) -> np.ndarray:
    """To about 12 digits, as a spreadsheet does not keep all 17."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2.0**40), exponent - 40)


def _differ(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> Mask:
    """Where a new row differs from its partner. A missing value is no difference."""
    differs = np.zeros(len(new), dtype=bool)
    for name in columns:
        was, now = old[name].array, new[name].array
        is_number = COLUMNS[name] == "float64"
        same = np.isclose(was, now, rtol=1e-11, atol=0) if is_number else was == now
        differs |= ~np.asarray(same, dtype=bool) & (filled(new[name]) | is_event(new, "unit"))
    return differs


def _refuse_row_numbers(old: pd.DataFrame, new: pd.DataFrame, partner: Indices) -> None:
    was, now = old.iloc[partner[partner >= 0]], new[partner >= 0]
    moved = np.zeros(len(now), dtype=bool)
    for time in ("age", "date"):
        moved |= _differ(was, now, [time]) & filled(was[time])
    if moved.sum() >= _TOO_MANY_TO_BE_CORRECTIONS and moved.mean() > 0.9 and (partner < 0).any():
        raise InputError(
            f"{now['source'].iloc[0]} would move {moved.sum():,} earlier work orders to other "
            "times, so its ids look like row numbers. "
            + say("If they are, give {columns:with no name}. ", columns={"id": ""})
            + "If these are corrections, put them in a file of their own."
        )


def _ask_if_ids_restart(
    old: pd.DataFrame, new: pd.DataFrame, partner: Indices, header: str
) -> None:
    paired = np.flatnonzero(partner >= 0)
    was, now = (rows[["age", "date"]] for rows in (old.iloc[partner[paired]], new.iloc[paired]))
    now = now.set_axis(was.index)
    later = (now["date"] > was["date"]) | (now["date"].isna() & (now["age"] > was["age"]))
    moved = paired[are_far_apart(was, now) & later]
    a_season_on = (now["date"] - was["date"]).max() > pd.Timedelta(days=90)
    if not a_season_on and (partner >= 0)[filled(new["id"])].all():
        return  # a file of corrections alone
    if not len(moved):
        return
    both = pd.concat([old[old["id"].isin(new["id"])], new], ignore_index=True)
    if ids_recur(both[filled(both["id"])]):
        rows, source = new.iloc[moved], new["source"].iloc[moved[0]]
        finding, *answers = reuse_doubt(header, rows["id"])
        finding, place = f"{finding}, here and in the earlier records", place_of(rows["line"])
        raise AmbiguousError([Doubt(source, header, finding, tuple(answers), moved, place)])


def _refuse_partial_gaps(old: pd.DataFrame, new: pd.DataFrame, partner: Indices) -> None:
    """Gaps are summed from the top of their file, which must therefore begin where the old did."""
    summed = filled(new["gap"]) & filled(new["age"]) & is_event(new, "failure")
    if not summed.any():
        return
    first = new[summed].sort_values("age", kind="stable").drop_duplicates("unit")
    seen = old.loc[is_event(old, "failure"), "unit"].unique()
    partial = first[first["unit"].isin(seen) & (partner[first.index] < 0)]
    if len(partial):
        raise InputError(
            f"{partial['source'].iloc[0]} gives gaps between failures, but does not begin with the "
            f"first failure on record for unit {quoted_list(partial['unit'])}. A file of "
            "gaps must hold each unit's whole history; otherwise give meter readings."
        )


def after_known_ends(new: Records, units: pd.DataFrame) -> Records:
    """Drop rows with only a date in the span already covered, which no old age can be tied to."""
    known_until = units["date"].reindex(new.rows["unit"]).to_numpy(dtype="datetime64[us]")
    covered = ~filled(new.rows["age"]) & (new.rows["date"] < known_until)
    covered &= ~is_event(new.rows, "unit")
    if not covered.any():
        return new
    note = (
        f"{covered.sum():,} of the new rows are dated within the span already covered and are "
        "taken as known. To correct the past, read all the records again."
    )
    new = new.noting(Notice("already_covered", note))
    return new.without(covered.to_numpy(), "merged", "within the span already covered")
