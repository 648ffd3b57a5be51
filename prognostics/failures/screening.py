"""The models that may join a blend, each scored on the fleet or on a part of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures import held_out
from prognostics.failures.comparison import EARNED, METHOD, SIMPLE, TOO_FEW, Comparison, family_of
from prognostics.failures.drifting_posterior import DriftingPosterior
from prognostics.failures.families import FAMILIES
from prognostics.failures.histories import Histories
from prognostics.failures.model import DRIFTING, FleetDensity, FleetModel
from prognostics.failures.specification import Request, pooling_for, specify

_MOST_FAILURES, _MOST_UNITS, _LEAST_UNITS = 5000, 3000, 30


def candidates(
    request: Request, histories: Histories, covariates: pd.DataFrame
) -> tuple[dict[str, FleetModel], dict[str, str]]:
    """By label: the models that suit the records, and why each other family does not."""
    specify(SIMPLE[0], request, histories, covariates)  # records too poor for it are an error
    models, unsuited = {}, {}
    for name in dict.fromkeys([*SIMPLE, *FAMILIES]):
        if name == "hpp" and "beta" in (request.priors or {}):
            unsuited[name] = "it fixes beta at 1, whatever the stated prior"
            continue
        both = request.pooling == "auto" and name in SIMPLE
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
            if family_of(label) not in SIMPLE:
                sample.require_worth_scoring(model)
            scored[label] = sample.scores(model).tolist()
        except (InputError, np.linalg.LinAlgError) as error:
            unscored[label] = str(error)
    # Without plp to speak for wear-out, a score would only lend hpp a certainty it has not earned.
    if not any(family_of(label) == SIMPLE[0] for label in scored):
        scored = {label: [] for label in models if family_of(label) in SIMPLE}
        unscored = {n: unscored.get(n, TOO_FEW) for n in FAMILIES if n not in scored}
    drifting = SIMPLE[0] + DRIFTING
    swings = sample.swings(models[drifting]) if scored.get(drifting) else 0.0
    return Comparison(METHOD, histories.failures, scored, unscored, swings)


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

    def swings(self, model: FleetModel) -> float:
        density = FleetDensity(model, self.histories, model.design(self.covariates))
        rng = np.random.default_rng(self.seed)
        points = held_out.trusted(density, rng).draws(rng)[None]
        factor = DriftingPosterior(model, self.histories, self.covariates, [points]).fleet_factor
        return max(factor.evidence, 0.0) if factor else 0.0

    def require_worth_scoring(self, model: FleetModel) -> None:
        """A model that takes quadrature for every unit must first beat plp on a few of them."""
        share = _MOST_FAILURES / FleetDensity(model, self.histories).records
        few = self.part(share) if share < 0.5 else self
        if few is not self and few.is_testable:
            plain = replace(model, family_name=SIMPLE[0])
            if few.scores(model).sum() < few.scores(plain).sum() + EARNED:
                raise InputError(f"it forecast no better than plp on {few.histories.units} units")
