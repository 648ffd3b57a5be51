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
_ANY_SERVICE_LIFE = 100  # times the oldest age on record


@dataclass(frozen=True)
class StoppingRule:
    """Commit once the chance of lasting through the ``lookahead`` is below ``reliability``."""

    reliability: float
    lookahead: float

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

    def decide(self, life: ResidualLife, oldest: float, negligible: float) -> NDArray[np.str_]:
        """Each unit's decision. The first that applies wins.

        ``oldest`` is the oldest age on record, and a chance under ``negligible`` counts as never.
        """
        median = life.time_at(0.5)
        ruled_out = life.share_within(_ANY_SERVICE_LIFE * oldest) < negligible
        due = (self.reliability_of(life) < self.reliability) | (median <= self.lookahead)
        applies = {
            "overdue": median <= 0,
            "no_wear_out": np.isinf(median) & ruled_out,
            "commit": due & (median <= REACH * oldest),
        }
        return np.select(list(applies.values()), list(applies), "monitor")
