"""Advice is written with flags. Whoever runs a pipeline is given the keys of its file instead."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import is_dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from prognostics._util.options import Option, options_of
from prognostics.analysis.settings import Settings
from prognostics.errors import InputError
from prognostics.records.written import as_keys

_in_pipeline = ContextVar("in_pipeline", default=False)
_TAKE_A_WORD = ("family", "pooling", "repair_effect", "method", "path")
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_PAIR = rf"""(?:[^\s="']*=(?:{_QUOTED}|[^\s,;()]*[^\s,;().]|)|"[^"=]*=[^"]*"|'[^'=]*=[^']*')"""
_A_SENTENCE = 2
"""Text with fewer spaces may be a name, which is never changed."""


@contextmanager
def in_a_pipeline() -> Iterator[None]:
    """Within it, advice is `reworded`, and so is that of an error."""
    token = _in_pipeline.set(True)
    try:
        yield
    except InputError as error:
        if type(error) is InputError:
            error.args = (reworded(str(error)),)
        raise
    finally:
        _in_pipeline.reset(token)


def reworded(told: Any) -> Any:  # noqa: ANN401
    """A sentence, or the sentences in some lists and dicts, as they suit the command at work."""
    if not _in_pipeline.get():
        return told
    if isinstance(told, dict):
        return {key: reworded(each) for key, each in told.items()}
    if isinstance(told, list | tuple):
        return list(map(reworded, told))
    if type(told) is str and "--" in told and told.count(" ") >= _A_SENTENCE:
        return _flags().sub(_as_key, told)
    return told


@cache
def _options() -> dict[str, tuple[str, Option]]:
    """By flag: the table that has its key."""
    tables = [each for each in options_of(Settings) if is_dataclass(each.kind)]
    return {own.flag: (table.name, own) for table in tables for own in options_of(table.kind)}


@cache
def _flags() -> re.Pattern[str]:
    """A flag with its values; or else a command or a user's text, which is passed over."""
    each = [
        rf"{flag}(?![\w-])(?: {_value_of(option)}(?: {flag} {_value_of(option)})*)?"
        for flag, (_, option) in _options().items()
    ]
    flag = rf"(?P<flag>{'|'.join(each)})(?: with no name)?"
    return re.compile(rf"`[^`]*`|(?<![^\s(])(?:'[^']*'|{flag})")


def _value_of(option: Option) -> str:
    """What would be the option's value, and not the next word of a sentence."""
    if get_origin(option.kind) is dict:
        return _PAIR
    if get_origin(option.kind) is Literal:
        return rf"(?:{'|'.join(map(re.escape, get_args(option.kind)))})(?!\w)"
    if option.name in (*_TAKE_A_WORD, "assume"):
        return r"[a-z][\w-]*"
    return r"(?:[A-Z]{3,}|\d[\d-]*(?:\.\d+)?)\b"


def _as_key(found: re.Match[str]) -> str:
    if not found["flag"]:
        return found[0]
    flag, _, rest = found["flag"].partition(" ")
    table, option = _options()[flag]
    values = rest.split(f" {flag} ") if rest else []
    if not values or (values[0].isupper() and "=" not in values[0]):
        return f"[{table}] {option.name}"
    value: object = _typed(values[0])
    if get_origin(option.kind) is dict:
        pairs = ["".join(shlex.split(each)).partition("=") for each in values]
        value = {name: _typed(text) if option.name == "priors" else text for name, _, text in pairs}
    elif get_origin(option.kind) is tuple:
        value = list(map(_typed, values))
    return f"[{table}] {as_keys({option.name: value})}"


def _typed(text: str) -> object:
    with suppress(ValueError):
        numbers = [float(each) for each in text.split(":")]
        return numbers if len(numbers) > 1 else numbers[0]
    return text
