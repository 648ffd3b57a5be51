"""What became of every row that was read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import SupportsInt

from prognostics._util.formatting import counted

OUTCOMES = ("used", "merged", "ignored", "rejected")


@dataclass(frozen=True)
class Account:
    """Counts of rows by outcome and reason. Every row below a header is counted once."""

    counts: Mapping[tuple[str, str], int] = field(default_factory=dict)

    def __add__(self, other: Account) -> Account:
        return Account(dict(Counter(self.counts) + Counter(other.counts)))

    def plus(self, outcome: str, reason: str, rows: SupportsInt) -> Account:
        return self + Account({(outcome, reason): int(rows)})

    def reasons(self, outcome: str) -> dict[str, int]:
        """The rows with one outcome by reason, commonest first."""
        found = {why: rows for (what, why), rows in self.counts.items() if what == outcome}
        return dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))

    @property
    def rows(self) -> int:
        return sum(self.counts.values())

    @property
    def used(self) -> int:
        return sum(self.reasons("used").values())

    @property
    def merged(self) -> int:
        return sum(self.reasons("merged").values())

    @property
    def ignored(self) -> int:
        return sum(self.reasons("ignored").values())

    @property
    def rejected(self) -> int:
        return sum(self.reasons("rejected").values())

    def to_dict(self) -> dict[str, object]:
        """The totals, and under ``reasons`` a list of ``{outcome, reason, rows}``."""
        return {
            "rows": self.rows,
            **{outcome: getattr(self, outcome) for outcome in OUTCOMES},
            "reasons": [
                {"outcome": outcome, "reason": reason, "rows": rows}
                for outcome in OUTCOMES
                for reason, rows in self.reasons(outcome).items()
            ],
        }

    def __str__(self) -> str:
        totals = ", ".join(f"{getattr(self, outcome):,} {outcome}" for outcome in OUTCOMES)
        return f"{counted(self.rows, 'row')}: {totals}"
