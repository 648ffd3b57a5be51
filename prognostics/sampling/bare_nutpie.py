"""Three shortcuts through nutpie, which together save most of the time that it would take.

It is imported without ArviZ and xarray, which only package its results; its raw trace is read in
their place; and it calls our machine code directly, as it would a PyMC model's. This is the one
place that leans on how nutpie is written. A version that differs is used by its public interface.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields
from functools import cache, partial
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from prognostics._util.arrays import Floats
from prognostics._util.interrupts import interruptible
from prognostics.sampling.compat import importing

if TYPE_CHECKING:
    from prognostics.sampling.calling import CompiledDensity

_ANNOTATIONS = {"arviz": ("InferenceData",), "xarray": ("DataTree",)}
"""All that nutpie asks of them while it is imported."""
_KNOWN_TO_CALL_SO = ("0.16.",)
"""The versions whose C signature is that of ``calling``. With another, a call could crash."""
_WORTH_THREADS = 5000
"""With fewer numbers in the records, chains that call Python would only queue for its lock."""
_while_importing = threading.RLock()


class _Deferred(ModuleType):
    """What nutpie holds in place of a library. It loads the real one for a user's own sampling."""

    def __getattr__(self, name: str) -> object:
        with _while_importing:
            if sys.modules.get(self.__name__) is self:
                if name not in _ANNOTATIONS[self.__name__]:
                    raise AttributeError(name)
                return object
        return getattr(import_module(self.__name__), name)


@cache
def load() -> ModuleType:
    try:
        return _with_both_deferred()
    except (AttributeError, ImportError, TypeError):
        for name in [name for name in sys.modules if name.startswith("nutpie.")]:
            if name != "nutpie._lib":  # machine code, which loads only once
                del sys.modules[name]
        with importing():
            return import_module("nutpie")


def _with_both_deferred() -> ModuleType:
    with interruptible(), _while_importing:
        deferred = {name: _Deferred(name) for name in _ANNOTATIONS if name not in sys.modules}
        sys.modules.update(deferred)
        try:
            return import_module("nutpie")
        finally:
            for name in deferred:
                del sys.modules[name]


class Target:
    """A compiled density of ``size`` coordinates, and where its chains start for each seed."""

    def __init__(
        self, density: CompiledDensity, size: int, initial: Callable[[int], Floats]
    ) -> None:
        self.density, self._size, self._initial = density, size, initial
        self.leaves_python_free = True

    def start(self, **settings: object) -> Any:  # noqa: ANN401
        """A sampler at work in other threads."""
        begin = partial(
            load().sample, blocking=False, return_raw_trace=_has_raw_traces(), **settings
        )
        if load().__version__.startswith(_KNOWN_TO_CALL_SO):
            with suppress(AttributeError, TypeError):
                return begin(self._as_machine_code())
        self.leaves_python_free = False
        return begin(self._as_python(), cores=1 if self.density.size < _WORTH_THREADS else None)

    def _as_machine_code(self) -> object:
        density, copy = (SimpleNamespace(address=each) for each in self.density.addresses())
        model = load().compile_pymc.CompiledPyMCModel
        read_in_sampling = {
            "compiled_logp_func": density,
            "compiled_expand_func": copy,
            "initial_point_func": self._initial,
            "user_data": self.density.block,
            "logp_func": self.density,  # which so lives as long as the sampler
            "shape_info": (["point"], None, [(self._size,)]),
            "n_expanded": self._size,
            "_n_dim": self._size,
            "_coords": {},
        }
        return model(**dict.fromkeys(each.name for each in fields(model)) | read_in_sampling)

    def _as_python(self) -> object:
        return load().compiled_pyfunc.from_pyfunc(
            self._size,
            lambda: self.density,
            lambda *_: lambda point: {"point": point.copy()},
            [np.dtype(float)],
            [(self._size,)],
            ["point"],
            make_initial_point_fn=self._initial,
        )


def _has_raw_traces() -> bool:
    if hasattr(getattr(getattr(load(), "_lib", None), "PyTrace", None), "get_arrow_trace"):
        return True
    with importing():  # then it needs ArviZ after all
        return False


def columns_of(result: Any, names: Iterable[str]) -> dict[str, np.ndarray]:  # noqa: ANN401
    """Variables and statistics after tuning, shaped (chain, draw, ...), of either kind of trace."""
    if not hasattr(result, "get_arrow_trace"):
        found = {**result["posterior"].data_vars, **result["sample_stats"].data_vars}
        return {name: found[name].to_numpy() for name in names}

    def of_chain(name: str, draws: Any, stats: Any) -> np.ndarray:  # noqa: ANN401
        cells = pa.array((draws if name in draws.column_names else stats).column(name))
        cells = cells.filter(~stats.column("tuning").to_numpy())
        if hasattr(cells, "flatten"):  # a list for each draw
            return cells.flatten().to_numpy(zero_copy_only=False).reshape(len(cells), -1)
        return cells.to_numpy(zero_copy_only=False)

    chains = list(zip(*result.get_arrow_trace(), strict=True))
    return {name: np.stack([of_chain(name, *chain) for chain in chains]) for name in names}
