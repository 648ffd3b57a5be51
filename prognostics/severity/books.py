"""A log's severities, each fitted when it is first wanted."""

from dataclasses import dataclass, field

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
