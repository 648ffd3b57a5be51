"""Units at their virtual ages, and what the walker finds ahead of them."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask, log_of
from prognostics.failures.process import Process
from prognostics.failures.virtual_age import walker
from prognostics.failures.virtual_age.curves import Curves
from prognostics.failures.virtual_age.marks import ages_of
from prognostics.failures.virtual_age.pm_plan import PmPlan
from prognostics.sampling.namespace import NUMPY, Tensor

_KNOTS = np.linspace(-10.0, 3.5, 226)
_POOL = 2**17
_PATHS = 8


@dataclass(frozen=True, eq=False)
class Futures:
    """Cells in the shape of a process's draws. Each follows the plan on its own row, if any."""

    cells: Tensor
    table: walker.Table

    @classmethod
    def of(
        cls,
        process: Process,
        whole_age: bool,
        age: Floats | float = 0.0,
        settled: Floats | float = 0.0,
    ) -> Self:
        """``process`` is the family's at a virtual age, with ``rho`` and any ``rho_pm``."""
        p, family = process.values, process.family
        shapes = {each.name: p[each.name] for each in family.parameters}
        rows = np.broadcast_shapes(*(each.shape for each in shapes.values()))
        knots = np.array([0.0, 1.0]) if family.log_linear else _KNOTS
        with np.errstate(over="ignore"):
            heights = family.cumulative_intensity(
                NUMPY, knots, {n: v[..., None] for n, v in shapes.items()}
            )
        # A curve that overflows, or has gone flat, must still have an inverse.
        logs = log_of(heights).clip(max=600.0).reshape(-1, len(knots)) + 1e-12 * knots
        table = walker.Table(logs, knots[0] + np.log(process.reference_age), knots[1] - knots[0])

        cells = np.zeros(np.broadcast_shapes(p["log_M"].shape, np.shape(age)), walker.CELL)
        cells["row"], cells["log_level"] = np.arange(len(logs)).reshape(rows), p["log_M"]
        cells["rho"], cells["rho_pm"] = p.get("rho", 0.0), p.get("rho_pm", 0.0)
        cells["age"], cells["settled"], cells["whole_age"] = age, settled, whole_age
        if cells.ndim > 1:
            cells["plan"] = np.arange(len(cells))[:, None]
        return cls(cells, table)

    def at(self, draws: Indices) -> Self:
        """Some draws of each row."""
        return replace(self, cells=np.take_along_axis(self.cells, draws, axis=-1))

    def repaired(self) -> Self:
        """After a failure now."""
        cells = self.cells.copy()
        gained = cells["age"] - np.where(cells["whole_age"], 0.0, cells["settled"])
        cells["age"] = cells["settled"] = cells["age"] - cells["rho"] * gained
        return replace(self, cells=cells)

    def renewed(self) -> Self:
        cells = self.cells.copy()
        cells["age"] = cells["settled"] = 0.0
        return replace(self, cells=cells)

    def time_for(self, waits: Floats | float, next_in: Floats, interval: Floats) -> Floats:
        """The time in which the summed intensity reaches ``waits``, if nothing fails meanwhile."""
        shape, plans = self.cells.shape, np.column_stack([next_in, interval])
        each = np.broadcast_to(waits, shape).flatten()
        return walker.first_failures(self.cells.ravel(), self.table, each, plans).reshape(shape)

    def counts(
        self,
        plan: PmPlan,
        spans: Floats,
        rows: Indices,
        rng: np.random.Generator,
        renews: Mask | bool = False,
        exact: float = walker.FINE,
    ) -> Floats:
        """One future of each cell along legs shaped (leg, unit), as in `walker.counts`."""
        cells, legs = self.cells.copy(), np.zeros(spans.T.shape, walker.LEG)
        legs["span"], legs["row"], legs["renews"] = spans.T, rows.T, np.transpose(renews)
        cells["cursor"] = rng.integers(_POOL, size=cells.size).reshape(cells.shape)
        waits = rng.permutation(even_waits(_POOL))
        plans = np.column_stack([plan.next_in, plan.interval])
        return walker.counts(cells, self.table, waits, plans, legs, exact)

    def curves(
        self,
        plans: Tensor,
        *,
        enough: Floats | float = np.inf,
        cost_ratio: float = 0.0,
        paths: int = _PATHS,
    ) -> Curves:
        """The expected failures ahead. A draw has the same random numbers under every plan."""
        cells, shape = self.cells.copy(), self.cells.shape
        cells["cursor"] = np.arange(shape[-1]) * paths * walker.WAITS_OF_A_PATH
        rates = np.broadcast_to(enough, shape).flatten()
        failures = walker.expected_failures(
            cells.ravel(),
            self.table,
            _stratified_waits(paths),
            plans,
            paths,
            rates,
            float(cost_ratio),
        )
        ages = ages_of(plans)
        return Curves(ages[:, None] if len(shape) > 1 else ages, failures.reshape(*shape, -1))

    def failures(
        self, ends: Floats, pms: tuple[Indices, Floats, Floats], most: int, rng: np.random.Generator
    ) -> tuple[Indices, Floats]:
        """As `walker.failure_ages`."""
        return walker.failure_ages(self.cells.ravel(), self.table, ends, pms, most, rng)


def even_waits(count: int) -> Floats:
    """Evenly spaced quantiles of the exponential law, with a mean of exactly 1."""
    waits = -np.log((np.arange(count) + 0.5) / count)
    return waits / waits.mean()


@cache
def _stratified_waits(paths: int) -> Floats:
    """For each draw, path and failure. A draw's paths share out the quantiles of every wait."""
    rng, shape = np.random.default_rng(0), (509, paths, walker.WAITS_OF_A_PATH)
    strata = rng.permuted(np.broadcast_to(np.arange(paths)[:, None], shape), axis=1)
    return -np.log1p(-(strata + rng.random(shape)) / paths).ravel()
