"""The members of a blend and their weights, from how well each model forecasts forward in time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures import held_out
from prognostics.failures.families import FAMILIES
from prognostics.failures.histories import Histories
from prognostics.failures.model import DRIFTING, FleetDensity, FleetModel
from prognostics.failures.specification import Request, pooling_for, specify

METHOD = "forecasting later failures from earlier ones"
_SIMPLE = ("plp", "hpp")
"""They are members unless far behind. The first keeps the doubt about wear-out, so it must suit."""
_MOST_FAILURES, _MOST_UNITS, _LEAST_UNITS = 5000, 3000, 30
_TOO_FEW = "too few failures to compare"
_STALE = 0.1
"""The change in the number of failures after which the models are compared again."""

_BEHIND = 8.0
"""A model this far behind the best in log score keeps 1/e of its share; one half as far, 78%."""
_LEAST_SHARE = 0.1  # of the leader's
_EARNED = 2.0
"""How far another family must be ahead of the simple ones. It extrapolates more boldly."""
_SHARES = {"hpp": 1.25, "plp": 1.0}
_OTHER_SHARE, _UNTESTED_HPP_SHARE = 0.4, 0.5
_TO_SHOW_DRIFT, _MOST_LASTING = 1000, 3.0
"""It takes about so many failures to show drift. A lasting effect has its share in proportion."""


@dataclass(frozen=True)
class Comparison:
    """Log predictive densities by model and window, and why other models have none.

    Records too few to test on give no windows, and so leave each model its share.
    """

    method: str
    failures: int
    scored: dict[str, list[float]]
    unscored: dict[str, str]

    @property
    def tested(self) -> bool:
        return any(self.scored.values())

    @property
    def weights(self) -> dict[str, float]:
        """By member, leader first. They stay near equal until the evidence is strong."""
        totals = {label: sum(each) for label, each in self.scored.items() if self._earned(label)}
        best = max(totals.values())
        shares = {
            n: self._share(n) * np.exp(-(((best - t) / _BEHIND) ** 2)) for n, t in totals.items()
        }
        kept = [n for n, share in shares.items() if share >= _LEAST_SHARE * max(shares.values())]
        total = sum(shares[label] for label in kept)
        return {n: float(shares[n] / total) for n in sorted(kept, key=lambda n: -shares[n])}

    def _earned(self, label: str) -> bool:
        """Whether a family is simple, or clearly ahead of the simple ones under its own pooling."""
        drift = label.removeprefix(_family(label))
        simple = [sum(self.scored[n + drift]) for n in _SIMPLE if n + drift in self.scored]
        least = max(simple, default=-np.inf) + _EARNED
        return _family(label) in _SIMPLE or sum(self.scored[label]) > least

    def _share(self, label: str) -> float:
        family = _family(label)
        if family == "hpp" and not self.tested:
            share = _UNTESTED_HPP_SHARE
        else:
            share = _SHARES.get(family, _OTHER_SHARE)
        if label + DRIFTING in self.scored:
            return share * min(max(self.failures, 1) / _TO_SHOW_DRIFT, _MOST_LASTING)
        return share

    def behind(self, label: str) -> tuple[float, float]:
        """The score less the best one, and the standard error of that."""
        by_window = np.subtract(self.scored[label], max(self.scored.values(), key=sum))
        return float(by_window.sum()), float(by_window.std(ddof=1) * np.sqrt(len(by_window)))

    def without(self, label: str, reason: str) -> Self:
        scored = {other: scores for other, scores in self.scored.items() if other != label}
        return replace(self, scored=scored, unscored={**self.unscored, label: reason})

    def still_holds(self, histories: Histories, labels: Collection[str]) -> bool:
        alike = self.method == METHOD and self.scored.keys() <= set(labels)
        return alike and abs(histories.failures - self.failures) <= _STALE * self.failures

    def table(self, blend: pd.DataFrame) -> pd.DataFrame:
        """A row per family, best first: the score of its better form, and its weight in all."""
        rows = {_family(n): (np.nan, np.nan, np.nan, why) for n, why in self.unscored.items()}
        for label in sorted(self.scored, key=lambda label: sum(self.scored[label])):
            rows[_family(label)] = (
                (sum(self.scored[label]), *self.behind(label), "")
                if self.tested
                else (np.nan, np.nan, np.nan, _TOO_FEW)
            )
        table = pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "difference", "error", "note"]
        )
        table.insert(3, "chosen", table.index == blend["model"][0])
        table["weight"] = (
            blend.groupby("model")["weight"].sum().reindex(table.index, fill_value=0.0)
        )
        return table.sort_values("score", ascending=False, kind="stable").rename_axis("model")

    def to_dict(self, blend: pd.DataFrame) -> dict[str, object]:
        return {"method": self.method, "models": self.table(blend).to_dict("index")}


def _family(label: str) -> str:
    return label.removesuffix(DRIFTING)


def candidates(
    request: Request, histories: Histories, covariates: pd.DataFrame
) -> tuple[dict[str, FleetModel], dict[str, str]]:
    """By label: the models that suit the records, and why each other family does not."""
    specify(_SIMPLE[0], request, histories, covariates)  # records too poor for it are an error
    models, unsuited = {}, {}
    for name in dict.fromkeys([*_SIMPLE, *FAMILIES]):
        if name == "hpp" and "beta" in (request.priors or {}):
            unsuited[name] = "it fixes beta at 1, whatever the stated prior"
            continue
        both = request.pooling == "auto" and name in _SIMPLE
        for asked in (request, replace(request, pooling="drifting"))[: 1 + both]:
            try:
                model = specify(name, asked, histories, covariates)
                models[model.label] = model
            except InputError as error:
                unsuited[name] = str(error)
    return models, unsuited


def compare(
    models: Mapping[str, FleetModel],
    unsuited: Mapping[str, str],
    histories: Histories,
    covariates: pd.DataFrame,
    seed: int,
) -> Comparison:
    """Score every model. One that cannot be scored is noted."""
    fleet = _Fleet(histories, covariates, seed)
    sample = fleet.part(
        min(_MOST_FAILURES / max(histories.failures, 1), _MOST_UNITS / histories.units)
    )
    scored, unscored = {}, dict(unsuited)
    for label, model in models.items() if sample.is_testable else ():
        progress.step(f"Comparing models: {label}")
        try:
            if _family(label) not in _SIMPLE:
                sample.require_worth_scoring(model)
            scored[label] = sample.scores(model).tolist()
        except (InputError, np.linalg.LinAlgError) as error:
            unscored[label] = str(error)
    # Without plp to speak for wear-out, a score would only lend hpp a certainty it has not earned.
    if not any(_family(label) == _SIMPLE[0] for label in scored):
        scored = {label: [] for label in models if _family(label) in _SIMPLE}
        unscored = {n: unscored.get(n, _TOO_FEW) for n in FAMILIES if n not in scored}
    return Comparison(METHOD, histories.failures, scored, unscored)


@dataclass(frozen=True, eq=False)
class _Fleet:
    histories: Histories
    covariates: pd.DataFrame
    seed: int

    @property
    def is_testable(self) -> bool:
        return len(held_out.window_ends(self.histories)) > held_out.WINDOWS

    def part(self, share: float) -> Self:
        """About this share of the units, at random."""
        every = self.histories.units
        if (wanted := max(int(share * every), _LEAST_UNITS)) >= every:
            return self
        units = np.sort(np.random.default_rng(self.seed).choice(every, wanted, replace=False))
        return type(self)(self.histories.of_units(units), self.covariates.iloc[units], self.seed)

    def scores(self, model: FleetModel) -> Floats:
        if not model.unit_effect.pooled:  # whose units have too few early failures to start from
            model = replace(model, pooling=pooling_for(Request(), self.histories.units))
        design, rng = model.design(self.covariates), np.random.default_rng(self.seed)
        scores = held_out.score_windows(model, self.histories, design, rng)
        if not np.isfinite(scores).all():
            raise InputError("it finds some later records impossible")
        return scores

    def require_worth_scoring(self, model: FleetModel) -> None:
        """A model that takes quadrature for every unit must first beat plp on a few of them."""
        share = _MOST_FAILURES / FleetDensity(model, self.histories).records
        few = self.part(share) if share < 0.5 else self
        if few is not self and few.is_testable:
            plain = replace(model, family_name=_SIMPLE[0])
            if few.scores(model).sum() < few.scores(plain).sum() + _EARNED:
                raise InputError(f"it forecast no better than plp on {few.histories.units} units")
