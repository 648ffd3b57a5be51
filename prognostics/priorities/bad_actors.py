"""The units that eat the money, and whether each is bad, worn or probably unlucky."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import require_positive
from prognostics._util.arrays import LEVELS, Floats, quantiles_of
from prognostics._util.discounting import YEAR
from prognostics._util.formatting import amount_of, claimed, in_group, number, rounded
from prognostics.errors import listed
from prognostics.life.limit import Limit
from prognostics.life.pricing import usage_of
from prognostics.life.schedule import FAR, default_lookahead
from prognostics.priorities.excess import Excess
from prognostics.priorities.priced import Fits, PricedFit
from prognostics.records.log import FailureLog

ALL_GROUPS = "(all)"
BAD, WORN, UNLUCKY = VERDICTS = "bad", "worn", "probably unlucky"
SURE, MARKEDLY, WORST = 0.9, 1.25, 0.1
"""A verdict needs this chance, and a ratio of this much. The worst are this share of the units."""
_CELLS, _FEWEST_DRAWS, _MOST_DRAWS = 1_000_000, 100, 1000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class BadActors:
    """The ``table`` is that of `bad_actors`, and ``span`` is the time ahead in words."""

    table: pd.DataFrame
    span: str
    in_money: bool

    @classmethod
    def of(cls, groups: Mapping[str, PricedFit], horizon: float) -> Self:
        progress.step("Finding the bad actors")
        in_money = all(each.failure for each in groups.values())
        units = sum(len(each.fit.records.units) for each in groups.values())
        draws = int(np.clip(_CELLS // units, _FEWEST_DRAWS, _MOST_DRAWS))
        spans, span = _year_or(horizon, {g: each.fit.records for g, each in groups.items()})
        parts = {
            group: Excess.of(each.undiscounted(), spans[group], draws, in_money=in_money)
            for group, each in groups.items()
        }
        tables = [_judged(each, in_money).assign(group=group) for group, each in parts.items()]
        tables = [_ranked(pd.concat(tables), in_money)]
        if len(parts) > 1 or not all(each.owners.is_unique for each in parts.values()):
            whole = _judged(Excess.of_machines(list(parts.values())), in_money)
            tables.insert(0, _ranked(whole.assign(group=ALL_GROUPS), in_money))
        table = pd.concat(tables, ignore_index=True)
        figures = table.filter(regex="^(ratio|ex)|probability").map(claimed)
        return cls(table.assign(**figures), span, in_money)

    @property
    def by_unit(self) -> pd.DataFrame:
        whole = self.table["group"] == ALL_GROUPS
        return self.table[whole] if whole.any() else self.table

    @property
    def by_part(self) -> pd.DataFrame:
        """It is empty if units have no parts."""
        return self.table.drop(self.by_unit.index)

    def to_dict(self) -> dict[str, list[str]]:
        """The units with each verdict."""
        rows = self.by_unit
        return {each: rows["unit"][rows["verdict"] == each].tolist() for each in VERDICTS}

    def sentences(self) -> Iterator[str]:
        rows, parts, named = self.by_unit, self.by_part, self.to_dict()
        if len(rows) and rows["ratio_q50"].isna().all():
            yield "Each unit was fitted alone, so there is no average one to compare it with."
            return
        if named[BAD]:
            yield f"Bad for their age: {listed(named[BAD])}. {self._excess(rows)}"
        else:
            yield "No unit is clearly worse than an average one of its age and kind."
        if len(parts := parts[(parts["verdict"] == BAD) & ~parts["unit"].isin(named[BAD])]):
            yield f"Bad in one part: {listed(map(in_group, parts['unit'], parts['group']))}."
        if named[WORN]:
            yield f"Worn, and costly for that reason: {listed(named[WORN])}."
        if named[UNLUCKY]:
            yield f"Among the worst of late, but probably unlucky: {listed(named[UNLUCKY])}."

    def _excess(self, rows: pd.DataFrame) -> str:
        bad = rows[rows["verdict"] == BAD]
        more = f"{number(bad['excess_failures'].sum())} more failures"
        if self.in_money:
            more = f"{rounded(bad['excess_cost'].sum())} more in failures"
        return f"{self.span}, expect {more} than from average units."


def _year_or(horizon: float, logs: Mapping[str, FailureLog]) -> tuple[dict[str, Floats], str]:
    """Each unit's span of age, and that in words. A year far beyond the records is no use."""
    years = {group: YEAR * usage_of(log) for group, log in logs.items()}
    most = FAR * max(log.units["age"].max() for log in logs.values())
    if all(np.median(each) <= most for each in years.values()):
        return {group: each.clip(max=most) for group, each in years.items()}, "Next year"
    words = f"Over the next {amount_of(horizon, next(iter(logs.values())).age_unit)}"
    return {group: np.full(len(each), horizon) for group, each in years.items()}, words


def _judged(found: Excess, in_money: bool) -> pd.DataFrame:
    rows, ratio, wear = found.rows, found.ratio, found.wear
    low, middle, high = (
        quantiles_of(ratio, list(LEVELS.values())) if len(rows) else np.empty((3, 0))
    )
    above, excess = (ratio > 1 + _ROUNDING).mean(axis=1), rows["burden"] - rows["usual"]
    excess = excess.mask(excess.abs() < _ROUNDING * rows["usual"], 0.0)
    looks_bad = (rows["recent"] > rows["recent"].quantile(1 - WORST)) & (
        rows["recent"] > rows["usual"]
    )
    applies = {
        BAD: (above >= SURE) & (middle >= MARKEDLY),
        WORN: ((wear > 1).mean(axis=1) >= SURE)
        & (np.median(np.minimum(wear, wear * ratio), axis=1) >= MARKEDLY),
        # Most of its recent excess is not expected to come again.
        UNLUCKY: looks_bad & (2 * excess < rows["recent"] - rows["usual"]),
    }
    unknown, priced = np.where(np.isnan(middle), np.nan, 0.0), 1.0 if in_money else np.nan
    table = pd.DataFrame(
        {
            "unit": rows.index,
            "verdict": np.select(list(applies.values()), list(applies), ""),
            **{f"ratio_{q}": each for q, each in zip(LEVELS, (low, middle, high), strict=True)},
            "above_average_probability": above + unknown,
            "worst_tenth_probability": _chance_of_worst(ratio) + unknown,
            "expected_failures": rows["failures"],
            "excess_failures": rows["failures"] - rows["usual_failures"],
            "expected_cost": rows["burden"] * priced,
            "excess_cost": excess * priced,
        }
    )
    return table.join(
        rows[["recent_failures", "failures_so_far", "cost_so_far", "downtime_so_far"]]
    )


def _chance_of_worst(ratio: Floats) -> Floats:
    """Units that tie for the last place share what is left, which may be a fraction of one."""
    if not len(ratio):
        return np.empty(0)
    ratio, places = ratio.round(9), max(WORST * len(ratio), 1)
    last = np.partition(ratio, -(at := math.ceil(places)), axis=0)[-at]
    worse, ties = ratio > last, ratio == last
    return (worse + ties * (places - worse.sum(axis=0)) / ties.sum(axis=0).clip(min=1)).mean(axis=1)


def _ranked(table: pd.DataFrame, in_money: bool) -> pd.DataFrame:
    keys = [f"{each}_{'cost' if in_money else 'failures'}" for each in ("excess", "expected")]
    table = table.sort_values(keys, ascending=False, kind="stable", ignore_index=True)
    table.insert(1, "group", table.pop("group"))
    table.insert(0, "rank", table.index + 1)
    return table


def bad_actors(
    fit: Fits,
    *,
    horizon: float | None = None,
    repair_cost: float | None = None,
    downtime_cost: float | None = None,
) -> pd.DataFrame:
    """The units that will cost most next year, beyond an average one of their age and kind.

    Parameters
    ----------
    fit : Fit, or dict of str to Fit
        A fit of failures, or one for each group.
    horizon : float, optional
        The span of age that stands for a year, if the records give no usage or cover under half of
        one. By default a tenth of the oldest age on record.
    repair_cost : float, optional
        The price of a failure, for units with none of their own. By default it is that on record,
        by unit and age. With no price, units are ranked by failures.
    downtime_cost : float, optional
        As for `schedule`.

    Returns
    -------
    DataFrame
        The rows of ``bad_actors.csv``, worst first. With groups, those of the whole units come
        first, in the group "(all)". Each has a ``verdict``, quantiles of its shrunken ratio such as
        ``ratio_q50``, its ``worst_tenth_probability`` and its ``excess_cost``.

    Notes
    -----
    A unit is "bad" if it is above the average with 90% probability, and its median ratio is at
    least 1.25. It is "worn" if the same holds of its age against the fleet's. It is "probably
    unlucky" if its last year was among the worst tenth, and most of that excess is not expected to
    come again. Any other unit has no verdict.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=1, theta=50, cv=0.5, units=30, age=1000, seed=1)
    >>> worst = pg.bad_actors(pg.fit(log, "hpp")).iloc[0]
    >>> worst["verdict"], log.attrs["effects"][worst["unit"]] > 1.5
    ('bad', True)
    """
    require_positive(horizon=horizon)
    groups = PricedFit.by_group(fit, repair_cost, None, Limit(downtime_cost=downtime_cost))
    span = horizon or max(default_lookahead(each.fit) for each in groups.values())
    return BadActors.of(groups, span).table
