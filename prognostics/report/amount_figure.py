"""The cost or the downtime of a failure by age: the records beside the model."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from prognostics._util.figures import DATA, MODEL, with_unit
from prognostics.depot.prices import Prices
from prognostics.report.pictures import Picture
from prognostics.severity.findings import Findings

_BANDS, _LEAST_IN_A_BAND = 10, 15


def amount_pictures(prices: Prices) -> list[Picture]:
    return [
        Picture.drawn(f"{each.recorded.amount.capitalize()} of a failure by age", _draw, each)
        for name, each in prices.findings.items()
        if name != "visit" and each.severity.terms and len(each.ages) >= 2 * _LEAST_IN_A_BAND
    ]


def _draw(axes: Axes, findings: Findings) -> str:
    table = pd.DataFrame({"age": findings.ages, "amount": findings.recorded.amounts})
    bands = min(len(table) // _LEAST_IN_A_BAND, _BANDS)
    means = table.groupby(pd.qcut(table["age"].rank(method="first"), bands)).mean()
    ages = np.linspace(0, table["age"].max(), 60)
    low, middle, high = np.quantile(findings.by_age(ages), [0.05, 0.5, 0.95], axis=1)
    axes.fill_between(ages, low, high, lw=0, color=MODEL, alpha=0.2)
    axes.plot(ages, middle, color=MODEL)
    axes.plot(means["age"], means["amount"], "o", ms=4, color=DATA)
    axes.set(
        xlabel=with_unit(
            "Age since new or overhaul" if findings.resets else "Age", findings.log.age_unit
        ),
        ylabel="Cost" if findings.recorded.amount == "cost" else "Hours",
        xlim=(0, None),
        ylim=(0, None),
    )
    return (
        "Each dot is the mean of a band of the records. The line, with its 90% interval, is an "
        "average unit's mean at today's level, which may differ from the level then."
    )
