"""Options that are declared once, as fields of a dataclass, for flags, files and Python alike."""

from dataclasses import MISSING, dataclass, fields
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Union, get_args, get_origin, get_type_hints


@dataclass(frozen=True)
class Help:
    """What a field means, in ``Annotated`` beside its type. Only such fields get a flag.

    Attributes
    ----------
    metavar, flag, panel
        How ``--help`` shows its value, its flag if not its name, and the heading it stands under.
    never
        Whether it may be infinite, which is written "never".
    """

    text: str
    metavar: str | None = None
    flag: str | None = None
    panel: str | None = None
    never: bool = False


@dataclass(frozen=True)
class Option:
    """A field: its type apart from None, and its default, which is `MISSING` if it is required."""

    name: str
    kind: object
    help: Help | None = None
    default: object = None


@cache
def options_of(declared: type) -> tuple[Option, ...]:
    hints, options = get_type_hints(declared, include_extras=True), []
    for each in fields(declared):
        kind, meaning = unwrapped(hints[each.name])
        default = each.default if each.default_factory is MISSING else None
        options.append(Option(each.name, kind, meaning[0] if meaning else None, default))
    return tuple(options)


def unwrapped(hint: object) -> tuple[object, list]:
    """A type without its ``| None``, and what it is annotated with."""
    kind, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    members = [each for each in get_args(kind) if each is not NoneType]
    return members[0] if get_origin(kind) in (UnionType, Union) and len(
        members
    ) == 1 else kind, notes
