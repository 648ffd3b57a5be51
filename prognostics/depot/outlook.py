"""Failures, visits and cost, period by period, of a fleet that follows its plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.formatting import counted, rounded
from prognostics._util.notebook import to_html
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.prices import Prices
from prognostics.depot.stock import Stock, fill_against_value, value_and_fill
from prognostics.depot.value import Value
from prognostics.errors.notices import Notice

_FIGURES = ("mean", "q05", "q95")
_WORTH_SAYING = 0.005


@dataclass(frozen=True, eq=False)
class Tally:
    """An amount in each period: its mean, and joint draws shaped (period, draw). NaN is unknown."""

    mean: Floats
    draws: Floats

    def __add__(self, other: Self) -> Self:
        return type(self)(self.mean + other.mean, self.draws + other.draws)

    def so_far(self) -> Self:
        """From now to the end of each period."""
        return type(self)(self.mean.cumsum(), self.draws.cumsum(axis=0))

    def columns(self, name: str) -> dict[str, Floats]:
        figures = (self.mean, *quantiles_of(self.draws, [0.05, 0.95]))
        return {f"{name}_{figure}": each for figure, each in zip(_FIGURES, figures, strict=True)}


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """What lies ahead of a fleet, or of one group, under its plan. Made by `prognostics.outlook`.

    Printing it gives the totals and the savings as sentences.

    Attributes
    ----------
    visits : DataFrame
        Every visit within the periods, with its ``unit``, ``age``, ``date``, the number of its
        ``period`` from 0, and whether it is a ``repeat``, which the schedule does not list.
        Under renewal these are the visits if nothing fails meanwhile.
    value : Value or None
        What the plan is worth; None without a limit and both costs.
    orders : DataFrame or None
        With a lead time, the rows of ``planned_orders.csv``: a part for each planned replacement.
    notices : tuple of Notice
        What to bear in mind.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> ahead = pg.outlook(fit, step=100, steps=2)  # with no overhauls
    >>> ahead.cumulative[["period_end", "visits", "failures_mean"]].round(-1)
       period_end  visits  failures_mean
    0       100.0       0           30.0
    1       200.0       0           60.0
    """

    periods: OutlookPeriods
    visits: pd.DataFrame
    mean_visits: Floats
    failures: Tally
    cost: Tally
    leaves_out_visits: bool
    value: Value | None = None
    prices: Prices = Prices(None, None)  # noqa: RUF009
    notices: tuple[Notice, ...] = ()
    stocks: tuple[Stock, ...] = ()
    orders: pd.DataFrame | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of the ``notices``."""
        return tuple(each.text for each in self.notices)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Of groups together, which are taken to fail independently."""
        first, *others = parts
        values = [each.value for each in parts if each.value]
        orders = [each.orders for each in parts if each.orders is not None]
        return cls(
            first.periods,
            pd.concat([each.visits for each in parts], ignore_index=True),
            np.sum([each.mean_visits for each in parts], axis=0),
            sum((each.failures for each in others), first.failures),
            sum((each.cost for each in others), first.cost),
            any(each.leaves_out_visits for each in parts),
            Value.joined(values) if len(values) == len(parts) else None,
            stocks=tuple(stock for each in parts for stock in each.stocks),
            orders=pd.concat(orders, ignore_index=True) if orders else None,
        )

    @property
    def spares(self) -> pd.DataFrame | None:
        """With a lead time, the rows of ``spares.csv``, with the ``stock`` and ``fill_rate``."""
        return pd.DataFrame([each.to_dict() for each in self.stocks]) if self.stocks else None

    @property
    def table(self) -> pd.DataFrame:
        """The rows of ``outlook.csv``, one for each period.

        The columns are ``period_start``, ``period_end``, ``visits``, and the ``_mean``, ``_q05``
        and ``_q95`` of ``failures`` and of ``cost``.
        """
        return self._table(self._visits, self.failures, self.cost)

    @property
    def cumulative(self) -> pd.DataFrame:
        """The same from now to the end of each period. Intervals do not add up, so use these."""
        table = self._table(self._visits.cumsum(), self.failures.so_far(), self.cost.so_far())
        return table.assign(period_start=self.periods.edges[0])

    @property
    def total(self) -> dict[str, Any]:
        """The last row of `cumulative`."""
        return self.cumulative.to_dict("records")[-1]

    @property
    def has_cost(self) -> bool:
        return bool(np.isfinite(self.cost.mean).any())

    def to_dict(self) -> dict[str, object]:
        """The keys of ``summary.json`` that come from it."""
        total = self.total
        figures = {
            name: {figure: total[f"{name}_{figure}"] for figure in _FIGURES}
            for name in ("failures", "cost")
        }
        covered = ["failures"] if self.leaves_out_visits else ["failures", "visits"]
        return {
            "outlook": {
                "step": self.periods.step,
                "steps": len(self.periods),
                "start": total["period_start"],
                "end": total["period_end"],
                "visits": total["visits"],
                "repeat_visits": self._repeats,
                "failures": figures["failures"],
                "cost": figures["cost"] if self.has_cost else None,
                "cost_covers": covered if self.has_cost else [],
            },
            "value": self.value and self.value.to_dict(),
            "costs": self.prices.to_dict(),
            "spares": self._spares_summary() if self.stocks else None,
        }

    def __repr__(self) -> str:
        return f"<Outlook: {self.headline}>"

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        table = self.table.dropna(axis="columns", how="all")
        return to_html(
            self.headline,
            *(each for each in self.sentences() if each != self.headline),
            warnings=self.warnings,
            tables={"By period": table},
            formats={name: rounded for name in table if name.endswith(_FIGURES)},
        )

    def sentences(self) -> list[str]:
        worth = self.value.sentences() if self.value else []
        own = self.stocks[0].sentences() if len(self.stocks) == 1 else []
        return [*self.prices.sentences(), self.headline, *worth, *own, *self.stock_sentences()]

    def stock_sentences(self) -> list[str]:
        """On all the stocks together, and on the planned replacements."""
        lines, curve = [], fill_against_value(self.stocks) if len(self.stocks) > 1 else None
        if curve is not None:
            value, filled = value_and_fill(self.stocks)
            best = curve["fill_rate"][curve["value"] <= value].max()
            lines.append(
                f"The whole stock is worth {rounded(value)}, and fills {filled:.1%} of demands."
            )
            if best > filled + _WORTH_SAYING:
                lines.append(f"Spent more on the cheap parts, that sum would fill {best:.1%}.")
        if self.orders is not None:
            lines.append(
                "Planned replacements need no stock: order a part for each, a lead time before."
            )
        return lines

    def _spares_summary(self) -> dict[str, object]:
        curve = fill_against_value(self.stocks)
        return {
            "stocks": [each.to_dict() for each in self.stocks],
            "value": None if curve is None else value_and_fill(self.stocks)[0],
            "fill_against_value": None if curve is None else curve.to_dict("list"),
            "planned_orders": 0 if self.orders is None else len(self.orders),
        }

    @property
    def headline(self) -> str:
        total = self.total
        if pd.isna(total["failures_mean"]):
            return f"{self.periods}, the records do not reach far enough for a total."
        failures, cost = (
            f"{rounded(total[f'{name}_mean'])}{noun} (90%: {rounded(total[f'{name}_q05'])} to "
            f"{rounded(total[f'{name}_q95'])})"
            for name, noun in (("failures", " failures"), ("cost", ""))
        )
        visits = counted(total["visits"], "depot visit") if total["visits"] else "no depot visit"
        if repeats := self._repeats:
            visits += f", {repeats:,} of them by units that are due again"
        if not self.has_cost:
            return f"{self.periods}, expect {failures} and {visits}."
        what = "The failures alone cost" if self.leaves_out_visits else "That costs"
        return f"{self.periods}, expect {failures} and {visits}. {what} {cost}."

    @property
    def _visits(self) -> np.ndarray:
        """Rounded so that they add up."""
        return np.diff(self.mean_visits.cumsum().round(), prepend=0).astype(int)

    @property
    def _repeats(self) -> int:
        return max(int(self._visits.sum() - (~self.visits["repeat"]).sum()), 0)

    def _table(self, visits: np.ndarray, failures: Tally, cost: Tally) -> pd.DataFrame:
        edges = self.periods.edges
        table = pd.DataFrame(
            {"period_start": edges[:-1], "period_end": edges[1:], "visits": visits}
            | failures.columns("failures")
            | cost.columns("cost")
        )
        if (unknown := np.isnan(failures.mean)).any():
            return table.assign(visits=table["visits"].mask(unknown))
        return table.astype(dict.fromkeys(["failures_q05", "failures_q95"], int))
