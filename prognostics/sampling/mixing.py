"""How well chains mix: rank-normalised R-hat and effective sample sizes.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). ArviZ has them
too, and the tests hold the two equal. Loading it would take longer than sampling does.
Each function takes one quantity's draws, shaped (chain, draw), and gives NaN for too few.
"""

import numpy as np

from prognostics._util.arrays import Floats

_FEWEST_DRAWS = 4
_TAILS = (0.05, 0.95)


def rhat(chains: Floats) -> float:
    """The worse of that for the location and that for the spread."""
    if len(chains) < 2 or not _usable(chains):
        return np.nan
    halves = _halves(chains)
    scores = (_normal_scores(each) for each in (halves, np.abs(halves - np.median(halves))))
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(max(np.sqrt(np.divide(*_variances(each))) for each in scores))


def bulk_ess(chains: Floats) -> float:
    return _ess(_normal_scores(_halves(chains))) if _usable(chains) else np.nan


def tail_ess(chains: Floats) -> float:
    """That of the 5% or the 95% quantile, whichever is less."""
    if not _usable(chains):
        return np.nan
    return min(_ess(1.0 * _halves(chains <= mark)) for mark in np.quantile(chains, _TAILS))


def ranks(draws: Floats) -> Floats:
    """From 1 upward over all the draws. Equal ones share the mean of their ranks."""
    _, place, repeats = np.unique(draws, return_inverse=True, return_counts=True)
    return (np.cumsum(repeats) - (repeats - 1) / 2)[place].reshape(draws.shape)


def _usable(chains: Floats) -> bool:
    return chains.shape[1] >= _FEWEST_DRAWS and not np.isnan(chains).any()


def _halves(chains: np.ndarray) -> Floats:
    """Each chain as two, so that a drift shows as a disagreement."""
    length = chains.shape[1] // 2
    return np.concatenate([chains[:, :length], chains[:, -length:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy.special import ndtri

    return ndtri((ranks(draws) - 3 / 8) / (draws.size + 1 / 4))


def _variances(chains: Floats) -> tuple[float, float]:
    """That of the posterior, as all the chains show it, and the mean of those within a chain."""
    within = chains.var(axis=1, ddof=1).mean()
    return within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1), within


def _ess(chains: Floats) -> float:
    """Autocorrelations are summed in pairs, while those stay positive, and made to fall (Geyer)."""
    if np.ptp(chains) == 0:
        return chains.size
    length, (pooled, within) = chains.shape[1], _variances(chains)
    spectra = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft((np.abs(spectra) ** 2).mean(axis=0))[:length] / length
    correlations = np.append(1.0, 1 - (within - covariances[1:]) / pooled)

    pairs = correlations[: 2 * max((length - 1) // 2, 1)].reshape(-1, 2)
    sums = pairs.sum(axis=1)
    last = np.append(np.flatnonzero(sums <= 0), len(sums) - 1)[0]
    remainder = pairs[last, 0] if sums[last] >= 0 else max(pairs[last, 0], 0.0)
    steps_to_forget = 2 * np.minimum.accumulate(sums[:last]).sum() - 1 + remainder
    return float(chains.size / max(steps_to_forget, 1 / np.log10(chains.size)))
