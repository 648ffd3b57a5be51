"""Where the other members of a blend disagree with its leader about the depot dates."""

from dataclasses import dataclass, replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.errors.notices import joined, option, say
from prognostics.failures.fit import Fit
from prognostics.failures.model import Form
from prognostics.failures.posterior import FleetPosterior
from prognostics.life.limit import REACH, Limit
from prognostics.validation.finding import Finding
from prognostics.validation.predictive import predictive_tests

_TITLE = "Agreement of the members"
_DRAWS, _MOST_UNITS = 300, 100
_APART = 0.25
"""Two dates differ if this share of the time to the later, and a lookahead, lie between them."""
_MANY_UNITS, _WEIGHTY = 0.2, 0.1


@dataclass(frozen=True)
class Rival:
    """What a member that does not lead would say by itself.

    Attributes
    ----------
    wear_out
        Its probability that the failure rate at the oldest age on record is above its mean so far.
    units, earlier, later
        The units compared, and how many it would send materially earlier or later.
    shift
        The median change in those units' time to the depot; infinite if either says never.
    fits
        Whether it passes the tests of fit. They are run only if the leader fails them.
    """

    form: Form
    pooling: str
    weight: float
    wear_out: float
    units: int = 0
    earlier: int = 0
    later: int = 0
    shift: float = 0.0
    fits: bool | None = None

    @property
    def differing(self) -> int:
        return self.earlier + self.later

    def to_dict(self) -> dict[str, object]:
        figures = {name: each for name, each in vars(self).items() if name != "form"}
        return {"model": self.form.family, **figures, "repair_effect": self.form.repair_effect}

    @property
    def options(self) -> str:
        """What fits this member alone."""
        named = {"family": self.form.family, **self.form.options}
        return joined(" ", [option(name, value) for name, value in named.items()])


def rivals_of(fit: Fit, limit: Limit, lookahead: float, *, test: bool) -> list[Rival]:
    leader, *others = fit.posteriors.members
    own_times = _times_left(leader, limit, lookahead) if limit and others else None
    rivals = []
    for posterior, weight in zip(others, fit.posteriors.weights[1:], strict=True):
        model = posterior.model
        process = posterior.of_fleet if model.unit_effect.pooled else posterior.of_unit(0)
        mean_so_far = process.expected_failures(fit.oldest) / fit.oldest
        rising = process.rate(fit.oldest) > 1.000001 * mean_so_far
        rival = Rival(model.form, model.pooling, weight, float(rising.mean()))
        if own_times is not None:
            times = _times_left(posterior, limit, lookahead)
            rival = _compared(rival, own_times, times, lookahead, fit.oldest)
        rivals.append(
            replace(rival, fits=not predictive_tests(posterior).family_failed) if test else rival
        )
    return rivals


def rival_finding(fit: Fit, rivals: list[Rival], limit: Limit) -> Finding:
    leader = fit.specification.title
    if fit.screening is None:
        return Finding(_TITLE, "untested", "The family was named, so no others were compared.")
    if not rivals:
        return Finding(_TITLE, "pass", f"No other model has earned a share beside {leader}.")
    if not limit:
        return Finding(_TITLE, "untested", "With no depot limit there are no dates to compare.")
    most = max(rivals, key=lambda rival: (rival.weight >= _WEIGHTY, rival.differing))
    if most.differing < _MANY_UNITS * most.units:
        share = "most units" if most.differing else "every unit"
        return Finding(_TITLE, "pass", f"The members give much the same depot date to {share}.")
    titles = {each.model.form: each.model.title for each in fit.members}
    verdict = (
        f"The members disagree: beside {leader}, {titles[most.form]} (weight {most.weight:.0%}) "
        f"{_moves(fit, most)}."
    )
    advice = say("The intervals include that doubt. To see one side alone, use {}.", most.options)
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


def _times_left(posterior: FleetPosterior, limit: Limit, lookahead: float) -> Floats:
    """The median time to the limit of up to `_MOST_UNITS` units, in runs from across the fleet."""
    every = posterior.histories.units
    length = every if every <= _MOST_UNITS else _MOST_UNITS // 4
    firsts = np.unique(np.linspace(0, every - length, 4).astype(int)).tolist()
    blocks = (posterior.forecast(range(at, at + length), _DRAWS, lookahead) for at in firsts)
    times = np.concatenate([block.to_limit(limit).time_at(0.5) for block in blocks]).clip(min=0)
    return np.where(times > REACH * posterior.oldest, np.inf, times)


def _compared(rival: Rival, own: Floats, other: Floats, lookahead: float, oldest: float) -> Rival:
    """Dates that both lie more than a whole recorded life ahead are in nobody's plan."""
    sooner, later = np.minimum(own, other), np.maximum(own, other)
    apart = (sooner < oldest) & (later > sooner + lookahead) & (sooner < (1 - _APART) * later)
    shifts = other[apart] - own[apart]
    early, late = shifts[shifts < 0], shifts[shifts > 0]
    usual = np.sort(max(early, late, key=len))
    shift = float(usual[len(usual) // 2]) if len(usual) else 0.0
    return replace(rival, units=len(own), earlier=len(early), later=len(late), shift=shift)
