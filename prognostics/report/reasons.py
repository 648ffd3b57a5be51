"""Why each unit has its decision: the figure, and the limit that it is held against."""

from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from prognostics._util.formatting import age_text, amount_of, number, risk_text
from prognostics.analysis.results import Analysis, Results
from prognostics.life.schedule import RISK
from prognostics.report.plan import Plan
from prognostics.report.schedule_table import chance_text


class _Figure(str):
    """A piece of a reason that differs from unit to unit."""


@dataclass
class Reasons:
    """A large fleet shares a few ``templates``, which are the words between the figures.

    Each of the ``rows`` is the number of its template, and then its figures.
    """

    templates: dict[tuple[str, ...], int] = field(default_factory=dict)
    rows: list[list[Any]] = field(default_factory=list)

    def add(self, pieces: list[str]) -> None:
        words, figures = [""], []
        for piece in pieces:
            if isinstance(piece, _Figure):
                words.append("")
                figures.append(piece)
            else:
                words[-1] += piece
        self.rows.append([self.templates.setdefault(tuple(words), len(self.templates)), *figures])

    def texts(self) -> list[str]:
        templates = list(self.templates)
        return [
            "".join(map(str.__add__, templates[template], [*figures, ""]))
            for template, *figures in self.rows
        ]

    def to_dict(self) -> dict[str, object]:
        return {"templates": list(self.templates), "rows": self.rows}


def reasons_for(results: Results, plan: Plan) -> Reasons:
    """In the order of the plan's rows. They are empty where there is no limit."""
    reasons, rules = Reasons(), {group: _Rule(each) for group, each in results}
    for row in plan.rows.itertuples() if plan.decisions else ():
        reasons.add(rules[row.group].reason(row) if isinstance(row.decision, str) else [])
    return reasons


class _Rule:
    def __init__(self, analysis: Analysis) -> None:
        used, self.age_unit = analysis.schedule.attrs, analysis.fit.records.age_unit
        self.limit, self.required = analysis.planning.limit, used["reliability"]
        self.due_when, self.by_mtbf = analysis.due_when, self.limit.min_mtbf and not analysis.life
        self.lookahead = used["lookahead"]
        self.notice = amount_of(self.lookahead, self.age_unit)

    def reason(self, row: Any) -> list[str]:  # noqa: ANN401
        due = (
            "It goes in before it fails" if self.limit.event else f"It is due when {self.due_when}"
        )
        return [f"{due}. ", *self._today(row), *self._decided(row)]

    def _today(self, row: Any) -> list[str]:  # noqa: ANN401
        if self.by_mtbf and isfinite(row.mtbf):
            return ["Its MTBF is now ", self._age(row.mtbf), ". "]
        if self.limit.level is not None and isfinite(row.last_reading):
            return ["Its last reading was ", _Figure(number(row.last_reading, 5)), ". "]
        return []

    def _decided(self, row: Any) -> list[str]:  # noqa: ANN401
        if row.decision == "overdue":
            if not 0 < row.limit_age < row.age:
                return ["It is probably there already, at ", self._age(row.age), "."]
            return [
                "It probably got there at ",
                self._age(row.limit_age),
                ", and is now at ",
                self._age(row.age),
                ".",
            ]
        if not isfinite(row.overhaul_age):
            if isfinite(row.limit_age):
                return ["At these costs no visit before that would pay."]
            if not isfinite(chance := getattr(row, "wear_out_probability", float("nan"))):
                return ["The records give no age at which it will."]
            verdict = (
                "no visit is planned" if row.decision == "no_wear_out" else "it has no date yet"
            )
            return [
                "Its chance of ever getting there is ",
                _Figure(chance_text(chance)),
                f", so {verdict}.",
            ]
        if isfinite(risk := getattr(row, RISK, float("nan"))):
            booked = "book it" if row.decision == "commit" else "its date may still move"
            return [
                "Its depot age is ",
                self._age(max(row.overhaul_age - row.age, 0)),
                f" ahead and the notice is {self.notice}, so {booked}. The chance of "
                f"{self.limit.ending} before the visit is ",
                _Figure(risk_text(risk)),
                ".",
            ]
        lasting = [
            f"Its chance of lasting another {self.notice} is ",
            _Figure(chance_text(row.reliability)),
        ]
        required, is_low = f"the {100 * self.required:g}% required", row.reliability < self.required
        if row.decision == "monitor":
            if is_low:
                return [*lasting, f", below {required}, but its date is too unsure to book."]
            return [*lasting, f", which meets {required}, so its date may still move."]
        if is_low:
            return [*lasting, f", below {required}, so book the visit."]
        if row.limit_age - row.age <= self.lookahead:
            return [
                "It will probably get there in ",
                self._age(row.limit_age - row.age),
                f", within the notice of {self.notice}.",
            ]
        return [
            *lasting,
            f", which meets {required}. It was committed earlier, and keeps its date.",
        ]

    def _age(self, age: float) -> _Figure:
        return _Figure(age_text(age, self.age_unit))
