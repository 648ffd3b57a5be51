"""The look of every figure. It is set on each artist, since all threads share ``rcParams``."""

import io
import re
import warnings
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from prognostics._util.formatting import number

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
_FONT_SIZE = 9
LEGEND: dict[str, Any] = {"frameon": False, "fontsize": _FONT_SIZE, "labelcolor": INK}

_POINTS_PER_INCH = 72
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}


class StyledAxes(Axes):
    """Axes in the report's style."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:  # noqa: ANN401
        _mend_the_list_of_fonts()
        super().__init__(*args, **kwargs)
        self.spines[["top", "right"]].set_visible(False)
        self.spines[:].set_edgecolor(MUTED)
        self.set_axisbelow(True)
        self.grid(color=GRID, linewidth=0.6)
        self.tick_params(which="both", colors=MUTED, labelsize=_FONT_SIZE)
        for axis in (self.xaxis, self.yaxis):
            axis.label.set(color=INK, size=_FONT_SIZE)

    def set_title(self, *args: Any, **kwargs: Any) -> Text:  # noqa: ANN401
        style: dict[str, Any] = {"loc": "left", "color": INK, "fontsize": _FONT_SIZE + 1}
        return super().set_title(*args, **style | normalize_kwargs(kwargs, Text))

    def text(self, *args: Any, **kwargs: Any) -> Text:  # noqa: ANN401
        style: dict[str, Any] = {"color": INK, "fontsize": _FONT_SIZE}
        return super().text(*args, **style | normalize_kwargs(kwargs, Text))

    def legend(self, *args: Any, **kwargs: Any) -> Legend:  # noqa: ANN401
        return super().legend(*args, **LEGEND | kwargs)


@cache
def _mend_the_list_of_fonts() -> None:
    """Matplotlib remakes a cached list that is no longer JSON, but trusts one that still is."""
    fonts = font_manager.fontManager
    try:
        own = font_manager.FontProperties(family=["DejaVu Sans"])
        # The search reads every entry, and the rest is what other searches read.
        font_manager.get_font(fonts.findfont(own, fallback_to_default=False))
        _ = fonts.get_default_weight(), fonts.defaultFamily["ttf"]
    except Exception:
        vars(fonts).update(vars(font_manager.FontManager()))
        with suppress(OSError):
            for stale in Path(mpl.get_cachedir()).glob("fontlist-*.json"):
                stale.unlink()


def new_figure(width: float = 7.0, height: float = 3.2, panels: int = 1) -> Figure:
    """A figure, sized in inches, with a row of empty axes."""
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.subplots(1, panels, subplot_kw={"axes_class": StyledAxes})
    return figure


def keep_literal(artist: Artist, but: Collection[str] = ()) -> None:
    """Keep a $ in any text that has been drawn, such as a unit's name, from opening mathtext."""
    for text in artist.findobj(Text):
        if "$" in text.get_text() and text.get_text() not in but:
            text.set_parse_math(False)


def to_svg(figure: Figure) -> str:
    """The figure as an ``<svg>`` element. The same figure gives the same text."""
    keep_literal(figure)
    FigureCanvasSVG(figure)  # so that the layout measures text as the renderer does
    figure.set_dpi(_POINTS_PER_INCH)
    no_metadata = dict.fromkeys(("Date", "Creator", "Type", "Format"))
    renderer = _TextRenderer(*figure.bbox.size, buffer := io.StringIO(), metadata=no_metadata)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # only its width is guessed
        figure.draw(renderer)
    renderer.finalize()
    svg = buffer.getvalue()
    return _with_stable_ids(svg[svg.index("<svg") :])


class _TextRenderer(RendererSVG):
    """Writes text as text, so that the browser's fonts draw Korean names.

    Matplotlib does that only by the global ``svg.fonttype``.
    """

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: font_manager.FontProperties,
        angle: float,
        ismath: object = False,
        mtext: Text | None = None,
    ) -> None:
        # The browser's font may be wider than ours, so the text hangs from its aligned point.
        anchor, share = _ANCHORS[mtext.get_horizontalalignment() if mtext else "left"]
        width, _, _ = self.get_text_width_height_descent(s, prop, ismath=False)
        self.writer.element(
            "text",
            s,
            x=f"{share * width:g}",
            transform=f"translate({x:g} {y:g}) rotate({-angle:g})",
            style=f"font: {prop.get_size():g}px 'DejaVu Sans', Verdana, Arial, sans-serif; "
            f"text-anchor: {anchor}; fill: {to_hex(gc.get_rgb())}",
        )


def _with_stable_ids(svg: str) -> str:
    """Matplotlib numbers every figure's groups alike, and gives clips and markers random ids."""
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    numbers = {old: at for at, old in enumerate(re.findall(r'<\w+ id="([^"]+)"', svg))}
    if not numbers:
        return svg
    random_id = re.compile("|".join(numbers))
    digest = sha256(random_id.sub("", svg).encode()).hexdigest()[:10]
    return random_id.sub(lambda found: f"f{digest}-{numbers[found[0]]}", svg)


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
