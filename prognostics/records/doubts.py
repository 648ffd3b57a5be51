"""What a file leaves open: the question, and the options that give each answer to it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

from prognostics.errors import InputError, listed
from prognostics.records.written import as_flags

if TYPE_CHECKING:
    import pandas as pd

WARNING = "Warning: "
"""Opens a note on something that may make the result wrong."""
HELD_BACK = f"{WARNING}Held back "
"""Opens one on rows that wait for an answer, while the rest are used."""

Writer: TypeAlias = Callable[[Mapping[str, object]], str]


class Answer(NamedTuple):
    """One way to read a file, as "If ...", and the `ReadOptions` that choose it."""

    meaning: str
    options: Mapping[str, object]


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

    def lines(self, write: Writer = as_flags) -> list[str]:
        """With each answer's options on a line of their own, to be pasted."""
        told = [f"{self.source}{self.place and ', '}{self.place}: {self.finding}."]
        for meaning, options in self.answers:
            told += [f"  {meaning}:", *(f"    {line}" for line in write(options).splitlines())]
        return told

    def paragraph(self, write: Writer = as_flags) -> str:
        return " ".join(line.strip() for line in self.lines(write))

    def as_warning(self, write: Writer = as_flags) -> str:
        return WARNING + self.paragraph(write)

    def to_dict(self) -> dict[str, object]:
        answers = [{**each._asdict(), "flags": as_flags(each.options)} for each in self.answers]
        named = {name: getattr(self, name) for name in ("source", "column", "place", "finding")}
        return {**named, "answers": answers}


class AmbiguousError(InputError):
    """The records can be read in more than one way, and no option says which."""

    def __init__(self, doubts: Iterable[Doubt]) -> None:
        self.doubts = tuple(doubts)
        super().__init__(" ".join(each.paragraph() for each in self.doubts))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.doubts,)

    def laid_out(self, write: Writer = as_flags) -> str:
        return "\n".join(line for each in self.doubts for line in each.lines(write))


def place_of(lines: Iterable[int], word: str = "line", most: int = 8) -> str:
    """Line numbers in short: "lines 2-6, 9"."""
    runs: list[list[int]] = []
    for line in (ordered := sorted(set(lines))):
        if runs and line == runs[-1][-1] + 1:
            runs[-1].append(line)
        else:
            runs.append([line])
    parts = [
        (f"{r[0]}-{r[-1]}", len(r)) if len(r) > 2 else (listed(r), len(r)) for r in runs[:most]
    ]
    rest = len(ordered) - sum(size for _, size in parts)
    shown = ", ".join(text for text, _ in parts) + f" and {rest:,} more" * bool(rest)
    return f"{word}{'s' * (len(ordered) > 1)} {shown}" if ordered else ""
