"""Machine code for a density and its gradient, kept between processes.

Building a PyMC model, differentiating it and compiling it takes ten times as long as sampling it.
The records are arguments of the compiled function, so it is made once for each model structure
and left in Numba's cache. A later process loads it from there without importing PyMC.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numba
import numpy as np
from filelock import FileLock

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.failures.observations import named_arrays
from prognostics.sampling.compat import compiling, quietly
from prognostics.sampling.density import Density

LogDensity: TypeAlias = Callable[[Floats], tuple[float, Floats]]

# Numba files a cached function under its source file, so each model gets one.
_SOURCE = """\
def {name}(point, records):
    value, gradient = from_pymc(point, *records)
    return value.item(), gradient
"""

_loaded: dict[str, Any] = {}
_one_thread_at_a_time = threading.Lock()  # PyTensor's settings are global


def cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "prognostics")
    return Path(os.environ.get("PROGNOSTICS_CACHE") or usual).expanduser()


def log_density_of(density: Density) -> LogDensity:
    """The PyMC model's log density and gradient, as a function of a point."""
    arrays = {name: np.array(each, order="C") for name, each in named_arrays(density.data).items()}
    records = tuple(arrays.values())
    signature = numba.typeof(density.start()), numba.typeof(records)
    name = "model_" + _fingerprint(density, list(arrays), signature)
    with _one_thread_at_a_time:
        if name not in _loaded:
            _loaded[name] = _load_or_compile(name, density, signature)
    entry_point = _loaded[name].get_overload(signature)
    return lambda point: entry_point(point, records)


def _fingerprint(density: Density, *layout: object) -> str:
    described = re.sub(r" at 0x\w+", "", repr((type(density), density.structure, layout)))
    code = _code_digest()
    return hashlib.sha256(described.encode() + code).hexdigest()[:24]


@cache
def _code_digest() -> bytes:
    """A digest of the libraries and of every source file of the package."""
    libraries = [version(name) for name in ("pymc", "pytensor", "numba", "numpy")]
    digest = hashlib.sha256(repr((libraries, sys.version)).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _load_or_compile(name: str, density: Density, signature: Any) -> Any:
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
    return _compile(Path(name), signature, density, keep=False)


def _compile(source: Path, signature: Any, density: Density, *, keep: bool) -> Any:
    progress.step("Compiling the model, which is done once on this machine")
    from prognostics.sampling.pymc_model import jitted_log_density

    with compiling():
        return _function(source, signature, jitted_log_density(density), keep=keep)


def _function(source: Path, signature: Any, from_pymc: Any, *, keep: bool) -> Any:
    """With no ``from_pymc`` to compile, this succeeds only if Numba has it cached."""
    namespace = {"__name__": __name__, "from_pymc": from_pymc}
    exec(compile(_SOURCE.format(name=source.stem), str(source), "exec"), namespace)
    function = numba.njit(namespace[source.stem], cache=keep, nogil=True)
    with quietly():
        function.compile(signature)
    return function
