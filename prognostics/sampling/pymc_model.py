"""A `Density` as a PyMC model. Importing this module imports PyMC."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from prognostics._util.arrays import Floats, Mask
from prognostics.sampling.compat import importing, quietly
from prognostics.sampling.density import Density, map_arrays, named_arrays
from prognostics.sampling.machine_code import (
    CheckedCache,
    Dispatcher,
    NullCache,
    in_place_of_numbas,
)
from prognostics.sampling.namespace import Tensor

with importing(pymc=True):
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.graph import clone_replace, rewrite_graph
    from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS

    from prognostics.sampling.supports import support
    from prognostics.sampling.tensors import TENSORS

# Those that a program can change while it runs, and that shape the code. The rest come from the
# environment, and are in the cache's key.
_SETTINGS = {
    "floatX": "float64",
    "cast_policy": "custom",
    "optdb__position_cutoff": np.inf,
    "cycle_detection": "regular",
    # Fast maths rounds differently in fresh and in cached code, which changes the draws.
    "numba__fastmath": False,
    # Only the Numba functions run more than once, so a C compiler would waste seconds.
    "mode": "FAST_COMPILE",
    "cxx": "",
    "blas__ldflags": "",
}


def build(density: Density, name: str = "") -> pm.Model:
    """The model: a variable for each parameter's support, and its prior and likelihood.

    Jeffreys priors are mostly improper, and the likelihood has the unit effects integrated out,
    so both are potentials. The records are ``pm.Data``: one compilation serves any fleet.
    """
    with pm.Model(name=name, check_bounds=False) as model:
        data = map_arrays(density.data, lambda label, array: pm.Data(label, np.asarray(array)))
        values: dict[str, Tensor] = {}
        undo_uniform = 0.0
        for parameter in density.parameters:
            bounds: tuple[Tensor, ...] = parameter.bounds or ()
            if bounds and isinstance(bounds[1], str):
                bounds = bounds[0], values[bounds[1]]
                undo_uniform += (parameter.size or 1) * TENSORS.log(bounds[1] - bounds[0])
            values[parameter.name] = support(
                parameter.name, parameter.start, parameter.size, *bounds
            )
        pm.Potential("prior", density.log_prior(TENSORS, values, data) + undo_uniform)
        pm.Potential("likelihood", density.log_likelihood(TENSORS, values, data))
    return model


def build_side_by_side(densities: Mapping[str, Density]) -> pm.Model:
    """Independent models in one, each with its name and ``::`` before those of its variables."""
    with pm.Model(check_bounds=False) as model:
        for name, density in densities.items():
            build(density, name)
    return model


def compile_log_density(density: Density, signature: tuple[Any, ...], name: str) -> Dispatcher:
    """A Numba function for the logp and its gradient, with `CompiledDensity`'s arguments."""
    with _compiling():
        from_pymc = _jitted_log_density(density)

        def log_density(stopped: Mask, records: Tensor, point: Floats) -> tuple[float, Floats]:
            if stopped[0]:
                return np.nan, np.zeros_like(point)
            value, gradient = from_pymc(*(point, *records))
            return value.item(), gradient

        log_density.__qualname__ = name  # code from several processes is linked by name
        log_density.__module__ = "builtins"  # Numba imports it to load the code
        return numba.njit([signature], nogil=True)(log_density)


@contextmanager
def _compiling() -> Iterator[None]:
    def cache_for(function: Callable[..., object]) -> NullCache:
        """The operations that models share go under PyTensor's keys, but in our cache."""
        key = CACHED_SRC_FUNCTIONS.get(function)
        return CheckedCache("operation", function.__name__, lambda: key) if key else NullCache()

    with quietly(), pytensor.config.change_flags(**_SETTINGS), in_place_of_numbas(cache_for):
        yield


def _jitted_log_density(density: Density) -> Callable[..., tuple[Floats, Floats]]:
    with pm.Model(model=None, check_bounds=False) as model:  # apart from any that the user is in
        build(density)
    rewrites = ("canonicalize", "stabilize", "local_remove_check_parameter")
    logp = rewrite_graph(model.logp(), include=rewrites)
    gradient = pt.concatenate([each.ravel() for each in pytensor.grad(logp, model.value_vars)])

    point, arguments, at = pt.vector("point", shape=density.start().shape), {}, 0
    for parameter, variable in zip(density.parameters, model.value_vars, strict=True):
        size = parameter.size
        arguments[variable] = point[at] if size is None else point[at : at + size]
        at += size or 1
    records = {model[name]: model[name].type(name) for name in named_arrays(density.data)}
    outputs = clone_replace([logp, gradient], arguments | records)
    inputs = [point, *records.values()]
    return pytensor.function(inputs, outputs, mode="NUMBA", on_unused_input="ignore").vm.jit_fn
