"""nutpie without ArviZ and xarray, which take it longer to import than most fits take to sample.

It wants them to package its results, and we can read its raw trace. This is the one place that
leans on how nutpie is written, and any version that differs is imported and read in the usual way.
"""

import sys
import threading
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

from prognostics._util.interrupts import interruptible
from prognostics.sampling.compat import importing

_ANNOTATIONS = {"arviz": ("InferenceData",), "xarray": ("DataTree",)}
"""All that nutpie asks of them while it is imported."""
_while_importing = threading.RLock()


class _StandIn(ModuleType):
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
        return _with_stand_ins()
    except (AttributeError, ImportError, TypeError):
        for name in [name for name in sys.modules if name.startswith("nutpie.")]:
            if name != "nutpie._lib":  # machine code, which loads only once
                del sys.modules[name]
        with importing():
            return import_module("nutpie")


def _with_stand_ins() -> ModuleType:
    with interruptible(), _while_importing:
        stand_ins = {name: _StandIn(name) for name in _ANNOTATIONS if name not in sys.modules}
        sys.modules.update(stand_ins)
        try:
            return import_module("nutpie")
        finally:
            for name in stand_ins:
                del sys.modules[name]


def gives_raw_traces() -> bool:
    """Whether to sample with ``return_raw_trace``. If not, this loads ArviZ."""
    if hasattr(getattr(getattr(load(), "_lib", None), "PyTrace", None), "get_arrow_trace"):
        return True
    with importing():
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
