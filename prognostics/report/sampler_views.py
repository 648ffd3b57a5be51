"""ArviZ's usual views of a sample: prior and posterior, trace, rank, pair and energy.

They are drawn here, since its own plots differ between its versions and are slow to load.
Each view is one axes divided by hand, for every axes costs time.
"""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes

from prognostics._util.arrays import Floats
from prognostics._util.figures import (
    DATA,
    DECISION_COLOURS,
    GRID,
    INK,
    MODEL,
    MUTED,
    shortened,
    width_of,
)
from prognostics._util.formatting import number
from prognostics.report.pictures import NARROW, Picture, new_panel
from prognostics.sampling.compat import array_stats
from prognostics.sampling.sampled_fit import Chains, Marginal

_CHAIN_COLOURS = (MODEL, "#d98a1f", "#2e8b6a", "#9457a8")
_TRACE_POINTS, _PAIR_POINTS, _RANK_BINS = 150, 300, 20
_MOST_SHOWN, _MOST_PAIRED = 8, 5
_GRID = 128
_FILL = 0.8
"""The share of a row's height that is drawn on."""


def sampler_pictures(chains: Chains) -> list[Picture]:
    marginals, stats = chains.marginals[:_MOST_SHOWN], chains.sample.draw_stats
    pictures = [_prior_and_posterior(marginals), _trace(marginals), _rank(marginals)]
    if len(marginals) > 1:
        pictures.append(_pairs(marginals[:_MOST_PAIRED], stats.get("diverging")))
    if "energy" in chains.sample.stats:
        pictures.append(_energy(chains.sample.stats["energy"]))
    return pictures


def _rows(marginals: list[Marginal], bottom: float = 0.45) -> Axes:
    """A panel in which row r is drawn between the heights -r and -r + `_FILL`."""
    names, left = _names(marginals)
    axes = new_panel(left, bottom, 0.6 + 0.65 * max(len(marginals), 2), NARROW)
    axes.set_yticks(_FILL / 2 - np.arange(len(marginals)), names, color=INK)
    axes.set_ylim(0.8 - len(marginals), _FILL + 0.05)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(visible=False)
    return axes


def _names(marginals: list[Marginal]) -> tuple[list[str], float]:
    """The marginals' names, and the margin they need."""
    names = [shortened(marginal.name, 12) for marginal in marginals]
    return names, 0.15 + 0.075 * max(map(width_of, names))


def _scaled(values: Floats) -> Floats:
    return (values - values.min()) / (np.ptp(values) or 1.0)


def _density(draws: Floats) -> tuple[Floats, Floats]:
    if np.ptp(draws) == 0:  # a chain that never moved
        return draws.flat[0] + np.array([-1e-6, 0, 1e-6]), np.array([0.0, 1.0, 0.0])
    heights, edges = np.histogram(draws, _GRID, density=True)
    spread = min(draws.std(), np.ptp(np.quantile(draws, [0.25, 0.75])) / 1.34 or np.inf)
    bins = max(0.9 * spread * draws.size**-0.2 / (edges[1] - edges[0]), 0.1)  # Silverman's rule
    bell = np.exp(-0.5 * (np.arange(-_GRID, _GRID + 1) / bins) ** 2)
    mirrored = np.pad(heights, _GRID, mode="symmetric")  # so that no mass leaks past a bound
    return (edges[1:] + edges[:-1]) / 2, np.convolve(mirrored, bell / bell.sum(), mode="valid")


def _prior_and_posterior(marginals: list[Marginal]) -> Picture:
    axes = _rows(marginals, bottom=0.1)
    for row, marginal in enumerate(marginals):
        grid, density = _density(marginal.draws)
        across, height = _scaled(grid), 0.8 * _FILL
        axes.fill_between(
            across, -row, height * density / density.max() - row, color=MODEL, alpha=0.3, lw=0
        )
        if marginal.log_prior:
            log_prior = marginal.log_prior(grid)
            prior = 0.5 * height * np.exp(log_prior - log_prior.max())
            axes.plot(across, prior - row, color=DATA, lw=1, ls="--")
        for place in (0.06, 0.5, 0.94):
            value = np.interp(place, across, grid)
            label = number(np.exp(value) if marginal.in_logs else value)
            axes.text(place, -row - 0.04, label, ha="center", va="top", color=MUTED, size=8)
    axes.set(xticks=[], xlim=(0, 1))
    axes.spines["bottom"].set_visible(False)
    caption = (
        "The posterior, and dashed the shape of the prior over the same range. A level prior "
        "leaves the answer to the records. Positive parameters are on a log scale."
    )
    if not any(marginal.log_prior for marginal in marginals):
        return Picture.of(axes, "Posterior", "Spreads and times are on a log scale.")
    return Picture.of(axes, "Prior against posterior", caption)


def _trace(marginals: list[Marginal]) -> Picture:
    axes, length = _rows(marginals), marginals[0].draws.shape[1]
    shown = np.arange(0, length, max(length // _TRACE_POINTS, 1))
    for row, marginal in enumerate(marginals):
        for chain, colour in zip(_scaled(marginal.draws[:, shown]), _CHAIN_COLOURS, strict=False):
            axes.plot(shown, _FILL * chain - row, color=colour, lw=0.5, alpha=0.8)
    axes.set(xlabel="Draw", xlim=(0, length))
    return Picture.of(axes, "Trace", "The chains should overlap, and none should drift or stick.")


def _rank(marginals: list[Marginal]) -> Picture:
    axes, count = _rows(marginals), len(marginals[0].draws)
    edges = np.linspace(0, 1, _RANK_BINS + 1)
    for row, marginal in enumerate(marginals):
        ranks = array_stats().compute_ranks(marginal.draws.ravel()).reshape(marginal.draws.shape)
        heights = np.array([np.histogram(own / ranks.size, edges)[0] for own in ranks])
        heights = heights * _FILL / max(heights.max(), 1.6 * heights.mean())
        for place, colour in zip(range(count), _CHAIN_COLOURS, strict=False):
            across = place + 0.92 * edges
            axes.stairs(
                heights[place] - row, across, baseline=-row, fill=True, color=colour, alpha=0.6
            )
        axes.axhline(heights.mean() - row, color=INK, lw=0.6, ls="--")
    axes.set_xticks(np.arange(count) + 0.46, [f"Chain {at + 1}" for at in range(count)])
    axes.set_xlim(0, count)
    caption = "The ranks of each chain's draws among all of them. Every histogram should be level."
    return Picture.of(axes, "Rank", caption)


def _pairs(marginals: list[Marginal], diverging: np.ndarray | None) -> Picture:
    side = len(marginals) - 1
    names, left = _names(marginals)
    axes = new_panel(left, 0.3, 1.9 + 0.4 * side, NARROW)
    places = [0.06 + 0.88 * _scaled(marginal.draws.ravel()) for marginal in marginals]
    cells = list(combinations(range(len(marginals)), 2))
    points = np.array([(places[i] + i, places[j] - j) for i, j in cells])
    usual = points[..., :: max(len(places[0]) // _PAIR_POINTS, 1)]
    axes.plot(usual[:, 0].ravel(), usual[:, 1].ravel(), ".", ms=3.5, mew=0, color=MODEL, alpha=0.5)
    if diverging is not None and diverging.any():
        bad = points[..., np.flatnonzero(diverging)[:_PAIR_POINTS]]
        axes.plot(bad[:, 0].ravel(), bad[:, 1].ravel(), ".", color=DECISION_COLOURS["overdue"])
    for i, j in cells:
        axes.plot([i, i + 1, i + 1, i, i], [-j, -j, 1 - j, 1 - j, -j], color=GRID, lw=0.8)
    axes.set_xticks(np.arange(side) + 0.5, names[:-1], color=INK)
    axes.set_yticks(-0.5 - np.arange(side), names[1:], color=INK)
    axes.set(xlim=(-0.01, side + 0.01), ylim=(-side - 0.01, 0.01), frame_on=False)
    axes.tick_params(length=0)
    axes.grid(visible=False)
    caption = "Draws of each pair of parameters. Divergent ones are red, and show where NUTS fails."
    return Picture.of(axes, "Pairs", caption)


def _energy(energy: Floats) -> Picture:
    axes = new_panel(left=0.2, height=2.6, width=NARROW)
    energies = {
        "Marginal": energy - energy.mean(axis=1, keepdims=True),
        "Transition": np.diff(energy),
    }
    for (name, values), colour in zip(energies.items(), _CHAIN_COLOURS, strict=False):
        axes.fill_between(*_density(values), color=colour, alpha=0.35, lw=0, label=name)
    axes.set(xlabel="Energy", yticks=[])
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper right")
    least = (np.square(np.diff(energy)).mean(axis=1) / (energy.var(axis=1) + 1e-300)).min()
    caption = f"The two should be about as wide. The least BFMI is {least:.2f}; below 0.3 is poor."
    return Picture.of(axes, "Energy", caption)
