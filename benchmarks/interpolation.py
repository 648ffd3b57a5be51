"""How far a fit whose likelihood was interpolated lies from the exact posterior.

    python benchmarks/interpolation.py

Draws of each fit are weighted by the exact density over the one that was sampled. The fleets are
simulated, but for those public logs that are large enough to be interpolated.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd
from field_logs import LOGS, TOO_SLOW
from processes import print_table, simulated_fleet

import prognostics as pg
from prognostics.sampling.weights import Weights

EVERY = 4
"""Of the draws, which leaves 1,000."""
SIMULATED = {
    "plp": (5000, "plp", {}, {}),
    "plp, units alike": (5000, "plp", {"cv": 0}, {"pooling": "partial"}),
    "plp drifting": (500, "plp", {"memory": 3000, "cv": 1.0}, {"pooling": "drifting"}),
    "plp kijima2": (500, "plp", {"repair_effect": "kijima2", "rho": 0.2, "theta": 800}, {}),
    "splp": (5000, "splp", {}, {}),
    "mplp": (5000, "mplp", {}, {}),
    "mplp, overhauls and late entry": (100, "mplp", {"cycle": 9500, "late_entry": 0.3}, {}),
}
ON_PUBLIC_LOGS = (("plp", "partial"), ("plp", "drifting"), ("mplp", "partial"))


def row(name: str, log: pd.DataFrame | pg.FailureLog, model: str, **options: str) -> list[str]:
    fit = pg.fit(log, model, seed=1, **options)
    density, (sample,) = fit.posterior.density_of(range(fit.histories.units)), fit.samples
    if not density.is_expensive:
        return []
    density.is_expensive = False
    points = sample.base_draws[:, ::EVERY]
    errors = density.log_posterior_at(points) - sample.base_log_density[:, ::EVERY]
    flat = points.reshape(-1, points.shape[-1])
    shifts = Weights.of(errors).values @ (flat - flat.mean(axis=0)) / flat.std(axis=0)
    figures = errors.std(), np.abs(errors).max(), np.abs(shifts).max()
    weighted = "no" if sample.chosen is None else "yes"
    return [name, f"{fit.histories.units:,}", *(f"{each:.4f}" for each in figures), weighted]


def rows() -> Iterator[list[str]]:
    for name, (units, model, truth, options) in SIMULATED.items():
        repairs = {"repair_effect": truth.get("repair_effect", "minimal")}
        yield row(name, simulated_fleet(units, model, **truth), model, **repairs, **options)
    for (name, path), (model, pooling) in product(LOGS.items(), ON_PUBLIC_LOGS):
        if (name, model) in TOO_SLOW:
            continue
        log = pg.read_log(path, events={"pm": "ignore"})
        with suppress(pg.InputError):
            yield row(f"{name}, {model} {pooling}", log, model, pooling=pooling)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    header = ["Case", "Units", "Error", "Greatest", "Shift", "Corrected by weights"]
    print_table(header, filter(None, rows()))
