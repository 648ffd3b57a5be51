"""How each unit's next year stands beside that of an average one of its age and kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import TINY, Floats, log_of
from prognostics.failures.prospects import Prospect
from prognostics.life.costing import Costing
from prognostics.priorities.priced import PricedFit
from prognostics.records.log import FailureLog
from prognostics.records.rows import is_event
from prognostics.severity.severity import Severity

_NO_EFFECT, _MOST = 1e-6, 2


@dataclass(frozen=True, eq=False)
class Excess:
    """Some units in service. A burden is a cost or, with no prices, a number of failures.

    Attributes
    ----------
    rows
        By unit: the ``failures`` and the ``burden`` that it expects, those of an average one
        (``usual_failures`` and ``usual``), and its record, as in `recorded`.
    ratio, wear
        As (unit, draw): its burden over that average one's; and the average one's over what it
        would be at the fleet's mean age.
    owners
        The machine that each unit is, or is a position on.
    """

    rows: pd.DataFrame
    ratio: Floats
    wear: Floats
    owners: pd.Index

    @classmethod
    def of(cls, priced: PricedFit, spans: Floats, draws: int, *, in_money: bool) -> Self:
        """Over a span of age for each unit."""
        log = priced.fit.records
        own, usual, each = Costing(), Costing(), 1.0
        if in_money:
            own, usual, each = priced.costing(), priced.costing(Severity.average), priced.price

        def figures(unit: Prospect) -> Iterator[Floats]:
            average = unit.average()
            price, usual_price = each * unit.price(own), each * average.price(usual)
            failures, usual_failures = unit.failures(), average.failures()
            yield from (failures, failures * price, usual_failures, usual_failures * usual_price)
            yield from (unit.effect, price / usual_price)
            yield average.wear * (usual_price if usual.oldest else 1.0)
            yield np.asarray(unit.forecast.state.age)

        *expected, effect, price_ratio, wear, age = priced.ahead(figures, spans, draws)
        names = ("failures", "burden", "usual_failures", "usual")
        rows = pd.DataFrame(np.mean(expected, axis=-1).T, priced.units, names)
        ratio = effect ** _elasticity(effect, rows) * price_ratio
        rows = rows.join(recorded(log, spans / log.usage_factor))
        if not (in_money and priced.failure and priced.failure.recorded):
            rows["recent"] = (
                rows["recent_failures"] * rows["burden"] / rows["failures"].clip(lower=TINY)
            )
        rows["recent"] *= log.usage_factor
        if len(rows):
            wear, age = wear / wear.mean(axis=0).clip(min=TINY), age.mean(axis=1, keepdims=True)
            wear = np.where(age > np.median(age), wear, wear.clip(max=1))  # teething is not wear
        if not priced.fit.specification.unit_effect.pooled:
            rows[["usual", "usual_failures"]], ratio = np.nan, np.nan * ratio
        owners = log.owners[log.units.index.get_indexer(priced.units)]
        return cls(rows, ratio, wear, owners)

    @classmethod
    def of_machines(cls, parts: Sequence[Self]) -> Self:
        """With the parts and positions of each machine added up."""
        owners = np.concatenate([each.owners for each in parts])
        rows = pd.concat([each.rows for each in parts])
        usual = rows["usual"].to_numpy()[:, None].clip(min=TINY)

        def total(amounts: Floats) -> Floats:
            return pd.DataFrame(amounts).groupby(owners).sum(skipna=False).to_numpy()

        ratio = total(usual * np.vstack([each.ratio for each in parts])) / total(usual)
        wear = total(usual) / total(usual / np.vstack([e.wear for e in parts]).clip(min=TINY))
        rows = rows.groupby(owners).sum(min_count=1)
        return cls(rows, ratio, wear, rows.index)


def _elasticity(effect: Floats, rows: pd.DataFrame) -> float:
    """Of the failures in a unit's effect: 1 under minimal repair, and less where failures renew."""
    logs = log_of(effect.mean(axis=1))
    found = log_of(rows["failures"].to_numpy()) - log_of(rows["usual_failures"].to_numpy())
    return float(np.clip((logs @ found + _NO_EFFECT) / (logs @ logs + _NO_EFFECT), 0, _MOST))


def recorded(log: FailureLog, spans: Floats) -> pd.DataFrame:
    """By unit: its failures with their cost and downtime, and those of its last span of age."""
    failures = log.jobs[is_event(log.jobs, "failure")].assign(count=1)
    at = log.units.index.get_indexer(failures["unit"])
    is_recent = failures["age"].to_numpy() > (log.units["age"].to_numpy() - spans)[at]
    columns = {
        "failures_so_far": failures["count"],
        "cost_so_far": failures["cost"],
        "downtime_so_far": failures["downtime"],
        "recent_failures": failures["count"] * is_recent,
        "recent": failures["cost"] * is_recent,
    }
    table = (
        pd.DataFrame(columns).groupby(failures["unit"]).sum().reindex(log.units.index, fill_value=0)
    )
    unknown = [f"{name}_so_far" for name in ("cost", "downtime") if failures[name].isna().all()]
    return table.assign(**dict.fromkeys(unknown, np.nan))
