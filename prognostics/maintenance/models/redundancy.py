"""How a part's failure rate depends on its load, from failures in load-sharing groups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import Notice, say
from prognostics.maintenance.load_sharing import LOAD_LAWS
from prognostics.maintenance.models.base import RecordsModel
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter

LEAST_FAILURES = 3


@dataclass(frozen=True)
class Exposures:
    """For each load on a part: the load law's slope there, the log exposure, and the failures."""

    slope: Tensor
    log_exposure: Tensor
    failures: Tensor


class RedundancyModel(RecordsModel[Exposures]):
    """While m parts work, each fails at the law's rate for load/m: a Poisson regression.

    The level is sampled as the expected count of failures, which has Jeffreys' prior and is
    independent of the exponent.
    """

    parameters = (
        Parameter("log_count"),
        Parameter("load_exponent", Normal(0.0, 2.0), (0.0, 20.0), start=1.0),
    )

    def __init__(self, events: pd.DataFrame, load_law: str = "power") -> None:
        require_known("load law", load_law, LOAD_LAWS)
        by_load = _exposures(events)
        self._failures = float(by_load["failures"].sum())
        if self._failures < LEAST_FAILURES:
            raise InputError(
                f"The fit needs {LEAST_FAILURES} failures, and these records hold "
                f"{self._failures:g}. "
                + say("Give {arg.base_rate} and {arg.load_exponent} instead.")
            )
        if len(by_load) < 2:
            raise InputError(
                "Every part in these records ran under the same load, so they cannot show what "
                "load does. Add groups of another size or load, or time run after a failure."
            )
        loads = events.groupby("group")["load"].first()
        reference = float(loads.median())
        offset, slope = LOAD_LAWS[load_law](by_load.index.to_numpy() / reference)
        log_exposure = np.log(by_load["exposure"].to_numpy()) + offset
        self._log_total = float(np.logaddexp.reduce(log_exposure))
        self.data = Exposures(
            slope, log_exposure - self._log_total, by_load["failures"].to_numpy(float)
        )
        self.meanings = {"load_exponent": "the effect of load"}
        differ = bool(loads.nunique() > 1)
        self.settings = {"load_law": load_law, "reference_load": reference, "loads_differ": differ}
        if differ:
            text = f"The fitted base rate is that under a load of {number(reference)}."
            self.notices = (Notice("reference_load", text, about="model"),)

    def log_likelihood(self, xp: Namespace, p: Values, data: Exposures) -> Tensor:
        log_share = data.log_exposure + p["load_exponent"] * data.slope
        log_share -= xp.log(xp.total(xp.exp(log_share)))
        count = xp.total(data.failures) * (p["log_count"] - xp.exp(p["log_count"]))
        return count + xp.total(data.failures * log_share)

    def reported(self, p: Values) -> dict[str, Floats]:
        stressed = self.data.log_exposure + p["load_exponent"][..., None] * self.data.slope
        log_rate = p["log_count"] - np.logaddexp.reduce(stressed, axis=-1) - self._log_total
        return {"base_rate": self._failures * np.exp(log_rate), "load_exponent": p["load_exponent"]}


def _exposures(events: pd.DataFrame) -> pd.DataFrame:
    """The failures and the time that parts ran, by the load on each part."""
    groups = events.groupby("group")
    events = events.assign(
        working=events["parts"] - groups.cumcount(),
        sojourn=groups["time"].diff().fillna(events["time"]),
    ).query("working > 0")
    events = events.assign(
        exposure=events["working"] * events["sojourn"], failures=events["event"] == "failure"
    )
    totals = events.groupby(events["load"] / events["working"])[["exposure", "failures"]].sum()
    instant = totals[(totals["exposure"] == 0) & (totals["failures"] > 0)]
    if len(instant):
        raise InputError(
            f"Parts failed under a load of {number(instant.index[0])} each without any time run "
            "under it. Give the time of each failure, not of the inspection that found it."
        )
    return totals[totals["exposure"] > 0]
