"""The life that the fleet's other paths had left, when they stood where this one stands.

No curve is assumed. The log of the life left is regressed on the state of a path, with most weight
on states like the one in question, so that neighbouring levels lend each other strength.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import stdtr

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Question
from prognostics.signals.methods.life_distribution import LONGEST, LifeDistribution
from prognostics.signals.methods.regression import StudentT, log_density, predictive
from prognostics.signals.methods.states import states_of

_BANDWIDTHS = {"level": 0.1, "age": 0.15, "pace": 0.15}
"""Of the normal kernel, in ranks from 0 to 1."""
_FAINT = 12.0  # a squared distance in bandwidths
_ENOUGH_PATHS = 8
_MOST_LANDMARKS, _MOST_OF_A_PATH = 6000, 40
_OFFSET = 0.02
"""In typical lives, added to the life left so that its log stays finite at the very end."""
_CALIBRATING = 300  # landmarks
_FACTORS, _FACTOR_SD = np.linspace(-1.2, 1.2, 49), 0.4  # in logs
_UNLIKE = 3.0  # a leverage


class FleetMethod:
    """Learns from landmarks: readings spread along each path, with the life that then remained."""

    def __init__(self, lives: Lives, covariates: Floats) -> None:
        self.lives, signal = lives, lives.signal
        states, self._landmarks = states_of(lives), _landmarks(lives)
        rows = self._landmarks
        terms = np.column_stack([states, covariates[signal.path]])
        spread = terms[rows].std(axis=0)
        self._terms = terms / np.where(spread > 1e-6, spread, np.inf)
        self._ranks = np.column_stack(
            [_ranked(states[name].to_numpy(), rows) / width for name, width in _BANDWIDTHS.items()]
        )
        self._path, age = signal.path[rows], signal.age[rows] / lives.typical
        self._outcome = np.log(lives.length[self._path] / lives.typical - age + _OFFSET)
        self._censored = ~lives.finished[self._path]
        # By the share of its age that each stands for, a long path counts no more than a short.
        earlier = np.where(np.diff(self._path, prepend=-1) == 0, np.roll(age, 1), 0.0)
        self._weight = np.minimum((age - earlier) / (age + 0.05), 0.3) + 1e-9
        # Before the first landmarks the line would be an extrapolation, and far too wide.
        level, first = states["level"].to_numpy(), rows[earlier == 0]
        self._as_new = (signal.age < signal.age[first].min()) & (level <= np.median(level[first]))

    def ends(self, question: Question, draws: int) -> Floats:
        lives, training_set = self.lives, question.training_set(self.lives)
        found = np.empty((len(question.seen), draws))
        rows = lives.signal.bounds[question.path] + question.seen - 1
        if (by_age := (question.seen == 0) | self._as_new[rows]).any():
            found = LifeDistribution(lives).ends(question, draws)
        for place in np.flatnonzero(~by_age):
            row = rows[place]
            student, age = self._log_life_left(row, training_set), lives.signal.age[row]
            factor = np.exp(np.interp(student.location, *self._calibration))
            student = replace(student, scale=student.scale * factor)
            since = max(question.lasted[place] - age, 0) / lives.typical
            logs = student.draws(draws, np.log(since + _OFFSET)).clip(max=LONGEST)
            found[place] = age + lives.typical * np.maximum(np.exp(logs) - _OFFSET, since + 1e-9)
        return found

    def is_unlike_any(self, path: int) -> bool:
        """Whether the forecast from a path's last reading is an extrapolation."""
        rows, others = self.lives.signal.rows_of(path), np.arange(len(self.lives.length)) != path
        if rows.stop == rows.start or self._as_new[rows.stop - 1]:
            return False
        return self._log_life_left(rows.stop - 1, others).leverage > _UNLIKE

    def _log_life_left(self, row: int, training_set: Mask) -> StudentT:
        """Of the log of the life left at a reading, before calibration."""
        allowed = training_set[self._path]
        if not (allowed & ~self._censored).any():  # one unit has finished them all
            allowed = np.ones_like(allowed)
        distance = np.nansum((self._ranks[self._landmarks] - self._ranks[row]) ** 2, axis=1)
        distance = np.maximum(distance - distance[allowed & ~self._censored].min(), 0)
        wanted = min(_ENOUGH_PATHS, 0.7 * np.count_nonzero(training_set & self.lives.finished))
        for widening in 2.0 ** np.arange(8):
            near = np.flatnonzero(allowed & (distance < _FAINT * widening))
            weight = self._weight[near] * np.exp(-distance[near] / (2 * widening))
            if _effective_paths(self._path[near], weight * ~self._censored[near]) >= wanted:
                break
        weight *= _effective_paths(self._path[near], weight) / weight.sum()
        known = np.isfinite(self._terms[row])
        terms = self._terms[self._landmarks[near]][:, known]
        return predictive(
            terms, self._outcome[near], self._censored[near], weight, self._terms[row, known]
        )

    @cached_property
    def _calibration(self) -> tuple[Floats, Floats]:
        """For short, middling and long forecasts: the log of the factor that their spread needs.

        A line's errors over a neighbourhood are not its errors at the centre, so the factor comes
        from forecasts of units that were left out.
        """
        unit = self.lives.signal.unit
        tried = np.unique(np.linspace(0, len(self._path) - 1, _CALIBRATING).astype(int))
        path, censored = self._path[tried], self._censored[tried]
        forecasts = [
            self._log_life_left(int(self._landmarks[at]), unit != unit[self._path[at]])
            for at in tried
        ]
        location, scale, freedom = np.array([(e.location, e.scale, e.freedom) for e in forecasts]).T
        error = (self._outcome[tried] - location) / scale * np.exp(-_FACTORS)[:, None]
        exact = log_density(error, freedom) - _FACTORS[:, None]
        score = np.where(censored, np.log(stdtr(freedom, -error)), exact)
        stages = np.quantile(location, [1 / 6, 1 / 2, 5 / 6])
        factors = []
        for stage in np.eye(len(stages)):
            weight = np.interp(location, stages, stage)
            weight /= np.bincount(path, weight).clip(min=1)[path]  # a path counts once at most
            factors.append(_FACTORS[np.argmax(score @ weight - (_FACTORS / _FACTOR_SD) ** 2 / 2)])
        return stages, np.array(factors)


def _landmarks(lives: Lives) -> Indices:
    """Every so many readings of each path, so that the cost does not grow with their number."""
    rows = np.flatnonzero(lives.under_way)
    path = lives.signal.path[rows]
    counts = np.bincount(path)
    most = np.clip(_MOST_LANDMARKS // np.count_nonzero(counts), 3, _MOST_OF_A_PATH)
    step = -(-counts[path] // most)
    return rows[(np.arange(len(rows)) - np.searchsorted(path, path) + path) % step == 0]


def _ranked(values: Floats, among: Indices) -> Floats:
    ordered = np.sort(values[among].round(9))
    ranks = sum(np.searchsorted(ordered, values.round(9), side) for side in ("left", "right"))
    return np.where(np.isnan(values), np.nan, ranks / (2 * len(ordered)))


def _effective_paths(path: Indices, weight: Floats) -> float:
    """Kish's effective number of paths, since one path's landmarks all tell of the same life."""
    totals = np.bincount(path, weight)
    return float(totals.sum() ** 2 / (totals @ totals))
