"""The best choice of a policy, its cost, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from prognostics._util.arrays import Floats
from prognostics.errors.notices import Notes, Notice
from prognostics.maintenance.optimizing.listing import Wording


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The mean cost and its 90% band along the main decision, with the others at their best."""

    values: Floats
    mean: Floats
    q05: Floats
    q95: Floats
    whole: bool


@dataclass(frozen=True, eq=False)
class Optimum:
    """The figures of a `Decision`, which describes them."""

    wording: Wording = field(repr=False)
    advice: str
    choice: dict[str, float]
    cost: float
    cost_q05: float
    cost_q95: float
    draws: int
    own_optima: dict[str, dict[str, float]]
    near_best: dict[str, tuple[float, float]]
    never_cost: float
    value_of_information: float
    curve: CostCurve = field(repr=False)
    current: dict[str, float] | None = None
    current_cost: float | None = None
    details: Mapping[str, object] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    trusted: bool = True

    @property
    def notes(self) -> tuple[str, ...]:
        """The text of the ``notices``."""
        return Notes(self.notices)

    def noting(self, code: str, text: str) -> Self:
        return replace(self, notices=(*self.notices, Notice(code, text, about="policy")))

    @property
    def policy(self) -> str:
        """The policy's name, such as "overhaul"."""
        return self.wording.policy

    @property
    def probability_never(self) -> float:
        """The posterior probability that never is the best value of the main decision."""
        return self.own_optima[self.wording.decision]["never"]

    @property
    def saving_vs_never(self) -> float | None:
        """The share of the cost of never acting that is saved; 1 if that cost is unbounded."""
        return self._saving(self.never_cost) if self.wording.never else None

    @property
    def saving_vs_current(self) -> float | None:
        """The share of the cost of today's practice that is saved."""
        return None if self.current_cost is None else self._saving(self.current_cost)

    def _saving(self, other: float) -> float:
        return 0.0 if other == self.cost else 1 - self.cost / other
