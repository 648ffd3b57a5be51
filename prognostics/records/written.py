"""Reading options written out to be pasted: as flags, or as keys of the `[input]` table."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date

from prognostics._util.commands import as_command
from prognostics._util.options import options_of
from prognostics.records.options import ReadOptions


def as_flags(options: Mapping[str, object]) -> str:
    flags = {each.name: each.flag for each in options_of(ReadOptions)}
    return " ".join(
        f"{flags[name]} {word}" for name, value in options.items() for word in _arguments(value)
    )


def as_keys(options: Mapping[str, object]) -> str:
    return "\n".join(f"{name} = {_toml(value)}" for name, value in options.items())


def _arguments(value: object, key: str | None = None) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from _arguments(each, name)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _arguments(each, key)
    elif key is None:
        yield as_command(_plain(value))
    elif as_command(key) == key:
        yield f"{key}={(text := _plain(value)) and as_command(text)}"
    else:
        yield as_command(f"{key}={_plain(value)}")


def _plain(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch('[A-Za-z_][A-Za-z0-9_]*', key) else _toml(key)} = {_toml(each)}"
            for key, each in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date | float | int):
        return _plain(value)
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
