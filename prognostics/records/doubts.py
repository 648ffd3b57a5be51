"""Ambiguities in a file, each with the options that resolve it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice, joined, option

if TYPE_CHECKING:
    import pandas as pd

Writer: TypeAlias = Callable[[Mapping[str, object]], str]


class Answer(NamedTuple):
    """One way to read a file, as "If ...", and the `ReadOptions` that choose it."""

    meaning: str
    options: Mapping[str, object]

    @property
    def text(self) -> str:
        return f"{self.meaning}: " + joined(" ", starmap(option, self.options.items()))


@dataclass(frozen=True, eq=False)
class Doubt:
    """Something in a column that could mean two things.

    Attributes
    ----------
    rows, place
        The positions of the rows in doubt, and where they stand in the file, in words.
    of_column
        Whether it concerns the whole column, of which those rows are only the evidence.
    """

    source: str
    column: str
    finding: str
    answers: tuple[Answer, ...]
    rows: Sequence[int] = ()
    place: str = ""
    of_column: bool = False

    @classmethod
    def about(cls, rows: "pd.DataFrame", column: str, finding: str, *answers: Answer) -> Self:
        """Of some checked rows, which are placed by the first file that they come from."""
        source = rows["source"].iloc[0]
        lines = rows["line"][rows["source"] == source].tolist()
        return cls(source, column, finding, answers, place=place_of(lines), of_column=True)

    def lines(self, write: Writer) -> list[str]:
        """With each answer's options on a line of their own, to be pasted."""
        told = [self._opening]
        for meaning, options in self.answers:
            told += [f"  {meaning}:", *(f"    {line}" for line in write(options).splitlines())]
        return told

    @property
    def notice(self) -> Notice:
        """As a warning, for when reading goes on."""
        text = joined(" ", [self._opening, *(each.text for each in self.answers)])
        return Notice("doubt", text, "warning")

    @property
    def _opening(self) -> str:
        return f"{self.source}{self.place and ', '}{self.place}: {self.finding}."

    def to_dict(self, write: Writer) -> dict[str, object]:
        answers = [{**each._asdict(), "flags": write(each.options)} for each in self.answers]
        named = {name: getattr(self, name) for name in ("source", "column", "place", "finding")}
        return {**named, "answers": answers}


class AmbiguousError(InputError):
    """The records can be read in more than one way, and no option says which."""

    def __init__(self, doubts: Iterable[Doubt]) -> None:
        self.doubts = tuple(doubts)
        super().__init__(joined(" ", (each.notice.text for each in self.doubts)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.doubts,)

    def laid_out(self, write: Writer) -> str:
        return "\n".join(line for each in self.doubts for line in each.lines(write))


def place_of(lines: Iterable[int], word: str = "line", most: int = 8) -> str:
    """Line numbers in short: "lines 2-6, 9"."""
    runs: list[list[int]] = []
    for line in (ordered := sorted(set(lines))):
        if runs and line == runs[-1][-1] + 1:
            runs[-1].append(line)
        else:
            runs.append([line])
    shown = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else listed(run) for run in runs[:most])
    if rest := sum(map(len, runs[most:])):
        shown += f" and {rest:,} more"
    return f"{word}{'s' if len(ordered) > 1 else ''} {shown}" if ordered else ""
