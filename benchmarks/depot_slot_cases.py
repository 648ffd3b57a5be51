"""Seeded depots for `depot_slots.py` and the tests, and their exact solutions.

Time is in steps: days if a case is dated, and otherwise a grid of age on which every wanted time
and length lies. The depot is not told of that grid. The exact solution shares only the price of a
move with the package, and asks for it at every step.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import prognostics as pg
from prognostics.depot.slotting.moving import life_quantiles, money_lost, time_lost
from prognostics.life.course import Cycle
from prognostics.life.limit import Limit
from prognostics.life.prognosis import FailuresAhead
from prognostics.life.residual import ResidualLife

TODAY = pd.Timestamp("2026-01-01")
LIMITS = {"MTBF": {"min_mtbf": 45}, "costs": {"repair_cost": 1, "overhaul_cost": 18}}
CLOCKS = ("undated", "dated", "calendar")
WEEKS = {"mon-fri": "1111100", "sun-thu": "1111001", "mon,tue,thu": "1101000"}


@dataclass(frozen=True)
class KnownFleet(FailuresAhead):
    """Stands in for a fit, and its forecast: each unit has a power law and a spread of its own."""

    records: SimpleNamespace

    @classmethod
    def drawn(cls, rng: np.random.Generator, count: int) -> "KnownFleet":
        due = 1000 * rng.lognormal(0, 0.4, count)
        columns = {
            "age": (due - rng.uniform(-150, 700, count)).clip(min=1),
            "due": due,
            "shape": rng.uniform(1.3, 5, count),
            "spread": 30 * rng.lognormal(0, 1.2, count),
        }
        units = pd.DataFrame(columns, [f"U{place}" for place in range(count)])
        return cls(SimpleNamespace(units=units, onward=units, age_unit=""))

    @property
    def units(self) -> pd.Index:
        return self.records.units.index

    @property
    def cycle_age(self) -> np.ndarray:
        return self._column("age")

    def _column(self, name: str) -> np.ndarray:
        return self.records.units[[name]].to_numpy()

    def map_forecasts(self, work: object, lookahead: object = None) -> list:
        return [work(self)]

    def to_limit(self, limit: Limit) -> ResidualLife:
        levels = np.linspace(0.001, 0.999, 401)
        scatter = self._column("spread") * np.log(levels / (1 - levels))
        return ResidualLife(self.units, self._column("due") - self.cycle_age + scatter)

    def cycle_to(self, ages: np.ndarray, cells: int | None = None) -> Cycle:
        shape, ratio = self._column("shape"), Limit(**LIMITS["costs"]).cost_ratio
        failures = ratio / (shape - 1) * (ages.clip(min=0) / self._column("due")) ** shape
        return Cycle(np.ones_like(failures), failures, ages)

    def columns(self, limit: Limit, horizon: float) -> dict:
        return {}

    def schedule(self, limit: str) -> pd.DataFrame:
        units = self.records.units.rename_axis("unit").reset_index()
        table = units.assign(overhaul_age=units[["age", "due"]].max(axis=1), note=None)
        table.attrs["limit"] = LIMITS[limit]
        return table.astype({"note": "str"})


@cache
def fitted(units: int, seed: int) -> pg.Fit:
    beta, cv = (2.5, 0.5) if seed % 2 else (3.0, 0.3)
    log = pg.simulate("plp", beta=beta, theta=500, cv=cv, units=units, age=(600, 1500), seed=seed)
    return pg.fit(log, "plp", seed=1)


@cache
def scheduled(units: int, seed: int, limit: str) -> pd.DataFrame:
    return pg.schedule(fitted(units, seed), **LIMITS[limit]).dropna(subset="overhaul_age")


@dataclass(frozen=True)
class Case:
    """``rows`` is a schedule with each unit's group, wanted step, length, and running in a step."""

    kind: dict[str, object]
    rows: pd.DataFrame
    fit: object
    bays: int
    step: float = 1.0
    week: str | None = None
    closed: tuple[tuple[pd.Timestamp, pd.Timestamp], ...] = ()

    def depot(self, lengths: dict[str, int]) -> pg.policies.Depot:
        lengths = {group: steps * self.step for group, steps in lengths.items()}
        terms = {"working_days": self.week, "closed": self.closed} if self.week else {}
        if len(lengths) > 1:
            terms["group_visit_lengths"] = lengths
        return pg.policies.Depot(bays=self.bays, visit_length=max(lengths.values()), **terms)

    def plan(self) -> object:
        depot = self.depot(self.rows.groupby("group")["length"].first().to_dict())
        groups = {
            name: (rows.drop(columns="group"), self.fit)
            for name, rows in self.rows.groupby("group")
        }
        return depot.plan_groups(
            groups, standing=list(self.rows.set_index(["group", "unit"]).index)
        )

    def cost_of(self, plan: object) -> float:
        """By the shifts, since the rounding of a start would make a move of none cost a little."""
        shifts = plan.schedule.set_index("unit")["slot_shift"][self.rows["unit"]].to_numpy()
        return self.costs((self.rows["wanted"].to_numpy() + shifts / self.step)[:, None]).sum()

    def costs(self, steps: np.ndarray) -> np.ndarray:
        """What each unit (rows) costs at these steps."""
        rows, limit = self.rows, Limit(**self.rows.attrs["limit"])
        ahead = (rows["overhaul_age"] - rows["age"]).to_numpy()[:, None]
        later = rows[["pace"]].to_numpy() * (steps - rows[["wanted"]].to_numpy())
        times, found = np.hstack([ahead, (ahead + later).clip(min=0)]), np.zeros(later.shape)

        def price(forecast: object) -> None:
            places = pd.Index(rows["unit"]).get_indexer(forecast.units)
            own = np.flatnonzero(places >= 0)
            lives = life_quantiles(forecast, limit)[own]
            if limit.repair_cost:
                found[places[own]] = money_lost(forecast, limit, own, lives, times[places[own]])[0]
            else:
                found[places[own]] = time_lost(lives, times[places[own]])

        list(self.fit.map_forecasts(price, rows.attrs.get("lookahead")))
        return found

    @cached_property
    def open_steps(self) -> np.ndarray:
        """Enough of them for every visit to queue behind the last that is wanted."""
        lengths = self.rows["length"]
        count = self.rows["wanted"].max() + lengths.sum() // self.bays + 3 * lengths.max()
        if not self.week:
            return np.arange(count)
        days = pd.date_range(TODAY, periods=7 * count + 100)
        worked = np.array([WEEKS[self.week][day] == "1" for day in days.day_of_week])
        for first, last in self.closed:
            worked &= (days < first) | (days > last)
        return np.flatnonzero(worked)[:count]

    @cached_property
    def kept(self) -> dict[int, int]:
        """The commitments that keep the nearest open step, and its place among `open_steps`."""
        load, kept = np.zeros(len(self.open_steps)), {}
        for unit in np.flatnonzero(self.rows["decision"] == "commit"):
            first = abs(self.open_steps - self.rows["wanted"].iloc[unit]).argmin()
            during = slice(first, first + self.rows["length"].iloc[unit])
            if load[during].max() < self.bays:
                load[during] += 1
                kept[unit] = first
        return kept

    def least(self, known: float = np.inf, whole: bool = True) -> float:
        """A proved bound on the least cost, within 0.1% of it; or if not ``whole``, the LP's.

        A start that alone costs more than a ``known`` plan is left out, which loses nothing.
        """
        costs, lengths = self.costs(self.open_steps[None]), self.rows["length"].to_numpy()
        count, steps = costs.shape
        allowed = (np.arange(steps) + lengths[:, None] <= steps) & (
            costs <= known * (1 + 1e-6) + 1e-9
        )
        for unit, first in self.kept.items():
            allowed[unit] = np.arange(steps) == first
        units, firsts = np.nonzero(allowed)
        each, ones = np.arange(len(units)), np.ones(len(units))

        def marks(rows: np.ndarray, height: int) -> sparse.csr_array:
            return sparse.csr_array((ones, (rows, each)), (height, len(each)))

        # The bays in use at a step are those at the last, plus arrivals, less departures.
        changes = marks(firsts, steps + 1) - marks(firsts + lengths[units], steps + 1)
        in_use = sparse.eye_array(steps + 1, k=-1) - sparse.eye_array(steps + 1)
        matrix = sparse.block_array([[marks(units, count), None], [changes, in_use]])
        totals = np.append(np.ones(count), np.zeros(steps + 1))
        scale = known / count / 100 if 0 < known < np.inf else 1.0
        prices = np.append(costs[allowed] / scale, np.zeros(steps + 1))
        most = np.append(ones, np.full(steps + 1, self.bays))
        if not whole:
            bounds = np.column_stack([0 * most, most])
            return scale * linprog(prices, None, None, matrix, totals, bounds, "highs-ipm").fun
        found = milp(
            prices,
            integrality=np.append(ones, np.zeros(steps + 1)),
            bounds=Bounds(0, most),
            constraints=LinearConstraint(matrix, totals, totals),
            options={"mip_rel_gap": 1e-3, "presolve": False},
        )
        return scale * found.mip_dual_bound


def small_case(seed: int, most: int = 40, fitted_share: float = 0.5) -> Case:
    """One of the broad family: everything about it is drawn."""
    rng = np.random.default_rng(seed)
    count, clock = int(rng.integers(5, most + 1)), CLOCKS[seed % 3]
    limit, real = rng.choice(list(LIMITS)), rng.random() < fitted_share
    if real:
        fleet = int(rng.integers(1, 4))
        fit, table = fitted(60, fleet), scheduled(60, fleet, limit)
    else:
        table = (fit := KnownFleet.drawn(rng, 60)).schedule(limit)
    if rng.random() < 0.5:  # no backlog
        table = table[table["overhaul_age"] > table["age"]]
    bays = int(rng.integers(1, min(4, count // 3) + 1))
    longest = int(rng.integers(3, 16)) if clock != "undated" else max(12, 300 * bays // count)
    lengths = [longest, *rng.integers(max(longest // 4, 1), longest, rng.choice([0, 0, 1, 2]))]
    case = laid_out(
        table.sample(min(count, len(table)), random_state=rng),
        fit,
        rng,
        bays=bays,
        lengths=lengths,
        load=rng.choice([0.4, 0.7, 1, 1.5, 3]),
        clock=clock,
        committed=rng.choice([0, 0.15, 0.4]),
    )
    return replace(case, kind=case.kind | {"limit": limit, "curves": "fitted" if real else "known"})


def large_case(
    count: int, bays: int, lengths: list[int], load: float, clock: str, limit: str
) -> Case:
    """A fitted fleet with its backlog, of which a sixth is committed."""
    table, rng = scheduled(count, 1, limit), np.random.default_rng(count)
    terms = {"bays": bays, "lengths": lengths, "load": load, "clock": clock, "committed": 0.2}
    case = laid_out(table, fitted(count, 1), rng, **terms)
    return replace(case, kind=case.kind | {"limit": limit})


def laid_out(
    table: pd.DataFrame,
    fit: object,
    rng: np.random.Generator,
    *,
    bays: int,
    lengths: list[int],
    load: float,
    clock: str,
    committed: float,
) -> Case:
    """The schedule, at a pace at which nine tenths of it ask ``load`` times what the bays give."""
    count, dated = len(table), clock != "undated"
    group, ahead = rng.integers(len(lengths), size=count), table["overhaul_age"] - table["age"]
    week = str(rng.choice(list(WEEKS))) if clock == "calendar" else None
    span = count * np.mean(lengths) / bays / load * (7 / WEEKS[week].count("1") if week else 1)
    step = max(ahead.quantile(0.9), 1) / span
    pace = step * (rng.lognormal(0, 0.25, count) if dated else np.ones(count))
    wanted = np.minimum(ahead / pace, 2 * span).astype(int)
    # Commitments are mostly the nearest visits, and a few are made by hand.
    near = wanted.where(wanted > 0).rank(pct=True) <= committed
    commit = near & (rng.random(count) < 0.8) | (rng.random(count) < committed / 5)
    rows = table[["unit", "age"]].assign(
        decision=np.select([commit, ahead <= 0], ["commit", "overdue"], "monitor"),
        overhaul_age=table["age"]
        + (np.minimum(ahead, pace * (wanted + 1)) if dated else wanted * step),
        overhaul_date=TODAY + pd.to_timedelta(wanted if dated else wanted * np.nan, "D"),
        note=table["note"],
        group=[f"G{each}" for each in group],
        wanted=wanted,
        length=np.array(lengths)[group],
        pace=pace,
    )
    usage = rows.set_index("unit")["pace"] if dated else np.nan
    units = fit.records.units.assign(date=TODAY if dated else pd.NaT, usage=usage)
    known = isinstance(fit, KnownFleet)
    records = (
        SimpleNamespace(units=units, onward=units, age_unit="")
        if known
        else replace(fit.records, units=units)
    )
    firsts = TODAY + pd.to_timedelta(rng.integers(span + 1, size=2 if week else 0), "D")
    closed = tuple((first, first + pd.Timedelta(days=int(rng.integers(15)))) for first in firsts)
    kind = {"clock": clock, "lengths": "mixed" if len(lengths) > 1 else "equal", "load": load}
    return Case(kind, rows, replace(fit, records=records), bays, 1 if dated else step, week, closed)
