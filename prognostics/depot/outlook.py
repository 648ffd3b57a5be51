"""Failures, visits, cost and downtime, period by period, of a fleet that follows its plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, percent, rounded
from prognostics._util.notebook import to_html
from prognostics.depot.last import Last
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.prices import Prices
from prognostics.depot.stock import Stock, fill_against_value, value_and_fill
from prognostics.depot.tally import FIGURES, Tally
from prognostics.depot.upkeep import upkeep_ahead
from prognostics.depot.uptime import Hours
from prognostics.depot.value import Value
from prognostics.errors.notices import Notice
from prognostics.records.log import FailureLog

QUANTITIES = ("failures", "cost", "downtime", "availability", "budget")
_WORTH_SAYING = 0.005


def written(name: str) -> Callable[[float], str]:
    """How the figures of a quantity, or of one of its columns, are written."""
    return percent if name.startswith("availability") else rounded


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
    downtime: Tally
    visit_cost: Floats
    stays: Floats
    upkeep: Tally
    hours: Hours
    in_service: int
    last: Last | None
    leaves_out_visits: bool
    value: Value | None = None
    prices: Prices = Prices()  # noqa: RUF009
    notices: tuple[Notice, ...] = ()
    stocks: tuple[Stock, ...] = ()
    orders: pd.DataFrame | None = None
    fails_at_a_limit: bool = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of the ``notices``."""
        return tuple(each.text for each in self.notices)

    @classmethod
    def joined(cls, parts: Sequence[Self], whole: FailureLog) -> Self:
        """Of the groups of a ``whole`` log together, which are taken to fail independently."""
        periods = parts[0].periods
        added = {
            name: reduce(add, (getattr(each, name) for each in parts))
            for name in ("mean_visits", "failures", "cost", "downtime", "visit_cost", "stays")
        }
        lasts = [each.last for each in parts if each.last]
        values = [each.value for each in parts if each.value]
        orders = [each.orders for each in parts if each.orders is not None]
        return cls(
            periods,
            pd.concat([each.visits for each in parts], ignore_index=True),
            **added,
            upkeep=upkeep_ahead(whole, periods, np.random.default_rng(0)),
            hours=Hours.of(whole, periods),
            in_service=len(whole.in_service),
            last=Last.joined(lasts, whole) if lasts else None,
            leaves_out_visits=any(each.leaves_out_visits for each in parts),
            value=Value.joined(values) if len(values) == len(parts) else None,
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
        and ``_q95`` of ``failures``, ``cost``, ``downtime``, ``availability`` and ``budget``.
        """
        return self._by_period.copy()

    @cached_property
    def _by_period(self) -> pd.DataFrame:
        return self._table(cumulative=False)

    @property
    def cumulative(self) -> pd.DataFrame:
        """The same from now to the end of each period. Intervals do not add up, so use these."""
        return self._table(cumulative=True).assign(period_start=self.periods.edges[0])

    @cached_property
    def total(self) -> dict[str, Any]:
        """The last row of `cumulative`."""
        return self.cumulative.to_dict("records")[-1]

    @property
    def just_past(self) -> dict[str, Any] | None:
        """What as long a time before today really held, with None for what is not on record.

        The keys are ``start``, ``end``, the share ``covered`` by the records, the mean ``units``,
        ``visits``, ``failures``, ``cost``, ``downtime``, ``availability``, ``budget``, and the
        ``reasons`` for a large difference. Items that fail once have none without dates.
        """
        if not self.last:
            return None
        held = self.last.to_dict(has_cost=self.has_cost, has_downtime=bool(self.downtime))
        return held | {"reasons": self._reasons(self.last)}

    @property
    def has_cost(self) -> bool:
        return bool(self.cost)

    @cached_property
    def shown(self) -> list[str]:
        """The figures that it has. A budget with no other orders would only repeat the cost."""
        return [name for name in self._known if name != "budget" or self.upkeep.mean.any()]

    @property
    def _known(self) -> list[str]:
        table = self._by_period
        return ["failures", *(n for n in QUANTITIES[1:] if table[f"{n}_mean"].notna().any())]

    def to_dict(self) -> dict[str, object]:
        """The keys of ``summary.json`` that come from it."""
        total = self.total
        figures = {name: {f: total[f"{name}_{f}"] for f in FIGURES} for name in self._known}
        covered = ["failures"] if self.leaves_out_visits else ["failures", "visits"]
        return {
            "outlook": {
                "step": self.periods.step,
                "steps": len(self.periods),
                "start": total["period_start"],
                "end": total["period_end"],
                "visits": total["visits"],
                "repeat_visits": self._repeats,
                **{name: figures.get(name) for name in QUANTITIES},
                "cost_covers": covered if self.has_cost else [],
                "last": self.just_past,
            },
            "value": self.value and self.value.to_dict(),
            "costs": self.prices.to_dict(),
            "downtimes": self.prices.facts("downtime"),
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
            formats={name: written(name) for name in table if name.endswith(FIGURES)},
        )

    def sentences(self) -> list[str]:
        return [*self.prices.sentences(), self.headline, *self.consequences()]

    def consequences(self) -> list[str]:
        worth = self.value.sentences() if self.value else []
        own = self.stocks[0].sentences() if len(self.stocks) == 1 else []
        return [*self.beside_the_past(), *worth, *own, *self.stock_sentences()]

    def beside_the_past(self) -> list[str]:
        if not self.last:
            return []
        held = self.last.sentence(has_cost=self.has_cost, has_downtime=bool(self.downtime))
        return [held, *self._reasons(self.last)]

    def _reasons(self, last: Last) -> list[str]:
        means = {name: self.total[f"{name}_mean"] for name in ("failures", "cost", "downtime")}
        if pd.isna(means["failures"]):
            return []
        return list(
            last.reasons(means | {"units": self.in_service, "visit_cost": self.visit_cost.sum()})
        )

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
        visits = counted(total["visits"], "depot visit") if total["visits"] else "no depot visit"
        if repeats := self._repeats:
            visits += f", {repeats:,} of them by units that are due again"
        meant = (
            " To reach the limit in service counts as a failure." if self.fails_at_a_limit else ""
        )
        told = {
            "failures": f"{self.periods}, expect {{}} and {visits}.{meant}",
            "cost": "The failures alone cost {}." if self.leaves_out_visits else "That costs {}.",
            "budget": "With the PMs and the other orders, the budget is {}.",
            "downtime": "Failures take {}.",
            "availability": "The availability is {}.",
        }
        return " ".join(
            told[name].replace("{}", self._in_words(name)) for name in told if name in self.shown
        )

    def _in_words(self, name: str) -> str:
        mean, low, high = (written(name)(self.total[f"{name}_{each}"]) for each in FIGURES)
        noun = {"failures": " failures", "downtime": " hours"}.get(name, "")
        return f"{mean}{noun} (90%: {low} to {high})"

    @property
    def _visits(self) -> np.ndarray:
        """Rounded so that they add up."""
        return np.diff(self.mean_visits.cumsum().round(), prepend=0).astype(int)

    @property
    def _repeats(self) -> int:
        return max(int(self._visits.sum() - (~self.visits["repeat"]).sum()), 0)

    def _table(self, *, cumulative: bool) -> pd.DataFrame:
        lost, visits, hours = self.downtime + Tally.sure(self.stays), self._visits, self.hours
        tallies = [self.failures, self.cost, self.downtime, lost, self.cost + self.upkeep]
        if cumulative:
            tallies, visits, hours = [t.so_far() for t in tallies], visits.cumsum(), hours.so_far()
        failures, cost, downtime, lost, budget = tallies
        edges = self.periods.edges
        columns = {"period_start": edges[:-1], "period_end": edges[1:], "visits": visits}
        each = failures, cost, downtime, hours.availability(lost), budget
        for name, tally in zip(QUANTITIES, each, strict=True):
            columns |= tally.columns(name)
        table = pd.DataFrame(columns)
        if (unknown := np.isnan(failures.mean)).any():
            return table.assign(visits=table["visits"].mask(unknown))
        return table.astype(dict.fromkeys(["failures_q05", "failures_q95"], int))
