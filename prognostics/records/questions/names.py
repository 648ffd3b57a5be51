"""Whether the column of units holds the names of machines, and nothing else."""

import pandas as pd

from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import LOG_ROLES, by_rarer_names, matches_name
from prognostics.records.parsing.units import is_running_number, possible_names
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.questions.evidence import SAMPLE, Evidence
from prognostics.records.rows import filled, is_event

_LEAST_ROWS = 5
_BETWEEN_NAMES = r" ?[,;/&+] ?| and "


def ask_of_names(evidence: Evidence, unused: list[str], *, is_log: bool) -> None:
    options = evidence.table.options
    if "unit" not in evidence.found or "true-names" in options.assume:
        return
    _ask_of_placeholders(evidence)
    is_believed = "unit" not in options.columns and is_log and not options.of_lives
    if is_believed and evidence.failed.any() and not is_event(evidence.rows, "end").any():
        _ask_if_others_name(evidence, unused)


def _ask_of_placeholders(evidence: Evidence) -> None:
    """Such as 0, "unknown" or "V1; V2". A name that has an end row is a machine's."""
    rows, header, names = evidence.rows, evidence.found["unit"], evidence.names
    wordy = names[~names.str.contains("[1-8].|.[1-8]")]
    odd = [name for name in wordy if words.NO_NAME.occur_in(name)]
    lists = names[names.str.contains(_BETWEEN_NAMES)].str.split(_BETWEEN_NAMES, regex=True)
    is_list = [all(part in names for part in parts) for parts in lists]
    odd += names[names.str.contains(_BETWEEN_NAMES)][is_list].tolist()
    if not odd or len(odd) == len(names):
        return
    ended = set(rows["unit"][is_event(rows, "start", "end", "retired")].unique())
    sizes = rows["unit"][evidence.among].value_counts()
    if odd := [n for n in odd if n in sizes and n not in ended and not _is_in_a_run(n, sizes)]:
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
    table, header = evidence.table, evidence.found["unit"]
    top = table.cells.head(SAMPLE)
    names, unit = top[header], LOG_ROLES["unit"]
    named = [h for h in unused if matches_name(f"{unit.usual}|{unit.loose}", h)]
    named += by_rarer_names(unused, ["unit"]).values()
    if (size := evidence.among.sum()) < _LEAST_ROWS:
        return
    if len(evidence.names) >= size and pd.Index(evidence.units[evidence.among]).is_unique:
        is_weak = is_running_number(names) or matches_name(unit.loose, header)
        if not (
            named or (is_weak and "date" in evidence.found and "in_service" not in evidence.found)
        ):
            return
        rivals = [h for h in named or possible_names(top, unused) if not top[h].is_unique]
        finding = "is different on every row, like a row's number"
        last = (
            [] if named else [Answer("If all rows are of one machine", {"columns": {"unit": ""}})]
        )
    else:
        rivals = [h for h in named if matches_name(unit.usual, h) and _lie_within(top[h], names)]
        finding, last = "has names that each hold several units, like a department's", []
    if rivals or last:
        table.doubt(
            header,
            evidence.among,
            f"column {quoted(header)} {finding}",
            *(Answer(f"If {quoted(h)} names the unit", {"columns": {"unit": h}}) for h in rivals),
            *last,
            Answer(f"If {quoted(header)} does", {"columns": {"unit": header}}),
            of_column=True,
        )


def _lie_within(finer: pd.Series, coarser: pd.Series) -> bool:
    """Whether recurring names divide another column's."""
    if not filled(finer).all() or finer.duplicated().mean() < 1 / 3:
        return False
    is_nested = coarser.groupby(finer).nunique().max() == 1
    return is_nested and finer.nunique() >= 1.5 * coarser.nunique()
