"""A fitted fleet: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number
from prognostics.errors import require_known
from prognostics.failures.blend import Blend, posterior_of
from prognostics.failures.comparison import Comparison, family_of
from prognostics.failures.estimation import Estimate, Estimator, Member
from prognostics.failures.forecast import Failures
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.failures.specification import Request, Stated, require_few_pms
from prognostics.failures.views import (
    arviz_groups,
    marginals,
    piled_at_bounds,
    trend_left_to_drift,
    vague_shares,
)
from prognostics.failures.virtual_age.pm_plan import PmPlan
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Result
from prognostics.life.residual import ResidualLife
from prognostics.life.schedule import default_lookahead, priced
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.sampling.netcdf import Group
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import Sample
from prognostics.sampling.sampled_fit import Chains, SampledFit
from prognostics.sampling.state import State

if TYPE_CHECKING:
    import pymc as pm

_NEGLIGIBLE, _MOST_ERROR_OF_BETA = 0.05, 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Fit(SampledFit[FailureLog, Request]):
    """The posterior of a fleet's failure process. Made by `fit` or `load_fit`, and never changed.

    Attributes
    ----------
    records
        The failure log that was fitted.
    """

    records_class: ClassVar[type[FailureLog]] = FailureLog

    records: FailureLog
    request: Request
    members: tuple[Member, ...]
    screening: Comparison | None = None

    @property
    def model(self) -> str:
        """The family that was fitted or, of a blend, the leading member's."""
        return self.specification.family_name

    @property
    def pooling(self) -> str:
        return self.specification.pooling

    @property
    def repair_effect(self) -> str:
        return self.specification.repair_effect

    @property
    def blend(self) -> pd.DataFrame:
        """The members, leader first: ``model``, ``pooling``, ``repair_effect`` and ``weight``."""
        rows = [
            (m.family_name, m.pooling, m.repair_effect, weight) for m, _, weight in self.members
        ]
        return pd.DataFrame(rows, columns=["model", "pooling", "repair_effect", "weight"])

    @property
    def comparison(self) -> pd.DataFrame | None:
        """How well each family predicted records it had not seen, if the model was "auto"."""
        return None if self.screening is None else self.screening.table(self.blend)

    def process(self, unit: str | None = None) -> Process:
        """Draws of one unit's failure process, or of an average unit's."""
        return self.posteriors.process(None if unit is None else self._position(unit))

    def residual_life(
        self,
        unit: str | None = None,
        *,
        min_mtbf: float | None = None,
        repair_cost: float | None = None,
        overhaul_cost: float | None = None,
        lookahead: float | None = None,
    ) -> ResidualLife:
        """The time to the limit or, with no limit, to the next failure: of one unit or all.

        An effect that drifts is averaged over the ``lookahead``, as in `schedule`.
        """
        require_positive(lookahead=lookahead)
        limit = priced(Limit(min_mtbf, repair_cost, overhaul_cost), self.records)

        def life(forecast: Failures) -> ResidualLife:
            return forecast.to_limit(limit) if limit else forecast.to_next_failure()

        if unit is None:
            return ResidualLife.joined(self.map_forecasts(life, lookahead))
        span = lookahead or default_lookahead(self)
        return life(self.posteriors.forecast_around(self._position(unit), span)).of([str(unit)])

    def with_pm_interval(self, interval: float | str | None) -> Self:
        """The same posterior, forecasting with a PM at this interval, "never", or as recorded."""
        request = replace(self.request, pm_interval=interval)
        require_few_pms(request, self.histories)
        return replace(self, request=request)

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
    def shares(self) -> str:
        """The members with their weights, in words; nothing for a single model."""
        each = [f"{model.label} {weight:.0%}" for model, _, weight in self.members]
        return ", ".join(each) if len(each) > 1 else ""

    @property
    def headline(self) -> str:
        units, failures = self.histories.units, self.histories.failures
        pooling = {"none": ", each unit alone"}.get(self.pooling, f", {self.pooling} pooling")
        repairs = f", {self.repair_effect} repairs" * self.specification.has_virtual_age
        shown = units > 1 or self.specification.unit_effect.drifts
        return (
            f"{counted(units, 'unit')}, {counted(failures, 'failure')}. Model: {self.model} "
            f"({self.specification.family.description}){repairs}{pooling if shown else ''}"
            f"{', chosen by prediction' if self.screening and self.screening.tested else ''}."
            f"{self.shares and f' It leads a blend: {self.shares}.'}"
        )

    @cached_property
    def histories(self) -> Histories:
        return Histories.from_log(self.records)

    @cached_property
    def posteriors(self) -> Blend:
        given, asked = (self.histories, self.records.covariates), self.request
        members = [
            posterior_of(
                model, *given, [sample.points for sample in samples], asked.seed, asked.pm_every
            )
            for model, samples, _ in self.members
        ]
        return Blend(members, [each.weight for each in self.members])

    @property
    def posterior(self) -> FleetPosterior:
        """The leading member's."""
        return self.posteriors.members[0]

    @property
    def oldest(self) -> float:
        return self.posterior.oldest

    @cached_property
    def negligible_chance(self) -> float:
        """Wear shows only in failures whose log ages spread widely enough to pin down a beta.

        Nor is it ruled out by a blend that has lost every model but the constant rate.
        """
        histories, ages = self.histories, self.histories.failure_age.copy()
        ages[histories.is_counted] = histories.periods.mean(axis=1)  # no spread within a period
        logs = np.log(np.maximum(ages, histories.resolution))
        can_show_wear = len(logs) and len(logs) * logs.var() > _MOST_ERROR_OF_BETA**-2
        was_asked = not self.screening or set(map(family_of, self.screening.scored)) != {"hpp"}
        return _NEGLIGIBLE if can_show_wear and was_asked else 0.0

    @property
    def drifts(self) -> bool:
        return any(each.model.unit_effect.drifts for each in self.members)

    @property
    def learns_pm(self) -> bool:
        return any(each.model.learns_pm for each in self.members)

    def process_caveats(self) -> list[str]:
        caveats = []
        if (
            self.learns_pm
            and (every := PmPlan.of(self.histories, self.request.pm_every).typical) < np.inf
        ):
            caveats.append(
                f"This assumes a PM about every {number(every)}, and leaves out its cost."
            )
        if self.drifts and self.specification.unit_effect.pooled:
            caveats += trend_left_to_drift(self.process(), self.histories)
        return caveats

    def aimed_at(self, limit: Limit) -> tuple[Self, Limit]:
        return self, priced(limit, self.records)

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
            "failures": self.histories.failures,
            **self.posterior_facts(),
            "reference_age": self.specification.reference_age,
            "comparison": None if self.screening is None else self.screening.to_dict(self.blend),
        }

    def chains(self) -> Chains:
        """With no pooling, those of the unit that sampled worst."""
        each = [sample.diagnostics for sample in self.samples]
        worst = max(range(len(each)), key=lambda at: (not each[at].ok, each[at].max_rhat))
        sample, density = self.samples[worst], self.posterior.density_of(range(worst, worst + 1))
        unit = str(self.records.units.index[worst]) if len(each) > 1 else ""
        return Chains(list(marginals(density, sample.points)), sample, unit)

    def arviz_groups(self) -> dict[str, Group]:
        return arviz_groups(self.posterior, self.samples)

    def _parameters(self) -> dict[str, Floats]:
        return self.posterior.by_label()

    def _if_it_fails(self) -> str:
        return f"no unit is committed. {self.specification.family.remedy}"

    def _cautions(self) -> Iterator[str]:
        if self.request.pooling == "drifting" != self.pooling:
            label = self.specification.label
            yield f"Under {label} a unit's effect cannot drift: the pooling is {self.pooling}."
        elif self.request.pooling not in ("auto", self.pooling):
            yield "A single unit has no others to differ from, so the pooling is complete."
        yield from piled_at_bounds(self.posterior)
        yield from vague_shares(self.posterior)
        if not self.learns_pm:
            yield from self._unused_pm()

    def _unused_pm(self) -> Iterator[str]:
        if (self.request.pm_every or np.inf) < np.inf:
            yield "The PM interval changes no forecast, since in this fit a PM does nothing."
        if not (pms := len(self.histories.pm_age)):
            return
        unused = f"The forecasts take the {counted(pms, 'PM')} on record to do nothing"
        if self.request.repair_effect != "auto" or self.screening is None:
            yield f"{unused}. To learn what they do, use --model plp --repair-effect auto."
        elif reason := self.screening.why_no_virtual_age():
            yield f"{unused}: {reason.removesuffix('.')}."

    def _to_state(self) -> State:
        header = {
            "request": asdict(self.request),
            "members": [
                {"specification": asdict(model), "samples": len(samples), "weight": weight}
                for model, samples, weight in self.members
            ],
            "screening": None if self.screening is None else asdict(self.screening),
        }
        samples = [sample.to_state() for each in self.members for sample in each.samples]
        return State.joined(header, samples)

    @classmethod
    def _from_state(cls, state: State, records: FailureLog) -> Self:
        header, samples = state.header, map(Sample.from_state, state.parts)
        # Format 1 had one model, in the header itself.
        listed = header.get("members") or [{**header, "samples": None, "weight": 1.0}]
        members = tuple(
            Member(
                FleetModel.from_dict(each["specification"]),
                tuple(islice(samples, each["samples"])),
                each["weight"],
            )
            for each in listed
        )
        screening = header["screening"] and Comparison(**header["screening"])
        return cls(records, Request(**header["request"]), members, screening)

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
) -> Fit:
    """Fit a failure process to a fleet.

    Parameters
    ----------
    log
        A log from `read_log`, or a path or DataFrame that it reads with no options.
    model
        "hpp", "plp", "mplp", "splp" or "sllp". "auto" is a blend of those that forecast the
        records well, forward in time.
    pooling
        "complete" for one process, "partial" for units that differ in rate, "drifting" for
        units whose rates also change, "none" for each unit alone. "auto" is partial from three
        units on, and lets a blend have drifting members too.
    priors
        Ranges that hold a parameter with 90% probability, such as ``{"beta": (1, 3)}``, in place
        of Jeffreys' priors. "mtbf" is the mean MTBF from new to the reference age.
    reference_age
        The age at which the priors of "mtbf", splp and sllp are stated; by default the oldest.
    draws
        Draws for each of the four chains.
    repair_effect
        "minimal" leaves a unit as old as it was. Under "kijima1" a repair takes the share ``rho``,
        and a PM the share ``rho_pm``, off the age gained since the last of either; under "kijima2",
        off the whole age. "auto" blends the three, and is the default if the model is "auto".
    pm_interval
        The age between the PMs that forecasts assume, or "never". By default, as in the records.
    """
    request = Request(
        model, pooling, priors, reference_age, seed, draws, repair_effect, pm_interval
    )
    return Fit.fitted(read_one_group(log), request).with_warnings()


def build_model(
    log: Source | FailureLog,
    model: str = "plp",
    *,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
    repair_effect: str | None = None,
) -> pm.Model:
    """The ``pm.Model`` that `fit` samples; of a blend, the leading member's.

    ``log_M`` is the log count by the reference age, and ``memory`` a multiple of the oldest age.
    """
    from prognostics.sampling import pymc_model

    request = Request(model, pooling, priors, reference_age, repair_effect=repair_effect)
    estimator = Estimator(read_one_group(log), request)
    specification = estimator.leader()
    first, *others = densities = specification.densities(estimator.histories, estimator.covariates)
    return pymc_model.build_side_by_side(densities) if others else pymc_model.build(first)
