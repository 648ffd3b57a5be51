"""Make `quadrature.json`: the pooled `plp` and `mplp` posteriors of eight public logs.

    python -m tests.failures.quadrature

The formulas and priors are those of docs/methods/models.md. Nothing is imported from the
product, whose sampler is tested against the result.
"""

import csv
import json
import os
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import integrate, interpolate, special

FILE = Path(__file__).with_suffix(".json")
LOGS = (
    "nist_growth_test",
    "crow_three_systems",
    "valve_seats",
    "proschan_aircon",
    "halfbeak",
    "dump_truck",
    "power_transformers",
    "machine_h",
)
# The axes are logs. M is the failures expected by the oldest age, (oldest/theta)^beta / k. Its
# prior has no bounds, so these must lie where the posterior has died away.
RANGES = {"beta": (0.05, 20.0), "k": (0.05, 100.0), "M": (1e-14, 1e6)}
NEGLIGIBLE = 22  # how far the log density is below its peak where the grid may end


@dataclass
class Gaps:
    """Ages as shares of the oldest. A gap is a row of the ages at which it began and ended."""

    whole: np.ndarray
    open: np.ndarray
    ties: np.ndarray
    resolution: float


def read(path):
    failures, ends = defaultdict(list), {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            unit, age = row["unit"], float(row["age"])
            if row["event"] not in ("failure", "end") or age <= 0:
                raise ValueError(f"{path.name} has a row that is not covered here: {row}")
            if row["event"] == "failure":
                failures[unit].append(age)
            ends[unit] = max(age, ends.get(unit, 0.0))
    oldest, closed, unfinished = max(ends.values()), [], []
    for unit, end in ends.items():
        ages = [0.0, *sorted(failures[unit])]
        closed += pairwise(ages)
        unfinished.append((ages[-1], end))
    closed, unfinished = np.array(closed) / oldest, np.array(unfinished) / oldest
    tied = closed[:, 0] == closed[:, 1]
    step = np.diff(np.union1d(closed, unfinished)).min()
    return Gaps(closed[~tied], unfinished, closed[tied, 1], step)


def log_likelihood(gaps, beta, k, scale):
    """For one beta, where L(t) = scale t^beta. The `plp` is k = 1."""
    whole, unfinished = (np.diff(each**beta)[:, 0] for each in (gaps.whole, gaps.open))
    log_scale = np.log(scale)

    # A whole gap has the gamma density of its rise in L, times the intensity at its end.
    total = (k - 1) * (len(whole) * log_scale + np.log(whole).sum()) - scale * whole.sum()
    total += len(whole) * (log_scale + np.log(beta) - special.gammaln(k))
    total += (beta - 1) * np.log(gaps.whole[:, 1]).sum()

    # P(gap < h) / h begins with (intensity h)^k / (Gamma(k + 1) h).
    for age in gaps.ties:
        log_rise = log_scale + np.log(beta * age ** (beta - 1) * gaps.resolution)
        total += k * log_rise - special.gammaln(k + 1) - np.log(gaps.resolution)

    with np.errstate(divide="ignore"):  # a survival underflows only far from the peak
        for rise, count in zip(*np.unique(unfinished, return_counts=True), strict=True):
            total += count * np.log(special.gammaincc(k, scale * rise))
    return total


def log_posterior(gaps, axes):
    """The density over the logs of beta, k and M."""
    k = np.exp(axes["k"])[:, None]
    scale = k * np.exp(axes["M"])
    # 1/(beta theta) is flat in their logs, and log theta changes by 1/beta for each of log M.
    prior = np.log(k * np.sqrt(special.polygamma(1, k)))
    return np.array([log_likelihood(gaps, np.exp(b), k, scale) + prior - b for b in axes["beta"]])


def grid(gaps, model, points):
    """The axes, and the density on them, once they have closed in on the posterior."""
    ranges = {name: np.log(bounds) for name, bounds in RANGES.items()}
    for size in (31, 31, points):
        sizes = {"beta": size, "k": size, "M": 4 * size}  # M has a long tail where k is small
        axes = {name: np.linspace(*bounds, sizes[name]) for name, bounds in ranges.items()}
        if model == "plp":
            axes["k"] = np.zeros(1)
        density = log_posterior(gaps, axes)
        density -= density.max()
        for (name, axis), at in zip(axes.items(), np.nonzero(density > -NEGLIGIBLE), strict=True):
            ranges[name] = axis[max(at.min() - 1, 0)], axis[min(at.max() + 1, len(axis) - 1)]
    return axes, np.exp(density)


def summary(axis, density):
    """The moments and quantiles of a parameter, from the density of its log."""
    fine = np.linspace(axis[0], axis[-1], 20_001)
    density = np.exp(interpolate.CubicSpline(axis, np.log(density))(fine))
    cumulative = integrate.cumulative_trapezoid(density, fine, initial=0)
    value, density = np.exp(fine), density / cumulative[-1]
    mean = integrate.trapezoid(value * density, fine)
    second, fourth = (integrate.trapezoid((value - mean) ** n * density, fine) for n in (2, 4))
    found = {"mean": mean, "sd": np.sqrt(second), "kurtosis": fourth / second**2}
    for percent in (5, 50, 95):
        found[f"q{percent:02}"] = np.interp(percent / 100, cumulative / cumulative[-1], value)
    return {name: float(figure) for name, figure in found.items()}


def posterior(path, model, points=61):
    axes, density = grid(read(path), model, points)
    density = density.sum(axis=2)
    if model == "plp":
        return {"beta": summary(axes["beta"], density[:, 0])}
    return {
        "beta": summary(axes["beta"], integrate.simpson(density, axis=1)),
        "k": summary(axes["k"], integrate.simpson(density, axis=0)),
    }


def main():
    default = Path(__file__).parents[3] / "shared" / "data"
    folder = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", default))
    blocks = []
    for model in ("plp", "mplp"):
        lines = []
        for name in LOGS:
            rounded = {
                parameter: {key: float(f"{figure:.5g}") for key, figure in figures.items()}
                for parameter, figures in posterior(folder / f"{name}.csv", model).items()
            }
            lines.append(f'  "{name}": {json.dumps(rounded)}')
        blocks.append(f' "{model}": {{\n' + ",\n".join(lines) + "\n }")
    FILE.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    main()
