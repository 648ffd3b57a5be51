"""A schedule with its depot slots, and what the moves add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from prognostics._util.formatting import amount_of, counted, number
from prognostics._util.notebook import to_html
from prognostics.errors import listed

_SHOWN = [
    *("group", "unit", "decision", "overhaul_age", "overhaul_date"),
    *("slot_start", "slot_date", "slot_end_date", "slot_shift", "slot_extra_cost"),
]


@dataclass(frozen=True, eq=False, repr=False)
class DepotPlan:
    """A schedule with its slots, and the totals of what the moves cost. Made by `Depot.plan`.

    Attributes
    ----------
    schedules : dict of str to DataFrame
        Each group's schedule with ``slot_start``, ``slot_age``, ``slot_date``, ``slot_end_date``,
        ``slot_shift`` and ``slot_extra_cost``. A shift below 0 is earlier than the depot age.
    bays : int
        Those of the `Depot`.
    visit_length : float
        That of the `Depot`.
    in_days : bool
        Whether starts, shifts and delays are in calendar days, and not in units of age.
    visits, moved_earlier, moved_later : int
        All the visits, and those that had to move.
    overdue_waiting, overdue_on_closed_days : int
        The overdue units that must wait for a bay, and those that wait only for a working day.
    commitments_moved, commitments_on_closed_days : int
        Those that other commitments crowd out, and those that take the nearest working day.
    held_over_closures : int
        The visits that keep a unit in its bay through a closed period.
    longest_delay : float
        The greatest ``slot_shift``, or 0.
    extra_cost : float or None
        The expected cost of the moves, if every group's limit comes from costs.
    extra_time_past_limit, extra_units_past_limit : float
        What the delays add to the expected operating time past the limit, and to the expected
        number of units that pass it before their visit.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.policies.Depot(bays=20, visit_length=50).plan(pg.schedule(fit, min_mtbf=50), fit)
    >>> plan.sentences()
    ['With 20 bays and visits of 50 units of age, no visit has to move.']
    >>> plan.to_dict()["visits"]
    20
    """

    schedules: dict[str, pd.DataFrame] = field(repr=False)
    bays: int
    visit_length: float
    in_days: bool
    visits: int
    moved_earlier: int
    moved_later: int
    commitments_moved: int
    overdue_waiting: int
    longest_delay: float
    extra_cost: float | None
    extra_time_past_limit: float
    extra_units_past_limit: float
    working_days: str | None = None
    closed: Sequence[str] = ()
    group_visit_lengths: Mapping[str, float] = field(default_factory=dict)
    commitments_on_closed_days: int = 0
    held_over_closures: int = 0
    overdue_on_closed_days: int = 0
    age_unit: str = ""

    @property
    def schedule(self) -> pd.DataFrame:
        """The schedule with its slots; for several groups, all of them under a ``group`` column."""
        if list(self.schedules) == [""]:
            return self.schedules[""]
        return pd.concat(self.schedules, names=["group"]).reset_index(0).reset_index(drop=True)

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def __repr__(self) -> str:
        return f"<DepotPlan: {self._moves()[0]}>"

    def _repr_html_(self) -> str:
        visits = self.schedule.dropna(subset="slot_start").sort_values("slot_start", kind="stable")
        shown = visits.filter(_SHOWN).dropna(axis="columns", how="all").reset_index(drop=True)
        tables = {"Visits, in order": shown}
        return to_html(*self._moves(), warnings=self._cautions(), tables=tables)

    def to_dict(self) -> dict[str, object]:
        """The totals as plain values.

        Returns
        -------
        dict
            The depot's settings, and every attribute but the schedules.
        """
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("schedules", "age_unit")
        }

    def _time(self, length: float, day: str = "day") -> str:
        return amount_of(length, f"{day}s" if self.in_days else self.age_unit)

    def _depot(self) -> str:
        day = "working day" if self.working_days or self.closed else "day"
        own = [f"{number(length)} for {name}" for name, length in self.group_visit_lengths.items()]
        lengths = self._time(self.visit_length, day) + (f" ({listed(own)})" if own else "")
        return f"With {counted(self.bays, 'bay')} and visits of {lengths}"

    def sentences(self) -> list[str]:
        """The plan for people, as it is printed.

        Returns
        -------
        list of str
            The moves first, and then any cautions.
        """
        return [*self._moves(), *self._cautions()]

    def in_brief(self) -> list[str]:
        return [self._moves()[0], *self._cautions()]

    def _cautions(self) -> list[str]:
        crowded = "cannot be kept, because other commitments fill the depot then"
        closed = "must move from a closed day to the nearest working day"
        counts = [
            (self.overdue_waiting, "overdue unit", "must wait for a bay"),
            (self.overdue_on_closed_days, "overdue unit", "must wait for the depot to open"),
            (self.commitments_moved, "commitment", crowded),
            (self.commitments_on_closed_days, "commitment", closed),
            (self.held_over_closures, "unit", "will stay in the depot over a closed period"),
        ]
        return [f"{counted(count, noun)} {what}." for count, noun, what in counts if count]

    def _moves(self) -> list[str]:
        if not (moved := self.moved_earlier + self.moved_later):
            return [f"{self._depot()}, no visit has to move."]
        lines = [
            f"{self._depot()}, {moved:,} of {counted(self.visits, 'visit')} must move: "
            f"{self.moved_earlier:,} earlier and {self.moved_later:,} later."
        ]
        if self.extra_cost is not None:
            amount = number(self.extra_cost) if self.extra_cost else "nothing"
            lines.append(f"The moves are expected to cost {amount}.")
        if self.moved_later:
            past = amount_of(self.extra_time_past_limit, self.age_unit)
            lines.append(
                f"The longest delay is {self._time(self.longest_delay)}. In all, the delays add "
                f"an expected {past} past the limit."
            )
        return lines
