"""The simulated fleet of `prognostics demo`."""

from pathlib import Path

from prognostics._util.files import require_folder
from prognostics.analysis.settings import (
    LimitSettings,
    ModelSettings,
    OutlookSettings,
    Settings,
    StoppingSettings,
)
from prognostics.failures.simulation import simulate
from prognostics.records.export import write_csv
from prognostics.records.options import ReadOptions

DESCRIPTION = "40 machines that wear out by a power law (beta 2.2, theta 1,800 hours, cv 0.5)"
SETTINGS = Settings(
    input=ReadOptions(age_unit="hours", usage=8),
    model=ModelSettings("plp"),  # "auto" would keep a new user waiting on several compilations
    limit=LimitSettings(min_mtbf=120),
    stopping=StoppingSettings(lookahead=750),
    outlook=OutlookSettings(current_interval=6000, failure_cost=1000, visit_cost=40_000),
)


def write_fleet(folder: Path) -> Path:
    require_folder(folder)
    fleet = simulate(
        "plp", beta=2.2, theta=1800, cv=0.5, units=40, age=(2500, 9000),
        usage=SETTINGS.input.usage, as_of="2026-06-30", seed=3,
    )  # fmt: skip
    write_csv(fleet.round({"age": 1}), path := folder / "simulated_fleet.csv")
    return path
