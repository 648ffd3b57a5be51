"""The families of failure process, simplest first."""

from prognostics.errors import unknown
from prognostics.failures.families.base import Family
from prognostics.failures.families.power_law import ConstantRate, ModulatedPowerLaw, PowerLaw
from prognostics.failures.families.superposed_log_linear import SuperposedLogLinear
from prognostics.failures.families.superposed_power_law import SuperposedPowerLaw

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        ConstantRate(),
        PowerLaw(),
        ModulatedPowerLaw(),
        SuperposedPowerLaw(),
        SuperposedLogLinear(),
    )
}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise unknown("model", name, FAMILIES)
    return FAMILIES[name]
