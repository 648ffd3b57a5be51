"""The expected failures of a new unit by each age, as a family, so that any policy can take it."""

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.families.base import Family
from prognostics.failures.process import Process
from prognostics.failures.processes.curves import Curves
from prognostics.failures.processes.virtual_age.marks import plans_by_period, plans_of
from prognostics.failures.processes.virtual_age.state import VirtualAgeState
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter

_PATHS = {False: 8, True: 24}
"""By ``type_ii``. A rate that levels off is noisier from path to path, and sooner found."""


def expected_process(baseline: Process, type_ii: bool, interval: float, oldest: float) -> Process:
    """From new, with a PM at every ``interval``. ``baseline`` is the process at a virtual age."""
    family = ExpectedCurve(baseline, type_ii, interval, oldest)
    shape = baseline.values["log_M"].shape
    rows = np.arange(np.prod(shape), dtype=float).reshape(shape)
    return Process(family, {**baseline.values, "row": rows}, baseline.reference_age)


class ExpectedCurve(Family):
    """A table with a ``row`` for each draw, and a monotone cubic in logs between its marks."""

    parameters = (Parameter("row"),)

    def __init__(self, baseline: Process, type_ii: bool, interval: float, oldest: float) -> None:
        from scipy.interpolate import PchipInterpolator

        self.baseline, self.type_ii = baseline.family, type_ii
        self.name, self.reported = self.baseline.name, self.baseline.reported
        self.description = f"{self.baseline.description} at a virtual age"
        flat = np.broadcast_arrays(*baseline.values.values())
        values = {name: each.ravel() for name, each in zip(baseline.values, flat, strict=True)}
        self._draws = Process(self.baseline, values, baseline.reference_age)
        plan = plans_of(np.array([interval]), np.array([interval]), oldest)
        new = VirtualAgeState(self._draws, type_ii=type_ii)
        found = new.futures.curves(plan, paths=_PATHS[type_ii])
        shares = np.nan_to_num(found.failures / np.exp(values["log_M"])[:, None]).clip(
            1e-300, 1e300
        )
        self._curves = Curves(found.ages[0] / baseline.reference_age, shares)
        self._knots = np.log(self._curves.ages)
        self._cubics = PchipInterpolator(self._knots, np.log(shares.T)).c

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return np.exp(self._in_logs(log_age, p)[0])

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        log_share, slope = self._in_logs(log_age, p)
        return log_share + log_of(slope) - log_age

    def turning_point(self, p: Values) -> Floats:
        return self.baseline.turning_point(p)

    def long_run_intensity(self, p: Values) -> Floats:
        if self.type_ii:
            return self._last_rate(p["row"].astype(int))
        return self.baseline.long_run_intensity(p)

    def log_age_at_intensity(self, log_intensity: Floats, p: Values) -> Floats:
        time = self._of(p, log_intensity).time_at_rate(np.exp(log_intensity))
        # Repairs only make a unit younger, so it cannot get there before one that has none.
        return np.maximum(log_of(time), self.baseline.log_age_at_intensity(log_intensity, p))

    def log_economic_age(self, ratio: Floats, p: Values) -> Floats:
        rate = self._of(p, ratio).least_cost_rate(ratio)
        pays = np.isfinite(rate)
        return np.where(
            pays, self.log_age_at_intensity(np.log(np.where(pays, rate, 1.0)), p), np.inf
        )

    def cumulative_under_pm(self, log_interval: Floats, periods: Floats, p: Values) -> Floats:
        from scipy.interpolate import PchipInterpolator

        draws = self._draws[p["row"].astype(int)]
        plans = plans_by_period(draws.reference_age * np.exp(log_interval), periods.max())
        futures = VirtualAgeState(draws, np.zeros((len(plans), 1)), type_ii=self.type_ii).futures
        failures = np.nan_to_num(
            futures.curves(plans, paths=_PATHS[self.type_ii]).failures
            / np.exp(draws.values["log_M"])[:, None]
        )
        reached = np.log(np.cumsum(plans[0]["repeats"]))
        by_period = PchipInterpolator(reached, log_of(failures.transpose(2, 0, 1).clip(max=1e300)))
        return np.exp(by_period(np.log(periods)))

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        return self.baseline.to_reported(p, reference_age)

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        return self.baseline.from_reported(given)

    def _of(self, p: Values, like: Floats) -> Curves:
        rows = np.broadcast_arrays(p["row"], like)[0].astype(int)
        return Curves(self._curves.ages, self._curves.failures[rows])

    def _last_rate(self, row: Indices) -> Floats:
        ages, shares = self._curves.ages, self._curves.failures
        return (shares[row, -1] - shares[row, -2]) / (ages[-1] - ages[-2])

    def _in_logs(self, log_age: Floats, p: Values) -> tuple[Floats, Floats]:
        """The curve and its slope. Beyond the marks the slope holds, or else the rate does."""
        knots, row = self._knots, p["row"].astype(int)
        within = np.clip(log_age, knots[0], knots[-1])
        piece = (np.searchsorted(knots, within) - 1).clip(min=0)
        cube, square, line, level = self._cubics[:, piece, row]
        x = within - knots[piece]
        slope = (3 * cube * x + 2 * square) * x + line
        log_share = ((cube * x + square) * x + line) * x + level + slope * (log_age - within)
        if not self.type_ii:
            return log_share, slope
        beyond, rate = np.exp(np.clip(log_age, knots[-1], 600.0)), self._last_rate(row)
        straight = self._curves.failures[row, -1] + rate * (beyond - np.exp(knots[-1]))
        far = log_age > knots[-1]
        return np.where(far, log_of(straight), log_share), np.where(
            far, rate * beyond / straight, slope
        )
