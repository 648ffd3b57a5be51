"""The process whose unit effects drift."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.errors.notices import Notice, say
from prognostics.failures.data.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.processes.base import Fitted
from prognostics.failures.processes.drift.cells import BINS, Cells, kept_over, kept_per_bin
from prognostics.failures.processes.drift.forecast import DriftForecast
from prognostics.failures.processes.drift.frailty import DriftingFrailty, filter_today, packed
from prognostics.failures.processes.drift.residuals import DriftResiduals
from prognostics.failures.processes.drift.state import DriftState
from prognostics.failures.processes.poisson import Poisson
from prognostics.failures.processes.state import State
from prognostics.sampling.namespace import NUMPY

_FEW_DRAWS = 12
_MUCH = 1.5


class Drift(Poisson):
    name = DriftingFrailty.process
    chosen_by = "pooling"
    forecast = DriftForecast
    residuals = DriftResiduals

    def span(self, histories: Histories) -> float:
        """That of `BINS` bins. Counts say nothing of the rate within a period: none is narrower."""
        return max(histories.oldest, BINS * histories.usual_period)

    def new(self, curve: Process, effects: Floats, span: float) -> State:
        """The filter draws the effects afresh in each cell."""
        a = curve.values["cv"] ** -2.0 + np.zeros(effects.shape)
        memory = curve.values["memory"] * span
        return DriftState(curve, shape=a, rate=a, memory=memory, width=span / BINS)

    def after(self, fitted: Fitted, units: range, draws: int) -> State:
        p, histories = fitted.thinned(draws), fitted.histories.of_units(units)
        shape, rate, at_first = filter_today(fitted.likelihood(units, p))
        return DriftState(
            fitted.curves(units, p),
            histories.end[histories.current, None],
            shape=shape,
            rate=rate,
            at_first=at_first / fitted.risen_together(units, draws),
            memory=p["memory"][:, 0] * fitted.span,
            width=fitted.span / BINS,
            calendar=fitted.path(units, draws),
        )

    def mean_rates(self, fitted: Fitted, history: Indices, age: Floats) -> Floats:
        """Smoothed: an effect is judged by the cells on both sides of it."""
        (cells, by_cell), histories = filtered(fitted), fitted.histories
        curves = fitted.curves(range(histories.units), fitted.thinned(_FEW_DRAWS))
        cell = cells.holding(history, age, fitted.span / BINS)
        starts, total = cells.starts, np.zeros(len(age))
        for draw, (shape, rate, e) in enumerate(by_cell):
            curve = curves.at(histories.unit[history], draw)
            q = kept_per_bin(NUMPY, curve.values["memory"])
            kept = kept_over(cells.fading, q, curve.values["carry_over"])
            known = np.stack([cells.counts, e])
            for back in range(2, np.diff(starts).max() + 1):
                at = starts[1:][np.diff(starts) >= back] - back
                known[:, at] += kept[at] * known[:, at + 1]
            total += ((shape + known[0]) / (rate + known[1]))[cell] * curve.rate(age)
        return total / _FEW_DRAWS

    def caveats(self, curve: Callable[[], Process], histories: Histories) -> Iterator[Notice]:
        """Whether the older half of the failures came much faster or slower than the curve has."""
        ages, draws = histories.failure_age, curve()
        middle = float(np.median(ages)) if len(ages) else 0.0
        observed = np.array([(ages <= middle).sum(), (ages > middle).sum()])
        if not observed.all():
            return
        entry, end = histories.entry, histories.end
        marks = np.stack([entry, np.clip(middle, entry, end), end])[..., None]
        so_far = draws[:: max(len(draws) // 50, 1)].expected_failures(marks).sum(axis=1)
        expected = np.median(np.diff(so_far, axis=0), axis=1)
        missed = float(np.diff(np.log(observed) - log_of(expected))[0])
        if abs(missed) > max(np.log(_MUCH), 3 * np.sqrt((1 / observed).sum())):
            text = (
                f"Failures {'rise' if missed > 0 else 'fall'} with age more than the fitted curve "
                "has it, since drift carries much of the trend. This decision rests on the curve "
                "alone, so compare it with "
            ) + say("{pooling}.", pooling="partial")
            yield Notice("trend_left_to_drift", text, about="model")


def filtered(fitted: Fitted) -> tuple[Cells, Iterator[Floats]]:
    """The fleet's cells and, at each of a few draws, the filter's A, B and e in three rows."""
    from prognostics.failures.processes.drift import gamma_filter  # Numba is slow to load

    given = fitted.likelihood(range(fitted.histories.units), fitted.thinned(_FEW_DRAWS))
    cells = given.observed.effects.cells
    each = (replace(given, p={n: a[[at]] for n, a in given.p.items()}) for at in range(_FEW_DRAWS))
    return cells, (gamma_filter.by_cell(packed(one)[0], *cells.arrays) for one in each)
