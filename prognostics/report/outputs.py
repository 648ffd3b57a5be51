"""The files that `run`, `signal` and `update` write."""

import hashlib
from pathlib import Path

from prognostics._util import progress
from prognostics._util.files import write_whole
from prognostics._util.formatting import to_json
from prognostics.analysis.results import Results
from prognostics.records.export import csv_bytes
from prognostics.sampling.posterior_file import to_netcdf

SPARES = "spares.csv"


def write_outputs(
    results: Results, folder: Path, *, report: bool = True, wait: float = 0.0
) -> dict[Path, str]:
    """Write the schedule, outlook, summary, posterior and report as one set; give their digests."""
    contents = {folder / "schedule.csv": csv_bytes(results.schedule())}
    if (outlook := results.outlook_table()) is not None:
        contents[folder / "outlook.csv"] = csv_bytes(outlook)
    if results.outlook:
        tables = {SPARES: results.outlook.spares, "planned_orders.csv": results.outlook.orders}
        contents |= {folder / n: csv_bytes(each) for n, each in tables.items() if each is not None}
    contents |= {
        folder / "summary.json": (to_json(results.to_dict()) + "\n").encode(),
        folder / "posterior.nc": to_netcdf({group: each.fit for group, each in results}),
    }
    if report:
        progress.step("Drawing the report")
        from prognostics.report.page import render

        contents[folder / "report.html"] = render(results).encode()
    write_whole(contents, wait=wait)
    # Not read back, since someone may have opened or edited a file already.
    return {path: hashlib.sha256(content).hexdigest() for path, content in contents.items()}
