"""The fleet's failures by calendar month, against the fit and the forecast."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from prognostics._util.figures import DATA, DECISION_COLOURS, MODEL
from prognostics.depot.outlook import Outlook
from prognostics.failures.data.time_grid import MONTH
from prognostics.failures.fit import Fit
from prognostics.failures.replicates import Replicates
from prognostics.report.pictures import tick_by_date

_MOST_MONTHS = 96


def has_months(fit: Fit) -> bool:
    return fit.histories.clock is not None and fit.specification.unit_effect.pooled


def by_month(fit: Fit) -> pd.DataFrame:
    """Each recent month's ``failures``, and those that the leading model takes as ``usual``."""
    posterior, histories = fit.posterior, fit.histories
    residuals = Replicates.of(posterior, np.arange(histories.units)).residuals
    grid, usual = residuals.grid, residuals.expected_by_period()
    assert grid
    if posterior.calendar:
        usual = usual / np.exp(posterior.calendar_draws.shocks).mean(axis=0)
    middles = pd.to_datetime((grid.edges[1:] + grid.edges[:-1]) / 2, unit="D")
    table = pd.DataFrame({"failures": grid.totals(histories.failure_time), "usual": usual})
    return table.groupby(middles.to_period("M")).sum().tail(_MOST_MONTHS)


def draw_failures_by_month(axes: Axes, fit: Fit, outlook: Outlook | None) -> str:
    table = by_month(fit)
    edges = pd.period_range(table.index[0], table.index[-1] + 1).to_timestamp()
    table = table.reindex(edges[:-1].to_period("M"))
    axes.stairs(table["failures"], edges, fill=True, lw=0, color=DATA, alpha=0.35, label="Records")
    axes.stairs(table["usual"], edges, baseline=None, lw=1.5, color=MODEL, label="Fit")
    caption = "The fit has the units that were in service, at the ages that they had"
    caption += ", with the level and the season but no shocks." if fit.posterior.calendar else "."
    if outlook and outlook.periods.dated:
        ahead, colour = outlook.periods.edges, DECISION_COLOURS["commit"]
        months = np.round(np.diff(outlook.periods.times) / MONTH)
        low, mean, high = (
            outlook.table[f"failures_{name}"].to_numpy(float) / months
            for name in ("q05", "mean", "q95")
        )
        if np.isfinite(mean).any():
            axes.stairs(high, ahead, baseline=low, fill=True, lw=0, color=colour, alpha=0.2)
            axes.stairs(mean, ahead, baseline=None, lw=1.5, color=colour, label="Forecast")
            caption += " The forecast is under the plan, with its 90% interval."
    tick_by_date(axes, 10)
    axes.margins(x=0)
    axes.set(ylabel="Failures a month", ylim=(0, 1.15 * axes.get_ylim()[1]))
    axes.legend(loc="upper left", ncols=3)
    return caption
