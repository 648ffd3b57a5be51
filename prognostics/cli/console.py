"""Where the command line prints: results to standard output, everything else to standard error."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from prognostics._util.formatting import to_json
from prognostics._util.streams import escaped, print_utf8
from prognostics.analysis.terms import as_flag
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, Terms, worded

# Markup is off because unit names and file names are the user's text.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(result: object) -> None:
    print_utf8(to_json(worded(result, as_flag)))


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


def print_notices(notices: Iterable[Notice], terms: Terms, console: Console = err) -> None:
    for each in notices:
        text = f"{each.severity.title()}: {worded(each.text, terms)}"
        console.print(text, style="yellow" if each.is_warning else None)


def warn(sentence: str, about: str = "") -> None:
    err.print(f"Warning{f' ({about})' if about else ''}: {sentence}", style="yellow")


@contextmanager
def errors_in(terms: Terms) -> Iterator[None]:
    """Spell the options in an error that passes through. Any other is spelt with flags."""
    try:
        yield
    except InputError as error:
        error.args = (worded(str(error), terms),)
        raise
