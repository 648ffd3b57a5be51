"""The pipeline file.

Reading it checks its shape, and loads neither NumPy nor pandas, so that an update with nothing to
do is quick. `Job.of` checks the values.
"""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from datetime import date
from importlib import resources
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from pydantic_core import ErrorDetails

from prognostics._util.files import write_whole
from prognostics._util.options import options_of
from prognostics.analysis.settings import Settings
from prognostics.errors import InputError, unknown
from prognostics.errors.notices import Mention, joined, parts_of
from prognostics.records.options import ReadOptions

LATEST = "latest"
"""As ``as_of``: the day of the newest record."""

_PLACES = ("store", "inbox", "out", "pattern", "settle")
_Name = Annotated[str, Field(min_length=1, pattern=r"^[^\x00-\x1f]*$")]
_BACKSLASHES = "in double quotes, write / for \\, or else use single quotes: 'C:\\fleet\\inbox'"
_KINDS = {
    "string_type": "text in quotes",
    "string_too_short": "a path",
    "string_pattern_mismatch": f"a path ({_BACKSLASHES})",
    "float_type": "a number",
    "int_type": "a whole number",
    "dict_type": "a table",
    "dataclass_type": "a table",
    "list_type": "a list in [ ]",
    "tuple_type": "a list in [ ]",
    "date_parsing": "a date such as 2024-03-31",
    "date_type": "a date such as 2024-03-31",
}


@dataclass(frozen=True)
class SourceSettings:
    """A database of records. It is no part of the `Pipeline.configuration` that is stored."""

    query: str | dict[str, str]
    url: str | None = field(default=None, repr=False)
    url_env: str | None = None
    parameters: dict[str, str | int | float | bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if bool(self.url) == bool(self.url_env):
            raise InputError("needs either url, or url_env to name a variable that holds it.")
        if not self.query:
            raise InputError("query is empty.")


@with_config(ConfigDict(extra="forbid", strict=True))
@dataclass(frozen=True)
class PipelineSettings(Settings):
    """The content of a pipeline file: a job's settings, and the places where it works."""

    store: _Name = "fleet.db"
    inbox: _Name = "inbox"
    out: _Name = "reports"
    pattern: _Name = "*"
    settle: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 2.0
    source: SourceSettings | None = None


_CHECKER = TypeAdapter(PipelineSettings)
_TABLES = {each.name: each.kind for each in options_of(Settings)}


@dataclass(frozen=True)
class Pipeline:
    """A pipeline file's settings, with its paths resolved."""

    path: Path
    settings: PipelineSettings
    as_of_latest: bool = False

    @classmethod
    def start(cls, path: Path) -> Self:
        """Write a new pipeline file, and make its inbox."""
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file, such as {path / 'fleet.toml'}.")
        if path.exists():
            raise InputError(f"{path} exists already, and was left as it is. Choose another name.")
        template = resources.files(__package__).joinpath("template.toml").read_text("utf-8")
        store = tomli_w.dumps({"store": f"{path.name.removesuffix('.toml')}.db"}).strip()
        write_whole({path: template.replace('store = "fleet.db"', store).encode()})
        pipeline = cls.read(path)
        pipeline.inbox.mkdir(exist_ok=True)
        return pipeline

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. `prognostics init` writes a pipeline file."
            ) from None
        try:
            wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # as Notepad and PowerShell save
            content = tomllib.loads(text := data.decode("utf-16" if wide else "utf-8-sig"))
        except UnicodeDecodeError:
            raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path} is not valid TOML: {error}.{_hint(error, text)}") from None
        if not content:
            raise InputError(f"{path} is empty. Remove it, and `prognostics init` writes one.")
        pipeline = cls.of(path, content)
        pipeline._check_places()
        return pipeline

    @classmethod
    def of(cls, path: Path, content: Mapping[str, Any]) -> Self:
        reading = content.get("input")
        if latest := isinstance(reading, dict) and reading.get("as_of") == LATEST:
            content = {**content, "input": {**content["input"], "as_of": None}}
        try:
            # By way of JSON, where strict typing still takes a list for a tuple.
            return cls(path, _CHECKER.validate_json(json.dumps(content, default=str)), latest)
        except ValidationError as error:
            faults = {fault["loc"][:3]: _explained(fault) for fault in reversed(error.errors())}
            raise InputError(f"{path}: " + joined(" ", reversed(faults.values()))) from None

    @property
    def configuration(self) -> dict[str, Any]:
        """The settings that bear on results, defaults included, in a form that `of` takes."""
        every = json.loads(json.dumps(asdict(self.settings), default=str))
        settings = {table: every[table] for table in _TABLES}
        if self.as_of_latest:
            settings["input"]["as_of"] = LATEST
        return settings

    @property
    def store(self) -> Path:
        return self.resolved(self.settings.store)

    @property
    def inbox(self) -> Path:
        return self.resolved(self.settings.inbox)

    @property
    def out(self) -> Path:
        return self.resolved(self.settings.out)

    @property
    def layout(self) -> Literal["log", "readings"]:
        return "readings" if self.settings.signal else "log"

    @property
    def reading(self) -> ReadOptions:
        options = self.settings.input
        paths = {name: getattr(options, name) for name in ("unit_table", "rejects", "group_table")}
        if self.queries_units:
            del paths["unit_table"]
        return options.but(
            **{name: self.resolved(at) for name, at in paths.items() if at and isinstance(at, str)}
        )

    @property
    def queries_units(self) -> bool:
        """Whether the per-unit table is one of the named queries."""
        query = self.settings.source and self.settings.source.query
        return isinstance(query, dict) and self.settings.input.unit_table in query

    @property
    def side_files(self) -> dict[str, Path]:
        """The group table, and what policies read, by their names in the file."""
        names = [
            table.get(key) for table in self.settings.policy for key in ("records", "posterior")
        ]
        names.append(self.settings.input.group_table)
        return {name: self.resolved(name) for name in names if isinstance(name, str)}

    def resolved(self, name: str) -> Path:
        return self.path.parent / Path(name).expanduser()

    def reading_until(self, newest: date | None) -> ReadOptions:
        """The options for records of which the newest is from this day."""
        return self.reading.but(as_of=newest) if self.as_of_latest else self.reading

    def _check_places(self) -> None:
        reading = self.settings.input
        for name in (reading.unit_table, reading.rejects, *self.side_files):
            if re.search(r"[\x00-\x1f]", str(name)):  # such as the \n of "data\new.csv"
                raise InputError(f"{self.path}: {name!r} is not a path ({_BACKSLASHES}).")
        pattern = PurePath(self.settings.pattern)
        if pattern.anchor or ".." in pattern.parts or not pattern.parts:
            raise InputError(f"{self.path}: pattern names files within the inbox, as in '*.csv'.")
        if self.inbox.exists() and not self.inbox.is_dir():
            raise InputError(f"{self.path}: the inbox {self.inbox} is a file, not a folder.")
        if self.out.resolve() == self.inbox.resolve():
            raise InputError(f"{self.path}: out is the inbox, whose files are never written to.")


def _hint(error: tomllib.TOMLDecodeError, text: str) -> str:
    """A path pasted from Windows is the usual fault in a line with a backslash."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1]
    return f" For a path {_BACKSLASHES}." if "\\" in line else ""


def _explained(fault: ErrorDetails) -> str:
    *tables, key = (part for part in fault["loc"][:3] if isinstance(part, str))
    instead = "" if fault["loc"][0] == "source" else f", not {fault['input']!r}"  # or a password
    if fault["type"] == "unexpected_keyword_argument":
        homes = [table for table in (*_TABLES, "source") if key in _keys_of(table)]
        if key in _PLACES:
            return f"'{key}' belongs at the top of the file, above the first [table]."
        if homes:
            return f"'{key}' belongs in [{homes[0]}]."
        known = _keys_of(tables[0]) if tables else [*_PLACES, *_TABLES, "source"]
        return str(unknown(f"[{tables[0]}] key" if tables else "key", key, known))
    table, *within = (*tables, key)
    if within[:1] in (["sheet"], ["unit_sheet"]):
        return f"[{table}] {within[0]} must be a name or a number{instead}."
    if table == "source" and within[:1] == ["query"] and fault["type"] != "missing":
        return "[source] query must be SQL in quotes, or a table of such by their names."
    name = f"[{table}] {'.'.join(within)}" if within else table
    if fault["type"] == "missing":
        return f"{name} is missing."
    if fault["type"] == "value_error":
        text = str(fault["ctx"]["error"])
        names_table = any(isinstance(p, Mention) and not p.argument for p in parts_of(text))
        return text if names_table else f"[{table}] " + text
    if table == "policy":
        return "Write each policy under a line [[policy]], with two brackets."
    if wanted := _KINDS.get(fault["type"]):
        return f"{name} must be {wanted}{instead}."
    return f"{name}{fault['msg'].removeprefix('Input')}{instead}."


def _keys_of(table: str) -> list[str]:
    kind = _TABLES.get(table, SourceSettings)
    return [each.name for each in fields(kind)] if is_dataclass(kind) else []
