"""Histories cut at every failure, so that each is the life of one part."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.failures.data.histories import ROUNDING, Histories

_LEAST_RENEWED = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Lives(Histories):
    """Each ends in its one failure, or is suspended.

    A life that was under way when the records began enters late if its age is known. If not it is
    left out, and only its unit's present life is kept, with the age seen so far and no exposure.

    Attributes
    ----------
    uncut
        The histories that these were cut from.
    unseen
        Per unit: the most by which its present part may be older than its history says.
    """

    uncut: Histories
    unseen: Floats

    @classmethod
    def of(cls, uncut: Histories, ages_known: bool = False) -> Self:
        failed = _found_failed(uncut)
        history = np.repeat(np.arange(len(uncut.unit)), uncut.counts + 1)
        fails, opens = np.diff(history, append=-1) == 0, np.diff(history, prepend=-1) > 0
        until = uncut.end[history]
        until[fails] = failed
        since = np.where(opens, uncut.entry[history], np.roll(until, 1))
        unknown = opens & (not ages_known and of_unknown_age(uncut)[history])
        born = np.where(opens & ~unknown, 0.0, since)

        current = np.diff(uncut.unit[history], append=-1) != 0
        kept = current | (~unknown & (fails | (until > since)))
        counted = (fails & ~unknown)[fails]
        ages = [uncut.failure_age, *(() if uncut.period is None else uncut.period.T)]
        age, *period = (np.subtract(ages, born[fails]).clip(min=0.0))[:, counted]
        return cls(
            unit=uncut.unit[history][kept],
            origin=(uncut.origin[history] + born)[kept],
            entry=(np.where(unknown, until, since) - born)[kept],
            end=(until - born)[kept],
            failure_history=np.flatnonzero((fails & ~unknown)[kept]),
            failure_age=age,
            resolution=uncut.resolution,
            period=np.transpose(period) if period else None,
            clock=uncut.clock,
            fail_once=uncut.fail_once,
            spells=uncut.spells,
            uncut=uncut,
            unseen=np.where(unknown, since, 0.0)[current],
        )

    @property
    def recorded(self) -> Histories:
        return self.uncut

    def windows(self) -> Histories:
        """The spans of observation, with no failure, that would be the same had others come."""
        failed, lengths = self.counts > 0, self.end - self.entry
        waits = lengths <= self.resolution
        if self.clock:
            waits |= np.diff(self.times, axis=0)[0] <= 1
        gives_way = failed | (waits & np.roll(failed, 1))  # to the part that was fitted next
        first = np.flatnonzero(~(self.follows & (self.entry == 0) & np.roll(gives_way, 1)))
        return Histories(
            unit=self.unit[first],
            origin=self.origin[first],
            entry=self.entry[first],
            end=self.entry[first] + np.add.reduceat(lengths, first),
            clock=self.clock,
            spells=self.spells,
        )

    def of_units(self, positions: Indices | range) -> Self:
        positions = positions if isinstance(positions, range) else np.unique(positions)
        own = {"uncut": self.uncut.of_units(positions), "unseen": self.unseen[positions]}
        return replace(super().of_units(positions), **own)  # type: ignore[arg-type]


def is_life_table(histories: Histories) -> bool:
    """Whether each unit is one item: it is never renewed, and its record ends if it fails."""
    if histories.fail_once:
        return True
    at_the_end = _found_failed(histories) >= histories.end[histories.failure_history]
    return bool(
        at_the_end.all() and (histories.unit_counts < 2).all() and not histories.origin.any()
    )


def of_unknown_age(histories: Histories) -> Mask:
    """The windows that open on a part which may have been replaced while nobody looked."""
    fitted_on_record = histories.follows & (~histories.resumes | (np.roll(histories.end, 1) == 0))
    return (histories.entry > 0) & ~fitted_on_record & (not is_life_table(histories))


def renewed_failures(histories: Histories) -> Mask:
    """The failures that an overhaul followed at once: within a step of the meter, or a day."""
    history, slack = histories.failure_history, histories.resolution
    overhauled = np.roll(histories.follows & ~histories.resumes, -1)
    at_once = histories.end[history] - histories.failure_age <= slack * (1 + ROUNDING)
    if histories.clock:
        at_once |= histories.times[1, history] - histories.failure_time <= 1
    return overhauled[history] & at_once & (np.diff(history, append=-1) != 0)


def shows_renewal(histories: Histories) -> bool:
    """Whether the records say that most failures were mended with a new part."""
    renewed = renewed_failures(histories)
    return bool(renewed.sum() >= _LEAST_RENEWED and renewed.mean() > 0.5)


def _found_failed(histories: Histories) -> Floats:
    """The age at which each failure came to light: its own, or that of the next inspection."""
    if histories.period is None:
        return histories.failure_age
    return np.where(histories.is_counted, histories.period[:, 1], histories.failure_age)
