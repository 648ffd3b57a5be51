"""The ratios of covariates, and which of those the records cannot tell apart."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.failures.data.time_grid import cut
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.ratios.ratio import RateRatio, is_clear, times
from prognostics.failures.selection.blend import Blend
from prognostics.sampling.covariates import CHANGE, SIZE

_PLOTTED, _TOLD = 10, 3
"""Of a category's levels: so many of the highest, and of the lowest."""
_COLLINEAR, _TAKES_PART = 0.002, 0.01
"""An eigenvalue of the terms' correlations, and a term's squared loading on it."""


def of_covariates(blend: Blend) -> Iterator[tuple[str, list[RateRatio]]]:
    """By column, in their order."""
    leader = blend.members[0]
    table, slopes = leader.covariates.table, blend.coefficients()
    pooled = blend.level_effects()
    for column in map(str, table):
        terms = {term: draws for term, draws in slopes.items() if term.column == column}
        if column in pooled:
            yield column, _of_pooled(column, pooled[column])
        elif (term := next(iter(terms))).level is not None:
            against = f"{column} '{table[column].astype(str).min()}'"
            levels = pd.DataFrame({term.level: np.exp(draws) for term, draws in terms.items()})
            yield column, _of_levels(column, levels, against)
        elif term.kind == SIZE:
            yield column, [_of_size(column, terms[term])]
        elif term.kind != CHANGE:
            yield column, [_of_number(column, terms[term], table[column])]


def _of_number(column: str, slope: Floats, values: pd.Series) -> RateRatio:
    """For a round step that is about as large as the values differ."""
    low, high = values.min(), values.max()
    if values.nunique() == 2:
        step, subject = high - low, f"{column} {high:g}, against {low:g},"
        label = f"{column} {high:g} against {low:g}"
    else:
        step = 10.0 ** np.floor(np.log10(2 * values.std()))
        subject, label = f"Each {number(step)} more of {column}", f"{column}, per {number(step)}"
    ratio = np.exp(slope * step)
    return RateRatio(column, ratio, _associated(subject, ratio, "the failure rate"), label=label)


def _of_size(column: str, power: Floats) -> RateRatio:
    sentence = (
        f"Twice the {column} is associated with {times(2**power)} the failure rate, where 2 would "
        "be in proportion."
    )
    return RateRatio(column, 2**power, sentence, label=f"{column}, doubled")


def _of_pooled(column: str, logs: pd.DataFrame) -> list[RateRatio]:
    """How widely the levels differ, and then each against their mean."""
    levels = np.exp(logs)
    order, quarter = levels.median().sort_values().index, max(len(levels.columns) // 4, 1)
    best, worst = (levels[part].to_numpy().mean(1) for part in (order[:quarter], order[-quarter:]))
    subject = f"The worst quarter of the {len(order):,} levels of {column}"
    sentence = _associated(subject, worst / best, "the failure rate of the best quarter")
    spread = RateRatio(column, worst / best, sentence, label=f"{column}, worst to best")
    ratios = levels.div(levels.mean(axis="columns"), axis="index")
    each = _of_levels(column, ratios, f"the average {column}")
    return [spread, *(replace(e, is_told=e.is_told and is_clear(e.draws)) for e in each)]


def _of_levels(column: str, ratios: pd.DataFrame, against: str) -> list[RateRatio]:
    """The highest first."""
    order, found = ratios.median().sort_values(ascending=False, kind="stable").index, []
    for rank, level in enumerate(order):
        ratio = ratios[level].to_numpy()
        sentence = _associated(f"{column} '{level}'", ratio, f"the failure rate of {against}")
        place = min(rank, len(order) - 1 - rank)
        shown: dict[str, Any] = {"is_plotted": place < _PLOTTED, "is_told": place < _TOLD}
        found.append(RateRatio(f"{column}={level}", ratio, sentence, **shown))
    return found


def _associated(subject: str, ratio: Floats, rate: str) -> str:
    doubt = "" if is_clear(ratio) else ", which may be no difference"
    return f"{subject} is associated with {times(ratio)} {rate}{doubt}."


def confounded(posterior: FleetPosterior) -> list[str]:
    """The columns of which one follows from the others, or all but follows."""
    table, terms, histories = posterior.covariates.table, posterior.model.terms, posterior.histories
    found: set[str] = set()
    if len(terms) > 1:
        every = np.arange(len(histories.unit))
        pieces = cut(None, histories, every, histories.entry, histories.end)
        at_risk = np.bincount(pieces.spell, pieces.until - pieces.since, len(table)) + 1e-100
        covariance = np.cov(posterior.design.matrix, aweights=at_risk, ddof=0)
        spread = np.sqrt(np.diag(covariance)) + 1e-100
        values, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
        for axis in axes.T[values < _COLLINEAR] ** 2:
            columns = {t.column for t, part in zip(terms, axis, strict=True) if part > _TAKES_PART}
            found |= columns if len(columns) > 1 else set()
    for pair in combinations(table.select_dtypes(exclude=["number", bool]), 2):
        both = table[list(pair)].drop_duplicates()
        found |= set(map(str, pair)) if (both.nunique() == len(both)).all() else set()
    return [str(column) for column in table if column in found]
