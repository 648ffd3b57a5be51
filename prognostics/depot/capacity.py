"""A schedule within a depot's capacity: a slot for each unit, and what the limit on bays costs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import as_number, as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted, number
from prognostics.depot.moving import life_quantiles, move_costs, time_past
from prognostics.depot.slots import VisitCosts, assign
from prognostics.depot.visits import Visits, with_slots
from prognostics.depot.working_days import closed_periods, week_of
from prognostics.errors import InputError, require_known
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Forecast, Prognosis

_MOST_BAYS = 1_000_000
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class DepotPlan:
    """A schedule with its slots, and the totals of what the moves cost.

    Attributes
    ----------
    schedules
        Each group's schedule with ``slot_start``, ``slot_age``, ``slot_date``, ``slot_shift`` and
        ``slot_extra_cost``. Starts and shifts are in the unit of the visit length.
    extra_cost
        The expected cost of the moves, if the limit comes from costs.
    extra_time_past_limit, extra_units_past_limit
        What the delays add to the expected operating time past the limit, and to the expected
        number of units that pass it before their visit.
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

    @property
    def schedule(self) -> pd.DataFrame:
        """The schedule with its slots; for several groups, all of them under a ``group`` column."""
        if list(self.schedules) == [""]:
            return self.schedules[""]
        return pd.concat(self.schedules, names=["group"]).reset_index(0).reset_index(drop=True)

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def to_dict(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "schedules"}

    def _time(self, length: float) -> str:
        plural = "" if length == 1 else "s"
        return f"{number(length)} {f'day{plural}' if self.in_days else f'unit{plural} of age'}"

    def sentences(self) -> list[str]:
        depot = f"With {counted(self.bays, 'bay')} and visits of {self._time(self.visit_length)}"
        if not (moved := self.moved_earlier + self.moved_later):
            return [f"{depot}, no visit has to move."]
        lines = [
            f"{depot}, {moved:,} of {counted(self.visits, 'visit')} must move: "
            f"{self.moved_earlier:,} earlier and {self.moved_later:,} later."
        ]
        if self.extra_cost is not None:
            amount = number(self.extra_cost) if self.extra_cost else "nothing"
            lines.append(f"The moves are expected to cost {amount}.")
        if self.moved_later:
            lines.append(
                f"The longest delay is {self._time(self.longest_delay)}. In all, the delays add "
                f"an expected {number(self.extra_time_past_limit)} of running past the limit."
            )
        if self.overdue_waiting:
            lines.append(f"{counted(self.overdue_waiting, 'overdue unit')} must wait for a bay.")
        if self.commitments_moved:
            lines.append(
                f"{counted(self.commitments_moved, 'commitment')} cannot be kept, because other "
                "commitments fill the depot then."
            )
        return lines


@dataclass(frozen=True, kw_only=True)
class Depot:
    """A depot that holds ``bays`` units at once, each for ``visit_length``.

    The length is in days if the schedule has dates. Otherwise it is in units of age, and every
    unit is taken to age at the same pace from now.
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
                "records a date column, or leave out working_days and closed."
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
        """`plan` for groups that share the depot, each with its schedule and fit, under one limit.

        Each row is a visit of its own. ``standing`` holds pairs of group and unit, oldest first.
        """
        limit = Limit(**next(iter(groups.values()))[0].attrs.get("limit", {}))
        if not limit:
            raise InputError(
                "Depot slots need a schedule with a depot limit: a minimum MTBF, or the repair "
                "and overhaul costs, or the level of a signal."
            )
        progress.step("Assigning depot slots")
        visits = Visits.of(groups, self.visit_length)
        wanted, bays = visits.wanted, self.bays
        offsets = _offsets(2 * len(wanted) + 2)
        knots = (wanted[:, None] + offsets).clip(min=0)
        lives, costs = _appraised(visits, groups, limit, knots)

        committed = np.flatnonzero(visits.rows["decision"] == "commit")
        names = pd.MultiIndex.from_arrays([visits.groups, visits.rows["unit"]])[committed]
        claims = {name: place for place, name in enumerate(standing)}
        promised = committed[np.argsort([claims.get(n, len(claims)) for n in names], kind="stable")]
        starts = assign(VisitCosts(wanted, knots, _untied(costs, offsets)), promised, bays)

        extra = np.full(len(starts), np.nan)
        if limit.repair_cost:  # priced afresh, as lines between the knots overstate a convex cost
            extra = _appraised(visits, groups, limit, starts[:, None])[1][:, 0]
        slots = visits.slots(starts).assign(slot_extra_cost=extra)
        shift = slots["slot_shift"].to_numpy()
        delayed = visits.running_time(np.column_stack([wanted, np.maximum(starts, wanted)]))
        passed = (lives[:, None] <= delayed[..., None]).mean(axis=-1)
        return DepotPlan(
            schedules={
                name: with_slots(schedule, slots[visits.groups == name])
                for name, (schedule, _) in groups.items()
            },
            bays=bays,
            visit_length=self.visit_length,
            in_days=visits.today is not None,
            visits=len(starts),
            moved_earlier=int((shift < 0).sum()),
            moved_later=int((shift > 0).sum()),
            commitments_moved=int((shift[committed] != 0).sum()),
            overdue_waiting=int((shift[visits.rows["decision"] == "overdue"] > 0).sum()),
            longest_delay=float(shift.max(initial=0)),
            extra_cost=float(extra.sum()) if limit.repair_cost else None,
            extra_time_past_limit=float(np.diff(time_past(lives, delayed)).sum()),
            extra_units_past_limit=float(np.diff(passed).sum()),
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


def _appraised(
    visits: Visits,
    groups: Mapping[str, tuple[pd.DataFrame, Prognosis]],
    limit: Limit,
    starts: Floats,
) -> tuple[Floats, Floats]:
    """Quantiles of each unit's life, and the cost of moving it to each of the starts."""
    times = np.column_stack([visits.ahead, visits.running_time(starts)])

    def appraise(members: pd.Series, forecast: Forecast) -> tuple[Indices, Floats, Floats]:
        found = members.reindex(forecast.units).to_numpy()
        rows = np.flatnonzero(found >= 0)
        places, lives = found[rows].astype(int), life_quantiles(forecast, limit)[rows]
        return places, lives, move_costs(forecast, limit, rows, lives, times[places])

    blocks: list[tuple[Indices, Floats, Floats]] = []
    for group, (schedule, fit) in groups.items():
        own = np.flatnonzero(visits.groups == group)
        members = pd.Series(own, visits.rows["unit"].iloc[own])
        blocks += fit.map_forecasts(partial(appraise, members), schedule.attrs.get("lookahead"))
    places, lives, costs = (np.concatenate(each) for each in zip(*blocks, strict=True))
    return lives[np.argsort(places)], costs[np.argsort(places)]


def _offsets(reach: float) -> Floats:
    """Moves, in visits, at which costs are worked out: fine near 0, and beyond any queue's end."""
    far = 2 * 1.25 ** np.arange(1, np.log(reach / 2) / np.log(1.25) + 2)
    side = np.concatenate([[0.125, 0.25, 0.5, 0.75, 1, 1.5, 2], far])
    return np.concatenate([-side[::-1], [0], side])


def _untied(costs: Floats, offsets: Floats) -> Floats:
    """Costs that rise on both sides, with ties going to small moves and then to urgent units."""
    middle = len(offsets) // 2
    earlier = np.maximum.accumulate(costs[:, middle::-1], axis=1)[:, :0:-1]
    rising = np.hstack([earlier, np.maximum.accumulate(costs[:, middle:], axis=1)])
    typical = rising[:, offsets == 1].sum() / max(len(costs), 1) or 1.0
    urgency = 1 + _TIE_BREAK * np.linspace(1, 0, len(costs))[:, None]
    return (rising / typical + _TIE_BREAK * abs(offsets)) * urgency
