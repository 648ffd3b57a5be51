"""A run's results on their way into the store, and back out for a report."""

import io
import json
import platform
from importlib import metadata
from itertools import repeat

import pandas as pd

from prognostics._util.formatting import to_json
from prognostics._util.text import TEXT
from prognostics._util.version import __version__
from prognostics.analysis.results import Analysis
from prognostics.analysis.terms import as_key
from prognostics.depot.track_record import PastOutlook, TrackRecord
from prognostics.errors.notices import worded
from prognostics.pipeline.commitments import ENDINGS, Review
from prognostics.records.log import FailureLog
from prognostics.records.options import ReadOptions
from prognostics.sampling.posterior_file import Stored
from prognostics.sampling.snapshot import Snapshot
from prognostics.store import commitments, runs
from prognostics.store.database import Row, Store
from prognostics.store.records import plain_values

_LIBRARIES = ("pymc", "nutpie", "numpy", "scipy", "pandas")
_DECIDED = (
    *("unit", "age", "failures", "residual_life_q05", "residual_life_q50", "residual_life_q95"),
    *("reliability", "decision", "overhaul_age", "overhaul_date", "commitment"),
)


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"prognostics": __version__, "python": platform.python_version(), **libraries}


def save_analysis(
    store: Store,
    run: int,
    group: str,
    analysis: Analysis,
    review: Review,
    before: pd.DataFrame | None,
) -> None:
    """Store a group's fit, decisions and commitments. ``before`` is its last schedule, or None."""
    fit, schedule, outlook = analysis.fit, analysis.schedule, analysis.outlook
    stored = fit.to_stored()
    runs.add_fit(
        store,
        group,
        run=run,
        ok=fit.diagnostics.ok,
        method=fit.method,
        reason=fit.reason,
        lookahead=schedule.attrs["lookahead"],
        summary=json.dumps(json.loads(to_json(worded(analysis.to_dict(), as_key)))),
        outlook=outlook and PastOutlook.stored(outlook),
        posterior=stored.fit.to_bytes(),
        records=stored.records.to_bytes(),
        schedule=review.schedule.to_parquet(compression="zstd"),  # without the depot's slots
    )
    states = ["decision", "commitment"]
    now = schedule.set_index("unit")[states].fillna("")
    was = (schedule.iloc[:0] if before is None else before).set_index("unit")[states].fillna("")
    changed = (now != was.reindex(now.index)).any(axis="columns")
    slots = schedule.columns.intersection(["slot_age", "slot_date"])
    columns = {name: plain_values(schedule[name]) for name in (*_DECIDED, *slots)}
    keys = {"run": repeat(run), "group": repeat(group), "changed": changed.tolist()}
    store.insert_columns("decisions", {**keys, **columns})
    _save_commitments(store, group, review)


def _save_commitments(store: Store, group: str, review: Review) -> None:
    for ending, rows in review.ended.groupby("ending"):
        commitments.end(store, rows["id"].tolist(), ENDINGS[str(ending)].stored_as)
    revised = [plain_values(review.kept[name]) for name in (*commitments.REVISED, "id")]
    commitments.revise(store, zip(*revised, strict=True))
    made = {str(name): plain_values(each) for name, each in review.made.reset_index().items()}
    store.insert_columns("commitments", {"group": repeat(group), **made})


def stored_fit(row: Row) -> Stored:
    """The fit in a row of ``fits``."""
    return Stored(Snapshot.from_bytes(row["posterior"]), Snapshot.from_bytes(row["records"]))


def stored_schedule(row: Row, reading: ReadOptions | None = None) -> pd.DataFrame:
    """With ``reading``, under the names that it now gives the units."""
    schedule = _renamed(pd.read_parquet(io.BytesIO(row["schedule"])), reading)
    dates = schedule.select_dtypes("datetime").columns  # Parquet has no whole seconds
    return schedule.astype(dict.fromkeys(dates, "datetime64[s]"))


def _renamed(table: pd.DataFrame, reading: ReadOptions | None, *keys: str) -> pd.DataFrame:
    if not reading or not reading.aliases:
        return table
    names = table["unit"].astype("category").map(reading.name_of).astype(TEXT)
    return table.assign(unit=names).drop_duplicates(["unit", *keys])


def track_record_of(
    store: Store, group: str, records: FailureLog, reading: ReadOptions
) -> TrackRecord | None:
    """How the outlooks of a group's earlier runs have fared, by its records as they now stand."""

    def forecast(row: Row) -> PastOutlook:
        query = """SELECT unit, age, coalesce(overhaul_age <= age, 0) AS due FROM decisions
            WHERE run = ? AND "group" = ?"""
        units = pd.read_sql_query(query, store.connection, params=[row["run"], group])
        units = _renamed(units, reading).set_index("unit")
        return PastOutlook.from_stored(row["run"], row["outlook"], units)

    return TrackRecord.of(map(forecast, runs.outlooks(store, group)), records)


def history_of(store: Store, group: str, reading: ReadOptions) -> pd.DataFrame:
    """A group's rows from every run, with ``run``, ``time`` and the day the records reached."""
    query = f"""SELECT run, time, as_of, {", ".join(_DECIDED)} FROM runs
        CROSS JOIN decisions USING (run) WHERE "group" = ? ORDER BY run"""
    table = _renamed(pd.read_sql_query(query, store.connection, params=[group]), reading, "run")
    numbers = [name for name in _DECIDED if name.endswith(("age", "05", "50", "95", "reliability"))]
    table["time"] = table["time"].astype(TEXT).str.removesuffix("Z")
    return table.astype(
        dict.fromkeys(numbers, "float64")
        | dict.fromkeys(["time", "as_of", "overhaul_date"], "datetime64[s]")
        | dict.fromkeys(["unit", "decision", "commitment"], TEXT)
        | {"failures": "Int64"}
    )
