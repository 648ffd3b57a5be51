"""Columns with no role that may yet change what the rows mean.

Each question says whether the column is its business, and leaves any doubt with the table.
"""

from collections.abc import Iterable

from prognostics.records.questions.evidence import Evidence
from prognostics.records.questions.quantities import ask_of_quantity
from prognostics.records.questions.sites import ask_of_site
from prognostics.records.questions.statuses import ask_of_status
from prognostics.records.questions.types import ask_of_flag, ask_of_remarks, ask_of_types

_MOST_KINDS, _MOST_SITES = 30, 500


def ask_of_columns(evidence: Evidence, unused: Iterable[str], describing: Iterable[str]) -> None:
    """A ``describing`` column, a group or a covariate, can still be part of a unit's name."""
    for header in unused:
        _ask(evidence, header)
    for header in describing:
        if column := evidence.categories(header, _MOST_SITES):
            ask_of_site(evidence, column)


def _ask(evidence: Evidence, header: str) -> bool:
    if ask_of_quantity(evidence, header):
        return True
    if column := evidence.categories(header, _MOST_SITES):
        few = len(column.values) <= _MOST_KINDS
        questions = (
            (ask_of_status, ask_of_site, ask_of_flag, ask_of_types) if few else (ask_of_site,)
        )
        if any(ask(evidence, column) for ask in questions):
            return True
    return ask_of_remarks(evidence, header)
