"""From the models' log scores to their weights in a blend, by a function with no jump."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.failures.model import Form
from prognostics.failures.processes import MINIMAL
from prognostics.failures.specification import may_drift

_WITH_AGEING = 0.9
"""The share of a simple model with a curve, so that of two that tie the constant rate leads."""
_TO_SHOW_DRIFT, _SURELY = 1000, 3.0
"""With far fewer failures a drifting form wins a tie. With so many times more, a tie tells."""
_LEAST_SHARE = 0.05
"""Of the leader's. It is taken off every share, so that a member fades out and never jumps out."""


class Weighing(NamedTuple):
    """Differences in log score. ``benchmarks/blend_weights.py`` tries others.

    Attributes
    ----------
    among_simple
        A simple model this far behind the best of them keeps 1/e of its share.
    behind
        The same behind the best of all. It is longer, since a bolder model forecasts real records
        worse than its score promises.
    earned
        The lead over the simple models at which another has half its share.
    """

    among_simple: float = 4.0
    behind: float = 10.0
    earned: float = 1.5

    def weights(
        self, scores: Mapping[Form, float], simple: Collection[Form], failures: int
    ) -> dict[Form, float]:
        """By member, leader first."""
        shares, seen = self._by_score(scores, simple), min(failures / _TO_SHOW_DRIFT, _SURELY)
        for form in simple:
            if form.family != "hpp" or not any(scores.values()):
                shares[form] *= _WITH_AGEING
            if not form.drifting and (twin := replace(form, drifting=True)) in simple:
                unshown = _kept(max(scores[twin] - scores[form], 0.0), self.among_simple)
                shares[form] *= 1 - 0.2 * np.exp(-seen)
                shares[twin] /= 1 + unshown * (seen / 2) ** 2
        least = _LEAST_SHARE * max(shares.values())
        kept = {form: share - least for form, share in shares.items() if share > least}
        ranked = sorted(kept, key=lambda form: (-kept[form], -scores[form]))
        return {form: float(kept[form] / sum(kept.values())) for form in ranked}

    def _by_score(
        self, scores: Mapping[Form, float], simple: Collection[Form]
    ) -> dict[Form, float]:
        to_beat = max((scores[form] for form in simple), default=-np.inf)
        lasting = max((scores[form] for form in simple if not form.drifting), default=to_beat)
        # Bad spells pass for short gaps. So a lead by spacing is in doubt by what drift gains.
        doubt = to_beat - lasting if simple else 0.0
        others = {n: s - doubt * _by_spacing(n) for n, s in scores.items() if n not in simple}
        best = max([to_beat, *others.values()])
        of_simple = _kept(best - to_beat, self.behind + doubt)
        return {n: of_simple * _kept(to_beat - scores[n], self.among_simple) for n in simple} | {
            form: _earned(score - to_beat, self.earned) * _kept(best - score, self.behind)
            for form, score in others.items()
        }


def _kept(behind: float, scale: float) -> float:
    return np.exp(-((behind / scale) ** 2))


def _earned(lead: float, scale: float) -> float:
    return 1 - 1 / (1 + (max(lead, 0.0) / scale) ** 2)


def _by_spacing(form: Form) -> bool:
    return form.repair_effect != MINIMAL or not may_drift(form.family)
