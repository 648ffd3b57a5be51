"""Each unit's failure rate over its life, as the fit sees it with hindsight."""

import numpy as np
import pandas as pd

from prognostics.failures.fit import Fit
from prognostics.life.prognosis import Prognosis

_POINTS_IN_ALL = 60_000


def rates_over_life(fit: Prognosis) -> pd.DataFrame | None:
    """Columns ``unit``, ``age`` on the meter, and ``rate``; None where no unit has a history."""
    if not isinstance(fit, Fit) or fit.records.fail_once:
        return None
    histories = fit.histories
    points = int(np.clip(_POINTS_IN_ALL // len(histories.unit), 4, 40))
    watched = np.flatnonzero(histories.end > histories.entry)
    history, shares = np.repeat(watched, points), np.tile(np.arange(1, points + 1), len(watched))
    age = histories.entry[history] + shares / points * (histories.end - histories.entry)[history]
    return pd.DataFrame(
        {
            "unit": fit.records.units.index[histories.unit[history]],
            "age": histories.origin[history] + age,
            "rate": fit.posteriors.mean_rates(history, age),
        }
    )
