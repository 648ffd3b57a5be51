"""The ranks of draws, for rank plots."""

from prognostics._util.arrays import Floats
from prognostics.sampling.compat import array_stats


def ranks(draws: Floats) -> Floats:
    """From 1 upward over all the draws. Equal ones share the mean of their ranks."""
    return array_stats().compute_ranks(draws.ravel()).reshape(draws.shape)
