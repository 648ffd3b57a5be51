"""Which questions are put to which columns. Any doubt is left with the table."""

import numpy as np

from prognostics.records.parsing.roles import Roles
from prognostics.records.questions.evidence import Evidence
from prognostics.records.questions.meters import meter_suspicions
from prognostics.records.questions.names import ask_of_names
from prognostics.records.questions.quantities import ask_of_quantities, ask_of_running_count
from prognostics.records.questions.sites import ask_of_site
from prognostics.records.questions.times import (
    ask_of_dates,
    ask_of_measures,
    ask_of_rounds,
    ask_of_serial_dates,
    ask_of_unread_dates,
)
from prognostics.records.questions.types import (
    ask_of_completion,
    ask_of_flag,
    ask_of_remarks,
    ask_of_status,
    ask_of_types,
)

_KINDS, _SITES = 30, 500  # the most distinct values in a column of types, and in one of sites


def ask_questions(roles: Roles, evidence: Evidence, *, is_log: bool) -> None:
    """First of the columns with no role, which may change what rows mean; then of the meter."""
    table, found, asked = roles.table, roles.found, len(roles.table.doubts)
    ask_of_measures(evidence)
    if is_log:
        ask_of_names(evidence, roles.unused)
        ask_of_dates(evidence)
        counts = ask_of_quantities(evidence, roles.unused)
        for header in roles.unused:
            if header not in counts:
                _ask_of_unused(evidence, header)
        # A group or a covariate can still be part of a unit's name.
        for header, use in {found.get("group", ""): "covariate", **roles.others}.items():
            if header and use == "covariate" and (column := evidence.categories(header, _SITES)):
                ask_of_site(evidence, column)
        if not table.options.of_lives:
            ask_of_running_count(evidence)
        if len(table.doubts) == asked:
            ask_of_rounds(evidence)
    # Two machines of one name, or tallies, would make any meter look wrong.
    if "age" not in found or any(each.of_column for each in table.doubts[asked:]):
        return
    rows, header = evidence.rows, found["age"]
    if "date" not in found and "age" not in table.options.columns:
        ask_of_serial_dates(evidence)
        ask_of_unread_dates(evidence, roles.unused)
    for each in meter_suspicions(rows, evidence.among, evidence.meters, header, table.options):
        if each.answers:
            where = np.isin(np.arange(len(rows)), each.rows)
            table.doubt(header, where, each.text, *each.answers, of_column=each.of_column)
        else:
            table.warn(each.text, "meter")


def _ask_of_unused(evidence: Evidence, header: str) -> None:
    """Each question returns whether it accounts for the column, which ends the search."""
    if ask_of_completion(evidence, header):
        return
    if column := evidence.categories(header, _SITES):
        questions = [ask_of_status, ask_of_site, ask_of_flag, ask_of_types]
        if len(column.values) > _KINDS:
            questions = [ask_of_site]
        if any(ask(evidence, column) for ask in questions):
            return
    ask_of_remarks(evidence, header)
