"""A schedule within a depot's capacity: a slot for each unit, and what the limit on bays costs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import as_number, as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats, Indices
from prognostics.depot.slot_plan import DepotPlan
from prognostics.depot.slotting.appraisal import Appraisal
from prognostics.depot.slotting.clock import DepotClock
from prognostics.depot.slotting.demand import Demand
from prognostics.depot.slotting.slots import assign
from prognostics.depot.slotting.visits import with_slots
from prognostics.depot.slotting.working_days import Calendar, closed_periods, week_of
from prognostics.errors import InputError, require_known
from prognostics.life.prognosis import Prognosis

_MOST_BAYS = 1_000_000
_MOST_DAYS = 36_500
_CROWDED_OUT = "other commitments fill the depot at its committed time"
_CLOSED_THEN = "the depot is closed on its committed day, so it takes the nearest working day"
_HELD_OVER = "it stays in the depot over a closed period"


@dataclass(frozen=True, kw_only=True)
class Depot:
    """A depot that holds ``bays`` units at once, each for ``visit_length``.

    The length is in days if the schedule has dates. Otherwise it is in units of age, and every
    unit is taken to age at the same pace from now.

    Attributes
    ----------
    working_days, closed
        The days of the week that it works, such as "mon-fri", and the periods when it does not,
        such as "2026-12-24:2027-01-03". A visit then starts on a working day, and its length
        counts only those.
    group_visit_lengths
        The length for each group that has its own.
    """

    bays: int
    visit_length: float
    working_days: str | None = None
    closed: Sequence[str] = ()
    group_visit_lengths: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        as_whole("bays", self.bays, 1, _MOST_BAYS)
        require_positive(visit_length=self.visit_length)
        week_of(self.working_days)
        object.__setattr__(self, "closed", closed_periods(self.closed))
        object.__setattr__(self, "group_visit_lengths", _lengths(self.group_visit_lengths))

    def require_suits(self, dated: bool, groups: Collection[str]) -> None:
        """Refuse a calendar for records without dates, and a length for a group that they lack."""
        if not dated and (self.working_days or self.closed):
            raise InputError(
                "The depot's working days and closed periods need records with dates. Give the "
                "records a date column, and a usage if their ages do not show it, or leave out "
                "working_days and closed."
            )
        if dated and self._all_lengths.max() > _MOST_DAYS:
            raise InputError(
                "With dated records a visit's length is in days, and this one is over a century."
            )
        named = [group for group in groups if group]
        for group in self.group_visit_lengths:
            if not named:
                raise InputError(
                    f"A visit length is given for the group '{group}', but the records have no "
                    "groups. Give them a group column, or leave out group_visit_lengths."
                )
            require_known("group", group, named)

    def plan(
        self, schedule: pd.DataFrame, fit: Prognosis, *, standing: Collection[str] = ()
    ) -> DepotPlan:
        """Give each unit that has a depot age a slot, at least expected extra cost.

        Without costs, what is minimised is the expected time run past the limit. A committed unit
        keeps its time unless other commitments fill the depot then.

        Parameters
        ----------
        schedule, fit
            What `schedule` returned, and the fit it came from.
        standing
            Units that were committed before this schedule, and so have the first claim to a bay.
        """
        return self.plan_groups({"": (schedule, fit)}, standing=[("", unit) for unit in standing])

    def plan_groups(
        self,
        groups: Mapping[str, tuple[pd.DataFrame, Prognosis]],
        *,
        standing: Collection[tuple[str, str]] = (),
        known_groups: Collection[str] = (),
    ) -> DepotPlan:
        """`plan` for groups that share the bays, each with its schedule, its fit and its limit.

        Each row is a visit of its own. ``standing`` holds pairs of group and unit, oldest first.
        ``known_groups`` may have a visit length though they have no schedule here.
        """
        appraisal = Appraisal.of(groups, self._all_lengths.max())
        visits = appraisal.visits
        # With no visit due, nothing shows whether the records have dates.
        if visits.wanted.size:
            self.require_suits(visits.today is not None, [*groups, *known_groups])
        progress.step("Assigning depot slots")
        demand = self._demand(appraisal)
        promised = demand.clock.nearest(visits.wanted)
        committed = visits.committed(standing)
        starts = assign(demand, {unit: promised[unit] for unit in committed.tolist()})
        return self._planned(appraisal, demand, starts)

    @property
    def _all_lengths(self) -> Floats:
        return np.array([self.visit_length, *self.group_visit_lengths.values()], float)

    def _demand(self, appraisal: Appraisal) -> Demand:
        visits, own = appraisal.visits, self.group_visit_lengths
        calendar = (
            Calendar.of(visits.today, self.working_days, self.closed) if visits.today else None
        )
        clock = DepotClock.of(self._all_lengths, calendar)
        lengths = np.array([own.get(group, self.visit_length) for group in visits.groups], float)
        ticks = clock.ticks_in(lengths)
        # At worst a visit waits for all the others, with gaps between them that are too short.
        queue = (2 * len(ticks) // self.bays + 2) * ticks.max(initial=0)
        latest = clock.time_at(clock.around(visits.wanted)[:, 1] + queue)
        reach = (latest - visits.wanted).max(initial=self._all_lengths.max())
        offsets, costs = appraisal.curves(self._all_lengths.min(), clock.tick, reach)
        return Demand(self.bays, clock, ticks, clock.rounded(visits.wanted), offsets, costs)

    def _planned(self, appraisal: Appraisal, demand: Demand, ticks: Indices) -> DepotPlan:
        visits, clock = appraisal.visits, demand.clock
        starts, ends = clock.starts_at(ticks, visits.wanted), clock.ends_at(ticks + demand.lengths)
        extra = appraisal.extra_costs(starts)
        slots = visits.slots(starts, ends).assign(slot_extra_cost=extra)
        shift, committed = slots["slot_shift"].to_numpy(), visits.decided("commit")
        kept = ticks == clock.nearest(visits.wanted)
        notes = {
            _CROWDED_OUT: committed & ~kept,
            _CLOSED_THEN: committed & kept & (shift != 0),
            _HELD_OVER: clock.spans_closure(starts, ends),
        }
        noted = pd.DataFrame(notes, slots.index)
        time_past, units_past = appraisal.added_by_delays(starts)
        return DepotPlan(
            schedules={
                name: with_slots(
                    schedule, *(each[visits.groups == name] for each in (slots, noted))
                )
                for name, (schedule, _) in appraisal.groups.items()
            },
            **vars(self),
            in_days=bool(visits.today or self.working_days or self.closed),
            visits=len(starts),
            moved_earlier=int((shift < 0).sum()),
            moved_later=int((shift > 0).sum()),
            commitments_moved=int(notes[_CROWDED_OUT].sum()),
            commitments_on_closed_days=int(notes[_CLOSED_THEN].sum()),
            held_over_closures=int(notes[_HELD_OVER].sum()),
            overdue_waiting=int((shift[visits.decided("overdue")] > 0).sum()),
            longest_delay=float(shift.max(initial=0)),
            extra_cost=float(extra.sum()) if appraisal.in_money else None,
            extra_time_past_limit=time_past,
            extra_units_past_limit=units_past,
        )


def _lengths(given: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"group_visit_lengths must map each group to a length, not {given!r}.")
    lengths = {}
    for group, length in (given or {}).items():
        name = f"The visit length of '{group}'"
        lengths[str(group)] = as_number(name, length)
        require_positive(**{name: length})
    return lengths
