"""How many spares to stock, from a steady rate or from a fit."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from prognostics._util.arguments import as_probability, make_numbers_plain, require_positive
from prognostics._util.options import Help
from prognostics.errors.notices import input_error

if TYPE_CHECKING:
    import pandas as pd

    from prognostics.depot.stock import Stock
    from prognostics.life.prognosis import Prognosis


@dataclass(frozen=True, kw_only=True)
class Spares:
    """The stock of a store that orders one part for each that it issues.

    Parameters
    ----------
    lead_time : float
        From an order to its delivery: in the rate's unit of time or, for a fit, in days if its
        records are dated and otherwise in age.
    fill_rate : float, default 0.95
        The share of demands to meet from the shelf.
    price : float, optional
        Of one part.

    Notes
    -----
    A stock S fills a demand if fewer than S others came in the lead time before it. For a steady
    rate that has the chance P(D <= S - 1), where D is Poisson.

    Examples
    --------
    >>> import prognostics as pg
    >>> pg.policies.Spares(lead_time=300, fill_rate=0.95).optimize(rate=0.01)
    <Stock: 7, which fills 96.6%>
    """

    lead_time: Annotated[float, Help("From an order to its delivery; days, for dated records.")]
    fill_rate: Annotated[float, Help("The share of demands to meet from the shelf.")] = 0.95
    price: Annotated[float | None, Help("Of one part.")] = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(lead_time=self.lead_time, price=self.price)
        as_probability("fill_rate", self.fill_rate, 0.95)

    def optimize(
        self,
        fit: "Prognosis | None" = None,
        /,
        schedule: "pd.DataFrame | None" = None,
        *,
        rate: float | None = None,
    ) -> "Stock":
        """Find the least stock that reaches the fill rate.

        Parameters
        ----------
        fit : Fit or SignalFit, optional
            The demand is then the failures in the busiest lead time of its `prognostics.outlook`.
        schedule : DataFrame, optional
            A plan for that fit. Its replacements are known in advance, and need no stock.
        rate : float, optional
            Or the whole fleet's steady demand in a unit of time.

        Returns
        -------
        Stock
        """
        if (fit is None) == (rate is None):
            raise input_error("Give either {arg.rate}, or a fit of the failures.")
        if fit is not None:
            from prognostics.depot.budgeting import outlook

            return outlook(fit, schedule, **vars(self)).stocks[0]
        from prognostics.depot.stock import Stock

        require_positive(rate=rate)
        return replace(
            Stock.for_poisson(float(rate or 0), self.lead_time, self.fill_rate), price=self.price
        )
