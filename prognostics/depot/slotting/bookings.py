"""The bays in use through time, and the ways to book visits one at a time."""

import numpy as np

from prognostics._util.arrays import Indices
from prognostics.depot.slotting.demand import Demand, in_use

_NEVER = np.iinfo(np.intp).max


class Bookings:
    """A step function: from each of ``_times`` to the next, ``_used`` bays are taken."""

    def __init__(self, bays: int, spans: Indices, more: int = 0) -> None:
        """Book the ``spans``, and leave room for so many ``more``."""
        times = np.union1d(spans, [0])
        self._bays, self._steps = bays, len(times)
        self._times = np.append(times, np.full(2 * more + 1, _NEVER))
        self._used = in_use(spans, self._times)

    def book(self, start: int, length: int, visits: int = 1) -> None:
        first = self._step_at(start)
        self._used[first : self._step_at(start + length)] += visits

    def cancel(self, start: int, length: int) -> None:
        self.book(start, length, -1)

    def fits(self, start: int, length: int) -> bool:
        return self._blocked_until(start, length) == start

    def earliest(self, start: int, length: int) -> int:
        while (later := self._blocked_until(start, length)) > start:
            start = later
        return start

    def nearest(self, times: Indices, length: int) -> Indices:
        """The starts that fit on either side of each time, as two columns."""
        full = np.flatnonzero(self._used >= self._bays)
        first = np.append(0, self._times[full + 1])
        last = np.append(self._times[full], _NEVER) - length
        first, last = first[first <= last], last[first <= last]
        gaps = (last.searchsorted(times)[:, None] + [-1, 0]).clip(min=0)
        return times[:, None].clip(first[gaps], last[gaps])

    def _blocked_until(self, start: int, length: int) -> int:
        first, last = self._times.searchsorted((start + 1, start + length)).tolist()
        (full,) = (self._used[first - 1 : last] >= self._bays).nonzero()
        return int(self._times[first + full[-1]]) if len(full) else start

    def _step_at(self, time: int) -> int:
        """The step that begins at a time, which is split off if need be."""
        at, end = int(self._times.searchsorted(time)), self._steps
        if self._times[at] != time:
            self._times[at + 1 : end + 1] = self._times[at:end]
            self._used[at : end + 1] = self._used[at - 1 : end]
            self._times[at], self._steps = time, end + 1
        return at


def packed(demand: Demand, aims: Indices) -> Indices:
    """List scheduling: in the order of their aims, each visit takes the first bay to be free.

    It waits for one from its aim, or from its ideal start if that is earlier.
    """
    bookings, starts = Bookings(demand.bays, demand.booked, len(demand)), aims.copy()
    ready, lengths = np.minimum(aims, demand.ideal).tolist(), demand.lengths.tolist()
    searched: dict[int, tuple[int, int]] = {}  # so that a long queue is walked only once
    for unit in np.argsort(aims, kind="stable").tolist():
        start, length = ready[unit], lengths[unit]
        since, until = searched.get(length, (0, 0))
        if since <= start <= until:
            start = until
        else:
            since = start
        starts[unit] = start = bookings.earliest(start, length)
        searched[length] = since, start
        bookings.book(start, length)
    return starts


def gaps_filled(demand: Demand, starts: Indices) -> Indices:
    """Move each displaced visit, costliest first, to its ideal start or else to a better gap."""
    bookings, starts = Bookings(demand.bays, demand.spans(starts), len(demand)), starts.copy()
    options = np.column_stack([demand.ideal] * 3)
    for length in np.unique(demand.lengths):
        alike = demand.lengths == length
        options[alike, 1:] = bookings.nearest(demand.ideal[alike], length)
    now = demand.excess(demand.units, starts)
    costs = demand.excess(demand.units[:, None], options)
    options = np.where(costs < now[:, None], options, -1)
    options = np.take_along_axis(options, costs.argsort(axis=1, kind="stable"), axis=1)
    for unit in np.argsort(-now, kind="stable").tolist():
        if better := [start for start in options[unit].tolist() if start >= 0]:
            start, length = int(starts[unit]), int(demand.lengths[unit])
            bookings.cancel(start, length)
            starts[unit] = start = next((at for at in better if bookings.fits(at, length)), start)
            bookings.book(start, length)
    return starts
