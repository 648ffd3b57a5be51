"""What the policies for a failure process share: where the process comes from, and its caveats."""

from dataclasses import replace

import numpy as np

from prognostics._util.options import Option
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.failures.process import Process
from prognostics.failures.real_units import RealUnits
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import FailureFit, Given, Posterior, gather, need
from prognostics.maintenance.optimizing.listing import from_data

PROCESS_PARAMETERS: dict[str, str | Option] = {
    "shape": "Power-law shape; above 1 is wear-out.",
    "scale": "Power-law scale: the age with one expected failure.",
    "unit": Option("unit", str, from_data("Decide for this unit, not for the fleet.")),
}


def real_units(posterior: Posterior, parameters: Given) -> RealUnits:
    """Those of a fit, or one of its units, or one with a power law's shape and scale."""
    given = gather(None, parameters, PROCESS_PARAMETERS)
    unit = str(given.pop("unit")) if "unit" in given else None
    if isinstance(posterior, FailureFit | Process) and given:
        raise input_error("Give {arg.shape} and {arg.scale}, or a fit of the failures, not both.")
    if isinstance(posterior, FailureFit):
        return posterior.real_units(unit)
    if unit is not None:
        raise input_error(
            "{arg.unit} needs a fit of the fleet's failures, from a posterior or records."
        )
    if isinstance(posterior, Process):
        return RealUnits(posterior)
    shape, scale = need(gather(posterior, given, ("shape", "scale")), "shape", "scale")
    return RealUnits(Process.from_parameters("plp", beta=shape, theta=scale))


def repaired_units(posterior: Posterior, parameters: Given) -> RealUnits:
    """The `real_units`, for a policy under which a failed unit runs on."""
    if (units := real_units(posterior, parameters)).renews:
        raise InputError(
            "In these records a failure is mended with a new part, and this policy takes the "
            "failed one to run on. Use the age-replacement policy."
        )
    return units


def with_assumptions(decision: Decision, process: Process) -> Decision:
    """The decision, without a claim of certainty that its family makes before any record."""
    if process.family.can_age:
        return decision
    return replace(decision, wording=replace(decision.wording, never=None)).noting(
        "no_ageing",
        "The hpp model has no ageing, so it gives never by assumption. Fit plp to see how likely "
        "wear-out is.",
    )


def typical_age(process: Process, cost_ratio: float) -> float:
    """Where to look first: a middling best age among some of the draws."""
    ages = process[:: max(1, len(process) // 100)].economic_age(cost_ratio)
    finite = ages[np.isfinite(ages)]
    return float(np.median(finite if len(finite) > len(ages) / 2 else process.reference_age))
