"""Simulated fleets that go on after their records end, under a plan. No code of the product's.

Each unit runs from event to event: a failure, a PM, or a change in its effect.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

TODAY = pd.Timestamp("2026-06-30")


@dataclass(frozen=True)
class Truth:
    """A power law, times a gamma effect that may be drawn afresh every ``spell`` on average.

    Gaps are Gamma(``k``) with a mean of one expected failure. A repair takes the share ``rho``, and
    a PM ``rho_pm``, off the age gained since the last of either. Repair costs are lognormal.
    """

    units: int = 80
    beta: float = 2.2
    theta: float = 600.0
    cv: float = 1.0
    k: float = 1.0
    rho: float = 0.0
    rho_pm: float = 0.0
    pm_every: float = np.inf
    spell: float = np.inf
    cured_by_overhaul: bool = False
    ages: tuple[float, float] = (1000.0, 3000.0)
    overhauled_at: float = np.inf
    usage: tuple[float, float] = (6.0, 14.0)
    repair_cost: float = 1000.0
    cost_spread: float = 0.0


class Fleet:
    """``exposure`` is each unit's summed failure rate since its last overhaul."""

    def __init__(self, truth: Truth, seed: int) -> None:
        self.truth, self.rng, size = truth, np.random.default_rng(seed), truth.units
        self.names = pd.Index([f"U{number:05d}" for number in range(size)])
        self.usage = self.rng.uniform(*truth.usage, size)
        self.effect, self.wait = self._effects(size), self._waits(size)
        self.meter, self.origin, self.virtual, self.settled, self.exposure = np.zeros((5, size))
        self.next_pm = np.full(size, truth.pm_every)
        self.next_spell = truth.spell * self.rng.exponential(size=size)
        self.rows: list[pd.DataFrame] | None = []
        ends = self.rng.uniform(*truth.ages, size)
        while (self.meter < ends).any():
            self.run_to(np.minimum(self.origin + truth.overhauled_at, ends))
            self.overhaul(self.meter < ends)
        self.today = ends

    def log(self) -> pd.DataFrame:
        """Every event so far, each dated by its unit's usage."""
        ends = pd.DataFrame({"at": range(len(self.names)), "age": self.meter, "event": "end"})
        log = pd.concat([*self.rows, ends]).sort_values(["at", "age"], kind="stable")
        unit = log.pop("at").to_numpy()
        days = np.ceil((log["age"] - self.today[unit]) / self.usage[unit] - 1e-9).to_numpy()
        log = log.assign(unit=self.names[unit], date=TODAY + pd.to_timedelta(days, "D"))
        log = log.assign(usage=self.usage[unit]).reset_index(drop=True)
        return log if self.truth.cost_spread else log.drop(columns="cost", errors="ignore")

    def follow(self, visits: pd.DataFrame, days: float) -> pd.DataFrame:
        """Run until so many days after TODAY, with an overhaul at each ``age``. Gives the log."""
        ends = self.today + days * self.usage
        for _, each in visits.groupby(visits.sort_values("age").groupby("unit").cumcount()):
            due = each.set_index("unit")["age"].reindex(self.names).fillna(np.inf).to_numpy()
            self.run_to(np.minimum(due, ends))
            self.overhaul(due <= ends)
        self.run_to(ends)
        return self.log()

    def cost_rate(self, cycles: np.ndarray | float, overhaul_cost: float, paths: int = 40) -> float:
        """The true one, if each unit's next visit is at this age since its last, or else now."""
        cycles = np.maximum(cycles, self.meter - self.origin)
        many = object.__new__(Fleet)
        many.truth, many.rng, many.rows = self.truth, np.random.default_rng(0), None
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(many, name, np.tile(value, paths))
        many.run_to(np.tile(self.origin + cycles, paths))
        failures = many.exposure.reshape(paths, -1).mean(axis=0)
        return float(np.mean((overhaul_cost + self.truth.repair_cost * failures) / cycles))

    def overhaul(self, units: np.ndarray) -> None:
        self._note(units, "overhaul")
        self.origin[units], self.wait[units] = self.meter[units], self._waits(units.sum())
        self.virtual[units] = self.settled[units] = self.exposure[units] = 0.0
        self.next_pm[units] = self.meter[units] + self.truth.pm_every
        if self.truth.cured_by_overhaul:
            self.effect[units] = self._effects(units.sum())

    def run_to(self, ends: np.ndarray) -> None:
        truth = self.truth
        while (going := self.meter < ends).any():
            height = (self.virtual / truth.theta) ** truth.beta
            gap = (
                truth.theta * (height + self.wait / self.effect) ** (1 / truth.beta) - self.virtual
            )
            fails_at = self.meter + gap
            until = np.minimum.reduce([fails_at, self.next_pm, self.next_spell, ends])
            until = np.where(going, until, self.meter)
            self.virtual += until - self.meter
            used = self.effect * ((self.virtual / truth.theta) ** truth.beta - height)
            self.meter, self.wait = until, (self.wait - used).clip(min=0)
            self.exposure += used
            failed, serviced, changed = (
                going & (until == at) for at in (fails_at, self.next_pm, self.next_spell)
            )
            for units, event, share in (
                (failed, "failure", truth.rho),
                (serviced, "pm", truth.rho_pm),
            ):
                self._note(units, event)
                self.virtual[units] -= share * (self.virtual - self.settled)[units]
                self.settled[units] = self.virtual[units]
            self.wait[failed] = self._waits(failed.sum())
            self.next_pm[serviced] += truth.pm_every
            self.effect[changed] = self._effects(changed.sum())
            self.next_spell[changed] += truth.spell * self.rng.exponential(size=changed.sum())

    def _note(self, units: np.ndarray, event: str) -> None:
        if self.rows is None or not units.any():
            return
        rows = pd.DataFrame({"at": np.flatnonzero(units), "age": self.meter[units], "event": event})
        if event == "failure":
            spread = self.truth.cost_spread
            share = self.rng.lognormal(-(spread**2) / 2, spread, len(rows))
            rows["cost"] = (self.truth.repair_cost * share).round(2)
        self.rows.append(rows)

    def _effects(self, size: int) -> np.ndarray:
        cv = self.truth.cv
        return self.rng.gamma(cv**-2, cv**2, size) if cv else np.ones(size)

    def _waits(self, size: int) -> np.ndarray:
        return self.rng.gamma(self.truth.k, 1 / self.truth.k, size)


def happened(log: pd.DataFrame, edges: pd.Index, repair_cost: float) -> pd.DataFrame:
    """The ``failures`` and their ``cost`` in each period between some days."""
    failed = log[log["event"] == "failure"]
    costs = failed.get("cost", pd.Series(repair_cost, failed.index))
    periods = costs.groupby(pd.cut(failed["date"], edges), observed=False)
    return periods.agg(failures="size", cost="sum").reset_index(drop=True)


USUAL = Truth()
SPELLS = replace(
    USUAL, spell=3000.0, cured_by_overhaul=True, ages=(1000.0, 8000.0), overhauled_at=3000.0
)
