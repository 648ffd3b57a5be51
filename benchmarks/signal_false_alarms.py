"""How often the checks of readings flag a suitable path, and a wrong one, on simulated fleets.

    python benchmarks/signal_false_alarms.py [FLEETS]

Posteriors come from Laplace's approximation in place of NUTS.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from flag_rates import Flags, print_flag_rates
from simulated_readings import simulate_cracks, simulate_wear

from prognostics import read_readings
from prognostics._util.arrays import Floats
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.sample import Sample
from prognostics.signals.fit import SignalFit
from prognostics.signals.model.tracks import with_origins
from prognostics.signals.path_choice import choose_path
from prognostics.signals.specification import SignalRequest
from prognostics.validation.readings import reading_findings

Fleet = Callable[..., pd.DataFrame]


def wear(seed: int, units: int = 15, readings: int = 20, **process: float) -> pd.DataFrame:
    return simulate_wear(units, readings, seed=seed, **{"wander": 0, "noise": 0.1} | process)[0]


def cracks(seed: int) -> pd.DataFrame:
    return simulate_cracks(15, 20, noise=0.1, seed=seed)[0]


def disturbed(offset: Callable[[Floats, Floats], Floats], seed: int) -> pd.DataFrame:
    """Linear wear plus an offset, given the age and a uniform draw that is the unit's own."""
    table = wear(seed)
    place, units = pd.factorize(table["unit"])
    own = np.random.default_rng([seed, 1]).random(len(units))[place]
    return table.assign(value=table["value"] + offset(table["age"].to_numpy(), own))


OFFSETS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "running-in": lambda age, own: -np.expm1(-age / 60),
    "a shared season": lambda age, own: 0.2 * np.sin(age / 100),
    "each unit's own cycle": lambda age, own: 0.3 * np.sin(age / 100 + 2 * np.pi * own),
    "each unit's own onset of wear": lambda age, own: (age / 200 - 1 - 4 * own).clip(min=0) ** 2,
}
SUITABLE: dict[str, tuple[Fleet, str]] = {
    "linear, measurement noise": (wear, "linear"),
    "linear, 4 units": (partial(wear, units=4, readings=12), "linear"),
    "linear, Brownian noise": (partial(wear, diffusion=0.05, noise=0), "linear"),
    "linear, a rate that wanders": (partial(wear, wander=0.25), "linear"),
    "power 1.5": (partial(wear, power=1.5), "power"),
    "boxcox for Paris-law cracks": (cracks, "boxcox"),
}
WRONG: dict[str, tuple[Fleet, str]] = {
    "linear for Paris-law cracks": (cracks, "linear"),
    **{f"linear with {name}": (partial(disturbed, by), "linear") for name, by in OFFSETS.items()},
}


def laplace_fit(table: pd.DataFrame, path: str, seed: int) -> SignalFit:
    readings, request = read_readings(table), SignalRequest(path)
    model = choose_path(with_origins(readings), readings.covariates, request)
    # The whitened coordinates are standard normal under Laplace's approximation.
    chains = np.random.default_rng(seed).normal(size=(4, 100, len(model.whitening.centre)))
    sample = Sample(chains, np.zeros(chains.shape[:2]), Diagnostics(1.0, 1000.0))
    return SignalFit(readings, request, model, (sample,))


def flags(fleet: Fleet, path: str, seed: int) -> Flags:
    fit = laplace_fit(fleet(seed=seed), path, seed)
    failed = {name: finding.status == "fail" for name, finding in reading_findings(fit).items()}
    return {"readings": len(fit.records.values), **failed}


def main(fleets: int = 100) -> None:
    print_flag_rates(flags, SUITABLE, WRONG, "All suitable paths", fleets)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
