"""The names of a policy and of its options, for flags, pipeline files and results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from prognostics._util.options import Help, NumberOrNever, Option

cost = partial(Help, panel="Costs")
settled = partial(Help, panel="What is settled")
as_numbers = partial(Help, panel="The model, as numbers")
from_data = partial(Help, panel="The model, from data")


@dataclass(frozen=True)
class Wording:
    """What a policy calls itself, its main decision, never acting (if allowed) and its cost."""

    policy: str
    decision: str
    axis: str
    never: str | None
    cost: str = "cost_rate"

    @property
    def cost_label(self) -> str:
        return "cost rate" if self.cost == "cost_rate" else "life-cycle cost"


@dataclass(frozen=True)
class Listing:
    """What a policy takes besides its own fields.

    Attributes
    ----------
    parameters
        Those that give its model as numbers: each one's meaning, or its whole option.
    records
        The columns of its own records, or None for a policy that is fitted to a failure log.
    from_failures
        The parameters that a fit of the failures stands in for.
    other_decisions
        Besides the main one in ``wording``, with how each is written.
    repair_effect
        The one under which a failure log is fitted for it, if it has its own.
    """

    wording: Wording
    summary: str
    parameters: Mapping[str, str | Option]
    records: str | None = None
    from_failures: tuple[str, ...] = ()
    other_decisions: Mapping[str, type] = field(default_factory=dict)
    repair_effect: str | None = None

    def model_options(self) -> list[Option]:
        return [
            Option(name, float, as_numbers(each)) if isinstance(each, str) else each
            for name, each in self.parameters.items()
        ]

    def practice_options(self) -> Iterator[Option]:
        for name, kind in {self.wording.decision: NumberOrNever, **self.other_decisions}.items():
            never = ", or never" if kind is NumberOrNever else ""
            text = f"Today's {name.replace('_', ' ')}{never}."
            meaning = Help(text, "NUMBER", panel="Today's practice, to compare with")
            yield Option(f"current_{name}", kind, meaning)
