"""Parts at their ages, run on from one life to the next."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.failures.data.histories import Histories
from prognostics.failures.processes.state import Simulated, State, require_simulable, rise_of


class Replacements(NamedTuple):
    """Per replacement, in no order: its window, its draw, the window's age, and if on failure.

    ``hazard`` is that of each window's first part over the whole of it, as (window, draw).
    """

    window: Indices
    draw: Indices
    age: Floats
    failed: Mask
    hazard: Floats


class _Running(NamedTuple):
    """Per part: its window and draw, the window's age at its birth, now and when it is due, and a
    bound on the calendar's factor.
    """

    window: Indices
    draw: Indices
    born: Floats
    now: Floats
    due: Floats
    most: Floats

    def only(self, kept: Mask) -> "_Running":
        return _Running._make(each[kept] for each in self)


@dataclass(frozen=True, eq=False)
class RenewalState(State):
    """``age`` is that of each unit's present part. With ``fail_once``, none follows it."""

    fail_once: bool = False

    def repaired(self) -> Self:
        return self.renewed()

    def simulate(self, windows: Histories, rng: np.random.Generator) -> Simulated:
        found = self.run(windows, rng)
        history = found.draw * len(windows.unit) + found.window
        order = np.lexsort((found.age, history))
        fleets = windows.repeated(self.draws)
        return Simulated(fleets.with_failures(history[order], found.age[order]))

    def run(
        self,
        windows: Histories,
        rng: np.random.Generator,
        due: Floats | float = np.inf,
        cycle: Floats | float = np.inf,
    ) -> Replacements:
        """Under age replacement, with a value of each for every window or one for all.

        The first part is replaced at the window's age ``due``, and a later one when it has run for
        a ``cycle``, unless it fails first. The calendar is followed by thinning.
        """
        dues, cycles, _ = np.broadcast_arrays(due, cycle, windows.end)
        parts, wait, hazard = self._opening(windows, dues, rng)
        rounds: list[list[np.ndarray]] = []
        total = 0
        while len(parts.window) or not rounds:
            curve = self.curve.at(windows.unit[parts.window], parts.draw)
            life = curve.age_at(curve.expected_failures(parts.now - parts.born) + wait)
            parts = parts._replace(now=np.minimum(np.fmax(parts.born + life, parts.now), parts.due))
            parts = parts.only(parts.now < windows.end[parts.window])
            require_simulable(total := total + len(parts.now))

            failed = parts.now < parts.due
            if self.calendar:
                factor = self.calendar.at(windows, parts.window, parts.draw, parts.now)
                failed &= rng.random(len(factor)) * parts.most < factor
            ended = failed | (parts.now >= parts.due)
            rounds.append([each[ended] for each in (parts.window, parts.draw, parts.now, failed)])
            parts = parts._replace(
                born=np.where(ended, parts.now, parts.born),
                due=np.where(ended, parts.now + cycles[parts.window], parts.due),
            )
            parts = parts.only(~ended) if self.fail_once else parts
            wait = rng.standard_exponential(len(parts.now)) / parts.most
        return Replacements._make([*map(np.concatenate, zip(*rounds, strict=True)), hazard])

    def _opening(
        self, windows: Histories, dues: Floats, rng: np.random.Generator
    ) -> tuple[_Running, Floats, Floats]:
        """The parts with which the windows open, the hazard that each has left, and that ahead.

        Those that outlast their window are left out, which spares inverting their hazard.
        """
        age = np.tile(windows.entry[:, None], np.atleast_2d(self.age).shape[1])
        age[windows.first] = self.age
        curve, span = self.curve.of_units(windows.unit), (windows.end - windows.entry)[:, None]
        wait = rng.standard_exponential((len(age), self.draws))
        most = np.broadcast_to(self.calendar.most(windows) if self.calendar else 1.0, wait.shape)
        hazard = rise_of(curve.expected_failures(age), curve.expected_failures(age + span))
        at = window, draw = np.nonzero((wait < most * hazard) | (dues < windows.end)[:, None])
        now = windows.entry[window]
        born = now - np.broadcast_to(age, wait.shape)[at]
        parts = _Running(window, draw, born, now, dues[window], most[at])
        return parts, wait[at] / parts.most, hazard
