"""The stopping rule: when to stop watching a unit and commit it to a depot date."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prognostics._util.arguments import as_probability, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats
from prognostics.life.limit import REACH
from prognostics.life.residual import ResidualLife

DECISIONS = ("overdue", "commit", "monitor", "no_wear_out")
"""Most urgent first."""
DOUBT = 0.2
"""A chance of never beyond which a blend needs more than the median to name a depot age."""
_MORE_SURE = 1.5  # for each point of doubt beyond that, so that there is no such age from 32%
_ANY_SERVICE_LIFE = 100  # times the oldest age on record


@dataclass(frozen=True)
class StoppingRule:
    """Commit once the chance of lasting through the ``lookahead`` is below ``reliability``.

    It is ``wary`` of a blend, in which some models wear out and others never do.
    """

    reliability: float
    lookahead: float
    wary: bool = False

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(lookahead=self.lookahead)
        as_probability("reliability", self.reliability, 0.9)

    def reliability_of(self, life: ResidualLife) -> Floats:
        """(1 - F(lookahead)) / (1 - F(0)), and 0 for a unit that is surely past its limit.

        The unconditional form, 1 - [F(lookahead) - F(0)], would never stop for such a unit.
        """
        within_limit = 1 - life.share_within(0.0)
        lasting = 1 - life.share_within(self.lookahead)
        return np.divide(lasting, within_limit, out=np.zeros_like(lasting), where=within_limit > 0)

    def time_to_depot(self, life: ResidualLife) -> Floats:
        """The median or, if wary, a quantile that recedes to never as the chance of never grows.

        The median would leap from past to never as that chance crossed a half.
        """
        if not self.wary:
            return life.time_at(0.5)
        doubt = np.isinf(life.times).mean(axis=1)
        return life.time_at(np.minimum(0.5 + _MORE_SURE * np.maximum(doubt - DOUBT, 0.0), 1.0))

    def decide(
        self, life: ResidualLife, oldest: float, negligible: float, to_visit: Floats | None = None
    ) -> NDArray[np.str_]:
        """Each unit's decision. The first that applies wins.

        ``oldest`` is the oldest age on record, and a chance under ``negligible`` counts as never.
        The visit is at the limit, unless the time ``to_visit`` is given.
        """
        to_limit = self.time_to_depot(life)
        time = to_limit if to_visit is None else to_visit
        ruled_out = life.share_within(_ANY_SERVICE_LIFE * oldest) < negligible
        due = (self.reliability_of(life) < self.reliability) | (time <= self.lookahead)
        applies = {
            "overdue": to_limit <= 0,
            "no_wear_out": np.isinf(time) & ruled_out,
            "commit": due & (time <= REACH * oldest),
        }
        return np.select(list(applies.values()), list(applies), "monitor")
