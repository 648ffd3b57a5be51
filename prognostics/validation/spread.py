"""Whether units differ in failure rate by more than chance. It needs no model of age."""

from __future__ import annotations

from scipy.special import chdtrc

from prognostics.validation.finding import LEVEL, Finding
from prognostics.validation.mcf import MeanCumulative

_TITLE = "Differences between units"


def spread_finding(curve: MeanCumulative) -> Finding:
    """Pearson's statistic of each unit's count against the fleet's rate over the same ages.

    Counts are often small, so its law is a chi-square scaled to its exact multinomial variance.
    """
    expected = curve.expected_counts()
    counts, expected = curve.histories.unit_counts[expected > 0], expected[expected > 0]
    units, failures = len(counts), counts.sum()
    if units < 2 or failures < 3:
        return Finding(_TITLE, "untested", "There are too few units or failures to compare units.")
    statistic, mean = ((counts - expected) ** 2 / expected).sum(), units - 1
    variance = 2 * mean + (1 / expected).sum() - (units**2 + 2 * units - 2) / failures
    scale = variance / (2 * mean)
    p_value = float(chdtrc(mean / scale, statistic / scale))
    verdict = (
        f"Units differ: at like ages, their counts vary {statistic / mean:.1f} times as much as "
        "chance would make them."
        if p_value < LEVEL
        else "At like ages, the units' counts vary no more than chance would make them."
    )
    return Finding(_TITLE, "note", verdict, p_value=p_value)
