"""Columns of yes and no that tell a failure from the end of observation, in either sense."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.doubts import Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.problems import quoted
from prognostics.records.rows import Records, is_span

_BY_CHANCE = 0.1
_FAILED_OR_NOT = ({"f", "s"}, {"f", "c"})


def two_values(cells: pd.Series) -> list[str]:
    """The distinct cells, if they are a yes and a no or only one of these."""
    if cells.head(200).nunique() > 4 or len(values := cells.unique().tolist()) > 6:
        return []
    said = {words.plain(value) for value in values}
    is_flag = said in _FAILED_OR_NOT or (said <= {*words.YES, *words.NO} and said != {""})
    return values if is_flag else []


@dataclass(frozen=True, eq=False)
class Flags:
    """Rows that are all failures so far, of which those ``among`` are sound."""

    table: Table
    rows: pd.DataFrame
    among: Mask

    @cached_property
    def last(self) -> Mask:
        """The rows at their unit's latest time."""
        time = self.rows["age"] if self.rows["age"].notna().any() else self.rows["date"]
        return (
            time == time.where(self.among).groupby(self.rows["unit"]).transform("max")
        ).to_numpy()

    @cached_property
    def sizes(self) -> pd.Series:
        return self.rows["unit"][self.among].value_counts()

    def closes(self, marked: Mask) -> bool:
        """Whether some rows could be ends: each the last of its unit."""
        marked = marked & self.among
        return bool(
            marked.any() and self.last[marked].all() and self.rows["unit"][marked].is_unique
        )

    def chance(self, marked: Mask) -> float:
        """That they would be, if they were marked at random."""
        if not self.closes(marked):
            return 1.0
        return float(np.exp(-np.log(self.sizes[self.rows["unit"][marked & self.among]]).sum()))

    def meaning(self, header: str, known: Records | None, *, is_event: bool) -> dict[str, str]:
        """The event of each value of a column; nothing if it is no such flag."""
        cells = self.table.cells[header]
        if not (values := two_values(cells)):
            return {}
        said = {value: words.plain(value) for value in values}
        lettered = set(said.values()) in _FAILED_OR_NOT
        yeses = [value for value in values if said[value] in (("f",) if lettered else words.YES)]
        yes = cells.isin(yeses).to_numpy()
        spans = bool(is_span(self.rows).any())

        def sense(failure: bool, other: str = "end") -> dict[str, str]:
            return {value: "failure" if (value in yeses) == failure else other for value in values}

        if known and known.roles.get("event") == header:
            earlier = known.rows.drop_duplicates("type", keep="last").set_index("type")["event"]
            if set(values) <= set(earlier.index):
                return earlier[values].to_dict()
        no_ends, yes_ends = self.closes(~yes), self.closes(yes)
        if words.CENSORING_FLAG.head(header) and not lettered:
            if yes_ends or spans or not yes.any():
                return sense(False)
        elif lettered or words.FAILURE_FLAG.head(header) or words.FAILURE_COUNT.head(header):
            if no_ends or spans or yes.all():
                return sense(True)
            is_bare = words.plain(header) in ("event", "ereignis", "evento", "evenement")
            if not is_bare and self.chance(yes) > _BY_CHANCE:  # the others are other work
                return sense(True, "ignore")
        elif words.BARE_FLAG.head(header) and set(said.values()) <= {"0", "1", "0.0", "1.0"}:
            if (no_ends and not yes_ends) or (spans and self.chance(yes) > _BY_CHANCE):
                return sense(True)
            if yes.all() and not is_event:
                return {}
        elif not is_event:
            each = (~yes & self.among).sum() == len(self.sizes)
            if each and self.chance(~yes) < _BY_CHANCE and "0" in said.values():
                return sense(True)
            if min(self.chance(yes), self.chance(~yes)) >= _BY_CHANCE and not spans:
                return {}
        if not is_event and len(values) == 1 and not words.CENSORING_FLAG.head(header):
            return {}
        senses = [sense(each, self._other(yes != each)) for each in (True, False)]
        self._ask(header, sorted(senses, key=lambda each: "end" not in each.values()))
        return dict.fromkeys(values, "failure")

    def _other(self, marked: Mask) -> str:
        return "end" if self.closes(marked) or is_span(self.rows).any() else "ignore"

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
