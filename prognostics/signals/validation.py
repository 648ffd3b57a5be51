"""How much each method counts, and whether to trust the result, by the fleet's own history."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import bdtr

from prognostics._util.formatting import counted, number
from prognostics.errors.notices import Notice, caution, say
from prognostics.signals.hindcast import Hindcast

LIFE = "life_distribution"
BLEND = "blend"
LEAST_FINISHED, LEAST_TO_WEIGH = 3, 5
"""Finished paths that `fleet` needs, and that `auto` needs before it lets `fleet` in."""
_LEAST_WEIGHT = 0.1
_LEAST_COVERAGE, _BY_CHANCE = 0.8, 0.01


@dataclass(frozen=True, eq=False)
class Validation:
    """The weight of each method in a `SignalFit`'s forecasts, and the evidence for it.

    Attributes
    ----------
    weights : dict of str to float
        By method, of those that count. They add up to 1.
    finished : int
        How many paths have reached the limit or failed.
    ok : bool
        False if the 90% intervals held under 80% of the fleet's own history, by more than chance.

    Examples
    --------
    Of six simulated units, two have reached the limit, which is too few to weigh the methods:

    >>> import numpy as np, pandas as pd, prognostics as pg
    >>> rng, ages = np.random.default_rng(1), np.arange(0, 101, 10)
    >>> wear = np.outer(rng.uniform(0.2, 0.4, 6), ages) + rng.normal(0, 0.3, (6, 11))
    >>> table = pd.DataFrame(wear, list("ABCDEF"), ages).stack()
    >>> readings = table.rename_axis(["unit", "age"]).reset_index(name="value")
    >>> validation = pg.fit_signal(readings, "linear", limit=35).validation
    >>> validation.finished, validation.weights, validation.ok
    (2, {'path': 1.0}, True)
    """

    weights: dict[str, float]
    finished: int
    hindcast: Hindcast | None

    @classmethod
    def weighing(cls, hindcast: Hindcast, candidates: list[str], seed: int) -> Self:
        """The best blend of the candidates, or the life distribution if it beats them all."""
        weights = {candidates[0]: 1.0}
        if all(hindcast.score({name: 1}) > hindcast.score({LIFE: 1}) for name in candidates):
            weights = {LIFE: 1.0}
        elif len(candidates) > 1:
            first, second = candidates
            share = round(hindcast.best_share(first, second, np.random.default_rng(seed)), 2)
            share = share if min(share, 1 - share) >= _LEAST_WEIGHT else float(round(share))
            pair = {first: share, second: round(1 - share, 2)}
            weights = {name: weight for name, weight in pair.items() if weight}
        return cls(weights, int(hindcast.lives.finished.sum()), hindcast)

    @property
    def leader(self) -> str:
        return max(self.weights, key=self.weights.__getitem__)

    @property
    def is_path_alone(self) -> bool:
        return list(self.weights) == ["path"]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each method that was tried, and for their blend.

        ``score`` is the ranked probability score over that of the life distribution, ``error`` the
        median's mean absolute error, and ``coverage`` that of the 90% intervals.
        """
        rows = {}
        if past := self.hindcast:
            baseline = past.score({LIFE: 1}) if LIFE in past.left else np.nan
            tried: dict[str, Mapping[str, float]] = {name: {name: 1.0} for name in past.left}
            for name, mix in (tried | ({BLEND: self.weights} if self._blended else {})).items():
                weight = np.nan if name == BLEND else self.weights.get(name, 0.0)
                score = past.score(mix) / (baseline or np.nan)
                rows[name] = [weight, score, past.error(mix), past.coverage(mix)]
        columns = ["weight", "score", "error", "coverage"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")

    @property
    def coverage(self) -> float:
        """Of the forecasts that are given."""
        return self._own("coverage")

    @property
    def p_value(self) -> float | None:
        """Of so low a coverage, counting each path once, since its forecasts miss together."""
        if not self.hindcast:
            return None
        paths = self.hindcast.paths_finished
        return float(bdtr(round(self.coverage * paths), paths, 0.9))

    @property
    def ok(self) -> bool:
        chance = self.p_value
        return chance is None or self.coverage >= _LEAST_COVERAGE or chance >= _BY_CHANCE

    @property
    def is_short(self) -> bool:
        """Whether the intervals held too seldom, be it by chance or not."""
        return self.coverage < _LEAST_COVERAGE

    @property
    def is_beaten(self) -> bool:
        """Whether a method that the user insisted on did worse than the life distribution."""
        return self.finished >= LEAST_TO_WEIGH and not self._blended and self._own("score") > 1

    @property
    def description(self) -> str:
        """Where the forecasts come from."""
        if self._blended:
            ordered = sorted(self.weights.items(), key=lambda each: -each[1])
            return " and ".join(f"{name} ({weight:.0%})" for name, weight in ordered)
        return "the fleet's life distribution" if self.leader == LIFE else self.leader

    @property
    def verdict(self) -> str:
        if not self.hindcast:
            which = (
                "No finished path has readings enough" if self.finished else "No path has finished"
            )
            return f"{which}, so nothing could validate the forecasts."
        held = (
            f"On the fleet's own {counted(self.finished, 'finished path')}, with each unit left "
            f"out, the 90% intervals held {self.coverage:.0%} of the time"
        )
        if self.leader == LIFE or np.isnan(score := self._own("score")):
            return f"{held}."
        return f"{held}, and the error score was {score:.2f} times the plain life distribution's."

    def cautions(self) -> Iterator[Notice]:
        if self.leader == LIFE:
            yield caution(
                "age_alone",
                "No method forecast the finished paths better than the fleet's plain life "
                "distribution, so the dates rest on age alone, and not on the readings.",
            )
        elif self.is_beaten:
            text = say(
                "The {} method forecast the finished paths worse than the fleet's plain life "
                "distribution, which ignores the readings. Try {method}.",
                self.leader,
                method="auto",
            )
            yield caution("method_beaten", text)

    def as_text(self) -> dict[str, list[str]]:
        """The table's columns for a reader."""
        table = self.table
        return {
            "method": [name.replace("_", " ") for name in table.index],
            "weight": ["" if np.isnan(each) else f"{each:.0%}" for each in table["weight"]],
            "score": ["" if np.isnan(each) else f"{each:.2f}" for each in table["score"]],
            "mean error": list(map(number, table["error"])),
            "90% held": [f"{each:.0%}" for each in table["coverage"]],
        }

    def to_dict(self) -> dict[str, object]:
        return {
            "ok": self.ok if self.hindcast else None,
            "verdict": self.verdict,
            "finished_paths": self.finished,
            "forecasts": len(self.hindcast.path) if self.hindcast else 0,
            "weights": self.weights,
            "score": self._own("score"),
            "coverage": self.coverage,
            "methods": self.table.to_dict("index"),
        }

    @property
    def _blended(self) -> bool:
        return len(self.weights) > 1

    def _own(self, column: str) -> float:
        row = BLEND if self._blended else self.leader
        return float(self.table.loc[row, column]) if self.hindcast else np.nan
