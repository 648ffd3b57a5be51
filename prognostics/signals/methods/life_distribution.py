"""The fleet's plain life distribution, which takes no notice of readings: the one to beat."""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats, Mask, log_of
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Question
from prognostics.signals.methods.regression import StudentT, predictive

LONGEST = 50.0  # the log of an age in typical lives, beyond which a heavy tail is cut off


@dataclass(frozen=True, eq=False)
class LifeDistribution:
    """The log of a life is Student-t, with unfinished paths as censored."""

    lives: Lives

    def log_life(self, among: Mask) -> StudentT:
        """Of the log of a life, in typical lives."""
        lives = self.lives
        if not (among & lives.finished).any():  # one unit has finished them all
            among = np.ones_like(among)
        among = among & (lives.length > 0)
        logs = np.log(lives.length[among] / lives.typical)
        nothing = np.zeros((len(logs), 0))
        return predictive(nothing, logs, ~lives.finished[among], np.ones(len(logs)), nothing[0])

    def ends(self, question: Question, draws: int) -> Floats:
        student, typical = self.log_life(question.training_set(self.lives)), self.lives.typical
        logs = [student.draws(draws, float(log_of(age / typical))) for age in question.lasted]
        return typical * np.exp(np.minimum(logs, LONGEST))

    def parameters(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Draws of the median life and the scale of its log, by their large-sample posterior."""
        student = self.log_life(np.ones(len(self.lives.length), dtype=bool))
        freedom = max(int(self.lives.finished.sum()) - 1, 2)
        scale = student.scale * np.sqrt(
            freedom / rng.chisquare(freedom, draws) / (1 + student.leverage)
        )
        location = rng.normal(student.location, scale * np.sqrt(student.leverage))
        return {"median_life": self.lives.typical * np.exp(location), "log_life_scale": scale}
