"""Flags made from declared options, so that an option is written down once."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass, is_dataclass
from functools import partial, wraps
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, get_args

import typer

from prognostics._util.options import Help, Option, options_of, unwrapped
from prognostics.analysis.terms import as_flag
from prognostics.cli.console import in_terms
from prognostics.errors import InputError
from prognostics.records.options import OF_READINGS, ReadOptions

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed and input give the same output.")]
PipelineFile = Annotated[Path, typer.Argument(metavar="PIPELINE.toml", help="The pipeline file.")]
Wait = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="Wait for a store or an output in use.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

LogOptions = Annotated[
    ReadOptions, *(each.name for each in options_of(ReadOptions) if each.name not in OF_READINGS)
]

_QUERY_OPTIONS = (
    Option(
        "query",
        tuple[str, ...],
        Help("Read a SELECT from the URL; NAME=SQL for one of several.", "SQL"),
    ),
    Option(
        "parameters",
        dict[str, str],
        Help("The value for :NAME in a query.", "NAME=VALUE", "--parameter"),
    ),
)
_AS_THEY_ARE = (int, float, str, Path, tuple[float, float])
_PAIRS, _RANGES = dict[str, str], dict[str, float | list[float]]
_LISTS, _NUMBERS = dict[str, str | tuple[str, ...]], dict[str, float]


@dataclass(frozen=True)
class Flags:
    """In ``Annotated``: a parameter is what ``build`` makes of these options, given by name."""

    options: Sequence[Option]
    build: Callable[..., object] = dict
    panel: str | None = None
    optional: bool = False
    """Whether all may be left out together, which gives None."""

    def parameters(self, group: str) -> Iterator[inspect.Parameter]:
        for each in self.options:
            meaning, kind, default = each.help or Help(""), each.written, each.default
            if kind not in _AS_THEY_ARE:  # it is read from text, and the library has its default
                kind, default = list[str] if isinstance(kind, GenericAlias) else str, None
            if default is MISSING:
                default = None if self.optional else inspect.Parameter.empty
            panel = meaning.panel or self.panel
            flag = typer.Option(
                each.flag,
                help=meaning.text,
                metavar=meaning.metavar,
                rich_help_panel=panel,
                min=meaning.least,
            )
            yield inspect.Parameter(
                f"{group}_{each.name}",
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=Annotated[kind, flag],
            )

    def value(self, group: str, arguments: dict[str, Any]) -> object:
        """Take these flags' values out of a command's arguments."""
        given = {each: arguments.pop(f"{group}_{each.name}") for each in self.options}
        values = {each.name: _read(each, v) for each, v in given.items() if v is not None}
        needed = [each for each in given if each.default is MISSING]
        if self.optional and any(given[each] is None for each in needed):
            both = " and ".join(each.flag for each in needed)
            if any(each.name in values for each in needed):
                raise InputError(f"Give both {both}, or neither.")
            if stated := [each.flag for each in given if each.name in values]:
                raise InputError(f"{stated[0]} needs {both}.")
            return None
        return self.build(**values)


Queries = Annotated[dict, Flags(_QUERY_OPTIONS, panel="From a database")]


def tables(meaning: str) -> typer.models.ArgumentInfo:
    """The argument that names the records. It is text, as a Path would spoil a URL."""
    return typer.Argument(
        help=f"{meaning} One or more files, or with --query a database's URL or env:VARIABLE."
    )


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put flags in place of each parameter that is a dataclass of options, or has `Flags`.

    ``Annotated[Options, "one", "another"]`` offers only the fields that it names. Messages name
    an argument by its flag, if the command has one.
    """
    signature = inspect.signature(command, eval_str=True)
    groups = {name: _flags_for(each.annotation) for name, each in signature.parameters.items()}
    parameters = [each for name, each in signature.parameters.items() if not groups[name]]
    options = [Option(each.name, each.annotation) for each in parameters if _is_flag(each)]
    for name, flags in groups.items():
        if flags:
            parameters += flags.parameters(name)
            options += flags.options

    @wraps(command)
    def run(**arguments: object) -> None:
        with in_terms(partial(as_flag, own=options)):
            built = {name: flags.value(name, arguments) for name, flags in groups.items() if flags}
            command(**arguments, **built)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def numbers_in(text: str, option: str) -> float | tuple[float, float]:
    """One number, or a range written LOW:HIGH."""
    try:
        low, colon, high = text.partition(":")
        return (float(low), float(high)) if colon else float(low)
    except ValueError:
        raise InputError(f"{option} takes a number or LOW:HIGH, not '{text}'.") from None


def named_numbers(
    pairs: Iterable[str] | None, option: str
) -> dict[str, float | tuple[float, float]]:
    """Values written NAME=NUMBER or NAME=LOW:HIGH."""
    named = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{option} needs a name and a value, as in beta=1:3, not '{pair}'.")
        named[name.strip()] = numbers_in(value, f"{option} {name}")
    return named


def _is_flag(parameter: inspect.Parameter) -> bool:
    _, notes = unwrapped(parameter.annotation)
    return any(isinstance(each, typer.models.OptionInfo) for each in notes)


def _flags_for(annotation: object) -> Flags | None:
    kind, notes = unwrapped(annotation)
    if notes and isinstance(notes[0], Flags):
        return notes[0]
    if not (isinstance(kind, type) and is_dataclass(kind)):
        return None
    options = [each for each in options_of(kind) if each.name in notes or not notes]
    return Flags(options, kind, getattr(kind, "panel", None), type(None) in get_args(annotation))


def _read(option: Option, given: list[str]) -> object:
    if option.kind == _RANGES:
        return named_numbers(given, option.flag)
    if option.kind not in (_PAIRS, _LISTS, _NUMBERS):
        return given
    values: dict[str, list[str]] = {}
    for text in given:
        # The side that is the user's own text, a name or an order type, may hold an =.
        key, equals, value = (
            text.rpartition("=") if option.name.endswith("events") else text.partition("=")
        )
        if not equals:
            raise InputError(
                f"{option.flag} takes {option.help and option.help.metavar}, not '{text}'."
            )
        values.setdefault(key.strip(), []).append(value.strip())
    if option.kind == _LISTS:
        return values
    for key, (first, *others) in values.items():
        if (other := next((each for each in others if each != first), None)) is not None:
            raise InputError(f"{option.flag} gives '{key}' as both '{first}' and '{other}'.")
    if option.kind == _NUMBERS:
        return {key: _number_in(each[0], f"{option.flag} {key}") for key, each in values.items()}
    return {key: each[0] for key, each in values.items()}


def _number_in(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} takes a number, not '{text}'.") from None
