"""What repairs and PM give back, and whether the PM pays, in figures and in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import LEVELS, Floats, quantiles_of
from prognostics._util.formatting import age_text, counted, number
from prognostics.errors.notices import say
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.fit import Fit
from prognostics.failures.posterior import FleetPosterior
from prognostics.life.prognosis import Prognosis

_DRAWS = 400
_UNEVEN = 1.25


@dataclass(frozen=True, eq=False)
class Prevented:
    """Failures that each PM prevents over an average unit's ``life``, shaped (interval, draw).

    The last interval is the one that forecasts assume or, with no PM ahead, that on record.
    """

    intervals: Floats
    failures: Floats
    life: float


@dataclass(frozen=True, eq=False)
class Repairs:
    fit: Fit

    @classmethod
    def of(cls, fit: Prognosis) -> Repairs | None:
        """None where no PM is on record, and every member takes repairs as minimal."""
        if not isinstance(fit, Fit):
            return None
        found = cls(fit)
        return found if found.members or len(fit.histories.pm_age) else None

    @property
    def members(self) -> list[tuple[FleetPosterior, float]]:
        """Those with a virtual age, and their weights."""
        blend = self.fit.posteriors
        each = zip(blend.members, blend.weights, strict=True)
        return [(member, weight) for member, weight in each if member.model.process.turns_back]

    @cached_property
    def prevented(self) -> Prevented | None:
        fit = self.fit
        if not (fit.learns_pm and fit.specification.unit_effect.pooled):
            return None
        planned, recorded = self._plan.typical, PmPlan.of(fit.histories, None).typical
        usual = next(each for each in (planned, recorded, fit.oldest / 2) if each < np.inf)
        at_usual = max(round(fit.oldest / usual), 2)
        life = at_usual * usual
        periods = np.append(np.unique(np.geomspace(2, max(4 * at_usual, 10), 9).round()), at_usual)
        process = fit.process()
        process = process[:: max(len(process) // _DRAWS, 1)]
        counts = np.append(1.0, periods)
        table = process.failures_under_pm(life / counts, counts)
        none, *with_pm = np.diagonal(table).T
        return Prevented(life / periods, (none - with_pm) / (periods[:, None] - 1), life)

    def sentences(self) -> list[str]:
        if not self.members:
            return [self._nothing_shown()]
        return [*self._given_back(), *self._assumed(), *self._pays()]

    def to_dict(self) -> dict[str, object]:
        prevented = self.prevented
        return {
            "pms": len(self.fit.histories.pm_age),
            "pm_interval": self._plan.typical if self.fit.learns_pm else None,
            "failures_prevented_per_pm": prevented
            and dict(zip(LEVELS, _levels(prevented.failures[-1]), strict=True)),
            "sentences": self.sentences(),
        }

    @cached_property
    def _plan(self) -> PmPlan:
        return PmPlan.of(self.fit.histories, self.fit.request.pm_every)

    def _nothing_shown(self) -> str:
        pms = counted(len(self.fit.histories.pm_age), "PM")
        if self.fit.request.repair_effect != "auto":
            return f"In this model neither repairs nor the {pms} on record make a unit younger."
        return (
            f"The records do not show that repairs, or their {pms}, make a unit younger, so the "
            "forecasts assume that they do not. That is no proof: "
        ) + say("{repair_effect} gives the range that the records allow.", repair_effect="kijima2")

    def _given_back(self) -> Iterator[str]:
        for member, weight in self.members:
            effect, values = member.model.repair_effect, member.values
            share = f" ({weight:.0%} of the blend)" if weight < 1 else ""
            pm = f", and a PM {_share(values['rho_pm'])}" if "rho_pm" in values else ""
            repair = f"a repair takes {_share(values['rho'])} off {member.model.process.turns_back}"
            yield f"Under {effect}{share} {repair}{pm}."
        leader = self.members[0][0]
        if np.mean(leader.model.family.turning_point(leader.values) == np.inf) > 0.5:
            yield (
                "The failure rate falls with that age, so a younger unit is no better: failures "
                "tend to come soon after work is done."
            )

    def _assumed(self) -> Iterator[str]:
        intervals, fit = self._plan.interval, self.fit
        if not fit.learns_pm:
            return
        if np.isinf(intervals).all():
            yield "The forecasts assume no more PM."
        elif fit.request.pm_every:
            yield f"The forecasts assume a PM every {self._age(intervals[0])}, as asked."
        else:
            low, high = quantiles_of(intervals, (0.05, 0.95))
            spread = f" ({number(low)} to {number(high)}, by unit)" if high > _UNEVEN * low else ""
            yield (
                "The forecasts assume that PM goes on as in the records, about every "
                f"{self._age(self._plan.typical)}{spread}. "
            ) + say("{pm_interval} names another, or never.")

    def _pays(self) -> Iterator[str]:
        if (prevented := self.prevented) is None:
            return
        low, middle, high = _levels(prevented.failures[-1])
        every, life = self._age(prevented.intervals[-1]), self._age(prevented.life)
        setting = f"Done every {every} over a life of {life}"
        if high <= 0:
            yield f"{setting}, PM prevents no failures, so it does not pay at any price."
            return
        least, likely, most = (number(each, 2) for each in (low, middle, high))
        found = f"{setting}, each PM prevents {likely} failures (90%: {least} to {most})."
        if low <= 0:
            yield f"{found} The records cannot tell whether it helps at all."
            return
        yield (
            f"{found} So it pays if it costs less than {least} times a repair, and does "
            f"not if it costs more than {most} times."
        )

    def _age(self, age: float) -> str:
        return age_text(age, self.fit.records.age_unit)


def _levels(draws: Floats) -> list[float]:
    return quantiles_of(draws, list(LEVELS.values()), None).tolist()


def _share(draws: Floats) -> str:
    low, middle, high = _levels(draws)
    return f"{middle:.0%} (90%: {low:.0%} to {high:.0%})"
