"""Options that are declared once, as fields of a dataclass, for flags, files and Python alike."""

from dataclasses import MISSING, dataclass, fields
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints


class NumberOrNever:
    """As `Help.written`: a number, or "never" for infinity."""


@dataclass(frozen=True)
class Help:
    """What a field means, in ``Annotated`` beside its type. Only such fields get a flag.

    Attributes
    ----------
    metavar, flag, panel
        How ``--help`` shows its value, its flag if not its name, and the heading it stands under.
    written
        Its type in flags and files, where Python takes more than they do.
    """

    text: str
    metavar: str | None = None
    flag: str | None = None
    panel: str | None = None
    written: object = None
    least: int | None = None


@dataclass(frozen=True)
class Option:
    """A field: its type apart from None, and its default, which is `MISSING` if it is required."""

    name: str
    kind: object
    help: Help | None = None
    default: object = None

    @property
    def written(self) -> object:
        return (self.help and self.help.written) or self.kind

    @property
    def flag(self) -> str:
        return (self.help and self.help.flag) or f"--{self.name.replace('_', '-')}"


@cache
def options_of(declared: type) -> tuple[Option, ...]:
    """A dataclass's fields. A type that is imported only for type checking counts as `Any`."""
    hints, options = _hints_of(declared), []
    for each in fields(declared):
        kind, meaning = unwrapped(hints[each.name])
        default = each.default if each.default_factory is MISSING else None
        options.append(Option(each.name, kind, meaning[0] if meaning else None, default))
    return tuple(options)


def unwrapped(hint: object) -> tuple[object, list[Any]]:
    """A type without its ``| None``, and what it is annotated with."""
    kind, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    members = [each for each in get_args(kind) if each is not NoneType]
    is_optional = get_origin(kind) in (UnionType, Union) and len(members) == 1
    return members[0] if is_optional else kind, notes


def _hints_of(declared: type) -> dict[str, object]:
    late: dict[str, object] = {}
    while True:
        try:
            return get_type_hints(declared, localns=late, include_extras=True)
        except NameError as error:
            late[str(error.name)] = Any
