"""The files that `run`, `signal` and `update` write."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from prognostics._util import progress
from prognostics._util.files import write_whole
from prognostics._util.formatting import to_json
from prognostics._util.version import __version__
from prognostics.analysis.results import Results
from prognostics.life.schedule import most_urgent_first
from prognostics.records.export import csv_bytes
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.posterior_file import to_netcdf


def write_outputs(results: Results, folder: Path, *, report: bool = True) -> list[Path]:
    """Write the schedule, summary, posterior and report: all of them whole, or none."""
    contents = {
        folder / "schedule.csv": csv_bytes(whole_schedule(results)),
        folder / "summary.json": (to_json(summary_of(results)) + "\n").encode(),
        folder / "posterior.nc": to_netcdf({group: each.fit for group, each in results}),
    }
    if report:
        progress.step("Drawing the report")
        from prognostics.report.page import render

        contents[folder / "report.html"] = render(results).encode()
    write_whole(contents)
    return list(contents)


def whole_schedule(results: Results) -> pd.DataFrame:
    """Every group's rows in one table, most urgent first."""
    if not results.grouped:
        return results.analyses[""].schedule
    tables = [each.schedule.assign(group=group) for group, each in results]
    table = most_urgent_first(pd.concat(tables, ignore_index=True))
    table.insert(1, "group", table.pop("group"))
    return table


def summary_of(results: Results) -> dict[str, Any]:
    """The content of ``summary.json``."""
    records = results.records
    shared = {
        "depot": results.depot and results.depot.to_dict(),
        "input": records.account and records.account.to_dict(),
        "notes": records.notes,
        "version": __version__,
    }
    if not results.grouped:
        return results.analyses[""].to_dict() | shared
    groups = {group: each.to_dict() for group, each in results}
    diagnostics = Diagnostics.worst(each.fit.diagnostics for _, each in results)
    return {
        "units": len(records.units),
        "failures": sum(each["failures"] or 0 for each in groups.values()),
        "diagnostics": diagnostics.to_dict(),
        "groups": groups,
        "skipped": results.skipped,
        **shared,
    }
