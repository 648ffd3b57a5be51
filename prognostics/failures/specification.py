"""From what the user asked for to a model that the records can support, or the reason why not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from prognostics._util.arguments import (
    as_age_or_never,
    as_number,
    as_whole,
    make_numbers_plain,
    require_positive,
)
from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed, require_known
from prognostics.errors.notices import input_error, say
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import renewed_failures, shows_renewal
from prognostics.failures.data.pm_plan import MOST_PMS
from prognostics.failures.data.spells import Covariates
from prognostics.failures.families import FAMILIES, family_named
from prognostics.failures.life_figures import DISTRIBUTIONS, bound_without_failures
from prognostics.failures.model import FleetModel
from prognostics.failures.predictor import Predictor
from prognostics.failures.processes import MINIMAL, PROCESSES, RENEWAL, UNIT_EFFECTS, repair_effects
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.parameters import Parameter, Range

Stated: TypeAlias = Mapping[str, float | Sequence[float]]

_LEAST_UNITS_TO_DIFFER = 3
_DESIGN_VALUE_FACTOR = 3.0


@dataclass(frozen=True)
class Request:
    """What the user asked for, with ``auto`` still open. Making one checks it. See `fit`."""

    model: str = "auto"
    pooling: str = "auto"
    priors: Stated | None = None
    reference_age: float | None = None
    seed: int = 0
    draws: int = DRAWS
    repair_effect: str | None = None
    pm_interval: float | str | None = None
    calendar: str | None = None
    distribution: str | None = None

    def __post_init__(self) -> None:
        self._take_distribution()
        require_known("model", self.model, ["auto", *FAMILIES])
        usual = "auto" if self.model == "auto" else default_repairs(self.model)
        object.__setattr__(self, "repair_effect", self.repair_effect or usual)
        if self.calendar == "auto" and self.pooling == "none":
            raise input_error(
                "A calendar is shared by the whole fleet, and with no pooling each unit is fitted "
                "alone. Use partial pooling, or give {calendar}.",
                calendar="none",
            )
        by_default = "auto" if self.model == "auto" and self.pooling != "none" else "none"
        object.__setattr__(self, "calendar", self.calendar or by_default)
        object.__setattr__(self, "pm_interval", as_age_or_never("pm_interval", self.pm_interval))
        make_numbers_plain(self)
        object.__setattr__(self, "priors", _checked_ranges(self.priors))
        require_known("pooling", self.pooling, ["auto", *UNIT_EFFECTS])
        require_known("repair effect", str(self.repair_effect), ["auto", *repair_effects()])
        require_known("calendar", str(self.calendar), ["auto", "none"])
        if self.model != "auto":
            require_compatible(self.model, self.repairs)
        require_positive(reference_age=self.reference_age)
        as_whole("seed", self.seed, most=2**63 - 1)
        as_whole("draws", self.draws, 10, 100_000)

    def _take_distribution(self) -> None:
        """A life's distribution is a family under renewal."""
        if self.distribution is None:
            return
        require_known("distribution", self.distribution, ["auto", *DISTRIBUTIONS])
        family = DISTRIBUTIONS.get(self.distribution, self.model)
        if self.model not in ("auto", family):
            raise input_error("Give {family} or {distribution}, not both.")
        if self.repair_effect not in (None, "auto", RENEWAL):
            raise input_error(
                "{distribution} is that of a part's life, so it needs {repair_effect}.",
                repair_effect=RENEWAL,
            )
        object.__setattr__(self, "model", family)
        object.__setattr__(self, "repair_effect", RENEWAL)

    def as_records_show(self, recorded: Histories) -> "Request":
        """Under renewal if the records say so, since minimal repair would then mislead."""
        if self.repairs == RENEWAL or not (recorded.fail_once or shows_renewal(recorded)):
            return self
        if self.repairs == MINIMAL and (self.model == "auto" or may_drift(self.model)):
            return replace(self, repair_effect=RENEWAL)
        shown = "These are items that fail once"
        if not recorded.fail_once:
            shown = f"{renewed_failures(recorded).mean():.0%} of the failures have a replacement"
        raise input_error(
            "{}, so no failed part runs on, as {} has it. Use {repair_effect}, with plp or auto.",
            shown,
            self.model if self.repairs == MINIMAL else self.repairs,
            repair_effect=RENEWAL,
        )

    @property
    def is_blend(self) -> bool:
        return self.model == "auto" or (self.repair_effect == "auto" and may_turn_back(self.model))

    @property
    def repairs(self) -> str:
        """The repair effect that was named, or minimal repair if that is left open."""
        if self.repair_effect != "auto":
            return str(self.repair_effect)
        return MINIMAL if self.model == "auto" else default_repairs(self.model)

    @property
    def pm_every(self) -> float | None:
        """The ``pm_interval`` as a number, which is infinite for never."""
        return None if self.pm_interval is None else float(self.pm_interval)


def may_turn_back(name: str) -> bool:
    """Whether a family ages, and leaves open what a repair does."""
    return family_named(name).can_age and may_drift(name)


def default_repairs(name: str) -> str:
    """Minimal repair, unless a family is that of another effect which a user could name."""
    own = family_named(name).repair_effect
    return own if own in repair_effects() else MINIMAL


def require_compatible(name: str, repairs: str) -> None:
    if repairs == default_repairs(name):
        return
    if default_repairs(name) != MINIMAL:
        raise InputError(f"{name} is the distribution of a life, and so is only for renewal.")
    if PROCESSES[repairs].renews and not may_drift(name):
        raise InputError(f"{name} has a repair effect of its own, so it takes no renewal. Use plp.")
    if not (PROCESSES[repairs].renews or may_turn_back(name)):
        why = "has no ageing to turn back" if may_drift(name) else "has a repair effect of its own"
        raise InputError(f"{name} {why}, so it takes no virtual age. Use plp.")


def pooling_for(request: Request, units: int) -> str:
    if request.pooling == "auto":
        return "partial" if units >= _LEAST_UNITS_TO_DIFFER else "complete"
    effect = UNIT_EFFECTS[request.pooling]
    # One unit's lasting effect cannot be told from the fleet's rate, and forecasts the same.
    return "complete" if units == 1 and effect.parameters and not effect.drifts else request.pooling


def may_drift(name: str) -> bool:
    """The filter counts failures by bin, which tells all only under minimal repair."""
    return family_named(name).repair_effect == MINIMAL


def specify(
    name: str, request: Request, histories: Histories, covariates: Covariates
) -> FleetModel:
    """The model of family ``name``. Raises `InputError` where it does not suit the records."""
    reference_age = request.reference_age or histories.oldest
    pooling, repairs = pooling_for(request, histories.units), request.repairs
    # Units are modified for having been bad lately, and only drift expects them to recover anyway.
    if request.pooling == "auto" != request.model and covariates.staggered:
        pooling = "drifting"
    if UNIT_EFFECTS[pooling].drifts and not (may_drift(name) and repairs == MINIMAL):
        pooling = pooling_for(replace(request, pooling="partial"), histories.units)
    if UNIT_EFFECTS[pooling].parameters and PROCESSES[repairs].why_no_unit_effects(histories):
        pooling = "complete"
    require_compatible(name, repairs)
    require_few_pms(request, histories)
    model = FleetModel(name, pooling, reference_age, repair_effect=repairs)
    of_pm = [each.name for each in model.process.of_pm]
    if of_pm and (len(histories.pm_age) or any(each in (request.priors or {}) for each in of_pm)):
        model = replace(model, learns_pm=True)
    if any(each.is_age for each in model.parameters()):
        model = replace(model, drift_span=model.process.span(histories) or reference_age)
    # With no unit seen from new, 1 / theta piles the posterior up at the least beta whatever the
    # records say, which would deny wear-out. A named model with lasting effects keeps that prior.
    if histories.entry[histories.end > histories.entry].all():
        model = replace(model, flat_in_count=request.model == "auto" or model.unit_effect.drifts)
    if not model.unit_effect.pooled and len(covariates.table.columns):
        raise InputError(
            "Covariates and changes are shared by the units, and with no pooling each unit is "
            "fitted alone. Use partial pooling, or leave them out."
        )
    model = replace(model, priors=_priors_of(model, request, covariates))
    from_priors_alone = request.reference_age and model.stated_level
    if not (histories.end > histories.entry).any() and not from_priors_alone:
        raise InputError(
            "No unit was observed for any length of time, so there is no failure rate to "
            "estimate. Check the ages, and give each unit an end row with its present age."
        )
    if histories.recorded.failures > histories.failures:  # which may be why there are too few
        model.process.require_suitable(name, histories)
    _require_failures(model, histories, covariates.units)
    model.process.require_suitable(name, histories)
    # With no dates the fleet's time is the meter, which for one unit or one life is just its age.
    is_apart_from_age = histories.clock or (histories.units > 1 and not histories.fail_once)
    could_show = histories.failures > 0 and bool(is_apart_from_age)
    has_calendar = request.calendar == "auto" and could_show
    predictor = Predictor.of(covariates, pool_few=request.model == "auto")
    return replace(model, **vars(predictor), has_calendar=has_calendar)


def require_few_pms(request: Request, histories: Histories) -> None:
    if (request.pm_every or math.inf) < histories.oldest / MOST_PMS:
        raise InputError(
            say("A {arg.pm_interval} of ")
            + f"{request.pm_every:g} gives a unit over {MOST_PMS:,} PMs by the "
            "oldest age on record. Is it in the records' unit of age?"
        )


def _priors_of(model: FleetModel, request: Request, covariates: Covariates) -> dict[str, Range]:
    """Those of the stated priors that this model has."""
    name, stated = model.family_name, _checked_ranges(request.priors)
    known = [*model.family.levels, *(each.name for each in model.parameters()[1:])]
    known += [each.name for each in model.unit_effect.of_fleet]
    known += ["effect"] if len(covariates.table.columns) else []
    ranges = {prior: ends for prior, ends in stated.items() if prior in known}
    # The pooling may be left to the number of units, so a prior on how they differ is no mistake.
    excused = [each.name for effect in UNIT_EFFECTS.values() for each in effect.all_parameters]
    if not request.is_blend and (unused := [p for p in stated if p not in (*known, *excused)]):
        raise InputError(
            f"This {name} model has no {listed(unused)} to put a prior on. "
            f"Its priors are {listed(known, 9)}."
        )
    if _sets_level(stated) and not _sets_level(ranges):
        raise InputError(f"{name} has no theta to put a prior on; state the prior as an mtbf.")
    return ranges


def _require_failures(model: FleetModel, histories: Histories, names: pd.Index) -> None:
    """Jeffreys' priors are improper, so each one that is left needs failures to pin it down."""
    family, pooled = model.family, model.unit_effect.pooled
    left = sum(
        each.name not in model.priors for each in (*family.parameters, *model.process_parameters)
    )
    needed = min(family.least_failures, left + (not model.stated_level))
    example = {"mtbf": [500, 5000]} | ({"beta": [1, 3]} if "beta" in family.reported else {})
    remedy = say("state what you know as priors, such as {priors}.", priors=example)
    if model.process.renews and not histories.failures and needed:
        bound = bound_without_failures(histories)
        raise InputError(
            f"Nothing has failed, so no life can be fitted. {bound} To go on, " + remedy
        )
    if histories.failures < needed:
        raise InputError(
            f"Too few failures: {family.name} needs {needed} under these priors, and the records "
            f"have {histories.failures}. Add records, or " + remedy
        )
    if not pooled and len(short := np.flatnonzero(histories.unit_counts < needed)):
        raise InputError(
            f"Too few failures: with no pooling, {family.name} needs {needed} from each unit, "
            f"which {counted(len(short), 'unit')} cannot give ({listed(names[short])}). "
            "Use partial pooling, or " + remedy
        )


def _checked_ranges(stated: Stated | None) -> dict[str, Range]:
    """The user's priors as 90% ranges. One number stands for a third of it to three times it."""
    parts = [
        *(each.parameters for each in FAMILIES.values()),
        *((*each.parameters, *each.of_pm) for each in PROCESSES.values()),
        *(each.all_parameters for each in UNIT_EFFECTS.values()),
    ]
    parameters = {each.name: each for part in parts for each in part}
    if not isinstance(stated or {}, Mapping):
        raise InputError(f"priors are given by name, as in {{'beta': (1, 3)}}, not as {stated!r}.")
    ranges = {}
    for name, given in (stated or {}).items():
        require_known("prior", name, [*_levels(), *parameters, "effect"])
        ranges[name] = _checked_range(parameters.get(name, Parameter(name)), given)
    if len(levels := [name for name in _levels() if name in ranges]) > 1:
        both = " and ".join(levels)
        raise InputError(f"The priors for {both} both set the failure rate; give only one.")
    return ranges


def _checked_range(parameter: Parameter, given: float | Sequence[float]) -> Range:
    name = parameter.name
    ends = [as_number(f"The prior for {name}", each) for each in np.array(given, object, ndmin=1)]
    if np.ndim(given) == 0:
        ends = [ends[0] / _DESIGN_VALUE_FACTOR, ends[0] * _DESIGN_VALUE_FACTOR]
    if len(ends) != 2 or not 0 < ends[0] < ends[1] < (1 if parameter.is_share else math.inf):
        raise InputError(
            f"The prior for {name} must be a range of two numbers with 0 < low < high"
            f"{' < 1' if parameter.is_share else ''}, not {tuple(ends)}."
        )
    floor, ceiling = (not parameter.is_age and parameter.bounds) or (0.0, math.inf)
    if ends[1] <= floor or (not isinstance(ceiling, str) and ends[0] >= ceiling):
        raise InputError(f"The prior for {name} lies outside its bounds, {floor} to {ceiling}.")
    return float(ends[0]), float(ends[1])


def _sets_level(ranges: Mapping[str, Range]) -> bool:
    """Whether the failure rate has a proper prior, so that no failures are needed."""
    return any(name in ranges for name in _levels())


def _levels() -> list[str]:
    return list(dict.fromkeys(name for family in FAMILIES.values() for name in family.levels))
