"""Where the command line prints: results to standard output, everything else to standard error."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from prognostics._util.formatting import to_json
from prognostics._util.streams import escaped, print_utf8
from prognostics.analysis.advice import reworded
from prognostics.records.doubts import WARNING


class _Console(Console):
    """Its advice suits the command at work."""

    def print(self, *objects: object, **options: Any) -> None:  # noqa: ANN401
        super().print(*map(reworded, objects), **options)


# Markup is off because unit names and file names are the user's text.
out = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(result: object) -> None:
    print_utf8(to_json(result))


def print_table(
    columns: Mapping[str, Sequence[str | Text]], text_columns: Sequence[str] = ("unit",)
) -> None:
    """Print cells by column. No cell is ever cut short: a narrow terminal wraps the line."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        words = name in (*text_columns, "decision")
        table.add_column(_shown(name), justify="left" if words else "right", no_wrap=True)
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*map(_shown, cells))
    table.width = out.measure(table, options=out.options.update_width(10_000)).maximum
    out.print()
    out.print(table, crop=False)


def _shown(cell: str | Text) -> Text:
    """Escaped before the table is measured, so that its columns line up."""
    text = Text(cell) if isinstance(cell, str) else cell.copy()
    text.plain = escaped(text.plain, out.encoding)
    return text


def print_notes(notes: Iterable[str], console: Console = err) -> None:
    for note in notes:
        is_warning = note.startswith(WARNING)
        console.print(
            note if is_warning else f"Note: {note}", style="yellow" if is_warning else None
        )


def warn(sentence: str, about: str = "") -> None:
    err.print(f"Warning{f' ({about})' if about else ''}: {sentence}", style="yellow")
