"""The fleet's cost and downtime after a cut-off: what was forecast, and what they came to."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.failures.fit import Fit
from prognostics.life.pricing import usage_of
from prognostics.severity.recorded import Amount
from prognostics.severity.rest import Rest
from prognostics.severity.severity import Severity
from prognostics.validation.backtesting.cutoffs import Split
from prognostics.validation.backtesting.shown import OURS

AMOUNTS: tuple[Amount, ...] = ("cost", "downtime")


def amounts_after(
    fit: Fit, parts: Split, expected: Floats, counts: Mapping[str, Floats]
) -> Iterator[tuple[Amount, Floats, float]]:
    """Of each amount on record: draws of the total as (forecaster, draw), and the true one.

    ``expected`` are the fit's failures by unit, and ``counts`` each forecaster's draws of their
    total. A baseline prices each of its failures like any one on record.
    """
    rng = np.random.default_rng([fit.request.seed, 11])
    for name in AMOUNTS:
        if not ((severity := fit.books.severity(name)) and severity.recorded and severity.terms):
            continue
        ours = severity.totals(counts[OURS][None], _means(severity, fit, parts, expected, rng), rng)
        alike = Rest.of(severity.recorded.amounts, size := ours.shape[1], rng)
        others = [
            severity.mean * alike.totals(each, np.arange(size), rng)
            for forecaster, each in counts.items()
            if forecaster != OURS
        ]
        came = parts.failures[name].fillna(severity.mean).sum()
        yield name, np.vstack([ours, *others]), came


def _means(
    severity: Severity, fit: Fit, parts: Split, expected: Floats, rng: np.random.Generator
) -> Floats:
    """Draws of a failure's mean in the middle of the span, apart from the rest."""
    log, histories, half = fit.records, fit.histories, parts.span / 2
    meters, ages = log.units["age"].to_numpy() + half, histories.end[histories.current] + half
    each = severity.mean_of(np.arange(len(half)), meters, ages)
    means = np.average(each, axis=0, weights=expected + 1e-12)[None]
    days = pd.Series(parts.span / usage_of(log))[parts.span > 0].median()
    return means * severity.ahead(np.array([0, days]), rng) if log.clock else means
