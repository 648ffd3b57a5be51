"""`backtest`: how earlier forecasts would have fared."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.files import require_folder, write_whole
from prognostics._util.formatting import number, rounded
from prognostics._util.parallel import Workers
from prognostics.analysis.settings import ModelSettings, SignalSettings
from prognostics.cli import console
from prognostics.cli.console import Columns, json_text, print_json, print_table, warn
from prognostics.cli.flags import JsonFlag, Out, Queries, tables
from prognostics.cli.summary import print_reading
from prognostics.cli.waiting import showing_progress
from prognostics.errors import InputError
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from prognostics.records.log import FailureLog
    from prognostics.records.readings import Readings
    from prognostics.records.sources import Sources
    from prognostics.validation.backtesting.backtest import Backtest
    from prognostics.validation.backtesting.lives import LifeBacktest

_MARKS = {True: "", False: " *"}


def backtest(
    log: Annotated[list[str], tables("The failure records, or sensor readings.")],
    out: Out,
    model: Annotated[
        ModelSettings, "family", "pooling", "repair_effect", "priors", "reference_age", "seed"
    ],
    signal: SignalSettings,
    workers: Workers,
    reading: ReadOptions,
    queries: Queries,
    cutoffs: Annotated[int, typer.Option(min=1, max=1000, help="How many cut-offs.")] = 4,
    cutoff: Annotated[
        list[str] | None, typer.Option(metavar="AGE|DATE", help="Or your own; may be repeated.")
    ] = None,
    horizon: Annotated[
        float | None,
        typer.Option(help="How far to forecast (days, for dates); by default to the next cut-off."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Refit at earlier cut-offs, and score the forecasts against what happened."""
    from prognostics.records.export import csv_bytes
    from prognostics.records.sources import Sources, shown_names
    from prognostics.validation.backtesting import backtest as backtesting

    require_folder(out)
    with showing_progress(f"Reading {shown_names(log)}"):
        records = _read(Sources.of(log, reading, queries), signal)
    print_reading(records)
    with showing_progress():
        result = backtesting.backtest(
            records,
            model.family,
            cutoffs=cutoff or cutoffs,
            horizon=horizon,
            pooling=model.pooling,
            priors=model.priors,
            reference_age=model.reference_age,
            seed=model.seed,
            repair_effect=model.repair_effect,
            **vars(signal),
            **vars(workers),
        )
    table, summary = csv_bytes(result.forecasts), f"{json_text(result.to_dict())}\n".encode()
    write_whole({out / "backtest.csv": table, out / "backtest.json": summary})
    if as_json:
        print_json(result.to_dict())
    else:
        if isinstance(result, backtesting.Backtest):
            _print_counts(result)
        else:
            _print_lives(result)
        console.out.print(f"\nWrote backtest.csv, backtest.json to {out}")
    for at, reason in result.skipped.items():
        where = f"the cut-off {at}" if records.kind == "failures" else at
        warn(f"no forecast from {where}. " + reason)
    if not result.fits["diagnostics_ok"].all():
        warn("the fits marked * failed their diagnostics.")
        raise typer.Exit(3)


def _read(sources: Sources, signal: SignalSettings) -> FailureLog | Readings:
    """Readings if an option says so, or if only they make sense of the file."""
    from prognostics.records.log import FailureLog
    from prognostics.records.readings import Readings

    source, options = sources.tables, sources.options
    changes = {"unit_table": sources.units} if sources.units else {}
    if signal != SignalSettings() or options.signals or options.conditions:
        return Readings.read(source, options, **changes)
    try:
        return FailureLog.read(source, options, **changes)
    except InputError:
        with suppress(InputError):
            readings = Readings.read(source, options, **changes)
            if 0 < 2 * len(readings.failures) < len(readings.values):
                return readings
        raise


def _print_lives(result: LifeBacktest) -> None:
    fits, scores = result.fits, result.scores
    by_cutoff: Columns = {
        "cut-off": map(number, fits["cutoff"]),
        "method": fits["method"] + fits["diagnostics_ok"].map(_MARKS),
        "units": [f"{count:,}" for count in fits["units"]],
        "held": [f"{share:.0%}" for share in fits["coverage"]],
        "error": map(number, fits["error"]),
    }
    print_table(by_cutoff, ("method",))
    by_forecaster: Columns = {
        "forecaster": scores.index,
        "held": [f"{share:.0%}" for share in scores["coverage"]],
        "error": map(number, scores["error"]),
        "ratio": [f"{ratio:.2f}" for ratio in scores["error_ratio"]],
    }
    print_table(by_forecaster, ("forecaster",))
    console.out.print(
        f"\nOver {scores['forecasts'].iloc[0]:,} forecasts of the life left on paths that then "
        "finished. Held is within the 90% interval. The error is the median's, on average."
    )


def _print_counts(result: Backtest) -> None:
    fits, scores = result.fits, result.scores
    by_cutoff: Columns = {
        **_cutoffs(fits),
        "model": fits["model"] + fits["diagnostics_ok"].map(_MARKS),
        "units": [f"{count:,}" for count in fits["units"]],
        "failures forecast": map(number, fits["expected"]),
        "90% interval": map("{:,} to {:,}".format, fits["total_q05"], fits["total_q95"]),
        "observed": [f"{count:,}" for count in fits["observed"]],
    }
    print_table(by_cutoff, ("group", "model"))
    by_forecaster: Columns = {
        "forecaster": scores.index,
        "units held": [f"{share:.0%}" for share in scores["coverage"]],
        "CRPS": map(number, scores["crps"]),
        "totals held": [f"{share:.0%}" for share in scores["total_coverage"]],
        "CRPS of totals": map(number, scores["total_crps"]),
        "forecast": map(number, scores["expected"]),
    }
    print_table(by_forecaster, ("forecaster",))
    console.out.print(
        f"\nOver {scores['forecasts'].iloc[0]:,} forecasts of a unit's failures, of which "
        f"{scores['observed'].iloc[0]:,} came. Held is within the 90% interval. CRPS is an error "
        "in failures: lower is better."
    )
    for name in result.amounts:
        _print_amount(result, name)


def _print_amount(result: Backtest, name: str) -> None:
    totals = result.totals.dropna(subset=f"{name}_observed")
    ours, scores = totals[totals["forecaster"] == "posterior"], result.scores
    mean, low, high, came = (
        ours[f"{name}_{end}"].map(rounded) for end in ("mean", "q05", "q95", "observed")
    )
    columns = {f"{name} forecast": mean, "90% interval": low + " to " + high, "observed": came}
    print_table({**_cutoffs(ours), **columns}, ("group",))
    by_forecaster: Columns = {
        "forecaster": scores.index,
        "totals held": [f"{share:.0%}" for share in scores[f"{name}_coverage"]],
        f"CRPS of {name}": map(rounded, scores[f"{name}_crps"]),
    }
    print_table(by_forecaster, ("forecaster",))


def _cutoffs(rows: pd.DataFrame) -> Columns:
    return {
        **({"group": rows["group"]} if "group" in rows else {}),
        "cut-off": [number(at) if isinstance(at, float) else str(at) for at in rows["cutoff"]],
    }
