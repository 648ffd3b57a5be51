"""Numbers as people read them, and results as strict JSON."""

import json
import math
from collections.abc import Mapping
from datetime import date

OUT_OF_REACH = "far off"


def number(value: float, digits: int = 3) -> str:
    """A value to a few significant digits: 12,346 and 0.0535; infinity is "never"."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "never"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def to_digits(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def rounded(value: float) -> str:
    """A forecast, which has no more than four digits to give: 3,114,000."""
    return number(to_digits(value, 4))


def claimed(value: float) -> float:
    """A forecast for a table, without the digits that are only noise."""
    return to_digits(value, 7)


def time_left(value: float, decision: str = "") -> str:
    """A time in a schedule, where infinity means never only if wear-out is ruled out."""
    if not math.isinf(value):
        return number(value)
    return {"no_wear_out": "never", "monitor": "cannot tell"}.get(decision, OUT_OF_REACH)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_group(unit: str, group: str) -> str:
    """A unit's name with any group, in one pair of brackets: T04 (Pump)."""
    if not group:
        return unit
    return f"{unit} {group}" if group[0] + group[-1] == "()" else f"{unit} ({group})"


def age_text(age: float, age_unit: str, digits: int = 3) -> str:
    """An age with its unit, or alone if that is unknown."""
    return f"{number(age, digits)} {age_unit}".strip()


def amount_of(age: float, age_unit: str) -> str:
    """A span of age with its unit: 1 day, 9.35 hours, or 50 units of age if that is unknown."""
    if age == 1:
        return f"1 {age_unit.removesuffix('s') or 'unit of age'}"
    return f"{number(age)} {age_unit or 'units of age'}"


def span(low: str, high: str) -> str:
    """An interval, or its one value where both ends read the same."""
    return low if low == high else f"{low} to {high}"


def percent(share: float) -> str:
    """With two digits of what it lacks of the whole: 92.4% and 99.987%."""
    if math.isnan(share):
        return ""
    digits = 1 - math.floor(math.log10(max(100 * (1 - share), 1e-4))) if share < 1 else 0
    return f"{share:.{max(digits, int(share < 1))}%}"


def share_text(share: float) -> str:
    """With a decimal only below a tenth: 4.2% and 35%."""
    return f"{share:z.1%}" if abs(share) < 0.0995 else f"{share:z,.0%}"


def risk_text(chance: float) -> str:
    """A chance that is meant to be small; nothing for NaN."""
    if math.isnan(chance):
        return ""
    return "<0.1%" if chance < 0.001 else share_text(chance)


def percent_down(share: float) -> str:
    """Rounded down, so that a unit committed at 89.6% does not read as 90%."""
    return f"{math.floor(100 * share + 1e-9)}%"


def to_json(result: object) -> str:
    """Strict JSON, in which infinite and missing values are null."""
    return json.dumps(_plain(result), indent=2, ensure_ascii=False, allow_nan=False)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if str(value) in ("NaT", "<NA>"):
        return None
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)
