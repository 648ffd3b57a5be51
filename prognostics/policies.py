"""Maintenance policies: the decision that costs least, and how sure that is.

A policy holds the costs. Its ``optimize`` takes the model as plain numbers, as arrays of posterior
draws or as a fit, and returns a `Decision`. PyMC is loaded only if `fit_records` is called.
"""

from typing import TYPE_CHECKING

from prognostics._util.lazy import load_on_use
from prognostics.depot.spares import Spares
from prognostics.maintenance.age_replacement import AgeReplacement
from prognostics.maintenance.depot_lcc import DepotLCC
from prognostics.maintenance.imperfect_pm import ImperfectPM
from prognostics.maintenance.inspection import Inspection
from prognostics.maintenance.load_sharing import LoadSharingGroup, Part
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.overhaul import Overhaul
from prognostics.maintenance.redundancy import Redundancy
from prognostics.maintenance.replacement_level import ReplacementLevel

if TYPE_CHECKING:
    from prognostics.depot.capacity import Depot
    from prognostics.maintenance.models.fit import PolicyFit, fit_records

__all__ = [
    "AgeReplacement",
    "Decision",
    "Depot",
    "DepotLCC",
    "ImperfectPM",
    "Inspection",
    "LoadSharingGroup",
    "Overhaul",
    "Part",
    "PolicyFit",
    "Redundancy",
    "ReplacementLevel",
    "Spares",
    "fit_records",
]

# These need pandas, for which a policy with plain numbers should not wait.
_MODELS = "maintenance.models.fit"
load_on_use(__name__, {"Depot": "depot.capacity", "PolicyFit": _MODELS, "fit_records": _MODELS})
