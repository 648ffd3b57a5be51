"""How a result shows itself in a notebook: a few sentences, tables and a figure, of bounded size.

Text takes the theme's colour and tints are translucent, so light and dark themes both serve.
"""

from __future__ import annotations

import math
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from html import escape
from typing import TYPE_CHECKING, Any

from prognostics._util.formatting import counted, number

if TYPE_CHECKING:
    import pandas as pd

Formats = Mapping[str, Callable[[Any], str]]

_MOST_SENTENCES, _MOST_COLUMNS, _MOST_LETTERS = 12, 12, 600
_LINE = "margin:.3em 0;max-width:52em"
_WARNING = f"{_LINE};padding:.3em .6em;border-left:3px solid #d98200;background:#d9820022"


def to_html(
    headline: str,
    *sentences: str,
    warnings: Iterable[str] = (),
    tables: Mapping[str, pd.DataFrame | None] | None = None,
    formats: Formats | None = None,
    rows: int = 12,
    svg: str = "",
) -> str:
    """What a ``_repr_html_`` returns. All text is escaped, and what is long is cut and counted.

    Parameters
    ----------
    tables
        By caption. An empty one is left out, and an index is shown if it has a name.
    formats
        How to write the values of a column, by its name, where the default does not serve.
    rows
        How many of each table's first rows to show.
    svg
        A figure, from `figures.to_svg`.
    """
    parts = [
        f'<p style="{_LINE}"><strong>{_text(headline)}</strong></p>',
        *_paragraphs(sentences, "note", _LINE),
        *_paragraphs(warnings, "warning", _WARNING),
        *(
            _table(caption, table, formats or {}, rows)
            for caption, table in (tables or {}).items()
            if table is not None and len(table)
        ),
        _image(svg, headline) if svg else "",
    ]
    # The classes keep MathJax from reading two dollar signs as a formula.
    return f'<div class="prognostics tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _paragraphs(sentences: Iterable[str], noun: str, style: str) -> list[str]:
    lines = [each for each in sentences if each]
    if (rest := len(lines) - _MOST_SENTENCES) > 1:
        lines[_MOST_SENTENCES:] = [f"And {counted(rest, f'more {noun}')}."]
    return [f'<p style="{style}">{_text(line)}</p>' for line in lines]


def _table(caption: str, table: pd.DataFrame, formats: Formats, rows: int) -> str:
    shown = table.iloc[:rows, :_MOST_COLUMNS]
    cuts = [
        f"first {kept} of {counted(size, noun)}"
        for kept, size, noun in zip(shown.shape, table.shape, ("row", "column"), strict=True)
        if kept < size
    ]
    shown = shown.reset_index(drop=not any(shown.index.names), allow_duplicates=True)
    title = _text(caption + (f" ({', '.join(cuts)})" if cuts else ""))
    texts = shown.apply(lambda values: _written(values, formats.get(values.name, _plain)))
    return (
        f'<p style="margin:.8em 0 .2em"><em>{title}</em></p>'
        f'<div style="overflow-x:auto">{texts.to_html(index=False, border=0)}</div>'
    )


def _written(values: pd.Series, write: Callable[[Any], str]) -> list[str]:
    return [
        "" if gap else _cut(write(each)) for each, gap in zip(values, values.isna(), strict=True)
    ]


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return number(value) if math.isfinite(value) else str(value)
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


def _image(svg: str, description: str) -> str:
    """As an image, so that its style sheet and its ids do not reach the rest of the notebook."""
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return f'<img src="{source}" alt="{_text(description)}" style="max-width:100%;margin-top:.6em">'


def _text(text: str) -> str:
    return escape(_cut(text))


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}…"
