"""The stopping rule over time: a commitment is frozen, and later evidence can only dispute it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.life.schedule import RISK, add_note, most_urgent_first
from prognostics.records.fleet import FleetRecords
from prognostics.records.rows import is_among
from prognostics.store.database import Row

DISPUTES = {
    "past": "the evidence now says it is past its limit already",
    "likely past": "it is now more likely than not past its limit",
    "earlier": "the evidence now puts its limit before its committed age",
    "later": "the evidence now puts its limit after its committed age",
    "never": "the evidence now shows no wear-out",
    "riskier": "it is now much likelier than planned to fail before its committed age",
    "safer": "the evidence now allows a visit over a lookahead after its committed age",
}
_MORE_RISK, _NOTABLE_RISK = 2.0, 0.05


class Ending(NamedTuple):
    stored_as: str
    told: str


ENDINGS = {
    "vanished": Ending("withdrawal", "Commitment ended, as no record is left of"),
    "retired": Ending("retirement", "Commitment ended by retirement, and its slot freed"),
    "failed": Ending("failure", "Commitment ended by a failure"),
    "overhauled": Ending("overhaul", "Commitment cleared by an overhaul"),
    "unfounded": Ending("withdrawal", "Commitment ended, as it rested on a withdrawn file"),
}
_FIELDS = {
    "id": "int64",
    "unit": TEXT,
    "run": "Int64",
    "overhaul_age": "float64",
    "overhaul_date": "datetime64[s]",
    "overhauls": "int64",
    "last_overhaul": "float64",
    "dispute": TEXT,
    "rests_on": TEXT,
}


@dataclass(frozen=True, eq=False)
class Review:
    """One group's commitments after a run, as tables indexed by unit.

    Attributes
    ----------
    kept
        Those that stand, with their overhauls and ``dispute`` as of now, and ``was_disputed``.
        ``rested_on`` names a file that was withdrawn after one was made.
    withheld
        Those that the stopping rule asks for and a failed check keeps provisional, and why.
    made, ended
        The new ones, and those that are over, with their ``ending`` out of `ENDINGS`.
    """

    schedule: pd.DataFrame
    kept: pd.DataFrame
    made: pd.DataFrame
    ended: pd.DataFrame
    withheld: pd.Series


def review(
    schedule: pd.DataFrame,
    standing: list[Row],
    records: FleetRecords,
    *,
    run: int,
    trusted: bool,
    objections: Callable[[], pd.Series],
    risks: Callable[[pd.Series], pd.Series] | None = None,
) -> Review:
    """Hold a fresh schedule to the commitments that stand.

    A fit that is not ``trusted`` neither raises a dispute nor settles one. ``objections`` checks
    the model, and gives by unit why its date cannot be frozen; it is asked only if one is to be.
    ``risks`` gives the chances of failing before some ages, for a schedule that has those.
    """
    before = pd.DataFrame(standing, columns=list(_FIELDS)).astype(_FIELDS).set_index("unit")
    rows, overhauls = schedule.set_index("unit"), overhauls_of(records)
    since, now = overhauls.reindex(before.index), rows.reindex(before.index)
    # A corrected overhaul is not one more, and one entered years late is not the last.
    renewed = (since > before[since.columns]).all(axis="columns")
    last_failure = records.breakdowns.groupby("unit")["age"].max().reindex(before.index)
    if risks and RISK in schedule:
        before[RISK] = risks(before["overhaul_age"])
    disputes = _disputes(now, before, schedule.attrs["lookahead"]) if trusted else before["dispute"]
    is_borne_out = now["decision"].isin(["commit", "overdue"]) & disputes.isna()
    applies = {
        "vanished": ~is_among(before.index, records.units.index),
        "retired": before.index.isin(records.retired),
        "failed": (renewed & (last_failure > before["last_overhaul"])) | now["age"].isna(),
        "overhauled": renewed,
        "unfounded": before["rests_on"].notna() & ~is_borne_out & trusted,
    }
    ending = _first_that(applies, before.index)
    ended = before.assign(ending=ending).dropna(subset="ending")
    kept = before.assign(
        **since,
        dispute=disputes,
        was_disputed=before["dispute"],
        rested_on=before["rests_on"],
        rests_on=before["rests_on"].mask(np.full(len(before), trusted)),
    )[ending.isna()].astype({"overhauls": "int64"})
    fresh = rows.loc[(rows["decision"] == "commit") & ~is_among(rows.index, kept.index)]
    withheld = objections().reindex(fresh.index).dropna() if len(fresh) else fresh["note"]
    fresh = fresh.drop(withheld.index)
    made = fresh[["overhaul_age", "overhaul_date"]].join(overhauls).assign(run=run)
    table = _held_to(_provisional(schedule, withheld), kept, made, records)
    return Review(table, kept, made, ended, withheld)


def _provisional(schedule: pd.DataFrame, withheld: pd.Series) -> pd.DataFrame:
    table = schedule.copy()
    is_withheld = is_among(table["unit"], withheld.index)
    table["decision"] = table["decision"].mask(is_withheld, "monitor")
    add_note(table, is_withheld, "due, but its date stays provisional as the model failed a check")
    return table


def overhauls_of(records: FleetRecords) -> pd.DataFrame:
    """Per unit: how often it was renewed, by overhaul or after a failure, and the last age."""
    table = records.renewals.groupby("unit")["age"].agg(overhauls="size", last_overhaul="max")
    return table.reindex(records.units.index).fillna({"overhauls": 0, "last_overhaul": -1.0})


def _disputes(rows: pd.DataFrame, committed: pd.DataFrame, lookahead: float) -> pd.Series:
    """A commitment is disputed once it lies outside the 90% interval of the age at the limit.

    So is one that keeps an overdue unit waiting for longer than the notice the depot needs. No
    dispute is settled by the unit's becoming overdue, or by its visit's drawing near while it is.

    A visit that is meant to come before the limit is judged by its risk, and by the life it wastes.
    """
    ahead, overdue = committed["overhaul_age"] - rows["age"], rows["decision"] == "overdue"
    was = committed["dispute"]
    applies = {
        "never": rows["decision"] == "no_wear_out",
        "past": overdue & ((ahead > rows["residual_life_q95"]) | (was == "past")),
        "likely past": overdue & ((ahead > lookahead) | was.notna()),
        "earlier": ahead > rows["residual_life_q95"],
        "later": rows["residual_life_q05"] > ahead.clip(lower=0),
    }
    if RISK in committed:
        del applies["later"]
        usual = (_MORE_RISK * rows[RISK]).clip(lower=_NOTABLE_RISK)
        later_by = (rows["overhaul_age"] - rows["age"]).fillna(np.inf) - ahead.clip(lower=0)
        applies |= {"riskier": committed[RISK] > usual, "safer": later_by > lookahead}
    return _first_that(applies, rows.index)


def _first_that(applies: Mapping[str, pd.Series | Mask], units: pd.Index) -> pd.Series:
    """For each unit, the first name whose condition it meets, if any."""
    found = pd.Series(np.select(list(applies.values()), list(applies), ""), units, TEXT)
    return found.mask(found == "")


def _held_to(
    schedule: pd.DataFrame, kept: pd.DataFrame, made: pd.DataFrame, records: FleetRecords
) -> pd.DataFrame:
    table = schedule.copy()
    own = kept.reindex(table["unit"]).set_axis(table.index)
    stands, new = own["run"].notna(), is_among(table["unit"], made.index)
    missed = stands & (table["age"] >= own["overhaul_age"])
    still_overdue = (table["decision"] == "overdue") & (missed | (own["dispute"] == "past"))

    # A commitment made before the records had dates gets its date from its age.
    by_age = records.to_dates(kept["overhaul_age"].reindex(records.units.index).to_numpy())
    dates = own["overhaul_date"].fillna(by_age.reindex(table["unit"]).set_axis(table.index))
    table["decision"] = table["decision"].mask(stands & ~still_overdue, "commit")
    table["overhaul_age"] = table["overhaul_age"].mask(stands, own["overhaul_age"])
    table["overhaul_date"] = table["overhaul_date"].mask(stands, dates)
    if RISK in own:
        table[RISK] = table[RISK].mask(stands, own[RISK])

    states = {"disputed": own["dispute"].notna(), "standing": stands, "new": new}
    made_in = own["run"].mask(new, made["run"].max() if len(made) else pd.NA)
    table.insert(table.columns.get_loc("note"), "commitment", _first_that(states, table.index))
    table.insert(table.columns.get_loc("note"), "committed_in_run", made_in)
    for name, sentence in DISPUTES.items():
        add_note(table, own["dispute"] == name, sentence)
    add_note(table, missed, "it has run past its committed age with no overhaul on record")
    table = most_urgent_first(table)
    table.attrs = schedule.attrs
    return table
