"""What repairs and PMs do to a simulated fleet."""

from dataclasses import dataclass, replace

import numpy as np

from prognostics._util.arguments import make_numbers_plain
from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError, require_known
from prognostics.failures.process import Process
from prognostics.failures.repairs import MINIMAL, REPAIR_EFFECTS, VIRTUAL_AGES
from prognostics.failures.repairs.base import MOST_ROWS
from prognostics.failures.specification import require_an_age


@dataclass(frozen=True)
class TrueRepairs:
    """The arguments of `simulate`, checked. It is false if nothing turns an age back."""

    model: str
    repair_effect: str
    rho: float | None = None
    rho_pm: float | None = None
    ineffective_prob: float | None = None
    pm_every: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_known("repair effect", self.repair_effect, [MINIMAL, *VIRTUAL_AGES])
        shares = {name: getattr(self, name) for name in ("rho", "rho_pm", "ineffective_prob")}
        given = {name: share for name, share in shares.items() if share is not None}
        for name, share in given.items():
            if not 0 <= share <= 1:
                raise InputError(f"{name} must be between 0 and 1, not {share}.")
        if self.repair_effect == MINIMAL and given.keys() - {"ineffective_prob"}:
            raise InputError("rho and rho_pm need a repair effect of kijima1 or kijima2.")
        if given.keys() - {"rho"} and not self.pm_every:
            raise InputError("rho_pm and ineffective_prob need pm_every, the age between PMs.")
        wanted = ["rho", "rho_pm"][: 1 + bool(self.pm_every)]
        if self.repair_effect != MINIMAL and list(given) != wanted:
            raise InputError(f"{self.repair_effect} takes {' and '.join(wanted)} here.")
        if self:
            require_an_age(self.model)

    def __bool__(self) -> bool:
        return self.repair_effect != MINIMAL or self.ineffective_prob is not None

    def pms(self, lengths: Floats) -> tuple[Indices, Floats]:
        """Each PM's history and age. One that falls on a history's end is left out."""
        every = self.pm_every or 2 * lengths.max()
        ages = every * np.arange(1, np.ceil(lengths.max() / every), dtype=np.float64)
        history, number = np.nonzero(ages < lengths[:, None] * (1 - 1e-12))
        return history, ages[number]

    def draw_failures(
        self, process: Process, entry: Floats, end: Floats, rng: np.random.Generator
    ) -> tuple[Indices, Floats]:
        """As `RepairEffect.draw_failures`."""
        from prognostics.failures.virtual_age.futures import Futures  # loads Numba

        pm_history, pm_age = self.pms(end)
        shares = np.full(len(pm_age), float(self.rho_pm or 0.0))
        if self.ineffective_prob is not None:
            shares = 1.0 * (rng.random(len(pm_age)) >= self.ineffective_prob)
        process = replace(process, values={**process.values, "rho": np.array([self.rho or 0.0])})
        futures = Futures.of(process, REPAIR_EFFECTS[self.repair_effect].whole_age is not False)
        history, age = futures.failures(end, (pm_history, pm_age, shares), MOST_ROWS + 1, rng)
        if len(age) > MOST_ROWS:
            raise InputError(
                f"These parameters give more than the {MOST_ROWS:,} failures that can be "
                "simulated. Are the scale and the age in one unit?"
            )
        seen = age >= entry[history]
        return history[seen], age[seen]
