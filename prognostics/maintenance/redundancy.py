"""How many load-sharing parts to fit, and how often to inspect them (Yun and Kim)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, cast

import numpy as np

from prognostics._util.arguments import (
    as_whole,
    make_numbers_plain,
    require_not_negative,
    require_positive,
)
from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number
from prognostics._util.options import Option
from prognostics.errors import InputError
from prognostics.errors.notices import argument, input_error, say
from prognostics.maintenance.load_sharing import MOST_PARTS, FailureChain, Part
from prognostics.maintenance.optimizing.cost_table import CostTable
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.discounted import Discounted
from prognostics.maintenance.optimizing.given import Given, Posterior, gather, require_given
from prognostics.maintenance.optimizing.listing import Listing, Wording, as_numbers, cost, settled
from prognostics.maintenance.optimizing.search import Choice, Search

_CANDIDATES = as_numbers(
    "Or, repeated, different parts to choose from.", "RATE,EXPONENT[,COUNT[,COST]]", "--candidate"
)


@dataclass(frozen=True, kw_only=True)
class Redundancy(Discounted[FailureChain]):
    """How many load-sharing parts to fit, and how often to inspect them.

    An inspection every T replaces the parts that failed. If all fail, all are replaced at once.

    `Policy.optimize` takes the result of ``fit_records("redundancy", ...)``, or ``base_rate`` and
    ``load_exponent`` as in `Part`. For different parts it takes ``candidates``, a list of `Part`,
    and chooses how many of each to fit. It decides ``parts`` and ``interval``, and also gives
    ``mean_life`` (without inspection) and ``reliability`` (over one interval).

    Parameters
    ----------
    part_cost : float
        The cost of one part.
    failure_cost : float
        What a failure of the whole group adds to the cost of its parts.
    inspection_cost : float
        The cost of an inspection.
    parts : int, optional
        The number of parts, if it is settled.
    max_parts : int, default 12
        Otherwise, the most identical parts to consider.
    load_law : {"power", "arrhenius", "eyring"}, optional
        As in `LoadSharingGroup`. By default it is that of the fit, or else "power".
    load : float, optional
        The load in service: in the units of a fit's records, which need it if their loads differ;
        or else as a multiple of the one at which the base rate holds.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day.

    Notes
    -----
    With R(t) the group's reliability, the cost rate is::

        (part E[failed by T] + inspection R(T) + failure (1 - R(T))) / integral_0^T R

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.Redundancy(part_cost=100, failure_cost=5000, inspection_cost=20)
    >>> policy.optimize(base_rate=0.001, load_exponent=0.6).advice
    'Fit 6 parts and inspect every 775.'
    """

    part_cost: Annotated[float, cost("One part.")]
    failure_cost: Annotated[float, cost("What a failure of the whole group adds.")]
    inspection_cost: Annotated[float, cost("An inspection.")]
    parts: Annotated[int | None, settled("The number of parts.")] = None
    max_parts: Annotated[int, settled("Or the most identical parts to consider.")] = 12
    load_law: Annotated[str | None, settled("power (the default), arrhenius or eyring.")] = None
    load: Annotated[
        float | None, settled("The load in service: as in the records, or times the whole load.")
    ] = None

    listing: ClassVar = Listing(
        Wording("redundancy", "interval", "interval", "never inspecting"),
        "How many load-sharing parts to fit, and how often to inspect them.",
        {
            "base_rate": "A part's rate under the whole load.",
            "load_exponent": "How steeply that rises with load.",
            "candidates": Option("candidates", list[Part], _CANDIDATES),
        },
        records="group, parts, load, time, event",
        other_decisions={"parts": int},
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        self._check_discounting()
        require_positive(
            part_cost=self.part_cost, inspection_cost=self.inspection_cost, load=self.load
        )
        require_not_negative(failure_cost=self.failure_cost)
        as_whole("max_parts", self.max_parts, 1, MOST_PARTS)
        if self.parts is not None:
            as_whole("parts", self.parts, 1, MOST_PARTS)

    def _decisions(self) -> dict[str, float | None]:
        return {"interval": None, "parts": self.parts}

    def _model(self, posterior: Posterior, parameters: Given) -> FailureChain:
        found = gather(posterior, parameters, self.listing.parameters)
        if "candidates" in found:
            if len(found) > 1:
                raise input_error(
                    "Give {arg.candidates}, or {arg.base_rate} and {arg.load_exponent}, not both."
                )
            kinds = cast(Sequence[Part], found["candidates"])
        else:
            require_given(found, "base_rate", "load_exponent")
            kinds = [Part(**cast(dict, found), count=self.parts or self.max_parts)]
        return FailureChain(kinds, *self._loading(getattr(posterior, "settings", {})), self._force)

    def _loading(self, fitted: Mapping[str, Any]) -> tuple[str, float]:
        """The load law and the relative load, which must agree with those of the fit."""
        law = fitted.get("load_law", self.load_law or "power")
        if self.load_law not in (None, law):
            raise InputError(f"The posterior was fitted with the {law} law, not {self.load_law}.")
        if self.load is None and fitted.get("loads_differ"):
            raise input_error(
                "The records hold several loads. Give {arg.load}, the one in service."
            )
        return law, self.load / fitted.get("reference_load", 1.0) if self.load else 1.0

    def _cost(self, model: FailureChain, choice: Choice) -> Floats:
        group, interval = _fitted(model, choice, self._force), choice["interval"]
        values = self._values(group)
        if math.isinf(interval):
            return self._never(values[-1, 0], group.mean_lives()[:, -1])
        expected, survived = group.outcomes(interval, values)
        return self._cost_rates(values, expected, survived)[:, -1]

    def _tabulate(self, model: FailureChain, search: Search) -> None:
        totals = model.working.sum(axis=1)
        fewest_first = np.argsort(totals, kind="stable")[1:]
        starts = [state for state in fewest_first if self.parts in (None, totals[state])]
        if not starts:
            raise InputError(
                argument("parts") + f" is {self.parts}, but there are only {totals[-1]} candidates."
            )
        values, lives = self._values(model), model.mean_lives()[:, starts]
        never = self._never(values[starts, 0], lives)
        # No cycle costs less than this, so shorter intervals cannot beat never inspecting.
        cheapest = min(self.inspection_cost, values[starts, 0].min() + self.failure_cost)
        per_octave = int(np.clip(40_000 // (model.draws * len(totals)), 4, 64))
        shortest = min(cheapest / max(never.max(), cheapest / lives.min()), lives.min() / 4)
        grid, batches = model.sweep(shortest, 16 * lives.max(), per_octave, values)
        costs = np.concatenate(
            [
                self._cost_rates(values[starts], at[..., starts, :-1], at[..., starts, -1])
                for at in batches
            ],
            axis=1,
        )
        for column, state in enumerate(starts):
            held: Choice = {"parts": int(totals[state])}
            if len(model.parts) > 1:
                held |= {_kind(k): int(count) for k, count in enumerate(model.working[state])}
            table = np.ascontiguousarray(costs[..., column])
            search.enter(CostTable(grid, table, never[:, column], held))

    def _explain(self, model: FailureChain, decision: Decision) -> Decision:
        group, interval = _fitted(model, decision.choice), decision.interval
        details = {
            "mean_life": float(group.mean_lives()[:, -1].mean()),
            "reliability": float(group.reliability(interval).mean()),
        }
        fit = f"Fit {counted(decision.parts, 'part')}"
        if len(model.parts) > 1:
            counts = [decision.choice[_kind(kind)] for kind in range(len(model.parts))]
            fit += f" ({', '.join(f'{n} of kind {k + 1}' for k, n in enumerate(counts) if n)})"
        inspect = "never inspect" if math.isinf(interval) else f"inspect every {number(interval)}"
        binds = bool(self.parts is None and decision.parts == model.working[-1].sum())
        if binds:
            more = say(
                "Raise {arg.max_parts}" if len(model.parts) == 1 else "Offer more candidates"
            )
            text = say("That is the most parts allowed. {} to see if more would cost less.", more)
            decision = decision.noting("most_parts", text)
        details["max_parts_binds"] = binds
        return replace(decision, advice=f"{fit} and {inspect}.", details=details)

    def _values(self, group: FailureChain) -> Floats:
        """For each state: the worth of the working parts, and whether the group has failed."""
        prices = [part.cost or self.part_cost for part in group.parts]
        return np.column_stack([group.working @ prices, ~group.working.any(axis=1)])

    def _cost_rates(self, values: Floats, expected: Floats, survived: Floats) -> Floats:
        ended, failed = 1 - self._force * survived, expected[..., 1]
        replaced = (values[:, 0] * ended - expected[..., 0]).clip(min=0)
        spent = replaced + self.inspection_cost * (ended - failed) + self.failure_cost * failed
        return np.divide(spent, survived, out=np.zeros_like(spent), where=survived > 0)

    def _never(self, worth: Floats, life: Floats) -> Floats:
        return (worth + self.failure_cost) * (1 - self._force * life) / life


def _kind(index: int) -> str:
    return f"kind_{index + 1}"


def _fitted(candidates: FailureChain, choice: Choice, force: float = 0.0) -> FailureChain:
    """The group that a choice fits."""
    as_whole("parts", choice["parts"], 1, MOST_PARTS)
    kinds = candidates.parts
    if len(kinds) == 1:
        counts = [choice["parts"]]
    else:
        counts = [choice.get(_kind(index), part.count) for index, part in enumerate(kinds)]
    if sum(counts) != choice["parts"]:
        raise InputError(
            f"With different parts, a practice is costed with all {sum(counts)} candidates fitted. "
            "To cost fewer, give only those as candidates."
        )
    parts = [replace(part, count=int(n)) for part, n in zip(kinds, counts, strict=True) if n]
    return FailureChain(parts, candidates.load_law, candidates.load, force)
