"""The sweep over single terms that may jump. It is apart, so that only a calendar loads Numba."""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.kernels import kernel

_LEAST = 1e-12


@kernel
def sweep_jumps(
    precision: Floats,
    linear: Floats,
    columns: Floats,
    terms: Indices,
    sizes: Floats,
    log_prior: Floats,
    marks: Floats,
    jumps: Floats,
    chances: Floats,
) -> float:
    """`Variances._set_spread` for single terms. Each is drawn by its mark, unless that is NaN.

    The marginal likelihood follows every change, by the Sherman-Morrison formula.
    """
    log_occam, periods, moved = 0.0, len(linear), np.empty(len(linear))
    for at, term in enumerate(terms):
        own = score = 0.0
        for row in range(periods):
            moved[row] = 0.0
            for other in range(periods):
                moved[row] += precision[row, other] * columns[at, other]
            own += moved[row] * columns[at, row]
            score += linear[row] * columns[at, row]
        left = max(1 - jumps[term] * own, _LEAST)
        alone, pull = max(own / left, _LEAST), score / left
        widened = 1 + sizes * alone
        joint = log_prior[at] + 0.5 * (sizes * pull**2 / widened - np.log(widened))
        mass = np.exp(joint - joint.max())
        posterior = mass / mass.sum()
        if np.isnan(marks[at]):
            chosen = (posterior * sizes / widened).sum() / (posterior / widened).sum()
        else:
            chosen = sizes[(np.cumsum(posterior)[:-1] < marks[at]).sum()]
        at_chosen = 0.5 * (chosen * pull**2 / (1 + chosen * alone) - np.log1p(chosen * alone))
        log_occam += joint.max() + np.log(mass.sum()) - at_chosen
        change = (chosen - jumps[term]) / (1 + (chosen - jumps[term]) * own)
        jumps[term], chances[term] = chosen, 1 - posterior[0]
        for row in range(periods):
            linear[row] -= change * score * moved[row]
            for other in range(periods):
                precision[row, other] -= change * moved[row] * moved[other]
    return log_occam
