"""What a fitted severity shows, in figures, sentences and cautions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats, named_quantiles
from prognostics._util.formatting import number
from prognostics.errors.notices import Notice
from prognostics.records.log import FailureLog
from prognostics.severity.recorded import Recorded, outlook_warning
from prognostics.severity.severity import Severity, cycle_ages
from prognostics.severity.terms import DRIFT, Terms

_SURE, _MARKEDLY, _YOUNG, _OLD = 0.9, 1.1, 0.1, 0.9
_ALIKE = 0.95
"""The correlation of age with the date from which the two cannot be told apart."""


@dataclass(frozen=True, eq=False)
class Findings:
    """Of a ``severity`` that was fitted to the amounts ``recorded`` in a ``log``."""

    severity: Severity
    recorded: Recorded
    log: FailureLog

    @cached_property
    def today(self) -> Floats:
        """Draws of the mean on the units in service, at their ages and at today's level."""
        log, severity = self.log, self.severity
        units = log.units if log.in_service.empty else log.units.loc[log.in_service]
        ages = cycle_ages(
            log, units.assign(unit=units.index, age=np.nextafter(units["age"], np.inf))
        )
        means = severity.mean_of(
            log.units.index.get_indexer(units.index), units["age"].to_numpy(), ages
        )
        return means.mean(axis=0) * severity.rest.means

    @property
    def resets(self) -> bool:
        """Whether a trend is more likely to go by the age since overhaul than by the meter."""
        scales, terms = self.severity.scales, self.severity.terms
        likelier = (scales.since_overhaul > 0).sum() >= (scales.by_meter > 0).sum()
        return bool(likelier and terms and terms.since_overhaul.any())

    @cached_property
    def ages(self) -> Floats:
        """Those of the recorded amounts, as the trend counts them."""
        rows = self.recorded.rows.dropna(subset=self.recorded.amount)
        return cycle_ages(self.log, rows) if self.resets else rows["age"].to_numpy()

    def by_age(self, ages: Floats) -> Floats:
        """An average unit's mean at today's level, as (age, draw)."""
        return self._trend(ages) * self.severity.levels.mean(axis=0) * self.severity.rest.means

    @property
    def rises_with_age(self) -> bool:
        return bool(np.median(self._rise) > _MARKEDLY)

    def to_dict(self) -> dict[str, object]:
        return {
            **self.recorded.to_dict(),
            "rises_with_age": self.rises_with_age,
            "by_age": self._halves(),
            "source": "records",
            "today": named_quantiles(self.today),
            "old_over_young": named_quantiles(self._rise),
            "yearly_drift": named_quantiles(np.expm1(self.severity.coefficients[DRIFT])),
        }

    def sentences(self) -> Iterator[str]:
        recorded, (low, middle, high) = self.recorded, named_quantiles(self.today).values()
        yield recorded.sentence()
        if not recorded.mean / _MARKEDLY <= middle <= recorded.mean * _MARKEDLY:
            yield (
                f"For the units in service, as they are today, that is {recorded.written(middle)} "
                f"(90%: {number(low)} to {number(high)})."
            )
        if self.rises_with_age:
            yield self._of_trend()

    def cautions(self) -> Iterator[Notice]:
        yield from self.recorded.cautions()
        if self.rises_with_age and (why := self._confounded()):
            cause = "rising prices" if self.recorded.amount == "cost" else "a slower workshop"
            yield outlook_warning(
                f"{self.recorded.amount}s_rise_with_age",
                f"The {self.recorded.amount} of each {self.recorded.event} seems to rise with age, "
                f"but {why}, so {cause} would look the same. An overhaul would not cure that.",
            )

    @cached_property
    def _ages(self) -> Floats:
        """A young and an old one among those on record."""
        return np.quantile(self.ages, [_YOUNG, _OLD])

    @cached_property
    def _rise(self) -> Floats:
        """Draws of the mean at the old age over that at the young one."""
        young, old = self._trend(self._ages)
        return old / young

    def _trend(self, ages: Floats) -> Floats:
        ages = ages[:, None]
        return self.severity.by_age(ages) * self.severity.by_meter(ages) * np.ones_like(ages)

    @property
    def _chance_of_rise(self) -> float:
        return float((self._rise > 1).mean())

    def _of_trend(self) -> str:
        (young, old), (low, middle, high) = self._ages, named_quantiles(self._rise).values()
        rises = "rises" if self._chance_of_rise > _SURE else "probably rises"
        told = (
            f"It {rises} with age: at {number(old)} it is {number(middle, 2)} times that at "
            f"{number(young)} (90%: {number(low, 2)} to {number(high, 2)})."
        )
        terms = cast(Terms, self.severity.terms)
        if not terms.since_overhaul.any():
            return told
        if not terms.meter.any():
            return f"{told} An overhaul is taken to undo that, though none on record shows it."
        verb = "undoes" if self.resets else "does not undo"
        return f"{told} The records suggest that an overhaul {verb} that."

    def _confounded(self) -> str:
        terms = cast(Terms, self.severity.terms)
        if self.resets and terms.meter.any():
            return ""  # it falls back at each overhaul, as no price does
        if not terms.days_ago.any():
            return "the records have no dates"
        alike = np.corrcoef(self.ages, -terms.days_ago)[0, 1] > _ALIKE
        return "the units are all of about one age" if alike else ""

    def _halves(self) -> dict[str, float] | None:
        """The means on record below and above the median age, and the chance of no rise."""
        amounts, ages = self.recorded.amounts, self.ages
        if not (older := ages > np.median(ages)).any():
            return None
        means = {"younger": amounts[~older].mean(), "older": amounts[older].mean()}
        return {"age": np.median(ages), **means, "p": 1 - self._chance_of_rise}
