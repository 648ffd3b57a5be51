"""Options written out to be pasted: as flags, or as keys of a pipeline file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from datetime import date
from functools import cache
from typing import Any

import tomli_w

from prognostics._util.commands import as_command
from prognostics._util.options import Option, options_of
from prognostics.analysis.settings import Settings
from prognostics.errors.notices import Mention, say

FOR_DEPOT_DATES = say("For depot dates, give {min_mtbf}, or {repair_cost} and {overhaul_cost}.")


def as_flag(mention: Mention, own: Iterable[Option] = ()) -> str:
    """The command line's terms. An argument is spelt as a flag if it is among a command's own."""
    if name := mention.argument:
        flag = Option(name, object).flag
        return next((each.flag for each in own if name == each.name or flag == each.flag), name)
    flag = _settings()[mention.name][1].flag
    spelt = flag if mention.value is None else as_flags({mention.name: mention.value})
    return f"{spelt} {mention.hint}" if mention.hint else spelt


def as_key(mention: Mention) -> str:
    """A pipeline's terms."""
    if name := mention.argument:  # only the outlook's keys differ from the arguments' names
        return name.replace("outlook_", "[outlook] ")
    (table, setting), value = _settings()[mention.name], mention.value
    if value is None:
        return f"[{table}] {setting.name}"
    value = date.fromisoformat(str(value)) if setting.kind is date else value
    return f"[{table}] {as_keys({setting.name: value})}"


def as_flags(options: Mapping[str, Any]) -> str:
    if priors := options.get("priors"):  # a range is one word
        options = {**options, "priors": {n: ":".join(map(_plain, r)) for n, r in priors.items()}}
    return " ".join(
        f"{_settings()[name][1].flag} {word}"
        for name, value in options.items()
        for word in _words(value)
    )


def as_keys(options: Mapping[str, object]) -> str:
    return "\n".join(f"{name} = {_inline(value)}" for name, value in options.items())


@cache
def _settings() -> dict[str, tuple[str, Option]]:
    """Each setting by name, with that of its table."""
    tables = [each for each in options_of(Settings) if is_dataclass(each.kind)]
    return {own.name: (table.name, own) for table in tables for own in options_of(table.kind)}


def _words(value: object, key: str | None = None) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from _words(each, name)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _words(each, key)
    elif key is None:
        yield as_command(_plain(value))
    elif as_command(key) == key:
        yield f"{key}={(text := _plain(value)) and as_command(text)}"
    else:
        yield as_command(f"{key}={_plain(value)}")


def _plain(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _inline(value: object) -> str:
    """TOML on one line, to stand in a sentence. tomli-w would spread a table or a list."""
    if isinstance(value, Mapping):
        keys = (tomli_w.dumps({key: 0}).removesuffix(" = 0\n") for key in value)
        pairs = map("{} = {}".format, keys, map(_inline, value.values()))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return _plain(value)
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
