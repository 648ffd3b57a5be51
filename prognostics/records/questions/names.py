"""Whether the column of units holds the names of machines, and nothing else."""

import re

import pandas as pd

from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import LOG_ROLES, by_rarer_names, matches_name
from prognostics.records.parsing.units import is_running_number, possible_names
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.questions.evidence import SAMPLE, Evidence
from prognostics.records.rows import filled, is_event

_LEAST_ROWS = 5
_OF_ROWS = words.Words("id|(item|serial)(id|no|number)?|sn|일련번호|관리번호")
_BETWEEN_NAMES = r" ?[,;/&+] ?| and "


def ask_of_names(evidence: Evidence, unused: list[str]) -> None:
    options = evidence.table.options
    if "unit" not in evidence.found or "true-names" in options.assume:
        return
    _ask_of_placeholders(evidence)
    # In one night's export, or beside end rows, a name need not recur.
    is_settled = "unit" in options.columns or options.of_lives or evidence.known
    if (
        not is_settled
        and evidence.failed.sum() >= _LEAST_ROWS
        and not is_event(evidence.rows, "end").any()
    ):
        _ask_if_others_name(evidence, unused)


def _ask_of_placeholders(evidence: Evidence) -> None:
    """Such as 0, "unknown" or "V1; V2". A name with an end row, or on record, is a machine's."""
    rows, header, names = evidence.rows, evidence.found["unit"], evidence.names
    odd = list(filter(words.NO_NAME.occur_in, names[~names.str.contains("[1-8].|.[1-8]")]))
    for name in names[names.str.contains(_BETWEEN_NAMES)]:
        if all(part in names for part in re.split(_BETWEEN_NAMES, name)):
            odd.append(name)
    if not odd or len(odd) == len(names):
        return
    real = set(rows["unit"][is_event(rows, "start", "end", "retired")].unique())
    real.update(evidence.known.rows["unit"].unique() if evidence.known else ())
    sizes = rows["unit"][evidence.among].value_counts()
    if odd := [n for n in odd if n in sizes and n not in real and not _is_in_a_run(n, sizes)]:
        evidence.table.doubt(
            header,
            evidence.among & rows["unit"].isin(odd).to_numpy(),
            f"column {quoted(header)} has {quoted_list(odd)}, which looks like no one unit's name",
            Answer("If those rows are to be left out", {"drop": {header: odd}}),
            Answer("If it is a unit", {"assume": ["true-names"]}),
        )


def _is_in_a_run(name: str, sizes: pd.Series) -> bool:
    """Whether it is a number beside its neighbours', such as 0, and has no more than their rows."""
    numbers = pd.to_numeric(sizes.index.to_series(), errors="coerce")
    is_near = (numbers.drop(name) - numbers[name]).abs() <= 2
    return bool(is_near.any() and sizes[name] <= 3 * max(sizes.drop(name).max(), 2))


def _ask_if_others_name(evidence: Evidence, unused: list[str]) -> None:
    """A unit's name recurs, as a row's number does not; and it holds no other units."""
    table, header, unit = evidence.table, evidence.found["unit"], LOG_ROLES["unit"]
    top, units = table.cells.head(SAMPLE), evidence.units[evidence.among]
    rivals = [h for h in unused if matches_name(unit.usual, h)]
    finding, others = "is different on every row, like a row's number", []
    if len(units) > len(evidence.names) or not pd.Index(units).is_unique:
        finding = "has names that each hold several units, like a department's"
        rivals = [h for h in rivals if _lie_within(top[h], top[header])]
    else:
        rivals += by_rarer_names(unused, ["unit"]).values()
        if not rivals and _numbers_rows(evidence, top[header]):
            rivals = possible_names(top, unused)
            others = [Answer("If all rows are of one machine", {"columns": {"unit": ""}})]
        rivals = [h for h in rivals if not top[h].is_unique]
    if rivals or others:
        table.doubt(
            header,
            evidence.among,
            f"column {quoted(header)} {finding}",
            *(Answer(f"If {quoted(h)} names the unit", {"columns": {"unit": h}}) for h in rivals),
            *others,
            Answer(f"If {quoted(header)} does", {"columns": {"unit": header}}),
            of_column=True,
        )


def _numbers_rows(evidence: Evidence, names: pd.Series) -> bool:
    """Whether a heading that is as often an order's stands over dated rows that it may number."""
    found = evidence.found
    if not _OF_ROWS.head(found["unit"]) or "date" not in found or "in_service" in found:
        return False
    return is_running_number(names) or not (
        found.keys() & {"age", "gap"} or evidence.table.options.unit_table
    )


def _lie_within(finer: pd.Series, coarser: pd.Series) -> bool:
    """Whether recurring names divide another column's."""
    if not filled(finer).all() or finer.duplicated().mean() < 1 / 3:
        return False
    is_nested = coarser.groupby(finer).nunique().max() == 1
    return is_nested and finer.nunique() >= 1.5 * coarser.nunique()
