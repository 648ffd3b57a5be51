"""Importing PyMC and ArviZ: either major version of each, and whatever the user's home allows."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from prognostics._util.interrupts import interruptible
from prognostics.sampling.cache import is_writable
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
    """Within this ArviZ and nutpie, or if asked PyMC, can be imported."""
    if version("arviz").startswith("0."):
        # It notes the day in the user's cache, and fails if it cannot or if processes collide.
        _import("matplotlib.font_manager")  # first, so that it finds its usual list of fonts
        _import(
            "arviz", XDG_CACHE_HOME=_scratch().name, WIN_PD_OVERRIDE_LOCAL_APPDATA=_scratch().name
        )
    with _environment():
        if pymc:
            _import("pytensor", PYTENSOR_FLAGS=_pytensor_flags())
        yield


@cache
def array_stats() -> Any:  # noqa: ANN401
    """ArviZ's statistics on plain arrays, which take a second to load."""
    return _import("arviz_stats.base").array_stats


def inference_data(groups: dict[str, Group]) -> Any:  # noqa: ANN401
    """The installed ArviZ's container: InferenceData in 0.x, and a DataTree from 1.0."""
    import xarray as xr

    with importing():
        import arviz as az

    datasets = {name: xr.Dataset(group) for name, group in groups.items()}
    if az.__version__.startswith("0."):
        return az.InferenceData(**datasets)
    return xr.DataTree.from_dict(datasets)


def _import(name: str, **variables: str) -> ModuleType:
    with nullcontext() if name in sys.modules else _environment(**variables):
        return import_module(name)


def _pytensor_flags() -> str:
    """It keeps its usual folder if it can, for the user's own models."""
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if is_writable(Path(local, "PyTensor") if local else Path.home() / ".pytensor"):
        return flags
    return f'base_compiledir="{Path(_scratch().name).as_posix()}",{flags}'  # the user's prevail


@contextmanager
def _environment(**variables: str) -> Iterator[None]:
    """For an import: with these variables, and with a home, which a service's account may lack."""
    try:
        Path.home()
    except RuntimeError:
        variables |= dict.fromkeys(("HOME", "USERPROFILE"), _scratch().name)
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        with interruptible(), quietly():
            yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


@cache
def _scratch() -> TemporaryDirectory[str]:
    """It lasts as long as the process."""
    return TemporaryDirectory(prefix="prognostics-", ignore_cleanup_errors=True)
