"""The values of a policy's options, as flags and pipeline files write them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from prognostics._util.arguments import as_whole
from prognostics._util.options import NumberOrNever
from prognostics.errors import InputError, unknown
from prognostics.errors.notices import argument
from prognostics.maintenance.load_sharing import Part


def _number(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(argument(key) + f" must be a number, not {value!r}.")
    return value


def _number_or_never(key: str, value: object) -> float:
    if not isinstance(value, str):
        return _number(key, value)
    try:
        return math.inf if value.strip().lower() == "never" else float(value)
    except ValueError:
        raise InputError(argument(key) + f" must be a number or never, not {value!r}.") from None


def _whole(key: str, value: object) -> int:
    return as_whole(key, _number(key, value))


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Path | int):
        raise InputError(argument(key) + f" must be text, not {value!r}.")
    return str(value)


def _pair(key: str, value: object) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(argument(key) + f" must be two numbers, such as [2, 6], not {value!r}.")
    return tuple(_number(key, item) for item in value)


def _parts(key: str, value: object) -> list[Part]:
    known = [field.name for field in fields(Part)]
    if not isinstance(value, list | tuple) or not all(isinstance(p, Mapping) for p in value):
        raise InputError(f"{key} must be a list of tables with the keys {', '.join(known)}.")
    for part in value:
        if extra := [name for name in part if name not in known]:
            raise unknown("key of a candidate", extra[0], known)
        if not {"base_rate", "load_exponent"} <= part.keys():
            raise InputError("Each candidate needs a base_rate and a load_exponent.")
        for name, item in part.items():
            _number(name, item)
    return [Part(**part) for part in value]


READERS: dict[object, Callable[[str, object], Any]] = {
    float: _number,
    int: _whole,
    str: _text,
    Path: _text,
    NumberOrNever: _number_or_never,
    tuple[float, float]: _pair,
    list[Part]: _parts,
}
