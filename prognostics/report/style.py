"""The look of every figure, and its way into the page."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prognostics._util.formatting import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, MUTED, GRID = "#1d2733", "#66727f", "#dde2e8"
MODEL, DATA = "#1f62a8", "#3b4652"
DECISION_COLOURS = {
    "overdue": "#b3261e",
    "commit": "#b86500",
    "monitor": "#1f62a8",
    "no_wear_out": "#66727f",
}
DECISION_NAMES = {
    "overdue": "Overdue",
    "commit": "Committed",
    "monitor": "Monitor",
    "no_wear_out": "No wear-out",
}
NARROW = 4.0
"""The width in inches of figures that stand three abreast."""

STYLE: Any = {
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "text.color": INK,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    # Text stays text: the browser's fonts draw Korean names, and a $ in one is not mathematics.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "prognostics",
}


def styled() -> Any:
    """A context, or a decorator, within which figures take the report's style."""
    return mpl.rc_context(STYLE)


def new_figure(width: float = 7.0, height: float = 3.2) -> Figure:
    """An empty figure, sized in inches. Draw on it within `styled`."""
    return Figure(figsize=(width, height), layout="constrained")


def new_panel(
    left: float = 0.68, bottom: float = 0.45, height: float = 2.9, width: float = 5.0
) -> Axes:
    """The one axes of a figure, by default half a page wide. Sizes are in inches.

    Fixed margins spare the second drawing that an automatic layout takes.
    """
    edge = 0.2
    axes = Figure(figsize=(width, height)).add_axes(
        (left / width, bottom / height, 1 - (left + edge) / width, 1 - (bottom + edge) / height)
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: tick(value))
    return axes


def tick(value: float) -> str:
    """A number short enough for an axis."""
    return (
        f"{value:.3g}".replace("e+0", "e").replace("e+", "e")
        if abs(value) >= 1e6
        else number(value)
    )


def with_unit(label: str, age_unit: str) -> str:
    return f"{label} ({age_unit})" if age_unit else label


def width_of(text: str) -> int:
    """In letters, of which a Korean or Chinese one counts double."""
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def shortened(name: str, most: int = 22) -> str:
    """A name on one line that fits a margin. Its middle goes, for names often differ at the end."""
    name = " ".join(name.split())
    if width_of(name) <= most:
        return name
    cuts = (f"{name[:kept]}…{name[-kept:]}" for kept in range(most // 2, 0, -1))
    return next(cut for cut in cuts if width_of(cut) <= most)


@dataclass(frozen=True)
class Picture:
    """A figure as it stands in the page."""

    title: str
    caption: str
    svg: str

    @classmethod
    def of(cls, axes: Axes, title: str, caption: str) -> Picture:
        assert isinstance(axes.figure, Figure)
        return cls(title, caption, to_svg(axes.figure))


def to_svg(figure: Figure) -> str:
    """The figure as an ``<svg>`` element."""
    buffer = io.StringIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # only its width is guessed
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    text = buffer.getvalue()
    # Every figure numbers its groups alike, and a page's ids must differ.
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
