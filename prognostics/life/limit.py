"""What sends a unit to the depot."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from prognostics._util.arguments import as_number, make_numbers_plain, require_positive
from prognostics._util.discounting import as_discount_rate
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.life.costing import Costing

REACH = 10
"""A time over this many times the oldest age on record is not within the records' reach."""
NEEDS_BOTH = "A limit from costs needs both the repair cost and the overhaul cost."
FOR_READINGS = (
    "A failure log's limit is a minimum MTBF, or the repair and overhaul costs. "
    "The level of a signal applies to readings."
)


@dataclass(frozen=True)
class Limit:
    """A least MTBF, or the two costs, or a signal's ``level``, or an ``event``; false with none.

    A level or an event ends a life, and costs beside it say how long before that to go in.
    An overhaul's cost may stand alone, until a fit takes a repair's from its records. That is then
    their mean, and the ``costing`` says what each failure costs beside it. So many units have
    ``own_prices``, which overrule both costs.
    """

    min_mtbf: float | None = None
    repair_cost: float | None = None
    overhaul_cost: float | None = None
    level: float | None = None
    event: str | None = None
    downtime_cost: float | None = None
    discount_rate: float | None = None
    repair_cost_from: str | None = None
    own_prices: int | None = None
    costing: Costing = field(default_factory=Costing, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.level is not None:
            as_number("limit", self.level)  # the name that the user knows it by
        make_numbers_plain(self)
        costs = {"repair_cost": self.repair_cost, "overhaul_cost": self.overhaul_cost}
        require_positive(min_mtbf=self.min_mtbf, **costs, downtime_cost=self.downtime_cost)
        object.__setattr__(self, "discount_rate", as_discount_rate(self.discount_rate))
        if self.repair_cost is not None and self.overhaul_cost is None:
            raise InputError(NEEDS_BOTH)
        if self.min_mtbf is not None and (self.overhaul_cost or self.level is not None):
            raise InputError(
                "Give one depot limit: a minimum MTBF goes neither with the repair and overhaul "
                "costs nor with the level of a signal. To price the outlook under a minimum MTBF, "
                "give the failure cost and the visit cost instead."
            )

    def __bool__(self) -> bool:
        return bool(self.min_mtbf or self.overhaul_cost) or self.ends_life

    def __str__(self) -> str:
        if self.min_mtbf is not None:
            return f"the MTBF falls to {self.min_mtbf:,.10g}"
        if self.event:
            return "it fails"
        if self.level is not None:
            return f"the signal reaches {self.level:,.10g}"
        if self.repair_cost is None:
            return "none"
        return f"an overhaul ({self.overhaul_cost:,.10g}) pays for itself in repairs {self._each}"

    @property
    def ends_life(self) -> bool:
        return bool(self.event) or self.level is not None

    @property
    def ending(self) -> str:
        """The end of a life in service, as a gerund."""
        return "failing" if self.event else "reaching the limit"

    def for_readings(self, level: float | None) -> "Limit":
        """At a level, or else at failure. Refuses what only a failure log can give."""
        if self.min_mtbf:
            raise InputError(
                "A schedule from readings needs the limit on the signal, or failures. A minimum "
                "MTBF applies to failure logs."
            )
        if self.downtime_cost or self.discount_rate:
            raise input_error("{downtime_cost} and {discount_rate} are for failure logs.")
        if self.overhaul_cost and not self.repair_cost:
            raise InputError(NEEDS_BOTH)
        return replace(self, level=level, event="failure" if level is None else None)

    def under(self, terms: Mapping[str, Any]) -> "Limit":
        """As a group's row of the group table changes it. Its own kind of limit comes first."""
        if "min_mtbf" in terms:
            return Limit(terms["min_mtbf"])
        if overhaul_cost := terms.get("overhaul_cost", self.overhaul_cost):
            repair_cost = terms.get("repair_cost", self.repair_cost)
            return replace(
                self, min_mtbf=None, repair_cost=repair_cost, overhaul_cost=overhaul_cost
            )
        return self

    def checked(self) -> "Limit":
        """Refuses the terms that only a limit from costs has a use for."""
        if (self.downtime_cost or self.discount_rate) and not self.overhaul_cost:
            raise input_error(
                "{downtime_cost} and {discount_rate} are for a limit from costs. Give "
                "{overhaul_cost}."
            )
        return self

    @property
    def stated_repair_cost(self) -> float | None:
        return None if self.repair_cost_from else self.repair_cost

    @property
    def _each(self) -> str:
        told = f"{self.repair_cost:,.10g} each"
        if self.repair_cost_from == "records":
            told += " so far, and priced by unit and age"
        if self.downtime_cost:
            told += f", with {self.downtime_cost:,.10g} for an hour down"
        rate = (
            f", at a discount rate of {100 * self.discount_rate:g}%" if self.discount_rate else ""
        )
        own = ""
        if self.own_prices:
            own = f", but at their own prices for {counted(self.own_prices, 'unit')}"
        return f"({told}){own}{rate}"

    @property
    def for_parts(self) -> str:
        """As ``str``, where a failure is mended with a new part."""
        if self.min_mtbf is not None:
            return f"its part's hazard rises to one in {self.min_mtbf:,.10g}"
        return (
            f"a planned replacement ({self.overhaul_cost:,.10g}) pays for itself in failures "
            + self._each
        )

    @property
    def cost_ratio(self) -> float:
        """An overhaul's cost in repairs."""
        if self.overhaul_cost is None or self.repair_cost is None:
            raise InputError(FOR_READINGS)
        return (self.overhaul_cost + self.costing.visit) / self.repair_cost

    @property
    def is_costed(self) -> bool:
        """Whether its ``costing`` needs the records."""
        terms = self.repair_cost_from, self.downtime_cost, self.discount_rate, self.own_prices
        return any(terms)

    def to_dict(self) -> dict[str, float | str]:
        terms = {name: each for name, each in vars(self).items() if each is not None}
        return {name: each for name, each in terms.items() if self and name != "costing"}
