"""The look of every figure, and its way into the page."""

from __future__ import annotations

import io
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

INK, MUTED, GRID = "#1d2733", "#66727f", "#dde2e8"
MODEL, DATA = "#1f62a8", "#3b4652"
DECISION_COLOURS = {
    "overdue": "#b3261e",
    "commit": "#b86500",
    "monitor": "#1f62a8",
    "no_wear_out": "#66727f",
}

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


def to_svg(figure: Figure) -> str:
    """The figure as an ``<svg>`` element."""
    buffer = io.StringIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # only its width is guessed
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    text = buffer.getvalue()
    return text[text.index("<svg") :]
