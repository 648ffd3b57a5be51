"""The files that a job writes."""

import hashlib
from pathlib import Path

from prognostics._util import progress
from prognostics._util.files import write_whole
from prognostics._util.formatting import to_json
from prognostics.analysis.results import Results
from prognostics.analysis.saved import Saved
from prognostics.records.export import csv_bytes

OPTIONAL = ("spares.csv", "planned_orders.csv", "worklist.csv", "bad_actors.csv")
"""The tables that only some jobs write."""
WORKBOOK = "plan.xlsx"


def write_outputs(
    results: Results, folder: Path, *, report: bool = True, wait: float = 0.0
) -> dict[Path, str]:
    """Write a job's files as one set, and give their digests. A ``report`` has a workbook too."""
    outlook, work, actors = results.outlook, results.worklist, results.bad_actors
    optional = (
        outlook and outlook.spares,
        outlook and outlook.orders,
        work and work.table,
        actors and actors.table,
    )
    tables = {"schedule.csv": results.schedule(), "outlook.csv": results.outlook_table()}
    tables |= zip(OPTIONAL, optional, strict=True)
    contents = {folder / n: csv_bytes(each) for n, each in tables.items() if each is not None}
    contents[folder / "summary.json"] = (to_json(results.to_dict()) + "\n").encode()
    contents[folder / "posterior.nc"] = Saved.to_bytes(results)
    if report:
        progress.step("Drawing the report")
        from prognostics.report.page import render
        from prognostics.report.workbook import workbook

        contents[folder / WORKBOOK] = workbook(results)
        contents[folder / "report.html"] = render(results).encode()
    write_whole(contents, wait=wait)
    # Not read back, since someone may have opened or edited a file already.
    return {path: hashlib.sha256(content).hexdigest() for path, content in contents.items()}
