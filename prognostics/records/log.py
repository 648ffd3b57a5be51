"""A checked failure log: what every model reads, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class FailureLog:
    """Failures, overhauls and observation windows of a fleet, on each unit's total meter.

    Attributes
    ----------
    events
        Columns ``unit`` (text), ``age`` and ``event``, one row per event, sorted by unit and age.
        At one age the order is start, failure, overhaul, end. Every unit has exactly one ``end``,
        its last row, and at most one ``start``. No failure precedes the start; an overhaul may.
    units
        Indexed by unit name, in the order of ``events``: ``age`` (the meter at its end), ``date``
        (the day of that reading, or NaT) and ``usage`` (age per day, or NaN).
    covariates
        Numeric or text columns without gaps, indexed like ``units``. It may have no columns.
    resolution
        The step in which ages were recorded, where the reader knows it (a day's usage, say).
    notes
        What was inferred or assumed in reading, as sentences for the user.
    """

    events: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    resolution: float | None = None
    notes: tuple[str, ...] = ()
