"""A process in one file: every repair makes the unit as good as new. See docs/extending.md."""

from dataclasses import dataclass

import numpy as np

from prognostics.failures.data.segments import Gaps
from prognostics.failures.processes.base import PointProcess
from prognostics.failures.processes.state import Simulated, State


class Lifetimes(Gaps):
    def start(self, xp, p):
        """A failure takes the age back to 0, and a PM leaves it."""
        return xp.recurrence(self.after_pm, self.after_pm * self.previous)


@dataclass(frozen=True, eq=False)
class SinceRepair(State):
    def repaired(self):
        return self.renewed()

    def simulate(self, windows, rng):
        fleets = windows.repeated(self.draws)
        draw, unit = np.divmod(fleets.unit, windows.units)
        born = fleets.entry.copy()
        born[fleets.first] -= np.broadcast_to(self.age, (windows.units, self.draws)).T.ravel()
        running, now, histories, ages = np.arange(len(unit)), fleets.entry, [], []
        while len(running):
            curve = self.curve.at(unit[running], draw[running])
            so_far = curve.expected_failures(now - born)
            now = born + curve.age_at(so_far + rng.standard_exponential(len(running)))
            within = now < fleets.end[running]
            running, now, born = running[within], now[within], now[within]
            histories.append(running)
            ages.append(now)
        history, age = np.concatenate(histories), np.concatenate(ages)
        order = np.lexsort((age, history))
        return Simulated(fleets.with_failures(history[order], age[order]))


class PerfectRepair(PointProcess):
    name = "perfect"
    segments = Lifetimes
    state = SinceRepair
