"""`history`, `commit` and `release`: how the decisions moved, and changing them by hand."""

from typing import Annotated

import typer

from prognostics._util.formatting import number, span, time_left
from prognostics.cli.console import out, print_json, print_table
from prognostics.cli.flags import JsonFlag, PipelineFile, Wait
from prognostics.store.database import Row, reading, writing
from prognostics.store.history import history_of_fleet, history_of_unit

_MOST_LINES = 20
_ENDINGS = {
    "overhaul": "cleared by an overhaul",
    "release": "released",
    "failure": "ended by a failure",
    "alias": "ended, as its unit had an older one under another name,",
    "retirement": "ended by retirement",
    "withdrawal": "ended with its records",
}
_FATES = {
    "added": "new",
    "corrected": "corrected",
    "known": "already known",
    "removed": "removed",
    "held": "held back",
}
_VISIT = ("unit", "group", "overhaul_age", "overhaul_date")
_WORDS = ("time", "as of", "group", "model", "update", "commitment")


def history(
    path: PipelineFile,
    unit: Annotated[str | None, typer.Argument(help="A unit; without one, the runs.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the runs so far, or how one unit's residual life and decision moved."""
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    name_of = pipeline.reading.name_of
    with reading(pipeline.store) as store:
        if unit is None:
            found = history_of_fleet(store)
        else:
            earlier = [name for name in pipeline.reading.aliases if name_of(name) == name_of(unit)]
            found = history_of_unit(store, name_of(unit), earlier)
    if as_json:
        print_json(found)
        return
    (_print_fleet if unit is None else _print_unit)(found)
    _print_latest("Corrections", [_correction(each) for each in found["corrections"]])
    _print_latest("Removed", [_removal(each) for each in found["removals"]])


def commit(
    path: PipelineFile,
    unit: Annotated[str, typer.Argument(help="The unit.")],
    age: Annotated[float | None, typer.Option(help="Its meter at the visit.")] = None,
    day: Annotated[str | None, typer.Option("--date", metavar="DATE", help="Or the day.")] = None,
    group: Annotated[str | None, typer.Option(help="If the unit is in several.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the history.")] = None,
    wait: Wait = 0,
    as_json: JsonFlag = False,
) -> None:
    """Freeze a unit's depot visit by hand: at an age, on a date, or as the schedule now has it."""
    from prognostics.pipeline import by_hand
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    with writing(pipeline.store, wait=wait) as store:
        made = by_hand.commit(store, pipeline.reading, unit, group, age=age, day=day, reason=reason)
    if as_json:
        print_json({key: made[key] for key in _VISIT})
    else:
        out.print(
            f"Committed {made['unit']} to a visit at {_visit(made)}. The next update shows it."
        )


def release(
    path: PipelineFile,
    unit: Annotated[str, typer.Argument(help="The committed unit.")],
    group: Annotated[str | None, typer.Option(help="If it is committed in several.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the history.")] = None,
    wait: Wait = 0,
    as_json: JsonFlag = False,
) -> None:
    """End a unit's commitment, so that the next update decides it afresh."""
    from prognostics.pipeline import updating
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    with writing(pipeline.store, wait=wait) as store:
        ended = updating.release(store, pipeline, unit, group, reason)
    if as_json:
        print_json({key: ended[key] for key in _VISIT})
    else:
        out.print(
            f"Released {unit} from its visit at {_visit(ended)}. The next update decides it "
            "afresh, and commits it anew if the stopping rule still says so."
        )


def _print_fleet(found: Row) -> None:
    _print_rows(
        [
            {
                **_when(fit),
                "units": f"{fit['units']:,}",
                "failures": _count(fit["failures"]),
                "model": fit["model"],
                "update": fit["method"] + ("" if fit["ok"] else ", FAILED"),
                **{name: _count(fit["decisions"].get(name)) for name in ("overdue", "commit")},
            }
            for fit in found["runs"]
        ]
    )
    lines = [
        f"{_minute(file['time'])}  {described(file)}"
        + (f"; withdrawn {_minute(file['withdrawn'])}" if file["withdrawn"] else "")
        for file in found["files"]
    ]
    _print_latest("Files", lines)


def _print_unit(found: Row) -> None:
    out.print(f"Unit {found['unit']}", style="bold")
    _print_rows(
        [
            {
                **_when(row),
                "age": _number(row["age"]),
                "failures": _count(row["failures"]),
                "time left": _time(row["residual_life_q50"], row["decision"]),
                "90% interval": span(
                    _time(row["residual_life_q05"]), _time(row["residual_life_q95"])
                ),
                "decision": row["decision"] or "",
                "depot age": _number(row["overhaul_age"]),
                "depot date": row["overhaul_date"] or "",
                "commitment": row["commitment"] or "",
            }
            for row in found["runs"]
        ]
    )
    _print_latest("Commitments", [_commitment(each) for each in found["commitments"]])


def _when(row: Row) -> Row:
    dated = {"as of": row["as_of"]} if row["as_of"] else {"time": _minute(row["time"])}
    return {"run": str(row["run"]), "as of": "", "time": "", **dated, "group": row["group"]}


def _print_rows(rows: list[Row]) -> None:
    if not rows:
        out.print("There is no run yet.")
        return
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    print_table({name: cells for name, cells in columns.items() if any(cells)}, _WORDS)


def _print_latest(heading: str, lines: list[str]) -> None:
    if lines:
        some = f" (the last {_MOST_LINES}; --json gives all)" if len(lines) > _MOST_LINES else ""
        out.print(f"\n{heading}{some}", style="bold")
        for line in lines[-_MOST_LINES:]:
            out.print(f"  {line}")


def _commitment(row: Row) -> str:
    fate = f"{_ENDINGS[row['ended_by']]} {_minute(row['ended'])}" if row["ended"] else "standing"
    group = f" in {row['group']}" if row["group"] else ""
    reason = f" ({row['reason']})" if row["reason"] else ""
    made = f"By hand {_minute(row['by_hand'])}" if row["by_hand"] else f"Run {row['run']}"
    because = f" ({row['made_because']})" if row["made_because"] else ""
    return f"{made}{group}: {_visit(row)}{because}; {fate}{reason}"


def _correction(row: Row) -> str:
    moves = ", ".join(
        f"{name} {_stated(old)} to {_stated(new)}" for name, (old, new) in row["changed"].items()
    )
    order = f"Order {row['id']} of {row['unit']}" if row["id"] else f"Unit {row['unit']}"
    return (
        f"{order}: {moves or 'details'} ({row['file']} line {row['line']} replaced "
        f"{row['old_file']} line {row['old_line']})"
    )


def _removal(row: Row) -> str:
    times = [
        f"{word} {_stated(row[key])}" for word, key in (("at", "age"), ("on", "date")) if row[key]
    ]
    what = " ".join([row["event"], *filter(None, [row["id"]]), *times])
    source = f"{row['old_file']} line {row['old_line']}"
    return f"Unit {row['unit']}: {what} ({source}; not in {row['file']})"


def _visit(row: Row) -> str:
    day = f" on {row['overhaul_date']}" if row["overhaul_date"] else ""
    return f"age {number(row['overhaul_age'])}{day}"


def _stated(value: object) -> str:
    return "none" if value is None else f"{value:,.12g}" if isinstance(value, float) else str(value)


def _number(value: float | None) -> str:
    return "" if value is None else number(value)


def _time(value: float | None, decision: str = "") -> str:
    return "" if value is None else time_left(value, decision)


def _count(value: int | None) -> str:
    return "" if value is None else f"{value:,}"


def _minute(time: str) -> str:
    return f"{time[:10]} {time[11:16]} UTC"


def described(file: Row) -> str:
    parts = [f"{file[key]:,} {word}" for key, word in _FATES.items() if file[key] or key == "added"]
    return f"{file['name']}: {', '.join(parts)}"
