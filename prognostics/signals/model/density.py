"""The posterior of a fleet's signals, in the form that the shared sampler and updater take."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.threads import in_threads
from prognostics.sampling.density import Density, finite_or_impossible
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter
from prognostics.signals.model import kalman
from prognostics.signals.model.parameters import constants, prior
from prognostics.signals.model.paths import Frame
from prognostics.signals.model.tracks import Tracks
from prognostics.signals.model.whitening import Whitening

_MANY_READINGS = 2000
"""With more, the whitened posterior is nearly normal, and NUTS's gradients buy little."""


@dataclass(frozen=True, eq=False)
class SignalData:
    """What becomes ``pm.Data``, so that one compiled model serves any path and any fleet."""

    whitening: Whitening
    prior_mean: Floats
    prior_sd: Floats
    constants: Floats
    rows: Floats
    bounds: Indices
    design: Floats
    gradient_wanted: Floats


class SignalDensity(Density[SignalData]):
    """The fleet's parameters, with every unit's start, rate, wander and noise integrated out."""

    is_whitened = True
    _machine_code: Callable[[Floats], tuple[float, Floats]] | None = None

    def __init__(self, frame: Frame, tracks: Tracks, whitening: Whitening) -> None:
        self.frame, self.tracks = frame, tracks
        mean, sd = prior(frame, tracks.design.shape[1])
        self.data = SignalData(whitening, mean, sd, constants(frame), *tracks.packed(), np.ones(1))
        self.parameters = (Parameter("whitened", size=len(mean)),)
        self.slow_under_nuts = self.records > _MANY_READINGS

    @property
    def records(self) -> int:
        return len(self.tracks.position)

    def log_prior(self, xp: Namespace, p: Values, data: SignalData) -> Tensor:
        point = data.whitening.point(xp, p["whitened"])
        normal = -0.5 * ((point - data.prior_mean) / data.prior_sd) ** 2 - xp.log(data.prior_sd)
        return xp.total(normal) + data.whitening.log_jacobian(xp, p["whitened"])

    def log_likelihood(self, xp: Namespace, p: Values, data: SignalData) -> Tensor:
        point = data.whitening.point(xp, p["whitened"])
        if xp is NUMPY:
            return kalman.log_likelihood(point, self.frame, self.tracks).sum(axis=0)[:, None]
        from prognostics.signals.model.gradient import value_and_gradient

        tracks = data.rows, data.bounds, data.design, data.gradient_wanted
        return xp.with_gradient(value_and_gradient, point, data.constants, *tracks)

    def compiled(self) -> Self:
        from prognostics.sampling.compiled import CompiledDensity

        twin = copy(self)
        twin.data = replace(self.data, gradient_wanted=np.zeros(1))
        twin._machine_code = CompiledDensity(twin)
        return twin

    def log_posterior_at(self, points: Floats) -> Floats:
        if not (machine_code := self._machine_code):
            return super().log_posterior_at(points)
        rows, centre = points.reshape(-1, points.shape[-1]), self.start()
        found = np.array(list(in_threads(lambda point: machine_code(point)[0], list(rows))))
        found += super().log_posterior_at(centre[None])[0] - machine_code(centre)[0]  # a constant
        return finite_or_impossible(found).reshape(points.shape[:-1])

    def exact_log_likelihood(self, rows: Floats) -> Floats:
        """The filter keeps only each unit's state, so it takes far more points at a time."""
        with np.errstate(all="ignore"):
            total = self.log_likelihood(NUMPY, self.to_values(rows), self.data)
        return finite_or_impossible(total.ravel())
