"""The stopping rule over time: a commitment is frozen, and later evidence can only dispute it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.life.schedule import add_note, most_urgent_first
from prognostics.records.fleet import FleetRecords
from prognostics.store.database import Row

DISPUTES = {
    "past": "the evidence now says it is past its limit already",
    "likely past": "it is now more likely than not past its limit",
    "earlier": "the evidence now puts its limit before its committed age",
    "later": "the evidence now puts its limit after its committed age",
    "never": "the evidence now shows no wear-out",
}
_FIELDS = {
    "id": "int64",
    "unit": "str",
    "run": "Int64",
    "overhaul_age": "float64",
    "overhaul_date": "datetime64[s]",
    "overhauls": "int64",
    "last_overhaul": "float64",
    "dispute": "str",
}


@dataclass(frozen=True, eq=False)
class Review:
    """One group's commitments after a run, as tables indexed by unit.

    Attributes
    ----------
    kept
        Those that stand, with their overhauls and ``dispute`` as of now, and ``was_disputed``.
    withheld
        Those that the stopping rule asks for and a failed check keeps provisional, and why.
    made, overhauled, failed, vanished
        The new ones, those that an overhaul has cleared, those whose unit failed first, and those
        whose unit has no records left.
    """

    schedule: pd.DataFrame
    kept: pd.DataFrame
    made: pd.DataFrame
    overhauled: pd.DataFrame
    failed: pd.DataFrame
    vanished: pd.DataFrame
    withheld: pd.Series


def review(
    schedule: pd.DataFrame,
    standing: list[Row],
    records: FleetRecords,
    *,
    run: int,
    trusted: bool,
    objections: Callable[[], pd.Series],
) -> Review:
    """Hold a fresh schedule to the commitments that stand.

    A fit that is not ``trusted`` neither raises a dispute nor settles one. ``objections`` checks
    the model, and gives by unit why its date cannot be frozen; it is asked only if one is to be.
    """
    before = pd.DataFrame(standing, columns=list(_FIELDS)).astype(_FIELDS).set_index("unit")
    rows, overhauls = schedule.set_index("unit"), overhauls_of(records)
    present = before.index.isin(records.units.index)
    vanished, before = before[~present], before[present]
    # A corrected overhaul is not one more, and one entered years late is not the last.
    since = overhauls.loc[before.index]
    renewed = (since > before[since.columns]).all(axis="columns")
    last_failure = records.breakdowns.groupby("unit")["age"].max().reindex(before.index)
    broke = (renewed & (last_failure > before["last_overhaul"])) | ~before.index.isin(rows.index)
    overhauled, failed, kept = before[renewed & ~broke], before[broke], before[~renewed & ~broke]

    disputes = kept["dispute"]
    if trusted:
        lookahead = schedule.attrs["lookahead"]
        disputes = _disputes(rows.loc[kept.index], kept["overhaul_age"], lookahead)
    kept = kept.assign(**since[~renewed], dispute=disputes, was_disputed=kept["dispute"])
    fresh = rows.loc[(rows["decision"] == "commit") & ~rows.index.isin(kept.index)]
    withheld = objections().reindex(fresh.index).dropna() if len(fresh) else fresh["note"]
    fresh = fresh.drop(withheld.index)
    made = fresh[["overhaul_age", "overhaul_date"]].join(overhauls).assign(run=run)
    table = _held_to(_provisional(schedule, withheld), kept, made, records)
    return Review(table, kept, made, overhauled, failed, vanished, withheld)


def _provisional(schedule: pd.DataFrame, withheld: pd.Series) -> pd.DataFrame:
    table = schedule.copy()
    is_withheld = table["unit"].isin(withheld.index)
    table["decision"] = table["decision"].mask(is_withheld, "monitor")
    add_note(table, is_withheld, "due, but its date stays provisional as the model failed a check")
    return table


def overhauls_of(records: FleetRecords) -> pd.DataFrame:
    """Per unit: how often it was renewed, by overhaul or after a failure, and the last age."""
    table = records.renewals.groupby("unit")["age"].agg(overhauls="size", last_overhaul="max")
    return table.reindex(records.units.index).fillna({"overhauls": 0, "last_overhaul": -1.0})


def _disputes(rows: pd.DataFrame, committed: pd.Series, lookahead: float) -> pd.Series:
    """A commitment is disputed once it lies outside the 90% interval of the age at the limit.

    So is one that keeps an overdue unit waiting for longer than the notice the depot needs.
    """
    ahead, overdue = committed - rows["age"], rows["decision"] == "overdue"
    applies = {
        "never": rows["decision"] == "no_wear_out",
        "past": overdue & (ahead > rows["residual_life_q95"]),
        "likely past": overdue & (ahead > lookahead),
        "earlier": ahead > rows["residual_life_q95"],
        "later": rows["residual_life_q05"] > ahead.clip(lower=0),
    }
    found = pd.Series(np.select(list(applies.values()), list(applies), ""), rows.index, "str")
    return found.mask(found == "")


def _held_to(
    schedule: pd.DataFrame, kept: pd.DataFrame, made: pd.DataFrame, records: FleetRecords
) -> pd.DataFrame:
    table = schedule.copy()
    own = kept.reindex(table["unit"]).set_axis(table.index)
    stands, new = own["run"].notna(), table["unit"].isin(made.index)
    missed = stands & (table["age"] >= own["overhaul_age"])
    still_overdue = (table["decision"] == "overdue") & (missed | (own["dispute"] == "past"))

    # A commitment made before the records had dates gets its date from its age.
    by_age = records.to_dates(kept["overhaul_age"].reindex(records.units.index).to_numpy())
    dates = own["overhaul_date"].fillna(by_age.reindex(table["unit"]).set_axis(table.index))
    table["decision"] = table["decision"].mask(stands & ~still_overdue, "commit")
    table["overhaul_age"] = table["overhaul_age"].mask(stands, own["overhaul_age"])
    table["overhaul_date"] = table["overhaul_date"].mask(stands, dates)

    states = {"disputed": own["dispute"].notna(), "standing": stands, "new": new}
    state = pd.Series(np.select(list(states.values()), list(states), ""), table.index, "str")
    made_in = own["run"].mask(new, made["run"].max() if len(made) else pd.NA)
    table.insert(table.columns.get_loc("note"), "commitment", state.mask(state == ""))
    table.insert(table.columns.get_loc("note"), "committed_in_run", made_in)
    for name, sentence in DISPUTES.items():
        add_note(table, own["dispute"] == name, sentence)
    add_note(table, missed, "it has run past its committed age with no overhaul on record")
    table = most_urgent_first(table)
    table.attrs = schedule.attrs
    return table
