"""A store that orders one part for each that it issues: its stock, and the demands it fills."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.formatting import age_text, number, rounded
from prognostics.errors import InputError

MOST_DEMAND = 1_000_000
"""In one lead time."""
_MOST_EVENTS = 3_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """The least stock that reaches a fill rate. Made by `Spares.optimize`.

    Attributes
    ----------
    stock : int
        The parts on the shelf and on order together.
    fill_rate : float
        The share of demands that it meets from the shelf.
    fill_rates : ndarray
        The same for a stock of 0, 1, 2 and so on.
    demand_mean, demand_q95 : float
        The demand in one lead time, which under a fit is the busiest of the outlook.

    Examples
    --------
    >>> import prognostics as pg
    >>> found = pg.policies.Spares(lead_time=300).optimize(rate=0.01)
    >>> found.stock, found.fill_rates[6:8].round(4).tolist()
    (7, [0.9161, 0.9665])
    >>> found.to_dict()["demand_q95"]
    6
    """

    fill_rates: Floats
    demand_mean: float
    demand_q95: int
    lead_time: float
    target: float
    price: float | None = None
    group: str = ""
    time_unit: str = ""
    busiest: str = ""
    of_parts: bool = True

    @classmethod
    def for_poisson(cls, rate: float, lead_time: float, target: float) -> Self:
        from scipy.special import pdtr

        require_modest(mean := rate * lead_time)
        at_most = pdtr(np.arange(mean + 10 * mean**0.5 + 40), mean)
        fill_rates = np.concatenate([[0.0], at_most, [1.0]])
        return cls(fill_rates, mean, int(np.searchsorted(at_most, 0.95)), lead_time, target)

    @classmethod
    def for_draws(
        cls, counts: Floats, lead_time: float, target: float, rng: np.random.Generator
    ) -> Self:
        """From demands shaped (lead time, step, draw), in two or three lead times in a row.

        The second is the busiest. A third is judged too, if the store was still full before that.
        """
        demand = counts[1].sum(axis=0)
        require_modest(demand.mean())
        each = _others_on_order(
            counts[..., : max(int(_MOST_EVENTS / (3 * demand.mean() + 1)), 1)], rng
        )
        most = max(others.max(initial=0) for others in each)
        filled = [np.bincount(o, minlength=most + 1).cumsum() / len(o) for o in each if len(o)]
        fill_rates = np.append(0.0, np.min(filled, axis=0) if filled else 1.0)
        return cls(
            fill_rates, float(demand.mean()), int(quantiles_of(demand, 0.95)), lead_time, target
        )

    @property
    def stock(self) -> int:
        return int(np.argmax(self.fill_rates >= self.target))

    @property
    def fill_rate(self) -> float:
        return float(self.fill_rates[self.stock])

    @property
    def value(self) -> float | None:
        return self.price and self.price * self.stock

    @property
    def ample(self) -> int:
        """The stock beyond which more is not worth showing."""
        return int(np.argmax(self.fill_rates >= max(self.target, 0.999)))

    def to_dict(self) -> dict[str, object]:
        """The stock as plain values.

        Returns
        -------
        dict
            A row of ``spares.csv``.
        """
        return {
            "group": self.group,
            **{n: getattr(self, n) for n in ("demand_mean", "demand_q95", "stock", "fill_rate")},
            "lead_time": self.lead_time,
            "counts": "parts" if self.of_parts else "repair orders",
            "stock_value": self.value,
        }

    def __repr__(self) -> str:
        return f"<Stock: {self.stock:,}, which fills {self.fill_rate:.1%}>"

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def sentences(self) -> list[str]:
        worth = f", worth {rounded(self.value)}" if self.value else ""
        fewer = f" One fewer fills {self.fill_rates[self.stock - 1]:.1%}." if self.stock > 1 else ""
        lead_time = f"lead time of {age_text(self.lead_time, self.time_unit)}"
        which = f"The busiest {lead_time}, {self.busiest}," if self.busiest else f"A {lead_time}"
        lines = [
            f"Stock {self.stock:,}{worth}: that fills {self.fill_rate:.1%} of demands.{fewer}",
            f"{which} has a demand of {number(self.demand_mean)} (95%: to {self.demand_q95:,}).",
        ]
        if not self.of_parts:
            lines.append("These are repair orders, not parts: an order may use none, or several.")
        return lines


def require_modest(demand: float) -> None:
    if not demand <= MOST_DEMAND:
        raise InputError(
            f"A lead time has about {demand:.3g} demands, and the limit is {MOST_DEMAND:,}. "
            "Are the lead time and the rate in one unit of time?"
        )


def _others_on_order(counts: Floats, rng: np.random.Generator) -> list[np.ndarray]:
    """For the demands of each lead time but the first: how many came in the lead time before."""
    leads, steps, _ = counts.shape
    by_draw = np.pad(counts, ((0, 1), (0, 0), (0, 0))).transpose(2, 0, 1)  # a gap between draws
    step = np.repeat(np.arange(by_draw.size), by_draw.ravel().astype(int))
    times = np.sort(step + rng.random(len(step)))
    others = np.arange(len(times)) - np.searchsorted(times, times - steps)
    return [others[step // steps % (leads + 1) == lead] for lead in range(1, leads)]


def value_and_fill(stocks: Sequence[Stock]) -> tuple[float, float]:
    """Of some stocks together."""
    value = sum(each.value or 0 for each in stocks)
    return value, float(_shares_of_demand(stocks) @ [each.fill_rate for each in stocks])


def _shares_of_demand(stocks: Sequence[Stock]) -> Floats:
    rates = np.array([each.demand_mean / each.lead_time for each in stocks]) + 1e-9
    return rates / rates.sum()


def fill_against_value(stocks: Sequence[Stock]) -> pd.DataFrame | None:
    """The best ``fill_rate`` of all demands for each ``value`` of stock; None without all prices.

    This is marginal analysis: each step buys what fills most demands for the money.
    """
    if not all(each.price for each in stocks):
        return None
    steps = []
    for each, share in zip(stocks, _shares_of_demand(stocks), strict=True):
        held, ample, filled = 0, each.ample, share * each.fill_rates
        while held < ample:
            gains = filled[held + 1 :] - filled[held]
            more = int(np.argmax(gains / np.arange(1, len(gains) + 1))) + 1
            steps.append((more * (each.price or 0), gains[more - 1]))
            held += more
    steps.sort(key=lambda step: -step[1] / step[0])
    return pd.DataFrame([(0.0, 0.0), *steps], columns=["value", "fill_rate"]).cumsum()
