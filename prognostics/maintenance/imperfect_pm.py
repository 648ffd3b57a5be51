"""Periodic preventive maintenance (PM) that sometimes does nothing (Kim, Shin and Lim)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arguments import as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number
from prognostics._util.options import NumberOrNever
from prognostics.errors import InputError
from prognostics.failures.process import Process
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import Given, Posterior, as_draws, common_length
from prognostics.maintenance.optimizing.listing import Listing, as_numbers, cost, settled
from prognostics.maintenance.optimizing.optimum import Wording
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.optimizing.search import Choice, Search, search_counts
from prognostics.maintenance.process import (
    PROCESS_PARAMETERS,
    failure_process,
    typical_age,
    with_assumptions,
)

_MOST_PERIODS = 10_000_000
_PRIOR_DRAWS = 4000
_EXACT_TERMS = 8
_NODES = 6
_CACHE_ENTRIES = 100_000


@dataclass(frozen=True, eq=False)
class Maintained:
    """A failure process, and the probability p that a PM does nothing to it."""

    process: Process
    ineffective: Floats

    @property
    def draws(self) -> int:
        return max(len(self.process), len(self.ineffective))

    def thinned(self, draws: int) -> Maintained:
        step = max(1, self.draws // draws)
        return Maintained(self.process[::step], self.ineffective[::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw.

        Summed by parts, with q = 1 - p, the failures in N periods are
        p^(N-1) L(NT) + sum_{j<N} q p^(j-1) (2 + q (N - j - 1)) L(jT), in which nothing cancels.
        """
        p, q = self.ineffective, 1 - self.ineffective
        # No run of useless PMs is longer than this, even weighted by the steepest wear.
        longest_run = 1 + math.ceil(-70 / math.log(np.max(p[p < 1], initial=1e-40)))
        j, weights = _sum_rule(int(min(periods - 1, longest_run)))[..., None]
        weights = weights * q * p ** (j - 1) * (q + (2 - q * (j + 1)) / periods)
        if math.isfinite(periods):
            j, weights = (
                np.vstack([j, [periods]]),
                np.vstack([weights, p ** (periods - 1) / periods]),
            )
        failures = np.zeros((len(intervals), self.draws))
        size = max(1, _CACHE_ENTRIES // failures.size)
        with np.errstate(over="ignore"):
            for batch in (slice(first, first + size) for first in range(0, len(j), size)):
                expected = self.process.expected_failures(j[batch, None] * intervals[:, None])
                bounded = np.minimum(expected, np.finfo(float).max)  # since 0 x inf is NaN
                failures += np.einsum("j...,ji...->i...", weights[batch], bounded)
        if math.isinf(periods):  # at p = 1 nothing ever renews the unit
            failures += np.where(p == 1, self.process.long_run_rate(), 0) * intervals[:, None]
        return failures


@dataclass(frozen=True, kw_only=True, eq=False)
class ImperfectPM(Policy[Maintained]):
    """PM every T, which renews the unit or, with probability p, does nothing. The Nth replaces it.

    With d_j = L(jT) - L((j-1)T), period k expects p^(k-1) d_k + (1 - p) sum_{j<k} p^(j-1) d_j
    failures, and the cost rate is::

        (repair failures in N periods + (N - 1) pm + replacement) / (N T)

    `optimize` takes a fit of any failure process, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a power law. It decides ``interval`` (T) and ``periods`` (N), apart from one
    that is settled. ``ineffective_prob`` (p) is a number, or one value per draw.
    """

    repair_cost: Annotated[float, cost("A minimal repair.")]
    pm_cost: Annotated[float, cost("A preventive maintenance (PM).")]
    replacement_cost: Annotated[float, cost("A replacement.")]
    ineffective_prob: Annotated[
        ArrayLike | None, as_numbers("The chance that a PM does nothing.", written=float)
    ] = None
    ineffective_prior: Annotated[
        tuple[float, float] | None,
        as_numbers("Or the shapes of a Beta prior on that chance.", "A B"),
    ] = None
    interval: Annotated[float | None, settled("The time between PMs.")] = None
    periods: Annotated[
        float | None,
        settled("The periods to a replacement, or never.", "NUMBER", written=NumberOrNever),
    ] = None
    max_life: Annotated[float | None, settled("The longest service life allowed.")] = None

    listing: ClassVar = Listing(
        Wording("imperfect-pm", "interval", "interval", "never maintaining"),
        "How often to do a PM that sometimes achieves nothing, and when to replace instead.",
        PROCESS_PARAMETERS,
        from_failures=("shape", "scale"),
        other_decisions={"periods": NumberOrNever},
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        positive = ("repair_cost", "pm_cost", "replacement_cost", "interval", "max_life")
        require_positive(**{name: getattr(self, name) for name in positive})
        if (self.ineffective_prob is None) == (self.ineffective_prior is None):
            raise InputError("Give either ineffective_prob or ineffective_prior.")
        if self.ineffective_prob is not None:
            as_draws("ineffective_prob", self.ineffective_prob, zero=True, most=1)
        if self.ineffective_prior is not None:
            if np.shape(self.ineffective_prior) != (2,):
                raise InputError("ineffective_prior must be the two shapes of a Beta distribution.")
            as_draws("ineffective_prior", self.ineffective_prior)
        if self.periods not in (None, math.inf):
            as_whole("periods", self.periods, 1, _MOST_PERIODS)
        life = (self.interval or 0) * (self.periods or 1)
        if self.max_life and (life > self.max_life * (1 + 1e-9) or self.periods == math.inf):
            raise InputError("The given interval and periods do not fit within max_life.")

    @property
    def _wording(self) -> Wording:
        wording = self.listing.wording
        if self.interval:
            wording = Wording(wording.policy, "periods", "number of periods", "never replacing")
        ruled_out = self.max_life or (self.interval and self.periods)
        return replace(wording, never=None) if ruled_out else wording

    def _decisions(self) -> dict[str, float | None]:
        return {"interval": self.interval, "periods": self.periods}

    def _model(self, posterior: Posterior, parameters: Given) -> Maintained:
        process = failure_process(posterior, parameters)
        if self.ineffective_prior is not None:
            return Maintained(process, _beta_draws(*self.ineffective_prior, len(process)))
        p = as_draws("ineffective_prob", np.asarray(self.ineffective_prob), zero=True, most=1)
        common_length(process=len(process), ineffective_prob=len(p))
        return Maintained(process, p)

    def _cost(self, model: Maintained, choice: Choice) -> Floats:
        if math.isfinite(choice["periods"]):
            as_whole("periods", choice["periods"], 1, _MOST_PERIODS)
        if math.isinf(choice["interval"]):
            return self.repair_cost * np.broadcast_to(model.process.long_run_rate(), model.draws)
        return self._costs(model, np.array([choice["interval"]]), choice["periods"])[0]

    def _costs(self, model: Maintained, intervals: Floats, periods: float) -> Floats:
        with np.errstate(over="ignore"):
            repairs = self.repair_cost * model.failures_per_period(intervals, periods)
            return (repairs + self._planned_cost(periods)) / intervals[:, None]

    def _planned_cost(self, periods: float) -> float:
        """PMs and the replacement, per period."""
        return self.pm_cost + (self.replacement_cost - self.pm_cost) / periods

    def _tabulate(self, model: Maintained, search: Search) -> None:
        if self.interval:
            search.enter(self._periods_table(model, self.interval))
            return

        def least_cost(periods: float) -> float:
            return search.enter(self._interval_table(model, periods))

        if self.periods:
            least_cost(self.periods)
        elif life := self.max_life:
            # The ladder ends where the PMs alone cost more than any draw's best so far.
            def worth_trying(periods: int) -> bool:
                return bool((periods // 2 - 1) * self.pm_cost / life <= search.own_cost.max())

            search_counts(least_cost, takewhile(worth_trying, _ladder(10, 1.35, _MOST_PERIODS)))
        else:
            search_counts(least_cost, [1, 2, 3, 4, 8, 16, 64, 1024])
            least_cost(math.inf)

    def _interval_table(self, model: Maintained, periods: float) -> CostTable:
        longest = self.max_life / periods if self.max_life else math.inf
        # A wide scan on a few draws shows where the narrow table for all of them should be.
        typical = typical_age(model.process, self._planned_cost(periods) / self.repair_cost)
        scan = np.minimum(typical * np.logspace(-8, 8, 97), longest)
        valleys = self._costs(model.thinned(30), scan, periods).argmin(axis=0)
        found = scan[valleys[valleys < len(scan) - 1]]
        centre = float(np.median(found)) if len(found) else min(typical, longest)
        points = grid_points(model.draws, 44, 1500)
        grid = log_grid(centre / 1e4, centre, min(centre * 1e8, longest), points)
        never = self._cost(model, {"interval": math.inf, "periods": periods})
        return CostTable(
            grid,
            self._costs(model, grid, periods),
            np.full_like(never, math.inf) if self.max_life else never,
            {"periods": periods if math.isinf(periods) else int(periods)},
        )

    def _periods_table(self, model: Maintained, interval: float) -> CostTable:
        @cache
        def costs(periods: float) -> Floats:
            return self._cost(model, {"interval": interval, "periods": periods})

        most = math.floor(self.max_life / interval + 1e-9) if self.max_life else math.inf
        ladder = _ladder(40, 1.2, int(min(most, _MOST_PERIODS)))
        if self.periods:  # nothing is left to decide, and this only prices the plan
            ladder = iter([1 if math.isinf(self.periods) else int(self.periods)])
        with np.errstate(over="ignore"):
            counts = search_counts(lambda periods: float(costs(periods).mean()), ladder)
        table = np.array([costs(periods) for periods in counts])
        may_keep = math.isinf(self.periods or most)
        never = costs(math.inf) if may_keep else np.full(model.draws, math.inf)
        if self.periods == math.inf:
            table = never[None]
        return CostTable(np.array(counts, float), table, never, {"interval": interval}, whole=True)

    def _age_reached(self, choice: Choice) -> float:
        return choice["interval"]

    def _explain(self, model: Maintained, decision: Decision) -> Decision:
        interval, periods = decision.interval, decision.periods
        if math.isinf(interval):
            periods = self.periods or math.inf
            advice = "Never maintain or replace: repair each failure as it comes."
        elif math.isinf(periods):
            advice = f"Do a PM every {number(interval)}, and never replace."
        elif periods == 1:
            advice = f"Do no PM, and replace every {number(interval)}."
        else:
            advice = (
                f"Do a PM every {number(interval)}, and replace after "
                f"{counted(periods, 'period')}, at age {number(interval * periods)}."
            )
        choice = {"interval": interval, "periods": periods}
        return with_assumptions(replace(decision, advice=advice, choice=choice), model.process)


def _ladder(every: int, growth: float, most: int) -> Iterator[int]:
    """Every count up to ``every``, then growing steps, ending at ``most``."""
    count = 1
    while count < most:
        yield count
        count = count + 1 if count < every else math.ceil(count * growth)
    yield most


@cache
def _sum_rule(terms: int) -> Floats:
    """Points and weights that sum a smooth function over 1, 2, ... ``terms``.

    The first terms are exact. Each later doubling is a Gauss rule for equally spaced points, so
    that a million periods cost little more than ten.
    """
    if terms <= _EXACT_TERMS:
        return np.array([np.arange(1.0, terms + 1), np.ones(terms)])
    done = 2 ** math.ceil(math.log2(terms) - 1)
    size = terms - done
    order = np.arange(1.0, min(size, _NODES))
    coupling = np.sqrt(order**2 * (size**2 - order**2) / (16 * order**2 - 4))
    offsets, vectors = np.linalg.eigh(np.diag(coupling, -1))
    points = done + (size + 1) / 2 + offsets
    return np.hstack([_sum_rule(done), [points, size * vectors[0] ** 2]])


def _beta_draws(a: float, b: float, draws: int) -> Floats:
    """Evenly spaced quantiles in a fixed shuffle, so that the answer needs no seed."""
    from scipy.special import betaincinv

    count = draws if draws > 1 else _PRIOR_DRAWS
    return np.random.default_rng(0).permutation(betaincinv(a, b, (np.arange(count) + 0.5) / count))
