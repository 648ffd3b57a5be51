"""Which units a budget should renew, by what each would save for the money."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.formatting import counted, in_group, number, rounded
from prognostics._util.notebook import to_html
from prognostics.errors import listed
from prognostics.errors.notices import Notice
from prognostics.priorities.knapsack import Choice, best_within

_BUDGETS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)  # of the one that was given
_FURTHER = 1.5
DONE = {"overhaul": "overhauled", "replace": "replaced"}


@dataclass(frozen=True, eq=False, repr=False)
class WorkList:
    """The units to renew within a budget. Made by `prognostics.worklist`.

    Printing it gives the choice, and what more money would buy, as sentences.

    Attributes
    ----------
    notices : tuple of Notice
        What to bear in mind.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> work = pg.worklist(pg.fit(log, "plp"), 40, repair_cost=1, overhaul_cost=10, horizon=500)
    >>> work.curve["units"].tolist()
    [1, 2, 3, 4, 5, 6, 8]
    """

    candidates: pd.DataFrame
    draws: Floats
    budget: float
    renewal: str
    verb: str
    span: str
    notices: tuple[Notice, ...] = ()

    @cached_property
    def table(self) -> pd.DataFrame:
        """The rows of ``worklist.csv``, with the most saving for the money first.

        The columns are ``rank``, ``unit``, ``group``, ``cost``, ``failures_avoided``, ``saving``
        and ``chosen``. The saving is that in failures, before the cost of the work.
        """
        table = self.candidates.assign(chosen=self._choice.chosen)
        order = np.argsort(-self.benefits / table["cost"].to_numpy(), kind="stable")
        table = table.iloc[order].reset_index(drop=True)
        table.insert(0, "rank", table.index + 1)
        return table

    @cached_property
    def curve(self) -> pd.DataFrame:
        """What the best choice is for a quarter of the ``budget``, and so on up to twice as much.

        Each has its ``units``, ``cost``, ``failures_avoided`` and ``saving``.
        """
        return pd.DataFrame([self._within(share * self.budget) for share in _BUDGETS])

    @property
    def gap(self) -> float:
        """The most that any other choice within the budget could add. It is 0 once proved best."""
        return self._choice.gap

    @property
    def in_money(self) -> bool:
        return bool(self.candidates["saving"].notna().any())

    @property
    def benefits(self) -> Floats:
        return self.candidates["saving" if self.in_money else "failures_avoided"].to_numpy()

    @property
    def chosen(self) -> pd.DataFrame:
        return self.table[self.table["chosen"]]

    def to_dict(self) -> dict[str, object]:
        """Its part of ``summary.json``."""
        totals = self._within(self.budget)
        for name, (low, high) in self._intervals.items():
            totals[name] = {"mean": totals[name], "q05": low, "q95": high}
        return totals | {
            "renewal": self.renewal,
            "saving": totals["saving"] if self.in_money else None,
            "gap": self.gap,
            "curve": self.curve.to_dict("records"),
        }

    def __repr__(self) -> str:
        return f"<WorkList: {self.headline}>"

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        return to_html(
            *self.sentences(),
            warnings=[each.text for each in self.notices if each.is_warning],
            tables={"Most saving for the money first": self.table.set_index("rank")},
            formats=dict.fromkeys(["cost", "failures_avoided", "saving"], rounded),
        )

    @property
    def headline(self) -> str:
        chosen, budget = self.chosen, f"{self.budget:,.10g}"
        if len(chosen):
            names = map(in_group, chosen["unit"], chosen["group"])
            spent = number(chosen["cost"].sum())
            return f"With {budget}, {self.verb} {listed(names)}, for {spent}."
        if (useful := self.candidates["cost"][self.benefits > 0].dropna()).empty:
            return f"Spend none of the {budget}: no unit would fail less if {DONE[self.renewal]}."
        return f"{budget} buys nothing: the cheapest job of any use costs {number(useful.min())}."

    def sentences(self) -> list[str]:
        notes = [each.text for each in self.notices if not each.is_warning]
        return [self.headline, *self.outcome(), *notes]

    def outcome(self) -> Iterator[str]:
        if len(chosen := self.chosen):
            told = f"Over {self.span} that avoids {self._total('failures_avoided', ' failures')}"
            yield (
                f"{told}, which would cost {self._total('saving')}."
                if self.in_money
                else f"{told}."
            )
            if len(short := chosen["cost"][chosen["saving"] < chosen["cost"]]) == len(chosen):
                yield "None of that work earns back its cost within that time."
            elif len(short):
                jobs = f"{counted(len(short), 'job')}, for {number(short.sum())},"
                yield f"{jobs} would not earn back the cost within that time."
        now, more = (self.curve.iloc[_BUDGETS.index(share)] for share in (1.0, _FURTHER))
        if (avoided := more["failures_avoided"] - now["failures_avoided"]) > 0:
            saved = f", and save {rounded(more['saving'] - now['saving'])}" if self.in_money else ""
            extra = number(more["budget"] - self.budget)
            yield f"A further {extra} would avoid {number(avoided)} more{saved}."
        if self.gap:
            yield f"Another choice could do better by {self.gap / self._benefit:.2%} at most."

    @property
    def _benefit(self) -> float:
        return float(self.benefits[self._choice.chosen].sum())

    def _total(self, name: str, noun: str = "") -> str:
        low, high = map(rounded, self._intervals[name])
        return f"{rounded(self.chosen[name].sum())}{noun} (90%: {low} to {high})"

    @cached_property
    def _intervals(self) -> dict[str, list[float]]:
        """Of the totals that are to be expected. Chance comes on top."""
        totals = self.draws[:, self._choice.chosen].sum(axis=1, dtype=float)
        bounds = quantiles_of(totals, [0.05, 0.95]).T.tolist()
        return dict(zip(("failures_avoided", "saving"), bounds, strict=True))

    @cached_property
    def _choice(self) -> Choice:
        return self._best(self.budget)

    def _best(self, budget: float) -> Choice:
        return best_within(self.candidates["cost"].to_numpy(), self.benefits, budget)

    def _within(self, budget: float) -> dict[str, object]:
        rows = self.candidates[
            (self._choice if budget == self.budget else self._best(budget)).chosen
        ]
        totals = rows[["cost", "failures_avoided", "saving"]].sum().to_dict()
        saving = totals["saving"] if self.in_money else np.nan
        return {"budget": budget, "units": len(rows), **totals, "saving": saving}
