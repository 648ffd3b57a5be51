"""The simulated fleet of `prognostics demo`: haul trucks, with their work orders and prices."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util.files import require_folder
from prognostics.analysis.settings import ModelSettings, PlanSettings, Settings, StoppingSettings
from prognostics.failures.simulation import simulate
from prognostics.records.export import write_csv
from prognostics.records.options import ReadOptions

DESCRIPTION = (
    "24 haul trucks, each with an engine that wears out and a pump that is swapped when it fails. "
    "Some wear far faster than others, both parts fail more in winter, and a new air "
    "filter in April 2025 halved the engines' failures"
)
_TODAY, _FIX, _USAGE = "2026-06-30", "2025-04-01", 12
_FLEET: dict[str, Any] = {
    "units": 24,
    "age": (5000, 17_000),
    "usage": _USAGE,
    "as_of": _TODAY,
    "season": 3,
    "seed": 4,
}
_TRUTH: dict[str, dict[str, Any]] = {
    "Engine": {"beta": 2.4, "theta": 3800, "cv": 0.9, "steps": {_FIX: 0.5}},
    "Pump": {"beta": 3, "theta": 2800, "cv": 0.8, "repair_effect": "renewal"},
}
_TERMS: dict[str, dict[str, Any]] = {
    "Engine": {"repair_cost": 4000, "overhaul_cost": 80_000, "current_interval": 20_000},
    "Pump": {"repair_cost": 9000, "overhaul_cost": 4000, "current_interval": "never"}
    | {"repair_effect": "renewal", "lead_time": 60, "price": 2500},
}
_SPREAD = 0.5  # of the log of a failure's cost

SETTINGS = Settings(
    input=ReadOptions(group="part", group_table=_TERMS, changes=(_FIX,), usage=_USAGE),
    # "auto" would keep a new user waiting on its comparison of models.
    model=ModelSettings("plp", calendar="auto", draws=600),
    stopping=StoppingSettings(lookahead=400, horizon=4380),
    plan=PlanSettings(budget=250_000),
)


def write_fleet(folder: Path) -> Path:
    require_folder(folder)
    rng, orders = np.random.default_rng(0), []
    for part, truth in _TRUTH.items():
        log = simulate("plp", **_FLEET | truth)  # one seed gives both parts the same trucks
        failures = log[log["event"] == "failure"]
        luck = rng.lognormal(-(_SPREAD**2) / 2, _SPREAD, len(failures))
        orders.append(failures.assign(part=part, cost=_TERMS[part]["repair_cost"] * luck))
    table = pd.concat([*orders, log[log["event"] == "end"]]).sort_values(["date", "unit", "age"])
    table = table.assign(unit=table["unit"].str.replace("U", "T")).rename(columns={"age": "hours"})
    write_csv(table.round({"hours": 1, "cost": 0}), path := folder / "simulated_fleet.csv")
    return path
