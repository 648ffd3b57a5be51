"""The report's panels, and a figure as SVG with its title and caption."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prognostics._util.figures import StyledAxes, tick, to_svg

NARROW = 4.0
"""The width in inches of figures that stand three abreast."""


def new_panel(
    left: float = 0.68, bottom: float = 0.45, height: float = 2.9, width: float = 5.0
) -> Axes:
    """The one axes of a figure, by default half a page wide. Sizes are in inches.

    Fixed margins spare the second drawing that an automatic layout takes.
    """
    edge = 0.2
    box = left / width, bottom / height, 1 - (left + edge) / width, 1 - (bottom + edge) / height
    axes = Figure(figsize=(width, height)).add_axes(box, axes_class=StyledAxes)
    tick_plainly(axes)
    return axes


def tick_plainly(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: tick(value))


def tick_by_date(axes: Axes, most: int) -> None:
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=most))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


@dataclass(frozen=True)
class Picture:
    """A figure as it stands in the page."""

    title: str
    caption: str
    svg: str

    @classmethod
    def of(cls, axes: Axes, title: str, caption: str) -> Self:
        assert isinstance(axes.figure, Figure)
        return cls(title, caption, to_svg(axes.figure))

    @classmethod
    def drawn(cls, title: str, draw: Callable[..., str], *of: object, **size: float) -> Self:
        """On a new panel, by a function that takes the axes first and gives the caption."""
        return cls.of(axes := new_panel(**size), title, draw(axes, *of))
