"""Doubts about what a store holds from before exports were questioned. They never stop it."""

from collections.abc import Iterator
from contextlib import suppress

from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice
from prognostics.records.doubts import Doubt
from prognostics.records.options import ReadOptions
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import LOG_ROLES, find_columns, header_named
from prognostics.records.parsing.meters import Meters, total_ages
from prognostics.records.problems import quoted
from prognostics.records.questions.meters import meter_suspicions
from prognostics.records.rows import Records, filled, is_event

_MEANINGFUL = (
    words.STATUS,
    words.TYPE,
    words.BARE_FLAG,
    words.FAILURE_FLAG,
    words.CENSORING_FLAG,
    words.QUANTITY,
    words.SITE,
)


def stored_doubts(records: Records, options: ReadOptions) -> Iterator[Notice]:
    """As warnings. A store keeps its files' headers and meters, and not their other cells."""
    if not (headers := list(records.unexamined)):
        return
    roles: dict[str, str] = {}
    for role in ("age", "event", "count", "mode"):
        chosen: dict[str, str] = {role: options.columns[role]} if role in options.columns else {}
        with suppress(InputError):  # files of several layouts
            roles |= find_columns(headers, {role: LOG_ROLES[role]}, chosen, source="")
    named = [*options.describing_columns, *options.only, *options.drop, options.group or ""]
    used = {*roles.values(), *(header_named(headers, name) for name in named)}
    unused = [h for h in headers if h not in used and any(each.head(h) for each in _MEANINGFUL)]
    if unused:
        yield Notice(
            "unexamined_column",
            f"Stored records were read without column {listed(map(quoted, unused))}, "
            "which may change what their rows mean. Check an export with `prognostics inspect`, "
            "and read the files again with `prognostics ingest --replace`.",
            "warning",
        )
    rows = records.rows.assign(age=total_ages(records.rows, options))
    among = filled(rows["age"]) & ~filled(rows["gap"]) & ~is_event(rows, "unit", "dropped")
    header = roles.get("age", "age")
    meters = Meters.of(rows, among)
    for where, text, answers, _ in meter_suspicions(rows, among, meters, header, options):
        if answers:
            yield Doubt.about(rows.iloc[where], header, text, *answers).notice
