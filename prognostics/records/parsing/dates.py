"""Dates as they are written, read as the fleet's local time."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics._util.arrays import Floats
from prognostics._util.text import TEXT
from prognostics.errors import InputError
from prognostics.errors.notices import option, say
from prognostics.records.clock import from_days, to_days
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.numbers import to_floats
from prognostics.records.problems import quoted
from prognostics.records.spelling import plain_signs

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTHS, 1) for spelling in (name, name[:3])
}
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([월화수목금토일]\)"
_WRITTEN = (
    r"^(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,년 ]+"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,월 ]+(?P<c>\d{1,4})[.일]?"
    r"(?:[t, ]+(?P<before>오전|오후)? ?(?P<hour>\d{1,2}):(?P<minute>\d{2})"
    r"(?::(?P<second>\d{2}(?:\.\d+)?))? ?(?P<after>[ap])?(?:\.?m\.?)?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d{1,2}):?(?P<minutes>\d{2})?)?$"
)
_SERIAL = r"[1-7]\d{4}([.,]\d+)?"  # 1927 to 2119
_UNIX_TIME = r"1\d{9}(\d{3}|\.\d+)?"  # seconds or milliseconds, from 2001 to 2033
_SERIAL_OF_1970 = 25_569
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FIRST_DAY, _LAST_DAY = -25_506, 84_005  # 1900-03-03 and 2199-12-31: placeholders lie outside
_OLD_DAYS = -78_000, -25_570  # 1756 to 1899-12-29, between two databases' day zero


def parse_dates(table: Table, column: str, *, old: bool = False) -> np.ndarray:
    """A column's dates, NaT where a cell holds none. The whole column decides day-month order.

    Only what may be ``old``, as a water main is, can be from before 1900.
    """
    text = table.cells[column]
    try:
        _iso_days(text.head(10))  # to fail early
        days = _iso_days(text)
    except pa.ArrowInvalid:
        codes, distinct = pd.factorize(text)
        days = _parse_distinct(table, column, pd.Series(distinct))[codes]
    is_real = (days >= _FIRST_DAY) & (days <= _LAST_DAY)
    if old:
        is_real |= (days >= _OLD_DAYS[0]) & (days <= _OLD_DAYS[1])
    return from_days(np.where(is_real, days, np.nan))


def looks_dated(text: pd.Series) -> bool:
    """Whether most of a column is dates or times of day."""
    sample = text[text != ""].head(100)
    return bool(sample.str.contains(r"\d[-/.년] ?\w+[-/.월] ?\d|\d:\d\d").mean() > 0.5)


def _iso_days(text: pd.Series) -> Floats:
    known = text if (text != "").all() else text.where(text != "")
    return to_days(pa.array(known).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False))


def _parse_distinct(table: Table, column: str, written: pd.Series) -> Floats:
    text = plain_signs(written).str.lower().str.replace(_WEEKDAY, "", regex=True)
    text = text.str.replace(
        r"^(\d{4})(\d\d)(\d\d)t?(\d\d)(\d\d)(\d\d)", r"\1\2\3 \4:\5:\6", regex=True
    )
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)($|[ t])", r"\1-\2-\3\4", regex=True)
    if (stamps := text.str.fullmatch(_UNIX_TIME)).any():
        seconds = text[stamps].str[:10].astype(int)
        text[stamps] = pd.to_datetime(seconds, unit="s").dt.strftime("%Y-%m-%d %H:%M:%Sz")
    if (timed := text.str.match(r"[1-7]\d{4} \D*\d+:")).any():  # a serial date, and a time
        days = from_days(_number(text[timed].str[:5]) - _SERIAL_OF_1970)
        text[timed] = pd.DatetimeIndex(days).strftime("%Y-%m-%d") + text[timed].str[5:].array
    found = pc.extract_regex(pa.array(text), _WRITTEN)
    parts = pa.table({"": found}).flatten().rename_columns([part.name for part in found.type])
    parts = parts.to_pandas().astype(TEXT).fillna("")
    days = _calendar_days(table, column, parts, written) + _time_of_day(parts)
    days = _local(table, column, days, parts)
    serial = text.str.fullmatch(_SERIAL).to_numpy()
    if serial.any():
        days[serial] = _number(text[serial].str.replace(",", ".")) - _SERIAL_OF_1970
        first = pd.Timestamp(from_days(days[serial])[0])
        table.note(
            f"column {quoted(column)} has spreadsheet serial dates: "
            f"{text[serial].iloc[0]} is {first:%Y-%m-%d}",
            "serial_dates",
        )
    return days


def _calendar_days(table: Table, column: str, parts: pd.DataFrame, written: pd.Series) -> Floats:
    a, b, c = (_number(parts[name]) for name in "abc")
    long_a, long_c = (
        (parts[name].str.len() > 2).to_numpy() & ~np.isnan(v) for name, v in (("a", a), ("c", c))
    )
    named_a, named_b = (parts[name].map(_MONTH_NUMBERS).to_numpy(dtype=float) for name in "ab")
    b = np.fmax(b, named_b)
    first_year, last_year = (
        np.where(long_a, a, with_century(a)),
        np.where(long_c, c, with_century(c)),
    )
    readings = {
        "dmy": _days(last_year, b, a),
        "mdy": _days(last_year, np.fmax(a, named_a), b),
        "ymd": np.where(long_c, np.nan, _days(first_year, b, c)),
    }
    spelt_order = "ymd" if table.options.date_order == "ymd" else "dmy"
    evident = [long_a, ~np.isnan(named_a), ~np.isnan(named_b) & long_c, ~np.isnan(named_b)]
    days = np.select(
        evident, [readings[order] for order in ("ymd", "mdy", "dmy", spelt_order)], np.nan
    )
    unclear = ~np.any(evident, axis=0) & ~np.isnan(a)
    if unclear.any():
        options = {order: values[unclear] for order, values in readings.items()}
        order = table.options.date_order or _order(table, column, options, written[unclear])
        days[unclear] = options[order]
    return days


def _order(table: Table, column: str, readings: dict[str, Floats], written: pd.Series) -> str:
    valid = {order: ~np.isnan(days) for order, days in readings.items()}
    best, *others = sorted(readings, key=lambda order: -valid[order].sum())
    for rival in others:
        differs = valid[best] & valid[rival] & (readings[best] != readings[rival])
        # A column that mixes two orders settles neither.
        mixed = (valid[rival] & ~valid[best]).sum() * 10 >= (valid[best] & ~valid[rival]).sum()
        if differs.any() and mixed:
            example = written.iloc[differs.argmax()]
            line = table.lines[(table.cells[column] == example).argmax()]
            one, other = (pd.Timestamp(from_days(readings[o][differs])[0]) for o in (best, rival))
            raise InputError(
                f"{table.name}, {table.word} {line}, column {quoted(column)}: {quoted(example)} "
                f"could be {one:%d %B %Y} or {other:%d %B %Y}, and the other dates do not settle "
                + say("it. Give {} or {}.", option("date_order", best), option("date_order", rival))
            )
    if valid[best].any():
        table.inferred["date_order"] = best
        table.note(f"dates in column {quoted(column)} are read {_ORDERS[best]}", "date_order")
    return best


def with_century(year: Floats) -> Floats:
    """Two digits name a year from eighty years ago to twenty ahead."""
    return year + np.where(year + 2000 <= date.today().year + 20, 2000, 1900)


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    known = (month >= 1) & (month <= 12) & (day >= 1) & (year > 0)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = to_days(months) + day - 1
    return np.where(known & (days < to_days(months + np.timedelta64(1, "M"))), days, np.nan)


def _time_of_day(parts: pd.DataFrame) -> Floats:
    hour, minute, second = (np.nan_to_num(_number(parts[n])) for n in ("hour", "minute", "second"))
    half = parts["before"] + parts["after"]
    hour = np.where((half != "") & (hour <= 12), hour % 12 + 12 * half.isin(["p", "오후"]), hour)
    seconds = hour * 3600 + minute * 60 + second
    return np.where((seconds <= 86_400) & (minute < 60) & (second < 61), seconds / 86_400, np.nan)


def _local(table: Table, column: str, days: Floats, parts: pd.DataFrame) -> Floats:
    zoned = ((parts["utc"] + parts["sign"]) != "").to_numpy() & ~np.isnan(days)
    if not zoned.any():
        return days
    hours, minutes = (np.nan_to_num(_number(parts[name][zoned])) for name in ("hours", "minutes"))
    offset = np.where(parts["sign"][zoned] == "-", -1, 1) * (hours + minutes / 60)
    if not (zone := table.options.time_zone):
        see = say(" (see {time_zone})")
        if np.ptp(offset) <= 1:  # one zone, with or without summer time
            table.note(f"times in column {quoted(column)} are taken as written" + see, "time_zone")
            return days
        text = f"column {quoted(column)} mixes time zones and is read in UTC"
        table.note(text + see, "time_zone")
    universal = pd.DatetimeIndex(from_days(days[zoned] - offset / 24), tz="UTC")
    days[zoned] = to_days(universal.tz_convert(zone or "UTC").tz_localize(None))
    return days


def _number(text: pd.Series) -> Floats:
    return to_floats(text, text.str.match(r"\d"))
