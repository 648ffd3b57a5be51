"""Machine code for a density and its gradient, kept between processes.

Building a PyMC model, differentiating it and compiling it takes ten times as long as sampling it.
The records are arguments of the compiled function, so it is made once for each model structure
and left in Numba's cache. A later process loads it from there without importing PyMC.
"""

import os
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import numba
import numpy as np
from filelock import FileLock
from numba.core.dispatcher import Dispatcher

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.sampling.code_key import code_key
from prognostics.sampling.compat import compiling, quietly
from prognostics.sampling.density import Density, named_arrays

WithGradient: TypeAlias = Callable[[Floats], tuple[float, Floats]]
_Signature: TypeAlias = tuple[numba.types.Type, ...]

# Numba files a cached function under its source file, so each model gets one.
_SOURCE = """\
def {name}(point, records):
    value, gradient = from_pymc(point, *records)
    return value.item(), gradient
"""

_loaded: dict[Hashable, Dispatcher] = {}
_one_thread_at_a_time = threading.Lock()  # PyTensor's settings are global


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "prognostics")
    return Path(os.environ.get("PROGNOSTICS_CACHE") or usual).expanduser()


def log_density_of(density: Density) -> WithGradient:
    """The PyMC model's log density and gradient, as a function of a point."""
    arrays = {name: np.array(each, order="C") for name, each in named_arrays(density.data).items()}
    records = tuple(arrays.values())
    signature = numba.typeof(density.start()), numba.typeof(records)
    structure = log_density_of, type(density), density.structure, tuple(arrays), repr(signature)
    with _one_thread_at_a_time:
        if structure not in _loaded:
            key = code_key(structure)
            make = _load_or_compile if key else _compile
            _loaded[structure] = make(Path(f"model_{key}"), signature, density)
    entry_point = _loaded[structure].get_overload(signature)
    return lambda point: entry_point(point, records)


def _load_or_compile(name: Path, signature: _Signature, density: Density) -> Dispatcher:
    with suppress(OSError, RuntimeError):  # no cache, or no home, costs time and nothing else
        source = cache_folder() / f"{name}.py"
        source.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(source.with_suffix(".lock")):  # others wait, and then find it compiled
            if source.exists():
                with suppress(Exception):  # interrupted, damaged, or for another processor
                    return _function(source, signature, None, keep=True)
            for stale in source.parent.glob(f"__pycache__/{name}.*"):
                stale.unlink()
            source.write_text(_SOURCE.format(name=name))
            return _compile(source, signature, density, keep=True)
    return _compile(name, signature, density)


def _compile(
    source: Path, signature: _Signature, density: Density, *, keep: bool = False
) -> Dispatcher:
    progress.step("Compiling the model, which is done once on this machine")
    from prognostics.sampling.pymc_model import jitted_log_density

    with compiling():
        return _function(source, signature, jitted_log_density(density), keep=keep)


def _function(source: Path, signature: _Signature, from_pymc: object, *, keep: bool) -> Dispatcher:
    """With no ``from_pymc`` to compile, this succeeds only if Numba has it cached."""
    namespace = {"__name__": __name__, "from_pymc": from_pymc}
    exec(compile(_SOURCE.format(name=source.stem), str(source), "exec"), namespace)
    function = numba.njit(namespace[source.stem], cache=keep, nogil=True)
    with quietly():
        function.compile(signature)
    return function
