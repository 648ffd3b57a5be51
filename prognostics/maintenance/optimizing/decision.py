"""What every policy returns: an optimum in words, as plain values and as a picture."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from prognostics._util.formatting import number
from prognostics._util.notebook import to_html
from prognostics.maintenance.optimizing.optimum import Optimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Decision(Optimum):
    """The decision with the least posterior mean cost. Made by `Policy.optimize`.

    Never is a normal answer, and is inf throughout. The entries of ``choice`` and ``details`` are
    attributes too.

    Attributes
    ----------
    advice : str
        The decision in words.
    choice : dict of str to float
        The value of each decision.
    interval : float
        The time between overhauls, PMs or inspections, if the policy decides one.
    cost, cost_q05, cost_q95 : float
        The posterior mean of the decision's cost, and its 90% interval.
    cost_rate : float
        Another name for ``cost``. `DepotLCC` has ``life_cycle_cost`` in its place.
    draws : int
        How many draws were averaged over.
    own_optima : dict of str to dict
        For each decision, ``q05``, ``q50`` and ``q95`` of the draws' own best values, and the share
        of the draws whose best is ``never``.
    near_best : dict of str to (float, float)
        For each decision, the lowest and highest value within 1% of the best cost.
    never_cost : float
        The posterior mean cost of never acting.
    current : dict or None
        Today's practice, if it was stated.
    current_cost : float or None
        Its posterior mean cost.
    value_of_information : float
        What knowing the parameters exactly would save, E[C(chosen) - min C], in the units of the
        cost. It is the most that more records can be worth.
    curve : object
        The arrays ``mean``, ``q05`` and ``q95`` of the cost, at the main decision's ``values``.
    details : dict
        What else the policy works out.
    notices : tuple of Notice
        Any cautions.
    trusted : bool
        False if the draws come from a fit that failed its diagnostics.

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.Overhaul(repair_cost=1, overhaul_cost=4)
    >>> decision = policy.optimize(shape=2, scale=1000, current=1000)
    >>> print(decision)
    Overhaul every 2,000.
    The cost rate is 0.004.
    Any interval from 1,736 to 2,304 costs within 1% of the best.
    Never overhauling has no finite long-run cost.
    Today's practice costs 0.005, so this saves 20%.
    >>> decision.sentences()[0], round(decision.to_dict()["saving_vs_current"], 3)
    ('Overhaul every 2,000.', 0.2)
    >>> decision.plot().savefig("cost.png")
    """

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        if "wording" in vars(self):  # absent while being copied or unpickled
            named = {**self.details, **self.choice, self.wording.cost: self.cost}
            if name in named:
                return named[name]
        raise AttributeError(f"This decision has no {name!r}.")

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def __repr__(self) -> str:
        untrusted = "" if self.trusted else "; not to be trusted"
        cost = f"{self.wording.cost_label} {number(self.cost) if self.cost < math.inf else 'inf'}"
        return f"<Decision: {self.advice.removesuffix('.')}; {cost}{untrusted}>"

    def _repr_html_(self) -> str:
        from prognostics._util.figures import to_svg

        cautions = [*self._doubts(), *self.notes]
        plain = [each for each in self.sentences() if each not in cautions]
        return to_html(*plain, warnings=cautions, svg=to_svg(self.plot()))

    def plot(self) -> Figure:
        """Draw the cost against the main decision, with its 90% band.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from prognostics.maintenance.optimizing.cost_curve import cost_curve

        return cost_curve(self)

    def to_dict(self) -> dict[str, object]:
        """Everything but the curve, as plain values.

        Returns
        -------
        dict
            The decision's keys in ``prognostics optimize --json``.
        """
        cost = self.wording.cost
        return {
            "policy": self.policy,
            "advice": " ".join([self.advice, *self._doubts()]),
            **self.choice,
            cost: self.cost,
            f"{cost}_q05": self.cost_q05,
            f"{cost}_q95": self.cost_q95,
            **self.details,
            "draws": self.draws,
            "own_optima": self.own_optima,
            "probability_never": self.probability_never,
            "near_best": self.near_best,
            f"never_{cost}": self.never_cost,
            "saving_vs_never": self.saving_vs_never,
            "current": self.current,
            f"current_{cost}": self.current_cost,
            "saving_vs_current": self.saving_vs_current,
            "value_of_information": self.value_of_information,
            "trusted": self.trusted,
            "notes": list(self.notes),
            "notices": [each.to_dict() for each in self.notices],
        }

    def sentences(self) -> list[str]:
        """The result for people, as it is printed.

        Returns
        -------
        list of str
            The advice first, and the notes last.
        """
        label = self.wording.cost_label
        cost = f"The {label} is {_amount(self.cost)}"
        if self.draws > 1:
            cost += f" (90% interval {_amount(self.cost_q05)} to {_amount(self.cost_q95)})"
        elif self.cost == 0:
            cost = f"The failure rate keeps falling, so in the long run the {label} tends to 0"
        uncertainty = self._uncertainty() if self.draws > 1 else []
        return [
            self.advice,
            *self._doubts(),
            f"{cost}.",
            *self._range(),
            *self._savings(),
            *uncertainty,
            *self.notes,
        ]

    def _doubts(self) -> list[str]:
        if math.isinf(self.choice[self.wording.decision]) or self.probability_never < 0.5:
            return []
        return [
            f"Most draws favour {self.wording.never}. This decision only guards against the rest, "
            "so gather more records before acting on it."
        ]

    def _range(self) -> list[str]:
        low, high = self.near_best[self.wording.decision]
        if low == high:
            return []
        reach = "upward" if math.isinf(high) else f"to {number(high)}"
        return [f"Any {self.wording.axis} from {number(low)} {reach} costs within 1% of the best."]

    def _savings(self) -> list[str]:
        lines = []
        never = (self.wording.never or "").capitalize()
        if never and math.isinf(self.never_cost):
            lines.append(f"{never} has no finite long-run cost.")
        elif self.saving_vs_never:
            saving = _percent(self.saving_vs_never)
            lines.append(f"{never} costs {_amount(self.never_cost)}, so this saves {saving}.")
        if self.current_cost is not None:
            share = self._saving(self.current_cost)
            verdict = f"so this saves {_percent(share)}" if share > 0 else "which is no more"
            lines.append(f"Today's practice costs {_amount(self.current_cost)}, {verdict}.")
        return lines

    def _uncertainty(self) -> list[str]:
        names = {name: f"number of {name}" for name in ("parts", "periods")}
        names[self.wording.decision] = self.wording.axis
        lines = [
            f"The true best {names[name]} lies between {number(own['q05'])} and "
            f"{number(own['q95'])} with 90% probability (median {number(own['q50'])})."
            for name, own in self.own_optima.items()
            if name in names and own["q05"] < own["q95"]
        ]
        if never := self.wording.never:
            chance = _percent(self.probability_never)
            lines.append(f"The probability that {never} is best is {chance}.")
        if not self.value_of_information:
            lines.append("Knowing the parameters exactly would save nothing more.")
        elif self.cost < math.inf:
            lines.append(
                f"Knowing the parameters exactly would save {_amount(self.value_of_information)} "
                f"more, {_percent(self.value_of_information / self.cost)} of the "
                f"{self.wording.cost_label}."
            )
        return lines


def _amount(cost: float) -> str:
    return number(cost) if math.isfinite(cost) else "an unbounded amount"


def _percent(share: float) -> str:
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.1 <= share <= 0.9 else f"{share:.1%}"
