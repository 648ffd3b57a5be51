"""The sensors and operating conditions of a wide table, packed as JSON beside each row."""

import io
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from prognostics._util.text import TEXT
from prognostics.errors import InputError
from prognostics.errors.notices import say
from prognostics.records.formats.tables import Table
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import (
    PLAIN_VALUE,
    header_named,
    matches_name,
    missing_column,
    no_column,
)
from prognostics.records.parsing.numbers import NO_VALUE, is_numeric, parse_numbers
from prognostics.records.problems import quoted, quoted_list

_FAILED = "fail(ed|ure)(flag)?"
_SETTING = r"(op|operating|operational)?(setting|regime)\d*"
# Labels such as the remaining life would leak the target.
_HINDSIGHT = r".*(remaining|timetofail|cyclestofail).*|(true)?rul|ttf|life|lifetime|label"
_ROW_NUMBER = r"(column|unnamed)\d+|index|row"
_JSON_BLOCK = 1 << 24  # bytes, which must hold the longest row


@dataclass(frozen=True)
class Wide:
    """The headers of the columns that are read beside the roles."""

    sensors: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()

    @classmethod
    def named(cls, table: Table, options: ReadOptions) -> "Wide":
        """Those that the user named. A file with none of them may hold events alone."""
        header = {n: header_named(table.cells, n) for n in options.signals + options.conditions}
        if not any(header.values()):
            return cls()
        for name in header:
            if not header[name]:
                named_by = "signals" if name in options.signals else "conditions"
                raise no_column(table.name, named_by, name, table.cells)
        sensors = tuple(header[name] for name in options.signals)
        conditions = tuple(header[name] for name in options.conditions)
        if both := set(sensors) & set(conditions):
            raise InputError(f"{quoted_list(sorted(both))} is both a signal and a condition.")
        return cls(sensors, conditions)


def with_sensors(
    table: Table, found: dict[str, str], named: Wide, taken: Collection[str]
) -> tuple[dict[str, str], Wide]:
    """The roles and sensors of a file of readings, given those that are found or named so far."""
    options, value = table.options, found.get("value")
    if len(options.signals) == 1 and named.sensors:
        return found | {"value": named.sensors[0]}, Wide((), named.conditions)
    plainly = value and ("value" in options.columns or matches_name(PLAIN_VALUE, value))
    if options.signals or plainly:
        return found, named
    free = [h for h in table.cells if h not in (*found.values(), *taken, *named.conditions)]
    conditions = named.conditions
    if not value:
        flags = [h for h in free if matches_name(_FAILED, h)]
        if flags and "event" not in found and "event" not in options.columns:
            found = found | {"event": flags[0]}
        conditions = conditions or tuple(h for h in free if matches_name(_SETTING, h))
    others = f"{_FAILED}|{_HINDSIGHT}|{_ROW_NUMBER}"
    numeric = [h for h in free if h not in conditions and is_numeric(table, h)]
    wide = Wide(tuple(h for h in numeric if not matches_name(others, h)), conditions)
    if wide.sensors and value:
        table.note(
            f"a limit is taken to be on {quoted(value)}. With no limit, failures are forecast "
            f"from it and {quoted_list(wide.sensors, 8)}. " + say("To choose, use {signals}"),
            "sensors",
        )
        return found, Wide((value, *wide.sensors), conditions)
    if wide.sensors:
        left_out = [h for h in free if h not in (*wide.sensors, *conditions, found.get("event"))]
        parts = {"sensors": wide.sensors, "operating conditions": conditions, "not used": left_out}
        told = (f"{part}: {quoted_list(each, 8)}" for part, each in parts.items() if each)
        table.note("; ".join(told) + say(" (see {signals} and {conditions})"), "sensors")
    return found, wide


def require_measurements(
    table: Table, found: Mapping[str, str], wide: Wide, events: pd.Series
) -> None:
    """Only a file of failures and overhauls alone may go without."""
    if not (events == "reading").any():
        return
    options = table.options
    if options.signals and "value" not in found and not wide.sensors:
        raise no_column(table.name, "signals", options.signals[0], table.cells)
    if options.conditions and not wide.conditions:
        raise no_column(table.name, "conditions", options.conditions[0], table.cells)
    if "value" not in found and not wide.sensors:
        raise missing_column(table.name, "value", table.cells, also=", and no other of numbers")


def pack(columns: Mapping[str, pd.Series]) -> pd.Series | str:
    """A JSON object for each row, of the cells that are filled; an empty text where none is."""
    if not columns:
        return ""
    members = []
    for name in sorted(columns):
        key = f",{json.dumps(name, ensure_ascii=False)}:"
        member = pc.binary_join_element_wise(key, _as_json(columns[name]), "")
        members.append(member.fill_null(""))
    inside = pd.Series(pc.binary_join_element_wise(*members, ""), dtype=TEXT)
    return ("{" + inside.str.slice(1) + "}").mask(inside == "", "")


def _as_json(column: pd.Series) -> pa.Array:
    if column.dtype.kind == "f":
        return pa.array(column.to_numpy() + 0.0, from_pandas=True).cast(pa.string())
    codes, distinct = pd.factorize(column)
    texts = pa.array([json.dumps(each, ensure_ascii=False) for each in distinct], pa.string())
    return texts.take(pa.array(codes, mask=codes < 0))


def unpack(packed: pd.Series) -> pd.DataFrame:
    """The inverse of `pack`, with the index of ``packed``."""
    if (packed == "").all():
        return pd.DataFrame(index=packed.index)
    lines = io.BytesIO("\n".join(packed.mask(packed == "", "{}").tolist()).encode())
    table = pyarrow.json.read_json(lines, pyarrow.json.ReadOptions(block_size=_JSON_BLOCK))
    frame = table.to_pandas().set_axis(packed.index)
    return frame.astype(dict.fromkeys(frame.select_dtypes("number"), float))[sorted(frame)]


def condition_cells(table: Table, headers: Sequence[str]) -> dict[str, pd.Series]:
    """As text, since one file may give a regime by number and the next by name too."""
    cells = {}
    for header in headers:
        text = table.cells[header]
        numbers = pd.Series(parse_numbers(table, header, lenient=True))
        written = numbers.astype(TEXT).where(numbers.notna(), text)
        cells[header] = written.mask(text.str.lower().isin(NO_VALUE))
    return cells
