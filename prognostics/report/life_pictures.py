"""A part's life over its records: the probability plot, and the hazard."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from prognostics._util.arrays import Floats, log_of
from prognostics._util.figures import DATA, MODEL, MUTED, tick, with_unit
from prognostics.failures.life_figures import LifeFigures
from prognostics.failures.process import Process
from prognostics.validation.mcf import MeanCumulative

_AGES, _DRAWS, _MOST_POINTS = 80, 1000, 200
_PERCENTS = np.array([1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 10, 50, 90, 99, 99.9])
_MORE_PERCENTS = np.array([0.003, 0.03, 0.3, 3, 25])
_BEYOND = 1.5


def draw_probability_plot(axes: Axes, figures: LifeFigures) -> str:
    """On Weibull paper, whose height is the log of the cumulative hazard."""
    at, hazards = _plotting_positions(figures)
    lives, life = figures.lives, _thinned(figures)
    ages = np.geomspace(
        min(at.min(initial=np.inf), lives.oldest / 3) / _BEYOND, _BEYOND * lives.oldest, _AGES
    )
    low, middle, high = np.quantile(
        log_of(life.expected_failures(ages[:, None])), [0.05, 0.5, 0.95], 1
    )
    axes.fill_between(ages, low, high, color=MODEL, alpha=0.2, lw=0, label="90% band")
    axes.plot(ages, middle, color=MODEL, lw=1.5, label="Fit")
    # The records say nothing of the ages before the first that was watched.
    unwatched = np.median(
        life.expected_failures(lives.entry[lives.end > lives.entry].min(initial=lives.oldest))
    )
    heights = np.log(hazards + unwatched)
    axes.scatter(at, heights, 14 if len(at) < 60 else 6, DATA, lw=0, zorder=3, label="Records")
    axes.axvspan(lives.oldest, ages[-1], color=MUTED, alpha=0.08, lw=0)

    top = min(max(middle[-1], heights.max(initial=-np.inf)) + 0.5, _height(99.95))
    bottom = min(heights.min(initial=middle[0]) - 1, top - 2)
    percents = _PERCENTS if top - bottom > 7 else np.union1d(_PERCENTS, _MORE_PERCENTS)
    axes.set_yticks(_height(percents), [f"{each:g}%" for each in percents])
    axes.set(xscale="log", xlim=ages[[0, -1]], ylim=(bottom, top))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ages[-1] < 200 * ages[0] else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(lambda value, _: tick(value))
    axes.set(xlabel=with_unit("Age of the part", figures.age_unit), ylabel="Failed")
    axes.legend(loc="upper left")
    return (
        "Weibull paper, on which a Weibull life is a straight line. The points are Kaplan and "
        "Meier's, which allow for suspensions and late entry. Shaded ages are beyond any on record."
    )


def draw_hazard(axes: Axes, figures: LifeFigures) -> str:
    oldest = figures.lives.oldest
    ages = np.linspace(0, _BEYOND * oldest, _AGES)[1:]
    low, middle, high = np.quantile(_thinned(figures).rate(ages[:, None]), [0.05, 0.5, 0.95], 1)
    axes.fill_between(ages, low, high, color=MODEL, alpha=0.2, lw=0)
    axes.plot(ages, middle, color=MODEL, lw=1.5)
    axes.axvspan(oldest, ages[-1], color=MUTED, alpha=0.08, lw=0)
    axes.set(xlim=(0, ages[-1]), ylim=(0, 2 * middle[ages <= oldest].max()))
    axes.set(xlabel=with_unit("Age of the part", figures.age_unit), ylabel="Hazard")
    return (
        "The failure rate of a part that has lasted to each age, with its 90% band. A planned "
        "replacement can pay only where it rises."
    )


def _plotting_positions(figures: LifeFigures) -> tuple[Floats, Floats]:
    """The ages of failures, and the cumulative hazard halfway up each step.

    A failure between two inspections stands at the later, by which its whole step is known.
    """
    lives = figures.lives
    steps = MeanCumulative.of(
        lives.with_failures(lives.failure_history, lives.end[lives.failure_history])
    )
    survival = np.cumprod(1 - steps.failures / (steps.at_risk + 1e-9))
    if not lives.is_counted.any():
        survival = (survival + np.append(1.0, survival[:-1])) / 2
    hazards = -log_of(survival)
    # Thinned evenly on the paper, so that the first failures all show.
    cells = (
        np.round(log_of(hazards) * _MOST_POINTS / (np.ptp(log_of(hazards)) + 1e-9))
        if len(hazards)
        else hazards
    )
    shown = (np.diff(cells, prepend=-np.inf) > 0) & (steps.ages > 0) & (survival > 1e-6)
    return steps.ages[shown], hazards[shown]


def _thinned(figures: LifeFigures) -> Process:
    return figures.life[:: max(len(figures.life) // _DRAWS, 1)]


def _height(percent: Floats | float) -> Floats:
    return np.log(-np.log1p(-np.divide(percent, 100)))
