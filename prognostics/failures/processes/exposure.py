"""The cumulative intensity over spans of age under the calendar, and its inverse."""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import cut
from prognostics.failures.process import Process


class Exposure:
    """Of some spans within ``windows``, at so many ``draws`` of their units' curves.

    Attributes
    ----------
    totals
        The failures expected in each span, shaped (draw, span).
    """

    def __init__(
        self,
        curve: Process,
        calendar: Path | None,
        windows: Histories,
        spans: tuple[Indices, Floats, Floats],
        draws: int,
    ) -> None:
        pieces = cut(calendar.grid if calendar else None, windows, *spans)
        self._curve, self._unit = curve, windows.unit[spans[0][pieces.span]]
        own = curve.of_units(self._unit)
        low, high = (own.expected_failures(at[:, None]) for at in (pieces.since, pieces.until))
        factors = calendar.within(windows, spans[0], pieces) if calendar else 1.0
        self._low, self._factors, self._rises = (
            np.broadcast_to(each, (len(pieces.span), draws)).T
            for each in (low, factors, (high - low) * factors)
        )
        self._bounds = np.searchsorted(pieces.span, np.arange(len(spans[0]) + 1))
        self.totals = np.add.reduceat(self._rises, self._bounds[:-1], axis=1)

    def age_at(self, draw: Indices, span: Indices, failures: Floats) -> Floats:
        """The ages by which so many failures are expected within their spans."""
        before = np.append(0.0, np.cumsum(self._rises))
        first, last = draw * len(self._unit) + self._bounds[[span, span + 1]]
        place = (np.searchsorted(before, before[first] + failures) - 1).clip(first, last - 1)
        into, piece = failures - (before[place] - before[first]), place % len(self._unit)
        reached = self._low[draw, piece] + into / self._factors[draw, piece]
        return self._curve.at(self._unit[piece], draw).age_at(reached)
