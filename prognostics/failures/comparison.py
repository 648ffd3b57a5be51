"""The choice of a family by how well each predicts held-out records."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics.errors import InputError
from prognostics.failures import held_out
from prognostics.failures.families import FAMILIES
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel
from prognostics.failures.specification import Request, pooling_for, specify

_LEAST_UNITS_TO_LEAVE_OUT = 8
_LEAST_WINDOWS = 4
_MOST_FAILURES = 5000
_STALE = 0.1
"""The change in the number of failures after which the families are compared again."""
_HINT_OF_TREND = 1.0
"""hpp rules wear-out out for certain, so it gives way once plp scores this much better. A constant
rate does that by chance about one time in twenty."""
_FALLBACK = "plp"
"""For records too few to choose by. Unlike hpp, it keeps the doubt about wear-out."""


@dataclass(frozen=True)
class Comparison:
    """Held-out log predictive densities, per family and block, and why others have none."""

    method: str
    failures: int
    scored: dict[str, list[float]]
    unscored: dict[str, str]

    @property
    def best(self) -> str:
        return max(self.scored, key=lambda name: sum(self.scored[name]))

    @property
    def chosen(self) -> str:
        """The simplest family that is within one standard error of the best."""
        if not self.scored:
            return _FALLBACK
        close = [name for name in self.scored if sum(self.difference(name, self.best)) >= 0]
        if {"hpp", "plp"} <= set(close) and self.difference("plp", "hpp")[0] > _HINT_OF_TREND:
            close.remove("hpp")
        return min(close, key=lambda name: (_intricacy(name), -sum(self.scored[name])))

    @property
    def rivals(self) -> list[str]:
        """The other families that are not two standard errors behind the chosen one."""
        gaps = {name: self.difference(name, self.chosen) for name in self.scored}
        return [n for n, (gap, error) in gaps.items() if n != self.chosen and gap + 2 * error >= 0]

    def difference(self, name: str, other: str) -> tuple[float, float]:
        """How much better ``name`` scores than ``other``, and the standard error of that."""
        by_block = np.subtract(self.scored[name], self.scored[other])
        return float(by_block.sum()), float(by_block.std(ddof=1) * np.sqrt(len(by_block)))

    def without(self, name: str, reason: str) -> Self:
        scored = {other: scores for other, scores in self.scored.items() if other != name}
        return replace(self, scored=scored, unscored={**self.unscored, name: reason})

    def still_holds(self, histories: Histories) -> bool:
        return abs(histories.failures - self.failures) <= _STALE * self.failures

    def table(self) -> pd.DataFrame:
        """Best first: the score, its difference from the best with the error of that, and notes."""
        rows = {
            name: (sum(scores), *self.difference(name, self.best), "")
            for name, scores in self.scored.items()
        } | {name: (np.nan, np.nan, np.nan, reason) for name, reason in self.unscored.items()}
        table = pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "difference", "error", "note"]
        )
        table.insert(3, "chosen", table.index == self.chosen)
        return table.sort_values("score", ascending=False, kind="stable").rename_axis("model")

    def to_dict(self) -> dict[str, object]:
        return {"method": self.method, "models": self.table().to_dict("index")}


def _intricacy(name: str) -> int:
    """hpp, then plp, then the rest alike: none of those is a special case of another."""
    return min(len(FleetModel(name, "complete", 1.0).process_parameters), 2)


def compare(request: Request, histories: Histories, covariates: pd.DataFrame) -> Comparison:
    """Score every family that suits the records. One that does not, or that fails, is noted."""
    specify(_FALLBACK, request, histories, covariates)  # records too poor for it are an error
    sample, sample_covariates = screening_sample(histories, covariates, request.seed)
    if (sample.unit_counts > 0).sum() >= _LEAST_UNITS_TO_LEAVE_OUT:
        method, score = "leaving out units", held_out.score_units
    elif len(held_out.window_ends(sample)) > _LEAST_WINDOWS:
        method, score = "forecasting later ages from earlier ones", held_out.score_windows
    else:
        unscored = dict.fromkeys(FAMILIES, "too few failures to compare")
        return Comparison("none", histories.failures, {}, unscored)

    scored, unscored = {}, {}
    for name in FAMILIES:
        progress.step(f"Comparing families: {name}")
        try:
            model = screening_model(name, request, histories, covariates, sample.units)
            rng = np.random.default_rng(request.seed)
            scores = score(model, sample, model.design(sample_covariates), rng)
        except (InputError, np.linalg.LinAlgError) as error:
            unscored[name] = str(error)
            continue
        if np.isfinite(scores).all():
            scored[name] = scores.tolist()
        else:
            unscored[name] = "it finds some held-out records impossible"
    return Comparison(method, histories.failures, scored, unscored)


def screening_model(
    name: str, request: Request, histories: Histories, covariates: pd.DataFrame, sampled: int
) -> FleetModel:
    """The model of a family, for a screening sample of ``sampled`` units."""
    model = specify(name, request, histories, covariates)
    if not model.unit_effect.pooled:  # and so says nothing of a unit that is left out
        return replace(model, pooling=pooling_for(Request(), sampled))
    return model


def screening_sample(
    histories: Histories, covariates: pd.DataFrame, seed: int
) -> tuple[Histories, pd.DataFrame]:
    """The fleet or, of a large one, random units with failures enough to tell families apart."""
    wanted = max(histories.units * _MOST_FAILURES // max(histories.failures, 1), held_out.FOLDS)
    if wanted >= histories.units:
        return histories, covariates
    units = np.sort(np.random.default_rng(seed).choice(histories.units, wanted, replace=False))
    return histories.of_units(units), covariates.iloc[units]
