"""What the failures and visits of an outlook take: stated figures, or severities."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.discounting import before
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.tally import Tally
from prognostics.errors.notices import Notice
from prognostics.life.course import Course
from prognostics.life.prognosis import FailuresAhead
from prognostics.records.log import FailureLog
from prognostics.severity.findings import Findings
from prognostics.severity.severity import Severity

_CELLS = 2000  # units times draws, from which the failures are shared out among the legs
_MOST_FAILURES, _LEAST_FAILURES = 1e12, 1e-12


@dataclass(frozen=True, eq=False)
class Prices:
    """The cost of a ``failure`` and of a ``visit``, and their hours. Any may be unknown."""

    log: FailureLog | None = None
    failure: Severity | None = None
    visit: Severity | None = None
    downtime: Severity | None = None
    stay: float | None = None

    def to_dict(self) -> dict[str, object] | None:
        return {name: self.facts(name) for name in ("failure", "visit")} if self.failure else None

    def facts(self, name: str) -> dict[str, object] | None:
        if name in self.findings:
            return self.findings[name].to_dict()
        return (stated := getattr(self, name)) and {"mean": stated.mean, "source": "given"}

    def sentences(self) -> list[str]:
        return [" ".join(each.sentences()) for each in self.findings.values()]

    def cautions(self) -> Iterator[Notice]:
        for each in self.findings.values():
            yield from each.cautions()

    @cached_property
    def findings(self) -> dict[str, Findings]:
        used = {
            "failure": self.failure,
            "visit": self.failure and self.visit,
            "downtime": self.downtime,
        }
        return {
            name: Findings(each, each.recorded, self.log)
            for name, each in used.items()
            if each and each.recorded and self.log
        }


@dataclass(frozen=True, eq=False)
class Legs:
    """Some units' course, as (leg, unit): the failures expected in each, and its middle."""

    units: Indices
    period: Indices
    periods: int
    failures: Floats
    meters: Floats
    ages: Floats

    @classmethod
    def of(cls, course: Course, forecast: FailuresAhead, log: FailureLog) -> "Legs":
        units, lengths = (
            log.units.index.get_indexer(forecast.units),
            np.diff(course.ends, axis=0, prepend=0),
        )
        until = course.ages(forecast.cycle_age[:, 0])
        failures = lengths  # of parts, whose ages ahead are not known
        if not log.renews:
            ages = np.vstack([(until - lengths).clip(min=0), until])[..., None]
            so_far = np.fmin(forecast.cycle_to(ages, _CELLS).failures, _MOST_FAILURES).mean(axis=-1)
            failures = so_far[len(until) :] - so_far[: len(until)]
        meters = log.units["age"].to_numpy()[units] + (before(course.ends) + course.ends) / 2
        failures = failures.clip(min=_LEAST_FAILURES) * (course.period >= 0)
        return cls(units, course.period, course.periods, failures, meters, until - lengths / 2)

    def sums(self, severity: Severity) -> Floats:
        """Each period's failures times their means at today's level, as (period, draw)."""
        found = np.zeros((self.periods, severity.levels.shape[1]))
        for period, failures, *ages in zip(
            self.period, self.failures, self.meters, self.ages, strict=True
        ):
            each = failures[:, None] * severity.mean_of(self.units, *ages)
            for own in np.unique(period):
                found[own] += each[period == own].sum(axis=0)
        return found


def amounts_on(
    jobs: Tally,
    severity: Severity | None,
    means: Floats | None,
    periods: OutlookPeriods,
    rng: np.random.Generator,
) -> Tally:
    """What some ``jobs`` take, given draws of their ``means`` at today's level."""
    if severity is None:
        return jobs.scaled(np.nan * jobs.mean)
    means = severity.levels.mean(axis=0) if means is None else means
    if periods.dated:
        means = means * severity.ahead(periods.times, rng)
    return Tally(jobs.mean * severity.expected(means), severity.totals(jobs.draws, means, rng))
