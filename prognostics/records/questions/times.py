"""Whether the rows' times are of one kind, and are those of their events."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.records.doubts import Answer
from prognostics.records.parsing.columns import is_vague_meter
from prognostics.records.parsing.contents import kinds_in
from prognostics.records.parsing.dates import parse_dates
from prognostics.records.parsing.meters import Meters
from prognostics.records.parsing.period_labels import day_in_period, looks_like_periods
from prognostics.records.parsing.periods import are_evenly_spaced
from prognostics.records.problems import quoted
from prognostics.records.questions.evidence import SAMPLE, Evidence
from prognostics.records.questions.meters import is_meter, no_meter
from prognostics.records.rows import filled, is_event

_LEAST_STEPS = 8
_A_MONTH = pd.Timedelta(days=31)
_AS_DATES = (36_526, 51_136), (1e9, 2e9), (1e12, 2e12)
"""About 2000 to 2040: in a spreadsheet's days, and in seconds or milliseconds since 1970."""


def ask_of_measures(evidence: Evidence) -> None:
    """Kilometres cannot be added to hours."""
    table, rows = evidence.table, evidence.rows
    if not (header := evidence.found.get("measure")):
        return
    stated = evidence.among & filled(rows["age_unit"]) & filled(rows["age"])
    spellings = table.cells[header][stated].groupby(rows["age_unit"][stated]).unique()
    if len(spellings) > 1:
        table.doubt(
            header,
            stated,
            f"by column {quoted(header)} the meters are in {' and in '.join(spellings.index)}, "
            "which cannot be fitted together",
            *(
                Answer(f"For those in {measure}", {"only": {header: list(each)}})
                for measure, each in spellings.items()
            ),
            Answer("If it says nothing of the meter", {"columns": {"measure": ""}}),
            of_column=True,
        )


def ask_of_dates(evidence: Evidence) -> None:
    """A date that never changes within a unit is the unit's own, and no event's."""
    table, found = evidence.table, evidence.found
    if "date" not in found or "date" in table.options.columns or found.keys() & {"age", "gap"}:
        return
    failures = evidence.rows[["unit", "date"]].head(SAMPLE)[evidence.failed[:SAMPLE]]
    if not failures["date"].max() - failures["date"].min() > _A_MONTH:  # as in one night's export
        return
    again = failures["unit"].duplicated()
    if failures["unit"][again].nunique() > 1 and 2 < again.sum() == failures.duplicated().sum():
        table.doubt(
            found["date"],
            evidence.failed,
            f"column {quoted(found['date'])} is the same at every failure of a unit",
            Answer("If another column says when each happened", {"columns": {"date": "NAME"}}),
            Answer("If they all came at once", {"columns": {"date": found["date"]}}),
            of_column=True,
        )


def ask_of_rounds(evidence: Evidence) -> None:
    """Meters that are read on every unit at fixed times are readings, as no failure keeps time."""
    table, found = evidence.table, evidence.found
    is_typed = (
        found.keys() & {"event", "count", "period", "from"} or "event" in table.options.columns
    )
    if is_typed or "age" not in found or table.options.of_lives:
        return
    rows = evidence.rows[["unit", "age", "date"]].head(SAMPLE).assign(age=np.nan)
    if "date" not in found:
        top = table.cells.head(SAMPLE)
        months = [cells for _, cells in top.items() if looks_like_periods(cells)]
        rows["date"] = day_in_period(months[0], last=True) if months else rows["date"]
    rows = rows.dropna(subset="date").drop_duplicates()
    is_shared = rows["date"].duplicated(keep=False).mean() > 0.8
    if is_shared and rows["unit"].duplicated().sum() >= _LEAST_STEPS and are_evenly_spaced(rows):
        table.doubt(
            found["age"],
            evidence.failed,
            "the units have their rows at the same regular times, as if their meters were read",
            Answer("If each row is a meter reading", {"file_events": {table.name: "reading"}}),
            Answer("If every row is a failure", {"columns": {"event": ""}}),
            of_column=True,
        )


def ask_of_serial_dates(evidence: Evidence) -> None:
    """A "time" that lies wholly within a few decades of a computer's dates may be those."""
    header, times = evidence.found["age"], evidence.rows["age"][evidence.among].dropna()
    if evidence.known or not is_vague_meter(header) or is_event(evidence.rows, "start").any():
        return
    if len(times) and any(times.between(*bounds).all() for bounds in _AS_DATES):
        evidence.table.doubt(
            header,
            evidence.among,
            f"column {quoted(header)} has only such numbers as computers write for dates",
            Answer("If they are dates", {"columns": {"age": "", "date": header}}),
            is_meter(header),
            of_column=True,
        )


def ask_of_unread_dates(evidence: Evidence, unused: list[str]) -> None:
    """A meter rises with the date, even with one whose heading is not known."""
    table, meter = evidence.table, evidence.found["age"]
    kind_of, quiet = kinds_in(table.cells), replace(table, notes=[], inferred={})
    belying = {}
    for header in (each for each in unused if kind_of(each) == "dates"):
        with suppress(InputError):  # day or month first
            dated = evidence.rows.assign(date=parse_dates(quiet, header))
            meters = Meters.of(dated, evidence.failed, lambda: evidence.units)
            belying[header] = no_meter(dated, meters, meter)
    if belying and all(belying.values()):
        table.doubt(
            meter,
            np.ones(len(table.cells), dtype=bool),
            f"column {quoted(meter)} does not rise with any column of dates, as a meter would",
            *(
                Answer(f"If {quoted(h)} is when each happened", {"columns": {"age": "", "date": h}})
                for h in belying
            ),
            is_meter(meter),
            of_column=True,
        )
