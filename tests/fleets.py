"""Small logs, and reference calculations written without the package's likelihood."""

import numpy as np
import pandas as pd

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.process import Process

TRUTHS = {
    "hpp": {"theta": 150.0},
    "plp": {"beta": 2.0, "theta": 300.0},
    "mplp": {"beta": 1.8, "theta": 150.0, "k": 2.5},
    "splp": {"beta1": 0.5, "theta1": 60.0, "beta2": 4.0, "theta2": 620.0},
    "sllp": {"a1": 0.03, "b1": 0.008, "a2": 0.001, "b2": 0.0035},
}
"""Each gives about a dozen failures by age 1,000."""


def log_from(**units):
    """A log from lists of ages: a number is a failure, and a pair is (event, age)."""
    rows = [
        (unit, *(each[::-1] if isinstance(each, tuple) else (each, "failure")))
        for unit, events in units.items()
        for each in events
    ]
    return pg.read_log(pd.DataFrame(rows, columns=["unit", "age", "event"]))


def log_likelihood(log, model, *, cv=None, **parameters):
    """The package's log-likelihood at parameters as the literature writes them."""
    process = Process.from_parameters(model, **parameters)
    specification = FleetModel(model, "partial" if cv else "complete", process.reference_age)
    density = FleetDensity(specification, Histories.from_log(log))
    point = density.to_points({**process.values, "cv": np.array([cv])})
    return float(density.log_likelihood_at(point))


def agrees(draws, reference, tolerance=0.2):
    """Whether each quantile of two samples is within a share of their sd."""
    levels = [0.1, 0.5, 0.9]
    gaps = np.quantile(draws, levels) - np.quantile(reference, levels)
    return np.abs(gaps).max() < tolerance * np.std(reference)
