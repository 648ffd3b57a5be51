"""Which questions are put to which columns. Any doubt is left with the table."""

import numpy as np

from prognostics.records.parsing.roles import Roles
from prognostics.records.questions.evidence import Evidence
from prognostics.records.questions.meters import meter_suspicions
from prognostics.records.questions.quantities import ask_of_quantity, ask_of_running_count
from prognostics.records.questions.sites import ask_of_site
from prognostics.records.questions.types import (
    ask_of_flag,
    ask_of_remarks,
    ask_of_status,
    ask_of_types,
)

_KINDS, _SITES = 30, 500  # the most distinct values in a column of types, and in one of sites


def ask_questions(roles: Roles, evidence: Evidence, *, is_log: bool) -> None:
    """First of the columns with no role, which may change what rows mean; then of the meter."""
    table, found, asked = roles.table, roles.found, len(roles.table.doubts)
    if is_log:
        for header in roles.unused:
            _ask_of_unused(evidence, header)
        # A group or a covariate can still be part of a unit's name.
        for header, use in {found.get("group", ""): "covariate", **roles.others}.items():
            if header and use == "covariate" and (column := evidence.categories(header, _SITES)):
                ask_of_site(evidence, column)
        if not table.options.of_lives:
            ask_of_running_count(evidence)
    # Two machines of one name, or tallies, would make any meter look wrong.
    if "age" not in found or any(each.of_column for each in table.doubts[asked:]):
        return
    rows, header = evidence.rows, found["age"]
    for each in meter_suspicions(rows, evidence.among, evidence.meters, header, table.options):
        if each.answers:
            where = np.isin(np.arange(len(rows)), each.rows)
            table.doubt(header, where, each.text, *each.answers, of_column=each.of_column)
        else:
            table.warn(each.text, "meter")


def _ask_of_unused(evidence: Evidence, header: str) -> None:
    """Each question returns whether it accounts for the column, which ends the search."""
    if ask_of_quantity(evidence, header):
        return
    if column := evidence.categories(header, _SITES):
        questions = [ask_of_status, ask_of_site, ask_of_flag, ask_of_types]
        if len(column.values) > _KINDS:
            questions = [ask_of_site]
        if any(ask(evidence, column) for ask in questions):
            return
    ask_of_remarks(evidence, header)
