"""``posterior.nc``: draws that ArviZ opens, and beside them all that `load_fit` needs.

The groups ``posterior`` and ``sample_stats`` are ArviZ's. The group ``prognostics`` has the format
version and, for each fit, two byte arrays: the `State` of the fit, and that of its records, whose
tables are Parquet. Nothing in the file is a pickle.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from prognostics._util.files import write_whole
from prognostics._util.version import __version__
from prognostics.errors import InputError, listed, unknown
from prognostics.loading import fit_from_state, records_from_state, records_to_state
from prognostics.sampling.netcdf import SAMPLE, Group, netcdf_bytes
from prognostics.sampling.state import State

FORMAT_VERSION = 1
_OURS = "prognostics"


def load_fit(path: str | Path, group: str | None = None) -> Any:
    """The fit in a ``posterior.nc``. ``group`` picks one where the file holds several."""
    import h5netcdf

    if not Path(path).is_file():
        raise InputError(f"There is no posterior file at {path}.")
    try:
        with h5netcdf.File(path, "r") as file:
            ours = file[_OURS]
            _require_known_format(path, int(ours.attrs["format_version"]))
            place = _place_of(group, json.loads(ours.attrs["groups"]), path)
            fit, records = (
                State.from_bytes(ours[f"{part}{place}"][:].tobytes()) for part in ("fit", "records")
            )
    except InputError:
        raise
    except Exception as error:  # HDF5, zip and JSON each have their own
        raise InputError(
            f"{path} is not a posterior file written by prognostics, or it is damaged."
        ) from error
    return fit_from_state(fit, records_from_state(records))


def save_fits(fits: Mapping[str, Any], path: str | Path) -> None:
    write_whole({Path(path): to_netcdf(fits)})


def to_netcdf(fits: Mapping[str, Any]) -> bytes:
    """The file for fits by group name, which is "" for an ungrouped one."""
    blobs: Group = {}
    for place, fit in enumerate(fits.values()):
        for part, state in {
            "fit": fit.to_state(),
            "records": records_to_state(fit.records),
        }.items():
            name = f"{part}{place}"
            blobs[name] = ((f"{name}_byte",), np.frombuffer(state.to_bytes(), dtype=np.uint8))
    attrs = {
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "groups": json.dumps(list(fits)),
    }
    groups = fits[""].arviz_groups() if list(fits) == [""] else {"posterior": _side_by_side(fits)}
    return netcdf_bytes({**groups, _OURS: blobs}, {_OURS: attrs})


def _side_by_side(fits: Mapping[str, Any]) -> Group:
    """The posteriors along a ``group`` dimension, NaN where a group's model lacks a parameter."""
    import xarray as xr

    posteriors = [xr.Dataset(fit.arviz_groups()["posterior"]) for fit in fits.values()]
    draws = min(each.sizes["draw"] for each in posteriors)
    labelled = [
        each.isel(draw=slice(draws)).expand_dims(group=np.array([name], dtype=object))
        for name, each in zip(fits, posteriors, strict=True)
    ]
    joined: Any = xr.concat(labelled, "group", join="outer").transpose(*SAMPLE, ...)
    return {name: (each.dims, np.asarray(each)) for name, each in joined.variables.items()}


def _require_known_format(path: str | Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this version of prognostics reads formats up to "
            f"{FORMAT_VERSION}. Upgrade prognostics."
        )


def _place_of(group: str | None, groups: list[str], path: str | Path) -> int:
    if group is None and len(groups) > 1:
        raise InputError(f"{path} holds a fit for each of {listed(groups)}. Name the group.")
    if group is not None and group not in groups:
        raise unknown("group", group, groups)
    return 0 if group is None else groups.index(group)
