"""What a failure and a visit cost: a stated figure, or the records' with their spread."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors.notices import Notice
from prognostics.records.costs import RecordedCosts
from prognostics.records.log import FailureLog

_BINS = 12


@dataclass(frozen=True, eq=False)
class Price:
    mean: float
    recorded: RecordedCosts | None = None

    @classmethod
    def of(cls, stated: float | None, log: FailureLog, event: str) -> Self | None:
        """A limit that took its cost from the records states just their mean."""
        if (recorded := RecordedCosts.of(log, event)) and stated in (None, recorded.mean):
            return cls(recorded.mean, recorded)
        return None if stated is None else cls(stated)

    def means(self, draws: int, rng: np.random.Generator) -> Floats:
        if self.recorded is None:
            return np.full(draws, float(self.mean))
        amounts, sizes = self._bins
        return (rng.dirichlet(sizes, draws) * amounts).sum(axis=-1).clip(min=0)

    def totals(self, counts: Floats, rng: np.random.Generator) -> Floats:
        """Draws of what so many cost, shaped (period, draw), by the Bayesian bootstrap.

        A draw weighs the recorded costs once for all periods, and then each job takes one of them
        at random.
        """
        if self.recorded is None:
            return self.mean * counts
        amounts, sizes = self._bins
        jobs = rng.multinomial(counts.astype(np.int64), rng.dirichlet(sizes, counts.shape[-1]))
        return (jobs * amounts).sum(axis=-1)

    def to_dict(self) -> dict[str, object]:
        if self.recorded is None:
            return {"mean": self.mean, "source": "given"}
        return {**self.recorded.to_dict(), "source": "records"}

    @cached_property
    def _bins(self) -> tuple[Floats, Floats]:
        """The mean and size of a few bins of cost, which keep the bulk and the tails apart."""
        assert self.recorded is not None
        amounts, levels = self.recorded.amounts, np.linspace(0, 1, _BINS + 1)
        edges = np.union1d(
            np.quantile(amounts, levels), amounts.min() + np.ptp(amounts) * levels**2
        )
        _, which, sizes = np.unique(
            np.searchsorted(edges, amounts), return_inverse=True, return_counts=True
        )
        return np.bincount(which, amounts) / sizes, sizes.astype(float)


@dataclass(frozen=True, eq=False)
class Prices:
    """Either may be unknown."""

    failure: Price | None
    visit: Price | None

    def to_dict(self) -> dict[str, object] | None:
        known = {name: price and price.to_dict() for name, price in vars(self).items()}
        return known if self.failure else None

    def sentences(self) -> list[str]:
        return [each.sentence() for each in self._recorded]

    def cautions(self) -> Iterator[Notice]:
        for each in self._recorded:
            yield from each.cautions()

    @property
    def _recorded(self) -> list[RecordedCosts]:
        prices = (self.failure, self.visit) if self.failure else ()
        return [each.recorded for each in prices if each and each.recorded]
