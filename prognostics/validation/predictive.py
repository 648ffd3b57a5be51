"""Tests of fit: are the records like the fleets that the fitted model simulates?

A fit has been drawn toward its own records, so they look closer to it than simulated fleets do,
and a plain posterior predictive p-value hardly ever rejects. Here each summary is first regressed
on the parameters' scores across the fleets, as in Neyman's C(alpha) test. What remains is what no
change of parameters could explain, and its rank among the fleets is close to uniform.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.calendar.prior import Terms
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.processes.residuals import GAP_LEVELS
from prognostics.failures.replicates import Replicates
from prognostics.validation.finding import LEVEL, Envelope

LEAST_FAILURES = 8
_MOST_FAILURES, _LEAST_UNITS, _MOST_UNPOOLED = 2500, 10, 10
_LEAST_PERIODS = 3
_CELLS = 800_000
_FEWEST_FLEETS, _MOST_FLEETS = 300, 1200


@dataclass(frozen=True, eq=False)
class Outcome:
    p_value: float
    envelope: Envelope
    pattern: str = ""
    """Along the calendar: whether a "step", a "season" or a "shock" stands out most."""


@dataclass(frozen=True, eq=False)
class Predictive:
    """The outcome of each test that the records allow, and the units and failures it rests on.

    ``conflict`` is the p-value of the records' score statistic. Only a prior that they contradict
    makes it small.
    """

    outcomes: dict[str, Outcome]
    units: int = 0
    failures: int = 0
    conflict: float = 1.0

    @property
    def threshold(self) -> float:
        """The p-value at or below which a test fails: the tests share `LEVEL` equally."""
        return LEVEL / max(len(self.outcomes), 1)

    @property
    def failed(self) -> list[str]:
        return [name for name, each in self.outcomes.items() if each.p_value <= self.threshold]

    @property
    def family_failed(self) -> bool:
        """Whether another family might do better. None mends the pooling, or the calendar."""
        return any(name not in ("counts", "calendar") for name in self.failed)


def predictive_tests(posterior: FleetPosterior) -> Predictive:
    rng = np.random.default_rng([posterior.seed, 7])
    counts = posterior.histories.unit_counts
    if not posterior.model.unit_effect.pooled:
        busiest = np.argsort(-counts, kind="stable")[:_MOST_UNPOOLED]
        parts = [np.array([unit]) for unit in busiest]
    else:
        parts = [_sample_of_units(counts, posterior.model.process.residuals.most_units, rng)]
    parts = [units for units in parts if counts[units].sum() >= LEAST_FAILURES]
    tested = [_tested(Replicates.of(posterior, units), _CELLS / len(parts), rng) for units in parts]
    return _combined(tested) if tested else Predictive({})


def _sample_of_units(counts: Indices, most: int, rng: np.random.Generator) -> Indices:
    wanted = len(counts) * _MOST_FAILURES // max(int(counts.sum()), 1)
    return np.sort(rng.permutation(len(counts))[: np.clip(wanted, _LEAST_UNITS, most)])


def _tested(replicates: Replicates, cells: float, rng: np.random.Generator) -> Predictive:
    residuals = replicates.residuals
    # A multiple of 120 or 60, so that each test's share of the level is a whole number of ranks.
    fleets = int(np.clip(cells / residuals.size // 120 * 120, _FEWEST_FLEETS, _MOST_FLEETS))
    found = replicates.summaries(fleets - 1, rng)
    basis = _basis(found.scores)
    excess, gaps = _unexplained(found.excess, basis), _unexplained(found.gaps, basis)
    per_history = np.cumsum(excess / np.maximum(residuals.at_risk, 1), axis=1)
    outcomes = {
        "curve": Outcome(
            _rank(_distance(np.cumsum(excess, axis=1)[:, :-1])),
            _envelope(residuals.edges, np.pad(per_history, ((0, 0), (1, 0)))),
        ),
        "gaps": Outcome(_rank(_distance(gaps)), _envelope(GAP_LEVELS, gaps)),
    }
    if (grid := residuals.grid) and len(grid) >= _LEAST_PERIODS:
        outcomes["calendar"] = _along_the_calendar(grid, _unexplained(found.by_period, basis))
    histories = residuals.histories
    renews = replicates.posterior.model.process.renews
    if histories.is_counted.any() or renews:  # whose gaps are the lives that the curve tests
        del outcomes["gaps"]
        if histories.oldest < 2.5 * histories.usual_period:
            del outcomes["curve"]  # any family can meet two counts to a life
    # Windows that end at a failure depend on the counts, which then look like outliers.
    recorded = histories.recorded
    ends_failing = (recorded.open_since >= recorded.end)[recorded.current]
    cut_short = np.mean(ends_failing & (histories.unit_counts > 0)) > 0.5
    single = renews and not residuals.follows_failures
    if histories.units > 1 and not (residuals.cv and cut_short) and not single:
        shown = np.unique(np.linspace(0, histories.units - 1, 200).round().astype(int))
        # Dispersion follows the score of cv closely enough for the curvature to matter.
        curved = (
            _basis(np.column_stack([found.scores, _basis(found.scores[:, -1:]) ** 2]))
            if residuals.cv
            else basis
        )
        outcomes["counts"] = Outcome(
            _rank(_unexplained(found.dispersion, curved)[:, 0]),
            _envelope(shown + 1.0, np.sort(found.counts, axis=1)[:, shown]),
        )
    return Predictive(outcomes, histories.units, histories.failures, _rank((basis**2).sum(axis=1)))


def _along_the_calendar(grid: TimeGrid, excess: Floats) -> Outcome:
    """One test of three patterns: the greatest of their statistics, each over its own spread."""
    so_far, (waves, weights) = np.cumsum(excess, axis=1), Terms.waves(grid)
    yearly = excess @ waves
    patterns = {
        "step": _distance(so_far[:, :-1]),
        "season": yearly**2 / (yearly[1:].var(axis=0) + 1e-12) @ weights,
        # The constant keeps a failure or two in a quiet month from outweighing all else.
        "shock": (excess**2 / (excess[1:].var(axis=0) + 1.0)).max(axis=1),
    }
    each = np.array(list(patterns.values()))
    each = (each - each.mean(axis=1, keepdims=True)) / (each.std(axis=1, keepdims=True) + 1e-12)
    envelope = _envelope(grid.edges, np.pad(so_far, ((0, 0), (1, 0))))
    return Outcome(_rank(each.max(axis=0)), envelope, list(patterns)[each[:, 0].argmax()])


def _basis(scores: Floats) -> Floats:
    """Orthonormal columns that span the centred scores."""
    scaled = (scores - scores.mean(axis=0)) / (scores.std(axis=0) + 1e-300)
    basis, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return basis[:, sizes > 1e-8 * sizes[0]]


def _unexplained(summary: Floats, basis: Floats) -> Floats:
    centred = summary - summary.mean(axis=0)
    return centred - basis @ (basis.T @ centred)


def _distance(curves: Floats) -> Floats:
    """Anderson and Darling's measure: the mean square, each point over its own variance."""
    return (curves**2 / (curves[1:].var(axis=0) + 1e-12)).mean(axis=1)


def _rank(statistic: Floats) -> float:
    """The share of the fleets, the real one among them, that are at least as extreme as it."""
    return float((statistic >= statistic[0]).mean())


def _envelope(at: Floats, curves: Floats) -> Envelope:
    return Envelope(at, curves[0].copy(), *np.quantile(curves[1:], [0.025, 0.975], axis=0))


def _combined(parts: list[Predictive]) -> Predictive:
    """Units that were fitted alone, by Fisher's method, with the picture of the worst."""
    if len(parts) == 1:
        return parts[0]

    def fisher(p_values: list[float]) -> float:
        return float(chdtrc(2 * len(p_values), -2 * np.log(p_values).sum()))

    outcomes = {}
    for name in (n for n in parts[0].outcomes if all(n in part.outcomes for part in parts)):
        each = [part.outcomes[name] for part in parts]
        worst = min(each, key=lambda outcome: outcome.p_value)
        outcomes[name] = replace(worst, p_value=fisher([outcome.p_value for outcome in each]))
    failures = sum(part.failures for part in parts)
    return Predictive(outcomes, len(parts), failures, fisher([part.conflict for part in parts]))
