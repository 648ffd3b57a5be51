"""The members of a blend and their weights, from how well each model forecasts forward in time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.failures.families import FAMILIES
from prognostics.failures.families.power_law import PowerLaw
from prognostics.failures.histories import Histories
from prognostics.failures.model import DRIFTING
from prognostics.failures.repairs import VIRTUAL_AGES
from prognostics.failures.specification import may_drift

METHOD = "forecasting later failures from earlier ones"
SIMPLE = ("plp", "hpp")
"""They are members unless far behind. The first keeps the doubt about wear-out, so it must suit."""
TOO_FEW = "too few failures to compare"
NO_BETTER = "it fits no better than minimal repair"
_STALE = 0.1
"""The change in the number of failures, or of PMs, after which the models are compared again."""

_BEHIND = 8.0
"""A model this far behind the best in log score keeps 1/e of its share; one half as far, 78%."""
_MOST_LEAD_BY_SPACING = 11.0  # which gives just over half the weight
_LEAST_SHARE = 0.1  # of the leader's
EARNED = 2.0
"""The lead in log score that is more than a tie."""
_SHARES = {"hpp": 1.25, "plp": 1.0}
_OTHER_SHARE, _DOUBTED_HPP_SHARE = 0.4, 0.5
_TO_SHOW_DRIFT, _MOST_LASTING = 1000, 3.0
"""It takes about so many failures to show drift. A lasting effect has its share in proportion."""


@dataclass(frozen=True)
class Comparison:
    """Log predictive densities by model and window, and why other models have none.

    Records too few to test on give no windows, and so leave each model its share. ``swings``
    is the log evidence that the whole fleet's rate swings about a drifting power law. ``simple``
    names the models that others must beat, in their lasting and drifting forms.
    """

    method: str
    failures: int
    scored: dict[str, list[float]]
    unscored: dict[str, str]
    swings: float = 0.0
    simple: Sequence[str] = SIMPLE
    pms: int = 0

    @property
    def tested(self) -> bool:
        return any(self.scored.values())

    @property
    def weights(self) -> dict[str, float]:
        """By member, leader first. They stay near equal until the evidence is strong."""
        totals = {label: self._total(label) for label in self.scored if self._earned(label)}
        best = max(totals.values())
        shares = {
            n: self._share(n) * np.exp(-(((best - t) / _BEHIND) ** 2)) for n, t in totals.items()
        }
        kept = [n for n, share in shares.items() if share >= _LEAST_SHARE * max(shares.values())]
        total = sum(shares[label] for label in kept)
        return {n: float(shares[n] / total) for n in sorted(kept, key=lambda n: -shares[n])}

    def _total(self, label: str) -> float:
        """The score as it counts for a weight."""
        family, total = FAMILIES.get(family_of(label)), sum(self.scored[label])
        if label.endswith(DRIFTING) or not isinstance(family, PowerLaw):
            return total
        total -= self.swings  # which only its drifting form forecasts
        # Where failures cluster, a repair effect gains by spacing, which says little of counts.
        drifting = self._best_simple(DRIFTING)
        if (turns_back(label) or not may_drift(label)) and drifting > self._best_simple(
            ""
        ) + _BEHIND:
            return min(total, drifting + _MOST_LEAD_BY_SPACING)
        return total

    def is_simple(self, label: str) -> bool:
        return label.removesuffix(DRIFTING) in self.simple

    def _earned(self, label: str) -> bool:
        """Whether a model is simple, or clearly ahead of the simple ones under its own pooling."""
        return self.is_simple(label) or self._lead_over_simple(label) > EARNED

    def _lead_over_simple(self, label: str) -> float:
        return sum(self.scored[label]) - self._best_simple(DRIFTING * label.endswith(DRIFTING))

    def _best_simple(self, suffix: str) -> float:
        labels = [name + suffix for name in self.simple if name + suffix in self.scored]
        return max((sum(self.scored[label]) for label in labels), default=-np.inf)

    def _share(self, label: str) -> float:
        family = family_of(label)
        if family == "hpp" and (not self.tested or self._lead_over_simple(label) < -EARNED):
            share = _DOUBTED_HPP_SHARE
        else:
            share = _SHARES.get(family, 1.0) if self.is_simple(label) else _OTHER_SHARE
        if label + DRIFTING in self.scored:
            return share * min(max(self.failures, 1) / _TO_SHOW_DRIFT, _MOST_LASTING)
        return share

    def why_no_virtual_age(self) -> str | None:
        """Why none was tried, if the reason is not that it did no good."""
        reasons = [why for label, why in self.unscored.items() if turns_back(label)]
        if len(reasons) < len(VIRTUAL_AGES) or NO_BETTER in reasons:
            return None
        return "there are too few failures to tell" if TOO_FEW in reasons else reasons[0]

    def behind(self, label: str) -> tuple[float, float]:
        """The score less the best one, and the standard error of that."""
        by_window = np.subtract(self.scored[label], max(self.scored.values(), key=sum))
        return float(by_window.sum()), float(by_window.std(ddof=1) * np.sqrt(len(by_window)))

    def without(self, label: str, reason: str) -> Self:
        scored = {other: scores for other, scores in self.scored.items() if other != label}
        return replace(self, scored=scored, unscored={**self.unscored, label: reason})

    def still_holds(self, histories: Histories, labels: Collection[str]) -> bool:
        alike = self.method == METHOD and self.scored.keys() <= set(labels)
        counts = (histories.failures, self.failures), (len(histories.pm_age), self.pms)
        return alike and all(abs(now - then) <= _STALE * then for now, then in counts)

    def table(self, blend: pd.DataFrame) -> pd.DataFrame:
        """A row per family, best first: the score of its best form, and its weight in all."""
        rows = {family_of(n): (np.nan, np.nan, np.nan, why) for n, why in self.unscored.items()}
        for label in sorted(self.scored, key=lambda label: sum(self.scored[label])):
            rows[family_of(label)] = (
                (sum(self.scored[label]), *self.behind(label), "")
                if self.tested
                else (np.nan, np.nan, np.nan, TOO_FEW)
            )
        table = pd.DataFrame.from_dict(
            rows, orient="index", columns=["score", "difference", "error", "note"]
        )
        table.insert(3, "chosen", table.index == blend["model"][0])
        table["weight"] = (
            blend.groupby("model")["weight"].sum().reindex(table.index, fill_value=0.0)
        )
        return table.sort_values("score", ascending=False, kind="stable").rename_axis("model")

    def to_dict(self, blend: pd.DataFrame) -> dict[str, object]:
        scores = {label: sum(each) for label, each in self.scored.items() if each}
        return {
            "method": self.method,
            "models": self.table(blend).to_dict("index"),
            "scores": scores,
        }


def family_of(label: str) -> str:
    return label.split()[0]


def turns_back(label: str) -> bool:
    """Whether a member has a virtual age."""
    return label.split()[-1] in VIRTUAL_AGES
