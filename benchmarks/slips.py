"""How often a sound reading is held back, and how often an extra digit in the newest is.

    python benchmarks/slips.py

The public logs are read from the folder in PROGNOSTICS_FIELD_DATA.
"""

import warnings

import numpy as np
import pandas as pd
from field_logs import LOGS
from processes import print_table

import prognostics as pg

FLEETS, UNITS, DAYS, MOST_TRIED = 100, 20, 1080, 20


def uneven_fleet(seed: int, readings: int) -> pd.DataFrame:
    """Units differ in usage, which swings by the month; a meter is read up to three days early."""
    rng, parts = np.random.default_rng(seed), []
    for unit in range(UNITS):
        monthly = rng.lognormal(1.5, 0.7) * rng.gamma(2, 0.5, DAYS // 30)
        monthly *= rng.random(len(monthly)) > 0.2  # laid up
        meter = 1 + np.repeat(monthly.clip(max=24), 30).cumsum().round()
        days = np.sort(rng.choice(np.arange(10, DAYS - 1), readings - 1, replace=False))
        days = np.append(days, DAYS - 1)
        own = {
            "unit": unit,
            "age": meter[np.sort(days - rng.integers(0, 4, readings))],
            "date": pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D"),
            "event": ["failure"] * (readings - 1) + ["end"],
        }
        parts.append(pd.DataFrame(own))
    return pd.concat(parts, ignore_index=True)


def holds(table: pd.DataFrame, age_unit: str | None = None) -> bool:
    log = pg.read_log(table, age_unit=age_unit, assume="from-new")
    return bool(log.held_back)


def mistyped(table: pd.DataFrame, row: int) -> pd.DataFrame:
    return table.assign(age=table["age"].mask(table.index == row, 10 * table["age"]))


def simulated(layout: str, readings: int) -> list[str]:
    fleets = [uneven_fleet(seed, readings) for seed in range(FLEETS)]
    fleets = [each.drop(columns=["date"] * (layout == "no dates")) for each in fleets]
    unit = "hours" if layout == "dates and hours" else None
    false = sum(holds(each, unit) for each in fleets)
    caught = sum(holds(mistyped(each, len(each) - 1), unit) for each in fleets)
    return [
        f"Simulated, {layout}, {readings} readings",
        f"{false} of {FLEETS}",
        f"{caught} of {FLEETS}",
    ]


def public() -> list[str]:
    false, caught, rng = [], [], np.random.default_rng(0)
    for path in LOGS.values():
        table = pd.read_csv(path, usecols=["unit", "age", "event"], dtype={"unit": str})
        false.append(holds(table))
        ends = rng.permutation(
            table.query("event == 'end'").groupby("unit")["age"].idxmax().tolist()
        )
        caught += [holds(mistyped(table, row)) for row in ends[:MOST_TRIED]]
    return [
        "Public logs, no dates",
        f"{sum(false)} of {len(false)}",
        f"{sum(caught)} of {len(caught)}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    layouts = ("dates and hours", "dates", "no dates")
    rows = [simulated(layout, readings) for layout in layouts for readings in (4, 20)]
    print_table(
        ["Logs", "Sound logs with a row held", "Slips held"], rows + [public()] * bool(LOGS)
    )
