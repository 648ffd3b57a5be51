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
from prognostics.depot.slotting.clock import clock_for
from prognostics.depot.slotting.demand import Demand
from prognostics.depot.slotting.slots import assign
from prognostics.depot.slotting.visits import with_slots
from prognostics.depot.slotting.working_days import calendar_of, closed_periods, week_of
from prognostics.errors import InputError, require_known
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import with_risks

_MOST_BAYS = 1_000_000
_MOST_DAYS = 36_500
_CROWDED_OUT = "other commitments fill the depot at its committed time"
_CLOSED_THEN = "the depot is closed on its committed day, so it takes the nearest working day"
_CLOSED_NOW = "the depot is closed today, so it takes the next working day"
_HELD_OVER = "it stays in the depot over a closed period"


@dataclass(frozen=True, kw_only=True)
class Depot:
    """A depot that holds only so many units at once.

    Parameters
    ----------
    bays : int
        How many it holds.
    visit_length : float
        In days if the schedule has dates. Otherwise in units of age, and every unit is taken to age
        at the same pace from now.
    working_days : str, optional
        Such as "mon-fri" or "mon-wed,sat"; by default every day. A visit starts on a working day,
        and its length counts only those. It needs dated records.
    closed : list of str, optional
        Days, or periods such as "2026-12-24:2027-01-03" with both ends included. It needs dated
        records.
    group_visit_lengths : dict of str to float, optional
        The length for each group that has its own.

    Examples
    --------
    Two simulated fleets share one bay:

    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> fleet = (pg.schedule(fit, min_mtbf=50), fit)
    >>> depot = pg.policies.Depot(bays=1, visit_length=10, group_visit_lengths={"south": 15})
    >>> depot.plan_groups({"north": fleet, "south": fleet}).schedule.value_counts("group").to_dict()
    {'north': 20, 'south': 20}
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

        Without costs, a delay is charged the expected time that it adds past the limit, and an
        early visit a tenth of the life that it gives up. A committed unit keeps its time unless
        other commitments fill the depot then. The plan is feasible, and is not proved best.

        Parameters
        ----------
        schedule : DataFrame
            What `prognostics.schedule` returned, with a depot limit.
        fit : Fit or SignalFit
            The fit that it came from.
        standing : list of str, optional
            Units that were committed before this schedule, and so have the first claim to a bay.

        Returns
        -------
        DepotPlan

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
        >>> fit = pg.fit(log, "plp")
        >>> depot = pg.policies.Depot(bays=1, visit_length=50)
        >>> plan = depot.plan(pg.schedule(fit, min_mtbf=50), fit)
        >>> print(plan.schedule["slot_start"].sort_values().diff().min().round())  # no two overlap
        50.0
        """
        return self.plan_groups({"": (schedule, fit)}, standing=[("", unit) for unit in standing])

    def plan_groups(
        self,
        groups: Mapping[str, tuple[pd.DataFrame, Prognosis]],
        *,
        standing: Collection[tuple[str, str]] = (),
        known_groups: Collection[str] = (),
    ) -> DepotPlan:
        """As `plan`, for groups that share the bays. Each row is a visit of its own.

        Parameters
        ----------
        groups : dict of str to tuple
            Each group's schedule, with its own limit, and the fit that it came from.
        standing : list of (str, str), optional
            The group and unit of each earlier commitment, oldest first.
        known_groups : list of str, optional
            Groups that may have a visit length though they have no schedule here.

        Returns
        -------
        DepotPlan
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
        calendar = calendar_of(self.working_days, self.closed)
        clock = clock_for(self._all_lengths, visits.today, calendar)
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
        overdue, is_first = visits.decided("overdue"), ticks <= clock.around(visits.wanted)[:, 1]
        notes = {
            _CLOSED_NOW: overdue & is_first & (shift > 0),
            _CROWDED_OUT: committed & ~kept,
            _CLOSED_THEN: committed & kept & (shift != 0),
            _HELD_OVER: clock.spans_closure(starts, ends),
        }
        noted = pd.DataFrame(notes, slots.index)
        time_past, units_past = appraisal.added_by_delays(starts)
        schedules = {}
        for name, (schedule, fit) in appraisal.groups.items():
            own = visits.groups == name
            schedules[name] = with_risks(with_slots(schedule, slots[own], noted[own]), fit)
            # For the outlook's availability.
            schedules[name].attrs["visit_length"] = self.group_visit_lengths.get(
                name, self.visit_length
            )
        return DepotPlan(
            schedules=schedules,
            **vars(self),
            in_days=bool(visits.today or self.working_days or self.closed),
            visits=len(starts),
            moved_earlier=int((shift < 0).sum()),
            moved_later=int((shift > 0).sum()),
            commitments_moved=int(notes[_CROWDED_OUT].sum()),
            commitments_on_closed_days=int(notes[_CLOSED_THEN].sum()),
            held_over_closures=int(notes[_HELD_OVER].sum()),
            overdue_waiting=int((overdue & ~is_first & (shift > 0)).sum()),
            overdue_on_closed_days=int(notes[_CLOSED_NOW].sum()),
            age_unit=next(iter(appraisal.groups.values()))[1].records.age_unit,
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
