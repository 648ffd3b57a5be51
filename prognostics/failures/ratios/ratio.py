"""A rate ratio, and how it is put in words."""

from dataclasses import dataclass, field

from prognostics._util.arrays import Floats, named_quantiles
from prognostics._util.formatting import number


@dataclass(frozen=True, eq=False)
class RateRatio:
    """One of ``effects`` in ``summary.json``.

    Attributes
    ----------
    label
        For a plot, where the name would not say of what the ratio is.
    is_plotted, is_told
        False for a category's less notable levels, which are left to the table.
    """

    name: str
    draws: Floats
    sentence: str
    label: str = field(default="", kw_only=True)
    is_plotted: bool = field(default=True, kw_only=True)
    is_told: bool = field(default=True, kw_only=True)

    def to_dict(self) -> dict[str, object]:
        return {"name": self.name, "ratio": named_quantiles(self.draws), "sentence": self.sentence}


def is_clear(ratio: Floats) -> bool:
    """Whether its 90% interval leaves out 1."""
    low, _, high = named_quantiles(ratio).values()
    return not low <= 1 <= high


def times(ratio: Floats) -> str:
    low, middle, high = map(written, named_quantiles(ratio).values())
    return f"{middle} times (90%: {low} to {high})"


def written(ratio: float) -> str:
    """Near 1 with two decimals, so that it shows on which side it lies."""
    return f"{ratio:.2f}" if 0.1 <= ratio < 2 else number(ratio, 2)
