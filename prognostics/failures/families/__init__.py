"""The families of failure process, simplest first."""

from prognostics._util.parallel import share_with_workers
from prognostics.errors import require_known
from prognostics.failures.families.base import Family
from prognostics.failures.families.lognormal import Lognormal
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
        Lognormal(),
    )
}
share_with_workers(__name__, "FAMILIES")


def family_named(name: str) -> Family:
    require_known("model", name, FAMILIES)
    return FAMILIES[name]
