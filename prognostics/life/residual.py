"""The distribution of the time left to each unit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted, number
from prognostics._util.notebook import to_html
from prognostics.errors import InputError, require_known


@dataclass(frozen=True, eq=False, repr=False)
class ResidualLife:
    """The time from now to an event, for each of some units. Made by a fit's ``residual_life``.

    The event is a failure, or reaching a limit. Times are in units of age. There is no mean,
    because a draw that never wears out makes it infinite.

    Attributes
    ----------
    units : Index
        The units' names.
    times : ndarray
        Equally likely times shaped (unit, draw), with inf for never, and below 0 for a limit that
        was passed that long ago.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> life = fit.residual_life()  # to the next failure
    >>> life.of(["U02"]).quantile(0.5).round(-1).to_dict()
    {'U02': 20.0}
    >>> life.of(["U01", "U02"]).cdf(80).round(1).to_dict()
    {'U01': 0.7, 'U02': 0.9}
    """

    units: pd.Index
    times: Floats

    @classmethod
    def joined(cls, parts: Iterable[ResidualLife]) -> ResidualLife:
        first, *others = every = list(parts)
        names = first.units.append([part.units for part in others])
        return cls(names, np.concatenate([part.times for part in every]))

    @property
    def draws(self) -> pd.DataFrame:
        """The `times` as a DataFrame with a row per unit, and 0 for a limit that is past."""
        return pd.DataFrame(np.maximum(self.times, 0.0), index=self.units)

    def cdf(self, time: ArrayLike) -> pd.Series | pd.DataFrame:
        """The probability that the event comes within a time, or has come.

        Parameters
        ----------
        time : float or array_like
            From now, in units of age.

        Returns
        -------
        Series or DataFrame
            By unit; for several times, with a column for each.
        """
        return self._table(time, [self.share_within(at) for at in np.ravel(time)])

    def quantile(self, probability: ArrayLike) -> pd.Series | pd.DataFrame:
        """The time within which the event comes with a probability.

        Parameters
        ----------
        probability : float or array_like
            Between 0 and 1.

        Returns
        -------
        Series or DataFrame
            By unit; for several probabilities, with a column for each. Never is inf, and past is 0.
        """
        levels = np.ravel(probability)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise InputError(f"A probability lies between 0 and 1, and {probability!r} does not.")
        return self._table(probability, [np.maximum(self.time_at(p), 0.0) for p in levels])

    def of(self, units: Sequence[str]) -> ResidualLife:
        """The same for some of the units.

        Parameters
        ----------
        units : list of str
            Their names, in the order wanted.

        Returns
        -------
        ResidualLife
        """
        for name in units:
            require_known("unit", name, self.units)
        positions = self.units.get_indexer(units)
        return ResidualLife(self.units[positions], self.times[positions])

    def __repr__(self) -> str:
        return f"<ResidualLife: {self._size}>"

    def _repr_html_(self) -> str:
        table = self.quantile([0.05, 0.5, 0.95]).set_axis(["5%", "median", "95%"], axis="columns")
        soonest = table.rename_axis("unit").sort_values(["median", "5%"])
        return to_html(
            f"Residual life: {self._size}.",
            tables={"Time left, soonest first": soonest},
            formats=dict.fromkeys(table, number),
        )

    @property
    def _size(self) -> str:
        return f"{counted(len(self.units), 'unit')}, {counted(self.times.shape[1], 'draw')}"

    def share_within(self, time: Floats | float) -> Floats:
        """Each unit may have a time of its own."""
        return (self.times <= np.reshape(time, (-1, 1))).mean(axis=1) * (time >= 0)

    def time_at(self, probability: Floats | float) -> Floats:
        """A quantile of `times`: always one of them, since infinity cannot be interpolated.

        Each unit may have a probability of its own.
        """
        ranks = rank_of(probability, self.times.shape[1])
        return self._ordered[np.arange(len(self.times)), ranks]

    @cached_property
    def _ordered(self) -> Floats:
        return np.sort(self.times, axis=1)

    def _table(self, labels: ArrayLike, columns: list[Floats]) -> pd.Series | pd.DataFrame:
        if np.ndim(labels) == 0:
            return pd.Series(columns[0], index=self.units, name=labels)
        return pd.DataFrame(np.column_stack(columns), index=self.units, columns=np.ravel(labels))


def rank_of(probability: Floats | float, count: int) -> Indices:
    """The position among sorted draws of the least one with this much probability at or below."""
    return np.maximum(np.ceil(probability * count - 1e-9).astype(np.intp) - 1, 0)
