"""Any policy over a posterior: minimise the mean cost, and say how sure the answer is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from prognostics._util.arguments import as_number
from prognostics._util.arrays import Floats, named_quantiles, quantiles_of
from prognostics._util.formatting import number
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import Notice
from prognostics.life.limit import REACH
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import (
    Diagnosed,
    FailureFit,
    Given,
    Posterior,
    oldest_of,
)
from prognostics.maintenance.optimizing.listing import Listing, Wording
from prognostics.maintenance.optimizing.search import Choice, Search

Model = TypeVar("Model")

_FAR = 2.0  # times the oldest age on record


class Policy(ABC, Generic[Model]):
    """What every maintenance policy can do. A policy holds the costs, and is given the model.

    Times and money are in whatever units you give, and a cost rate is money per unit of time. With
    a ``discount_rate`` it is the steady payment that has the present value of all cycles to come.

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.Overhaul(repair_cost=1, overhaul_cost=4)
    >>> policy.optimize(shape=2, scale=1000, current=1000)
    <Decision: Overhaul every 2,000; cost rate 0.004>
    >>> policy.cost(1000, shape=2, scale=[500, 1000])  # for each of two draws
    array([0.008, 0.005])
    """

    listing: ClassVar[Listing]

    def optimize(
        self,
        posterior: Posterior = None,
        /,
        *,
        current: float | Mapping[str, float] | None = None,
        **parameters: object,
    ) -> Decision:
        """Find the decision whose cost is least, on average over the posterior's draws.

        Parameters
        ----------
        posterior : Fit, PolicyFit, Process or dict, optional
            A fit of the kind that the policy's class names, or draws by the parameter's name.
        current : float or dict, optional
            Today's practice, to compare with: a value of the main decision, or a mapping of
            decisions such as ``{"interval": 500, "periods": 4}``.
        **parameters
            The model's parameters, as numbers or arrays of draws. The policy's class names them.

        Returns
        -------
        Decision
        """
        return self._timed(posterior)._optimized(posterior, current, parameters)

    def _optimized(
        self, posterior: Posterior, current: float | Mapping[str, float] | None, parameters: Given
    ) -> Decision:
        posterior, model = self._resolved(posterior, parameters)
        today = None if current is None else self._checked(current)
        wording = self._wording
        search = Search(wording.decision)
        self._tabulate(model, search)
        reach = REACH * oldest_of(posterior) if wording.decision == "interval" else math.inf
        if beyond_reach := reach < search.choice[wording.decision] < math.inf:
            search.choice = {**search.choice, "interval": reach}
        costs = self._cost(model, search.choice)
        low, high = quantiles_of(costs, (0.05, 0.95))
        decision = Decision(
            wording=wording,
            advice="",
            choice=search.choice,
            cost=float(costs.mean()),
            cost_q05=float(low),
            cost_q95=float(high),
            draws=len(search.own_cost),
            own_optima={name: _summary(own) for name, own in search.own_choice.items()},
            near_best=search.near_best(),
            never_cost=search.never_cost,
            value_of_information=search.value_of_information(),
            curve=search.curve(today[wording.decision] if today else None),
            current=today,
            current_cost=None if today is None else float(self._cost(model, today).mean()),
            trusted=not isinstance(posterior, Diagnosed) or posterior.diagnostics.ok,
        )
        if math.isinf(search.choice[wording.decision]):  # the same figure, free of rounding
            decision = replace(decision, never_cost=decision.cost)
        decision = _deferred(decision, reach) if beyond_reach else self._explain(model, decision)
        if reach < math.inf:
            decision = _censored(decision, reach)
        if rate := getattr(self, "discount_rate", None):
            decision = decision.noting(
                "discounted", f"Costs are discounted at {100 * rate:g}% a year."
            )
        cautions = _cautions(decision, self._age_reached(decision.choice), posterior)
        return replace(decision, notices=(*decision.notices, *cautions))

    def cost(
        self,
        decision: float | Mapping[str, float],
        posterior: Posterior = None,
        /,
        **parameters: object,
    ) -> Floats:
        """The cost of one decision.

        Parameters
        ----------
        decision : float or dict
            A value of the main decision, with inf for never; or a mapping of decisions.
        posterior : Fit, PolicyFit, Process or dict, optional
            As for `optimize`.
        **parameters
            As for `optimize`.

        Returns
        -------
        ndarray
            For each draw, the cost rate; or for `DepotLCC` the life-cycle cost.
        """
        policy = self._timed(posterior)
        _, model = policy._resolved(posterior, parameters)
        return policy._cost(model, self._checked(decision))

    def _timed(self, posterior: Posterior) -> Self:
        """The same, knowing how fast the model's time passes, if it needs to."""
        return self

    def _checked(self, decision: float | Mapping[str, float]) -> Choice:
        given = decision if isinstance(decision, Mapping) else {self._wording.decision: decision}
        defaults = self._decisions()
        given = {name: as_number(f"The {name} to cost", value) for name, value in given.items()}
        for name, value in given.items():
            require_known("decision", name, defaults)
            if not value > 0:
                raise InputError(f"The {name} to cost must be above 0, or inf, not {value}.")
        choice = {name: given.get(name, default) for name, default in defaults.items()}
        if missing := [name for name, value in choice.items() if value is None]:
            raise InputError(f"To cost a practice, state its {' and '.join(missing)} too.")
        return {name: value for name, value in choice.items() if value is not None}

    def _resolved(self, posterior: Posterior, parameters: Given) -> tuple[Posterior, Model]:
        """The posterior without any practice that this policy is to decide, and its model."""
        return posterior, self._model(posterior, parameters)

    def _decisions(self) -> dict[str, float | None]:
        """The names of the decisions, with the value of any that the user has fixed."""
        return {self._wording.decision: None}

    def _age_reached(self, choice: Choice) -> float:
        """The age up to which a choice relies on a fitted failure process, if there is one."""
        return choice.get("interval", 0.0)

    @property
    def _wording(self) -> Wording:
        return self.listing.wording

    @abstractmethod
    def _model(self, posterior: Posterior, parameters: Given) -> Model:
        """The checked model that the arguments of `optimize` describe."""

    @abstractmethod
    def _cost(self, model: Model, choice: Choice) -> Floats:
        """Each draw's cost for one choice."""

    @abstractmethod
    def _tabulate(self, model: Model, search: Search) -> None:
        """Enter a table for each value of the discrete decisions."""

    @abstractmethod
    def _explain(self, model: Model, decision: Decision) -> Decision:
        """The decision with its advice, and whatever else this policy has to add."""


def _deferred(decision: Decision, reach: float) -> Decision:
    """The decision where the best interval is beyond the records' reach."""
    note = f"The cost is that of an interval of {number(reach)}, where it is still falling."
    return replace(
        decision,
        advice="Plan none for now: the best interval is not within the records' reach.",
        choice={**decision.choice, "interval": math.inf},
        near_best={**decision.near_best, "interval": (math.inf, math.inf)},
        never_cost=decision.cost,
    ).noting("beyond_reach", note)


def _censored(decision: Decision, reach: float) -> Decision:
    """The decision with its ranges right-censored: an interval beyond the reach is infinite."""
    own, (low, high) = decision.own_optima["interval"], decision.near_best["interval"]
    own = own | {name: math.inf for name in ("q05", "q50", "q95") if own[name] > reach}
    return replace(
        decision,
        own_optima={**decision.own_optima, "interval": own},
        near_best={**decision.near_best, "interval": (low, math.inf if high > reach else high)},
    )


def _cautions(decision: Decision, age: float, posterior: Posterior) -> Iterable[Notice]:
    if _FAR * oldest_of(posterior) < age < math.inf:
        text = (
            f"This relies on the fitted curve up to age {number(age)}, far beyond the oldest on "
            f"record, {number(oldest_of(posterior))}."
        )
        yield Notice("extrapolation", text, about="policy")
    if isinstance(posterior, FailureFit):
        yield from posterior.process_caveats()
    if not decision.trusted:
        text = "The fit failed its diagnostics. Do not act on this decision."
        yield Notice("untrusted", text, "warning", "policy")


def _summary(optima: Floats) -> dict[str, float]:
    return named_quantiles(optima) | {"never": float(np.isinf(optima).mean())}
