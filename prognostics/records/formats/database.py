"""The results of queries, through SQLAlchemy. Nothing is written, and no password is shown."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from prognostics.errors import InputError, listed
from prognostics.errors.notices import input_error
from prognostics.records import limits
from prognostics.records.formats.tables import Named
from prognostics.records.urls import without_secrets

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, TextClause

_UNNAMED = "query"
_BATCH = 50_000
_SECONDS_TO_CONNECT = "10"
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    # Repeatable, so that several queries see the database at one moment.
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    **dict.fromkeys(("mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_ONE_SELECT = re.compile(r"[\s(]*(select|with|values|table)\b[^;]*;?\s*", re.IGNORECASE)
_SECRET = re.compile("pass|pwd|secret|token|key|connect$", re.IGNORECASE)


def run_queries(
    url: str,
    query: str | Sequence[str] | Mapping[str, str],
    parameters: Mapping[str, object],
    folder: Path = Path(),
) -> list[Named]:
    """A table for each query, which is SQL or NAME=SQL. A SQLite file is sought from ``folder``."""
    try:
        from sqlalchemy import NullPool, create_engine, exc, text
    except ImportError:
        raise InputError(
            "Reading a database needs SQLAlchemy, which comes with this package's extra `sql`."
        ) from None

    statements = {name: text(sql) for name, sql in _by_name(query).items()}
    _require_same({p for each in statements.values() for p in each.compile().params}, parameters)
    address, step = _address(url, folder), "connect to"
    try:
        engine = create_engine(address, poolclass=NullPool, hide_parameters=True)
        with engine.connect() as connection:  # which rolls back as it closes
            if guard := _READ_ONLY.get(connection.dialect.name):
                connection.exec_driver_sql(guard)
            tables = []
            for name, statement in statements.items():
                step = "run the query on" if name == _UNNAMED else f"run the query '{name}' on"
                frame = _fetched(connection, statement, parameters, name)
                tables.append(Named(name, frame, tuple(statements)))
            return tables
    except ImportError as error:
        reason = f"its driver, {error.name}, is not installed"
    except (exc.SQLAlchemyError, OverflowError, TypeError, ValueError) as error:
        reason = _reason(getattr(error, "orig", None) or error, address)
    raise InputError(f"Cannot {step} {without_secrets(url)}: {reason}.")


def _by_name(query: str | Sequence[str] | Mapping[str, str]) -> dict[str, str]:
    if isinstance(query, Mapping):
        pairs = list(query.items())
    else:
        texts = [query] if isinstance(query, str) else query
        matches = ((re.match(r"\s*([\w.-]+)\s*=(.*)", sql, re.DOTALL), sql) for sql in texts)
        pairs = [(m[1], m[2]) if m else (_UNNAMED, sql) for m, sql in matches]
    if len(queries := dict(pairs)) < len(pairs):
        raise input_error("Give each {arg.query} a name of its own, as in orders=SELECT ...")
    for name, sql in pairs:
        if not _ONE_SELECT.fullmatch(_QUOTED_OR_COMMENT.sub(" ", sql)):
            which = "The query" if name == _UNNAMED else f"The query '{name}'"
            raise InputError(f"{which} must be a single SELECT, as the database is only read.")
    return queries


def _require_same(wanted: set[str], given: Mapping[str, object]) -> None:
    if missing := sorted(wanted - set(given)):
        raise input_error("The query needs :{}. Give it with {arg.parameters}.", missing[0])
    if unused := [f":{name}" for name in given if name not in wanted]:
        raise input_error("No query has {}, which {arg.parameters} gives.", listed(unused))


def _address(url: str, folder: Path) -> URL:
    from sqlalchemy import exc, make_url

    try:
        address = make_url(url)
    except (exc.ArgumentError, ValueError):
        address = None
    # After a bare @, the rest of a password would pass for the host, and be shown as that.
    is_file = address and address.get_backend_name() == "sqlite" and not address.host
    if not address or (url.count("@") > 1 + (address.username or "").count("@") and not is_file):
        raise InputError(
            "The database's URL is not like postgresql://user:password@host/name or "
            "sqlite:///orders.db. In a password, write @ as %40."
        )
    if is_file and address.database and "uri" not in address.query:  # or it would be created
        path = (folder / Path(address.database).expanduser()).absolute()
        return address.set(database=path.as_uri()).update_query_dict({"mode": "ro", "uri": "true"})
    if re.fullmatch(r"postgresql(\+psycopg2?)?", address.drivername):  # or it waits for minutes
        return address.set(query={"connect_timeout": _SECONDS_TO_CONNECT, **address.query})
    return address


def _fetched(
    connection: Connection, statement: TextClause, parameters: Mapping[str, object], name: str
) -> pd.DataFrame:
    """In batches, so that too many rows are refused before they fill the memory."""
    result = connection.execute(statement, parameters, execution_options={"yield_per": _BATCH})
    rows: list[tuple] = []
    with result:
        for batch in result.partitions(_BATCH):
            rows += map(tuple, batch)
            limits.check_rows(name, len(rows))
        return pd.DataFrame(rows, columns=list(result.keys()), dtype=object)


def _reason(error: BaseException, address: URL) -> str:
    """The first line of the driver's own message, less any secret that it repeats."""
    text = str(error).strip().partition("\n")[0]
    options = address.normalized_query.items()
    secrets = [address.password, *(v for key, each in options if _SECRET.search(key) for v in each)]
    for secret in filter(None, secrets):
        text = text.replace(str(secret), "***")
    return text.rstrip(".")
