"""A log's severities, each fitted when it is first wanted."""

from dataclasses import dataclass, field

from prognostics._util.formatting import to_digits
from prognostics.records.log import FailureLog
from prognostics.severity.recorded import Amount, Recorded
from prognostics.severity.severity import Severity


@dataclass(frozen=True, eq=False)
class Books:
    log: FailureLog
    _fitted: dict[tuple[str, str], Severity | None] = field(default_factory=dict)

    def severity(self, amount: Amount, event: str = "failure") -> Severity | None:
        """None where the records give no mean."""
        if (amount, event) not in self._fitted:
            recorded = Recorded.of(self.log, amount, event)
            self._fitted[amount, event] = Severity.of(recorded, self.log) if recorded else None
        return self._fitted[amount, event]

    def price(self, stated: float | None, event: str = "failure") -> Severity | None:
        return Severity.stated(stated) if stated else self.severity("cost", event)

    def own_price(self, stated: float | None, event: str = "failure") -> Severity | None:
        """`price`, unless units have their own. Those that have none then take its mean."""
        if (own := self.log.own_prices(event)) is None:
            return self.price(stated, event)
        usual = stated or usual_price(self.log, event)
        return Severity.stated(usual).for_units(own.to_numpy()) if usual else None


def mean_own_price(log: FailureLog, event: str) -> float | None:
    """To five digits, if every unit in service has a price of its own."""
    own = log.own_prices(event)
    if own is None or own[log.in_service].isna().any():
        return None
    return to_digits(own.mean(), 5)


def usual_price(log: FailureLog, event: str = "failure") -> float | None:
    """Where none is stated: the mean of the units' own, or of those on record."""
    if own := mean_own_price(log, event):
        return own
    return recorded.mean if (recorded := Recorded.of(log, "cost", event)) else None
