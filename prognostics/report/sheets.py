"""What each sheet of the workbook holds: tables under a planner's headings, with their formats."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.figures import DECISION_NAMES, with_unit
from prognostics.analysis.results import Results
from prognostics.depot.outlook import Outlook
from prognostics.depot.tally import FIGURES
from prognostics.errors.notices import worded
from prognostics.life.schedule import RISK
from prognostics.priorities.bad_actors import BadActors
from prognostics.priorities.worklist import WorkList
from prognostics.report.brief import Brief
from prognostics.report.plan import Plan
from prognostics.report.reasons import reasons_for

TEXT, PROSE, DATE = "text", "prose", "date"
WHOLE, AMOUNT, CHANCE, SHARE = "whole", "amount", "chance", "share"
_MOST_ROWS, _MOST_ACTORS = 20_000, 1000
WHY = "Why"
_ENDS = {"mean": "mean", "q05": "5%", "q50": "median", "q95": "95%"}
_QUANTITIES = {
    "failures": ("Failures", "", AMOUNT),
    "cost": ("Cost", "money", AMOUNT),
    "budget": ("Budget", "money", AMOUNT),
    "downtime": ("Downtime", "hours", AMOUNT),
    "availability": ("Availability", "", SHARE),
}

Headings = Mapping[str, tuple[str, str]]
"""By column: its heading and its kind."""


class Sheet(NamedTuple):
    """The first ``frozen`` columns stay in view."""

    name: str
    table: pd.DataFrame
    kinds: list[str]
    frozen: int = 1

    @classmethod
    def of(cls, name: str, rows: pd.DataFrame, headings: Headings, frozen: int = 1) -> "Sheet":
        """Without the columns that the rows lack, or leave empty."""
        rows = rows.head(_MOST_ROWS).reindex(columns=list(headings))
        rows = rows.mask(rows.isin(["", np.inf, -np.inf]))
        kept = [each for each in rows if rows.empty or rows[each].notna().any()]
        titles, kinds = zip(*(headings[each] for each in kept), strict=True)
        return cls(name, rows[kept].set_axis(titles, axis="columns"), list(kinds), frozen)


def sheets_of(results: Results) -> Iterator[Sheet]:
    plan = Plan.of(results)
    told = [
        (topic, worded(text, results.terms), None) for topic, text in _summary(Brief(results, plan))
    ]
    rows = [*told[:1], *(("In figures", *each) for each in _figures(results, plan)), *told[1:]]
    yield Sheet(
        "Summary",
        pd.DataFrame(rows, columns=["Topic", "Statement", "Figure"]),
        [TEXT, PROSE, AMOUNT],
    )
    yield _schedule(results, plan)
    if outlook := results.outlook:
        yield _outlook(results, outlook)
    if results.worklist:
        yield from _worklist(results.worklist)
    if outlook and outlook.stocks:
        yield from _spares(outlook)
    if results.bad_actors:
        yield _bad_actors(results.bad_actors)


def _figures(results: Results, plan: Plan) -> Iterator[tuple[str, float]]:
    for name in ("overdue", "commit") if plan.decisions else ():
        yield f"{DECISION_NAMES[name]} (visits)", plan.decisions[name]
    if outlook := results.outlook:
        for name in outlook.shown:
            title, unit, kind = _QUANTITIES[name]
            if kind == AMOUNT:
                told = f"{outlook.periods}: {with_unit(title.lower(), unit)}"
                yield told, outlook.total[f"{name}_mean"]
    if work := results.worklist:
        yield "Cost of the chosen work (money)", work.chosen["cost"].sum()


def _summary(brief: Brief) -> Iterator[tuple[str, str]]:
    results, today = brief.results, brief.plan.today
    outlook, work, actors = results.outlook, results.worklist, results.bad_actors
    trusts = [(f"{each.group}: " if each.group else "", each) for each in brief.trusts]
    topics = {
        "Records": [results.source + (f", as of {today:%Y-%m-%d}" if today else "")],
        "What to do": [
            brief.headline,
            *brief.next_steps(),
            *(results.depot.sentences() if results.depot else ()),
            *(each.undecided() for _, each in results),
        ],
        "How far to trust it": [
            f"{name}{each.standing.title()}. " + each.lead for name, each in trusts
        ],
        "The budget": [work.headline, *work.outcome()] if work else [],
        "What lies ahead": [outlook.headline, *outlook.beside_the_past()] if outlook else [],
        "What it is worth": outlook.value.sentences() if outlook and outlook.value else [],
        "Bad actors": actors.sentences() if actors else [],
        "Caution": [
            *(f"{group} is not in the plan. " + why for group, why in results.skipped.items()),
            *(name + each.text for name, t in trusts for each in results.analyses[t.group].notices),
            *brief.work_cautions,
            _left_out(len(brief.plan.rows), bool(actors)),
            *(each.text for each in results.records.notices if each.is_warning),
        ],
        "Assumption": [
            *brief.assumptions(),
            "Money is in the currency of the records and the prices. A range runs from 5% to 95%. "
            "An empty cell is unknown, or beyond what the records reach.",
        ],
        "Reading": [each.text for each in results.records.notices if not each.is_warning],
        "Made by": [results.command],
    }
    return ((topic, each) for topic, told in topics.items() for each in told if each)


def _left_out(rows: int, has_actors: bool) -> str:
    cut = [f"the first {_MOST_ACTORS:,} bad actors"] if has_actors and rows > _MOST_ACTORS else []
    if rows > _MOST_ROWS:
        cut.append(f"the first {_MOST_ROWS:,} rows of any table")
    return f"This workbook has only {' and '.join(cut)}. The CSV files have all." if cut else ""


def _schedule(results: Results, plan: Plan) -> Sheet:
    def age(title: str) -> tuple[str, str]:
        return with_unit(title, plan.age_unit or "units of age"), AMOUNT

    first = plan.rows.head(_MOST_ROWS)
    rows = first.assign(
        decision=first["decision"].map(DECISION_NAMES),
        reliability=first["reliability"].mask(first["decision"] == "overdue"),
        why=reasons_for(results, replace(plan, rows=first)).texts() or "",
    )
    headings = {
        "unit": ("Unit", TEXT),
        "group": ("Group", TEXT),
        "decision": ("Decision", TEXT),
        "overhaul_date": ("Depot date", DATE),
        "earliest": ("Due, 5%", DATE),
        "latest": ("Due, 95%", DATE),
        "slot_date": ("Slot", DATE),
        "slot_end_date": ("Back from the depot", DATE),
        "age": age("Age"),
        "overhaul_age": age("Depot age"),
        "slot_age": age("Age at the slot"),
        **{f"residual_life_{q}": age(f"Time left, {_ENDS[q]}") for q in ("q05", "q50", "q95")},
        "reliability": ("Reliability", CHANCE),
        RISK: ("Risk before the visit", SHARE),
        "failures": ("Failures so far", WHOLE),
        "mtbf": age("MTBF now"),
        "last_reading": ("Last reading", AMOUNT),
        "expected_failures": ("Failures within the horizon", AMOUNT),
        "failure_probability": ("Chance of failure within the horizon", CHANCE),
        "note": ("Note", TEXT),
        "why": (WHY, TEXT),
    }
    return Sheet.of("Schedule", rows, headings, 1 + plan.grouped)


def _outlook(results: Results, outlook: Outlook) -> Sheet:
    periods, rows = outlook.periods, results.outlook_table()
    assert rows is not None
    unit, kind = ("", DATE) if periods.dated else (f"{periods.age_unit or 'age'} from now", AMOUNT)
    headings = {
        "period_start": (with_unit("After", unit), kind),
        "period_end": (with_unit("Up to", unit), kind),
        "group": ("Group", TEXT),
        "visits": ("Depot visits", WHOLE),
    }
    for name in outlook.shown:
        title, unit, kind = _QUANTITIES[name]
        headings |= {
            f"{name}_{e}": (with_unit(f"{title}, {_ENDS[e]}", unit), kind) for e in FIGURES
        }
    return Sheet.of("Outlook", rows, headings, 2)


def _worklist(work: WorkList) -> Iterator[Sheet]:
    figures = {
        "cost": ("Cost (money)", AMOUNT),
        "failures_avoided": (f"Failures avoided over {work.span}", AMOUNT),
        "saving": (f"Saving over {work.span} (money)", AMOUNT),
    }
    rows = work.table.assign(chosen=work.table["chosen"].map({True: "Yes", False: "No"}))
    named = {"rank": ("Rank", WHOLE), "unit": ("Unit", TEXT), "group": ("Group", TEXT)}
    yield Sheet.of("Work list", rows, named | {"chosen": ("Chosen", TEXT)} | figures, 2)
    budgets = {"budget": ("Budget (money)", AMOUNT), "units": ("Jobs", WHOLE)}
    yield Sheet.of("Other budgets", work.curve, budgets | figures)


def _spares(outlook: Outlook) -> Iterator[Sheet]:
    assert outlook.spares is not None
    stocks = outlook.stocks
    rows = outlook.spares.assign(
        lead_time=[each.lead_time for each in stocks],
        worth=[each.price and each.value for each in stocks],
    )
    headings = {
        "group": ("Group", TEXT),
        "stock": ("Stock (parts)", WHOLE),
        "fill_rate": ("Fill rate", SHARE),
        "lead_time": (with_unit("Lead time", stocks[0].time_unit), AMOUNT),
        "demand_mean": ("Demand in a lead time, mean (parts)", AMOUNT),
        "demand_q95": ("Demand in a lead time, 95% (parts)", AMOUNT),
        "worth": ("Value of the stock (money)", AMOUNT),
    }
    yield Sheet.of("Spares", rows, headings)
    if outlook.orders is not None:
        unit = outlook.periods.age_unit
        headings = {
            "unit": ("Unit", TEXT),
            "group": ("Group", TEXT),
            "order_date": ("Order on", DATE),
            "date": ("Replace on", DATE),
            "order_age": (with_unit("Order at age", unit), AMOUNT),
            "age": (with_unit("Replace at age", unit), AMOUNT),
        }
        yield Sheet.of("Planned orders", outlook.orders, headings)


def _bad_actors(actors: BadActors) -> Sheet:
    ahead = actors.span[0].lower() + actors.span[1:]
    headings = {
        "rank": ("Rank", WHOLE),
        "unit": ("Unit", TEXT),
        "group": ("Group", TEXT),
        "verdict": ("Verdict", TEXT),
        **{
            f"ratio_{q}": (f"Ratio to the average, {_ENDS[q]}", AMOUNT)
            for q in ("q05", "q50", "q95")
        },
        "above_average_probability": ("Chance of being above the average", CHANCE),
        "worst_tenth_probability": ("Chance of the worst tenth", CHANCE),
        "expected_failures": (f"Failures {ahead}", AMOUNT),
        "excess_failures": ("Failures beyond the average", AMOUNT),
        "expected_cost": (f"Cost {ahead} (money)", AMOUNT),
        "excess_cost": ("Cost beyond the average (money)", AMOUNT),
        "recent_failures": ("Failures in as long a time just past", WHOLE),
        "failures_so_far": ("Failures so far", WHOLE),
        "cost_so_far": ("Cost so far (money)", AMOUNT),
        "downtime_so_far": ("Downtime so far (hours)", AMOUNT),
    }
    return Sheet.of("Bad actors", actors.table.query(f"rank <= {_MOST_ACTORS}"), headings, 2)
