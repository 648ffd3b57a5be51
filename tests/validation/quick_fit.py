"""Fits whose draws come from importance sampling, so that nothing is compiled."""

from dataclasses import replace

import numpy as np
import pandas as pd

import prognostics as pg
from benchmarks.signal_false_alarms import laplace_fit
from prognostics.failures.estimation import Estimator, Member
from prognostics.failures.fit import Fit
from prognostics.failures.selection.comparison import METHOD, Comparison
from prognostics.failures.specification import Request
from prognostics.sampling.approximate import approximate
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.sample import Sample


def quick_fit(source, model="plp", *, draws=400, **request):
    log, request = pg.read_log(source), Request(model, **request)
    estimator, rng = Estimator(log, request), np.random.default_rng(request.seed)
    models, screening = estimator.choose(estimator.request)
    members = []
    for form, weight in (screening.weights if screening else dict.fromkeys(models, 1.0)).items():
        samples = []
        for density in estimator.densities(models[form]):
            points = approximate(density, rng, draws=draws, enough=0.3).draws(rng)
            chains = points.reshape(4, draws // 4, -1)
            samples.append(Sample(chains, np.zeros(chains.shape[:2]), Diagnostics(1.0, 1000.0)))
        members.append(Member(models[form], tuple(samples), weight, density.calendar))
    return Fit(log, request, tuple(members), screening)


def blended(*fits, weights=None):
    """Fits of one log, as if they had predicted equally well. The first leads."""
    weights = weights or [1 / len(fits)] * len(fits)
    members = [fit.members[0]._replace(weight=w) for fit, w in zip(fits, weights, strict=True)]
    scored = {each.model.form: [0.0, 0.0] for each in members}
    return replace(fits[0], members=tuple(members), screening=Comparison(METHOD, 0, scored, {}))


def with_sample(fit, **changes):
    """The fit with its one sample changed."""
    samples = (replace(fit.samples[0], **changes),)
    return replace(fit, members=(fit.members[0]._replace(samples=samples),))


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
