"""Kijima's processes. A repair takes the share rho off the virtual age, and a PM rho_pm."""

from functools import partial

from prognostics.failures.data.segments import Gaps
from prognostics.failures.process import Process
from prognostics.failures.processes.base import PointProcess
from prognostics.failures.processes.virtual_age.expected import expected_process
from prognostics.failures.processes.virtual_age.forecast import VirtualAgeForecast
from prognostics.failures.processes.virtual_age.state import VirtualAgeState
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, flat

RHO, RHO_PM = (Parameter(name, flat, (0.0, 1.0), start=0.5) for name in ("rho", "rho_pm"))


class TypeIGaps(Gaps):
    type_ii = False

    def start(self, xp: Namespace, p: Values) -> Tensor:
        share = p["rho"] * self.after_failure + p.get("rho_pm", 0.0) * self.after_pm
        continues = self.after_failure + self.after_pm
        kept = continues - share if self.type_ii else continues
        return xp.recurrence(kept, (1 - share) * self.previous)


class TypeIIGaps(TypeIGaps):
    type_ii = True


class KijimaI(PointProcess):
    name = "kijima1"
    turns_back = "the age gained since the previous repair or PM"
    segments: type[TypeIGaps] = TypeIGaps
    state = staticmethod(partial(VirtualAgeState, type_ii=False))
    forecast = VirtualAgeForecast

    parameters = (RHO,)
    of_pm = (RHO_PM,)
    # A rate that falls after each thorough repair can mimic wear that repairs hardly touch.
    other_starts = (
        {"rho": 0.002, "rho_pm": 0.01, "beta": 2.0},
        {"rho": 0.9, "rho_pm": 0.9, "beta": 2.0},
    )
    slow_under_nuts = True  # a younger unit trades with a lower curve

    def mean_function(self, curve: Process, pm_interval: float, oldest: float) -> Process:
        return expected_process(curve, self.segments.type_ii, pm_interval, oldest)


class KijimaII(KijimaI):
    name = "kijima2"
    turns_back = "a unit's whole age"
    segments = TypeIIGaps
    state = staticmethod(partial(VirtualAgeState, type_ii=True))
