"""The failures ahead of a whole fleet, as joint draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_number, require_positive
from prognostics._util.arrays import LEVELS, Floats, quantiles_of
from prognostics._util.formatting import counted, rounded
from prognostics._util.notebook import to_html
from prognostics.errors import InputError, listed
from prognostics.failures.fit import Fit
from prognostics.failures.processes.forecast import Failures
from prognostics.records.fleet import positions_of


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """The failures of some units within a horizon. Made by `forecast`.

    Attributes
    ----------
    draws : DataFrame
        A row per unit, and a column per joint draw of the fleet.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> counts = pg.forecast(fit, 200)
    >>> counts.draws.shape
    (20, 4000)
    >>> counts.summary()["mean"].idxmax()  # the unit that will fail most
    'U02'
    """

    draws: pd.DataFrame

    @property
    def total(self) -> pd.Series:
        """Draws of the fleet's total."""
        return self.draws.sum()

    def summary(self) -> pd.DataFrame:
        """Each unit's forecast.

        Returns
        -------
        DataFrame
            A row per unit, with the ``mean``, ``q05``, ``q50`` and ``q95`` of its failures.
        """
        levels = quantiles_of(self.draws.to_numpy(), list(LEVELS.values()))
        columns = {"mean": self.draws.mean(axis=1), **dict(zip(LEVELS, levels, strict=True))}
        return pd.DataFrame(columns, index=self.draws.index)

    def __repr__(self) -> str:
        return f"<Counts: {self._outline}>"

    def _repr_html_(self) -> str:
        most = self.summary().rename_axis("unit").sort_values("mean", ascending=False)
        return to_html(f"Expect {self._outline}.", tables={"Failures by unit, most first": most})

    @property
    def _outline(self) -> str:
        total = self.total.to_numpy()
        mean, low, high = map(rounded, (total.mean(), *quantiles_of(total, [0.05, 0.95])))
        return f"{mean} failures (90%: {low} to {high}) of {counted(len(self.draws), 'unit')}"


def forecast(fit: Fit, horizon: float | pd.Series) -> Counts:
    """How many failures each unit will have, and so the fleet, if none is overhauled meanwhile.

    Parameters
    ----------
    fit : Fit
        A fit of failures.
    horizon : float or Series
        A span of age from each unit's meter today. Or a Series of spans by unit, which gives a
        forecast of those units in that order.

    Returns
    -------
    Counts
        Joint draws, so that an interval for a sum of units is right too.

    See Also
    --------
    outlook : The same by period, under a plan of overhauls.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> counts = pg.forecast(fit, 200)
    >>> print(round(counts.total.mean(), -1))
    60.0
    >>> print(round((counts.total > 70).mean(), 1))  # the chance that 70 spares are too few
    0.2
    """
    if not isinstance(fit, Fit):
        raise InputError(f"Failures are forecast from a fit of failures, not {type(fit).__name__}.")
    units = fit.records.units.index
    if not isinstance(horizon, pd.Series):
        require_positive(horizon=(span := as_number("horizon", horizon)))
        horizon = pd.Series(span, units)
    positions, spans = positions_of(_names(horizon.index), units), np.zeros(len(units))
    spans[positions] = _spans(horizon)

    def counts(block: Failures) -> Floats:
        first = units.get_loc(block.units[0])
        return block.failures_within(spans[first : first + len(block.units), None]).counts

    draws = np.concatenate(list(fit.map_forecasts(counts)), dtype=np.int64, casting="unsafe")
    return Counts(pd.DataFrame(draws[positions], horizon.index).rename_axis(columns="draw"))


def _names(asked: pd.Index) -> pd.Index:
    names = asked.astype(str)
    if names.empty:
        raise InputError("The horizon names no unit.")
    if names.has_duplicates:
        raise InputError(f"The horizon names {listed(names[names.duplicated()])} more than once.")
    return names


def _spans(horizon: pd.Series) -> Floats:
    is_number = pd.api.types.is_numeric_dtype(horizon) and not pd.api.types.is_bool_dtype(horizon)
    if not is_number:
        raise InputError(
            f"A horizon is a span of age, so it must hold numbers, not {horizon.dtype}."
        )
    spans = horizon.to_numpy(float, na_value=np.nan)
    if (bad := ~(np.isfinite(spans) & (spans >= 0))).any():
        raise InputError(
            f"The horizon of unit {horizon.index[bad][0]} must be a finite number, 0 or above, "
            f"not {spans[bad][0]:g}."
        )
    return spans
