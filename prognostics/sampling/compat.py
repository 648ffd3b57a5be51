"""The differences between PyMC 5 with ArviZ 0.x, and PyMC 6 with ArviZ 1.x."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from prognostics._util.interrupts import interruptible
from prognostics.sampling.netcdf import Group


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the libraries' notices that say nothing about a fit."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", "Loop fusion failed")
        warnings.filterwarnings("ignore", r".*np\.dot\(\) is faster on contiguous")
        yield


@contextmanager
def importing(*, pymc: bool = False) -> Iterator[None]:
    """Within this ArviZ and nutpie, or if asked PyMC, can be imported whatever the home allows."""
    from prognostics.sampling import home

    with interruptible(), quietly():
        if not pymc or version("pymc").startswith("5."):  # later ones load it only on use
            home.import_arviz()
        if pymc:
            home.import_pytensor()
        yield


def inference_data(groups: dict[str, Group]) -> Any:  # noqa: ANN401
    """The installed ArviZ's container: InferenceData in 0.x, and a DataTree from 1.0."""
    import xarray as xr

    with importing():
        import arviz as az

    datasets = {name: xr.Dataset(group) for name, group in groups.items()}
    if az.__version__.startswith("0."):
        return az.InferenceData(**datasets)
    return xr.DataTree.from_dict(datasets)
