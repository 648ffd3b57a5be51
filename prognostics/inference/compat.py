"""The differences between PyMC 5 with ArviZ 0.x, and PyMC 6 with ArviZ 1.x."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the libraries' notices that say nothing about a fit."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
        warnings.filterwarnings("ignore", "Loop fusion failed")
        yield


def inference_data(groups: dict[str, xr.Dataset]) -> Any:
    """The installed ArviZ's container: InferenceData in 0.x, and a DataTree from 1.0."""
    import xarray as xr

    with quietly():
        import arviz as az

    if az.__version__.startswith("0."):
        return az.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def data_names(compiled: Any) -> set[str]:
    """The ``pm.Data`` that a model compiled by nutpie reads."""
    if hasattr(compiled, "shared_var_keys"):
        return {variable.name for variable in compiled.shared_var_keys}
    return set(compiled.shared_data)
