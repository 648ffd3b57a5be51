"""Prior sensitivity by power-scaling, and prior-data conflict."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prognostics._util.arrays import Floats
from prognostics.errors.notices import say
from prognostics.failures.fit import Fit
from prognostics.failures.predictor import DIMENSIONS
from prognostics.life.limit import Limit
from prognostics.validation.finding import Finding

MOST_SHIFT = 0.3
"""In posterior standard deviations. It takes a 90% interval's coverage to about 88%."""
_POWER = 1.25  # gentle enough that the weights stay even, and Beta(1/2, 1/2) stays proper
_CONFLICT = 0.01
_TITLE = "Sensitivity to the prior"


def prior_shifts(log_prior: Floats, quantities: Mapping[str, Floats]) -> dict[str, float]:
    """How far each quantity moves if the prior counts double, in posterior standard deviations.

    The draws are reweighted to a slightly stronger and a slightly weaker prior. Quantities enter
    as normal scores, so heavy tails and infinite ages do no harm.
    """
    weights = np.exp(np.outer([_POWER - 1, 1 / _POWER - 1], log_prior - log_prior.mean()))
    stronger, weaker = weights / weights.sum(axis=1, keepdims=True)
    scores = ndtri((pd.DataFrame(quantities).rank().to_numpy() - 0.5) / len(log_prior))
    shifts = (stronger - weaker) @ scores / (_POWER - 1 / _POWER)
    return dict(zip(quantities, shifts.tolist(), strict=True))


def prior_conflict(fit: Fit, p_value: float) -> Finding | None:
    if not (fit.specification.priors and p_value <= _CONFLICT):
        return None
    verdict = "The records contradict the priors that were stated."
    advice = "Check the priors and their unit of age, or widen them."
    return Finding(_TITLE, "fail", verdict, advice, p_value)


def sensitivity(fit: Fit, limit: Limit, conflict: float) -> tuple[Finding, dict[str, float]]:
    """The finding, and each quantity's shift. With no pooling, of the unit with fewest failures."""
    position = int(fit.histories.unit_counts.argmin()) if len(fit.samples) > 1 else 0
    density = fit.posterior.density_of(range(position, position + 1))
    points = fit.samples[position].points
    points = points.reshape(-1, points.shape[-1])[:: max(points[..., 0].size // 4000, 1)]
    values = {
        name: each[:, 0]
        for name, each in density.to_values(points).items()
        if name not in DIMENSIONS
    }
    process = fit.posterior.from_new(
        fit.specification.curve(values), position if len(fit.samples) > 1 else None
    )
    answers = {"failure rate at the oldest age": process.rate(fit.oldest)}
    if limit:
        answers["age at the limit"] = process.age_at_limit(limit)
    shapes = {name: each for name, each in values.items() if name != "log_M"}
    shifts = prior_shifts(density.log_prior_at(points), answers | shapes)

    if found := prior_conflict(fit, conflict):
        return found, shifts
    most = max(answers, key=lambda name: abs(shifts[name]))
    moved = f"the {most} by {abs(shifts[most]):.2f} of its standard deviation"
    if abs(shifts[most]) <= MOST_SHIFT:
        verdict = f"The records decide: doubling the prior's weight moves {moved}."
        return Finding(_TITLE, "pass", verdict), shifts
    verdict = f"The answer leans on the prior: doubling its weight moves {moved}."
    advice = (
        "Make sure that the priors state what you know."
        if fit.specification.priors
        else say("State what you know with {priors}, or add records.")
    )
    return Finding(_TITLE, "caution", verdict, advice), shifts
