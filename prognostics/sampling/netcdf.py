"""Groups of labelled arrays, as ArviZ lays them out, and their netCDF form."""

import io
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from prognostics._util.formatting import counted
from prognostics.errors import InputError

Group: TypeAlias = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Each variable's dimensions and array. One named after its dimension is that one's labels."""

SAMPLE = ("chain", "draw")
_MOST_VALUES = 100_000_000
_DEFLATED = {"zlib": True, "complevel": 1, "shuffle": True}


def group_of(draws: Mapping[str, np.ndarray]) -> Group:
    """The group for arrays shaped (chain, draw)."""
    return labels_of(next(iter(draws.values()))) | {n: (SAMPLE, each) for n, each in draws.items()}


def labels_of(draws: np.ndarray) -> Group:
    """The numbers of an array's chains and draws."""
    return {dim: ((dim,), np.arange(n)) for dim, n in zip(SAMPLE, draws.shape[:2], strict=True)}


def along(
    dimension: str,
    labels: Sequence[str],
    arrays: Mapping[str, np.ndarray],
    before: tuple[str, ...] = SAMPLE,
) -> Group:
    """Variables to add to a group that have one more dimension."""
    variables: Group = {name: ((*before, dimension), each) for name, each in arrays.items()}
    return {dimension: ((dimension,), np.array(labels, dtype=object))} | variables


def require_room(count: int, noun: str, draws: int) -> None:
    """Refuse a variable with a value for each of so many things at every draw."""
    if count * draws > _MOST_VALUES:
        raise InputError(
            f"{counted(count, noun)} at {draws:,} draws are over the {_MOST_VALUES:,} values that "
            f"a group may hold. Fit with fewer draws, or to fewer {noun}s."
        )


def netcdf_bytes(
    groups: Mapping[str, Group], attrs: Mapping[str, Mapping[str, object]], *, compressed: bool
) -> bytes:
    """A file with these groups. ``attrs`` holds the attributes of some of them."""
    import h5netcdf
    import xarray as xr

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name, group in groups.items():
            # Not `to_netcdf`, which takes half a second to import Dask wherever that is installed.
            store = xr.backends.H5NetCDFStore(file.create_group(name))
            dataset = xr.Dataset(group, attrs=attrs.get(name))
            for each in dataset.data_vars.values() if compressed else ():
                each.encoding.update(_DEFLATED)
            dataset.dump_to_store(store)
    return buffer.getvalue()
