"""The records against fleets simulated from the fit."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from prognostics._util.figures import DATA, DECISION_COLOURS, MODEL, with_unit
from prognostics.report.pictures import NARROW, Picture, tick_by_date
from prognostics.validation.assessment import Checks
from prognostics.validation.finding import Finding

TESTS = {
    "curve": (
        "Age",
        "Excess failures per unit",
        "Where the line climbs, failures come faster than the fitted curve has them.",
    ),
    "gaps": (
        "Model's probability of a shorter gap",
        "Excess share of gaps",
        "Above the band on the left means bursts; below it, failures that are evenly spaced.",
    ),
    "counts": (
        "Units, from fewest failures to most",
        "Failures",
        "A line steeper than the band means units that differ more than the model says.",
    ),
    "calendar": (
        "",
        "Excess failures so far",
        "A bend is a step in the fleet's rate, a yearly wave a season, and a leap a campaign.",
    ),
}


def check_pictures(checks: Checks, age_unit: str) -> list[Picture]:
    return [
        Picture.drawn(
            finding.title, draw_envelope, name, finding, age_unit, height=2.7, width=NARROW
        )
        for name, finding in checks.findings.items()
        if finding.envelope
    ]


def draw_envelope(axes: Axes, name: str, finding: Finding, age_unit: str) -> str:
    envelope = finding.envelope
    assert envelope
    across, up, caption = TESTS[name]
    colour = DECISION_COLOURS["overdue"] if finding.status == "fail" else DATA
    at = pd.to_datetime(envelope.at, unit="D") if name == "calendar" else envelope.at
    band = at, envelope.low, envelope.high
    axes.fill_between(*band, color=MODEL, alpha=0.2, lw=0, label="95% of simulated fleets")
    axes.plot(at, envelope.observed, color=colour, lw=1.4, label="Records")
    across = with_unit(across, age_unit) if name == "curve" else across
    axes.set(xlabel=across, ylabel=up, xlim=at[[0, -1]])
    if name == "calendar":
        tick_by_date(axes, 6)
    if name == "counts":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.15 * (high - low))
    axes.legend(loc="upper left", ncols=2, borderaxespad=0, columnspacing=1, handlelength=1)
    return caption
