"""Machine code for a density and its gradient, kept between processes.

Building a PyMC model, differentiating it and compiling it takes ten times as long as sampling it.
The records are arguments of the compiled function, so it is made once for each model structure
and left in the cache. A later process loads it from there without importing PyMC.
"""

import threading
from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeAlias

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics._util.interrupts import interruptible
from prognostics.sampling.cache import can_keep
from prognostics.sampling.calling import SIGNATURE, CompiledDensity, wrapped
from prognostics.sampling.code_key import code_key, modules_of
from prognostics.sampling.density import Density, named_arrays
from prognostics.sampling.machine_code import CheckedCache

WithGradient: TypeAlias = Callable[[Floats], tuple[float, Floats]]

_loaded: dict[Hashable, Dispatcher] = {}
_one_thread_at_a_time = threading.Lock()  # PyTensor's settings are global


def log_density_of(density: Density) -> CompiledDensity:
    """The PyMC model's log density and gradient, as a function of a point."""
    arrays = {name: np.array(each, order="C") for name, each in named_arrays(density.data).items()}
    records = tuple(arrays.values())
    kind = numba.typeof(records)
    structure = log_density_of, type(density), density.structure, tuple(arrays), repr(kind)
    with interruptible(), _one_thread_at_a_time:
        if structure not in _loaded:
            _loaded[structure] = _load_or_compile(structure, kind, density)
    return CompiledDensity(_loaded[structure], records)


def _load_or_compile(structure: Hashable, kind: numba.types.Type, density: Density) -> Dispatcher:
    if (key := code_key(structure)) is None:
        return _compile(density, kind, None)
    name = f"{type(density).__name__}({', '.join(each.name for each in density.parameters)})"
    cache = CheckedCache("model", name, modules_of(structure), key)
    function = wrapped(None, kind, f"model_{key}")
    load = partial(cache.load_overload, SIGNATURE, function.targetctx)
    if (result := load()) is None:
        with cache.entry(SIGNATURE).locked():
            if (result := load()) is None:
                function = _compile(density, kind, key)
                cache.save_overload(SIGNATURE, function.overloads[SIGNATURE])
                return function
    function.add_overload(result)
    return function


def _compile(density: Density, kind: numba.types.Type, key: str | None) -> Dispatcher:
    unkept = key and not can_keep()
    how_often = "every time, as the cache cannot be written" if unkept else "once on this machine"
    progress.step(f"Compiling the model, which is done {how_often}")
    from prognostics.sampling.pymc_model import compiling, jitted_log_density

    with compiling(keep_operations=key is not None):
        function = wrapped(jitted_log_density(density), kind, f"model_{key}")
        function.compile(SIGNATURE)
    return function
