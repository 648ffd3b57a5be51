"""Compiling the usual models ahead of their first use, by running jobs on simulated records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.parallel import Workers
from prognostics.analysis.job import Job
from prognostics.analysis.settings import LimitSettings, ModelSettings, Settings, SignalSettings
from prognostics.errors import InputError
from prognostics.failures.simulation import simulate
from prognostics.sampling.cache import cache_folder, is_writable

_FLEET: dict[str, Any] = {"beta": 2, "theta": 250, "cv": 0.5, "units": 12, "age": (600, 1200)}
# A model is compiled for the features that its records have.
_HISTORIES: dict[str, dict[str, Any]] = {
    "units watched from new": {},
    "late entries": {"late_entry": 0.3},
    "overhauls": {"overhaul_every": 500},
    "thousands of units": {"units": 2000, "age": (200, 400)},  # whose likelihood is interpolated
}


def warm() -> None:
    if not is_writable(cache_folder()):
        raise InputError(
            f"Nothing compiled can be kept, since {cache_folder()} cannot be written. "
            "Set PROGNOSTICS_CACHE to a folder that can."
        )
    for description, table, settings in _usual_jobs():
        progress.step(f"Preparing {description}")
        job = Job.of(settings)
        with progress.listening(None):
            job.run(job.fit_class.records_class.read(table, settings.input), Workers(1), "", "")


def _usual_jobs() -> Iterator[tuple[str, pd.DataFrame, Settings]]:
    """The default needs only kernels. A named model is compiled whole, and plp is the usual one."""

    def of(model: ModelSettings) -> Settings:
        return Settings(model=model, limit=LimitSettings(min_mtbf=25))

    for histories, features in _HISTORIES.items():
        yield f"plp, for {histories}", simulate(**_FLEET | features), of(ModelSettings("plp"))
    yield "the default", simulate(**_FLEET, memory=300), of(ModelSettings())
    log = simulate(**_FLEET, repair_effect="kijima2", rho=0.2, rho_pm=0.5, pm_every=200)
    yield (
        "plp kijima2, with PM",
        log,
        of(ModelSettings("plp", repair_effect="kijima2", calendar="auto")),
    )
    yield "sensor readings", _readings(), Settings(signal=SignalSettings(limit=30))


def _readings() -> pd.DataFrame:
    rng, units, ages = np.random.default_rng(0), np.arange(6), np.arange(1.0, 16)
    rates, noise = rng.uniform(0.8, 1.2, len(units)), rng.normal(0, 0.2, len(units) * len(ages))
    index = pd.MultiIndex.from_product([units, ages], names=["unit", "age"])
    return pd.DataFrame({"value": np.outer(rates, ages).ravel() + noise}, index).reset_index()
