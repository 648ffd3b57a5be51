"""How far one group's results can be trusted, with the gravest thing said first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from prognostics.analysis.results import Analysis
from prognostics.errors.notices import Mention, Message, parts_of

STANDINGS = ("fail", "caution", "pass")
_UNCHECKED = "The model was not checked against the records."
_SOUND = "The records look as the model expects, and nothing calls for caution."


@dataclass(frozen=True)
class Trust:
    """The ``lead`` is a sentence or two, and ``advice`` the rest of a caution that leads.

    The ``cautions`` are the others, and the ``findings`` what the checks said if they do not lead.
    """

    group: str
    standing: str
    lead: str
    advice: str = ""
    cautions: Sequence[str] = ()
    findings: Sequence[str] = ()

    @classmethod
    def of(cls, group: str, analysis: Analysis, further: Sequence[str] = ()) -> Self:
        """The cautions on the outlook count, as do any ``further`` ones."""
        checks, validation = analysis.checks, analysis.validation
        cautions = [*(each.text for each in analysis.notices), *further]
        verdict = checks.verdict if checks else _UNCHECKED
        findings = [validation.verdict] if validation and validation.verdict not in cautions else []
        if not analysis.fit.diagnostics.ok or (checks and not checks.ok):
            return cls(group, "fail", verdict, "", cautions, findings)
        if not (checks and checks.tested):
            return cls(group, "caution", verdict, "", cautions, findings)
        if not cautions:
            return cls(group, "pass", _SOUND, findings=[verdict, *findings])
        return cls(group, "caution", *_opening(cautions[0]), cautions[1:], [verdict, *findings])


def _opening(text: str) -> tuple[str, str]:
    """Its first sentence and the rest, which keep the options that they name."""
    parts: list[str | Mention] = []
    for part in parts_of(text):
        joins = parts and isinstance(part, str) and isinstance(parts[-1], str)
        parts.append(f"{parts.pop()}{part}" if joins else part)
    for at, part in enumerate(parts):
        if isinstance(part, str) and ". " in part:
            first, _, rest = part.partition(". ")
            return Message(*parts[:at], first, "."), Message(rest, *parts[at + 1 :])
    return text, ""
