"""One signal from many sensors: the weighted sum that best tells how near a failure is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices

_LAST_STRETCH = 0.25
"""The index is fitted to a curve that grows e-fold in each such share of a life."""
_WHEN_NEW = 0.1  # of the median life
_CARRIED_OVER = 3  # readings, for which a sensor's last value stands in for an empty cell
_FOLDS = 5
_RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class HealthIndex:
    """About 0 when new and 1 at failure.

    Attributes
    ----------
    values
        For each reading; NaN where no sensor was read.
    sensors
        By sensor, the greatest first: its ``share`` of the index, and whether it ``rises``.
    """

    values: Floats
    sensors: pd.DataFrame

    @classmethod
    def learned(
        cls, sensors: pd.DataFrame, path: Indices, age: Floats, life: Floats
    ) -> "HealthIndex":
        """``life`` is the age at which each reading's path failed, or NaN.

        A failed path's index comes from weights that were learned without it. It is then out of
        sample, like a running unit's, and can validate the forecasts.
        """
        failed, read = np.isfinite(life), sensors.notna().any(axis="columns").to_numpy()
        filled = sensors.groupby(path).ffill(limit=_CARRIED_OVER)
        now = (filled - filled[failed].mean()) / filled[failed].std()
        # Sensors may be calibrated unit by unit, so each path's readings when new are offered too.
        early = age <= pd.Series(age).groupby(path).transform("first").to_numpy() + (
            _WHEN_NEW * np.median(life[failed])
        )
        seen = (now.notna() & early[:, None]).groupby(path).cumsum()
        when_new = now.fillna(0).mul(early, axis="index").groupby(path).cumsum() / seen
        terms = np.hstack([now, when_new.where(now.notna())])
        target = np.exp((age / np.maximum(life, 1e-300) - 1) / _LAST_STRETCH)

        order = np.unique(path[failed], return_inverse=True)[1]
        fold = np.full(len(path), -1)
        fold[failed] = order % _FOLDS if order.any() else -1
        values, ridge = np.full(len(path), np.nan), _RIDGE * sensors.shape[1] / (order.max() + 1)
        for each in np.unique(fold):
            training = failed & ((fold != each) | (each < 0))
            rows = (fold == each) & read
            moments = _Moments(terms[training], target[training], ridge)
            values[rows] = moments.predict(terms[rows])

        moments = _Moments(terms[failed], target[failed], ridge)
        parts = moments.weights(np.ones(terms.shape[1], dtype=bool)) * moments.with_target
        share = parts.reshape(2, -1).sum(axis=0).clip(min=0)
        table = pd.DataFrame(
            {"share": share / (share.sum() or 1), "rises": moments.with_target[: len(share)] > 0},
            index=sensors.columns.rename("sensor"),
        )
        return cls(_from_0_to_1(values, path, failed), table.sort_values("share", ascending=False))


class _Moments:
    """Means and covariances from the cells that are filled, so that any of them can be weighed."""

    def __init__(self, terms: Floats, target: Floats, ridge: float) -> None:
        both = np.column_stack([terms, target])
        filled = np.isfinite(both).astype(float)
        self.mean = np.nansum(both, axis=0) / np.maximum(filled.sum(axis=0), 1)
        centred = np.nan_to_num(both - self.mean)
        sizes, axes = np.linalg.eigh(centred.T @ centred / np.maximum(filled.T @ filled, 1))
        covariance = axes * sizes.clip(min=0) @ axes.T  # gaps can leave it indefinite
        self.among = covariance[:-1, :-1] + ridge * np.eye(terms.shape[1])
        self.with_target = covariance[:-1, -1]

    def weights(self, read: np.ndarray) -> Floats:
        return np.linalg.solve(self.among[np.ix_(read, read)], self.with_target[read])

    def predict(self, terms: Floats) -> Floats:
        filled, predicted = np.isfinite(terms), np.full(len(terms), self.mean[-1])
        patterns = pd.Series(map(bytes, np.packbits(filled, axis=1)), dtype=object)
        for rows in patterns.groupby(patterns).indices.values():
            read = filled[rows[0]]
            predicted[rows] += (terms[rows] - self.mean[:-1])[:, read] @ self.weights(read)
        return predicted


def _from_0_to_1(values: Floats, path: Indices, failed: np.ndarray) -> Floats:
    by_path = pd.Series(values[failed], path[failed]).dropna().groupby(level=0)
    new, worn = by_path.head(3).median(), by_path.tail(3).median()
    return (values - new) / (worn - new) if worn > new else values
