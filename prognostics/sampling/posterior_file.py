"""``posterior.nc``: draws that ArviZ opens, and beside them all that gives the fit back.

The groups ``posterior`` and ``sample_stats`` are ArviZ's. One more, named in `FORMATS`, has the
format version and, for each fit, two byte arrays: the `Snapshot` of the fit, and that of its
records. A command adds one for the job: its input, and the groups that it skipped. Nothing in
the file is a pickle.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from prognostics._util.version import __version__
from prognostics.errors import InputError, listed, unknown
from prognostics.sampling.netcdf import SAMPLE, Group, netcdf_bytes
from prognostics.sampling.snapshot import Snapshot

OF_FLEETS, OF_POLICIES = "prognostics", "prognostics_policy"
FORMATS = {OF_FLEETS: 12, OF_POLICIES: 2}
"""The newest format of each lineage of file."""
_JOB = "job"
_GROUPS_IN_FULL, _LEAST_DRAWS = 3, 100  # in a chain
_MOST_CELLS = 50_000
"""Of groups times units, beyond which units' own values are left out. Most cells may be NaN."""


@dataclass(frozen=True, eq=False)
class Stored:
    """A fit as it is kept in a file or a store."""

    fit: Snapshot
    records: Snapshot
    lineage: str = OF_FLEETS


class Storable(Protocol):
    def to_stored(self) -> Stored: ...

    def arviz_groups(self) -> dict[str, Group]: ...


def to_netcdf(fits: Mapping[str, Storable], job: Snapshot | None = None) -> bytes:
    """The file for fits by group name, which is "" for an ungrouped one."""
    snapshots = {_JOB: job} if job else {}
    for place, fit in enumerate(fits.values()):
        stored = fit.to_stored()
        snapshots |= {f"fit{place}": stored.fit, f"records{place}": stored.records}
    blobs: Group = {
        name: ((f"{name}_byte",), np.frombuffer(each.to_bytes(), dtype=np.uint8))
        for name, each in snapshots.items()
    }
    attrs = {
        "format_version": FORMATS[stored.lineage],
        "written_by": __version__,
        "groups": json.dumps(list(fits)),
    }
    is_grouped = list(fits) != [""]
    groups = {"posterior": _side_by_side(fits)} if is_grouped else fits[""].arviz_groups()
    return netcdf_bytes(
        groups | {stored.lineage: blobs}, {stored.lineage: attrs}, compressed=is_grouped
    )


def read_stored(path: str | Path, group: str | None) -> Stored:
    """The fit in a file of any released format. ``group`` picks one where it holds several."""
    fits, _ = read_all(path)
    if group is None and len(fits) > 1:
        raise InputError(f"{path} holds a fit for each of {listed(fits)}. Name the group.")
    if group is not None and group not in fits:
        raise unknown("group", group, fits)
    return next(iter(fits.values())) if group is None else fits[group]


def read_all(path: str | Path) -> tuple[dict[str, Stored], Snapshot | None]:
    """Every fit by group, and what the job that wrote them added, if one did."""
    import h5netcdf

    if not Path(path).is_file():
        raise InputError(f"There is no posterior file at {path}.")
    try:
        with h5netcdf.File(path, "r") as file:
            (lineage,) = FORMATS.keys() & file.groups.keys()
            ours = file[lineage]
            if (version := int(ours.attrs["format_version"])) > FORMATS[lineage]:
                raise InputError(
                    f"{path} has format {version}, and this version of prognostics reads formats "
                    f"up to {FORMATS[lineage]}. Upgrade prognostics."
                )
            if (lineage, version) == (OF_POLICIES, 1):
                return {"": _draws_alone(file)}, None
            held = {n: Snapshot.from_bytes(each[:].tobytes()) for n, each in ours.variables.items()}
            fits = {
                group: Stored(held[f"fit{place}"], held[f"records{place}"], lineage)
                for place, group in enumerate(json.loads(ours.attrs["groups"]))
            }
            return fits, held.get(_JOB)
    except InputError:
        raise
    except Exception as error:  # HDF5, zip and JSON each have their own
        raise InputError(
            f"{path} is not a posterior file written by prognostics, or it is damaged."
        ) from error


def _draws_alone(file: Mapping[str, Any]) -> Stored:
    """Format 1 of a policy's file has a header and ArviZ's groups, but no points or records."""
    draws, stats = (
        {name: each[:] for name, each in file[group].variables.items() if each.ndim == 2}
        for group in ("posterior", "sample_stats")
    )
    stats["diverging"] = stats["diverging"].astype(bool)
    header = {"kind": "policy records", **json.loads(file[OF_POLICIES].attrs["header"])}
    fit = Snapshot.joined(header, [Snapshot({}, draws), Snapshot({}, stats)])
    return Stored(fit, Snapshot({"kind": header["kind"]}, {}), OF_POLICIES)


def _side_by_side(fits: Mapping[str, Storable]) -> Group:
    """The posteriors along a ``group`` dimension, NaN where a group's model lacks a parameter.

    Many groups are thinned, and in single precision. Their snapshots still hold every draw.
    """
    import xarray as xr

    def thinned(name: str, fit: Storable) -> xr.Dataset:
        whole = xr.Dataset(fit.arviz_groups()["posterior"])
        whole = whole.expand_dims(group=np.array([name], dtype=object))
        if len(fits) <= _GROUPS_IN_FULL:
            return whole
        draws = whole.sizes["draw"]
        count = min(max(draws * _GROUPS_IN_FULL // len(fits), _LEAST_DRAWS), draws)
        kept = whole.isel(draw=np.arange(count) * draws // count)
        return kept.astype(np.float32).assign_coords(draw=np.arange(count))

    posteriors = [thinned(name, fit) for name, fit in fits.items()]
    units = {unit for each in posteriors for unit in each.indexes.get("unit", ())}
    if len(units) * len(fits) > _MOST_CELLS:
        posteriors = [each.drop_dims("unit", errors="ignore") for each in posteriors]
    draws = min(each.sizes["draw"] for each in posteriors)
    alike = [each.isel(draw=slice(draws)) for each in posteriors]
    joined = xr.concat(alike, "group", join="outer").transpose(*SAMPLE, ...)
    return {
        str(name): (tuple(map(str, v.dims)), np.asarray(v)) for name, v in joined.variables.items()
    }
