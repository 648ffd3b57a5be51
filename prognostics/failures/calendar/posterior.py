"""A fitted calendar, and draws of it given draws of the other parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.threads import one_blas_thread
from prognostics.failures.calendar.mode import ConditionalMode
from prognostics.failures.calendar.prior import CREEP, HARMONICS, JUMPS, KINDS, SHOCKS, Terms, Watch
from prognostics.failures.calendar.variances import Quadratic, Variances
from prognostics.failures.data.time_grid import MONTH, YEAR, TimeGrid
from prognostics.sampling.snapshot import Header, Snapshot

_SWEEPS = 64
_TINY = 1e-12
_WIDEST_AHEAD = 1.0
"""Of a jump that is yet to come. A wider one would leave the mean forecast to a few draws."""
_YEAR_BY_MONTH = TimeGrid(np.linspace(0.0, YEAR, 13), MONTH, 1.0, dated=True)


class CalendarDraws(NamedTuple):
    """Logs, with a row for each draw.

    Attributes
    ----------
    factors
        In each period on record, and in those ahead.
    level
        In each period on record: the level, with the mean of the season and of the usual shocks.
    shocks
        In each period on record.
    season
        In each month from January. It has no columns where the records have no dates.
    """

    factors: Floats
    level: Floats
    shocks: Floats
    season: Floats

    @property
    def peak_over_trough(self) -> Floats:
        return np.exp(np.ptp(self.season, axis=1))


@dataclass(frozen=True, eq=False)
class Calendar:
    """What `fit_calendar` found.

    Attributes
    ----------
    point, spreads, jumps
        The other parameters at the joint mode, and the `Variances` there.
    given, pulls
        The likelihood of the log factors at that point, and its change with each feature.
    marginal
        The same with the other parameters integrated out.
    """

    grid: TimeGrid
    watch: Watch
    point: Floats
    spreads: Floats
    jumps: Floats
    mode: ConditionalMode
    given: Quadratic
    pulls: Floats
    marginal: Quadratic

    @cached_property
    def onward(self) -> TimeGrid:
        return self.grid.onward()

    def draw(self, features: Floats, rng: np.random.Generator) -> CalendarDraws:
        """One for each row of ``features``: some variances, and the terms given both."""
        terms, past = (Terms.of(grid, self.watch) for grid in (self.onward, self.grid))
        place = np.arange(len(terms.kind)) - np.searchsorted(terms.kind, terms.kind)
        on_record = place < np.bincount(past.kind, minlength=len(KINDS))[terms.kind]
        values, noise = np.zeros((len(features), len(on_record))), np.zeros((len(features), 1))
        linear = self.given.linear + (features - self.mode.features) @ self.pulls
        sweep = rng.permutation(len(features)) % _SWEEPS
        with one_blas_thread():
            for at, variances in enumerate(self._chain(past)):
                rows = np.flatnonzero(sweep == at)
                values[rows] = _from_prior(terms, variances, len(rows), rng)
                values[np.ix_(rows, on_record)] = self._given(variances, linear[rows], rng)
                noise[rows] = variances.spreads[SHOCKS]
            creep, _, shocks, steps, unrest = (past.part(k, values[:, on_record]) for k in KINDS)
            waves = Terms.waves(_YEAR_BY_MONTH)[0] if self.grid.dated else np.zeros((0, 0))
            season = values[:, terms.kind == HARMONICS] @ waves.T
            level = creep + steps + noise / 2
            if self.grid.dated:
                level += np.log(np.exp(season).mean(axis=1, keepdims=True))
            return CalendarDraws(values @ terms.basis.T, level, shocks + unrest, season)

    def reported(self, draws: CalendarDraws, today: Floats) -> dict[str, Floats]:
        """The level ``today`` over its mean, the season, and the swings of the whole factor.

        Their memory is the time in which the correlation between periods falls to 1/e.
        """
        factors, shares = np.exp(draws.factors[:, : len(self.grid)]), self.watch.at_risk + _TINY
        swings = factors / np.average(factors, 1, shares)[:, None] - 1
        variance = np.average(swings**2, 1, shares)
        kept = (swings[:, 1:] * swings[:, :-1]) @ shares[1:] / shares.sum() / (variance + _TINY)
        memory = -self.grid.usual / np.log(kept.clip(_TINY, 1 - 1 / (len(self.grid) + 1)))
        season = {"season": draws.peak_over_trough} if self.grid.dated else {}
        return {"level": today, **season, "fleet_cv": np.sqrt(variance), "fleet_memory": memory}

    def _chain(self, terms: Terms) -> Iterator[Variances]:
        """Gibbs sweeps from the mode. They are the same under any seed, as the mode is."""
        variances, rng = Variances(terms), np.random.default_rng(0)
        variances.spreads, variances.jumps = self.spreads.copy(), self.jumps.copy()
        for _ in range(_SWEEPS):
            variances.sweep(self.marginal, rng)
            yield variances

    def _given(self, variances: Variances, linear: Floats, rng: np.random.Generator) -> Floats:
        """The terms on record. A draw from the prior is corrected by the records (Matheron)."""
        basis, precision, by_term = variances.terms.basis, self.given.precision, variances.by_term
        values = rng.standard_normal((len(linear), len(by_term))) * np.sqrt(by_term)
        noise = rng.standard_normal(linear.shape) @ np.linalg.cholesky(precision).T
        missed = linear - values @ basis.T @ precision - noise
        spread = np.eye(len(precision)) + precision @ variances.covariance
        return values + np.linalg.solve(spread, missed.T).T @ basis * by_term

    def to_snapshot(self) -> Snapshot:
        """Each array under its field's name, with that of any part before it."""
        header, arrays = {}, {}
        for part, value in ((each.name, getattr(self, each.name)) for each in fields(self)):
            own = {f"{part}/{n}": v for n, v in vars(value).items()} if part in _PARTS else None
            for name, each in (own or {part: value}).items():
                if np.ndim(each):
                    arrays[name] = each
                else:
                    header[name] = np.asarray(each).item()
        return Snapshot(header, arrays)

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot) -> Self:
        stored: Header = snapshot.header | snapshot.arrays
        parts = {
            part: made(**{each.name: stored.pop(f"{part}/{each.name}") for each in fields(made)})
            for part, made in _PARTS.items()
        }
        return cls(**stored, **parts)


_PARTS = {
    "grid": TimeGrid,
    "watch": Watch,
    "mode": ConditionalMode,
    "given": Quadratic,
    "marginal": Quadratic,
}


def _from_prior(terms: Terms, variances: Variances, draws: int, rng: np.random.Generator) -> Floats:
    """Terms that are yet to come. The level's moves, and bursts, leave the mean rate as it is."""
    shape = draws, len(terms.kind)
    usual, jumps = variances.spreads[terms.kind] * terms.weight, np.zeros(shape)
    for kind, prior in JUMPS.items():
        chance = variances.rate_of(kind) * terms.exposure * (terms.kind == kind)
        jumped = rng.random(shape) < chance
        sizes = rng.choice(prior.sizes, jumped.sum(), p=prior.shares)
        jumps[jumped] = np.minimum(sizes, _WIDEST_AHEAD) ** 2
    mean = -(jumps + usual * (terms.kind == CREEP)) / 2
    return mean + rng.standard_normal(shape) * np.sqrt(usual + jumps)
