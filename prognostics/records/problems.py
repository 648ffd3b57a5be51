"""Bad rows, listed in one error or set aside in the rejects file; and cells in messages."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice, input_error, joined, say
from prognostics.records.account import Account
from prognostics.records.export import write_csv

_SPELT_OUT = 5  # rows of one cause that are described; the rest are listed by number
_MOST_LISTED = 1000
_REJECT_COLUMNS = ["rejected_from", "rejected_line", "rejected_because"]


@dataclass(frozen=True)
class _Cause:
    name: str
    rows: Indices
    describe: Callable[[int], str]
    advice: str
    summary: str


class Problems:
    """The bad rows of one table. A row is reported for the first fault found in it."""

    def __init__(
        self, cells: pd.DataFrame, sources: str | pd.Series, lines: Indices, word: str = "line"
    ) -> None:
        self._cells, self._sources, self._lines, self._word = cells, sources, lines, word
        self._causes: list[_Cause] = []
        self.bad: Mask = np.zeros(len(lines), dtype=bool)

    def add(
        self,
        where: Mask,
        cause: str,
        describe: Callable[[int], str],
        advice: str = "",
        summary: str = "",
    ) -> None:
        """Mark rows as bad.

        ``describe`` says what is wrong with the row at a position. A ``summary`` replaces the list
        of rows in the error, for a fault that is mended by an option and not row by row.
        """
        rows = np.flatnonzero(np.asarray(where) & ~self.bad)
        if len(rows):
            self.bad[rows] = True
            self._causes.append(_Cause(cause, rows, describe, advice, summary))

    def add_cells(self, where: Mask, role: str, header: str, fault: str, advice: str = "") -> None:
        """Mark rows as bad for their cell in one column, of which the ``fault`` is said."""

        def describe(row: int) -> str:
            return f"{quoted(self._cells[header].iloc[row])} in column {quoted(header)} {fault}"

        self.add(where, f"{role} {fault}", describe, advice)

    def stop_if_any(self, way_out: str = "") -> None:
        if not self._causes:
            return
        files = dict.fromkeys(self._source(row) for row in np.flatnonzero(self.bad)[:_MOST_LISTED])
        heading = f"{listed(files)}: {counted(int(self.bad.sum()), 'bad row')}."
        causes = [self._explain(cause, name_files=len(files) > 1) for cause in self._causes]
        raise InputError(joined(" ", [heading, *causes, way_out]))

    def reject(self, rejects: str | None, *, afresh: bool) -> tuple[Account, list[Notice]]:
        """Stop, or with a rejects file write the rows there and return their account and a note.

        ``afresh`` first clears what the file holds from an earlier reading of the same source.
        """
        if not rejects:
            self.stop_if_any(say("Correct the file, or set bad rows aside with {rejects:FILE}."))
            return Account(), []
        if self.bad.all():
            self.stop_if_any("No good row is left.")
        if self._causes or (afresh and Path(rejects).exists()):
            self._write(Path(rejects), afresh)
        account = Account.at({("rejected", c.name): self._lines[c.rows] for c in self._causes})
        heading = "Bad rows. " if rejects == os.devnull else f"Set aside in {rejects}: "
        told = (heading + self._explain(cause, most=20) for cause in self._causes)
        return account, [Notice("bad_rows", text) for text in told]

    def _source(self, row: int) -> str:
        return self._sources if isinstance(self._sources, str) else self._sources.iloc[row]

    def _explain(self, cause: _Cause, name_files: bool = False, most: int = _MOST_LISTED) -> str:
        if cause.summary:
            return joined(" ", [cause.summary, cause.advice])

        def place(row: int) -> str:
            return f"{self._lines[row]}" + (f" of {self._source(row)}" if name_files else "")

        first, rest = cause.rows[:_SPELT_OUT], cause.rows[_SPELT_OUT:]
        parts = [f"{self._word.title()} {place(row)}: {cause.describe(row)}." for row in first]
        if len(rest):
            more = f" and {len(rest) - most:,} more" if len(rest) > most else ""
            parts.append(f"Likewise {self._word} {', '.join(map(place, rest[:most]))}{more}.")
        return joined(" ", [*parts, cause.advice])

    def _write(self, path: Path, afresh: bool) -> None:
        frames = [_earlier_rejects(path)]
        if afresh:
            frames[0] = frames[0][frames[0]["rejected_from"] != self._source(0)]
        for cause in self._causes:
            facts = [(self._source(i), str(self._lines[i]), cause.describe(i)) for i in cause.rows]
            cells = self._cells.iloc[cause.rows].drop(columns=_REJECT_COLUMNS, errors="ignore")
            frames.append(pd.DataFrame(facts, cells.index, _REJECT_COLUMNS).join(cells))
        write_csv(pd.concat(frames).drop_duplicates(_REJECT_COLUMNS, keep="last"), path)


def _earlier_rejects(path: Path) -> pd.DataFrame:
    if not path.is_file() or not path.stat().st_size:
        return pd.DataFrame(columns=_REJECT_COLUMNS)
    try:
        earlier = pd.read_csv(path, dtype=TEXT, keep_default_na=False)
    except ValueError:
        earlier = pd.DataFrame()
    if list(earlier.columns[:3]) != _REJECT_COLUMNS:
        raise input_error("{} exists and is not a rejects file. Give {rejects} another name.", path)
    return earlier


def quoted(text: object, most: int = 40) -> str:
    """A user's cell for a message: on one line, without control characters, and short."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[: most + 1])
    return f"'{shown[:most]}...'" if len(shown) > most else f"'{shown}'"


def quoted_list(texts: Iterable[object], most: int = 5) -> str:
    return listed(map(quoted, texts), most)


def shown(value: object) -> str:
    """An age or a date in a message."""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return f"{value:.10g}"


def shown_row(row: pd.Series) -> str:
    """A record in a message: "failure W7 of unit 'A' at 410 on 2024-01-31 (a.csv line 3)"."""
    what = "meter" if row["event"] in ("end", "unit") else row["event"]
    parts = [what, row["id"] and quoted(row["id"]), f"of unit {quoted(row['unit'])}"]
    times = (("at", row["age"]), ("on", row["date"]))
    parts += [f"{word} {shown(time)}" for word, time in times if pd.notna(time)]
    return f"{' '.join(filter(None, parts))} ({row['source']} line {row['line']})"
