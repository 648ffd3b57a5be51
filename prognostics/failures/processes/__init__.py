"""The point processes, and the unit effects that they take."""

from prognostics._util.parallel import share_with_workers
from prognostics.failures.effects import GammaFrailty, NoPooling, UnitEffect
from prognostics.failures.processes.base import PointProcess
from prognostics.failures.processes.drift.frailty import DriftingFrailty
from prognostics.failures.processes.drift.process import Drift
from prognostics.failures.processes.modulated.process import Modulated
from prognostics.failures.processes.poisson import Poisson
from prognostics.failures.processes.renewal.process import Renewal
from prognostics.failures.processes.virtual_age.process import KijimaI, KijimaII

PROCESSES: dict[str, PointProcess] = {
    each.name: each for each in (Poisson(), Modulated(), Drift(), KijimaI(), KijimaII(), Renewal())
}
share_with_workers(__name__, "PROCESSES")
UNIT_EFFECTS = {
    each.pooling: each for each in (UnitEffect(), GammaFrailty(), DriftingFrailty(), NoPooling())
}
share_with_workers(__name__, "UNIT_EFFECTS")
MINIMAL, RENEWAL = Poisson.name, Renewal.name


def repair_effects() -> list[str]:
    """The processes that a user names as a repair effect, with minimal repair first."""
    return [name for name, each in PROCESSES.items() if each.chosen_by == "repair_effect"]


def rivals_of_minimal_repair() -> list[str]:
    """Those that "auto" tries. A renewal is on record or is stated, and is never inferred."""
    return [name for name in repair_effects()[1:] if not PROCESSES[name].renews]
