"""What a fleet's groups say together of the mean cost and downtime of a failure in any one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from prognostics.records.rows import is_event

_USUAL_VARIANCE, _ITS_WEIGHT = 1.0, 2
"""Of the groups' log means, before any is seen; and as how many groups that counts."""


def among_groups(tables: Sequence[Sequence[pd.DataFrame | None]]) -> dict[str, list[float]]:
    """From each group's costs and downtimes. By amount, there are three figures.

    They are the mean and the variance of the groups' log means, and the squared coefficient of
    variation of one failure's amount within its group.
    """
    found = {}
    for name, own in zip(("cost", "downtime"), zip(*tables, strict=True), strict=False):
        amounts = [t.loc[is_event(t, "failure"), name].dropna() for t in own if t is not None]
        if len(amounts := [each for each in amounts if each.sum() > 0]) < 2:
            continue
        sizes = np.array([len(each) for each in amounts])
        logs = np.log([each.mean() for each in amounts])
        squares = sum(((each / each.mean() - 1) ** 2).sum() for each in amounts)
        within = squares / max((sizes - 1).sum(), 1)
        centre = np.average(logs, weights=1 / (_USUAL_VARIANCE + within / sizes))
        between = ((logs - centre) ** 2).sum() + _ITS_WEIGHT * _USUAL_VARIANCE
        found[name] = [centre, between / (len(logs) - 1 + _ITS_WEIGHT), within]
    return {name: list(map(float, each)) for name, each in found.items()}
