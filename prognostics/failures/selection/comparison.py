"""The members of a blend and their weights, from how well each model forecasts forward in time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.failures.data.histories import Histories
from prognostics.failures.model import Form
from prognostics.failures.processes import MINIMAL, RENEWAL, rivals_of_minimal_repair
from prognostics.failures.selection.weighing import Weighing
from prognostics.sampling.snapshot import Header

METHOD = "forecasting later failures from the first ones"
"""A stored comparison by another method is made again."""
SIMPLE = (Form("plp"), Form("hpp"))
"""They are members unless far behind. The first keeps the doubt about wear-out, so it must suit."""
SIMPLE_LIVES = (Form("plp", RENEWAL), Form("lognormal", RENEWAL))
"""The same under renewal. The exponential is among the Weibulls, and must earn a share."""
TOO_FEW = "too few failures to compare"
NO_BETTER = "it fits no better than minimal repair"
_STALE = 0.1
"""The change in the number of failures, or of PMs, after which the models are compared again."""


@dataclass(frozen=True)
class Comparison:
    """Log predictive densities by model and window, and why other models have none.

    Records too few to test on give no windows, and so leave each model its share. ``simple`` names
    the models that others must beat, with lasting or drifting effects. ``lost`` names those among
    the unscored that would have been members.
    """

    method: str
    failures: int
    scored: dict[Form, list[float]]
    unscored: dict[Form, str]
    simple: Sequence[Form] = SIMPLE
    pms: int = 0
    lost: Sequence[Form] = ()

    @property
    def tested(self) -> bool:
        return any(self.scored.values())

    @property
    def could_show_wear(self) -> bool:
        """False where every model but the constant rate was lost."""
        return any(form.family != "hpp" for form in self.scored)

    @property
    def weights(self) -> dict[Form, float]:
        """By member, leader first."""
        return self.weighed(Weighing())

    def weighed(self, weighing: Weighing) -> dict[Form, float]:
        totals = {form: sum(scores) for form, scores in self.scored.items()}
        return weighing.weights(totals, list(filter(self.is_simple, totals)), self.failures)

    @property
    def dropped(self) -> dict[Form, str]:
        return {form: self.unscored[form] for form in self.lost}

    def is_simple(self, form: Form) -> bool:
        return form.lasting in self.simple

    def why_only_minimal_repair(self) -> str | None:
        """Why no other repair effect was tried, if the reason is not that it did no good."""
        reasons = [why for form, why in self.unscored.items() if form.repair_effect != MINIMAL]
        if len(reasons) < len(rivals_of_minimal_repair()) or NO_BETTER in reasons:
            return None
        return "there are too few failures to tell" if TOO_FEW in reasons else reasons[0]

    def behind(self, form: Form) -> tuple[float, float]:
        """The score less the best one, and the standard error of that."""
        by_window = np.subtract(self.scored[form], max(self.scored.values(), key=sum))
        return float(by_window.sum()), float(by_window.std(ddof=1) * np.sqrt(len(by_window)))

    def without(self, form: Form, reason: str) -> Self:
        scored = {other: scores for other, scores in self.scored.items() if other != form}
        unscored = {**self.unscored, form: reason}
        return replace(self, scored=scored, unscored=unscored, lost=(*self.lost, form))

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
            "left_out": {str(form): why for form, why in self.unscored.items()},
        }

    def to_stored(self) -> Header:
        return {
            "method": self.method,
            "failures": self.failures,
            "scored": {str(form): scores for form, scores in self.scored.items()},
            "unscored": {str(form): why for form, why in self.unscored.items()},
            "simple": list(map(str, self.simple)),
            "pms": self.pms,
            "lost": list(map(str, self.lost)),
        }

    @classmethod
    def from_stored(cls, stored: Header) -> Self:
        """Earlier formats lack the last three."""
        return cls(
            stored["method"],
            stored["failures"],
            {Form.from_stored(text): scores for text, scores in stored["scored"].items()},
            {Form.from_stored(text): why for text, why in stored["unscored"].items()},
            tuple(map(Form.from_stored, stored.get("simple", ()))) or SIMPLE,
            stored.get("pms", 0),
            tuple(map(Form.from_stored, stored.get("lost", ()))),
        )
