"""Where the command line prints: results to standard output, everything else to standard error."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from prognostics._util.formatting import to_json
from prognostics._util.streams import escaped, print_utf8
from prognostics.analysis.terms import as_flag
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, Terms, worded

Columns: TypeAlias = Mapping[str, Iterable[str | Text]]

_terms: ContextVar[Terms] = ContextVar("terms", default=as_flag)


@contextmanager
def in_terms(terms: Terms) -> Iterator[None]:
    """Spell the options in whatever is printed within, and in an error that passes through."""
    token = _terms.set(terms)
    try:
        yield
    except InputError as error:
        error.args = (worded(str(error), terms),)
        raise
    finally:
        _terms.reset(token)


class _Console(Console):
    def print(self, *objects: object, **options: Any) -> None:  # noqa: ANN401
        super().print(*worded(objects, _terms.get()), **options)


# Markup is off because unit names and file names are the user's text.
out = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = _Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def json_text(result: object) -> str:
    return to_json(worded(result, _terms.get()))


def print_json(result: object) -> None:
    print_utf8(json_text(result))


def print_table(columns: Columns, text_columns: Sequence[str] = ("unit",)) -> None:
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


def print_notices(notices: Iterable[Notice], console: Console = err) -> None:
    for each in notices:
        style = "yellow" if each.is_warning else None
        console.print(f"{each.severity.title()}: " + each.text, style=style)


def warn(sentence: str, about: str = "") -> None:
    label = f"Warning ({about}): " if about else "Warning: "
    err.print(label + sentence, style="yellow")
