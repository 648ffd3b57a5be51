"""Whether the families that predict about as well as the chosen one would give its depot dates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.formatting import number
from prognostics.errors import InputError
from prognostics.failures.comparison import screening_model, screening_sample
from prognostics.failures.fit import Fit
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetDensity
from prognostics.failures.posterior import FleetPosterior
from prognostics.life.limit import Limit
from prognostics.sampling.approximate import approximate
from prognostics.validation.finding import Finding
from prognostics.validation.predictive import predictive_tests

_TITLE = "Rival families"
_DRAWS, _MOST_UNITS = 300, 100
_LEAST_EFFICIENCY = 0.03
_APART = 0.25
"""Two dates differ if this share of the time to the later, and a lookahead, lie between them."""
_MANY_UNITS = 0.2
_LIKELY, _POSSIBLE = 0.95, 0.7


@dataclass(frozen=True)
class Rival:
    """What another family would say.

    Attributes
    ----------
    wear_out
        Its probability that the failure rate at the oldest age on record is above its mean so far.
    units, earlier, later
        The units compared, and how many it would send materially earlier or later.
    shift
        The median change in those units' time to the depot; infinite if either says never.
    fits
        Whether it passes the tests of fit. They are run only if the chosen family fails them.
    """

    model: str
    wear_out: float
    units: int = 0
    earlier: int = 0
    later: int = 0
    shift: float = 0.0
    fits: bool | None = None

    @property
    def differing(self) -> int:
        return self.earlier + self.later


def rivals_of(fit: Fit, limit: Limit, lookahead: float, *, test: bool) -> list[Rival]:
    """Each close rival whose posterior can be approximated, on the units that were screened."""
    names = fit.screening.rivals if fit.screening and fit.screening.scored else []
    if not names or not (limit or test or fit.model == "hpp"):
        return []
    sample = screening_sample(fit.histories, fit.records.covariates, fit.request.seed)
    # Like is compared with like: the same units, and the same pooling.
    same = sample[0] is fit.histories and fit.specification.unit_effect.pooled
    chosen = fit.posterior if same else _approximated(fit, fit.model, *sample)
    own_times = _times_left(chosen, limit) if limit and chosen else None
    rivals = []
    for name in names:
        if (posterior := _approximated(fit, name, *sample)) is None:
            continue
        process = posterior.of_fleet()
        rising = process.rate(fit.oldest) * fit.oldest > 1.000001 * process.expected_failures(
            fit.oldest
        )
        rival = Rival(name, float(rising.mean()))
        if own_times is not None:
            times = _times_left(posterior, limit)
            rival = _compared(rival, own_times, times, lookahead, fit.oldest)
        rivals.append(
            replace(rival, fits=not predictive_tests(posterior).family_failed) if test else rival
        )
    return rivals


def rival_finding(fit: Fit, rivals: list[Rival], limit: Limit) -> Finding:
    if fit.screening is None:
        return Finding(_TITLE, "untested", "The family was named, so no others were compared.")
    if not fit.screening.scored:
        return Finding(_TITLE, "untested", "There are too few failures to compare families.")
    if not fit.screening.rivals:
        return Finding(_TITLE, "pass", f"No other family predicts nearly as well as {fit.model}.")
    if fit.model == "hpp" and (found := _wearing_out(fit, rivals)):
        return found
    if not limit:
        return Finding(_TITLE, "untested", "With no depot limit there are no dates to compare.")
    if not (compared := [rival for rival in rivals if rival.units]):
        return Finding(_TITLE, "untested", "The close rivals' dates could not be worked out.")
    most = max(compared, key=lambda rival: rival.differing)
    if most.differing < _MANY_UNITS * most.units:
        names = ", ".join(rival.model for rival in compared)
        share = "most units" if most.differing else "every unit"
        verdict = f"Close rivals ({names}) give much the same depot date to {share}."
        return Finding(_TITLE, "pass", verdict)
    verdict = f"{most.model} predicts about as well as {fit.model}, but {_moves(fit, most)}."
    advice = f"The intervals leave that doubt out: compare with --model {most.model}."
    return Finding(_TITLE, "caution", verdict, advice)


def _wearing_out(fit: Fit, rivals: list[Rival]) -> Finding | None:
    """A constant rate sends no unit to the depot, so a rival that wears out deserves a word.

    The simplest such rival speaks, since a bathtub has a rising branch whatever the records say.
    """
    worn = [r for r in rivals if r.wear_out >= (_POSSIBLE if r.earlier else _LIKELY)]
    if not worn:
        return None
    most = next((rival for rival in worn if rival.earlier), worn[0])
    verdict = (
        f"Wear-out is not ruled out: {most.model} predicts about as well as a constant rate, and "
        f"gives wear-out a probability of {min(most.wear_out, 0.99):.0%}."
    )
    if most.earlier:
        verdict += f" It {_moves(fit, most)}."
    advice = f"Compare with --model {most.model} before deciding that no overhaul is needed."
    return Finding(_TITLE, "caution", verdict, advice)


def _moves(fit: Fit, rival: Rival) -> str:
    earlier = rival.earlier >= rival.later
    count = rival.earlier if earlier else rival.later
    sampled = "sampled " if rival.units < fit.histories.units else ""
    units = "the unit" if rival.units == 1 else f"{count} of {rival.units} {sampled}units"
    if np.isinf(rival.shift):
        return f"would {'' if earlier else 'not '}send {units} to the depot"
    by = f"{number(abs(rival.shift), 2)} {fit.records.age_unit or 'in age'}"
    return f"would send {units} to the depot {'earlier' if earlier else 'later'}, by about {by}"


def _approximated(
    fit: Fit, name: str, histories: Histories, covariates: pd.DataFrame
) -> FleetPosterior | None:
    rng = np.random.default_rng(fit.request.seed)
    try:
        model = screening_model(
            name, fit.request, fit.histories, fit.records.covariates, histories.units
        )
        density = FleetDensity(model, histories, model.design(covariates))
        draws = int(np.clip(1_000_000 // density.records, _DRAWS, 2000))
        found = approximate(density, rng, draws=draws, rounds=4, enough=0.25)
    except (InputError, np.linalg.LinAlgError):
        return None
    if found.weights.efficiency < _LEAST_EFFICIENCY:
        return None
    return FleetPosterior(model, histories, covariates, [found.draws(rng)[None]], fit.request.seed)


def _times_left(posterior: FleetPosterior, limit: Limit) -> Floats:
    """The median time to the limit of up to `_MOST_UNITS` units, from across the fleet."""
    every = posterior.histories.units
    units = np.unique(np.linspace(0, every - 1, _MOST_UNITS).round().astype(int))
    sampled = posterior.histories.of_units(units)
    some = replace(posterior, histories=sampled, covariates=posterior.covariates.iloc[units])
    process = some.of_units(range(sampled.units), some.thinned(max(_DRAWS, 4000 // sampled.units)))
    ages = quantiles_of(process.age_at_limit(limit), 0.5)
    return np.maximum(ages - sampled.end[sampled.current], 0.0)


def _compared(rival: Rival, own: Floats, other: Floats, lookahead: float, oldest: float) -> Rival:
    """Dates that both lie more than a whole recorded life ahead are in nobody's plan."""
    sooner, later = np.minimum(own, other), np.maximum(own, other)
    apart = (sooner < oldest) & (later > sooner + lookahead) & (sooner < (1 - _APART) * later)
    shifts = other[apart] - own[apart]
    early, late = shifts[shifts < 0], shifts[shifts > 0]
    usual = np.sort(max(early, late, key=len))
    shift = float(usual[len(usual) // 2]) if len(usual) else 0.0
    return replace(rival, units=len(own), earlier=len(early), later=len(late), shift=shift)
