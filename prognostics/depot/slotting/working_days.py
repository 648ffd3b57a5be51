"""The days on which a depot works: its week and its closed periods."""

import re
import reprlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from prognostics.errors import InputError

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = np.timedelta64(1, "D")
_LONGEST = 3653 * _DAY  # a closed period: NumPy steps through its days one at a time


def calendar_of(working_days: str | None, closed: Sequence[str]) -> np.busdaycalendar:
    periods = (np.arange(first, last + _DAY, _DAY) for first, last in map(_period, closed))
    holidays = np.concatenate([np.empty(0, "datetime64[D]"), *periods])
    return np.busdaycalendar(week_of(working_days), holidays)


def week_of(working_days: str | None) -> list[bool]:
    """Whether each day from Monday is worked, from such as "mon-wed,sat". None is every day."""
    if working_days is None:
        return [True] * 7
    worked: set[int] = set()
    for part in str(working_days).lower().split(","):
        ends = [_weekday(name.strip(), working_days) for name in part.split("-", 1)]
        worked |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return [day in worked for day in range(7)]


def _weekday(name: str, given: object) -> int:
    for place, day in enumerate(_WEEK):
        if len(name) >= 3 and day.startswith(name):
            return place
    raise InputError(
        "working_days must name days of the week, such as 'mon-fri' or 'mon-wed,sat', "
        f"not {reprlib.repr(given)}."
    )


def closed_periods(closed: object) -> tuple[str, ...]:
    """Each period, checked, as "FIRST:LAST" or as its one day."""
    if closed is None:
        return ()
    each = closed if isinstance(closed, Iterable) and not isinstance(closed, str) else [closed]
    periods = map(_period, each)
    return tuple(str(first) if first == last else f"{first}:{last}" for first, last in periods)


def _period(given: object) -> tuple[np.datetime64, np.datetime64]:
    ends = given.split(":") if isinstance(given, str) else given
    days = [_day(each) for each in (ends if isinstance(ends, list | tuple) else [ends])]
    if len(days) not in (1, 2) or np.isnat(days).any():
        raise InputError(
            "closed must be a day such as 2026-12-25, or a first and a last day such as "
            f"2026-12-24:2027-01-03, not {given!r}."
        )
    if days[-1] < days[0]:
        raise InputError(f"The closed period {days[0]}:{days[-1]} ends before it begins.")
    if days[-1] - days[0] > _LONGEST:
        raise InputError(
            f"The closed period {days[0]}:{days[-1]} lasts over ten years. Check its years."
        )
    return days[0], days[-1]


def _day(given: object) -> np.datetime64:
    """NaT for anything but a whole date: NumPy alone would read "2026" as New Year's Day."""
    if isinstance(given, str | date | np.datetime64) and (
        written := re.fullmatch(r"(\d{4}-\d\d-\d\d)([ T]\d\d:.*)?", str(given).strip())
    ):
        with suppress(ValueError):
            return np.datetime64(written[1], "D")
    return np.datetime64("NaT", "D")
