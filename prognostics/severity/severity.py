"""The amount on a failure or on a visit, by unit, age and date: draws of its mean, and of sums."""

import zlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.discounting import YEAR
from prognostics.records.log import FailureLog
from prognostics.severity.recorded import Recorded
from prognostics.severity.regression import fitted
from prognostics.severity.rest import Rest, beyond, capped
from prognostics.severity.terms import (
    BUSY,
    BY_METER,
    BY_VINTAGE,
    DRIFT,
    PERIODS,
    SINCE_OVERHAUL,
    Scales,
    Terms,
    Trend,
    busyness,
)

_CELLS, _FEWEST_DRAWS, _MOST_DRAWS = 2_000_000, 100, 1000
_STAND_FOR_ALL = 2000


@dataclass(frozen=True, eq=False)
class Severity:
    """Arrays have the draws along their last axis. A stated amount has one draw, and no terms.

    Attributes
    ----------
    mean
        That which was stated, or that of the ``recorded`` amounts.
    levels
        Each unit's mean today, apart from the trends and the ``rest``. One row stands for all.
    coefficients, scales
        Those of the ``terms``, apart from the past periods'.
    unfinished
        For each order that is still open: the amount that is yet to come.
    """

    mean: float
    levels: Floats
    coefficients: Floats
    scales: Scales
    rest: Rest
    terms: Terms | None = None
    recorded: Recorded | None = None
    unfinished: tuple[Floats, ...] = ()

    @classmethod
    def stated(cls, amount: float) -> Self:
        one, none = np.ones((1, 1)), np.zeros((PERIODS.start, 1))
        scales = Scales(*none[: len(Scales._fields)])
        return cls(amount, amount * one, none, scales, Rest(one[0], one))

    @property
    def varies(self) -> bool:
        """Whether it differs by unit or by age."""
        return bool(self.terms) or len(self.levels) > 1

    def for_units(self, own: Floats) -> Self:
        """Stated amounts for each unit, and the mean where one is NaN."""
        levels = np.nan_to_num(own, nan=self.mean)[:, None]
        return replace(self.stated(self.mean), levels=levels)

    def average(self) -> Self:
        """For units of the same ages and vintages, without what the records showed of each."""
        return self._of_vintage(self.terms.vintage[:, None]) if self.terms else self

    def replaced(self) -> Self:
        """For new units in the place of these. Their meters start again too."""
        if not self.terms:
            return self
        coefficients = self.coefficients.copy()
        coefficients[SINCE_OVERHAUL] += coefficients[BY_METER]
        coefficients[BY_METER] = 0.0
        return replace(self._of_vintage(np.zeros((1, 1))), coefficients=coefficients)

    def _of_vintage(self, vintage: Floats) -> Self:
        assert self.terms
        trend = Trend(self.coefficients[BY_VINTAGE], 1.0)
        usual = (self.levels / trend(self.terms.vintage[:, None])).mean(axis=0, keepdims=True)
        return replace(self, levels=usual * trend(vintage))

    @classmethod
    def of(cls, recorded: Recorded, log: FailureLog) -> Self:
        rows, amounts = recorded.rows.dropna(subset=recorded.amount), recorded.amounts
        is_open = (rows["open"] > 0).to_numpy() & (recorded.amount == "downtime")
        seed = zlib.crc32(f"{log.group} {recorded.event} {recorded.amount}".encode())
        found = cls.fitted(_terms_of(rows, log), amounts, is_open, seed)
        peers = log.peers.get(recorded.amount) if recorded.event == "failure" else None
        if peers and found.terms:
            centre, between, within = peers
            pull = within / (within + len(amounts) * between)
            found = replace(found, levels=found.levels * (np.exp(centre) / found.mean) ** pull)
        return replace(found, mean=recorded.mean, recorded=recorded)

    @classmethod
    def fitted(cls, terms: Terms, amounts: Floats, is_open: Mask, seed: int = 0) -> Self:
        """Severities whose draws are to be added need each a ``seed`` of their own."""
        if not amounts.sum() > 0:
            return cls.stated(0.0)
        rng, counted = np.random.default_rng(seed), capped(amounts)
        size = int(np.clip(_CELLS // len(terms.vintage), _FEWEST_DRAWS, _MOST_DRAWS))
        (coefficients, effects, scales), logs, ratios = fitted(terms, counted, is_open, size, rng)
        usual, shared = np.exp(logs), coefficients[: PERIODS.start]
        # Each draw is scaled to give the total on record, so only the rest says how sure that is.
        some = rng.permutation(len(logs))[:_STAND_FOR_ALL]
        drawn = terms.columns[some] @ shared + effects[terms.unit[some]]
        drawn += coefficients[PERIODS][terms.periods[1][some]]
        scale = np.average(ratios, weights=usual) * usual[some].sum() / np.exp(drawn).sum(axis=0)
        unfinished = tuple(
            rng.choice(beyond(ratios[~is_open], so_far / mean), size) * mean - so_far
            for so_far, mean in zip(amounts[is_open], usual[is_open], strict=True)
        )
        vintage = Trend(shared[BY_VINTAGE], 1.0)(terms.vintage[:, None])
        levels, rest = scale * np.exp(shared[0] + effects) * vintage, Rest.of(ratios, size, rng)
        return cls(amounts.mean(), levels, shared, scales, rest, terms, unfinished=unfinished)

    @property
    def by_age(self) -> Trend:
        """The trend that an overhaul starts again."""
        return Trend(self.coefficients[SINCE_OVERHAUL], self.terms.oldest if self.terms else 1.0)

    @property
    def by_meter(self) -> Trend:
        """That which goes on through an overhaul."""
        return replace(self.by_age, coefficients=self.coefficients[BY_METER])

    def draws(self, count: int) -> Indices:
        """So many of them, in turn."""
        return np.arange(count) % self.levels.shape[1]

    def of_units(self, units: Indices, meters: Floats) -> Floats:
        """Their means at today's level as (unit, draw), apart from `by_age` and the rest."""
        return self.levels[units % len(self.levels)] * self.by_meter(meters[:, None])

    def mean_of(self, units: Indices, meters: Floats, ages: Floats) -> Floats:
        """The same at some ages since new or overhaul."""
        return self.of_units(units, meters) * self.by_age(ages[:, None])

    def ahead(self, days: Floats, rng: np.random.Generator) -> Floats:
        """The level in the periods between some days from now, over today's, as (period, draw)."""
        years, wander, shock = days[:, None] / YEAR, self.scales.wander, self.scales.shock
        middles, lengths = (years[1:] + years[:-1]) / 2, np.diff(years, axis=0)
        steps, shocks = rng.standard_normal((2, len(middles), len(wander)))
        walk = (steps * wander * np.sqrt(np.diff(middles, axis=0, prepend=0))).cumsum(axis=0)
        # The walk leaves the mean as it is, and a long period has the mean of its months' shocks.
        own = shock**2 / np.maximum(12 * lengths, 1)
        logs = walk - wander**2 * middles / 2 + shocks * np.sqrt(own) + (shock**2 - own) / 2
        return np.exp(logs + self.coefficients[DRIFT] * middles)

    def expected(self, means: Floats) -> Floats:
        """Of one job, given draws of its mean apart from the rest."""
        return (means * self.rest.means).mean(axis=-1)

    def totals(self, counts: Floats, means: Floats, rng: np.random.Generator) -> Floats:
        """What so many such jobs take, as (period, draw)."""
        draws, usual = self.draws(counts.shape[-1]), counts.mean(axis=-1, keepdims=True)
        busy = np.exp(self.coefficients[BUSY, draws] * busyness(counts, usual))
        busy *= usual / (busy * counts).mean(axis=-1, keepdims=True).clip(min=1e-300)
        return means[..., draws] * busy * self.rest.totals(counts, draws, rng)


def cycle_ages(log: FailureLog, rows: pd.DataFrame) -> Floats:
    """For some rows' ``unit`` and ``age``: the age since the overhaul before."""
    unit, age = log.units.index.get_indexer(rows["unit"]), rows["age"].to_numpy()
    if log.overhauls.empty:
        return age
    whose, at = log.units.index.get_indexer(log.overhauls["unit"]), log.overhauls["age"].to_numpy()
    last = np.searchsorted(whose + 1j * at, unit + 1j * age) - 1
    return age - np.where((last >= 0) & (whose[last] == unit), at[last], 0.0)


def _terms_of(rows: pd.DataFrame, log: FailureLog) -> Terms:
    unit, meter = log.units.index.get_indexer(rows["unit"]), rows["age"].to_numpy()
    age, days, vintage = cycle_ages(log, rows), np.zeros(len(rows)), np.zeros(len(log.units))
    if clock := log.clock:
        today, new = clock.day.max(), clock.day_on(np.arange(len(vintage)), vintage)
        days = np.nan_to_num(today - clock.day_on(unit, meter)).clip(min=0)
        vintage = np.nan_to_num(today - new).clip(min=0)
    if log.renews or (rows["event"] == "overhaul").any():
        age = 0 * age  # changing a part, or overhauling, is the same job however long it has run
    elif np.array_equal(age, meter):
        meter = 0 * meter  # nothing shows whether an overhaul starts a trend again
    oldest = max(age.max(), meter.max()) or 1.0
    return Terms(unit, days, age / oldest, meter / oldest, oldest, vintage / max(vintage.max(), 1))
