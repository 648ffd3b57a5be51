"""Refit without some units, show it their early readings, and score the life that it forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_whole
from prognostics._util.arrays import LEVELS, Floats, quantiles_of
from prognostics._util.parallel import Workers
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.records.readings import Readings
from prognostics.signals.fit import SignalFit
from prognostics.signals.lives import Lives
from prognostics.signals.specification import SignalRequest
from prognostics.validation.backtesting.shown import OURS, Scored

BASELINE = "fleet_median"
_FOLDS = 3
_COLUMNS = [f"residual_life_{level}" for level in LEVELS]


@dataclass(frozen=True, eq=False, repr=False)
class LifeBacktest(Scored):
    """Forecasts of residual life for units that the fit had not seen end. Made by `backtest`.

    The forecasters are "posterior", which is the fit, and "fleet_median", which goes by the other
    paths that lasted as long.

    Attributes
    ----------
    forecasts : DataFrame
        The rows of ``backtest.csv``, one for each cut-off, unit and forecaster.
    skipped : dict of str to str
        The folds that gave no forecast, with the reason.

    Examples
    --------
    Six simulated units that wear steadily, each at a pace of its own:

    >>> import numpy as np, pandas as pd, prognostics as pg
    >>> rng, ages = np.random.default_rng(1), np.arange(0, 101, 10)
    >>> wear = np.outer(rng.uniform(0.2, 0.4, 6), ages) + rng.normal(0, 0.3, (6, 11))
    >>> table = pd.DataFrame(wear, list("ABCDEF"), ages).stack()
    >>> readings = table.rename_axis(["unit", "age"]).reset_index(name="value")
    >>> past = pg.backtest(readings, path="linear", limit=20, cutoffs=[30])
    >>> past.scores["error"].idxmin(), list(past.to_dict())
    ('posterior', ['scores', 'cutoffs', 'skipped'])
    """

    subject: ClassVar = "residual life"
    legend: ClassVar = "The error is the median's, on average: lower is better."

    forecasts: pd.DataFrame
    skipped: dict[str, str]

    @property
    def scores(self) -> pd.DataFrame:
        """Each forecaster's ``coverage`` by 90% intervals, and its median's absolute ``error``.

        The error is a mean, in units of age. ``error_ratio`` divides it by that of "fleet_median".
        """
        scores = self.forecasts.groupby("forecaster", sort=False).agg(
            forecasts=("covered", "size"), coverage=("covered", "mean"), error=("error", "mean")
        )
        return scores.assign(error_ratio=scores["error"] / scores["error"][BASELINE])

    @property
    def fits(self) -> pd.DataFrame:
        """Each cut-off's leading methods, whether every fit was trusted, and the scores."""
        ours = self.forecasts[self.forecasts["forecaster"] == OURS]
        return ours.groupby("cutoff", as_index=False).agg(
            method=("method", lambda names: ", ".join(names.unique())),
            diagnostics_ok=("diagnostics_ok", "all"),
            units=("unit", "size"),
            coverage=("covered", "mean"),
            error=("error", "mean"),
        )


def backtest_lives(
    readings: Readings, request: SignalRequest, cutoffs: int | Sequence[object], workers: Workers
) -> LifeBacktest:
    """Each third of the units is cut at each age in turn, beside the whole records of the rest."""
    lives = SignalFit(readings, request, None, ()).lives
    if not lives.with_known_end.any():
        raise InputError(
            "No path has reached the limit or failed after two or more readings, so there is "
            "nothing to score a forecast against."
        )
    ages, paths = _ages(lives, cutoffs), lives.signal.paths
    ended = paths.assign(end=paths["origin"] + lives.length, life=lives.length)[lives.finished]
    units = ended["unit"].unique()
    jobs = {
        f"fold {fold + 1}": partial(_fold, readings, request, ended, units[fold::_FOLDS], ages)
        for fold in range(min(_FOLDS, len(units)))
    }
    outcomes = workers.run(jobs, "folds")
    if not (tables := [each for each in outcomes.results.values() if len(each)]):
        reason = next(iter(outcomes.failures.values()), "No finished path was under way at one.")
        raise input_error("No cut-off gave a forecast. {}", reason)
    table = pd.concat(tables).sort_values(["cutoff", "unit"], kind="stable", ignore_index=True)
    low, middle, high = (table[name] for name in _COLUMNS)
    covered, error = table["observed"].between(low, high), (middle - table["observed"]).abs()
    return LifeBacktest(table.assign(covered=covered, error=error), outcomes.failures)


def _ages(lives: Lives, cutoffs: int | Sequence[object]) -> list[float]:
    if isinstance(cutoffs, int | np.integer):
        count = as_whole("cutoffs", cutoffs, 1)
        ages = lives.signal.table["age"][lives.with_known_end]
        return sorted(set(quantiles_of(ages.to_numpy(), np.arange(1, count + 1) / (count + 1))))
    try:
        return sorted({float(each) for each in cutoffs})  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError("For readings, a cut-off is an age on the units' meters.") from None


def _fold(
    readings: Readings,
    request: SignalRequest,
    ended: pd.DataFrame,
    tested: Sequence[str],
    ages: Sequence[float],
) -> pd.DataFrame:
    """The path is sampled once, at the first cut-off. All else is learned afresh at each."""
    ours, others = (ended[ended["unit"].isin(tested) == inside] for inside in (True, False))
    first, rows = SignalFit.fitted(readings.cut(tested, ages[0]), request), []
    for age in ages:
        fit = first if age == ages[0] else replace(first, records=readings.cut(tested, age))
        for unit, origin, end in ours[["unit", "origin", "end"]].itertuples(index=False):
            if not origin < age < end or not (forecast := fit.forecast(unit)).readings.ages.size:
                continue
            if forecast.origin != origin:
                continue
            about = {
                "cutoff": age,
                "unit": unit,
                "age": forecast.age,
                "observed": end - forecast.age,
                "method": fit.forecast_method,
                "diagnostics_ok": fit.diagnostics.ok,
            }
            draws = {
                OURS: forecast.time_left(fit.outlook.draws),
                BASELINE: _left_of_longer(others["life"].to_numpy(), forecast.age - origin),
            }
            for name, left in draws.items():
                levels = quantiles_of(left.clip(min=0), list(LEVELS.values()))
                rows.append(
                    {**about, "forecaster": name, **dict(zip(_COLUMNS, levels, strict=True))}
                )
    return pd.DataFrame(rows)


def _left_of_longer(lives: Floats, age: float) -> Floats:
    return lives[lives > age] - age if (lives > age).any() else np.zeros(1)
