"""Simulated fleets with known parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_number, as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import argument, input_error, joined
from prognostics.failures.calendar.known import known_path
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.model import FleetModel
from prognostics.failures.process import Process
from prognostics.failures.processes import MINIMAL, PROCESSES, UNIT_EFFECTS, repair_effects
from prognostics.failures.processes.base import PointProcess
from prognostics.failures.processes.drift.cells import BINS
from prognostics.failures.processes.drift.fleet_factor import known_factor
from prognostics.failures.processes.state import MOST_ROWS
from prognostics.failures.specification import may_drift, require_compatible
from prognostics.records.clock import Clock, to_days

_LEAST_CV = 1e-6


def simulate(
    model: str = "plp",
    *,
    units: int,
    age: float | tuple[float, float],
    cv: float = 0.0,
    memory: float | None = None,
    carry_over: float = 1.0,
    fleet_cv: float = 0.0,
    fleet_memory: float | None = None,
    late_entry: float = 0.0,
    overhaul_every: float | None = None,
    usage: float | None = None,
    as_of: date | str | None = None,
    seed: int = 0,
    repair_effect: str = MINIMAL,
    rho: float | None = None,
    rho_pm: float | None = None,
    pm_every: float | None = None,
    ineffective_prob: float | None = None,
    season: float = 1.0,
    steps: Mapping[date | str | float, float] | None = None,
    **parameters: float,
) -> pd.DataFrame:
    """Simulate the failure log of a fleet whose parameters are known.

    Parameters
    ----------
    model : {"plp", "hpp", "mplp", "splp", "sllp", "lognormal"}, default "plp"
        The family of the failure process.
    units : int
        The size of the fleet.
    age : float or (float, float)
        The units' age today, or a range to draw each one's from.
    cv : float, default 0
        How much the units' failure rates differ, as their coefficient of variation.
    memory : float, optional
        The age over which a unit's effect is forgotten. By default it lasts for ever.
    carry_over : float, default 1
        The share of a unit's effect that survives an overhaul.
    fleet_cv : float, default 0
        The coefficient of variation of a drifting factor on the whole fleet.
    fleet_memory : float, optional
        The memory of that factor, which needs one: in days if there are dates, and else in age.
    late_entry : float, default 0
        The share of each unit's life that passed before records began.
    overhaul_every : float, optional
        The age between overhauls. By default there are none.
    usage : float, optional
        Age per day.
    as_of : date or str, optional
        Today's date. It goes with ``usage``, and they add a ``date`` column.
    seed : int, default 0
        The same seed gives the same log.
    repair_effect : {"minimal", "kijima1", "kijima2", "renewal"}, default "minimal"
        What a repair does, as for `fit`. "lognormal" needs "renewal".
    rho, rho_pm : float, optional
        Under "kijima1" or "kijima2", the shares of age that a repair and a PM take off.
    pm_every : float, optional
        The age between PMs, counted from new or from an overhaul. By default there are none.
    ineffective_prob : float, optional
        Under minimal repair, each PM renews the unit or, with this probability, does nothing.
    season : float, default 1
        The rate in mid-January over that in mid-July, with a mean of 1. It needs dates.
    steps : dict, optional
        Each day, or with no dates each meter, from which the whole fleet's rate is multiplied by a
        ratio, as in ``{"2025-03-01": 0.5}``.
    **parameters : float
        The family's own, such as ``beta=2, theta=500``. `Process.from_parameters` lists them.

    Returns
    -------
    DataFrame
        The columns ``unit``, ``age`` and ``event``. ``attrs["effects"]`` maps each unit to the true
        multiple of the fleet's rate at which it fails today, apart from what all units share.

    Examples
    --------
    Each of these simulated units expects (1000 / 500) ** 2 = 4 failures:

    >>> import prognostics as pg
    >>> table = pg.simulate("plp", beta=2, theta=500, units=50, age=1000, seed=1)
    >>> table["event"].value_counts().to_dict()
    {'failure': 189, 'end': 50}
    """
    if np.size(np.array(age, object)) not in (1, 2):
        raise InputError(f"age must be one number, or the lowest and the highest, not {age}.")
    youngest, oldest = (as_number("age", each) for each in np.resize(np.array(age, object), 2))
    units = as_whole("units", units, 1)
    cv, late_entry = as_number("cv", cv), as_number("late_entry", late_entry)
    parameters = {name: as_number(name, value) for name, value in parameters.items()}
    require_positive(age=youngest, overhaul_every=overhaul_every, usage=usage, pm_every=pm_every)
    if not (youngest <= oldest < np.inf and 0 <= cv < np.inf and 0 <= late_entry < 1):
        raise input_error(
            "Give ages as low then high, {arg.cv} of 0 or more, and {arg.late_entry} in [0, 1)."
        )
    if (usage is None) != (as_of is None):
        raise input_error(
            "Dates need both {arg.usage} (age per day) and {arg.as_of} (today's date)."
        )
    cycle = min(overhaul_every or np.inf, oldest)
    if units * oldest / min(cycle, pm_every or np.inf) > MOST_ROWS:
        raise InputError(f"At most {MOST_ROWS:,} units, PMs and overhauls can be simulated.")
    drift = _Drift(cv, memory, carry_over, fleet_cv, fleet_memory)
    repairs = _Repairs(model, repair_effect, rho, rho_pm, ineffective_prob, pm_every)
    process, curve = _known(model, parameters, drift, repairs)

    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}.") from None
    end = rng.uniform(youngest, oldest, units)
    frailty = UNIT_EFFECTS["partial" if cv > 1e-9 else "complete"]
    effects = frailty.draw_new({"cv": cv}, (units, 1), rng)
    clock = None
    if usage:
        today = np.full(units, to_days(_dates(as_of, np.zeros(1)))[0])
        clock = Clock(np.arange(units), today, end, np.full(units, float(usage)))
    lives = _lives(end, cycle, clock, pm_every)
    span = process.span(lives)
    curve = _with_values(curve, drift.values(lives, span))
    calendar = known_path(lives, season, steps or {}, drift.shared(lives, curve, rng))
    state = replace(process.new(curve, effects, span), calendar=calendar)
    lives, drifted = state.simulate(lives, rng)

    def on_record(history: Indices, age: Floats) -> tuple[Indices, Floats]:
        unit = lives.unit[history]
        meter = np.minimum(lives.origin[history] + age, end[unit])
        return unit[meter >= start[unit]], meter[meter >= start[unit]]

    start, everyone, overhauled = late_entry * end, np.arange(units), lives.origin > 0
    rows = {
        "start": (everyone[start > 0], start[start > 0]),
        "failure": on_record(lives.failure_history, lives.failure_age),
        "pm": on_record(lives.pm_history, lives.pm_age),
        "overhaul": (lives.unit[overhauled], lives.origin[overhauled]),
        "end": (everyone, end),
    }
    log = pd.concat(
        pd.DataFrame({"unit": whose, "age": at, "event": event})
        for event, (whose, at) in rows.items()
    ).sort_values(["unit", "age"], kind="stable", ignore_index=True)
    position = log["unit"].to_numpy()
    if usage is not None:
        log["date"] = _dates(as_of, (end[position] - log["age"].to_numpy()) / usage)
    names = np.array([f"U{number:0{len(str(units))}d}" for number in everyone + 1])
    log["unit"] = names[position]
    today = (effects if drifted is None else drifted)[:, 0]
    log.attrs["effects"] = _Effects(zip(names.tolist(), today.tolist(), strict=True))
    return log


def _known(
    model: str, parameters: dict[str, float], drift: "_Drift", repairs: "_Repairs"
) -> tuple[PointProcess, Process]:
    """The process, and its curve. Some of the ``parameters`` may be the process's own."""
    if drift and repairs.process != MINIMAL:
        raise InputError("Effects that drift can be simulated only under minimal repair.")
    if drift and not may_drift(model):
        raise InputError(f"Under {model} a unit's effect cannot drift.")
    pooling = "drifting" if drift else "partial"
    known = FleetModel(model, pooling, 1.0, repair_effect=repairs.process)
    own = {each.name for each in known.process.parameters} - set(known.family.reported)
    curve = Process.from_parameters(model, **{n: v for n, v in parameters.items() if n not in own})
    values = repairs.values | {name: parameters[name] for name in own & parameters.keys()}
    if missing := own - values.keys():
        raise InputError(f"{repairs.process} takes {' and '.join(sorted(missing))}.")
    return known.process, _with_values(curve, values)


def _with_values(curve: Process, values: dict[str, float]) -> Process:
    return replace(curve, values={**curve.values, **{n: np.array([v]) for n, v in values.items()}})


def _lives(end: Floats, cycle: float, clock: Clock | None, pm_every: float | None) -> Histories:
    """Each unit's, from new to its ``end``. A PM that falls on a life's end is left out."""
    unit, cycles = np.nonzero(np.arange(np.ceil(end.max() / cycle)) * cycle < end[:, None])
    origin = cycles.astype(float) * cycle
    length = np.minimum(end[unit] - origin, cycle)
    lives = Histories(unit, origin, 0 * length, length * (1 - 1e-12), clock=clock)
    every = np.full(len(end), float(pm_every or np.inf))
    return replace(PmPlan(every, every).within(lives), end=length)


@dataclass(frozen=True)
class _Drift:
    """Those arguments of `simulate`, checked. It is false where every effect simply lasts."""

    cv: float
    memory: float | None = None
    carry_over: float = 1.0
    fleet_cv: float = 0.0
    fleet_memory: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(memory=self.memory, fleet_memory=self.fleet_memory)
        if not (0 <= self.carry_over <= 1 and 0 <= self.fleet_cv < math.inf):
            raise input_error(
                "Give {arg.carry_over} between 0 and 1, and {arg.fleet_cv} of 0 or more."
            )
        if (self.memory or self.carry_over < 1) and not self.cv:
            raise input_error(
                "{arg.memory} and {arg.carry_over} describe how units differ, so give {arg.cv} too."
            )
        if bool(self.fleet_cv) != bool(self.fleet_memory):
            raise input_error(
                "The fleet's factor needs both {arg.fleet_cv} and {arg.fleet_memory}."
            )

    def __bool__(self) -> bool:
        return bool(self.memory or self.carry_over < 1 or self.fleet_cv)

    def values(self, lives: Histories, span: float) -> dict[str, float]:
        if not self:
            return {}
        if BINS * len(lives.unit) > MOST_ROWS:
            raise InputError(
                f"At most {MOST_ROWS // BINS:,} histories that drift can be simulated."
            )
        memory = (self.memory or math.inf) / span
        return {"cv": max(self.cv, _LEAST_CV), "memory": memory, "carry_over": self.carry_over}

    def shared(self, lives: Histories, curve: Process, rng: np.random.Generator) -> Path | None:
        if not self.fleet_memory:
            return None
        return known_factor(lives, curve, self.fleet_cv, self.fleet_memory, rng)


@dataclass(frozen=True)
class _Repairs:
    """Those arguments of `simulate`, checked."""

    model: str
    repair_effect: str
    rho: float | None = None
    rho_pm: float | None = None
    ineffective_prob: float | None = None
    pm_every: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_known("repair effect", self.repair_effect, repair_effects())
        process, given = PROCESSES[self.repair_effect], self._given
        for name, share in given.items():
            if not 0 <= share <= 1:
                raise input_error("{} must be between 0 and 1, not {}.", argument(name), share)
        if not process.turns_back and given.keys() - {"ineffective_prob"}:
            raise input_error(
                "{arg.rho} and {arg.rho_pm} need a repair effect of kijima1 or kijima2."
            )
        if given.keys() - {"rho"} and not self.pm_every:
            raise input_error(
                "{arg.rho_pm} and {arg.ineffective_prob} need {arg.pm_every}, the age between PMs."
            )
        wanted = ["rho", "rho_pm"] if self.pm_every else ["rho"]
        if process.turns_back and list(given) != wanted:
            raise input_error(
                "{} takes {} here.", self.repair_effect, joined(" and ", map(argument, wanted))
            )
        require_compatible(self.model, self.process)

    @property
    def process(self) -> str:
        """Brown and Proschan's PM is Kijima's with rho = 0 and rho_pm = 1, where it works."""
        return self.repair_effect if self.ineffective_prob is None else "kijima2"

    @property
    def values(self) -> dict[str, float]:
        return self._given | ({} if self.ineffective_prob is None else {"rho": 0.0, "rho_pm": 1.0})

    @property
    def _given(self) -> dict[str, float]:
        shares = {name: getattr(self, name) for name in ("rho", "rho_pm", "ineffective_prob")}
        return {name: share for name, share in shares.items() if share is not None}


class _Effects(dict[str, float]):
    def __deepcopy__(self, memo: object) -> Self:
        return self  # pandas would otherwise copy it at every operation on the table


def _dates(as_of: date | str | None, days_ago: Floats) -> pd.DatetimeIndex:
    try:
        return pd.Timestamp(as_of).normalize() - pd.to_timedelta(days_ago.round(), unit="D")
    except (ValueError, OverflowError) as error:
        raise input_error(
            "No dates follow from {arg.as_of} '{}' and this usage: give the date as YYYY-MM-DD, "
            "and a usage at which the oldest unit is under 290 years old.",
            as_of,
        ) from error
