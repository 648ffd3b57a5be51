"""A blend of methods, and each unit's life under it."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices, quantiles_of
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.signals.hindcast import shares_of
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Method, Question
from prognostics.signals.methods.fleet import FleetMethod
from prognostics.signals.validation import LIFE, Validation

PICTURE_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class MethodBlend:
    """A fit's forecasts toward one limit, or toward failure."""

    lives: Lives
    methods: dict[str, Method]
    validation: Validation
    draws: int
    seed: int

    def ends(self, question: Question, draws: int) -> Floats:
        """As `Method.ends`, from the blend."""
        shares = shares_of(self.validation.weights, draws)
        return np.hstack([self.methods[name].ends(question, n) for name, n in shares.items()])


@dataclass(frozen=True, eq=False)
class UnitForecast:
    """A unit's latest path. ``age`` is its meter today."""

    outlook: MethodBlend
    unit: str
    age: float

    @cached_property
    def path(self) -> int:
        return self.outlook.lives.signal.latest_paths[self.unit]

    @cached_property
    def origin(self) -> float:
        return float(self.outlook.lives.signal.paths["origin"].iloc[self.path])

    @cached_property
    def current(self) -> pd.DataFrame:
        """The readings since it was new, overhauled or last failed."""
        signal = self.outlook.lives.signal
        return signal.table.iloc[signal.rows_of(self.path)]

    @property
    def units(self) -> pd.Index:
        return pd.Index([self.unit], name="unit")

    @property
    def cycle_age(self) -> Floats:
        return np.array([[self.age - self.origin]])

    def to_limit(self, limit: Limit) -> ResidualLife:
        """The limit is the outlook's own."""
        times = self.time_left(self.outlook.draws)
        if not self.outlook.validation.is_path_alone:  # the others' draws come in order
            rng = np.random.default_rng([self.outlook.seed, zlib.crc32(self.unit.encode())])
            times = rng.permutation(times)
        return ResidualLife(self.units, times[None])

    def time_left(self, draws: int = PICTURE_DRAWS) -> Floats:
        """Draws of the time from today to the end: below 0 if a limit is passed, inf for never."""
        return self._ages_at_end(np.array([len(self.current)]), draws)[0] - self.age

    def narrowing(self, probabilities: Floats, most: int = 16) -> pd.DataFrame:
        """Quantiles of the age at the end, by the age of the last reading taken into account.

        What was learned from the fleet is today's throughout.
        """
        seen = np.unique(np.linspace(0, len(self.current), most).round().astype(int))
        ages = np.append(self.origin, self.current["age"])[seen]
        ends = self._ages_at_end(seen, PICTURE_DRAWS)
        table = pd.DataFrame(quantiles_of(ends, probabilities).T, ages, probabilities)
        return table[~table.index.duplicated(keep="last")]

    def columns(self, limit: Limit, horizon: float) -> dict[str, ArrayLike]:
        """The schedule's columns on the readings of its latest path."""
        ages, values = self.current[["age", "value"]].to_numpy().T
        return {
            "note": np.array([self._note()], dtype=object),
            "readings": [len(values)],
            "last_reading": values[-1:] if len(values) else [np.nan],
            "last_reading_age": ages[-1:] if len(ages) else [np.nan],
        }

    def _note(self) -> str | None:
        lives, weights = self.outlook.lives, self.outlook.validation.weights
        spikes, fleet = lives.signal.spikes, self.outlook.methods.get("fleet")
        passed = lives.threshold.passed_by(self.current["value"].to_numpy())
        own = spikes[spikes["path"] == self.path]
        if len(latest := own[~(own["age"] <= self.current["age"].max())]):
            is_past = lives.threshold.passed_by(latest["value"].to_numpy()).any()
            what = "past the limit but far out of line" if is_past else "far out of line"
            return f"its last reading is {what}, and was left out: measure it again"
        if not len(passed):
            return "no reading since it was new or overhauled"
        if passed.any():
            return None if passed[-1] else "an earlier reading was past the limit"
        if LIFE in weights:
            return "forecast from its age alone"
        if "fleet" in weights and isinstance(fleet, FleetMethod) and fleet.is_unlike_any(self.path):
            return "its readings are unlike those of any finished path"
        return None

    def _ages_at_end(self, seen: Indices, draws: int) -> Floats:
        """On its meter, after each of some counts of readings, of which the last is all."""
        threshold = self.outlook.lives.threshold
        ages, values = self.current[["age", "value"]].to_numpy(float).T
        lasted = np.append(self.origin, ages)[seen]
        if not threshold.is_limit:  # a failure is seen without a reading, and a crossing is not
            lasted[-1] = self.age
        passed = np.append(False, threshold.passed_by(values))
        ends, ahead = np.empty((len(seen), draws)), ~passed[seen]
        if ahead.any():
            question = Question(self.path, seen[ahead], lasted[ahead] - self.origin)
            ends[ahead] = self.origin + self.outlook.ends(question, draws)
        for place in np.flatnonzero(~ahead):
            within = np.flatnonzero(~passed[1 : seen[place] + 1])
            pair = slice(within[-1], within[-1] + 2) if len(within) else slice(1)
            ends[place] = threshold.crossing(ages[pair], values[pair])
        return ends
