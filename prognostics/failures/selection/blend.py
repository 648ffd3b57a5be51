"""Posteriors in given shares, as one: each member gives its share of every unit's draws."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arrays import Floats, Indices
from prognostics._util.threads import in_threads
from prognostics.failures.data.design import LEVELS
from prognostics.failures.families.mixture import Mixture
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.failures.processes.forecast import FailureForecast, Failures, Within
from prognostics.life.course import Course, Cycle
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Result
from prognostics.life.residual import ResidualLife
from prognostics.sampling.covariates import Term

_CELLS_AT_ONCE = 100_000  # units times draws, of each member
_CELLS_IN_ALL = 1_000_000
_LEAST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Blend:
    """The first member leads. A named model is a blend of one."""

    members: Sequence[FleetPosterior]
    weights: Sequence[float]

    def __str__(self) -> str:
        each = zip(self.members, self.weights, strict=True)
        return ", ".join(f"{member.model.title} {weight:.0%}" for member, weight in each)

    @property
    def learns_pm(self) -> bool:
        return any(each.model.learns_pm for each in self.members)

    def process(self, position: int | None = None) -> Process:
        """Draws of one unit's process, or of an average unit's."""
        each = [m.of_fleet if position is None else m.of_unit(position) for m in self.members]
        if len(each) == 1:
            return each[0]
        parts = [
            {"k": np.ones(count), "member": np.full(count, number)}
            | dict(process[np.arange(count) * len(process) // count].values)
            for number, (process, count) in enumerate(
                zip(each, self.shares(len(each[0])), strict=True)
            )
        ]
        values = {
            name: np.concatenate([part.get(name, np.nan * part["k"]) for part in parts])
            for name in dict.fromkeys(name for part in parts for name in part)
        }
        return replace(each[0], family=Mixture([p.family for p in each]), values=values)

    def factors(self, units: Indices) -> Floats:
        """By which some units' rates multiply the average unit's `process`, as (unit, draw)."""
        return self.mixed(lambda member, draws: member.factors(units, draws))

    def mixed(
        self, work: Callable[[FleetPosterior, int], Floats], draws: int | None = None
    ) -> Floats:
        """``work`` on each member's share of the draws, side by side along the last axis."""
        each = zip(self.members, self.shares(draws or self.members[0].draws), strict=True)
        return np.concatenate([work(member, share) for member, share in each], axis=-1)

    def coefficients(self) -> dict[Term, Floats]:
        """As `Predictor.per_unit`. The members have the same terms, if not the same coding."""

        def of_member(member: FleetPosterior, draws: int) -> Floats:
            found = member.model.predictor.per_unit(member.thinned(draws))
            return np.reshape(list(found.values()), (-1, draws))

        return dict(zip(self.members[0].model.terms, self.mixed(of_member), strict=True))

    def level_effects(self) -> dict[str, pd.DataFrame]:
        """As `Predictor.by_level`."""
        leader = self.members[0]
        if not leader.model.categories:
            return {}
        logs = self.mixed(lambda member, draws: member.thinned(draws)[LEVELS].T).T
        return leader.model.predictor.by_level(leader.covariates, {LEVELS: logs})

    def mean_rates(self, history: Indices, age: Floats) -> Floats:
        """The posterior mean failure rate at each of some ages, each in its own history."""
        rates = [each.mean_rates(history, age) for each in self.members]
        return np.dot(self.weights, rates)

    def map_forecasts(
        self, work: Callable[[Failures], Result], lookahead: float, draws: int | None = None
    ) -> Iterator[Result]:
        """``work`` on each block of units, in threads. Each block has its own random numbers."""

        def on_block(position: int) -> Result:
            return work(self.forecast_around(position, lookahead, draws))

        first, *others = range(0, self._units, self._block(draws))
        yield on_block(first)  # which leaves ready what all share
        for finished, result in enumerate(in_threads(on_block, others), start=2):
            progress.done(finished / (1 + len(others)))
            yield result

    def forecast_around(
        self, position: int, lookahead: float, draws: int | None = None
    ) -> Failures:
        """The block that holds a unit. Blocks are fixed, so a unit's draws are always the same."""
        first = position - position % (size := self._block(draws))
        units = range(first, min(first + size, self._units))
        parts = [
            member.forecast(units, count, lookahead)
            for member, count in zip(self.members, self.shares(draws or self._draws), strict=True)
        ]
        return parts[0] if len(parts) == 1 else BlendedForecast(parts)

    def shares(self, draws: int) -> list[int]:
        """Whole numbers of draws, at least one each."""
        others = [max(round(weight * draws), 1) for weight in self.weights[1:]]
        return [draws - sum(others), *others]

    @property
    def _units(self) -> int:
        return self.members[0].histories.units

    @cached_property
    def _draws(self) -> int:
        return min(max(_CELLS_IN_ALL // self._units, _LEAST_DRAWS), self.members[0].draws)

    def _block(self, draws: int | None) -> int:
        return max(_CELLS_AT_ONCE * len(self.members) // (draws or self._draws), 1)


class BlendedForecast(Failures):
    """The members' draws side by side, mixed in one order for all units."""

    def __init__(self, parts: Sequence[FailureForecast]) -> None:
        self._parts, self.units, self.histories = parts, parts[0].units, parts[0].histories
        sizes = np.array([part.state.draws for part in parts])
        self._weights = sizes / sizes.sum()
        self._order = np.random.default_rng(0).permutation(sizes.sum())

    @property
    def parts(self) -> Sequence[FailureForecast]:
        return self._parts

    def to_limit(self, limit: Limit) -> ResidualLife:
        return ResidualLife(self.units, self._mixed([p.to_limit(limit).times for p in self.parts]))

    def to_next_failure(self) -> ResidualLife:
        return ResidualLife(
            self.units, self._mixed([p.to_next_failure().times for p in self.parts])
        )

    def known_age(self) -> Floats:
        return self.parts[0].known_age()

    def failures_within(self, horizon: float | Floats) -> Within:
        means, draws, chances = zip(*(p.failures_within(horizon) for p in self.parts), strict=True)
        return Within(self._mixed(means), self._mixed(draws), self._weights @ chances)

    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle:
        each = zip(self.parts, self._weights, strict=True)
        parts = [part.cycle_to(ages, cells and max(int(cells * share), 1)) for part, share in each]
        return Cycle(*(np.dstack(a) if cells else self._mixed(a) for a in zip(*parts, strict=True)))

    def failures_by(self, ages: Floats) -> Floats:
        return self._mixed([part.failures_by(ages) for part in self.parts])

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        each = [part.cycle_after_overhaul(limit).times for part in self.parts]
        return ResidualLife(self.units, self._mixed(each))

    def failures_along(self, course: Course) -> tuple[Floats, ...]:
        parts = [part.failures_along(course) for part in self.parts]
        return tuple(map(self._mixed, zip(*parts, strict=True)))

    def mtbf(self) -> Floats:
        """The median of all the draws, each scaled as its own member's median is."""
        scaled = []
        for part in self.parts:
            with np.errstate(invalid="ignore", divide="ignore"):
                ratio = part.mtbf() / _medians(part.typical_gap)
            scaled.append(part.typical_gap * np.where(np.isfinite(ratio), ratio, 1.0)[:, None])
        return _medians(np.hstack(scaled))

    def _mixed(self, draws: Sequence[Floats]) -> Floats:
        return np.concatenate(draws, axis=-1)[..., self._order]


def _medians(rows: Floats) -> Floats:
    """NumPy's sort is vectorised, and several times as quick as its median."""
    draws = rows.shape[1]
    return np.sort(rows)[:, [(draws - 1) // 2, draws // 2]].mean(axis=1)
