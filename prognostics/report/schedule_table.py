"""The schedule's cells as text, for the page and for the script that sorts and filters them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics._util.figures import DECISION_NAMES
from prognostics._util.formatting import (
    OUT_OF_REACH,
    amount_of,
    number,
    percent_down,
    risk_text,
    span,
    time_left,
)
from prognostics.life.schedule import RISK
from prognostics.report.plan import Plan

_CONDITION = {
    "failures": "Failures",
    "mtbf": "MTBF now",
    "readings": "Readings",
    "last_reading": "Last reading",
}


@dataclass(frozen=True, eq=False)
class Column:
    """``kind`` is its CSS classes: "minor" columns give way on a narrow screen, and "detail" ones
    show only when a row is opened. Without a ``key`` it sorts as text, and a row whose key is
    missing comes last. In an opened row, the cells of an ``is_age`` column get the unit of age.
    """

    title: str
    cells: list[str]
    key: pd.Series | None = None
    kind: str = "number"
    is_age: bool = False

    @property
    def in_detail(self) -> bool:
        return "detail" in self.kind

    def to_dict(self) -> dict[str, object]:
        ranks = None
        if self.key is not None and not self.in_detail:
            ranks = self.key.rank(method="dense").fillna(0).astype(int).tolist()
        named = {name: getattr(self, name) for name in ("title", "kind", "cells")}
        return named | {"ranks": ranks, "isAge": self.is_age}


def columns_of(plan: Plan) -> list[Column]:
    """The columns that have anything in them. One that tells no rows apart is only a detail."""
    rows = plan.rows
    columns = [Column("Unit", rows["unit"].tolist(), kind="name")]
    if plan.grouped:
        columns.append(Column("Group", rows["group"].tolist(), kind="text"))
    if plan.decisions:
        columns += _decision(plan)
    columns += [
        Column("Age", _numbers(rows["age"]), rows["age"], "number minor", is_age=True),
        *_condition(plan),
    ]
    always = {"Unit", "Group", *(("Decision", "Depot date", "Slot") if len(plan.visits) else ())}
    alike = len(rows) > 1
    return [
        replace(each, kind="detail")
        if alike and len({*each.cells}) == 1 and each.title not in always
        else each
        for each in columns
        if any(each.cells)
    ]


def _decision(plan: Plan) -> Iterator[Column]:
    rows = plan.rows
    order = rows["decision"].map({name: at for at, name in enumerate(DECISION_NAMES)})
    names = rows["decision"].map(DECISION_NAMES).fillna("")  # a group may have no limit
    yield Column("Decision", names.tolist(), order, "decision")
    left, past = rows["residual_life_q50"], rows["age"] - rows["limit_age"]
    low, high = rows["residual_life_q05"], rows["residual_life_q95"]
    wanted = "minor" if plan.has_slots else "strong"  # a slot is the day to act on
    interval = "End of life, 90%" if RISK in rows else "90% interval"  # which is after the visit
    if plan.dated:
        dates = _dates(rows["overhaul_date"])
        undated = rows["overhaul_date"].isna() & rows["overhaul_age"].notna()
        dates[undated] = [f"at age {age}" for age in _numbers(rows["overhaul_age"][undated])]
        dates[rows["decision"] == "overdue"] = "now"
        yield Column("Depot date", dates.tolist(), rows["overhaul_date"], f"date {wanted}")
        ends = _dates_left(rows, "earliest", low), _dates_left(rows, "latest", high)
        yield Column(interval, _spans(*ends), rows["earliest"], "date quiet minor")
    ages = _numbers(rows["overhaul_age"])
    kind = "number detail" if plan.dated else f"number {wanted}"
    yield Column("Depot age", ages, rows["overhaul_age"], kind, is_age=True)
    if "committed_in_run" in rows:
        yield Column("Committed in run", _numbers(rows["committed_in_run"]), kind="detail")
    if plan.has_slots:
        slots = _dates(rows["slot_date"]).tolist() if plan.dated else _numbers(rows["slot_age"])
        yield Column("Slot", slots, rows["slot_start"], "date strong")
        unit = "days" if rows["slot_date"].notna().any() else plan.age_unit
        moves = [
            f"{amount_of(abs(by), unit)} {'later' if by > 0 else 'earlier'}" if abs(by) > 0 else ""
            for by in rows["slot_shift"]
        ]
        yield Column("Slot moved by", moves, kind="detail")
        yield Column("Cost of the move", _numbers(rows["slot_extra_cost"]), kind="detail")
    if RISK in rows:
        risks = rows[RISK].map(risk_text).mask(rows["decision"] == "overdue", "")
        yield Column("Risk before visit", risks.tolist(), rows[RISK], "number minor")
    cells = pd.Series(map(time_left, left, rows["decision"]))
    cells[past > 0] = [f"{by} past" for by in _numbers(past[past > 0])]
    yield Column("Time left", cells.tolist(), -past, "number minor", is_age=True)
    title, kind = (
        ("90% interval of time left", "detail")
        if plan.dated
        else ("90% interval", "number quiet minor")
    )
    yield Column(title, _spans(map(time_left, low), map(time_left, high)), low, kind, is_age=True)
    # It is conditional on not being due yet, so beside "overdue" it would only mislead.
    overdue = rows["decision"] == "overdue"
    cells = rows["reliability"].map(chance_text).mask(overdue, "past limit")
    yield Column(
        "Reliability", cells.tolist(), rows["reliability"].mask(overdue, -1), "number minor"
    )
    if "wear_out_probability" in rows:  # which a run stored by an earlier release lacks
        chances = list(map(chance_text, rows["wear_out_probability"]))
        yield Column("Chance of wearing out", chances, kind="detail")
    if "no_trend_probability" in rows:
        chances = list(map(chance_text, rows["no_trend_probability"]))
        yield Column("Chance of no trend", chances, kind="detail")


def _condition(plan: Plan) -> Iterator[Column]:
    """How each unit is doing today, and its failures ahead. Those order the rows with no visit."""
    rows = plan.rows.drop(columns=["failures", "mtbf"] if plan.fail_once else [])
    risk = "number" if 2 * len(plan.visits) < len(rows) else "number detail"
    further = "number detail" if plan.decisions else "number minor"
    for name, title in _CONDITION.items():
        if name in rows:
            cells = _numbers(rows[name], digits=5 if name == "last_reading" else 3)
            yield Column(title, cells, rows[name], "number minor", is_age=name == "mtbf")
    if "seen_from" in rows:
        yield Column(
            "Records begin at age", _numbers(rows["seen_from"]), kind="detail", is_age=True
        )
    if "failure_probability" in rows:  # which a run stored by an earlier release lacks
        since, chance = rows["age_since_renewal"], rows["failure_probability"]
        if (since != rows["age"]).any():
            yield Column("Since renewal", _numbers(since), since, further, is_age=True)
        cells = [each and f"{each}%" for each in _numbers(100 * chance, digits=2)]
        yield Column("Chance of failure", cells, chance, risk)
    forecasts = {
        "Next failure in": ("next_failure_q50", "next_failure", further),
        "Failures ahead": ("expected_failures", "failures", risk),
    }
    for title, (middle, stem, kind) in forecasts.items():
        spans = _spans(_numbers(rows[f"{stem}_q05"]), _numbers(rows[f"{stem}_q95"]))
        cells = [
            value and f"{value} ({interval})"
            for value, interval in zip(_numbers(rows[middle]), spans, strict=True)
        ]
        yield Column(title, cells, rows[middle], kind, is_age=stem == "next_failure")


def _numbers(values: pd.Series, digits: int = 3) -> list[str]:
    figures = values.to_numpy(float, na_value=np.nan).tolist()
    return [OUT_OF_REACH if each == np.inf else number(each, digits) for each in figures]


def _dates(dates: pd.Series) -> pd.Series:
    days = dates.to_numpy().astype("datetime64[D]").astype(str)
    return pd.Series(days, index=dates.index).mask(dates.isna(), "")


def _dates_left(rows: pd.DataFrame, column: str, left: pd.Series) -> pd.Series:
    text = _dates(rows[column]).mask(rows[column].isna(), "undated")
    return text.mask(left <= 0, "now").mask(np.isinf(left), OUT_OF_REACH)


def _spans(lows: Iterable[str], highs: Iterable[str]) -> list[str]:
    return [span(low, high) for low, high in zip(lows, highs, strict=True)]


def chance_text(chance: float) -> str:
    return "" if np.isnan(chance) else ">99%" if chance > 0.99 else percent_down(chance)
