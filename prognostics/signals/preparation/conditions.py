"""Taking the effect of operating conditions out of the sensors.

The conditions are divided into regimes, and within each a sensor is linear in them. That is exact
for a few fixed settings, and follows a curve where they vary freely.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.errors import InputError
from prognostics.sampling.covariates import require_few_levels

_REGIMES_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_SAME_REGIME = 0.1  # of each condition's range
_WEAR_KEPT = 0.98
"""Each reading is taken less this share of the one before. That cancels wear, which would otherwise
be put down to any condition that happens to change with age."""
_OUTLYING = 6.0  # standard deviations
_ROUNDING = 1e-6


def without_conditions(
    sensors: pd.DataFrame, conditions: pd.DataFrame, path: Indices
) -> pd.DataFrame:
    """The sensors as they would read under the fleet's mean conditions; empty if those are."""
    conditions = conditions.dropna(axis="columns", how="all")
    known = conditions.notna().all(axis="columns").to_numpy()
    if not known.any():
        raise InputError("No reading has all its operating conditions. Name fewer of them.")
    place = _coded(conditions[known])
    if not place.size:
        return sensors
    first = np.diff(path[known], prepend=-1) != 0
    values = sensors[known].to_numpy().T
    tried = (_Regimes(place, centres, first).fitted(values) for centres in _centres(place))
    _, regime, effects = min(tried, key=lambda each: each[0])
    adjusted = np.full(sensors.shape, np.nan)
    for column, (value, effect) in enumerate(zip(values, effects, strict=True)):
        if np.isfinite(value).any():
            adjusted[known, column] = _levelled(value, effect, regime, path[known])
    return pd.DataFrame(adjusted, sensors.index, sensors.columns)


def _coded(conditions: pd.DataFrame) -> Floats:
    """Columns that vary, each from 0 to 1. A mistyped setting does not stretch its range."""
    for name, text in conditions.select_dtypes(exclude="number").items():
        require_few_levels(f"condition '{name}'", text)
    numbers = pd.get_dummies(conditions).to_numpy(float)
    low, high = np.quantile(numbers, [0.002, 0.998], axis=0, method="closest_observation")
    varies = high > low
    return np.clip((numbers - low)[:, varies] / (high - low)[varies], -0.5, 1.5)


def _centres(place: Floats) -> Iterator[Floats]:
    """Ever more centres, each the point that lies furthest from those before."""
    centres, distance = [place[0]], np.linalg.norm(place - place[0], axis=1)
    most = np.clip(len(place) // (4 * (1 + place.shape[1])), 1, _REGIMES_TRIED[-1])
    while len(centres) < most and distance.max() > _SAME_REGIME:
        if len(centres) in _REGIMES_TRIED:
            yield np.array(centres)
        centres.append(place[distance.argmax()])
        distance = np.minimum(distance, np.linalg.norm(place - centres[-1], axis=1))
    yield np.array(centres)


class _Regimes:
    def __init__(self, place: Floats, centres: Floats, first: Mask) -> None:
        self.regime = ((centres**2).sum(axis=1) - 2 * place @ centres.T).argmin(axis=1)
        terms = np.column_stack([np.ones(len(place)), place - centres[self.regime]])
        rows, width = terms.shape
        columns = self.regime[:, None] * width + np.arange(width)
        self.design = sparse.csr_array(
            (terms.ravel(), columns.ravel(), np.arange(rows + 1) * width),
            shape=(rows, len(centres) * width),
        )
        before = sparse.diags_array(-_WEAR_KEPT * ~first[1:], offsets=-1, shape=(rows, rows))
        # A first reading has none before it, and counts for less, as units do not start alike.
        self.differences = sparse.csr_array(sparse.diags_array(np.where(first, 0.3, 1.0)) + before)
        self.differences.eliminate_zeros()
        self.steps = self.differences @ self.design

    def fitted(self, sensors: Floats) -> tuple[float, Indices, list[Floats]]:
        """The Bayesian information criterion, each reading's regime, and each sensor's effects."""
        criteria, effects = zip(*map(self._of_sensor, sensors), strict=True)
        return sum(criteria), self.regime, list(effects)

    def _of_sensor(self, value: Floats) -> tuple[float, Floats]:
        size = self.design.shape[1]
        if not np.isfinite(self.differences @ value).any():
            return 0.0, np.zeros(len(value))
        low, middle, high = np.nanquantile(value, [0.002, 0.5, 0.998], method="closest_observation")
        steps = self.differences @ (np.clip(value, 2 * low - high, 2 * high - low) - middle)
        usable = kept = np.isfinite(steps)
        for _ in range(3):
            design = self.steps[kept]
            gram = (design.T @ design).toarray() + 1e-9 * np.eye(size)
            slopes = np.linalg.solve(gram, design.T @ steps[kept])
            error = np.abs(steps - self.steps @ slopes)
            spread = np.quantile(error[usable], 0.9) / 1.645 + _ROUNDING * (high - low) + 1e-150
            kept, before = usable & ~(error > _OUTLYING * spread), kept
            if (kept == before).all():
                break
        count, variance = usable.sum(), np.mean(error[usable].clip(spread / 100, 3 * spread) ** 2)
        return count * np.log(variance) + size * np.log(count), self.design @ slopes


def _levelled(value: Floats, effect: Floats, regime: Indices, path: Indices) -> Floats:
    """The reading less the effect, and scaled where wear shows more in one regime than another."""
    rest = pd.Series(value - effect + effect.mean())
    middle, spread = rest.median(), rest.quantile(0.99) - rest.quantile(0.01)
    if spread <= 10 * _ROUNDING * np.ptp(np.nanquantile(value, [0.01, 0.99])):
        return np.where(np.isfinite(value), middle, np.nan)  # the conditions explain it all
    rest -= middle
    tame = rest.clip(-spread, spread)
    around = pd.concat([tame.groupby(path).shift(by) for by in (-2, -1, 1, 2)], axis="columns")
    wear = around.mean(axis="columns").where(tame.notna())
    shown, total = (tame * wear).groupby(regime).sum(), (wear**2).groupby(regime).sum()
    if not shown.sum() > total.sum() / 2:  # mostly noise
        return middle + rest.to_numpy()
    doubt = 20 * ((tame - wear) ** 2).mean() + 1e-300
    gain = (shown / shown.sum() * total.sum() + doubt) / (total + doubt)
    return middle + rest.to_numpy() / gain.clip(0.5, 2)[regime].to_numpy()
