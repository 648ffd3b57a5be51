"""Machine code for a density and its gradient, kept between processes.

Building a PyMC model, differentiating it and compiling it takes ten times as long as sampling it.
The records are arguments of the compiled function, so it is made once for each model structure
and left in the cache. A later process loads it from there without importing PyMC.
"""

import threading
from functools import partial
from typing import Any

import numba
import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics._util.interrupts import interruptible
from prognostics.sampling.cache import can_keep
from prognostics.sampling.density import Density, named_arrays
from prognostics.sampling.machine_code import CheckedCache, Dispatcher
from prognostics.sampling.tracing import density_key

_loaded: dict[str, Dispatcher] = {}
_one_thread_at_a_time = threading.Lock()  # PyTensor's settings are global


class CompiledDensity:
    """A density's PyMC model as a function from a point to its log density and gradient.

    Attributes
    ----------
    unchecked
        The same for a sampler, whose points are right, and whose calls are too many to check.
    """

    def __init__(self, density: Density) -> None:
        records = tuple(np.array(each, order="C") for each in named_arrays(density.data).values())
        start, self._stopped = density.start(), np.array([False])
        signature = tuple(map(numba.typeof, (self._stopped, records, start)))
        with interruptible(), _one_thread_at_a_time:
            self.unchecked = partial(_machine_code(density, signature), self._stopped, records)
        self.size, self.data_size = len(start), sum(array.size for array in records)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        point = np.array(point, dtype=float)
        if point.shape != (self.size,):  # machine code checks no bounds
            raise ValueError(f"A point must have the shape {(self.size,)}, not {point.shape}.")
        return self.unchecked(point)

    def stop(self) -> None:
        """Make it undefined everywhere, which ends a draw that has a thousand steps to go."""
        self._stopped[0] = True


def _machine_code(density: Density, signature: tuple[Any, ...]) -> Dispatcher:
    if (key := density_key(density)) is None:
        progress.step("Compiling the model, which is done every time, as it cannot be traced")
        return _compile(density, signature, "model")
    if key not in _loaded:
        _loaded[key] = _load_or_compile(density, signature, key)
    return _loaded[key]


def _load_or_compile(density: Density, signature: tuple[Any, ...], key: str) -> Dispatcher:
    name = f"{type(density).__name__}({', '.join(each.name for each in density.parameters)})"
    cache = CheckedCache("model", name, lambda: key)
    function = numba.njit(lambda stopped, records, point: None)  # to hold the code that is loaded
    load = partial(cache.load_overload, signature, function.targetctx)
    if (result := load()) is None:
        with cache.entry(signature).locked():
            if (result := load()) is None:
                never_kept = "every time, as the cache cannot be written"
                how_often = "once on this machine" if can_keep() else never_kept
                progress.step(f"Compiling the model, which is done {how_often}")
                result = _compile(density, signature, f"model_{key}").overloads[signature]
                cache.save_overload(signature, result)
    function.add_overload(result)
    function.disable_compile()
    return function


def _compile(density: Density, signature: tuple[Any, ...], name: str) -> Dispatcher:
    from prognostics.sampling.pymc_model import compile_log_density

    return compile_log_density(density, signature, name)
