"""A limit from costs, with what a log's own costs, downtimes and usage add to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.discounting import USAGE_OF, force_of
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, input_error
from prognostics.life.costing import Costing
from prognostics.life.limit import Limit
from prognostics.records.log import FailureLog
from prognostics.severity.books import Books
from prognostics.severity.findings import Findings
from prognostics.severity.recorded import Recorded
from prognostics.severity.severity import Severity


def priced(limit: Limit, log: FailureLog) -> Limit:
    """With the mean cost of a failure on record, if it lacks a repair cost. This fits nothing."""
    if limit.overhaul_cost is None:
        return limit
    if limit.downtime_cost and not (hours := Recorded.of(log, "downtime")):
        raise input_error("{downtime_cost} has nothing to price. {}", hours.why_unusable)
    if limit.discount_rate and np.isnan(usage_of(log)).any():
        raise input_error(
            "{discount_rate} is a year's, and these records do not say how fast a unit ages. Give "
            "dates or {usage}, or {age_unit} if the ages are in years.",
            age_unit="years",
        )
    if limit.repair_cost is not None:
        return limit
    if not (recorded := Recorded.of(log)):
        raise InputError(f"Give the repair cost too: what a failure costs. {recorded.why_unusable}")
    return replace(limit, repair_cost=recorded.mean, repair_cost_from="records")


def costed(limit: Limit, books: Books) -> Limit:
    """`priced`, and with its ``costing``."""
    limit = priced(limit, books.log)
    if not (limit.overhaul_cost and (repair := books.price(limit.stated_repair_cost))):
        return limit
    return replace(limit, costing=costing_of(books, repair, limit))


def costing_of(books: Books, repair: Severity, limit: Limit) -> Costing:
    log, visit = books.log, 0.0
    prices = [(1.0, repair)] if repair.recorded or limit.downtime_cost else []
    if limit.downtime_cost and (hours := books.severity("downtime")):
        prices.append((limit.downtime_cost, hours))
        if stay := Recorded.of(log, "downtime", "overhaul"):
            visit = limit.downtime_cost * stay.mean
    every, meters = np.arange(len(log.units)), log.units["age"].to_numpy()
    parts = [
        (price / repair.mean * each.of_units(every, meters) * each.rest.means, each.by_age)
        for price, each in prices
    ]
    force = force_of(limit.discount_rate, usage_of(log)[:, None]) if limit.discount_rate else 0.0
    return Costing(parts, force, visit, log.units.index)


def on_prices(limit: Limit, books: Books) -> Iterator[Notice]:
    """What the records show of the amounts that a limit takes from them."""
    used = [
        limit.repair_cost_from and books.severity("cost"),
        limit.downtime_cost and books.severity("downtime"),
    ]
    for each in used:
        if isinstance(each, Severity) and each.recorded:
            findings = Findings(each, each.recorded, books.log)
            yield Notice("prices", " ".join(findings.sentences()), about="policy")
            yield from findings.cautions()


def usage_of(log: FailureLog) -> Floats:
    """Each unit's age per day, or the fleet's where it has none. It is NaN if none has one."""
    usage = log.units["usage"].where(log.units["usage"] > 0)
    usual = usage.median() if usage.notna().any() else USAGE_OF.get(log.age_unit.lower(), np.nan)
    return usage.fillna(usual).to_numpy()
