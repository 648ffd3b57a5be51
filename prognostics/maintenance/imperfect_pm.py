"""Periodic preventive maintenance (PM) that sometimes does nothing (Kim, Shin and Lim)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arguments import as_whole, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.discounting import annuity
from prognostics._util.formatting import counted, number
from prognostics._util.options import NumberOrNever
from prognostics.errors import InputError
from prognostics.errors.notices import input_error, say
from prognostics.maintenance.costed import Costed, Priced
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import (
    FailureFit,
    Given,
    Posterior,
    as_draws,
    beta_shapes,
    common_length,
)
from prognostics.maintenance.optimizing.listing import Listing, Wording, as_numbers, cost, settled
from prognostics.maintenance.optimizing.search import Choice, Search, search_counts
from prognostics.maintenance.pm_effects import BrownProschanPM, Valued, VirtualAgePM, worth_of
from prognostics.maintenance.process import (
    PROCESS_PARAMETERS,
    repaired_units,
    typical_age,
    with_assumptions,
)

if TYPE_CHECKING:
    from prognostics.maintenance.models.fit import PolicyFit

UNKNOWN_PM = say(
    "Give either {arg.ineffective_prob} or {arg.ineffective_prior}, or learn what a PM does from "
    "records with pm rows."
)
_MOST_PERIODS = 10_000_000
_PRIOR_DRAWS = 4000


class _Model(NamedTuple):
    priced: Priced
    pm: BrownProschanPM | VirtualAgePM


@dataclass(frozen=True, kw_only=True, eq=False)
class ImperfectPM(Costed[_Model]):
    """How often to do a PM that sometimes achieves nothing, and when to replace instead.

    A PM every T renews the unit or, with probability p, does nothing. The Nth is a replacement.

    `Policy.optimize` takes a `Fit` of any family, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a power law. It decides ``interval`` (T) and ``periods`` (N), apart from one
    that is settled.

    Or the effect of a PM is learned from a log's ``pm`` rows. Leave p out, and optimize over the
    result of ``fit_records("imperfect-pm", log)``, which has draws of it. A fit with a virtual age
    serves too: its ``rho`` and ``rho_pm`` then take the place of this model.

    Parameters
    ----------
    repair_cost : float, optional
        The cost of a minimal repair. By default it is by age, from the costs in a `Fit`'s records.
        A PM that renews the unit starts that age again, and one under a virtual age does not.
    pm_cost, replacement_cost : float
        The cost of a PM, with its downtime, and of a replacement.
    ineffective_prob : float or array_like, optional
        p, as a number or one value per draw.
    ineffective_prior : (float, float), optional
        Or the shapes of a Beta prior on p.
    interval : float, optional
        The age between PMs, if it is settled.
    periods : int or inf, optional
        The number of periods to a replacement, if it is settled.
    max_life : float, optional
        The greatest age at replacement. With T and N both free and no such cap, the answer tends to
        be no PM at all, or no replacement.
    downtime_cost : float, optional
        The cost of an hour out of service, by the downtimes in a `Fit`'s records.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day. A fit of dated records has its own.

    Notes
    -----
    With L(t) failures expected by the age t, and d_j = L(jT) - L((j - 1)T)::

        failures in period k = p^(k-1) d_k + (1 - p) sum_{j<k} p^(j-1) d_j
        cost rate = (repair failures in N periods + (N - 1) pm + replacement) / (N T)

    Examples
    --------
    >>> import prognostics as pg
    >>> costs = {"repair_cost": 1, "pm_cost": 2, "replacement_cost": 40}
    >>> policy = pg.policies.ImperfectPM(**costs, ineffective_prob=0.2, max_life=12_000)
    >>> policy.optimize(shape=3, scale=1000).advice
    'Do a PM every 706, and replace after 17 periods, at age 12,000.'
    """

    repair_cost: Annotated[float | None, cost("A minimal repair; by default as on record.")] = None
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
        super().__post_init__()
        positive = ("repair_cost", "pm_cost", "replacement_cost", "interval", "max_life")
        require_positive(**{name: getattr(self, name) for name in positive})
        if self.ineffective_prob is not None and self.ineffective_prior is not None:
            raise input_error(
                "Give either {arg.ineffective_prob} or {arg.ineffective_prior}, not both."
            )
        if self.ineffective_prob is not None:
            as_draws("ineffective_prob", self.ineffective_prob, zero=True, most=1)
        if self.ineffective_prior is not None:
            object.__setattr__(self, "ineffective_prior", beta_shapes(self.ineffective_prior))
        if self.periods not in (None, math.inf):
            as_whole("periods", self.periods, 1, _MOST_PERIODS)
        life = (self.interval or 0) * (self.periods or 1)
        if self.max_life and (life > self.max_life * (1 + 1e-9) or self.periods == math.inf):
            raise input_error("The given interval and periods do not fit within {arg.max_life}.")

    @property
    def _wording(self) -> Wording:
        wording = self.listing.wording
        if self.interval:
            wording = Wording(wording.policy, "periods", "number of periods", "never replacing")
        ruled_out = self.max_life or (self.interval and self.periods)
        return replace(wording, never=None) if ruled_out else wording

    @property
    def _prices(self) -> tuple[float | None, float]:
        return self.repair_cost, self.replacement_cost

    @property
    def _states_pm(self) -> bool:
        return self.ineffective_prob is not None or self.ineffective_prior is not None

    def _decisions(self) -> dict[str, float | None]:
        return {"interval": self.interval, "periods": self.periods}

    def _resolved(self, posterior: Posterior, parameters: Given) -> tuple[Posterior, _Model]:
        if isinstance(posterior, FailureFit) and posterior.learns_pm:
            posterior = posterior.with_pm_interval(math.inf)  # the PMs are now to be decided
        return super()._resolved(posterior, parameters)

    def _model(self, posterior: Posterior, parameters: Given) -> _Model:
        priced = self._priced(repaired_units(posterior, parameters), posterior)
        valued = Valued(priced.units.mean, priced.costing)
        if isinstance(posterior, FailureFit) and posterior.learns_pm and not self._states_pm:
            return _Model(priced, VirtualAgePM.of(valued, posterior.oldest))
        return _Model(
            priced, BrownProschanPM(valued, self._chances(posterior, len(valued.process)))
        )

    def _chances(self, posterior: Posterior, draws: int) -> Floats:
        """That a PM does nothing."""
        p, prior = self.ineffective_prob, self.ineffective_prior
        if p is None and getattr(posterior, "policy", None) == self.listing.wording.policy:
            fit = cast("PolicyFit", posterior)
            if prior and list(prior) != fit.settings["ineffective_prior"]:
                raise input_error(
                    "This posterior had another {arg.ineffective_prior}. "
                    "Fit the records with this one."
                )
            p = fit.draws["ineffective_prob"]
        elif prior:
            return _beta_draws(*prior, draws)
        elif p is None:
            raise InputError(UNKNOWN_PM)
        p = as_draws("ineffective_prob", np.asarray(p), zero=True, most=1)
        common_length(process=draws, ineffective_prob=len(p))
        return p

    def _cost(self, model: _Model, choice: Choice) -> Floats:
        if math.isfinite(choice["periods"]):
            as_whole("periods", choice["periods"], 1, _MOST_PERIODS)
        if math.isinf(choice["interval"]):
            rate = np.broadcast_to(model.pm.valued.long_run_rate(), model.pm.draws)
            return model.priced.failure * rate
        return self._costs(model, np.array([choice["interval"]]), choice["periods"])[0]

    def _costs(self, model: _Model, intervals: Floats, periods: float) -> Floats:
        with np.errstate(over="ignore"):
            repairs = model.priced.failure * model.pm.failures_per_period(intervals, periods)
            planned = self._planned_cost(model, periods, self._force * intervals[:, None])
            return (repairs + planned) / annuity(intervals[:, None], self._force)

    def _planned_cost(self, model: _Model, periods: float, decay: Floats | float = 0.0) -> Floats:
        """PMs and the replacement per period, at its start. ``decay`` is a period's interest."""
        last = np.exp(-decay * (periods - 1)) if math.isfinite(periods) else 0.0
        share = last / worth_of(periods, decay)
        further = self.replacement_cost + model.priced.costing.visit - self.pm_cost
        return np.exp(-decay) * (self.pm_cost + further * share)

    def _tabulate(self, model: _Model, search: Search) -> None:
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
                pms = (periods // 2 - 1) * self.pm_cost * math.exp(-self._force * life / periods)
                return bool(pms / life <= search.own_cost.max())

            search_counts(least_cost, takewhile(worth_trying, _ladder(10, 1.35, _MOST_PERIODS)))
        else:
            search_counts(least_cost, [1, 2, 3, 4, 8, 16, 64, 1024])
            least_cost(math.inf)

    def _interval_table(self, model: _Model, periods: float) -> CostTable:
        longest = self.max_life / periods if self.max_life else math.inf
        # A wide scan on a few draws shows where the narrow table for all of them should be.
        planned = float(self._planned_cost(model, periods))
        typical = typical_age(model.pm.valued.process, planned / model.priced.failure)
        scan = np.minimum(typical * np.logspace(-8, 8, 97), longest)
        minima = self._costs(model._replace(pm=model.pm.thinned(30)), scan, periods).argmin(axis=0)
        found = scan[minima[minima < len(scan) - 1]]
        centre = float(np.median(found)) if len(found) else min(typical, longest)
        points = grid_points(model.pm.draws, 44, 1500)
        grid = log_grid(centre / 1e4, centre, min(centre * 1e8, longest), points)
        never = self._cost(model, {"interval": math.inf, "periods": periods})
        return CostTable(
            grid,
            self._costs(model, grid, periods),
            np.full_like(never, math.inf) if self.max_life else never,
            {"periods": periods if math.isinf(periods) else int(periods)},
        )

    def _periods_table(self, model: _Model, interval: float) -> CostTable:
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
        never = costs(math.inf) if may_keep else np.full(model.pm.draws, math.inf)
        if self.periods == math.inf:
            table = never[None]
        return CostTable(np.array(counts, float), table, never, {"interval": interval}, whole=True)

    def _explain(self, model: _Model, decision: Decision) -> Decision:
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
        decision = replace(decision, advice=advice, choice=choice, notices=model.priced.notices)
        return with_assumptions(decision, model.pm.valued.process)


def _ladder(every: int, growth: float, most: int) -> Iterator[int]:
    """Every count up to ``every``, then growing steps, ending at ``most``."""
    count = 1
    while count < most:
        yield count
        count = count + 1 if count < every else math.ceil(count * growth)
    yield most


def _beta_draws(a: float, b: float, draws: int) -> Floats:
    """Evenly spaced quantiles in a fixed shuffle, so that the answer needs no seed."""
    from scipy.special import betaincinv

    count = draws if draws > 1 else _PRIOR_DRAWS
    return np.random.default_rng(0).permutation(betaincinv(a, b, (np.arange(count) + 0.5) / count))
