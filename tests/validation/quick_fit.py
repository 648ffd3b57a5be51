"""Fits whose draws come from importance sampling, so that nothing is compiled."""

import numpy as np
import pandas as pd

import prognostics as pg
from benchmarks.signal_false_alarms import laplace_fit
from prognostics.failures.comparison import compare
from prognostics.failures.fit import Fit
from prognostics.failures.histories import Histories
from prognostics.failures.specification import Request, specify
from prognostics.sampling.approximate import approximate
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.sample import Sample


def quick_fit(source, model="plp", *, draws=400, **request):
    log, request = pg.read_log(source), Request(model, **request)
    histories, rng = Histories.from_log(log), np.random.default_rng(request.seed)
    screening = compare(request, histories, log.covariates) if model == "auto" else None
    name = screening.chosen if screening else model
    specification = specify(name, request, histories, log.covariates)
    samples = []
    for density in specification.densities(histories, log.covariates):
        points = approximate(density, rng, draws=draws, enough=0.3).draws(rng)
        chains = points.reshape(4, draws // 4, -1)
        samples.append(Sample(chains, np.zeros(chains.shape[:2]), Diagnostics(1.0, 1000.0)))
    return Fit(log, request, specification, tuple(samples), screening)


def fleet(**changes):
    """A simulated power-law fleet whose units differ."""
    usual = {"beta": 2, "theta": 300, "cv": 0.5, "units": 30, "age": (500, 1200), "seed": 3}
    return pg.simulate(changes.pop("model", "plp"), **usual | changes)


def quick_signal_fit(table):
    """A linear path, with draws from the Laplace approximation."""
    return laplace_fit(table, "linear", seed=0)


def wear():
    """Simulated readings of eight units that wear at steady rates of their own."""
    rng, ages = np.random.default_rng(1), np.arange(1.0, 21)
    values = rng.normal(0.4, 0.06, (8, 1)) * ages + rng.normal(0, 0.1, (8, 20))
    units = np.repeat(list("abcdefgh"), 20)
    return pd.DataFrame({"unit": units, "age": np.tile(ages, 8), "value": values.ravel()})
