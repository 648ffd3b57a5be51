"""A schedule within a depot's capacity: a slot for each unit, and what the limit on bays costs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from prognostics import progress
from prognostics.errors import InputError, require_positive, unknown
from prognostics.formatting import counted, number
from prognostics.life.limit import Limit
from prognostics.life.schedule import add_note
from prognostics.policies.moving import prospects_of, time_past
from prognostics.policies.parameters import Array, require_count
from prognostics.policies.slots import Wishes, assign

_MOST_BAYS = 1_000_000
_FARTHEST = 1e9  # in visits; beyond it, floating point cannot tell one slot from the next
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class DepotPlan:
    """A schedule with its slots, and the totals of what the moves cost.

    Attributes
    ----------
    schedule
        The schedule with ``slot_start``, ``slot_age``, ``slot_date``, ``slot_shift`` and
        ``slot_extra_cost``. Starts and shifts are in the unit of the visit length.
    extra_cost
        The expected cost of the moves, if the limit comes from costs.
    extra_time_past_limit, extra_units_past_limit
        What the delays add to the expected operating time past the limit, and to the expected
        number of units that pass it before their visit.
    """

    schedule: pd.DataFrame = field(repr=False)
    bays: int
    visit_length: float
    in_days: bool
    visits: int
    moved_earlier: int
    moved_later: int
    commitments_moved: int
    longest_delay: float
    extra_cost: float | None
    extra_time_past_limit: float
    extra_units_past_limit: float

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "schedule"}

    def sentences(self) -> list[str]:
        unit = "days" if self.in_days else "units of age"
        depot = f"With {counted(self.bays, 'bay')} and visits of {self.visit_length:,g} {unit}"
        if not (moved := self.moved_earlier + self.moved_later):
            return [f"{depot}, no visit has to move."]
        lines = [
            f"{depot}, {moved:,} of {counted(self.visits, 'visit')} must move: "
            f"{self.moved_earlier:,} earlier and {self.moved_later:,} later."
        ]
        if self.extra_cost is not None:
            lines.append(f"The moves are expected to cost {number(self.extra_cost)}.")
        if self.moved_later:
            lines.append(
                f"The longest delay is {number(self.longest_delay)} {unit}. In all, the delays add "
                f"an expected {number(self.extra_time_past_limit)} of running past the limit."
            )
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

    def __post_init__(self) -> None:
        require_count("bays", self.bays, _MOST_BAYS)
        require_positive(visit_length=self.visit_length)

    def plan(
        self, schedule: pd.DataFrame, fit: Any, *, standing: Collection[Any] = ()
    ) -> DepotPlan:
        """Give each unit that has a depot age a slot, at least expected extra cost.

        Without costs, what is minimised is the expected time run past the limit. A committed unit
        keeps its time unless other commitments fill the depot then.

        Parameters
        ----------
        schedule, fit
            What `schedule` returned, and the fit it came from. For a schedule with a ``group``
            column, a mapping from each group to its fit; each row is then a visit of its own.
        standing
            Labels of the schedule's index whose commitments were made before this schedule. They
            have the first claim to a bay.
        """
        limit = Limit(**schedule.attrs.get("limit", {}))
        if not limit:
            raise InputError(
                "Depot slots need a schedule with a depot limit: a minimum MTBF, or the repair "
                "and overhaul costs, or the level of a signal."
            )
        progress.step("Assigning depot slots")
        fits = dict(fit) if isinstance(fit, Mapping) else {"": fit}
        visits = _Visits.of(schedule, fits, self.visit_length)
        wanted = visits.wanted
        offsets = _offsets(2 * len(wanted) / self.bays + 2)
        knots = (wanted[:, None] + offsets).clip(min=0)
        lives, costs = visits.appraised(fits, limit, schedule.attrs["horizon"], knots)

        committed = np.flatnonzero(visits.rows["decision"] == "commit")
        recent = ~schedule.index[visits.rows.index[committed]].isin(list(standing))
        promised = committed[np.argsort(recent, kind="stable")]
        starts = assign(Wishes(wanted, knots, _untied(costs, offsets)), promised, int(self.bays))

        priced = Wishes(wanted, knots, costs)
        extra = np.array([priced.cost(unit, start) for unit, start in enumerate(starts)])
        shift = ((starts - wanted) * self.visit_length).round(9)
        delayed = visits.running_time(np.column_stack([wanted, np.maximum(starts, wanted)]))
        passed = (lives[:, None] <= delayed[..., None]).mean(axis=-1)
        return DepotPlan(
            schedule=visits.written(schedule, starts, shift, extra if limit.repair_cost else None),
            bays=int(self.bays),
            visit_length=self.visit_length,
            in_days=visits.today is not None,
            visits=len(starts),
            moved_earlier=int((shift < 0).sum()),
            moved_later=int((shift > 0).sum()),
            commitments_moved=int((shift[committed] != 0).sum()),
            longest_delay=float(shift.max(initial=0)),
            extra_cost=float(extra.sum()) if limit.repair_cost else None,
            extra_time_past_limit=float(np.diff(time_past(lives, delayed)).sum()),
            extra_units_past_limit=float(np.diff(passed).sum()),
        )


@dataclass(frozen=True, eq=False)
class _Visits:
    """The rows that want a visit, indexed by position, and their clocks against the depot's.

    ``wanted`` is in visits from now. By then a unit has run ``ahead`` since its last reading, and
    it runs ``pace`` in the length of a visit.
    """

    rows: pd.DataFrame
    wanted: Array
    ahead: Array
    pace: Array
    length: float
    today: pd.Timestamp | None

    @classmethod
    def of(cls, schedule: pd.DataFrame, fits: Mapping[Any, Any], length: float) -> _Visits:
        rows = schedule.reset_index(drop=True)
        rows = rows.assign(group=rows["group"] if "group" in rows and "" not in fits else "")
        units = pd.concat({group: fit.records.units for group, fit in fits.items()})
        keys = pd.MultiIndex.from_frame(rows[["group", "unit"]])
        if len(strange := keys.difference(units.index)):
            raise unknown("unit", strange[0][1], units.index.get_level_values(1))
        own = units.reindex(keys).set_axis(rows.index)
        ahead = rows["overhaul_age"] - rows["age"]
        today, usage, time = None, pd.Series(1.0, rows.index), ahead
        if rows["overhaul_date"].notna().any():
            today = own["date"].max().normalize()
            usage = own["usage"].fillna(own["usage"].median())
            time = (rows["overhaul_date"].dt.normalize() - today).dt.days
            time = time.fillna((ahead / usage).mask(ahead <= 0, 0.0).round())
        due = (time / length < _FARTHEST) & ahead.notna()
        ahead = (ahead - usage * time.clip(upper=0)).clip(lower=0)
        columns = (time.clip(lower=0) / length, ahead, usage * length)
        wanted, run, pace = (each[due].to_numpy(float) for each in columns)
        return cls(rows[due], wanted, run, pace, length, today)

    def running_time(self, starts: Array) -> Array:
        """The operating time from each unit's (rows) last reading to these starts."""
        later = self.pace[:, None] * (starts - self.wanted[:, None])
        return (self.ahead[:, None] + later).clip(min=0)

    def appraised(
        self, fits: Mapping[Any, Any], limit: Limit, horizon: float, starts: Array
    ) -> tuple[Array, Array]:
        """Quantiles of each unit's life, and the cost of moving it to each of the starts."""
        times, costs = self.running_time(starts), np.zeros(starts.shape)
        lives, places = [], []
        for group, fit in fits.items():
            members = np.flatnonzero(self.rows["group"] == group)
            names = pd.Index(self.rows["unit"].iloc[members])
            for block in prospects_of(fit, limit, horizon):
                found = names.get_indexer(block.units)
                rows, place = np.flatnonzero(found >= 0), members[found[found >= 0]]
                costs[place] = block.costs(rows, self.ahead[place], times[place], limit)
                lives.append(block.lives[rows])
                places.append(place)
        return np.concatenate(lives)[np.argsort(np.concatenate(places))], costs

    def written(
        self, schedule: pd.DataFrame, starts: Array, shift: Array, extra: Array | None
    ) -> pd.DataFrame:
        """A copy of the schedule with the slots, placed before its notes."""
        start = (starts * self.length).round(9)
        slots = pd.DataFrame(
            {
                "slot_start": start,
                "slot_age": self.rows["age"] + self.running_time(starts[:, None])[:, 0],
                "slot_date": self._dates(start),
                "slot_shift": shift,
                "slot_extra_cost": np.nan if extra is None else extra,
            }
        ).reindex(range(len(schedule)))
        table = schedule.drop(columns=slots.columns, errors="ignore")
        for name in slots:
            table.insert(table.columns.get_loc("note"), name, slots[name].to_numpy())
        broken = (table["decision"] == "commit") & (table["slot_shift"].fillna(0) != 0)
        add_note(table, broken, "other commitments fill the depot at its committed time")
        return table

    def _dates(self, days: Array) -> np.ndarray:
        today = np.datetime64("NaT" if self.today is None else self.today.date(), "D")
        dates = today + np.floor(days).astype("timedelta64[D]")
        dates[dates > np.datetime64("9999-12-31")] = np.datetime64("NaT")
        return dates.astype("datetime64[s]")


def _offsets(reach: float) -> Array:
    """Moves, in visits, at which costs are worked out: fine near 0, and beyond any queue's end."""
    far = 2 * 1.25 ** np.arange(1, np.log(reach / 2) / np.log(1.25) + 2)
    side = np.concatenate([[0.125, 0.25, 0.5, 0.75, 1, 1.5, 2], far])
    return np.concatenate([-side[::-1], [0], side])


def _untied(costs: Array, offsets: Array) -> Array:
    """Costs that rise on both sides, with ties going to small moves and then to urgent units."""
    middle = len(offsets) // 2
    earlier = np.maximum.accumulate(costs[:, middle::-1], axis=1)[:, :0:-1]
    rising = np.hstack([earlier, np.maximum.accumulate(costs[:, middle:], axis=1)])
    typical = rising[:, offsets == 1].sum() / max(len(costs), 1) or 1.0
    urgency = 1 + _TIE_BREAK * np.linspace(1, 0, len(costs))[:, None]
    return (rising / typical + _TIE_BREAK * abs(offsets)) * urgency
