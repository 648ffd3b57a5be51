"""Maintenance policies: the decision that costs least, and how sure that is.

A policy holds the costs. Its ``optimize`` takes the model as plain numbers, as arrays of posterior
draws or as a fit, and returns a `Decision`. PyMC is loaded only if `fit_records` is called.
"""

from importlib import import_module
from typing import Any

from prognostics.maintenance.depot_lcc import DepotLCC
from prognostics.maintenance.imperfect_pm import ImperfectPM
from prognostics.maintenance.inspection import Inspection
from prognostics.maintenance.load_sharing import LoadSharingGroup, Part
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.overhaul import Overhaul
from prognostics.maintenance.redundancy import Redundancy
from prognostics.maintenance.replacement_level import ReplacementLevel

__all__ = [
    "Decision",
    "DepotLCC",
    "ImperfectPM",
    "Inspection",
    "LoadSharingGroup",
    "Overhaul",
    "Part",
    "Redundancy",
    "ReplacementLevel",
]

# These need pandas, for which a policy with plain numbers should not wait.
_HOMES = {
    "Depot": "depot.capacity",
    "PolicyFit": "maintenance.models.fit",
    "fit_records": "maintenance.models.fitting",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"prognostics.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
