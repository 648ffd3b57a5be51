"""Present values, at a ``force`` of interest: a continuous rate per unit of time."""

import math

import numpy as np

from prognostics._util.arguments import as_number
from prognostics._util.arrays import COUNTLESS, Floats
from prognostics.errors import InputError

YEAR = 365.25
USAGE_OF = {"days": 1.0, "weeks": 1 / 7, "months": 12 / YEAR, "years": 1 / YEAR}
"""The age per day, where age is the calendar's."""


def as_discount_rate(rate: float | None) -> float | None:
    """None for none."""
    if rate is not None and not 0 <= as_number("discount_rate", rate) < 1:
        raise InputError(
            f"The discount rate is a share of 0 or above, and below 1: 0.08 is 8% a year. It "
            f"cannot be {rate:g}."
        )
    return rate or None


def force_of(rate: float, usage: Floats | float) -> Floats | float:
    """Per unit of age, from a year's rate and the age per day."""
    return math.log1p(rate) / (YEAR * usage)


def annuity(time: Floats | float, force: Floats | float) -> Floats:
    """The present value of 1 per unit of time, for so long."""
    if not np.any(force):
        return np.asarray(time, float)
    return -np.expm1(-force * time) / force


def mean_discount(since: Floats, until: Floats, force: Floats | float) -> Floats | float:
    """The present value of 1 that is spent evenly between two times."""
    if not np.any(force):
        return 1.0
    passed = np.maximum(force * (until - since), 1e-300)
    return np.exp(-since * force) * -np.expm1(-passed) / passed


def present_value(
    so_far: Floats, times: Floats, force: Floats | float, price: Floats | float = 1.0
) -> Floats:
    """Of a running total at some close, rising ``times``, all along the first axis.

    Each step may have a ``price`` of its own.
    """
    steps = np.diff(np.minimum(so_far, COUNTLESS), axis=0, prepend=0)
    return np.cumsum(steps * (price * mean_discount(before(times), times, force)), axis=0)


def before(times: Floats) -> Floats:
    """Where each step along the first axis begins."""
    return np.concatenate([np.zeros_like(times[:1]), times[:-1]])
