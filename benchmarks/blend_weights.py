"""Ways to weigh the blend, on the public logs, with each log left out while constants are chosen.

    python benchmarks/blend_weights.py

The models are fitted once at each cut-off of ``count_scoring.py``, by importance sampling. A way of
weighing then only mixes their forecasts.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import count_scoring
import numpy as np
import pandas as pd
from field_logs import LOGS
from processes import print_table
from scipy import special

import prognostics as pg
from prognostics._util.parallel import Workers
from prognostics.failures.estimation import Estimator, Member
from prognostics.failures.fit import Fit
from prognostics.failures.model import Form
from prognostics.failures.selection.comparison import Comparison
from prognostics.failures.selection.weighing import Weighing
from prognostics.failures.specification import Request
from prognostics.sampling.sample import importance_sample

Way = Callable[[Comparison], dict[Form, float]]
Forecasts = list[tuple[Comparison, dict[Form, np.ndarray]]]

GRID = [
    Weighing(*each) for each in product((3.0, 4.0, 6.0), (6.0, 8.0, 10.0, 14.0), (1.0, 1.5, 2.5))
]
DRAWS = 1000


def forecasts(log: pd.DataFrame) -> Forecasts:
    """At each cut-off: the scores, and the draws of the simple models and of any ahead of them."""
    found = []
    for seen, span, _ in count_scoring.cuts(log):
        with warnings.catch_warnings(action="ignore", category=pg.PrognosticsWarning):
            estimator = Estimator(records := pg.read_log(seen), Request())
            (models, comparison), draws = estimator.choose(Request()), {}
            totals = {form: sum(scores) for form, scores in comparison.scored.items()}
            to_beat = max(total for form, total in totals.items() if comparison.is_simple(form))
            for form in [n for n in totals if comparison.is_simple(n) or totals[n] > to_beat]:
                (density,) = estimator.densities(models[form])
                if sample := importance_sample(density, seed=0):
                    member = Member(models[form], (sample,), 1.0, density.calendar)
                    fit = Fit(records, Request(), (member,))
                    draws[form] = pg.forecast(fit, span).draws.to_numpy(np.float32)
        found.append((comparison, draws))
    return found


def by_window(comparison: Comparison) -> np.ndarray:
    return np.array([scores or [0.0] for scores in comparison.scored.values()])


def stacking(comparison: Comparison) -> np.ndarray:
    """Over the windows, by expectation-maximisation."""
    scores = by_window(comparison)
    weights = np.full(len(scores), 1 / len(scores))
    for _ in range(200):
        weights = special.softmax(np.log(weights + 1e-300)[:, None] + scores, axis=0).mean(axis=1)
    return weights


def pseudo_bma(comparison: Comparison) -> np.ndarray:
    """With the Bayesian bootstrap over the windows."""
    scores = by_window(comparison)
    shares = np.random.default_rng(0).dirichlet(np.ones(scores.shape[1]), 500)
    return special.softmax(scores.shape[1] * shares @ scores.T, axis=1).mean(axis=0)


def shrunk(way: Callable[[Comparison], np.ndarray], by: float, scores: Comparison) -> dict:
    weights = way(scores)
    return dict(zip(scores.scored, (1 - by) * weights + by / len(weights), strict=True))


def scored(name: str, log: pd.DataFrame, ways: dict[object, Way]) -> pd.DataFrame:
    each, rows = forecasts(log), {}
    for label, way in ways.items():
        cuts = iter(each)

        def mixed(*_: object, way: Way = way, cuts: object = cuts) -> np.ndarray:
            comparison, draws = next(cuts)
            weights = {form: weight for form, weight in way(comparison).items() if form in draws}
            counts = {n: round(DRAWS * w / sum(weights.values())) for n, w in weights.items()}
            return np.hstack(
                [
                    draws[n][:, np.arange(c) * draws[n].shape[1] // max(c, 1)]
                    for n, c in counts.items()
                ]
            )

        rows[str(label)] = count_scoring.score({name: log}, mixed).iloc[0]
    return pd.DataFrame(rows).T


def left_out(tables: dict[str, pd.DataFrame], labels: list[object]) -> pd.DataFrame:
    """Each log under the choice that did best on the others, by unit and in total alike."""
    loss = pd.DataFrame({n: np.log(t["unit"] * t["total"]) for n, t in tables.items()})
    loss = loss.loc[list(map(str, labels))]
    chosen = {name: loss.drop(columns=name).sum(axis=1).idxmin() for name in tables}
    return pd.DataFrame([tables[name].loc[label] for name, label in chosen.items()])


def main() -> None:
    ways: dict[object, Way] = {each: partial(Comparison.weighed, weighing=each) for each in GRID}
    families = {"The default's constants": [Weighing()], "The same form": list(GRID)}
    for title, way in {"Stacking": stacking, "Pseudo-BMA": pseudo_bma}.items():
        own = {(title, by): partial(shrunk, way, by) for by in (0, 0.25, 0.5)}
        ways, families[title] = ways | own, list(own)
    logs = {name: pd.read_csv(path)[["unit", "age", "event"]] for name, path in LOGS.items()}
    largest_first = sorted(logs, key=lambda name: -len(logs[name]))
    outcomes = Workers().run({n: partial(scored, n, logs[n], ways) for n in largest_first}, "logs")
    if outcomes.failures:
        sys.exit(str(outcomes.failures))
    rows = []
    for title, labels in families.items():
        every = count_scoring.summary(left_out(outcomes.results, labels))
        rows.append(
            [title, f"{every['unit']:.3f}", f"{every['total']:.3f}", f"{every['covered']:.0%}"]
        )
    print_table(["Weights", "By unit", "Fleet total", "Totals held"], rows)


if __name__ == "__main__":
    main()
