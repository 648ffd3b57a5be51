"""The posterior of a policy's own model, and the netCDF file that holds it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prognostics._util.arrays import Floats
from prognostics._util.files import write_whole
from prognostics._util.version import __version__
from prognostics.errors import InputError
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import Group, group_of, netcdf_bytes

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_OURS = "prognostics_policy"


@dataclass(frozen=True, eq=False)
class PolicyFit:
    """A posterior for one policy's `optimize`. Made by `fit_records` or `PolicyFit.load`.

    Attributes
    ----------
    draws, stats
        The policy's parameters and the sampler's statistics, shaped (chain, draw).
    notes
        What was assumed, and what the records leave open, as sentences.
    settings
        What the draws are relative to, such as the load law.
    fingerprint
        A hash of the records and options that were fitted.
    """

    policy: str
    draws: dict[str, Floats] = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    diagnostics: Diagnostics
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    fingerprint: str = field(default="", repr=False)

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ."""
        from prognostics.sampling.compat import inference_data

        return inference_data(self._groups())

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, sd and 5%, 50% and 95% quantiles."""
        from prognostics.sampling.summary import summary_table

        return summary_table(self.draws)

    def save(self, path: str | Path) -> None:
        """Write the draws as netCDF, for ArviZ or `load`."""
        header = {name: getattr(self, name) for name in ("policy", "notes", "settings")}
        header |= {"fingerprint": self.fingerprint, "diagnostics": asdict(self.diagnostics)}
        attrs = {
            "format_version": FORMAT_VERSION,
            "written_by": __version__,
            "header": json.dumps(header),
        }
        write_whole({Path(path): netcdf_bytes({**self._groups(), _OURS: {}}, {_OURS: attrs})})

    @classmethod
    def load(cls, path: str | Path) -> PolicyFit:
        """The fit that `save` wrote."""
        import h5netcdf

        if not Path(path).is_file():
            raise InputError(f"There is no posterior file at {path}.")
        try:
            with h5netcdf.File(path, "r") as file:
                version = int(file[_OURS].attrs["format_version"])
                if version <= FORMAT_VERSION:
                    header = json.loads(file[_OURS].attrs["header"])
                    header["notes"] = tuple(header["notes"])
                    header["diagnostics"] = Diagnostics(**header["diagnostics"])
                    draws, stats = _arrays(file["posterior"]), _arrays(file["sample_stats"])
                    stats["diverging"] = stats["diverging"].astype(bool)
                    return cls(draws=draws, stats=stats, **header)
        except Exception as error:  # HDF5 and JSON each have their own
            raise InputError(
                f"{path} is not a posterior fitted to a policy's own records, or it is damaged. "
                "Make one with --records and --save."
            ) from error
        raise InputError(f"{path} has format {version}, which is too new. Upgrade prognostics.")

    def _groups(self) -> dict[str, Group]:
        return {"posterior": group_of(self.draws), "sample_stats": group_of(self.stats)}


def _arrays(group: Any) -> dict[str, Any]:
    return {name: each[:] for name, each in group.variables.items() if each.ndim == 2}
