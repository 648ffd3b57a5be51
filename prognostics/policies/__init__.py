"""Maintenance policies: the decision that costs least, and how sure that is.

A policy holds the costs. Its ``optimize`` takes the model as plain numbers, as arrays of posterior
draws or as a fit, and returns a `Decision`. Nothing here imports PyMC.
"""

from prognostics.policies.decision import Decision
from prognostics.policies.depot_lcc import DepotLCC
from prognostics.policies.imperfect_pm import ImperfectPM
from prognostics.policies.inspection import Inspection
from prognostics.policies.load_sharing import LoadSharingGroup, Part
from prognostics.policies.overhaul import Overhaul
from prognostics.policies.redundancy import Redundancy
from prognostics.policies.replacement_level import ReplacementLevel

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
