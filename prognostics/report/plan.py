"""Every group's schedule as one table, with what the page needs beside its columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted, in_group, number, risk_text
from prognostics.analysis.results import Results
from prognostics.errors import listed
from prognostics.life.limit import REACH
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import NO_VISIT_PAYS, RISK, most_urgent_first
from prognostics.life.stopping import DECISIONS
from prognostics.records.log import FailureLog

_FAR_MORE, _NAMED = 2, 5


@dataclass(frozen=True, eq=False)
class Plan:
    """The schedule, most urgent first.

    ``rows`` also holds ``group``; ``label``, the unit with any group; ``today``, the day of the
    unit's last record; ``earliest`` and ``latest``, the 90% interval of its limit as dates; and
    ``reach``, the longest time worth stating, with ``in_sight`` for a visit within it. A failure
    log's also has ``seen_from``, the age of a late entry, and the ``mtbf`` of `mtbf_shown`.
    """

    rows: pd.DataFrame
    age_unit: str
    grouped: bool
    fail_once: bool = False
    queues: bool = False
    """Whether an overdue unit must wait for a bay."""

    @classmethod
    def of(cls, results: Results) -> Self:
        tables = [extended(group, each.fit, each.schedule) for group, each in results]
        rows = tables[0] if len(tables) == 1 else most_urgent_first(pd.concat(tables))
        records = results.records
        queues = bool(results.depot and results.depot.overdue_waiting)
        rows = rows.reset_index(drop=True)
        return cls(rows, records.age_unit, results.grouped, records.fail_once, queues)

    @cached_property
    def decisions(self) -> dict[str, int]:
        """The rows with each decision; empty where there is no limit."""
        counts = self.rows["decision"].value_counts()
        return {name: int(counts.get(name, 0)) for name in DECISIONS} if len(counts) else {}

    @cached_property
    def visits(self) -> pd.DataFrame:
        return self.rows[self.rows["in_sight"]]

    @cached_property
    def dated(self) -> bool:
        """Whether dates can stand for ages: most visits have one."""
        return bool(self.visits["overhaul_date"].notna().mean() > 0.5)

    @property
    def has_slots(self) -> bool:
        return "slot_start" in self.rows

    @property
    def today(self) -> pd.Timestamp | None:
        latest = self.rows["today"].max()
        return None if pd.isna(latest) else latest.normalize()

    @property
    def due(self) -> int:
        return self.decisions.get("overdue", 0) + self.decisions.get("commit", 0)

    def headline(self) -> str:
        """What a planner must do, in a sentence."""
        if self.rows.empty:
            return "Every unit has failed, so there is none to schedule."
        if not self.decisions:
            return "Forecasts only: no depot limit was given."
        overdue, commit = self.decisions["overdue"], self.decisions["commit"]
        # With groups, one unit can be due for several visits.
        noun, where = ("depot visit", "") if self.grouped else ("unit", " to a depot visit")
        first = f"{counted(overdue or commit, noun)} {_are(overdue or commit)}"
        if overdue and commit:
            return f"{first} overdue, and {commit:,} more {_are(commit)} committed{where}."
        if self.due:
            return f"{first} overdue." if overdue else f"{first} committed{where}."
        if not self.decisions["monitor"]:
            return "The model shows no wear-out, so no depot visit is planned."
        if self.rows["overhaul_age"].isna().all():
            if self.rows["note"].str.contains(NO_VISIT_PAYS).any():
                return "At these costs no visit pays, so none is planned."
            return "The records cannot tell when any unit will need the depot."
        return "No unit is overdue or committed."

    def doubt(self) -> str:
        """A word on visits that are due by the median, yet may never be needed; or nothing."""
        due = self.rows[self.rows["decision"].isin(("overdue", "commit"))]
        if not (count := int(np.isinf(due["residual_life_q95"]).sum())):
            return ""
        which = "that one" if len(due) == 1 else f"{count:,} of those"
        return f"For {which}, wear-out itself is in doubt: the 90% interval has no upper end."

    def risk(self, ending: str) -> str:
        """How likely lives are to end before their visits."""
        if RISK not in self.rows:
            return (
                "This run is of an earlier release, whose depot age is the median age at the "
                "limit, so half the units get there first. The next update gives safer dates."
            )
        told = {
            "commit": f"A committed unit's chance of {ending} before its visit is {{}}.",
            "monitor": f"A provisional date moves with the readings. Kept as it is, the chance of "
            f"{ending} before it is {{}}.",
        }
        risks = {name: self.rows[RISK][self.rows["decision"] == name].dropna() for name in told}
        return " ".join(
            told[name].format(" to ".join(dict.fromkeys(map(risk_text, (own.min(), own.max())))))
            for name, own in risks.items()
            if len(own)
        )

    def overdue_units(self) -> str:
        """The first of them by name, in the order of any slots; or nothing."""
        rows = self.rows[self.rows["decision"] == "overdue"]
        if rows.empty:
            return ""
        if not (self.has_slots and rows["slot_shift"].any()):
            return f"Send now: {listed(rows['label'])}."
        rows = rows.sort_values("slot_start", kind="stable")
        slots = (rows["label"] + rows["slot_date"].dt.strftime(" on %Y-%m-%d").fillna("")).tolist()
        when = "as bays come free" if self.queues else "when the depot opens"
        return f"Send {when}: {listed(slots, 3)}."

    def riskiest(self) -> str:
        """Where no visit is planned: the units with most failures ahead, if they differ."""
        ahead = self.rows["expected_failures"]
        if len(self.visits) or not ahead.max() > _FAR_MORE * ahead.mean():
            return ""
        return f"Most at risk: {listed(self.rows['label'][ahead.nlargest(_NAMED).index])}."

    def next_visit(self) -> str:
        """The first visit of a unit that is not yet overdue, or nothing."""
        ahead = self.visits[self.visits["decision"] != "overdue"]
        if ahead.empty:
            return ""
        row = ahead.iloc[0]
        when = f"at age {number(row['overhaul_age'])}"
        if pd.notna(row["overhaul_date"]):
            when = f"on {row['overhaul_date']:%Y-%m-%d}"
        if row.get("slot_shift", 0) and pd.notna(row["slot_date"]):
            when += f", with its slot on {row['slot_date']:%Y-%m-%d}"
        provisional = ", provisionally" if row["decision"] == "monitor" else ""
        return f"Next to fall due: {row['label']}, {when}{provisional}."


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def mtbf_shown(schedule: pd.DataFrame, log: FailureLog) -> pd.Series:
    """``mtbf_now``, or the horizon over the failures expected in it where that is far shorter.

    Under a falling rate, the mean wait of a unit that seldom fails is decided centuries ahead.
    """
    horizon, mtbf = schedule.attrs["horizon"], schedule["mtbf_now"]
    ahead = horizon / schedule["expected_failures"]
    return mtbf if log.renews else mtbf.mask(mtbf > _FAR_MORE * ahead.clip(lower=horizon), ahead)


def extended(group: str, fit: Prognosis, rows: pd.DataFrame) -> pd.DataFrame:
    """A schedule with the columns that a `Plan` adds."""
    records = fit.records
    position = records.units.index.get_indexer(rows["unit"])

    def dates(level: str) -> np.ndarray:
        ages = np.full(len(records.units), np.nan)
        ages[position] = rows["age"] + rows[f"residual_life_{level}"]
        return records.to_dates(ages).to_numpy()[position]

    if isinstance(records, FailureLog):
        first = records.windows.groupby("unit")["start"].min()
        rows = rows.assign(
            mtbf=mtbf_shown(rows, records), seen_from=rows["unit"].map(first[first > 0])
        )
    return rows.assign(
        group=group,
        label=rows["unit"] + in_group("", group),
        today=records.units["date"].to_numpy()[position],
        reach=(reach := REACH * fit.oldest),
        in_sight=rows["overhaul_age"] - rows["age"] <= reach,
        earliest=dates("q05"),
        latest=dates("q95"),
    )
