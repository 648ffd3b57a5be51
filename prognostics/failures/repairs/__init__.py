"""What a repair does to a unit."""

from prognostics.failures.repairs.base import RepairEffect
from prognostics.failures.repairs.kijima import Kijima1, Kijima2
from prognostics.failures.repairs.modulated import ModulatedRepair

REPAIR_EFFECTS = {
    each.name: each for each in (RepairEffect(), ModulatedRepair(), Kijima1(), Kijima2())
}
MINIMAL = RepairEffect.name
VIRTUAL_AGES = (Kijima1.name, Kijima2.name)
"""Those that a user may ask for beside minimal repair. The others belong to a family."""
