import numpy as np
import pytest


@pytest.fixture(scope="session")
def most_at_once():
    """The most visits under way together, counted just after each one starts."""

    def count(starts, length=1.0):
        starts = np.asarray(starts)
        moments = starts[:, None] + 1e-5 * np.min(length)
        return ((starts <= moments) & (moments < starts + np.asarray(length))).sum(axis=1).max()

    return count
