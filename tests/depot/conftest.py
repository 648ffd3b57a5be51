import numpy as np
import pytest


@pytest.fixture(scope="session")
def most_at_once():
    """The most visits under way together, counted just after each one starts."""

    def count(starts, length=1.0):
        starts = np.asarray(starts) / length
        moments = starts[:, None] + 1e-5
        return ((starts <= moments) & (moments < starts + 1)).sum(axis=1).max()

    return count
