"""A limit from costs, with what a log's own costs, downtimes and usage add to it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.discounting import USAGE_OF, force_of
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, input_error
from prognostics.life.costing import Costing
from prognostics.life.limit import Limit
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.severity.books import Books, mean_own_price, usual_price
from prognostics.severity.findings import Findings
from prognostics.severity.recorded import Recorded
from prognostics.severity.severity import Severity


def priced(limit: Limit, log: FailureLog) -> Limit:
    """With the mean cost of a failure on record, if it lacks a repair cost. This fits nothing."""
    if limit.overhaul_cost is None:
        return limit
    require_terms_suit(limit, log)
    if limit.repair_cost is not None:
        return limit
    if not (usual := usual_price(log)):
        reason = Recorded.of(log).why_unusable
        raise InputError(f"Give the repair cost too: what a failure costs. {reason}")
    is_own = limit.own_prices and log.own_prices("failure") is not None
    return replace(limit, repair_cost=usual, repair_cost_from="units" if is_own else "records")


def require_terms_suit(limit: Limit, log: FailureLog) -> None:
    if limit.downtime_cost and not (hours := Recorded.of(log, "downtime")):
        raise input_error("{downtime_cost} has nothing to price. {}", hours.why_unusable)
    if limit.discount_rate and np.isnan(usage_of(log)).any():
        raise input_error(
            "{discount_rate} is a year's, and these records do not say how fast a unit ages. Give "
            "dates or {usage}, or {age_unit} if the ages are in years.",
            age_unit="years",
        )


def own_overhaul_cost(records: FleetRecords, repair_cost: float | None) -> float | None:
    """The units' mean, where their own prices make a limit from costs."""
    if not (isinstance(records, FailureLog) and (mean := mean_own_price(records, "overhaul"))):
        return None
    return mean if repair_cost or usual_price(records) else None


def at_own_prices(limit: Limit, records: FleetRecords) -> Limit:
    if not limit.overhaul_cost or records.prices is None:
        return limit
    units = int(records.prices.loc[records.in_service].notna().any(axis="columns").sum())
    return replace(limit, own_prices=units or None)


def costed(limit: Limit, books: Books) -> Limit:
    """`priced`, and with its ``costing``."""
    limit, price = priced(limit, books.log), books.own_price if limit.own_prices else books.price
    if not (limit.overhaul_cost and (repair := price(limit.stated_repair_cost))):
        return limit
    visit = price(limit.overhaul_cost, "overhaul")
    return replace(limit, costing=costing_of(books, repair, visit, limit))


def costing_of(
    books: Books,
    repair: Severity,
    visit: Severity | None,
    limit: Limit,
    of: Callable[[Severity], Severity] = lambda own: own,
) -> Costing:
    """For the log's units, or for those whose severities follow ``of`` theirs."""
    log, stay = books.log, 0.0
    prices = [(1.0, repair)] if repair.varies or repair.recorded or limit.downtime_cost else []
    if limit.downtime_cost and (hours := books.severity("downtime")):
        prices.append((limit.downtime_cost, hours))
        if stays := Recorded.of(log, "downtime", "overhaul"):
            stay = limit.downtime_cost * stays.mean
    prices = [(price, of(each)) for price, each in prices]
    every, meters = np.arange(len(log.units)), log.units["age"].to_numpy()
    parts = [
        (price / repair.mean * each.of_units(every, meters) * each.rest.means, each.by_age)
        for price, each in prices
    ]
    force = force_of(limit.discount_rate, usage_of(log)[:, None]) if limit.discount_rate else 0.0
    visits = (visit.levels + stay) / (visit.mean + stay) if visit and not visit.terms else 1.0
    return Costing(parts, force, stay, log.units.index, visits)


def on_prices(limit: Limit, books: Books) -> Iterator[Notice]:
    """What the records show of the amounts that a limit takes from them."""
    used = [
        limit.repair_cost_from == "records" and books.severity("cost"),
        limit.downtime_cost and books.severity("downtime"),
    ]
    for each in used:
        if isinstance(each, Severity) and each.recorded:
            findings = Findings(each, each.recorded, books.log)
            yield Notice("prices", " ".join(findings.sentences()), about="policy")
            yield from findings.cautions()


def usage_of(log: FailureLog) -> Floats:
    """Each unit's age per day from now on, or else the fleet's. It is NaN if none has one."""
    usage = log.onward["usage"].where(log.onward["usage"] > 0)
    usual = usage.median() if usage.notna().any() else USAGE_OF.get(log.age_unit.lower(), np.nan)
    return usage.fillna(usual).to_numpy()
