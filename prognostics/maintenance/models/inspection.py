"""The defect rate and the Weibull delay to breakdown, from how each cycle ended."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import TINY, Floats
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, say
from prognostics.maintenance.models.base import RecordsModel
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter

LEAST_DEFECTS = 3
_BAND = 0.2  # in log time

# The tanh-sinh rule on (0, 1), which is not troubled by the singularities at both ends.
_STEPS = np.linspace(-2.5, 2.5, 19)
_NODES = (1 + np.tanh(np.pi / 2 * np.sinh(_STEPS))) / 2
_WEIGHTS = np.cosh(_STEPS) * _NODES * (1 - _NODES)
_WEIGHTS /= _WEIGHTS.sum()


@dataclass(frozen=True)
class Cycles:
    """Cycles that ended in a defect (``found`` is 1) or a breakdown (0), and the clean time."""

    time: Tensor
    count: Tensor
    found: Tensor
    clean_time: Tensor


class InspectionModel(RecordsModel[Cycles]):
    """A cycle of length t, with defects at ``rate`` and a delay Y, has the likelihood::

        clean      exp(-rate t)
        defect     E[exp(-rate (t - min(Y, t)))] - exp(-rate t)
        breakdown  E[rate exp(-rate (t - Y)); Y < t]

    Time is counted in mean cycles, so the priors do not depend on its unit.
    """

    parameters = (
        Parameter("log_rate", Normal(0.0, 4.0), start=-1.0),
        Parameter("log_shape", Normal(0.3, 0.6), start=0.3),
        Parameter("log_scale", Normal(0.0, 1.5)),
    )

    def __init__(self, cycles: pd.DataFrame) -> None:
        totals = cycles.groupby("outcome")["count"].sum()
        defects, breakdowns = totals.get("defect", 0), totals.get("breakdown", 0)
        if defects + breakdowns < LEAST_DEFECTS:
            raise InputError(
                f"The fit needs {LEAST_DEFECTS} defects or breakdowns, and these records hold "
                f"{defects + breakdowns:g}. "
                + say("Give {arg.defect_rate}, {arg.delay_shape} and {arg.delay_scale} instead.")
            )
        if breakdowns == totals.sum():
            raise InputError(
                "Breakdowns alone cannot tell the wait for a defect from the delay after it. "
                "Add the inspections, both those that were clean and those that found a defect."
            )
        self.meanings = {"log_shape": "the shape of the delay", "log_scale": "the delay's length"}
        absent = (text for name, text in _IF_ABSENT.items() if name not in totals)
        self.notices = tuple(Notice("outcome_absent", text, about="model") for text in absent)
        self._unit = float(np.average(cycles["time"], weights=cycles["count"]))
        scaled = cycles.assign(time=cycles["time"] / self._unit)
        clean, found, broken = (
            scaled[scaled["outcome"] == name] for name in ("clean", "defect", "breakdown")
        )
        ended = [_binned(found), _binned(broken)]
        time, count = np.hstack(ended)
        is_found = (np.arange(len(time)) < ended[0].shape[1]).astype(float)
        self.data = Cycles(time, count, is_found, np.array(clean["time"] @ clean["count"]))

    def log_likelihood(self, xp: Namespace, p: Values, data: Cycles) -> Tensor:
        rate, shape = xp.exp(p["log_rate"]), xp.exp(p["log_shape"])
        hazard = xp.exp(xp.clip(shape * (xp.log(data.time) - p["log_scale"]), -600.0, 600.0))
        broken = -xp.expm1(-hazard)

        # The delays shorter than the cycle, at the rule's quantiles, lie along a last axis.
        quantiles = -xp.log1p(-broken[..., None] * _NODES)
        delay = xp.exp(p["log_scale"][..., None] + xp.log(quantiles) / shape[..., None])
        clean_until = xp.exp(rate[..., None] * (delay - data.time[:, None]))
        arrived_within = -xp.expm1(-rate[..., None] * delay)

        breakdown = rate * broken * (clean_until * _WEIGHTS).sum(axis=-1)
        defect = broken * (clean_until * arrived_within * _WEIGHTS).sum(axis=-1)
        defect -= xp.exp(-hazard) * xp.expm1(-rate * data.time)
        chance = data.found * defect + (1 - data.found) * breakdown
        return xp.total(data.count * xp.log(chance + TINY)) - rate * data.clean_time

    def reported(self, p: Values) -> dict[str, Floats]:
        return {
            "defect_rate": np.exp(p["log_rate"]) / self._unit,
            "delay_shape": np.exp(p["log_shape"]),
            "delay_scale": np.exp(p["log_scale"]) * self._unit,
        }


_IF_ABSENT = {
    "clean": "No inspection was clean. If clean ones were left out, the defect rate is overstated.",
    "defect": "No inspection found a defect, so the records only say that the delay is short.",
    "breakdown": "There was no breakdown, so the records only say that the delay is long.",
}


def _binned(cycles: pd.DataFrame) -> Floats:
    """Times and counts that stand for the cycles, so that a million fit as fast as a hundred.

    Each narrow band of log time becomes two points with its mean and variance. The log-likelihood
    is smooth in log time, so only third moments are lost.
    """
    log_time, count = np.log(cycles["time"].to_numpy()), cycles["count"].to_numpy(float)
    band = np.unique(np.floor(log_time / _BAND), return_inverse=True)[1]
    total = np.bincount(band, count)
    mean = np.bincount(band, count * log_time) / total
    spread = np.sqrt(np.bincount(band, count * (log_time - mean[band]) ** 2) / total)
    points, place = np.unique([mean - spread, mean + spread], return_inverse=True)
    return np.array([np.exp(points), np.bincount(place.ravel(), np.tile(total / 2, 2))])
