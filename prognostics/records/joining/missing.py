"""The records that a later export lacks, though it covers their unit and their time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics.records.clock import to_days
from prognostics.records.merging import Merge
from prognostics.records.rows import ORDERS, Records, filled, is_among, is_event

_HAPPENINGS = (*ORDERS, "reading", "retired")
"""Meter readings are left out: one stays valid when an export no longer reports it."""
_FEW, _SWEEPING, _NEARLY_ALL = 2, 1 / 3, 0.8


@dataclass(frozen=True, eq=False)
class MissingRows:
    """Masks on the old rows.

    Attributes
    ----------
    within
        Those of a unit that the export names, in the period that it covers.
    beside
        Those of an earlier time or of another unit, where the export repeats nearly all the rest.
        They may have been deleted, or the export may cover less than it did.
    is_sweeping
        Whether so many are ``within`` that a stray date has more likely stretched the period.
    """

    within: Mask
    beside: Mask
    is_sweeping: bool

    @classmethod
    def of(cls, old: Records, new: Records, merge: Merge, among: Mask) -> Self:
        was, now = old.rows, new.rows[~is_event(new.rows, "unit")]
        happened = is_event(was, *_HAPPENINGS) & among
        lacking = happened & ~was["unit"].isin(new.incomplete).to_numpy()
        lacking[np.append(merge.repeated, merge.replaced)] = False
        if not lacking.any() or now.empty:
            return cls(lacking & False, lacking & False, False)
        counts = happened & ~is_event(was, "ignore", "dropped")
        named = is_among(was["unit"], now["unit"])
        begun, is_stated = _after_its_beginning(was, now)
        # A query answers for the present, though its newest row may be the one that was deleted.
        reached = _before_its_end(was, now) | bool(new.queries)

        def share_lacking(among: Mask) -> float:
            return (lacking & counts & among).sum() / max((counts & among).sum(), 1)

        covered = named & begun & reached
        earlier, others = named & reached & ~begun & ~is_stated, ~named & begun & reached
        beside = earlier & (share_lacking(named & reached) <= 1 - _NEARLY_ALL)
        beside |= others & (share_lacking(begun & reached) <= 1 - _NEARLY_ALL)
        is_many = (lacking & counts & covered).sum() > _FEW
        is_sweeping = bool(is_many and share_lacking(covered) > _SWEEPING)
        return cls(lacking & covered, lacking & beside, is_sweeping)


def _after_its_beginning(was: pd.DataFrame, now: pd.DataFrame) -> tuple[Mask, Mask]:
    """An export begins at a unit's ``start``; or else at its first order's day, or the unit's.

    Also says for which of the old rows a start is stated.
    """
    day, age = to_days(was["date"]), was["age"].to_numpy()
    starts, orders = is_event(now, "start"), is_event(now, *ORDERS, "reading")
    start_age, start_day = (
        _of_each_unit(was, now, now[time].where(starts, now[f"from_{time}"]), "min")
        for time in ("age", "date")
    )
    first_day = np.fmin.reduce(to_days(now["date"][orders]), initial=np.nan)
    first_age = _of_each_unit(was, now, now["age"].where(orders), "min")
    # What happened at the very start closed the export before.
    tests = (
        (start_age + age, age > start_age),
        (start_day + day, day >= start_day),
        (first_day + day, day >= first_day),
        (first_age + age, age >= first_age),
    )
    applies = [~np.isnan(both) for both, _ in tests]
    return np.select(applies, [passes for _, passes in tests], False), applies[0] | applies[1]


def _before_its_end(was: pd.DataFrame, now: pd.DataFrame) -> Mask:
    done = ~is_event(now, "ignore", "dropped")  # planned work may lie ahead
    last_day = np.fmax.reduce(to_days(now["date"][done]), initial=np.nan)
    last_age = _of_each_unit(was, now, now["age"].where(done), "max")
    timeless = ~filled(was["date"]) & ~filled(was["age"])
    return ((to_days(was["date"]) <= last_day) | (was["age"].to_numpy() <= last_age)) & ~timeless


def _of_each_unit(was: pd.DataFrame, now: pd.DataFrame, times: pd.Series, pick: str) -> Floats:
    """For each old row: the least or greatest of some new times of its unit."""
    if times.isna().all():
        return np.full(len(was), np.nan)
    owner, units = pd.factorize(was["unit"])
    found = times.groupby(now["unit"]).agg(pick).reindex(units)
    return (to_days(found) if found.dtype.kind == "M" else found.to_numpy(dtype=float))[owner]
