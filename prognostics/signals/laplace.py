"""Each path's posterior mode and evidence, to choose a path and to start the sampler well."""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.sampling.compiled import CompiledDensity
from prognostics.sampling.laplace import covariance_root, mode_near
from prognostics.signals.model.density import SignalDensity
from prognostics.signals.model.parameters import COORDINATES, prior
from prognostics.signals.model.paths import Frame
from prognostics.signals.model.tracks import Tracks
from prognostics.signals.model.whitening import Whitening


def whitening_and_evidence(frame: Frame, tracks: Tracks) -> tuple[Whitening, float]:
    """The posterior about its mode, and the log marginal likelihood by Laplace's method."""
    centre, sd = prior(frame, tracks.design.shape[1])
    density = SignalDensity(frame, tracks, Whitening.none(len(centre)))
    log_density = CompiledDensity(density)
    centre[COORDINATES.index("box_cox")] = 0
    # Each round works in the last one's whitened coordinates, which matters for exact data.
    root = np.diag(sd) / np.sqrt(len(tracks.position))
    for _ in range(3):
        centre, moved = mode_near(log_density, centre, root)
        root = covariance_root(log_density, centre, root, sd)
        if moved < 0.1:
            break
    log_volume = np.linalg.slogdet(root * np.sqrt(2 * np.pi))[1]
    whitening = Whitening.at(centre, root, _skew(log_density, centre, root))
    return whitening, float(log_volume + density.log_posterior_at(centre))


def _skew(log_density: CompiledDensity, centre: Floats, root: Floats) -> Floats:
    """Per axis: from how far the density reaches on either side before it has fallen 3 sd."""
    level = log_density(centre)[0] - 3**2 / 2

    def reach(axis: Floats) -> float:
        near, far = 0.0, 16.0
        for _ in range(8):
            middle = (near + far) / 2
            inside = log_density(centre + middle * axis)[0] > level
            near, far = (middle, far) if inside else (near, middle)
        return far

    above, below = (np.array([reach(side * axis) for axis in root.T]) for side in (1, -1))
    return np.clip(1.5 * (above - below) / (above + below), -0.8, 0.8)
