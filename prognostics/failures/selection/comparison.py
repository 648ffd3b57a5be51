"""The members of a blend and their weights, from how well each model forecasts forward in time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.failures.data.histories import Histories
from prognostics.failures.families import FAMILIES
from prognostics.failures.families.power_law import PowerLaw
from prognostics.failures.model import Form
from prognostics.failures.processes import MINIMAL, repair_effects
from prognostics.failures.specification import may_drift
from prognostics.sampling.snapshot import Header

METHOD = "forecasting later failures from earlier ones"
SIMPLE = (Form("plp"), Form("hpp"))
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

    Records too few to test on give no windows, and so leave each model its share. The
    ``log_bayes_factor`` is that for a factor on the whole fleet, under a drifting power law.
    ``simple`` names the models that others must beat, with lasting or drifting effects.
    """

    method: str
    failures: int
    scored: dict[Form, list[float]]
    unscored: dict[Form, str]
    log_bayes_factor: float = 0.0
    simple: Sequence[Form] = SIMPLE
    pms: int = 0

    @property
    def tested(self) -> bool:
        return any(self.scored.values())

    @property
    def could_show_wear(self) -> bool:
        """False where every model but the constant rate was lost."""
        return any(form.family != "hpp" for form in self.scored)

    @property
    def weights(self) -> dict[Form, float]:
        """By member, leader first. They stay near equal until the evidence is strong."""
        totals = {form: self._total(form) for form in self.scored if self._earned(form)}
        best = max(totals.values())
        shares = {
            n: self._share(n) * np.exp(-(((best - t) / _BEHIND) ** 2)) for n, t in totals.items()
        }
        kept = [n for n, share in shares.items() if share >= _LEAST_SHARE * max(shares.values())]
        total = sum(shares[form] for form in kept)
        return {n: float(shares[n] / total) for n in sorted(kept, key=lambda n: -shares[n])}

    def _total(self, form: Form) -> float:
        """The score as it counts for a weight."""
        total = sum(self.scored[form])
        if form.drifting or not isinstance(FAMILIES.get(form.family), PowerLaw):
            return total
        total -= self.log_bayes_factor  # which only its drifting form forecasts
        # Where failures cluster, a repair effect gains by spacing, which says little of counts.
        drifting, lasting = self._best_simple(drifting=True), self._best_simple(drifting=False)
        by_spacing = form.repair_effect != MINIMAL or not may_drift(form.family)
        if by_spacing and drifting > lasting + _BEHIND:
            return min(total, drifting + _MOST_LEAD_BY_SPACING)
        return total

    def is_simple(self, form: Form) -> bool:
        return form.lasting in self.simple

    def _earned(self, form: Form) -> bool:
        """Whether a model is simple, or clearly ahead of the simple ones under its own pooling."""
        return self.is_simple(form) or self._lead_over_simple(form) > EARNED

    def _lead_over_simple(self, form: Form) -> float:
        return sum(self.scored[form]) - self._best_simple(form.drifting)

    def _best_simple(self, drifting: bool) -> float:
        forms = [form for form in self.scored if self.is_simple(form) and form.drifting == drifting]
        return max((sum(self.scored[form]) for form in forms), default=-np.inf)

    def _share(self, form: Form) -> float:
        if form.family == "hpp" and (not self.tested or self._lead_over_simple(form) < -EARNED):
            share = _DOUBTED_HPP_SHARE
        else:
            share = _SHARES.get(form.family, 1.0) if self.is_simple(form) else _OTHER_SHARE
        if not form.drifting and replace(form, drifting=True) in self.scored:
            return share * min(max(self.failures, 1) / _TO_SHOW_DRIFT, _MOST_LASTING)
        return share

    def why_only_minimal_repair(self) -> str | None:
        """Why no other repair effect was tried, if the reason is not that it did no good."""
        reasons = [why for form, why in self.unscored.items() if form.repair_effect != MINIMAL]
        if len(reasons) < len(repair_effects()) - 1 or NO_BETTER in reasons:
            return None
        return "there are too few failures to tell" if TOO_FEW in reasons else reasons[0]

    def behind(self, form: Form) -> tuple[float, float]:
        """The score less the best one, and the standard error of that."""
        by_window = np.subtract(self.scored[form], max(self.scored.values(), key=sum))
        return float(by_window.sum()), float(by_window.std(ddof=1) * np.sqrt(len(by_window)))

    def without(self, form: Form, reason: str) -> Self:
        scored = {other: scores for other, scores in self.scored.items() if other != form}
        return replace(self, scored=scored, unscored={**self.unscored, form: reason})

    def still_holds(self, histories: Histories, forms: Collection[Form]) -> bool:
        alike = self.method == METHOD and self.scored.keys() <= set(forms)
        counts = (histories.failures, self.failures), (len(histories.pm_age), self.pms)
        return alike and all(abs(now - then) <= _STALE * then for now, then in counts)

    def table(self, blend: pd.DataFrame) -> pd.DataFrame:
        """A row per family, best first: the score of its best form, and its weight in all."""
        rows = {n.family: (np.nan, np.nan, np.nan, why) for n, why in self.unscored.items()}
        for form in sorted(self.scored, key=lambda form: sum(self.scored[form])):
            rows[form.family] = (
                (sum(self.scored[form]), *self.behind(form), "")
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
        scores = {str(form): sum(each) for form, each in self.scored.items() if each}
        return {
            "method": self.method,
            "models": self.table(blend).to_dict("index"),
            "scores": scores,
        }

    def to_stored(self) -> Header:
        return {
            "method": self.method,
            "failures": self.failures,
            "scored": {str(form): scores for form, scores in self.scored.items()},
            "unscored": {str(form): why for form, why in self.unscored.items()},
            "swings": self.log_bayes_factor,
            "simple": list(map(str, self.simple)),
            "pms": self.pms,
        }

    @classmethod
    def from_stored(cls, stored: Header) -> Self:
        """The first formats lack the last three."""
        return cls(
            stored["method"],
            stored["failures"],
            {Form.from_stored(text): scores for text, scores in stored["scored"].items()},
            {Form.from_stored(text): why for text, why in stored["unscored"].items()},
            stored.get("swings", 0.0),
            tuple(map(Form.from_stored, stored.get("simple", ()))) or SIMPLE,
            stored.get("pms", 0),
        )
