"""A posterior sample: the choice of its sampler, and its update as records arrive.

A sample keeps the points that a Markov chain gave, and the log density that the chain was
sampling. Every update weights those same points by the newest density over that one, so no error
carries from one update to the next, and corrected or late records need no special care. When the
weights grow uneven, a fresh Metropolis chain replaces the points; when that fails, NUTS does.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats, Indices
from prognostics.sampling import nuts
from prognostics.sampling.approximate import Approximation, Proposal, approximate, around_modes
from prognostics.sampling.budget import spend
from prognostics.sampling.density import Density
from prognostics.sampling.diagnostics import LEAST_ESS, Diagnostics
from prognostics.sampling.snapshot import Snapshot, to_single
from prognostics.sampling.surrogate import traces
from prognostics.sampling.weights import MOST_PARETO_K, Weights

GIVEN = "given"
METHODS = ("fit", "reweighted", "rejuvenated", "refit", GIVEN)
"""How draws come about: from the least work in an update to the most, or from the user's model."""
NUTS, SURROGATE_NUTS, METROPOLIS, IMPORTANCE = "nuts", "surrogate_nuts", "metropolis", "importance"
SAMPLERS = ("", NUTS, SURROGATE_NUTS, METROPOLIS, IMPORTANCE, GIVEN)
"""Files hold a place in this, so add only at its end."""
_KEEP_ABOVE = 0.5
"""Weights at least this efficient are used as they are."""
_REFIT_BELOW = 0.02
"""Below this, the new records contradict the old, and a proposal fitted to them is no guide."""
_ATTEMPTS = ((500, 4), (1000, 1), (2000, 1), (4000, 1))
"""Draws, and rounds of adapting their proposal, for an importance sample."""
_LEAST_EFFECTIVE = 100
_EFFICIENCY_FOR_CHAINS, _EFFICIENCY_FOR_ONE_STEP = 0.15, 0.4
_CHEAP_RECORDS = 3000
_FURTHER_TRIES = 5
_STEPS_OF_NUTS = 100
"""About how many evaluations its four chains take for each draw of one, with their tuning."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Draws from a `Density`, and how they were obtained.

    Attributes
    ----------
    base_draws, base_log_density, base_diagnostics
        The base draws: the last Markov chains' points (chain, draw, coordinate), with the log
        posterior and the diagnostics they had then. Importance draws stand as one chain, with the
        log density of their proposal.
    stats
        The sampler's statistics at those points and, once they are weighted, the present ``lp``.
    chosen
        Which of those points, by flat position, represent the posterior now; None for all.
    method, reason
        One of `METHODS`, and why.
    sampler
        Which of `SAMPLERS` made the base draws.
    """

    base_draws: Floats
    base_log_density: Floats
    base_diagnostics: Diagnostics
    stats: dict[str, np.ndarray] = field(default_factory=dict)
    chosen: Indices | None = None
    efficiency: float = 1.0
    method: str = "fit"
    reason: str = ""
    sampler: str = ""

    @property
    def points(self) -> Floats:
        """Equally weighted points shaped (chain, draw, coordinate)."""
        return self._of_chosen(self.base_draws)

    @property
    def has_chains(self) -> bool:
        return len(self.base_draws) > 1

    @property
    def diagnostics(self) -> Diagnostics:
        chains = self.base_diagnostics
        return replace(chains, min_ess=chains.min_ess * self.efficiency, sampler=self.sampler)

    @property
    def draw_stats(self) -> dict[str, np.ndarray]:
        """The sampler's statistics and the log density, for each of `points`."""
        stats = {"lp": self.base_log_density, **self.stats}
        return {name: self._of_chosen(each) for name, each in stats.items()}

    def with_present_lp(self, density: Callable[[], Density]) -> Self:
        """A weighted sample that was stored without its ``lp`` has only that of its base draws."""
        if self.chosen is None or "lp" in self.stats:
            return self
        return replace(self, stats=self.stats | {"lp": density().log_posterior_at(self.base_draws)})

    def _of_chosen(self, by_draw: np.ndarray) -> np.ndarray:
        flat = by_draw.reshape(-1, *by_draw.shape[2:])
        return by_draw if self.chosen is None else flat[self.chosen].reshape(by_draw.shape)

    def weights_under(self, log_density: Floats) -> Weights:
        """The importance weights of the base draws, given a new log density at each."""
        return Weights.of(log_density - self.base_log_density)

    def reweighted(self, log_density: Floats, rng: np.random.Generator) -> Self | None:
        """The chains under a new log density, unless its weights are too uneven."""
        weights = self.weights_under(log_density)
        even = weights.pareto_k < 0.5 and weights.efficiency >= _KEEP_ABOVE
        enough = self.base_diagnostics.min_ess * weights.efficiency >= LEAST_ESS
        if not (self.has_chains and even and enough):
            return None
        stats, chosen = self.stats | {"lp": log_density}, weights.resample(rng)
        return replace(self, stats=stats, chosen=chosen, efficiency=weights.efficiency)

    def as_refit(self, reason: str) -> Self:
        return replace(self, method="refit", reason=reason)

    def to_snapshot(self, *, with_lp: bool = True) -> Snapshot:
        stats = {name: each for name, each in self.stats.items() if with_lp or name != "lp"}
        arrays = {"anchor": self.base_draws, "anchor_log_density": self.base_log_density} | stats
        if self.chosen is not None:
            arrays["chosen"] = self.chosen.reshape(self.base_draws.shape[:2])
        if self.sampler:  # as a statistic of each draw, which earlier releases can carry too
            arrays["sampler"] = np.full(
                self.base_draws.shape[:2], SAMPLERS.index(self.sampler), np.int8
            )
        header = {
            "diagnostics": self.base_diagnostics.to_header(),
            "efficiency": self.efficiency,
            "method": self.method,
            "reason": self.reason,
        }
        return Snapshot(header, arrays)

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot) -> Self:
        header, arrays = dict(snapshot.header), dict(snapshot.arrays)
        draws, log_density = arrays.pop("anchor"), arrays.pop("anchor_log_density")
        chosen = arrays.pop("chosen").ravel() if "chosen" in arrays else None
        sampler = SAMPLERS[arrays.pop("sampler").flat[0]] if "sampler" in arrays else ""
        diagnostics = Diagnostics(**header.pop("diagnostics"))
        return cls(draws, log_density, diagnostics, arrays, chosen, sampler=sampler, **header)


def draw_sample(density: Density, *, seed: int, draws: int, near: Proposal | None = None) -> Sample:
    """Sample afresh, by the first of these that applies and that passes its checks.

    1. Independence Metropolis, if a proposal is ``near`` or the density is `slow_under_nuts`.
    2. NUTS on a polynomial surrogate if its likelihood is expensive, and failing that Metropolis.
    3. NUTS on the density itself, whose draws are returned even if they fail.

    The result's ``sampler`` says which it was.
    """
    compiled = density.compiled()
    metropolis_first = near is not None or density.slow_under_nuts
    if metropolis_first and (sample := _by_metropolis(compiled, seed, draws, near)):
        return sample
    if density.is_expensive and (sample := _by_surrogate_nuts(density, seed, draws)):
        return sample
    is_untried = density.is_expensive and not metropolis_first
    if is_untried and (sample := _by_metropolis(density, seed, draws)):
        return sample
    spend(_STEPS_OF_NUTS * draws * density.records)
    trace = nuts.sample(density, seed=seed, draws=draws)
    return _of_trace(trace, compiled.log_posterior_at(trace.points), NUTS)


def _of_trace(trace: nuts.Trace, log_density: Floats, sampler: str) -> Sample:
    return Sample(trace.points, log_density, trace.diagnostics, trace.stats, sampler=sampler)


def _by_surrogate_nuts(density: Density, seed: int, draws: int) -> Sample | None:
    for trace, log_density, agrees in traces(density, seed=seed, draws=draws):
        sample = _of_trace(trace, log_density, SURROGATE_NUTS)
        if agrees:
            return sample
        progress.step("Correcting the draws")
        exact = density.log_posterior_at(trace.points)
        if corrected := sample.reweighted(exact, np.random.default_rng(seed)):
            return corrected
    return None


def _by_metropolis(
    density: Density, seed: int, draws: int, near: Proposal | None = None
) -> Sample | None:
    """Few records give an irregular posterior, but are cheap enough for more steps a draw."""
    progress.step("Sampling")
    rng, effort = np.random.default_rng(seed), int(np.clip(_CHEAP_RECORDS // density.records, 1, 4))
    if density.is_whitened:  # there is no mode to find, and one step a draw may well do
        near = Proposal.standard(len(density.start()))
        fitted = approximate(
            density, rng, draws=600, near=near, rounds=3, enough=_EFFICIENCY_FOR_ONE_STEP
        )
        if fitted.weights.efficiency > _EFFICIENCY_FOR_ONE_STEP:
            chains, _ = _chains_from(fitted, density, rng, draws, 1)
            if chains:
                return chains
    else:
        if density.may_have_modes:  # which these chains, unlike NUTS's, would not stumble on
            near = around_modes(density, rng, near)
        fitted = approximate(density, rng, draws=600 * effort, near=near)
    for least in (effort, *[2 * effort] * _FURTHER_TRIES):
        if least > 1:  # wider tails, at the price of more steps
            fitted = approximate(
                density, rng, draws=1000 * effort, near=fitted.refitted().defensive(), rounds=1
            )
        if fitted.weights.efficiency >= _EFFICIENCY_FOR_CHAINS:
            # If they fail, their candidates have found the tail that the proposal missed.
            chains, fitted = _chains_from(fitted, density, rng, draws, _thinning(fitted, least))
            if chains:
                return chains
    return None


def importance_sample(
    density: Density, earlier: Sample | Proposal | None = None, *, seed: int
) -> Sample | None:
    """Weighted draws, for which nothing is compiled; None if they fail their Pareto-k check."""
    rng, near = np.random.default_rng(seed), earlier if isinstance(earlier, Proposal) else None

    def passes(weights: Weights) -> bool:
        effective = weights.efficiency * len(weights.values)
        return weights.pareto_k <= MOST_PARETO_K and effective >= _LEAST_EFFECTIVE

    if isinstance(earlier, Sample):
        weights = earlier.weights_under(density.log_posterior_at(earlier.base_draws))
        if passes(weights):
            return replace(earlier, chosen=weights.resample(rng), efficiency=weights.efficiency)
        if weights.efficiency >= _REFIT_BELOW:
            near = Proposal.fitted(
                earlier.base_draws.reshape(len(weights.values), -1), weights.values
            )
    for draws, rounds in _ATTEMPTS:
        found = approximate(density, rng, draws=draws, near=near, rounds=rounds, enough=0.35)
        if passes(weights := found.weights):
            log_proposal = found.proposal.log_density(found.points)
            base = found.points[None], log_proposal[None], Diagnostics(1.0, draws)
            chosen = weights.resample(rng)
            return Sample(*base, chosen=chosen, efficiency=weights.efficiency, sampler=IMPORTANCE)
        near = found.refitted().defensive()
    return None


def update_sample(sample: Sample, density: Density, *, seed: int, draws: int) -> Sample:
    """A sample of ``density``, which has the same parameters as the one sampled before."""

    def refit(reason: str) -> Sample:
        return draw_sample(density, seed=seed, draws=draws).as_refit(reason)

    if sample.has_chains and not sample.base_diagnostics.ok:
        return refit("the last fit had failed its diagnostics")

    progress.step("Reweighting the stored posterior")
    rng, log_density = np.random.default_rng(seed), density.log_posterior_at(sample.base_draws)
    weights = sample.weights_under(log_density)
    evidence = f"Pareto k {weights.pareto_k:.2f}, {weights.efficiency:.0%} of the draws effective"
    if kept := sample.reweighted(log_density, rng):
        return replace(kept, method="reweighted", reason=evidence)
    if weights.efficiency < _REFIT_BELOW and weights.pareto_k > MOST_PARETO_K:
        return refit(f"the new records moved the posterior too far to reweight ({evidence})")

    progress.step("Rejuvenating the draws")
    renewed = _rejuvenate(sample, weights, density, rng, draws)
    if renewed is None:
        return refit(f"neither reweighting ({evidence}) nor rejuvenation passed its checks")
    return replace(renewed, method="rejuvenated", reason=evidence)


def _rejuvenate(
    sample: Sample, weights: Weights, density: Density, rng: np.random.Generator, draws: int
) -> Sample | None:
    """Fresh chains, from a proposal that is fitted to the weighted points."""
    old = sample.base_draws.reshape(len(weights.values), -1)
    near = Proposal.fitted(old, weights.values, components=3 if weights.efficiency > 0.1 else 1)
    fitted = approximate(density, rng, near=near, rounds=4)
    return _chains_from(fitted, density, rng, draws, _thinning(fitted, 2))[0]


def _thinning(fitted: Approximation, least: int) -> int:
    """Steps between kept draws, to outlast the runs of rejections."""
    return int(np.clip(np.ceil(0.6 * least / fitted.weights.efficiency), least, max(8, 2 * least)))


def _chains_from(
    fitted: Approximation, density: Density, rng: np.random.Generator, draws: int, thinning: int
) -> tuple[Sample | None, Approximation]:
    """Independence Metropolis chains, or None if they cannot be trusted; and their candidates."""
    proposal = fitted.proposal
    points = proposal.draw(nuts.CHAINS * (draws + 20) * thinning, rng)
    log_density, log_proposal = density.log_posterior_at(points), proposal.log_density(points)
    log_ratios = log_density - log_proposal
    candidates = Approximation(points, log_ratios, Weights.of(log_ratios), proposal)
    if candidates.weights.pareto_k > MOST_PARETO_K:
        return None, candidates

    steps = np.arange(len(points)).reshape(nuts.CHAINS, -1)
    kept = np.arange(0, steps.shape[1] - 1, thinning)[-draws:]
    visited = np.array([_metropolis(each, log_ratios, rng) for each in steps])[:, kept]
    # The next candidate is to these chains what the momentum is to NUTS. No step can diverge.
    energy = -log_density[visited] - log_proposal[steps[:, kept + 1]]
    stats = {
        "energy": to_single(energy - energy.mean()),
        "diverging": np.zeros(visited.shape, bool),
    }
    diagnostics = Diagnostics.of([points[visited]])
    sample = Sample(points[visited], log_density[visited], diagnostics, stats, sampler=METROPOLIS)
    return sample if diagnostics.ok else None, candidates


def _metropolis(positions: Indices, log_ratios: Floats, rng: np.random.Generator) -> list[np.intp]:
    """The candidate at which the chain stands after each is proposed in turn."""
    standing, visited = positions[0], []
    for position, allowance in zip(positions, rng.exponential(size=len(positions)), strict=True):
        if log_ratios[position] + allowance > log_ratios[standing]:
            standing = position
        visited.append(standing)
    return visited
