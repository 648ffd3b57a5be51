"""Checks on numeric arguments, which come as NumPy's types as often as Python's."""

import math
import reprlib
from dataclasses import MISSING
from decimal import Decimal
from numbers import Integral, Real

from prognostics._util.options import options_of
from prognostics.errors import InputError
from prognostics.errors.notices import argument


def as_number(name: str, value: object) -> float:
    """One number of any type, as a plain int or float."""
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    raise InputError(argument(name) + f" must be a number, not {reprlib.repr(value)}.")


def as_whole(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    number = as_number(name, value)
    if not (least <= number <= most and number % 1 == 0):
        allowed = f"from {least} to {most:,}" if most < math.inf else f"of {least} or more"
        raise InputError(argument(name) + f" must be a whole number {allowed}, not {number}.")
    return int(number)


def as_age_or_never(name: str, given: float | str | None) -> float | None:
    """A number above 0, which is infinite for "never"."""
    if given is None:
        return None
    try:
        age = math.inf if str(given).strip().lower() in ("never", "none") else float(given)
    except (TypeError, ValueError):
        age = math.nan
    if isinstance(given, bool) or not age > 0:
        raise InputError(argument(name) + f" must be an age above 0, or never, not {given!r}.")
    return age


def make_numbers_plain(options: object) -> None:
    """Pass a frozen dataclass's int and float fields through `as_number`. None is the default."""
    declared: type = type(options)
    for each in options_of(declared):
        if (value := getattr(options, each.name)) is None and each.default is not MISSING:
            object.__setattr__(options, each.name, each.default)
        elif each.kind in (int, float):
            number = as_number(each.name, value)
            whole = each.kind is int and number % 1 == 0
            object.__setattr__(options, each.name, int(number) if whole else number)


def require_positive(**values: object) -> None:
    """Refuse any given value that is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not 0 < as_number(name, value) < math.inf:
            raise InputError(argument(name) + f" must be a finite number above 0, not {value}.")


def require_not_negative(**values: object) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= as_number(name, value) < math.inf:
            raise InputError(argument(name) + f" must be a finite number, 0 or above, not {value}.")


def as_probability(name: str, value: object, example: float) -> float:
    if not 0 < (number := as_number(name, value)) < 1:
        raise InputError(
            argument(name) + f" must lie between 0 and 1, such as {example}, not {value}."
        )
    return number
