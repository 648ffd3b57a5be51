"""How often the reader asks about simulated exports that are clear, and about ones cut short.

Run from the repository root: python benchmarks/questions.py [exports]
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd

import prognostics as pg

LAST_DAY = pd.Timestamp("2024-12-31")
INCIDENTAL = {
    "Technician": ["T1", "T2", "T3"],
    "Priority": ["High", "Low", "Medium"],
    "Shift": ["AM", "PM"],
    "Component": ["Lube pump", "Seal", "Service brake", "Motor"],
    "Status": ["Closed", "Closed", "Open"],
    "Found by": ["Operator", "Inspection"],
    "Downtime": [0, 1, 2, 5, 12],
    "Crew size": [1, 2, 3],
    "Warranty": ["Y", "N"],
    "Location": ["Yard", "Road", "Pit"],
    "Description": ["leak at the gland", "would not start", "noisy bearing", "trips on load"],
}


def simulated_export(
    rng: np.random.Generator, units: int, each: float, beta: float, covered: float = 1.0
) -> pd.DataFrame:
    """Dated failures with meters, over the last share ``covered`` of six years."""
    days, usage = rng.uniform(1500, 2200, units), rng.uniform(4, 16, units)
    share = (1 - np.clip(covered * 2200 / days, 0, 1)) ** beta
    unit = np.repeat(np.arange(units), rng.poisson(each, units))
    lived = rng.uniform(share[unit], 1) ** (1 / beta) * days[unit]
    export = pd.DataFrame(
        {
            "Asset": [f"M{number}" for number in unit],
            "Date": LAST_DAY - pd.to_timedelta((days[unit] - lived).round(), unit="D"),
            "Hours": (lived * usage[unit]).round(),
        }
    )
    return export.sort_values(["Date", "Hours"], ignore_index=True)


def with_incidentals(export: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    chosen = rng.choice(list(INCIDENTAL), 4, replace=False)
    return export.assign(**{name: rng.choice(INCIDENTAL[name], len(export)) for name in chosen})


def outcome(export: pd.DataFrame) -> str:
    """That it was "read", or else the column that was asked about."""
    try:
        pg.read_log(export)
    except pg.InputError as error:
        return error.doubts[0].column if hasattr(error, "doubts") else "an error"
    return "read"


def main(exports: int = 200) -> None:
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    rng, asked = np.random.default_rng(1), Counter[str]()
    print("| Units x failures each | Clear | Last 50% | Last 25% | Last 10% |")
    print("| --- | --- | --- | --- | --- |")
    for units, each in ((3, 3), (5, 6), (20, 5), (100, 10)):
        shares = []
        for covered in (1.0, 0.5, 0.25, 0.1):
            outcomes = Counter[str]()
            for _ in range(exports):
                export = simulated_export(rng, units, each, rng.uniform(0.7, 3.5), covered)
                if len(export):
                    outcomes[
                        outcome(with_incidentals(export, rng) if covered == 1 else export)
                    ] += 1
            shares.append(f"{1 - outcomes['read'] / outcomes.total():.1%}")
            asked += outcomes if covered == 1 else Counter()
        print(f"| {units} x {each} | {' | '.join(shares)} |", flush=True)
    print(f"\nOf the clear ones: {dict(asked)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
