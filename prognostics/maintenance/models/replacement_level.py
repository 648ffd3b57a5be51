"""How wear grows, and the level at which units fail, from readings of wear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.errors.notices import say
from prognostics.maintenance.models.base import RecordsModel
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter

LEAST_UNITS = 3
LEAST_FAILURES = 3
_LEAST_SCATTER = 1e-3  # readings that lie exactly on a curve would leave no room to sample
_LEAST_POWER = 0.02

_GROWTH = (
    Parameter("log_power", Normal(0.0, 1.5)),
    Parameter("log_power_spread", Normal(-2.5, 1.0), start=-2.5),
    Parameter("log_pace"),
    Parameter("log_pace_shape", Normal(1.0, 1.5), (-4.0, 9.0), start=1.0),
)
_FAILURE = (
    Parameter("log_count"),
    Parameter("log_shape", Normal(1.4, 1.0), (-2.0, 5.0), start=1.4),
)


@dataclass(frozen=True)
class Units:
    """One summary of each unit. Levels are shares of the highest, and paces of their mean."""

    power: Tensor
    power_variance: Tensor
    log_own_pace: Tensor
    log_level: Tensor
    failed: Tensor


class ReplacementLevelModel(RecordsModel[Units]):
    """Readings from one unit are not independent, so each unit counts once, in three ways.

    - The slope of its log wear on log age is normal about 1/alpha. Its variance is that of the
      slope's own error plus a spread between units, which also absorbs correlated errors.
    - Its pace, wear^alpha/age at its last reading, is gamma with mean theta. A gamma shape of 1
      is Kong and Park's Weibull deterioration; real fleets are often more alike than that.
    - Its last reading is a Weibull failure level, censored unless the unit failed.
    """

    def __init__(self, readings: pd.DataFrame) -> None:
        last = readings.groupby("unit").last()
        log_age, log_level = np.log(last["age"].to_numpy()), np.log(last["value"].to_numpy())
        power, variance = _slopes(readings)
        self._top, self._typical = log_level.max(), log_level.mean()
        # Paces are taken at a typical level, where they hardly depend on the alpha used.
        log_pace = (log_level - self._typical) / np.average(power, weights=1 / variance) - log_age
        self._log_pace = float(np.logaddexp.reduce(log_pace) - np.log(len(last)))
        failed = (last["event"] == "failure").to_numpy(float)
        self.data = Units(power, variance, log_pace - self._log_pace, log_level - self._top, failed)
        self.meanings = {"log_power": "how wear grows", "log_shape": "the spread of failure levels"}
        self._fits_failures = failed.sum() >= LEAST_FAILURES
        self.parameters = _GROWTH + (_FAILURE if self._fits_failures else ())

    def log_likelihood(self, xp: Namespace, p: Values, data: Units) -> Tensor:
        power = xp.exp(p["log_power"])
        variance = data.power_variance + (power * xp.exp(p["log_power_spread"])) ** 2
        total = -0.5 * xp.total((data.power - power) ** 2 / variance + xp.log(variance))

        pace_shape = xp.exp(p["log_pace_shape"])
        relative = data.log_own_pace - p["log_pace"]
        constant = pace_shape * p["log_pace_shape"] - xp.log_gamma(pace_shape)
        total += xp.total(constant + pace_shape * (relative - xp.exp(relative)))
        if not self._fits_failures:
            return total

        # The scale enters as the expected count of failures, which is independent of the shape.
        log_hazard = xp.exp(p["log_shape"]) * data.log_level
        log_share = log_hazard - xp.log(xp.total(xp.exp(log_hazard)))
        count = p["log_count"] - xp.exp(p["log_count"])
        return total + xp.total(data.failed * (count + p["log_shape"] + log_share))

    def reported(self, p: Values) -> dict[str, Floats]:
        alpha = np.exp(-p["log_power"])
        log_theta = p["log_pace"] + self._log_pace + alpha * self._typical
        wear = {"wear_shape": alpha, "wear_rate": np.exp(log_theta)}
        if not self._fits_failures:
            return wear
        shape = np.exp(p["log_shape"])
        exposure = np.vectorize(lambda k: np.exp(k * self.data.log_level).sum())(shape)
        log_scale = (np.log(exposure / self.data.failed.sum()) - p["log_count"]) / shape
        return wear | {"failure_shape": shape, "failure_scale": np.exp(self._top + log_scale)}


def _slopes(readings: pd.DataFrame) -> tuple[Floats, Floats]:
    """The least-squares slope of log wear on log age, and its variance, for units that have one."""
    readings = readings[readings.groupby("unit")["age"].transform("nunique") > 1]
    unit, logs = readings["unit"], np.log(readings[["age", "value"]])
    if unit.nunique() < LEAST_UNITS:
        raise InputError(
            f"The fit needs {LEAST_UNITS} units with readings at two ages or more, and these "
            f"records hold {unit.nunique()}. "
            + say("Give {arg.wear_shape} and {arg.wear_rate} instead.")
        )
    centred = logs - logs.groupby(unit).transform("mean")
    x, y = centred["age"], centred["value"]
    spans, products = (x * x).groupby(unit).sum(), (x * y).groupby(unit).sum()
    common = products.sum() / spans.sum()
    if common < _LEAST_POWER:
        raise InputError(
            "These readings do not grow with age. The value must be wear since new: subtract a "
            "rising signal's first reading from it, or a falling signal from its first reading."
        )
    scatter = ((y - common * x) ** 2).sum() / (len(x) - len(spans) - 1)
    return (products / spans).to_numpy(), max(scatter, _LEAST_SCATTER**2) / spans.to_numpy()
