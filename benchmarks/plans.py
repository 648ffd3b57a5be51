"""Whether work lists and bad actors hold up, and how much sooner `plan` answers than `run`.

Run ``python benchmarks/plans.py [STUDY ...]``. All take about half an hour on two cores.
"""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from depot_decisions import repeated
from field_logs import FOLDER
from processes import PROGNOSTICS, measure, middle_of, print_table

import prognostics as pg

CUTS, YEARS, SHARE, SHUFFLES = (2008, 2013, 2018), 5, 0.1, 200
FLEETS = 30
DATA = Path(__file__).parents[1] / "data"


def caught(keys: pd.Series, lengths: pd.Series, later: pd.Series) -> float:
    """The later breaks in a tenth of the length, taken in order. Ties fall at random."""
    rng, found = np.random.default_rng(0), []
    for _ in range(SHUFFLES):
        order = np.lexsort((rng.random(len(keys)), -keys.to_numpy()))
        within = lengths.to_numpy()[order].cumsum() <= SHARE * lengths.sum()
        found.append(later.to_numpy()[order][within].sum())
    return float(np.mean(found))


def of_mains(model: str, size: str | None, year: int) -> dict[str, float]:
    """Each main costs its length to replace, and each break costs the same."""
    table = pd.read_csv(FOLDER / "dated" / "mains_cast_iron.csv")
    lengths = table.groupby("unit")["length"].first()
    log = pg.read_log(table, unit_table=lengths.rename("overhaul_cost").reset_index(), size=size)
    earlier, later = (log.until(f"{each - 1}-12-31") for each in (year, year + YEARS))
    past, until = (each.observed().groupby("unit")["failures"].sum() for each in (earlier, later))
    lengths, breaks = lengths[past.index], until[past.index] - past
    work = pg.worklist(
        pg.fit(earlier, model), SHARE * lengths.sum(), renewal="replace", horizon=YEARS * 365.25
    )
    rules = {"past": past, "per metre": past / lengths, "age": earlier.units["age"][past.index]}
    found = {name: caught(keys, lengths, breaks) for name, keys in rules.items()}
    return {"all": breaks.sum(), "list": breaks[work.chosen["unit"]].sum(), **found}


def mains() -> Iterator[list[object]]:
    for model, size in (("plp", "length"), ("auto", "length"), ("plp", None)):
        found = repeated(partial(of_mains, model, size), CUTS).set_axis(CUTS)
        for cut, row in (*found.iterrows(), ("All", found.sum())):
            yield [model, size or "none", cut, *(f"{each:.0f}" for each in row)]


def called(truth: dict[str, float], seed: int) -> dict[str, float]:
    log = pg.simulate(
        **{"beta": 1.5, "theta": 150, "units": 40} | truth, age=(400, 1200), seed=seed
    )
    table = pg.bad_actors(pg.fit(log)).set_index("unit")
    effect = pd.Series(log.attrs["effects"])[table.index]
    is_bad, is_unlucky = (table["verdict"] == each for each in ("bad", "probably unlucky"))
    return {
        "units": len(table),
        "bad": is_bad.sum(),
        "rightly": (is_bad & (effect > 1)).sum(),
        "doubled": (effect > 2).sum(),
        "found": (is_bad & (effect > 2)).sum(),
        "unlucky": is_unlucky.sum(),
        "wrongly": (is_unlucky & (effect > 2)).sum(),
        "held": effect.between(table["ratio_q05"], table["ratio_q95"]).sum(),
    }


def actors() -> Iterator[list[object]]:
    fleets: dict[str, dict[str, float]] = {
        "Alike": {},
        "Alike, 2 failures each": {"theta": 500},
        "cv 0.3": {"cv": 0.3},
        "cv 0.7": {"cv": 0.7},
        "cv 0.7, 2 failures each": {"cv": 0.7, "theta": 500},
        "cv 0.7, drifting": {"cv": 0.7, "memory": 400},
    }
    for name, truth in fleets.items():
        total = repeated(partial(called, truth), range(FLEETS)).sum()
        shares = ("rightly", "bad"), ("found", "doubled"), ("wrongly", "unlucky"), ("held", "units")
        cells = [
            f"{total[a] / total[b]:.0%}" if truth.get("cv") and total[b] else "" for a, b in shares
        ]
        yield [name, f"{total['bad']} of {total['units']:,}", *cells]


def seconds() -> Iterator[list[object]]:
    exports = DATA / "exports"
    loaders = [exports / "work_orders.csv", "--event", "CM=failure", "--as-of", "2024-06-30"]
    loaders += ["--unit-table", exports / "units.csv"]
    jobs = {
        "40 simulated units": ([DATA / "simulated_fleet.csv"], "--min-mtbf 120"),
        "The tutorial's loaders": (loaders, "--overhaul-cost 15000 --bays 1 --visit-length 15"),
        "valve_seats": (
            [FOLDER / "valve_seats.csv"],
            "--repair-cost 1 --overhaul-cost 5 --budget 20",
        ),
        "offroad_engines": ([FOLDER / "offroad_engines.csv"], "--repair-cost 1 --overhaul-cost 5"),
        "lanl_system18": ([FOLDER / "lanl_system18.csv"], "--repair-cost 1 --overhaul-cost 10"),
    }
    for name, (records, options) in jobs.items():
        with tempfile.TemporaryDirectory() as out:
            commands = ["run", *records], ["plan", Path(out, "posterior.nc")]
            run, plan = (
                middle_of(
                    3, partial(measure, *PROGNOSTICS, *each, *options.split(), "--out", out)
                ).seconds
                for each in commands
            )
        yield [name, f"{run:.1f}", f"{plan:.1f}", f"{plan / run:.2f}"]


STUDIES = {
    "seconds": (seconds, ["Records", "run", "plan", "Ratio"]),
    "actors": (
        actors,
        [
            "Fleet",
            "Called bad",
            "Truly above",
            "Doubled rates found",
            "Unlucky but doubled",
            "Held",
        ],
    ),
    "mains": (
        mains,
        ["Model", "Size", "Cut", "Breaks", "Work list", "Most breaks", "Most per metre", "Oldest"],
    ),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[study]
        print_table(header, rows())
