"""Whether a column of small whole numbers says how many failures a row stands for."""

import pandas as pd

from prognostics.records.doubts import Answer
from prognostics.records.parsing import words
from prognostics.records.parsing.numbers import parse_numbers
from prognostics.records.parsing.periods import are_evenly_spaced, look_like_tallies
from prognostics.records.problems import quoted
from prognostics.records.questions.evidence import SAMPLE, Evidence


def ask_of_quantity(evidence: Evidence, header: str) -> bool:
    table, found, failed = evidence.table, evidence.found, evidence.failed
    if "count" in found or "count" in table.options.columns or not failed.any():
        return False
    if not (words.QUANTITY.head(header) or _behaves_as_a_count(evidence, header)):
        return False
    count = pd.Series(parse_numbers(table, header, lenient=True)).where(failed)
    odd = (count.notna() & (count != 1)).to_numpy()
    if not odd.any() or (count % 1 > 0).any() or _is_running_count(evidence.rows, count):
        return False
    chosen: dict[str, object] = {"columns": {"count": header}}
    answers = [Answer("If it is the number of failures that the row stands for", chosen)]
    tallied = "period" not in found and look_like_tallies(evidence.rows.assign(count=count)[failed])
    if tallied:
        by_period = chosen | {"counts": "period"}
        answers = [
            Answer("If it counts the failures of the period up to the row", by_period),
            Answer("If it counts those at the row's own time", chosen | {"counts": "event"}),
        ]
    table.doubt(
        header,
        odd,
        f"column {quoted(header)} looks like a quantity, and is not 1",
        *answers,
        Answer("If each row is one failure", {"columns": {"count": ""}}),
        of_column=tallied,
    )
    return True


def _behaves_as_a_count(evidence: Evidence, header: str) -> bool:
    """Whatever its name: one to each period, or 0 on each unit's last row and nowhere else."""
    cells, rows = evidence.table.cells[header], evidence.rows
    top = cells.head(SAMPLE)
    if "event" in evidence.found or words.NO_COUNT.head(header):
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
