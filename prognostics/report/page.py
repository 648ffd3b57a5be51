"""The report as one HTML file, which needs no network and reads without scripts."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from markupsafe import Markup

from prognostics._util.figures import DECISION_COLOURS, DECISION_NAMES, to_svg
from prognostics._util.formatting import counted, number, rounded
from prognostics._util.version import __version__
from prognostics.analysis.results import Analysis, Results
from prognostics.analysis.terms import FOR_DEPOT_DATES
from prognostics.depot.outlook import written
from prognostics.errors import listed
from prognostics.errors.notices import Mention, Message, say
from prognostics.failures.fit import Fit
from prognostics.report.amount_figure import amount_pictures
from prognostics.report.brief import Brief
from prognostics.report.calendar_figure import draw_failures_by_month, has_months
from prognostics.report.check_figures import check_pictures
from prognostics.report.effect_figures import effect_pictures
from prognostics.report.fleet_curves import fleet_pictures
from prognostics.report.outlook_figures import draw_fill_rates, outlook_chart, track_record_picture
from prognostics.report.pictures import Picture
from prognostics.report.plan import Plan
from prognostics.report.priority_figures import bad_actor_pictures, draw_spending
from prognostics.report.reasons import reasons_for
from prognostics.report.repair_figure import repair_figure
from prognostics.report.sampler_views import sampler_pictures
from prognostics.report.schedule_table import chance_text, columns_of
from prognostics.report.timeline import history_pictures, timeline_pictures
from prognostics.report.trust import Trust
from prognostics.report.unit_data import unit_data
from prognostics.report.unit_rates import rates_over_life
from prognostics.validation.finding import p_text

if TYPE_CHECKING:
    from prognostics.maintenance.optimizing.decision import Decision

_GROUPS_WITH_DIAGNOSTIC_FIGURES = 4
_GROUPS_WITH_CURVES = 12
_ROWS_AT_FIRST, _ROWS_WITHOUT_SCRIPTS = 15, 200
_LIBRARIES = ("pymc", "nutpie", "arviz", "numpy", "scipy")
_FOR_A_VALUE = say("To see what it saves, give {failure_cost} and {visit_cost}.")


@dataclass(eq=False)
class _Section:
    """One group's part of the page."""

    group: str
    analysis: Analysis
    trust: Trust
    policies: list[tuple[list[str], str]]
    curves: Sequence[Picture] = ()
    by_month: Picture | None = None
    effects: Sequence[Picture] = ()
    repairs: str = ""
    track_record: Picture | None = None
    checks: Sequence[Picture] = ()
    sampler: Sequence[Picture] = ()
    sampled_unit: str = ""


def render(results: Results) -> str:
    """The whole page. The same results always give the same text."""
    plan, script = Plan.of(results), _asset("report.js")
    columns, rates = columns_of(plan), {group: rates_over_life(each.fit) for group, each in results}
    data = {
        "columns": [column.to_dict() for column in columns],
        "decisions": plan.rows["decision"].fillna("").tolist(),
        "notes": plan.rows["note"].fillna("").tolist(),
        "reasons": reasons_for(results, plan).to_dict(),
        "pageSize": min(max(plan.due + 5, _ROWS_AT_FIRST), 2 * _ROWS_AT_FIRST),
        **unit_data(results, plan, rates),
    }
    changes = {group: each.changes for group, each in results if each.changes is not None}
    brief = Brief(results, plan)
    stocks = results.outlook.stocks if results.outlook else ()
    page = _environment().get_template("page.html")
    return page.render(
        results=results,
        plan=plan,
        brief=brief,
        spending=results.worklist
        and Picture.drawn("What each further sum would buy", draw_spending, results.worklist),
        actor_pictures=bad_actor_pictures(results),
        columns=columns,
        decisions=data["decisions"],
        notes=data["notes"],
        libraries=", ".join(f"{name} {version(name)}" for name in _LIBRARIES),
        static_rows=min(len(plan.rows), _ROWS_WITHOUT_SCRIPTS),
        changes=_told_once(changes) if changes else None,
        chart=results.outlook and outlook_chart(results.outlook),
        fill_rates=stocks and Picture.drawn("What more stock would buy", draw_fill_rates, stocks),
        outlook_warnings=_told_once({g: a.outlook.warnings for g, a in results if a.outlook}),
        timeline=timeline_pictures(plan),
        sections=[
            _section(each, results, rates[each.group], at) for at, each in enumerate(brief.trusts)
        ],
        data=_inert_json(data),
        styles=Markup(_asset("report.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _told_once(told: Mapping[str, Sequence[str]]) -> list[str]:
    """Some groups' sentences: those that all share, and then each one's own under its name."""
    first = next(iter(told.values()), ())
    shared = [line for line in first if all(line in own for own in told.values())]
    return shared + [
        f"{g}: " + line for g, own in told.items() for line in own if line not in shared
    ]


def _section(trust: Trust, results: Results, rates: pd.DataFrame | None, place: int) -> _Section:
    """Figures take time and room, so of many groups the most doubtful have them."""
    analysis = results.analyses[trust.group]
    policies = [(each.sentences(), _cost_curve(each)) for each in analysis.policies]
    section = _Section(trust.group, analysis, trust, policies)
    if place < _GROUPS_WITH_CURVES:
        amounts = amount_pictures(analysis.outlook.prices) if analysis.outlook else []
        section.curves = [
            *_over_the_records(analysis, rates),
            *amounts,
            *history_pictures(analysis),
        ]
        if isinstance(fit := analysis.fit, Fit) and has_months(fit):
            drawn = draw_failures_by_month, fit, analysis.outlook
            section.by_month = Picture.drawn("Failures by month", *drawn, width=7.0)
        if analysis.effects:
            section.effects = effect_pictures(analysis.effects)
        if analysis.repairs:
            section.repairs = repair_figure(analysis.repairs)
        if analysis.track_record:
            section.track_record = track_record_picture(analysis.track_record)
    if place < _GROUPS_WITH_DIAGNOSTIC_FIGURES and not results.replanned_from:
        if chains := analysis.fit.chains():
            section.sampler, section.sampled_unit = sampler_pictures(chains), chains.unit
        if analysis.checks:
            section.checks = check_pictures(analysis.checks, analysis.fit.records.age_unit)
    return section


def _over_the_records(analysis: Analysis, rates: pd.DataFrame | None) -> list[Picture]:
    """A fit is drawn over its records, so the pictures go by what was recorded."""
    fit: Any = analysis.fit
    if fit.records.kind == "failures":
        return fleet_pictures(fit, analysis.schedule, rates)
    from prognostics.report.signal_paths import signal_pictures

    return list(signal_pictures(fit, analysis.schedule))


def _cost_curve(decision: Decision) -> str:
    from prognostics.maintenance.optimizing.cost_curve import cost_curve

    figure = cost_curve(decision)
    figure.axes[0].set_title("", loc="left")  # the advice stands beside it
    return to_svg(figure)


@jinja2.pass_context
def _with_options_spelt(context: jinja2.runtime.Context, value: object) -> object:
    """A message as escaped text, with its options as code in the terms of the results."""
    if not isinstance(value, Message):
        return value
    terms, code = context["results"].terms, Markup("<code>{}</code>")
    return Markup().join(
        code.format(terms(part).strip("`")) if isinstance(part, Mention) else part
        for part in value.parts
    )


def _inert_json(data: object) -> Markup:
    """JSON that cannot end the script element it stands in."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        finalize=_with_options_spelt,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": number,
        "rounded": rounded,
        "written": lambda figure, name: written(name)(figure),
        "counted": counted,
        "p": p_text,
        "chance": chance_text,
        "listed": listed,
        "comma": "{:,}".format,
        "edge": lambda edge: number(edge) if isinstance(edge, float) else str(edge)[:10],
    }
    environment.globals |= {
        "version": __version__,
        "for_depot_dates": FOR_DEPOT_DATES,
        "for_a_value": _FOR_A_VALUE,
        "decision_names": DECISION_NAMES,
        "decision_colours": DECISION_COLOURS,
    }
    return environment
