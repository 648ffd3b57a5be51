"""The posterior of the terms of an amount's log mean, with no sampler.

A budget is a sum, so the mean is wanted, and the amounts have zeros and a heavy tail. So they enter
through a score that is linear in a small amount and logarithmic in a large one. About a fit, that
is a Gaussian linear model, whose posterior under each choice of scales is exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats, Mask
from prognostics.severity.rest import beyond
from prognostics.severity.terms import PERIODS, UNIT_SCALES, Scales, Terms

_KNEE = 4.0
"""The ratio to the mean at which the score turns from linear to logarithmic."""
_MOST_DEVIATIONS, _LEAST_SLOPE = 5, 0.02
_ROUNDS = 3
_USUAL_VARIANCE, _ITS_WEIGHT = 1.0, 2


class Draws(NamedTuple):
    """Along the last axis: of the coefficients, of each unit's effect, and of each scale."""

    coefficients: Floats
    effects: Floats
    scales: Scales


class Fitted(NamedTuple):
    """With each amount's fitted log mean, and its ratio to that."""

    draws: Draws
    log_means: Floats
    ratios: Floats


def fitted(
    terms: Terms, amounts: Floats, is_open: Mask, draws: int, rng: np.random.Generator
) -> Fitted:
    """An amount that ``is_open`` is a lower bound, and counts as the mean of those beyond it."""
    model, logs = _LinearModel(terms), np.zeros(len(amounts))
    for _ in range(_ROUNDS):
        ratios = _completed(amounts / np.exp(logs), is_open).clip(min=0)
        posterior = model.given(logs - logs.mean() + _residuals(ratios / ratios.mean()))
        logs = posterior.fitted()
    return Fitted(posterior.draw(draws, rng), logs, _completed(amounts / np.exp(logs), is_open))


def _residuals(ratios: Floats) -> Floats:
    """The score over its slope, which is what the log mean lacks. One can say only so much."""
    score = np.log1p(ratios / _KNEE)
    most = score.mean() + _MOST_DEVIATIONS * score.std()
    score, slope = score.clip(max=most), np.mean(ratios / (_KNEE + ratios) * (score <= most))
    return (score - score.mean()) / max(slope, _LEAST_SLOPE)


def _completed(ratios: Floats, is_open: Mask) -> Floats:
    closed = ratios[~is_open]
    ratios[is_open] = [beyond(closed, least).mean() for least in ratios[is_open]]
    return ratios


class _LinearModel:
    """What does not depend on the response. The units' effects are integrated out."""

    def __init__(self, terms: Terms) -> None:
        from scipy import sparse

        def indicators(labels: np.ndarray, count: int) -> sparse.csr_array:
            rows = np.arange(size := len(labels))
            return sparse.csr_array((np.ones(size), (rows, labels)), shape=(size, count))

        (ends, period), units = terms.periods, len(terms.vintage)
        self.terms, self.counts = terms, np.bincount(terms.unit, minlength=units)
        self.design = sparse.hstack([terms.columns, indicators(period, len(ends))], format="csr")
        self.squares = (self.design.T @ self.design).toarray()
        self.by_unit = indicators(terms.unit, units).T @ self.design
        self.scales, chances, covariances = terms.priors()
        self.precisions = np.linalg.inv(covariances)
        self.log_priors = np.log(chances) - np.linalg.slogdet(covariances)[1] / 2
        weights = terms.wary(np.array(list(UNIT_SCALES.values())))
        self.unit_scales = dict(zip(UNIT_SCALES, weights, strict=True)) if units > 1 else {0.0: 1}

    def given(self, response: Floats) -> "_Posterior":
        """Priors are in units of the noise's variance, which then integrates out as well."""
        size, usual = len(response), _ITS_WEIGHT * _USUAL_VARIANCE
        noise = (size * response.var() + usual) / (size + _ITS_WEIGHT)
        sums, cases = np.bincount(self.terms.unit, response, len(self.counts)).astype(float), []
        for scale, weight in self.unit_scales.items():
            shrink = scale**2 / (noise + self.counts * scale**2)
            shared = (self.by_unit.T @ self.by_unit.multiply(shrink[:, None])).toarray()
            precision = self.squares - shared + noise * self.precisions
            pull = self.design.T @ response - self.by_unit.T @ (shrink * sums)
            means = np.linalg.solve(precision, pull)
            misfit = (response**2).sum() - (shrink * sums**2).sum() - means @ pull + usual
            volume = np.linalg.slogdet(precision)[1] - np.log1p(-shrink * self.counts).sum()
            evidence = -(volume + (size - 1 + _ITS_WEIGHT) * np.log(misfit)) / 2
            variance = misfit / (size - 1 + _ITS_WEIGHT)
            cases.append(
                (np.log(weight) + self.log_priors + evidence, means, precision, variance, shrink)
            )
        logs, *rest = map(np.array, zip(*cases, strict=True))
        chances = np.exp(logs - logs.max())
        return _Posterior(self, sums, chances / chances.sum(), *rest)


@dataclass(frozen=True, eq=False)
class _Posterior:
    """A mixture, whose arrays begin with the scale of the units and then the other scales."""

    model: _LinearModel
    sums: Floats
    chances: Floats
    means: Floats
    precisions: Floats
    variances: Floats
    shrink: Floats

    def fitted(self) -> Floats:
        parts = (self.chances[..., None] * self.means).sum(axis=1)
        left = np.outer(self.sums, self.chances.sum(axis=1)) - self.model.by_unit @ parts.T
        effects = (self.shrink.T * left).sum(axis=1)
        return self.model.design @ parts.sum(axis=0) + effects[self.model.terms.unit]

    def draw(self, draws: int, rng: np.random.Generator) -> Draws:
        # Evenly spaced, so that the chance of a trend has no Monte Carlo error to speak of.
        by_scales = self.chances.T.cumsum().searchsorted((rng.permutation(draws) + 0.5) / draws)
        chosen, of_units = np.divmod(by_scales, len(self.chances))
        deviations = np.sqrt(self.variances[of_units, chosen])
        coefficients = self.means[of_units, chosen].T
        for case in np.unique(by_scales):
            own = np.flatnonzero(by_scales == case)
            root = np.linalg.cholesky(self.precisions[of_units[own[0]], chosen[own[0]]])
            noise = np.linalg.solve(root.T, rng.standard_normal((len(root), len(own))))
            coefficients[:, own] += deviations[own] * noise
        scales = Scales(*np.array(self.model.scales)[:, chosen])
        coefficients[: PERIODS.start] *= scales.of_columns > 0
        shrink = self.shrink[of_units].T
        effects = shrink * (self.sums[:, None] - self.model.by_unit @ coefficients)
        effects += deviations * np.sqrt(shrink) * rng.standard_normal(shrink.shape)
        return Draws(coefficients, effects, scales)
