"""A fitted fleet: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import Notice, caution
from prognostics.failures import cautions, views
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import is_life_table, shows_renewal
from prognostics.failures.data.spells import Covariates
from prognostics.failures.estimation import Estimate, Estimator, Member
from prognostics.failures.life_distribution import LifeDistribution
from prognostics.failures.life_figures import LifeFigures
from prognostics.failures.model import FleetModel
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.failures.processes import MINIMAL
from prognostics.failures.processes.forecast import Failures
from prognostics.failures.ratios.calendar import of_calendar
from prognostics.failures.ratios.effects import Effects
from prognostics.failures.real_units import MOST_UNITS, RealUnits, kinds_of
from prognostics.failures.selection.blend import Blend
from prognostics.failures.selection.comparison import Comparison
from prognostics.failures.specification import Request, Stated, require_few_pms
from prognostics.life.limit import FOR_READINGS, Limit
from prognostics.life.pricing import at_own_prices, costed, on_prices, usage_of
from prognostics.life.prognosis import Result
from prognostics.life.residual import ResidualLife
from prognostics.life.schedule import default_lookahead
from prognostics.life.stopping import StoppingRule
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.sampling.netcdf import Group
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import GIVEN, Sample
from prognostics.sampling.sampled_fit import Chains, SampledFit
from prognostics.sampling.snapshot import Snapshot
from prognostics.severity.books import Books

_NEGLIGIBLE, _MOST_ERROR_OF_BETA = 0.05, 0.5
_SAMPLE_AGAIN = "Sample again, with more draws or a higher target_accept."
_NO_OTHERS = (
    "In this fit no unit learns from another, so leaving one out leaves only its prior: az.loo "
    "and az.compare say nothing of it. Use pg.backtest, which forecasts later records."
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(SampledFit[FailureLog, Request]):
    """The posterior of a fleet's failure process. It is a value: nothing changes it.

    `fit`, `load_fit` and `from_pymc` make one.

    Attributes
    ----------
    records : FailureLog
        The log that was fitted.

    Notes
    -----
    Of a blend, forecasts, `process` and `residual_life` mix all the members. `model`, `summary`,
    `idata` and `diagnostics` describe the one that leads.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> fit.model, fit.pooling, fit.diagnostics.ok
    ('plp', 'partial', True)
    """

    records_class: ClassVar[type[FailureLog]] = FailureLog

    records: FailureLog
    request: Request
    members: tuple[Member, ...]
    screening: Comparison | None = None

    def __post_init__(self) -> None:
        if self.records.renews != self.renews:
            object.__setattr__(self, "records", replace(self.records, renews=self.renews))

    @property
    def model(self) -> str:
        """The family that was fitted or, of a blend, the leading member's."""
        return self.specification.family_name

    @property
    def pooling(self) -> str:
        """How units differ, which is "complete", "partial", "drifting" or "none"."""
        return self.specification.pooling

    @property
    def repair_effect(self) -> str:
        """What a repair does to the age, which is "minimal", "kijima1", "kijima2" or "renewal"."""
        return self.specification.repair_effect

    @property
    def blend(self) -> pd.DataFrame:
        """The ``model``, ``pooling``, ``repair_effect`` and ``weight`` of members, leader first."""
        rows = [
            (m.family_name, m.pooling, m.repair_effect, weight) for m, _, weight, _ in self.members
        ]
        return pd.DataFrame(rows, columns=["model", "pooling", "repair_effect", "weight"])

    @property
    def comparison(self) -> pd.DataFrame | None:
        """How well each family predicted records it had not seen, if the model was "auto"."""
        return None if self.screening is None else self.screening.table(self.blend)

    @property
    def effects(self) -> pd.DataFrame:
        """What drives failures, as rate ratios with their quantiles and a ``sentence`` each.

        There is a row for each change, covariate and level, and for any season, step or shock. A
        change also has its ``failures_avoided`` so far, their ``saving`` at the mean cost on
        record and, while its effect is unclear, about how many ``wait_days`` should show it.
        """
        return self.ratios.table()

    @property
    def life(self) -> pd.DataFrame | None:
        """Under renewal, quantiles of a part's shape, scale, b10, median and mean life."""
        return self.life_figures and self.life_figures.table()

    def process(self, unit: str | None = None) -> Process:
        """Draws of one unit's failure process, or of an average unit's.

        Parameters
        ----------
        unit : str, optional
            The unit's name. With no pooling there is no average unit, so one must be named.

        Returns
        -------
        Process
            Its rates and expected failures have a value for each draw.

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> process = pg.fit(log, "plp").process("U01")
        >>> process.expected_failures(1000).shape
        (4000,)
        """
        return self.posteriors.process(None if unit is None else self._position(unit))

    def residual_life(
        self,
        unit: str | None = None,
        *,
        min_mtbf: float | None = None,
        repair_cost: float | None = None,
        overhaul_cost: float | None = None,
        lookahead: float | None = None,
        downtime_cost: float | None = None,
        discount_rate: float | None = None,
    ) -> ResidualLife:
        """The time to the limit or, with no limit, to the next failure: of one unit or all.

        Parameters
        ----------
        unit : str, optional
            The unit's name. By default, all of them.
        min_mtbf : float, optional
            A unit reaches the limit when its MTBF falls to this.
        repair_cost, overhaul_cost : float, optional
            Or it does so at the age that minimises its cost rate.
        lookahead : float, optional
            The span over which an effect that drifts is averaged, as in `schedule`.
        downtime_cost, discount_rate : float, optional
            As for `schedule`.

        Returns
        -------
        ResidualLife
            Draws of the time from each unit's present age, which are infinite for never.

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> life = pg.fit(log, "plp").residual_life(min_mtbf=25)
        >>> life.quantile([0.05, 0.5, 0.95]).shape
        (12, 3)
        """
        require_positive(lookahead=lookahead)
        limit = Limit(
            min_mtbf, repair_cost, overhaul_cost, None, None, downtime_cost, discount_rate
        )
        limit = costed(at_own_prices(limit.checked(), self.records), self.books)

        def life(forecast: Failures) -> ResidualLife:
            return forecast.to_limit(limit) if limit else forecast.to_next_failure()

        if unit is None:
            return ResidualLife.joined(self.map_forecasts(life, lookahead))
        span = lookahead or default_lookahead(self)
        return life(self.posteriors.forecast_around(self._position(unit), span)).of([str(unit)])

    def with_pm_interval(self, interval: float | str | None) -> Self:
        """The same posterior, forecasting with other preventive maintenance (PM).

        Parameters
        ----------
        interval : float, "never" or None
            The age between PMs from now on. None is as in the records.

        Returns
        -------
        Fit
            Its forecasts differ only if it has learned what a PM does, under a virtual age.

        Examples
        --------
        >>> import prognostics as pg
        >>> repairs = {"repair_effect": "kijima2", "rho": 0.3, "rho_pm": 0.8, "pm_every": 250}
        >>> log = pg.simulate(beta=2.5, theta=200, units=20, age=1000, seed=1, **repairs)
        >>> fit = pg.fit(log, "plp", repair_effect="kijima2")
        >>> often, never = (pg.forecast(fit.with_pm_interval(t), 500) for t in (100, "never"))
        >>> print(often.total.mean() < never.total.mean())
        True
        """
        request = replace(self.request, pm_interval=interval)
        require_few_pms(request, self.histories)
        return replace(self, request=request)

    def with_usage_factor(self, factor: float) -> Self:
        """The same posterior, with every unit used more or less from today on.

        Parameters
        ----------
        factor : float
            On the usage in the records, from 0.1 to 10.

        Returns
        -------
        Fit
            Its dates, and its outlook by the calendar, differ. Depot ages do not, unless costs are
            discounted.

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(theta=50, beta=1, units=20, age=2000, usage=5, as_of="2026-06-30")
        >>> fit = pg.fit(log, "hpp")
        >>> usual, busy = (pg.outlook(fit.with_usage_factor(f)).total for f in (1, 1.5))
        >>> round(busy["failures_mean"] / usual["failures_mean"], 1)
        1.5
        """
        return replace(self, records=self.records.with_usage_factor(factor))

    def __repr__(self) -> str:
        return f"<Fit: {self.headline} {self.diagnostics}>"

    # What follows serves the other layers, and is not public.

    @property
    def specification(self) -> FleetModel:
        return self.members[0].model

    @property
    def samples(self) -> tuple[Sample, ...]:  # type: ignore[override]
        return self.members[0].samples

    @classmethod
    def fitted(cls, records: FailureLog, request: Request) -> Self:
        return cls(records, request, *Estimator(records, request).afresh())

    def carried_forward(self, records: FailureLog, request: Request) -> Self:
        previous = Estimate(self.members, self.screening)
        estimator = Estimator(records, request)
        estimate = estimator.carried_forward(previous, self.request, self.records.units.index)
        return type(self)(records, request, *estimate)

    @property
    def headline(self) -> str:
        compared = self.screening is not None and self.screening.tested
        return views.headline(self.posteriors, compared=compared, given=self.method == GIVEN)

    @cached_property
    def histories(self) -> Histories:
        return self.specification.process.histories(Histories.from_log(self.records))

    @cached_property
    def books(self) -> Books:
        return Books(self.records)

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates.of(self.records)

    @cached_property
    def posteriors(self) -> Blend:
        given, asked = (self.histories, self.covariates), self.request
        # As with their importance draws, the seed leaves the members that do not lead as they are.
        seeds = [asked.seed] + [0] * (len(self.members) - 1)
        members = [
            FleetPosterior(
                model, *given, [s.points for s in samples], seed, asked.pm_every, calendar
            )
            for (model, samples, _, calendar), seed in zip(self.members, seeds, strict=True)
        ]
        return Blend(members, [each.weight for each in self.members])

    @property
    def posterior(self) -> FleetPosterior:
        """The leading member's."""
        return self.posteriors.members[0]

    @property
    def oldest(self) -> float:
        return self.posterior.oldest

    @property
    def negligible_chance(self) -> float:
        shows_wear = self.histories.information_on_shape > _MOST_ERROR_OF_BETA**-2
        was_asked = self.screening is None or self.screening.could_show_wear
        return _NEGLIGIBLE if shows_wear and was_asked else 0.0

    @property
    def drifts(self) -> bool:
        return any(each.model.unit_effect.drifts for each in self.members)

    @property
    def is_hedged(self) -> bool:
        return self.request.model == "auto"

    @property
    def learns_pm(self) -> bool:
        return self.posteriors.learns_pm

    @property
    def renews(self) -> bool:
        return self.specification.process.renews

    def real_units(self, unit: str | None = None) -> RealUnits:
        """Those in service, or the one that is named."""
        process, records = self.process(unit), self.records
        if self.repair_effect == MINIMAL and shows_renewal(self.histories):
            process = LifeDistribution.of(process)  # an earlier release's fit has that likelihood
        are_repaired = not (isinstance(process, LifeDistribution) or is_life_table(self.histories))
        if unit is not None:
            return RealUnits(process, are_repaired=are_repaired, names=pd.Index([unit]))
        # Items that fail once are replaced by their like, so the failed ones count too.
        every = records.units.index
        units = every if records.fail_once or records.in_service.empty else records.in_service
        if len(units) > MOST_UNITS:
            units = units[np.sort(np.random.default_rng(0).choice(len(units), MOST_UNITS, False))]
        factors = self.posteriors.factors(every.get_indexer(units))
        kinds = kinds_of(records.covariates.loc[units], factors)
        return RealUnits(process, factors, kinds, are_repaired, units)

    @cached_property
    def life_figures(self) -> LifeFigures | None:
        """Of a part that fails at the mean rate of the fleet's units."""
        if not (self.renews and self.specification.unit_effect.pooled):
            return None
        weights = self.blend.groupby("model", sort=False)["weight"].sum().to_dict()
        life = LifeDistribution.of(self.real_units().mean)
        return LifeFigures(life, self.histories, weights, self.records.age_unit)

    def process_caveats(self) -> list[Notice]:
        return list(cautions.of_mean_function(self.posteriors))

    def aimed_at(self, limit: Limit) -> tuple[Self, Limit]:
        if limit.ends_life:
            raise InputError(FOR_READINGS)
        return self, costed(limit, self.books)

    @property
    def failure_log(self) -> FailureLog:
        return self.records

    def under_plan(self, limit: Limit, rule: StoppingRule) -> Self:
        return self

    @property
    def usage(self) -> float | None:
        usage = float(np.median(usage_of(self.records)))
        return None if np.isnan(usage) else usage

    def prices_in_words(self, limit: Limit) -> list[Notice]:
        return list(on_prices(limit, self.books))

    def tracks(self) -> pd.DataFrame:
        return self.records.tracks()

    def map_forecasts(
        self, work: Callable[[Failures], Result], lookahead: float | None = None
    ) -> Iterator[Result]:
        return self.posteriors.map_forecasts(work, lookahead or default_lookahead(self))

    def map_draws(
        self, work: Callable[[Failures], Result], lookahead: float, draws: int
    ) -> Iterator[Result]:
        return self.posteriors.map_forecasts(work, lookahead, draws)

    def facts(self) -> dict[str, object]:
        return {
            "model": self.model,
            "pooling": self.pooling,
            "repair_effect": self.repair_effect,
            "blend": self.blend.to_dict("records"),
            "units": self.histories.units,
            "failures": self.histories.recorded.failures,
            **self.posterior_facts(),
            "reference_age": self.specification.reference_age,
            "comparison": None if self.screening is None else self.screening.to_dict(self.blend),
            "calendar": "auto" if self.specification.has_calendar else "none",
            "effects": self.ratios.to_list(),
            "life": self.life_figures and self.life_figures.to_dict(),
        }

    def calendar_sentences(self) -> list[str]:
        return views.calendar_sentences(self.posterior, self.ratios.calendar)

    @cached_property
    def ratios(self) -> Effects:
        return Effects.of(self.posteriors, self.records)

    def chains(self) -> Chains:
        return views.chains(self.posterior, self.samples)

    def arviz_groups(self) -> dict[str, Group]:
        return views.arviz_groups(self.posterior, self.samples)

    def _log_likelihood(self) -> Group:
        if self.histories.units == 1 or not self.specification.unit_effect.pooled:
            caution("no_other_units", _NO_OTHERS).warn(stacklevel=3)
        return views.by_unit(self.posterior, self.posterior.log_likelihood_of, float)

    def _posterior_predictive(self) -> Group:
        return views.by_unit(self.posterior, self.posterior.replicated_failures, int)

    def _observed_data(self) -> Group:
        return views.observed_failures(self.posterior)

    def _parameters(self) -> dict[str, Floats]:
        return self.posterior.by_label()

    def _if_it_fails(self) -> str:
        remedy = _SAMPLE_AGAIN if self.method == GIVEN else self.specification.family.remedy
        return f"no unit is committed. {remedy}"

    def _cautions(self) -> Iterator[Notice]:
        ratios = of_calendar(self.posterior, self.records)
        return cautions.of_fit(self.posteriors, self.request, self.screening, ratios)

    def _to_snapshot(self) -> Snapshot:
        return Estimate(self.members, self.screening).to_snapshot({"request": asdict(self.request)})

    @classmethod
    def _from_snapshot(cls, snapshot: Snapshot, records: FailureLog) -> Self:
        return cls(
            records, Request(**snapshot.header["request"]), *Estimate.from_snapshot(snapshot)
        )

    def _position(self, unit: str) -> int:
        require_known("unit", str(unit), self.records.units.index)
        return self.records.units.index.get_loc(str(unit))


def fit(
    log: Source | FailureLog,
    model: str = "auto",
    *,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
    seed: int = 0,
    draws: int = DRAWS,
    repair_effect: str | None = None,
    pm_interval: float | str | None = None,
    calendar: str | None = None,
    distribution: str | None = None,
) -> Fit:
    """Fit a failure process to a fleet.

    Parameters
    ----------
    log : FailureLog, path or DataFrame
        A log from `read_log`, or what that reads with no options.
    model : {"auto", "hpp", "plp", "mplp", "splp", "sllp"}, default "auto"
        A constant rate, the power law, the modulated power law, or one of two bathtubs. "auto" is
        a blend of those that forecast the records well, forward in time.
    pooling : {"auto", "complete", "partial", "drifting", "none"}, default "auto"
        "complete" is one process for all, "partial" gives each unit a frailty, "drifting" lets
        that change with age, and "none" fits each unit alone. "auto" is partial from three units
        on, and lets a blend have drifting members too.
    priors : dict, optional
        Ranges that hold a parameter with 90% probability, such as ``{"beta": (1, 3)}``, in place
        of Jeffreys' priors. "mtbf" is the mean MTBF from new to the reference age.
    reference_age : float, optional
        The age at which the priors of "mtbf" and of the bathtubs are stated. By default it is the
        oldest on record.
    seed : int, default 0
        The same seed and records give the same fit and forecasts, on one installation.
    draws : int, default 1000
        Draws for each of the four chains.
    repair_effect : {"auto", "minimal", "kijima1", "kijima2", "renewal"}, optional
        "minimal" leaves a unit as old as it was. Under "kijima1" a repair takes the share ``rho``,
        and a PM the share ``rho_pm``, off the age gained since the last of either; under "kijima2",
        off the whole age. "auto" blends the three. The default is "auto" if the model is, and
        otherwise "minimal". Under "renewal" a failure is mended with a new part. That takes the
        place of "auto" and "minimal" if most failures on record have an overhaul at once.
    pm_interval : float or "never", optional
        The age between the PMs that forecasts assume. By default, as in the records.
    calendar : {"auto", "none"}, optional
        "auto" fits a level, a season and shocks on the whole fleet together with the curve, so that
        a fix, a winter or a campaign is not taken for wear. The default is "auto" if the model is,
        unless the pooling is "none".
    distribution : {"auto", "weibull", "lognormal", "exponential"}, optional
        Of a part's life. It stands for the model, and implies renewal.

    Returns
    -------
    Fit
        The posterior, which `schedule`, `forecast`, `outlook` and the policies take.

    Raises
    ------
    InputError
        If the records cannot support the model, as with too few failures.

    Warns
    -----
    PrognosticsWarning
        If the fit fails its diagnostics, or rests on a bound and not on the records.

    See Also
    --------
    schedule : Which unit goes to the depot when.
    prognostics.checks.check : Whether the model describes the records.
    build_model : The same model, in PyMC.

    Notes
    -----
    Under "plp" with partial pooling, unit u fails at age t with the intensity::

        z[u] * (beta / theta) * (t / theta) ** (beta - 1)

    Units wear out if ``beta`` is above 1, and an average one expects its first failure by the age
    ``theta``. The frailty z is gamma, with mean 1 and coefficient of variation ``cv``. An overhaul
    starts t again at 0. The first fit of each kind of model compiles it, which takes a while.

    Examples
    --------
    A simulated fleet that wears out, with a true ``beta`` of 2:

    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> fit = pg.fit(log, "plp", seed=1)
    >>> low, high = fit.summary().loc["beta", ["q05", "q95"]]
    >>> print(1 < low < 2 < high)
    True

    The unit to overhaul first, if an MTBF of 40 is the least that will do:

    >>> plan = pg.schedule(fit, min_mtbf=40)
    >>> plan[["unit", "failures", "decision"]].head(1)
      unit  failures decision
    0  U06        22  overdue
    """
    records = read_one_group(log)
    repair_effect = repair_effect or records.terms.get("repair_effect")
    asked = seed, draws, repair_effect, pm_interval, calendar, distribution
    return Fit.fitted(
        records, Request(model, pooling, priors, reference_age, *asked)
    ).with_warnings()


def fit_life(
    table: Source | FailureLog,
    distribution: str = "auto",
    *,
    priors: Stated | None = None,
    calendar: str = "none",
    seed: int = 0,
    draws: int = DRAWS,
) -> Fit:
    """Fit the life of items that fail once.

    Parameters
    ----------
    table : FailureLog, path or DataFrame
        A log from ``read_log(..., layout="lives")``, or what that reads with no other options.
    distribution : {"auto", "weibull", "lognormal", "exponential"}, default "auto"
        "auto" blends the first two, and any other that forecasts later failures better.
    priors : dict, optional
        As for `fit`, where ``beta`` is the Weibull's shape and ``theta`` its scale.
    calendar : {"none", "auto"}, default "none"
        As for `fit`, if the records are dated.
    seed : int, default 0
        As for `fit`.
    draws : int, default 1000
        As for `fit`.

    Returns
    -------
    Fit
        Its ``life`` has the shape, the scale and B10. `schedule` and `forecast` cover the items
        that still run.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> ages, events = [410, 620, 790, 930, 1000], ["failure"] * 4 + ["end"]
    >>> table = pd.DataFrame({"age": ages, "event": events, "count": [1, 2, 3, 4, 20]})
    >>> pg.fit_life(table, "weibull").life.loc["b10", "q50"].round(-2).item()
    700.0
    """
    records = read_one_group(FailureLog.read(table, None, layout="lives").with_warnings())
    if not records.fail_once:
        raise InputError('This log is of units that are repaired. Read it with layout="lives".')
    request = Request(
        priors=priors, seed=seed, draws=draws, calendar=calendar, distribution=distribution
    )
    return Fit.fitted(records, request).with_warnings()
