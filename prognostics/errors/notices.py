"""What the package tells its user, as values that each front end puts in its own terms.

The command line says ``--date-order dmy``, a pipeline ``[input] date_order = "dmy"``, and Python
``date_order="dmy"``. So a message marks each option that it names, with `say`:

>>> say("Cannot read {}. Give {date_order}, or see {encoding}.", "{a}.csv", date_order="dmy")
'Cannot read {a}.csv. Give date_order="dmy", or see `encoding`.'

- ``{name}`` is a field of one of the tables of `Settings`, and a keyword gives its value. What
  follows a colon, as in ``{rejects:FILE}``, is for flags alone.
- ``{arg.name}`` is any other argument, such as a policy's. It keeps its name, except under a
  command that has a flag for it.
- The template is a literal, never an f-string. Any other text goes in by ``{}``, or by ``+``, and
  is not interpreted.
- The result is a ``str`` in Python's terms. It keeps its options through ``+``, `joined`, `say` and
  ``str(error)``, and loses them in an f-string. `input_error` is `say` within an `InputError`.
"""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any, Literal, LiteralString, NamedTuple, Self, TypeAlias

from prognostics.errors import (
    ConvergenceWarning,
    InputError,
    ModelWarning,
    OutlookWarning,
    PrognosticsWarning,
    RecordsWarning,
)

_CATEGORIES = {
    "records": RecordsWarning,
    "sampling": ConvergenceWarning,
    "model": ModelWarning,
    "outlook": OutlookWarning,
}
_WARNING = "Warning: "


class Mention(NamedTuple):
    """An option in a message: its name, any value to give it, and what follows its flag."""

    name: str
    value: object = None
    hint: str = ""

    @property
    def argument(self) -> str:
        """Its name, unless it is a setting."""
        return self.name.partition("arg.")[2]


Terms: TypeAlias = Callable[[Mention], str]
"""How a front end spells an option."""


def as_keyword(mention: Mention) -> str:
    name = "model" if mention.name == "family" else mention.name
    if mention.value is None:
        return mention.argument or f"`{name}`"
    return f"{name}={json.dumps(mention.value, ensure_ascii=False)}"


class Message(str):
    """Text in Python's terms, which remembers the options among its ``parts``."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *pieces: str | Mention) -> Self:
        parts = tuple(part for each in pieces for part in parts_of(each))
        message = super().__new__(cls, _spelt(parts, as_keyword))
        message.parts = parts
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)


def parts_of(text: str | Mention) -> tuple[str | Mention, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def _spelt(parts: Iterable[str | Mention], terms: Terms) -> str:
    return "".join(terms(part) if isinstance(part, Mention) else part for part in parts)


def option(name: str, value: object = None, hint: str = "") -> Message:
    """One option as a message. Its value is made plain, so that it reads the same once stored."""
    return Message(Mention(name, json.loads(json.dumps(value, default=str)), hint))


def argument(name: str) -> Message:
    return option(f"arg.{name}")


def say(template: LiteralString, /, *texts: object, **values: object) -> Message:
    """A message whose ``{}`` are the texts in turn, and whose ``{name}`` are options."""
    pieces, remaining = [], iter(texts)
    for literal, name, hint, _ in Formatter().parse(template):
        pieces.append(literal)
        if name:
            pieces.append(option(name, values.get(name), hint or ""))
        elif name is not None:
            text = next(remaining)
            pieces.append(text if isinstance(text, str) else str(text))
    return Message(*pieces)


def input_error(template: LiteralString, /, *texts: object, **values: object) -> InputError:
    return InputError(say(template, *texts, **values))


def joined(separator: str, texts: Iterable[str]) -> Message:
    """As ``str.join``, for the texts that are not empty."""
    return Message(*[piece for text in texts if text for piece in (separator, text)][1:])


def worded(told: Any, terms: Terms) -> Any:  # noqa: ANN401
    """A message, or those within some lists and dicts, as plain text in a front end's terms."""
    if isinstance(told, Message):
        return _spelt(told.parts, terms)
    if isinstance(told, dict):
        return {key: worded(each, terms) for key, each in told.items()}
    if isinstance(told, list | tuple):
        return [worded(each, terms) for each in told]
    return told


@dataclass(frozen=True)
class Notice:
    """One thing that a result's user should know.

    Attributes
    ----------
    code : str
        What kind of notice it is. Unlike the text, it stays the same in later releases.
    text : str
        What it says.
    severity : {"note", "warning"}
        A note says what was inferred or assumed. A warning says that the result may be wrong.
    about : {"records", "sampling", "model", "outlook", "policy"}
        The part of the analysis that it concerns.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> table = pd.DataFrame({"unit": "A", "age": [40, 40, 90], "event": ["CM", "CM", "end"]})
    >>> (notice,) = pg.read_log(table, events={"CM": "failure"}).notices
    >>> notice.code, notice.severity, notice.options
    ('ties_kept', 'note', [('ties', 'merge')])
    """

    code: str
    text: str
    severity: Literal["note", "warning"] = "note"
    about: Literal["records", "sampling", "model", "outlook", "policy"] = "records"

    def __str__(self) -> str:
        return self.text

    @property
    def options(self) -> list[tuple[str, object]]:
        """The options that it names, each with the value that it suggests, or None."""
        mentions = (part for part in parts_of(self.text) if isinstance(part, Mention))
        return [(each.argument or each.name, each.value) for each in mentions]

    @property
    def is_warning(self) -> bool:
        return self.severity == "warning"

    @property
    def as_note(self) -> str:
        """As it stands among ``notes``, where a warning about the records is labelled."""
        return _WARNING + self.text if self.is_warning and self.about == "records" else self.text

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "severity": self.severity, "text": self.text}

    def warn(self, stacklevel: int) -> None:
        """Issue it as a Python warning. ``stacklevel`` counts from the caller."""
        category = _CATEGORIES.get(self.about, PrognosticsWarning)
        warnings.warn(self.text, category, stacklevel=stacklevel + 1)


def caution(code: str, text: str) -> Notice:
    """A warning about the model."""
    return Notice(code, text, "warning", "model")


class Notes(tuple[str, ...]):
    """The ``notes`` of a result: the text of some notices, which it keeps.

    A note that is only text comes from a file that was written before notices had codes.
    """

    notices: tuple[Notice, ...]

    def __new__(cls, told: Iterable[Notice | str] = ()) -> Self:
        told = told.notices if isinstance(told, Notes) else told
        notices = tuple(each if isinstance(each, Notice) else _migrated(each) for each in told)
        notes = super().__new__(cls, (each.as_note for each in notices))
        notes.notices = notices
        return notes


def to_stored(notices: Iterable[Notice | str]) -> dict[str, list]:
    """For JSON. Earlier releases read the ``notes``, and pass over the ``notices``."""
    notes = Notes(notices)
    whole = [vars(each) | {"text": parts_of(each.text)} for each in notes.notices]
    return {"notes": list(notes), "notices": whole}


def from_stored(stored: Mapping[str, Any]) -> tuple[Notice, ...]:
    if "notices" not in stored:
        return Notes(stored["notes"]).notices

    def text(parts: list) -> Message:
        return Message(*(part if isinstance(part, str) else Mention(*part) for part in parts))

    return tuple(Notice(**each | {"text": text(each["text"])}) for each in stored["notices"])


def _migrated(note: str) -> Notice:
    """Earlier releases kept a note's severity, and three kinds of note, in its opening words."""
    text = note.removeprefix(_WARNING)
    codes = {
        f"{_WARNING}Held back ": "held_back",
        f"{_WARNING}Still counting ": "still_counted",
        "Removed ": "removed",
    }
    code = next((code for opening, code in codes.items() if note.startswith(opening)), "reading")
    return Notice(code, text, "note" if text == note else "warning")
