"""Minimal repair at each failure, and overhaul to new at a fixed age."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.errors import InputError
from prognostics.failures.process import Process
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision, Wording
from prognostics.maintenance.optimizing.parameters import gather, need
from prognostics.maintenance.optimizing.policy import Choice, Contest, Policy


@dataclass(frozen=True, kw_only=True)
class Overhaul(Policy[Process]):
    """Overhaul at age T, for a cost rate of (overhaul + repair failures(T)) / T.

    For a power law with beta > 1, the best T is theta (overhaul/(repair (beta - 1)))^(1/beta).

    `optimize` takes a fit of any failure process, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a power law. It decides ``interval``.
    """

    repair_cost: float
    overhaul_cost: float

    def __post_init__(self) -> None:
        require_positive(repair_cost=self.repair_cost, overhaul_cost=self.overhaul_cost)

    @property
    def _wording(self) -> Wording:
        return Wording("overhaul", "interval", "interval", "never overhauling")

    def _model(self, posterior: Any, parameters: dict[str, Any]) -> Process:
        return failure_process(posterior, parameters)

    def _cost(self, model: Process, choice: Choice) -> Floats:
        if math.isinf(choice["interval"]):
            return self.repair_cost * model.long_run_rate()
        return self._costs(model, np.array([choice["interval"]]))[0]

    def _costs(self, model: Process, intervals: Floats) -> Floats:
        ages = intervals[:, None]
        with np.errstate(over="ignore"):
            return (self.overhaul_cost + self.repair_cost * model.expected_failures(ages)) / ages

    def _tabulate(self, model: Process, contest: Contest) -> None:
        centre = typical_age(model, self.overhaul_cost / self.repair_cost)
        grid = log_grid(centre / 1e8, centre, centre * 1e14, grid_points(len(model), 200, 4000))
        never = self._cost(model, {"interval": math.inf})
        contest.enter(CostTable(grid, self._costs(model, grid), never))

    def _age_reached(self, choice: Choice) -> float:
        return choice["interval"]

    def _explain(self, model: Process, decision: Decision) -> Decision:
        if math.isinf(decision.interval):
            advice = "Never overhaul: repair each failure as it comes."
            return with_assumptions(replace(decision, advice=advice), model)
        return replace(decision, advice=f"Overhaul every {number(decision.interval)}.")


def is_failure_fit(posterior: Any) -> bool:
    return isinstance(posterior, Process) or hasattr(posterior, "process")


def with_assumptions(decision: Decision, process: Process) -> Decision:
    """The decision, without a claim of certainty that its family makes before any record."""
    if process.family.name != "hpp":
        return decision
    note = (
        "The hpp model has no ageing, so it gives never by assumption. Fit plp to see how likely "
        "wear-out is."
    )
    return replace(decision, wording=replace(decision.wording, never=None), notes=(note,))


def failure_process(posterior: Any, parameters: dict[str, Any]) -> Process:
    """The process of a fit, of one of its units, or of a power law's shape and scale."""
    given = gather(None, parameters, ("shape", "scale", "unit"))
    fitted = is_failure_fit(posterior)
    if fitted and given.keys() - {"unit"}:
        raise InputError("Give shape and scale, or a fit of the failures, not both.")
    if hasattr(posterior, "process"):
        return posterior.process(unit=given.get("unit"))
    if "unit" in given:
        raise InputError("unit needs a fit of the fleet's failures, from a posterior or records.")
    if fitted:
        return posterior
    shape, scale = need(gather(posterior, given, ("shape", "scale")), "shape", "scale")
    return Process.from_parameters("plp", beta=shape, theta=scale)


def typical_age(process: Process, cost_ratio: float) -> float:
    """Where to look first: a middling best age among some of the draws."""
    ages = process[:: max(1, len(process) // 100)].economic_age(cost_ratio)
    finite = ages[np.isfinite(ages)]
    return float(np.median(finite if len(finite) > len(ages) / 2 else process.reference_age))
