"""Brown and Proschan's PM, which renews a unit or does nothing, from a log with ``pm`` rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, log_of, quantiles_of
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, say
from prognostics.failures.cautions import TOO_WIDE
from prognostics.failures.data.histories import Histories
from prognostics.failures.effects import CV
from prognostics.failures.families.power_law import PowerLaw
from prognostics.failures.specification import Request, pooling_for
from prognostics.maintenance.models.base import RecordsModel
from prognostics.records.log import read_log
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, flat

_INEFFECTIVE = Parameter("ineffective_prob", flat, (0.0, 1.0), start=0.5)
_LEAST_FAILURES = 3
_MOST_PAIRS = 300_000


@dataclass(frozen=True)
class PmPeriods:
    """The arrays of `renewal_filter.log_likelihood`, and the shapes of the prior on p."""

    bounds: Tensor
    rank: Tensor
    counts: Tensor
    log_end: Tensor
    log_ages: Tensor
    stated: Tensor


class ImperfectPmModel(RecordsModel[PmPeriods]):
    """A power law with minimal repair, under the priors and unit effects of `fit`.

    Ages are in multiples of the oldest. The prior on ``ineffective_prob`` is a Beta.
    """

    slow_under_nuts = True

    def __init__(
        self,
        events: pd.DataFrame,
        pooling: str = "auto",
        ineffective_prior: tuple[float, float] | None = None,
    ) -> None:
        if pooling not in ("auto", "complete", "partial"):
            raise InputError(
                f"The chance that a PM does nothing is learned under complete or partial pooling, "
                f"not {pooling}. "
                + say("Leave the pooling out, or give a {arg.repair_effect} of kijima2.")
            )
        histories = Histories.from_log(read_log(events))
        if histories.is_counted.any():
            raise InputError(
                "Learning what a PM does needs the age of each failure, which counts per period "
                + say("do not give. Give {arg.ineffective_prob}.")
            )
        late = np.unique(histories.unit[(histories.entry > 0) & (histories.end > histories.entry)])
        if len(late):
            text = (
                f"Left out {counted(len(late), 'unit')} up to any overhaul, from where their "
                "records begin late or resume, since the last PM that worked is unknown."
            )
            self.notices = (Notice("late_units_left_out", text, about="model"),)
        histories = histories.until(np.where(histories.entry > 0, -1.0, histories.end))
        self.data = _periods(histories, ineffective_prior or (1.0, 1.0))
        self.settings = {"oldest": histories.oldest, "pooling": pooling}
        self.settings |= {"ineffective_prior": ineffective_prior and list(ineffective_prior)}
        watched = (histories.end - histories.entry).sum() / histories.oldest
        level = Parameter("log_M", start=float(np.log(histories.failures / watched)))
        differ = pooling_for(Request(pooling=pooling), histories.units) == "partial"
        self.parameters = (level, *PowerLaw.parameters, _INEFFECTIVE, *([CV] if differ else []))
        self._oldest = histories.oldest

    def log_likelihood(self, xp: Namespace, p: Values, data: PmPeriods) -> Tensor:
        from prognostics.maintenance.models import renewal_filter  # Numba is slow to load

        x = [p["log_M"], p["beta"], p["ineffective_prob"], p.get("cv", 0.0 * p["beta"])]
        arrays = data.bounds, data.rank, data.counts, data.log_end, data.log_ages
        if xp is NUMPY:
            return np.array([[renewal_filter.log_likelihood(row, *arrays)] for row in np.hstack(x)])
        return xp.with_gradient(renewal_filter.value_and_gradient, xp.stack(x), *arrays)

    def log_prior(self, xp: Namespace, p: Values, data: PmPeriods) -> Tensor:
        chance = p["ineffective_prob"]
        stated = (data.stated[0] - 1) * xp.log(chance) + (data.stated[1] - 1) * xp.log1p(-chance)
        return super().log_prior(xp, p, data) + stated - PowerLaw().log_count_jacobian(xp, p)

    def reported(self, p: Values) -> dict[str, Floats]:
        shape, scale = PowerLaw().to_reported(p, self._oldest).values()
        as_sampled = {name: p[name] for name in ("ineffective_prob", "cv") if name in p}
        return {"shape": shape, "scale": scale, **as_sampled}

    def cautions(self, draws: Values) -> Iterator[Notice]:
        low, middle, high = quantiles_of(draws["ineffective_prob"], (0.05, 0.5, 0.95), None)
        text = f"A PM does nothing with probability {middle:.2f} (90%: {low:.2f} to {high:.2f})."
        yield Notice("ineffective_pm", text, about="model")
        if high - low > TOO_WIDE:
            text = "The records say too little about what a PM does, so this leans on the prior."
            yield Notice("prior", text, about="model")


def _periods(histories: Histories, prior: tuple[float, float]) -> PmPeriods:
    seen = histories.entry == 0
    done = seen[histories.pm_history] & (histories.pm_age > 0)
    done &= histories.pm_age < histories.end[histories.pm_history]
    if not done.any() or histories.failures < _LEAST_FAILURES:
        raise InputError(
            f"Learning what a PM does needs {_LEAST_FAILURES} failures and a PM after which the "
            f"unit ran on, in records from new. These have {histories.failures:,} and "
            f"{done.sum():,}. "
            + say(
                "Give {arg.ineffective_prob}, or map the planned orders with {events}.",
                events={"TYPE": "pm"},
            )
        )
    # Histories are renumbered so that units with equally many failures, and so one rule, adjoin.
    order = np.argsort(histories.unit_counts[histories.unit], kind="stable")
    place = np.argsort(order)
    # As complex numbers, (history, age) pairs sort and search lexicographically.
    ends = np.sort(
        np.append(
            place[histories.pm_history[done]] + 1j * histories.pm_age[done],
            (place + 1j * histories.end)[seen],
        )
    )
    history, end = ends.real.astype(int), ends.imag
    rank = np.arange(len(ends)) - np.searchsorted(history, history)
    if (pairs := int((rank + 1).sum())) > _MOST_PAIRS:
        raise InputError(
            f"These PMs give {pairs:,} pairs of a period and an earlier PM, and at most "
            f"{_MOST_PAIRS:,} can be summed over. "
            + say("Give a {arg.repair_effect} of kijima2, or fewer units.")
        )
    start, first_pair = np.where(rank > 0, np.roll(end, 1), 0.0), np.cumsum(rank + 1) - rank - 1
    period = np.searchsorted(ends, place[histories.failure_history] + 1j * histories.failure_age)
    ages = np.maximum(histories.failure_age, histories.resolution / 2)
    log_end, log_ages = np.zeros((2, pairs))
    for back in range(rank.max() + 1):
        at, failed = np.flatnonzero(rank >= back), rank[period] >= back
        log_end[(first_pair + rank)[at] - back] = log_of(
            (end[at] - start[at - back]) / histories.oldest
        )
        own = period[failed]
        np.add.at(
            log_ages,
            (first_pair + rank)[own] - back,
            log_of((ages[failed] - start[own - back]) / histories.oldest),
        )
    unit = histories.unit[order][history]
    bounds = np.flatnonzero(np.diff(unit, prepend=-1, append=-1))
    counts = np.bincount(period, minlength=len(ends)).astype(float)
    return PmPeriods(bounds, rank, counts, log_end, log_ages, np.array(prior, float))
