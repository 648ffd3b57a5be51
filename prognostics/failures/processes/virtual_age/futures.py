"""Virtual ages laid out for the walker, and what it finds ahead of them."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask, log_of
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.data.time_grid import Cut
from prognostics.failures.process import Process
from prognostics.failures.processes.curves import Curves
from prognostics.failures.processes.virtual_age import walker
from prognostics.failures.processes.virtual_age.marks import ages_of
from prognostics.sampling.namespace import NUMPY, Tensor

_KNOTS = np.linspace(-10.0, 3.5, 226)
_POOL = 2**17
_PATHS = 8


@dataclass(frozen=True, eq=False)
class Futures:
    """Cells in the shape of a process's draws. Each follows the plan on its own row, if any."""

    cells: Tensor
    table: walker.LogCurves

    @classmethod
    def of(
        cls,
        process: Process,
        type_ii: bool,
        age: Floats | float = 0.0,
        settled: Floats | float = 0.0,
    ) -> Self:
        """``process`` is the family's at a virtual age, with ``rho`` and any ``rho_pm``."""
        p, family = process.values, process.family
        shapes = {each.name: p[each.name] for each in family.parameters}
        rows = np.broadcast_shapes(*(each.shape for each in shapes.values()))
        knots = np.array([0.0, 1.0]) if family.log_linear else _KNOTS
        with np.errstate(over="ignore"):
            shares = family.cumulative_intensity(
                NUMPY, knots, {n: v[..., None] for n, v in shapes.items()}
            )
        # A curve that overflows, or has gone flat, must still have an inverse.
        logs = log_of(shares).clip(max=600.0).reshape(-1, len(knots)) + 1e-12 * knots
        table = walker.LogCurves(
            logs, knots[0] + np.log(process.reference_age), knots[1] - knots[0]
        )

        cells = np.zeros(np.broadcast_shapes(p["log_M"].shape, np.shape(age)), walker.CELL)
        cells["row"], cells["log_level"] = np.arange(len(logs)).reshape(rows), p["log_M"]
        cells["rho"], cells["rho_pm"] = p.get("rho", 0.0), p.get("rho_pm", 0.0)
        cells["age"], cells["settled"], cells["type_ii"] = age, settled, type_ii
        if cells.ndim > 1:
            cells["plan"] = np.arange(len(cells))[:, None]
        return cls(cells, table)

    def at(self, draws: Indices) -> Self:
        """Some draws of each row."""
        return replace(self, cells=np.take_along_axis(self.cells, draws, axis=-1))

    def time_for(self, waits: Floats | float, plan: PmPlan) -> Floats:
        """The time in which the summed intensity reaches ``waits``, if nothing fails meanwhile."""
        shape, plans = self.cells.shape, np.column_stack([plan.next_in, plan.interval])
        each = np.broadcast_to(waits, shape).flatten()
        return walker.first_failures(self.cells.ravel(), self.table, each, plans).reshape(shape)

    def failures(self, legs: "Legs", most: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """As `walker.failure_ages`."""
        return walker.failure_ages(self.cells.copy(), self.table, *legs, most, rng)

    def counts(self, legs: "Legs", size: int, rough: bool, rng: np.random.Generator) -> Floats:
        """One future of each cell, as in `walker.counts`."""
        cells = self.cells.copy()
        cells["cursor"] = rng.integers(_POOL, size=cells.shape)
        waits, exact = rng.permutation(even_waits(_POOL)), walker.ROUGH if rough else walker.FINE
        return walker.counts(cells, self.table, waits, *legs, size, exact)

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


class Legs(NamedTuple):
    """Windows cut at their PMs, as the walker takes them.

    ``bounds`` says where each unit's legs begin, with a final end.
    """

    legs: Tensor
    bounds: Indices
    log_factors: Floats

    @classmethod
    def of(
        cls, windows: Histories, pieces: Cut, factors: Floats, rows: Indices, effective: Mask
    ) -> Self:
        """From ``pieces`` of the windows, with the calendar's ``factors`` shaped (piece, draw)."""
        of_pms = pieces.holding(windows.pm_history, windows.pm_age)
        piece = np.append(of_pms, np.arange(len(pieces.span)))
        order = np.argsort(piece, kind="stable")
        piece, is_pm = piece[order], order < len(effective)
        history, legs = pieces.span[piece], np.zeros(len(order), walker.LEG)
        until = np.append(windows.pm_age, pieces.until)[order]
        until = until.clip(pieces.since[piece], pieces.until[piece])
        legs["since"] = np.where(np.roll(is_pm, 1), np.roll(until, 1), pieces.since[piece])
        legs["span"], legs["row"], legs["piece"] = until - legs["since"], rows[history], piece
        legs["serviced"][is_pm] = effective[order[is_pm]]
        closes = np.diff(history, append=-1) != 0
        legs["renews"] = closes & ~np.roll(windows.continues, -1)[history]
        bounds = np.searchsorted(windows.unit[history], np.arange(windows.units + 1))
        return cls(legs, bounds, np.ascontiguousarray(log_of(factors)))


def even_waits(count: int) -> Floats:
    """Evenly spaced quantiles of the exponential distribution, with a mean of exactly 1."""
    waits = -np.log((np.arange(count) + 0.5) / count)
    return waits / waits.mean()


@cache
def _stratified_waits(paths: int) -> Floats:
    """For each draw, path and failure. A draw's paths share out the quantiles of every wait."""
    rng, shape = np.random.default_rng(0), (509, paths, walker.WAITS_OF_A_PATH)
    strata = rng.permuted(np.broadcast_to(np.arange(paths)[:, None], shape), axis=1)
    return -np.log1p(-(strata + rng.random(shape)) / paths).ravel()
