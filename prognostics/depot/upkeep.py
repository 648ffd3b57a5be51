"""What the PMs and the other orders will cost, from their own record.

The fleet's past is cut into slices of equal time in service, of about a month. Each slice's
spending is an amount like any other, with a level over the calendar and a heavy tail.
"""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.discounting import YEAR
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.prices import amounts_on
from prognostics.depot.tally import Tally
from prognostics.depot.uptime import windows_of
from prognostics.records.log import FailureLog
from prognostics.severity.severity import Severity
from prognostics.severity.terms import Terms

_FEWEST_SLICES, _MOST_SLICES = 12, 120


def upkeep_ahead(log: FailureLog, periods: OutlookPeriods, rng: np.random.Generator) -> Tally:
    lengths, (times, watched) = np.diff(periods.times), _time_in_service(log, periods.dated)
    if log.upkeep is None or not (ahead := len(log.in_service) * lengths.mean()) or not watched[-1]:
        return Tally.sure(0 * lengths)
    months = np.round(12 * lengths.mean() / YEAR) if periods.dated else 1
    size = ahead / (count := max(months, np.ceil(_FEWEST_SLICES * ahead / watched[-1])))
    slices = int(np.clip(watched[-1] / size, _FEWEST_SLICES, _MOST_SLICES))

    time = log.upkeep["day" if periods.dated else "age"].to_numpy()
    back = np.floor((watched[-1] - np.interp(time, times, watched)) / size)
    kept = (back < slices) & (time >= times[0])
    amounts = np.bincount(back[kept].astype(int), log.upkeep["cost"][kept], slices).astype(float)
    middles = np.interp(watched[-1] - size * (np.arange(slices) + 0.5), watched, times)
    none = np.zeros(slices)
    terms = Terms(none.astype(int), (times[-1] - middles) * periods.dated, none, none)
    severity = Severity.fitted(terms, amounts, none.astype(bool))
    spent = amounts_on(Tally.sure(0 * lengths + count), severity, None, periods, rng)
    return spent.scaled(lengths / lengths.mean())


def _time_in_service(log: FailureLog, dated: bool) -> tuple[Floats, Floats]:
    """Some days or ages, and all units' time in service by each. It is linear between them."""
    windows = windows_of(log, dated=dated).dropna()
    times, changes = windows[["start", "end"]].to_numpy().ravel(), np.tile([1, -1], len(windows))
    order = np.argsort(times, kind="stable")
    gained = changes[order].cumsum()[:-1] * np.diff(times[order])
    return times[order], np.append(0.0, gained.cumsum())
