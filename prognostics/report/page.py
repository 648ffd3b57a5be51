"""The report as one HTML file."""

from __future__ import annotations

from prognostics.pipeline.analysis import Results


def render(results: Results) -> str:
    tables = (each.schedule.to_html(index=False) for _, each in results)
    return '<!doctype html><meta charset="utf-8"><title>Depot schedule</title>' + "".join(tables)
