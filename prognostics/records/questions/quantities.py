"""Whether a column of small whole numbers says how many failures a row stands for."""

import pandas as pd

from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.numbers import parse_numbers
from prognostics.records.parsing.periods import are_evenly_spaced, look_like_tallies
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.questions.evidence import SAMPLE, Evidence


def ask_of_quantities(evidence: Evidence, headers: list[str]) -> list[str]:
    """One question, which offers every column that could be the count. Returns those."""
    table, found, failed = evidence.table, evidence.found, evidence.failed
    if "count" in found or "count" in table.options.columns or not failed.any():
        return []
    # Those that are named as failures come first, and those named as planned work last.
    ranked = sorted(headers, key=lambda h: (not words.CORRECTIVE.occur_in(h), _is_planned(h)))
    counts = {h: count for h in ranked if (count := _as_count(evidence, h)) is not None}
    if not counts:
        return []
    answers, is_tallied = [], False
    for header, count in counts.items():
        chosen: dict[str, object] = {"columns": {"count": header}}
        opening = f"If {quoted(header)} counts"
        if "period" not in found and look_like_tallies(evidence.rows.assign(count=count)[failed]):
            by_period, at_once = (chosen | {"counts": each} for each in ("period", "event"))
            answers.append(Answer(f"{opening} the failures of the period up to the row", by_period))
            answers.append(Answer(f"{opening} those at the row's own time", at_once))
            is_tallied = True
        else:
            answers.append(Answer(f"{opening} the failures that the row stands for", chosen))
    table.doubt(
        next(iter(counts)),
        (pd.DataFrame(counts).fillna(1) != 1).any(axis="columns").to_numpy(),
        f"column {quoted_list(counts, 12)} looks like a quantity, and is not 1",
        *answers,
        Answer("If each row is one failure", {"columns": {"count": ""}}),
        of_column=is_tallied,
    )
    return list(counts)


def _is_planned(header: str) -> bool:
    return words.PLANNED.occur_in(header) or words.NOT_DONE.occur_in(header)


def _as_count(evidence: Evidence, header: str) -> pd.Series | None:
    """Its numbers on the rows of failures, if it may count them and is not always 1."""
    if not (words.QUANTITY.head(header) or _behaves_as_a_count(evidence, header)):
        return None
    count = pd.Series(parse_numbers(evidence.table, header, lenient=True)).where(evidence.failed)
    is_plain = (count.fillna(1) == 1).all() or (count % 1 > 0).any()
    return None if is_plain or _is_running_count(evidence.rows, count) else count


def _behaves_as_a_count(evidence: Evidence, header: str) -> bool:
    """Whatever its name: one to each period, or 0 on each unit's last row and nowhere else."""
    cells, rows = evidence.table.cells[header], evidence.rows
    top = cells.head(SAMPLE)
    if (
        "event" in evidence.found
        or words.NO_COUNT.head(header)
        or words.CENSORING_FLAG.head(header)
    ):
        return False
    if not (top.str.fullmatch(r"\d{0,3}").all() and pd.to_numeric(top).median() < 50):
        return False
    if "period" in evidence.found:
        return not rows.duplicated(["unit", "date", "age"]).any()
    if (top == "0").any() and top.nunique() > 2:
        zeros, level = (cells == "0").to_numpy(), 1 if words.BARE_FLAG.head(header) else 0.1
        if zeros.sum() <= evidence.units.max() + 1 and evidence.flags.p_value(zeros) < level:
            return True
    return are_evenly_spaced(rows.head(SAMPLE)) and (top.groupby(rows["unit"]).nunique() > 1).any()


def _is_running_count(rows: pd.DataFrame, count: pd.Series) -> bool:
    """Whether it only numbers the failures, through the file or within each unit."""
    known = count.dropna()
    if len(known) < 3 or known.max() < 3:
        return False
    times = rows.loc[known.index, ["unit", "age", "date"]]
    in_time = times.sort_values(["age", "date"], kind="stable")
    within = known[in_time.index].groupby(in_time["unit"]).diff().dropna()
    return any(len(steps) > 1 and (steps == 1).all() for steps in (known.diff().dropna(), within))


def ask_of_running_count(evidence: Evidence) -> None:
    """A column named as the count may be each unit's total so far."""
    rows, header = evidence.rows, evidence.found.get("count")
    if not header or "count" in evidence.table.options.columns:
        return
    if _is_running_count(rows, rows["count"].where(evidence.failed)):
        evidence.table.doubt(
            header,
            evidence.failed,
            f"column {quoted(header)} goes up by 1 with each row, like a running total",
            Answer("If each row is one failure", {"columns": {"count": ""}}),
            Answer("If a row stands for that many", {"columns": {"count": header}}),
            of_column=True,
        )
