"""What is asked of a method, and what it answers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.signals.lives import Lives


@dataclass(frozen=True, eq=False)
class Question:
    """When does a path end, judging by its first few readings? Asked for several counts of them.

    Attributes
    ----------
    seen, lasted
        How many readings are known, and the age that the path is known to have lasted.
    held_out
        Whether the method must forget the unit's later readings, as in a validation.
    renewed
        Whether it is of the path that would follow a renewal at this one's end, with none seen.
    """

    path: int
    seen: Indices
    lasted: Floats
    held_out: bool = False
    renewed: bool = False

    def training_set(self, lives: Lives) -> Mask:
        """The paths that a method may learn from."""
        unit = lives.signal.unit
        return unit != unit[self.path] if self.held_out else np.arange(len(unit)) != self.path


class Method(Protocol):
    def ends(self, question: Question, draws: int) -> Floats:
        """Ages since the path began, shaped (count of readings, draw); inf for never."""
