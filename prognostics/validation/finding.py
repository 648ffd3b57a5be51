"""The outcome of one check, and the picture behind it."""

from dataclasses import dataclass, field
from typing import Literal

from prognostics._util.arrays import Floats
from prognostics.errors.notices import Notice, joined
from prognostics.sampling.diagnostics import Diagnostics

LEVEL = 0.05
"""How often a correct model is to be flagged, by all the tests of fit together."""
UNSAMPLED = "Do not act on these results: the sampler did not settle on a posterior."
ROUGH = "Treat the {} as rough, and their intervals as too narrow."

Status = Literal["pass", "caution", "fail", "note", "untested"]


@dataclass(frozen=True, eq=False)
class Envelope:
    """A curve of the records, and its pointwise 95% simulation envelope."""

    at: Floats
    observed: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Finding:
    """What a check found, in a sentence, and what to try if that is bad.

    A "note" describes the records, and can neither pass nor fail.
    """

    title: str
    status: Status
    verdict: str
    advice: str = ""
    p_value: float | None = None
    envelope: Envelope | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.verdict} {self.advice}".strip()

    def notice(self, check: str) -> Notice:
        return Notice(
            f"check_{check}", joined(" ", [self.verdict, self.advice]), "warning", "model"
        )

    def to_dict(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("status", "p_value", "verdict", "advice")}


def sampling_finding(diagnostics: Diagnostics) -> Finding:
    if diagnostics.ok:
        return Finding("Sampling", "pass", f"The chains agree: {diagnostics}.")
    verdict = f"The draws cannot be trusted: {'; '.join(diagnostics.problems)}."
    return Finding("Sampling", "fail", verdict, "Try a simpler model, state priors, or draw more.")


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"{p_value:.{3 if p_value < 0.1 else 2}f}"
