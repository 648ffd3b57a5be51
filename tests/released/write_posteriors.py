"""Write a release's simulated posteriors: python -m tests.released.write_posteriors COMMIT"""

import sys
from pathlib import Path

import pandas as pd

import prognostics as pg
from tests.conftest import ROOT

LIMITS = {"blend": {"min_mtbf": 60}, "virtual_age": {"min_mtbf": 60}, "sensors": {}}


def blend():
    """Dated and overhauled, with a covariate, and a last meter reading with a digit too many."""
    known = {"beta": 2, "theta": 300, "cv": 0.5, "memory": 400, "overhaul_every": 900}
    table = pg.simulate(units=12, age=(600, 1400), usage=2, as_of="2025-06-30", seed=1, **known)
    table = table.round({"age": 1})
    table.loc[table.index[-1], "age"] *= 10
    loads = pd.DataFrame({"unit": table["unit"].unique(), "load": range(12)})
    return pg.fit(pg.read_log(table, unit_table=loads, covariates=["load"]), draws=500, seed=1)


def virtual_age():
    repairs = {"repair_effect": "kijima2", "rho": 0.3, "rho_pm": 0.8, "pm_every": 250}
    table = pg.simulate(beta=2.5, theta=120, cv=0.4, units=12, age=(500, 1100), seed=1, **repairs)
    return pg.fit(table, "plp", repair_effect="kijima2", draws=500, seed=1)


def sensors():
    return pg.fit_signal(ROOT / "data" / "signals" / "cracks.csv", limit=40, draws=500, seed=1)


def policy():
    return pg.policies.fit_records("inspection", ROOT / "data" / "policies" / "inspections.csv")


if __name__ == "__main__":
    (folder := Path(__file__).parent / "posteriors" / sys.argv[1]).mkdir(parents=True)
    for make in (blend, virtual_age, sensors, policy):
        fit, name = make(), make.__name__
        fit.save(folder / f"{name}.nc")
        fit.summary().to_csv(folder / f"{name}_summary.csv")
        if name in LIMITS:
            pg.schedule(fit, **LIMITS[name]).to_csv(folder / f"{name}_schedule.csv", index=False)
