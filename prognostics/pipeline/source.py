"""The `[source]` of a pipeline: a database, whose answers arrive as exports do."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from prognostics.pipeline.config import Pipeline
from prognostics.records.urls import from_environment

if TYPE_CHECKING:
    from prognostics.records.formats.tables import Named


@dataclass(frozen=True)
class Result:
    """A query's rows. Its ``digest`` is the same while they and the reading options are."""

    table: Named
    size: int
    digest: str

    @property
    def name(self) -> str:
        return self.table.name


def query(pipeline: Pipeline) -> list[Result]:
    """Nothing, if the pipeline has no database."""
    if not (source := pipeline.settings.source):
        return []
    import pandas as pd

    from prognostics.records.formats.database import run_queries
    from prognostics.records.formats.frames import read_frame

    url = source.url or from_environment(source.url_env or "")
    options = json.dumps(pipeline.configuration["input"], sort_keys=True)
    results = []
    for table in run_queries(url, source.query, source.parameters, pipeline.path.parent):
        grid = read_frame(table.content, table.name)
        first, *others = grid.columns
        # Sorted, as a database may give the same rows in any order.
        lines = (first.str.cat(others, sep="\x1f") if others else first).sort_values()
        text = "\x1e".join([table.name, options, *grid.header, *lines]).encode()
        as_text = pd.concat(grid.columns, axis="columns").set_axis(grid.header, axis="columns")
        digest = hashlib.sha256(text).hexdigest()
        results.append(Result(replace(table, content=as_text), len(text), digest))
    return results
