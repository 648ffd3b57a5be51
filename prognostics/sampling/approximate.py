"""A posterior without a compiler: importance sampling from a fitted Student t mixture.

It is cheap enough to screen families and to leave data out many times over. As the proposal of a
Metropolis chain it also renews a stored sample; see ``sample``.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.sampling.density import Density
from prognostics.sampling.laplace import hessian_at, mode_near, root_of, with_numeric_gradient
from prognostics.sampling.snapshot import to_single
from prognostics.sampling.weights import Weights

_DEGREES_OF_FREEDOM = 6.0
_WIDE_SHARE, _WIDER = 0.25, 2.5
_FAR_BELOW = 10.0
_SCATTERED = 3
_USUAL_SD, _WIDEST_SD = 0.3, 3.0
"""In the unconstrained coordinates. A longer first step could leave the basin of a mode."""


@dataclass(frozen=True)
class Proposal:
    """A mixture of multivariate t distributions: their shares, centres and Cholesky factors."""

    shares: Floats
    centres: Floats
    roots: Floats

    @classmethod
    def standard(cls, size: int) -> Self:
        """The one component that best covers a standard normal."""
        return cls(np.ones(1), np.zeros((1, size)), 0.9 * np.eye(size)[None])

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, components: int = 1) -> Self:
        """The mixture nearest to weighted points, by a few rounds of expectation-maximisation."""
        spread = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
        widest = points @ np.linalg.eigh(spread)[1][:, -1]
        order = np.argsort(widest)
        slices = np.empty(len(points), dtype=int)
        slices[order] = np.minimum(np.cumsum(weights[order]) * components, components - 1)
        membership = np.eye(components)[slices].T
        floor = (0.02 if components > 1 else 1e-9) * spread + 1e-14 * np.eye(len(spread))
        for _ in range(12 if components > 1 else 1):
            mass = (membership + 1e-6) * weights
            proposal = cls(
                mass.sum(axis=1) / mass.sum(),
                mass @ points / mass.sum(axis=1, keepdims=True),
                np.linalg.cholesky(
                    [np.cov(points.T, aweights=each, ddof=0) + floor for each in mass]
                ).astype(float),
            )
            joint = proposal._by_component(points)
            membership = np.exp(joint - np.logaddexp.reduce(joint, axis=0))
        return proposal

    def defensive(self) -> Self:
        """With a share of much wider draws, to cover every tail."""
        shares = np.outer([1 - _WIDE_SHARE, _WIDE_SHARE], self.shares).ravel()
        roots = np.concatenate([self.roots, _WIDER * self.roots])
        return type(self)(shares, np.tile(self.centres, (2, 1)), roots)

    def narrowed(self, factor: float) -> Self:
        return type(self)(self.shares, self.centres, factor * self.roots)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        component = rng.choice(len(self.shares), count, p=self.shares)
        normal = rng.standard_normal((count, self.centres.shape[1], 1))
        tails = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        return to_single(self.centres[component] + (self.roots[component] @ normal)[..., 0] * tails)

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant that depends on the dimension alone."""
        return np.logaddexp.reduce(self._by_component(points), axis=0)

    def _by_component(self, points: Floats) -> Floats:
        standard = np.linalg.solve(self.roots, (points - self.centres[:, None]).swapaxes(1, 2))
        falloff = (
            np.log1p((standard**2).sum(axis=1) / _DEGREES_OF_FREEDOM)
            * (_DEGREES_OF_FREEDOM + points.shape[1])
            / 2
        )
        log_volume = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.shares) - log_volume)[:, None] - falloff


@dataclass(frozen=True)
class Approximation:
    """Weighted points, and the proposal that they suggest for a nearby density."""

    points: Floats
    log_ratios: Floats
    weights: Weights
    proposal: Proposal

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, up to a constant that the priors and dimension set."""
        return float(np.logaddexp.reduce(self.log_ratios) - np.log(len(self.log_ratios)))

    def refitted(self) -> Proposal:
        """A proposal that follows these weighted points."""
        draws, size = self.points.shape
        per_component = 10 * (size + 2)
        components = int(np.clip(self.weights.efficiency * draws // per_component, 1, 4))
        return Proposal.fitted(self.points, _tempered(self.log_ratios, per_component), components)

    def draws(self, rng: np.random.Generator, count: int | None = None) -> Floats:
        """Equally weighted points, in random order."""
        return rng.permutation(self.points[self.weights.resample(rng, count)])


def approximate(
    density: Density,
    rng: np.random.Generator,
    *,
    draws: int = 1000,
    near: Proposal | None = None,
    rounds: int = 6,
    enough: float = 0.6,
) -> Approximation:
    """Adapt a proposal to the density, from ``near`` or else from the mode.

    It stops once the efficiency is ``enough``. Check the result's ``weights`` before relying on it.
    """
    proposal = near or around_modes(density)
    best = None
    for _ in range(rounds):
        points = proposal.draw(draws, rng)
        log_ratios = density.log_posterior_at(points) - proposal.log_density(points)
        latest = Approximation(points, log_ratios, Weights.of(log_ratios), proposal)
        if best is None or latest.weights.efficiency > best.weights.efficiency:
            best = latest
        if latest.weights.efficiency > enough:
            break
        proposal = latest.refitted()
    assert best is not None
    return best


def scattered(start: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Overdispersed starting points, for chains and for searches."""
    return rng.uniform(start - 1, start + 1, (count, len(start)))


def around_modes(
    density: Density, rng: np.random.Generator | None = None, near: Proposal | None = None
) -> Proposal:
    """The Laplace approximation at each mode, with an equal share so that none is overlooked.

    The highest is first. The search sets out from ``near`` if given. With ``rng`` it also does so
    from starts as scattered as those of NUTS's chains.
    """
    modes = _modes(density, rng, near)
    widest = np.full(modes.shape[1], _WIDEST_SD)
    roots = np.array([root_of(hessian_at(density.log_posterior_at, at), widest) for at in modes])
    roots = np.linalg.cholesky(roots @ roots.swapaxes(1, 2)).astype(float)
    return Proposal(np.full(len(modes), 1 / len(modes)), modes, roots)


def _modes(density: Density, rng: np.random.Generator | None, near: Proposal | None) -> Floats:
    """The highest first, and any others that are not far below it."""
    starts = [density.start(**each) for each in ({}, *density.other_starts)]
    if rng:
        starts += list(scattered(starts[0], _SCATTERED, rng))
    searches = [(start, _USUAL_SD * np.eye(len(start))) for start in starts]
    if near:
        searches[0] = near.centres[0], near.roots[0]
    log_density = with_numeric_gradient(density.log_posterior_at)
    found = np.array([mode_near(log_density, *search)[0] for search in searches])
    if len(found) == 1:
        return found
    at_modes = density.log_posterior_at(found)
    kept: list[Floats] = []
    for at in np.argsort(-at_modes, kind="stable"):
        distinct = all(np.abs(found[at] - mode).max() > 0.3 for mode in kept)
        if not kept or (distinct and at_modes[at] > at_modes.max() - _FAR_BELOW):
            kept.append(found[at])
    return np.array(kept)


def _tempered(log_ratios: Floats, enough: int) -> Floats:
    """The weights, flattened until enough points count for a proposal to be fitted to them."""
    ratios = np.nan_to_num(log_ratios, neginf=-1e300)
    for power in 0.6 ** np.arange(40):
        weights = np.exp(power * (ratios - ratios.max()))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= enough:
            break
    return weights
