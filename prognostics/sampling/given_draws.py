"""Draws that a user made in PyMC, from a model of ours that they may have extended."""

from typing import Any

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError, listed
from prognostics.sampling.density import Density, named_arrays
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import SAMPLE
from prognostics.sampling.nuts import KEPT_STATS
from prognostics.sampling.parameters import Parameter
from prognostics.sampling.sample import GIVEN, Sample

_LEAST_CHAINS, _LEAST_DRAWS = 2, 10


class GivenDraws:
    """A ``pm.Model``, and what sampling it gave: an ``InferenceData`` or a ``DataTree``."""

    def __init__(self, model: Any, idata: Any) -> None:  # noqa: ANN401  (PyMC is loaded late)
        self.model = model
        self.posterior, self.stats, self.constants = (
            _arrays_of(idata, group) for group in ("posterior", "sample_stats", "constant_data")
        )
        if not self.posterior:
            raise InputError("idata has no posterior group. Give what pm.sample returned.")
        free = [each.name for each in model.free_RVs]
        if missing := [name for name in free if name not in self.posterior]:
            raise InputError(f"idata has no draws of {listed(missing)}. Is it of another model?")
        self.shape = self.posterior[free[0]].shape[:2]
        if self.shape[0] < _LEAST_CHAINS or self.shape[1] < _LEAST_DRAWS:
            raise InputError(
                f"It takes {_LEAST_CHAINS} chains of {_LEAST_DRAWS} draws to tell whether they "
                f"converged, and idata has {self.shape[0]} of {self.shape[1]}."
            )
        divergences = int(np.sum(self.stats.get("diverging", 0)))
        self.diagnostics = Diagnostics.of([self.posterior[name] for name in free], divergences)

    def require_data(self, name: str, expected: Floats) -> None:
        """Draws mean something only beside the records and the scales that they were made with."""
        if name in self.model.named_vars and not _same(self.model[name].get_value(), expected):
            raise InputError(
                f"The model was not built on this log: its {name} differs. Give the log that "
                "build_model was given."
            )
        if name in self.constants and not _same(self.constants[name], expected):
            raise InputError(f"idata was not drawn from this model: its {name} differs.")

    def sample_of(self, density: Density, prefix: str = "") -> Sample:
        for name, array in named_arrays(density.data).items():
            self.require_data(prefix + name, array)
        values = {each.name: self._draws_of(each, prefix) for each in density.parameters}
        points = density.to_points(values)
        for name, kept in density.to_values(points).items():
            if not np.allclose(kept, values[name], rtol=1e-6, atol=1e-12):
                raise InputError(f"Some draws of {prefix}{name} lie outside its bounds.")
        log_density = self.stats.get("lp", self.stats.get("logp", np.full(self.shape, np.nan)))
        stats = {name: self.stats[name] for name in KEPT_STATS if name in self.stats}
        return Sample(points, log_density, self.diagnostics, stats, method=GIVEN, sampler=GIVEN)

    def _draws_of(self, parameter: Parameter, prefix: str) -> Floats:
        name, shape = prefix + parameter.name, (*self.shape, parameter.size or 1)
        if name in self.posterior:
            return self.posterior[name].reshape(shape)
        if name in [each.name for each in self.model.data_vars]:  # as pm.do leaves a number
            return np.broadcast_to(self.model[name].eval(), shape)
        raise InputError(f"idata has no draws of {name}. Keep it among pm.sample's var_names.")


def _arrays_of(idata: Any, group: str) -> dict[str, np.ndarray]:  # noqa: ANN401
    variables = getattr(getattr(idata, group, None), "data_vars", {})
    return {
        name: each.transpose(*SAMPLE, ..., missing_dims="ignore").to_numpy()
        for name, each in variables.items()
    }


def _same(found: Floats, expected: Floats) -> bool:
    found, expected = np.ravel(found), np.ravel(expected)
    return found.shape == expected.shape and np.allclose(found, expected, rtol=1e-9, atol=1e-12)
