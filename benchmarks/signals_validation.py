"""How well residual life is forecast for units that the fit never saw, as Markdown tables.

python benchmarks/signals_validation.py            both parts
python benchmarks/signals_validation.py field      real units, left out one at a time
python benchmarks/signals_validation.py simulated  dense paths whose rate wanders

The field data are read from the folder that PROGNOSTICS_FIELD_DATA names.
"""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from simulated_readings import simulate_cracks, simulate_wear

import prognostics as pg
from prognostics.signals.fit import SignalFit

# File: the limits, of which the last is the real one, and the ages at which a unit is cut.
FIELD = {
    "gaas_laser": ([5, 6, 8, 10], [1000, 1500, 2000, 2500, 3000]),
    "alloy_a": ([1.2, 1.3, 1.4, 1.6], [0.02, 0.04, 0.06, 0.08]),
}
CRACK_CUTS, WEAR_CUTS = [40, 80, 120, 160, 200], [150, 300, 450, 600]
SIMULATED = {
    "Cracks, no noise": (simulate_cracks, 40, CRACK_CUTS),
    "Cracks, noise 0.1": (partial(simulate_cracks, noise=0.1), 40, CRACK_CUTS),
    "Wear, no noise": (simulate_wear, 10, WEAR_CUTS),
    "Wear, falling, noise 0.1": (partial(simulate_wear, start=20, noise=0.1), 10, WEAR_CUTS),
}
FITTED_UNITS, NEW_UNITS = 23, 50


def crossings(readings: pd.DataFrame, limit: float) -> pd.Series:
    """Where the line through each unit's readings first rises to the limit, if it does."""
    found = {}
    for unit, own in readings.groupby("unit"):
        if past := np.argmax(own["value"] >= limit):
            pair = own.iloc[past - 1 : past + 1]
            found[unit] = np.interp(limit, pair["value"], pair["age"])
    return pd.Series(found)


def forecasts(
    fleet: SignalFit,
    unseen: pd.DataFrame,
    cuts: Sequence[float],
    limit: float,
    reached: pd.Series,
) -> pd.DataFrame:
    """A row for each unseen unit and cut before its crossing. The fleet's draws stay as they are.

    ``reached`` holds the true ages at the limit, of the fitted units and the unseen.
    """
    mean_life = reached[reached.index.isin(fleet.records.units.index)].mean()
    rows = []
    for cut in cuts:
        early = unseen[unseen["age"] <= cut]
        fit = replace(fleet, records=fleet.records.extended(early))
        for unit, age in early.groupby("unit")["age"].max().items():
            if reached.get(unit, 0) > age:
                life = fit.residual_life(unit, limit=limit).quantile([0.05, 0.5, 0.95]).iloc[0]
                rows.append([unit, limit, cut, reached[unit] - age, max(mean_life - age, 0), *life])
    columns = ["unit", "limit", "cut", "truth", "fleet_mean", "q05", "q50", "q95"]
    return pd.DataFrame(rows, columns=columns)


def left_out(name: str, folder: Path, folds: int | None = None) -> pd.DataFrame:
    """Each unit's forecasts from a fit to the others, or to those outside its fold."""
    readings = pg.read_readings(folder / f"{name}.csv").values
    limits, cuts = FIELD[name]
    place, units = pd.factorize(readings["unit"])
    parts = []
    for fold in range(folds or len(units)):
        out = place % (folds or len(units)) == fold
        fleet = pg.fit_signal(readings[~out], seed=fold)
        for limit in limits:
            rows = forecasts(fleet, readings[out], cuts, limit, crossings(readings, limit))
            parts += [rows.assign(ok=fleet.diagnostics.ok)] if len(rows) else []
    return pd.concat(parts)


def held_back(name: str, fitted: int, new: int) -> pd.DataFrame:
    """Forecasts for new simulated units, from a fit to others with 150 readings each."""
    simulate, limit, cuts = SIMULATED[name]
    readings, reached = simulate(fitted + new, 150)
    known = readings["unit"].isin(reached.index[:fitted])
    fleet = pg.fit_signal(readings[known])
    rows = forecasts(fleet, readings[~known], cuts, limit, reached)
    return rows.assign(ok=fleet.diagnostics.ok)


def error_ratio(rows: pd.DataFrame) -> float:
    """The median's mean absolute error over that of the fleet-mean life."""
    errors = rows[["q50", "fleet_mean"]].sub(rows["truth"], axis=0).abs().mean()
    return errors["q50"] / errors["fleet_mean"]


def coverage(rows: pd.DataFrame) -> float:
    return rows["truth"].between(rows["q05"], rows["q95"]).mean()


def print_table(cases: dict[str, pd.DataFrame]) -> None:
    print("| Case | Units | Forecasts | Error ratio | 90% coverage | Came earlier | Fits passed |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | --- |")
    for name, rows in cases.items():
        print(
            f"| {name} | {rows['unit'].nunique()} | {len(rows)} | {error_ratio(rows):.2f} "
            f"| {coverage(rows):.0%} | {(rows['truth'] < rows['q05']).mean():.0%} "
            f"| {'all' if rows['ok'].all() else 'not all'} |"
        )
    print(flush=True)


def field() -> None:
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", default))
    cases = {}
    for name in FIELD:
        rows = cases[f"{name}, all limits"] = left_out(name, folder)
        cases |= {f"{name}, limit {limit:g}": own for limit, own in rows.groupby("limit")}
    print_table(cases)


def simulated() -> None:
    print_table({name: held_back(name, FITTED_UNITS, NEW_UNITS) for name in SIMULATED})


if __name__ == "__main__":
    for part in sys.argv[1:] or ["field", "simulated"]:
        {"field": field, "simulated": simulated}[part]()
