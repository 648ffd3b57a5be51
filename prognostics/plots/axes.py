"""The report's figures on axes that belong to the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.text import Text

from prognostics._util.figures import StyledAxes, keep_literal
from prognostics.errors import InputError
from prognostics.report.pictures import tick_plainly

_SIZE = (6.4, 3.6)


@contextmanager
def drawing_on(given: Axes | None, title: str = "") -> Iterator[Axes]:
    """Axes that were given keep their own style. New ones take the report's."""
    if given is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot(axes_class=StyledAxes)
    elif isinstance(given, Axes):
        axes = given
    else:
        raise InputError(f"ax must be one Matplotlib Axes, not {type(given).__name__}.")
    theirs = {text.get_text() for text in axes.findobj(Text)}
    tick_plainly(axes)
    axes.set_title(title)
    yield axes
    keep_literal(axes, but=theirs)
