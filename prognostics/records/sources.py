"""The tables that a user means by a source: files, frames, or a database's answers."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.records.formats.database import run_queries
from prognostics.records.formats.tables import Named
from prognostics.records.options import ReadOptions
from prognostics.records.urls import from_environment, is_url, without_secrets

_FROM_ENVIRONMENT = "env:"


@dataclass(frozen=True, eq=False)
class Sources:
    """The tables of records, any per-unit table that came with them, and the options."""

    tables: list[Named]
    units: Named | None
    options: ReadOptions

    @classmethod
    def of(cls, source: object, options: ReadOptions, changes: Mapping[str, Any]) -> Self:
        """Beside reading options, the ``changes`` may have a ``query`` and its ``parameters``."""
        changes = dict(changes)
        query, parameters = changes.pop("query", None), changes.pop("parameters", None)
        if parameters and not query:
            raise input_error("{arg.parameters} is for {arg.query}.")
        tables = _tables(source, query, parameters or {})
        units = None if changes.get("unit_table") is None else Named.of(changes["unit_table"])
        if units and not isinstance(units.content, str | os.PathLike):
            changes["unit_table"] = units.name
        options = options.but(**changes)
        for each in [each for each in tables if each.queries and each.name == options.unit_table]:
            tables.remove(units := each)
        if not tables:
            raise InputError("There is no table of records to read.")
        return cls(tables, units, options)


def shown_names(sources: Sequence[str]) -> str:
    """For a heading or a report."""
    return ", ".join(without_secrets(s) if is_url(s) else Named.of(s).name for s in sources)


def _tables(source: object, query: Any, parameters: Mapping[str, object]) -> list[Named]:  # noqa: ANN401
    if isinstance(source, Mapping):
        return [Named.of(each, str(name)) for name, each in source.items()]
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not query:
        return _told_apart([Named.of(each) for each in given])
    urls = [each for each in given if is_url(each) or str(each).startswith(_FROM_ENVIRONMENT)]
    if len(urls) != 1:
        raise input_error("{arg.query} needs one database's URL, such as sqlite:///orders.db.")
    files = _told_apart([Named.of(each) for each in given if each is not urls[0]])
    if (url := str(urls[0])).startswith(_FROM_ENVIRONMENT):
        url = from_environment(url.removeprefix(_FROM_ENVIRONMENT))
    return [*files, *run_queries(url, query, parameters)]


def _told_apart(tables: list[Named]) -> list[Named]:
    """Files of one name go by their paths, and frames by their places."""
    sizes = Counter(each.name for each in tables)

    def name(each: Named, place: int) -> str:
        is_file = isinstance(each.content, str | os.PathLike)
        return str(each.content) if is_file else f"{each.name} {place}"

    return [
        replace(each, name=name(each, place)) if sizes[each.name] > 1 else each
        for place, each in enumerate(tables, 1)
    ]
