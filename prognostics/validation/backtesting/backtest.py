"""Refit at earlier cut-offs, forecast each unit's failures, and score against what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.parallel import Workers
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.failures.data.histories import Histories
from prognostics.failures.fit import Fit
from prognostics.failures.processes import RENEWAL
from prognostics.failures.processes.forecast import Failures
from prognostics.failures.specification import Request, Stated
from prognostics.life.residual import rank_of
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_log
from prognostics.records.readings import Readings, read_readings
from prognostics.signals.specification import SignalRequest
from prognostics.validation.backtesting.amounts import AMOUNTS, amounts_after
from prognostics.validation.backtesting.baselines import Baseline, most_likely_beta
from prognostics.validation.backtesting.cutoffs import Cutoff, Split, split, windows
from prognostics.validation.backtesting.lives import LifeBacktest, backtest_lives
from prognostics.validation.backtesting.shown import OURS, Scored

_OF_AMOUNTS = ("observed", "mean", "q05", "q95", "covered", "crps")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Scored):
    """Earlier forecasts of failures, and their scores. Made by `backtest`.

    The forecasters are "posterior", which is the fit, and the baselines "constant_rate" and
    "power_law_mle".

    Attributes
    ----------
    forecasts : DataFrame
        The rows of ``backtest.csv``, one for each cut-off, unit and forecaster.
    totals : DataFrame
        A row for each cut-off and forecaster, with the same scores for the fleet's total. If the
        log has them, the failures' ``cost`` and ``downtime`` each have columns too, which end in
        ``_observed``, ``_mean``, ``_q05``, ``_q95``, ``_covered`` and ``_crps``.
    skipped : dict of str to str
        The cut-offs that gave no forecast, with the reason.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> past = pg.backtest(log, "plp", cutoffs=[900], horizon=300)
    >>> past.fits[["cutoff", "model", "units", "observed"]]
       cutoff model  units  observed
    0   900.0   plp     12        31
    >>> list(past.to_dict())
    ['scores', 'cutoffs', 'totals', 'skipped']
    """

    subject: ClassVar = "a unit's failures"
    legend: ClassVar = "CRPS is an error in failures: lower is better."

    forecasts: pd.DataFrame
    skipped: dict[str, str]
    totals: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        """Each forecaster's ``coverage`` by 90% intervals, mean ``crps``, and total failures.

        ``total_coverage`` and ``total_crps`` are the first two for the fleet's total. So are any
        ``cost_coverage`` and ``cost_crps``, and the same of ``downtime``.
        """
        by_forecaster = self.forecasts.groupby("forecaster", sort=False)
        names = {"covered": "total_coverage", "crps": "total_crps"}
        for name in self.amounts:
            names |= {f"{name}_covered": f"{name}_coverage", f"{name}_crps": f"{name}_crps"}
        of_totals = self.totals[list(names)].astype(float).groupby(self.totals["forecaster"]).mean()
        return by_forecaster.agg(
            forecasts=("covered", "size"),
            coverage=("covered", "mean"),
            crps=("crps", "mean"),
            expected=("expected_failures", "sum"),
            observed=("observed", "sum"),
        ).join(of_totals.rename(columns=names))

    @property
    def amounts(self) -> list[str]:
        return [name for name in AMOUNTS if f"{name}_observed" in self.totals]

    @property
    def fits(self) -> pd.DataFrame:
        """Each cut-off's fitted family, whether it passed its diagnostics, and the totals."""
        ours = self.forecasts[self.forecasts["forecaster"] == OURS]
        keys = [name for name in ("group", "cutoff", "model", "diagnostics_ok") if name in ours]
        totals = self.totals[self.totals["forecaster"] == OURS]
        ends = {f"total_{end}": totals[f"failures_{end}"].to_numpy() for end in ("q05", "q95")}
        return (
            ours.groupby(keys, sort=False, as_index=False)
            .agg(
                units=("unit", "size"),
                expected=("expected_failures", "sum"),
                observed=("observed", "sum"),
            )
            .assign(**ends)
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"cutoffs": self.fits, "totals": self.totals}


def backtest(
    log: Source | FailureLog | Readings,
    model: str = "auto",
    *,
    cutoffs: int | Sequence[Cutoff | str] = 4,
    horizon: float | None = None,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    repair_effect: str | None = None,
    limit: float | None = None,
    method: str = "auto",
    path: str = "auto",
    direction: str = "auto",
) -> Backtest | LifeBacktest:
    """How forecasts from earlier records would have fared, beside simple ones.

    Everything is decided afresh at each cut-off, the blend included. For a log, each unit's
    failures are forecast. For readings, a third of the units at a time are cut short, and their
    residual life is forecast.

    Parameters
    ----------
    log : FailureLog, Readings, path or DataFrame
        The whole records. A path or a DataFrame holds readings if an option for readings is given.
    model : str, default "auto"
        As for `fit`.
    cutoffs : int, or list of ages or dates, default 4
        A number of them is spread over the later half of the fleet's observed life. For readings
        they are ages, and a number is spread over the readings of the finished paths.
    horizon : float, optional
        How far each forecast of failures looks: in days for dates, and otherwise in age. By
        default, to the next cut-off.
    pooling : str, default "auto"
        As for `fit`.
    priors : dict, optional
        As for `fit`.
    reference_age : float, optional
        As for `fit`.
    seed : int, default 0
        For every fit and forecast.
    workers : int or None, default 1
        The number of local processes, or None for one per core.
    scheduler : str, optional
        The address of a Dask scheduler to use in their place.
    repair_effect : str, optional
        As for `fit`.
    limit : float, optional
        For readings, as for `fit_signal`.
    method, path, direction : str, default "auto"
        For readings, as for `fit_signal`.

    Returns
    -------
    Backtest or LifeBacktest
        The second for readings.

    Notes
    -----
    Counts are scored by the continuous ranked probability score, which is in failures, and lower
    for a better forecast. With y the count that came, and X and X' independent draws::

        CRPS = E|X - y| - E|X - X'| / 2

    Examples
    --------
    On a simulated fleet that wears out, the fit errs less than a constant rate:

    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> crps = pg.backtest(log, "plp", cutoffs=2).scores["crps"]
    >>> print(round(crps["posterior"] / crps["constant_rate"], 1))
    0.6
    """
    request = Request(model, pooling, priors, reference_age, seed, repair_effect=repair_effect)
    signal = SignalRequest(path, limit, direction, seed, method=method)
    if isinstance(log, Readings) or signal != SignalRequest(seed=seed):
        if horizon or request != Request(seed=seed):
            raise InputError(
                "A horizon and the options of a failure model do not apply to readings."
            )
        return backtest_lives(read_readings(log), signal, cutoffs, Workers(workers, scheduler))
    whole = read_log(log)
    jobs = {
        (group, cutoff): partial(_forecasts_at, part, cutoff, until, request)
        for cutoff, until in windows(whole, cutoffs, horizon).items()
        for group, part in whole.split().items()
    }
    outcomes = Workers(workers, scheduler).run(jobs, "cut-offs")
    skipped = {
        f"{group} {cutoff:{'g' if isinstance(cutoff, float) else ''}}".strip(): reason
        for (group, cutoff), reason in outcomes.failures.items()
    }
    if not outcomes.results:
        at, reason = list(skipped.items())[-1]
        raise input_error("No cut-off gave a forecast. At {}: {}", at, reason)
    by_unit, totals = (
        _joined({at: each[part] for at, each in outcomes.results.items()}) for part in (0, 1)
    )
    return Backtest(by_unit, skipped, totals)


def _joined(tables: Mapping[tuple[str, Cutoff], pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, names=["group", "cutoff", None]).reset_index([0, 1])
    table = table if table["group"].str.len().any() else table.drop(columns="group")
    whole = dict.fromkeys(["observed", "failures_q05", "failures_q95"], int)
    return table.astype(whole).reset_index(drop=True)


def _forecasts_at(
    log: FailureLog, cutoff: Cutoff, until: Cutoff, request: Request
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores of each unit, and of the fleet's total."""
    renews = request.as_records_show(Histories.from_log(log)).repairs == RENEWAL
    parts = split(replace(log, renews=renews), cutoff, until)
    if not parts.span.any():
        raise InputError("No unit was observed after it.")
    fit = Fit.fitted(parts.known, request)
    shapes = {"constant_rate": 1.0, "power_law_mle": most_likely_beta(fit.histories)}
    rivals = {name: Baseline(fit.histories, beta) for name, beta in shapes.items()}
    tables, sums = zip(*fit.map_forecasts(partial(_scored_block, fit, parts, rivals)), strict=True)
    table = pd.concat(tables).assign(model=fit.model, diagnostics_ok=fit.diagnostics.ok)
    observed = np.full(len(rivals) + 1, parts.observed[parts.span > 0].sum())
    totals = {"forecaster": [OURS, *rivals], "observed": observed}
    totals |= scored(counts := np.sum(sums, axis=0), observed)
    expected = table.loc[table["forecaster"] == OURS, "expected_failures"].to_numpy()
    by_forecaster = dict(zip((OURS, *rivals), counts, strict=True))
    for name, draws, came in amounts_after(fit, parts, expected, by_forecaster):
        figures = came, *scored(draws, np.full(len(draws), came)).values()
        totals |= {f"{name}_{end}": each for end, each in zip(_OF_AMOUNTS, figures, strict=True)}
    return table[table["span"] > 0], pd.DataFrame(totals)


def _scored_block(
    fit: Fit, parts: Split, rivals: Mapping[str, Baseline], block: Failures
) -> tuple[pd.DataFrame, Floats]:
    """Some units' rows, and each forecaster's draws of their total."""
    first = parts.known.units.index.get_loc(block.units[0])
    units = slice(first, first + len(block.units))
    rng = np.random.default_rng([fit.request.seed, first])
    ours = block.failures_within(parts.span[units, None]).counts
    span = parts.span[units]
    others = {name: each.counts(units, span, ours.shape[1], rng) for name, each in rivals.items()}
    draws = {OURS: ours.astype(float), **others}
    about = {
        "unit": block.units,
        "age": parts.known.units["age"].to_numpy()[units],
        "span": span,
        "observed": parts.observed[units],
    }
    tables = [
        pd.DataFrame({**about, "forecaster": name, **scored(each, parts.observed[units])})
        for name, each in draws.items()
    ]
    return pd.concat(tables), np.array([each.sum(axis=0) for each in draws.values()])


def scored(draws: Floats, observed: Floats) -> dict[str, Floats]:
    """Per row of ``draws``: the forecast, whether its 90% interval held, and its CRPS.

    The continuous ranked probability score is proper, and is in failures: for a forecast of a
    single value it is the absolute error. Lower is better.
    """
    ordered, count = np.sort(draws, axis=1), draws.shape[1]
    low, high = (ordered[:, rank_of(level, count)].copy() for level in (0.05, 0.95))
    half_spread = ordered @ (2 * np.arange(count) - count + 1) / count**2
    return {
        "expected_failures": ordered.mean(axis=1),
        "failures_q05": low,
        "failures_q95": high,
        "covered": (low <= observed) & (observed <= high),
        "crps": np.abs(ordered - observed[:, None]).mean(axis=1) - half_spread,
    }
