"""Censoring indicators: columns of yes and no, in which a yes may be a failure or an end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.doubts import Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.problems import quoted
from prognostics.records.rows import Records, is_span, time_of

_SIGNIFICANCE = 0.1
NAMES = (words.FAILURE_FLAG, words.CENSORING_FLAG, words.BARE_FLAG)
_FAILED_OR_NOT = ({"f", "s"}, {"f", "c"})


def two_values(cells: pd.Series) -> list[str]:
    """The distinct cells, if they are a yes and a no or only one of these."""
    if cells.head(200).nunique() > 4 or len(values := cells.unique().tolist()) > 6:
        return []
    said = {words.plain(value) for value in values}
    is_flag = said in _FAILED_OR_NOT or (said <= {*words.YES, *words.NO} and said != {""})
    return values if is_flag else []


@dataclass(frozen=True, eq=False)
class FlagColumns:
    """Rows that are all failures so far, of which those ``among`` are sound."""

    table: Table
    rows: pd.DataFrame
    among: Mask

    @cached_property
    def last(self) -> Mask:
        """The rows at their unit's latest time."""
        time = time_of(self.rows)
        latest = time.where(self.among).groupby(self.rows["unit"]).transform("max")
        return (time == latest).to_numpy()

    @cached_property
    def sizes(self) -> pd.Series:
        return self.rows["unit"][self.among].value_counts()

    def could_end(self, marked: Mask) -> bool:
        """Whether some rows could be ends: each the last of its unit."""
        marked = marked & self.among
        return bool(
            marked.any() and self.last[marked].all() and self.rows["unit"][marked].is_unique
        )

    def p_value(self, marked: Mask) -> float:
        """The probability that rows marked at random would each be the last of their unit."""
        if not self.could_end(marked):
            return 1.0
        return float(np.exp(-np.log(self.sizes[self.rows["unit"][marked & self.among]]).sum()))

    def meaning(self, header: str, known: Records | None, *, is_event: bool) -> dict[str, str]:
        """The event of each value of a column; nothing if it is no flag of failure or censoring.

        ``is_event`` says that it is known to give the events. In doubt, every row is a failure.
        """
        cells = self.table.cells[header]
        if not (values := two_values(cells[self.among])):
            return {}
        if known and known.roles.get("event") == header:
            earlier = known.rows.drop_duplicates("type", keep="last").set_index("type")["event"]
            if set(values) <= set(earlier.index):
                return earlier[values].to_dict()
        said = {value: words.plain(value) for value in values}
        is_lettered = set(said.values()) in _FAILED_OR_NOT
        yeses = [value for value in values if said[value] in (("f",) if is_lettered else words.YES)]
        yes = cells.isin(yeses).to_numpy()

        def sense(if_yes: str, if_no: str) -> dict[str, str]:
            return {value: if_yes if value in yeses else if_no for value in values}

        is_named = is_event or any(each.head(header) for each in NAMES)
        has_blanks = "" in values and len(values) > len(yeses) + 1  # which beside a no say nothing
        if not has_blanks and (events := self._evident(header, yes, is_lettered=is_lettered)):
            return sense(*events)
        closing = min(self.p_value(yes), self.p_value(~yes)) < _SIGNIFICANCE
        is_binary = len(values) > 1 and set(values) <= {"0", "1", "0.0", "1.0", ""}
        is_plausible = is_named and (is_event or is_binary or not words.BARE_FLAG.head(header))
        if not (is_plausible or (len(values) > 1 and (closing or self._are_spans))):
            return {}
        senses = [sense("failure", self._other(~yes)), sense(self._other(yes), "failure")]
        self._ask(header, sorted(senses, key=lambda each: "end" not in each.values()))
        return sense("failure", "failure")

    @cached_property
    def _are_spans(self) -> bool:
        """Whether the rows are start-stop intervals, of which any may be censored."""
        return bool(is_span(self.rows).any())

    def _evident(self, header: str, yes: Mask, *, is_lettered: bool) -> tuple[str, str] | None:
        """The events of a yes and of a no, where the name and the records agree on them."""
        no_ends, yes_ends = self.could_end(~yes), self.could_end(yes)
        if words.CENSORING_FLAG.head(header) and not is_lettered:
            return ("end", "failure") if yes_ends or self._are_spans or not yes.any() else None
        if is_lettered or words.FAILURE_FLAG.head(header) or words.FAILURE_COUNT.head(header):
            if no_ends or self._are_spans or yes[self.among].all():
                return "failure", "end"
            is_other_work = words.FAULT.head(header) and self.p_value(yes) > _SIGNIFICANCE
            return ("failure", "ignore") if is_other_work else None
        if not self.table.cells[header][self.among & ~yes].isin(["0", "0.0"]).all():
            return None
        if words.BARE_FLAG.head(header):
            fits_spans = self._are_spans and self.p_value(yes) > _SIGNIFICANCE
            agrees = fits_spans or (no_ends and not yes_ends)
        else:
            is_one_each = (~yes & self.among).sum() == len(self.sizes)
            agrees = is_one_each and self.p_value(~yes) < _SIGNIFICANCE
        return ("failure", "end") if agrees else None

    def _other(self, marked: Mask) -> str:
        return "end" if self.could_end(marked) or self._are_spans else "ignore"

    def _ask(self, header: str, senses: list[dict[str, str]]) -> None:
        def answer(sense: dict[str, str]) -> Answer:
            told = {"failure": "a failure", "end": "the end of observation", "ignore": "other work"}
            meaning = " and ".join(f"{quoted(value)} is {told[to]}" for value, to in sense.items())
            return Answer(f"If {meaning}", {"columns": {"event": header}, "events": sense})

        self.table.doubt(
            header,
            self.among,
            f"column {quoted(header)} looks like a flag for failure or censoring, and neither its "
            "name nor its place in each unit's history settles its sense",
            *map(answer, senses),
            Answer("If every row is a failure", {"columns": {"event": ""}}),
            of_column=True,
        )
