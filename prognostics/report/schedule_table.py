"""The schedule's cells as text, for the page and for the script that sorts and filters them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.figures import DECISION_NAMES
from prognostics._util.formatting import OUT_OF_REACH, number, percent_down, span, time_left
from prognostics.report.plan import Plan

_CONDITION = {
    "failures": "Failures",
    "mtbf_now": "MTBF now",
    "readings": "Readings",
    "last_reading": "Last reading",
}


@dataclass(frozen=True, eq=False)
class Column:
    """``kind`` is its CSS classes: "minor" columns give way on a narrow screen, and "detail" ones
    show only when a row is opened. Without a ``key`` it sorts as text.
    """

    title: str
    cells: list[str]
    key: pd.Series | None = None
    kind: str = "number"

    @property
    def in_detail(self) -> bool:
        return "detail" in self.kind

    def to_dict(self) -> dict[str, object]:
        ranks = None
        if self.key is not None and not self.in_detail:
            ranks = self.key.rank(method="dense").fillna(0).astype(int).tolist()
        return {"title": self.title, "kind": self.kind, "cells": self.cells, "ranks": ranks}


def columns_of(plan: Plan) -> list[Column]:
    """The columns that have anything in them."""
    rows = plan.rows
    columns = [Column("Unit", rows["unit"].tolist(), kind="name")]
    if plan.grouped:
        columns.append(Column("Group", rows["group"].tolist(), kind="text"))
    if plan.decisions:
        columns += _decision(plan)
    columns += [
        Column("Age", _numbers(rows["age"]), rows["age"], "number minor"),
        *_condition(
            rows.drop(columns=list(_CONDITION)[:2]) if plan.fail_once else rows,
            "number detail" if plan.decisions else "number",
        ),
    ]
    return [column for column in columns if any(column.cells)]


def _decision(plan: Plan) -> Iterator[Column]:
    rows = plan.rows
    order = rows["decision"].map({name: at for at, name in enumerate(DECISION_NAMES)})
    yield Column("Decision", rows["decision"].map(DECISION_NAMES).tolist(), order, "decision")
    left, past = rows["residual_life_q50"], rows["age"] - rows["limit_age"]
    low, high = rows["residual_life_q05"], rows["residual_life_q95"]
    if plan.dated:
        dates = _dates(rows["overhaul_date"])
        undated = rows["overhaul_date"].isna() & rows["overhaul_age"].notna()
        dates[undated] = [f"at age {age}" for age in _numbers(rows["overhaul_age"][undated])]
        dates[rows["decision"] == "overdue"] = "now"
        yield Column("Depot date", dates.tolist(), rows["overhaul_date"], "date strong")
        ends = _dates_left(rows, "earliest", low), _dates_left(rows, "latest", high)
        yield Column("90% interval", _spans(*ends), rows["earliest"], "date quiet minor")
    ages = _numbers(rows["overhaul_age"])
    kind = "number detail" if plan.dated else "number strong"
    yield Column("Depot age", ages, rows["overhaul_age"], kind)
    if "committed_in_run" in rows:
        yield Column("Committed in run", _numbers(rows["committed_in_run"]), kind="detail")
    if plan.has_slots:
        slots = _dates(rows["slot_date"]).tolist() if plan.dated else _numbers(rows["slot_age"])
        yield Column("Slot", slots, rows["slot_start"], "date strong")
        yield Column("Slot moved by", _numbers(rows["slot_shift"]), kind="detail")
        yield Column("Cost of the move", _numbers(rows["slot_extra_cost"]), kind="detail")
    cells = pd.Series(map(time_left, left, rows["decision"]))
    cells[past > 0] = [f"{by} past" for by in _numbers(past[past > 0])]
    yield Column("Time left", cells.tolist(), -past, "number minor")
    title, kind = (
        ("90% interval of time left", "detail")
        if plan.dated
        else ("90% interval", "number quiet minor")
    )
    yield Column(title, _spans(map(time_left, low), map(time_left, high)), low, kind)
    # It is conditional on not being due yet, so beside "overdue" it would only mislead.
    chances = rows["reliability"].mask(rows["decision"] == "overdue")
    yield Column("Reliability", list(map(_percent, chances)), chances, "number minor")
    if "wear_out_probability" in rows:  # which a run stored by an earlier release lacks
        chances = list(map(_percent, rows["wear_out_probability"]))
        yield Column("Chance of wearing out", chances, kind="detail")


def _condition(rows: pd.DataFrame, forecast_kind: str) -> Iterator[Column]:
    """How each unit is doing today, and its failures ahead."""
    for name, title in _CONDITION.items():
        if name in rows:
            cells = _numbers(rows[name], digits=5 if name == "last_reading" else 3)
            yield Column(title, cells, rows[name], "number minor")
    if "failure_probability" in rows:  # which a run stored by an earlier release lacks
        since, chance = rows["age_since_renewal"], rows["failure_probability"]
        if (since != rows["age"]).any():
            yield Column("Since renewal", _numbers(since), since, forecast_kind)
        cells = [each and f"{each}%" for each in _numbers(100 * chance, digits=2)]
        yield Column("Chance of failure", cells, chance, forecast_kind)
    forecasts = {
        "Next failure in": ("next_failure_q50", "next_failure"),
        "Failures ahead": ("expected_failures", "failures"),
    }
    for title, (middle, stem) in forecasts.items():
        spans = _spans(_numbers(rows[f"{stem}_q05"]), _numbers(rows[f"{stem}_q95"]))
        cells = [
            value and f"{value} ({interval})"
            for value, interval in zip(_numbers(rows[middle]), spans, strict=True)
        ]
        yield Column(title, cells, rows[middle], forecast_kind)


def _numbers(values: pd.Series, digits: int = 3) -> list[str]:
    return [number(value, digits) for value in values.to_numpy(float, na_value=np.nan).tolist()]


def _dates(dates: pd.Series) -> pd.Series:
    days = dates.to_numpy().astype("datetime64[D]").astype(str)
    return pd.Series(days, index=dates.index).mask(dates.isna(), "")


def _dates_left(rows: pd.DataFrame, column: str, left: pd.Series) -> pd.Series:
    text = _dates(rows[column]).mask(rows[column].isna(), "undated")
    return text.mask(left <= 0, "now").mask(np.isinf(left), OUT_OF_REACH)


def _spans(lows: Iterable[str], highs: Iterable[str]) -> list[str]:
    return [span(low, high) for low, high in zip(lows, highs, strict=True)]


def _percent(chance: float) -> str:
    return "" if np.isnan(chance) else ">99%" if chance > 0.99 else percent_down(chance)
