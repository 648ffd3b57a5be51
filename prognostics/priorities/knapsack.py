"""The 0-1 knapsack problem: the most value for a total cost within a budget.

Items are ranked by value for their cost. Those far from where the budget runs out are taken or left
as that ranking says. For the core between them, every set that no other dominates is kept
(Nemhauser and Ullmann), unless its linear bound rules it out. That needs no solver's tolerances.
"""

from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask

_CORE = 62  # items, each a bit of an integer
_MOST_SETS = 100_000
_ROUNDING = 1e-12


class Choice(NamedTuple):
    """The ``gap`` is the most by which any other choice could have more value."""

    chosen: Mask
    gap: float


def best_within(costs: Floats, values: Floats, budget: float) -> Choice:
    """An item of no value is never taken, nor one whose cost is NaN."""
    budget, chosen = budget * (1 + _ROUNDING), np.zeros(len(costs), bool)
    items = np.flatnonzero((values > 0) & (costs <= budget))
    items = items[np.argsort(-values[items] / costs[items], kind="stable")]
    cost, value = costs[items], values[items]
    fitting = int(np.searchsorted(cost.cumsum(), budget, "right"))
    taken = np.arange(len(items)) < fitting
    if taken.all():
        chosen[items] = True
        return Choice(chosen, 0.0)

    rate = value[fitting] / cost[fitting]
    bound = value[taken].sum() + rate * (budget - cost[taken].sum())
    regret = abs(value - rate * cost)  # what going against the ranking takes off the bound
    core, settled = np.split(np.argsort(regret, kind="stable"), [_CORE])
    taken[core := np.sort(core)] = False
    taken[core], is_exact = _best_set(cost[core], value[core], budget - cost[taken].sum())
    for item in np.flatnonzero(~taken & (cost <= (left := budget - cost[taken].sum()))):
        if cost[item] <= left:
            taken[item], left = True, left - cost[item]

    chosen[items[taken]] = True
    rival = bound - regret[settled].min(initial=np.inf) if is_exact else bound
    gap = rival - value[taken].sum()
    return Choice(chosen, float(gap) if gap > 1e3 * _ROUNDING * bound else 0.0)


def _best_set(costs: Floats, values: Floats, budget: float) -> tuple[Mask, bool]:
    """Of some ranked items; and whether no set had to be dropped for want of room."""
    cost, value, members, is_exact = np.zeros(1), np.zeros(1), np.zeros(1, np.int64), True
    spent, gained = (np.append(0.0, each.cumsum()) for each in (costs, values))
    for item in range(len(costs)):
        fits = cost + costs[item] <= budget
        cost = np.append(cost, cost[fits] + costs[item])
        value = np.append(value, value[fits] + values[item])
        members = np.append(members, members[fits] | 1 << item)

        kept = _undominated(cost, value)
        reach, so_far = spent[item + 1] + budget - cost[kept], value[kept] - gained[item + 1]
        most = so_far + np.interp(reach, spent, gained)
        least = so_far + gained[(np.searchsorted(spent, reach, "right") - 1).clip(min=item + 1)]
        hopeful = np.flatnonzero(most >= least.max() * (1 - _ROUNDING))
        is_exact &= len(hopeful) <= _MOST_SETS
        kept = kept[hopeful[np.argsort(-least[hopeful], kind="stable")[:_MOST_SETS]]]
        cost, value, members = cost[kept], value[kept], members[kept]
    return (members[value.argmax()] >> np.arange(len(costs)) & 1).astype(bool), is_exact


def _undominated(cost: Floats, value: Floats) -> Indices:
    order = np.lexsort((-value, cost))
    best_so_far = np.maximum.accumulate(value[order])
    return order[np.diff(best_so_far, prepend=-1.0) > 0]
