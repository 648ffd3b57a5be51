"""What a repair does to a unit."""

from prognostics.failures.repairs.base import RepairEffect
from prognostics.failures.repairs.modulated import ModulatedRepair

REPAIR_EFFECTS = {each.name: each for each in (RepairEffect(), ModulatedRepair())}
