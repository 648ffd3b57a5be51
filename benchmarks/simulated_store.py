"""Parts with Weibull lives and the store that serves them, simulated event by event."""

import heapq
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.random import Generator

import prognostics as pg
from prognostics.depot.stock import Stock


def life_table(
    shape: float, scale: float, ages: Sequence[float], rng: Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """Items that were watched up to these ages, and the life that each really had."""
    lives = scale * rng.weibull(shape, len(ages))
    events = np.where(lives < ages, "failure", "end")
    return pd.DataFrame({"age": np.minimum(lives, ages), "event": events}), lives


def demands(
    shape: float,
    scale: float,
    ages: Sequence[float],
    until: float,
    replace_at: float,
    rng: Generator,
) -> list[float]:
    """The times of the failures of parts that have these ages now, in order."""

    def next_event(now: float, age: float) -> tuple[float, bool]:
        life = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
        return now + min(life, max(replace_at, age)) - age, life < replace_at

    events, times = [next_event(0.0, age) for age in ages], []
    heapq.heapify(events)
    while events[0][0] < until:
        now, failed = events[0]
        times += [now] if failed else []
        heapq.heapreplace(events, next_event(now, 0.0))
    return times


def filled(times: Sequence[float], stock: int, lead_time: float) -> list[bool]:
    """Whether each demand found a part on the shelf. Each places an order, and waits if need be."""
    shelf, on_order, found = stock, deque(), []
    for now in times:
        while on_order and on_order[0] <= now:
            shelf += 1
            on_order.popleft()
        found.append(shelf > 0)
        shelf -= 1
        on_order.append(now + lead_time)
    return found


def fill_rates(
    fit: pg.Fit, stock: Stock, replace_at: float, until: float, runs: int, rng: Generator
) -> tuple[float, float]:
    """In the worst lead time, of the advised stock and of one fewer, over a Weibull posterior."""
    draws, ages = fit.process().parameters, fit.records.units.loc[fit.records.in_service, "age"]
    when, met = [], ([], [])
    for draw in rng.integers(len(draws["beta"]), size=runs):
        life = draws["beta"][draw], draws["theta"][draw]
        when += (times := demands(*life, ages.tolist(), until, replace_at, rng))
        for fewer, found in enumerate(met):
            found += filled(times, stock.stock - fewer, stock.lead_time)
    when, met, lead_time = np.array(when), np.array(met), stock.lead_time
    starts = np.arange(until - lead_time, -1e-9, -lead_time / 2)
    windows = [met[:, (when >= start) & (when < start + lead_time)] for start in starts]
    return tuple(np.min([each.mean(axis=1) for each in windows if each.size], axis=0))


STORES = {
    "young parts": {"shape": 2.5, "ages": (0, 300), "lead_time": 100, "span": 500},
    "a batch that wears out": {"shape": 8, "ages": (650, 700), "lead_time": 60, "span": 800},
    "planned replacement": {"shape": 3, "ages": (0, 700), "lead_time": 150, "span": 1500},
    "early failures": {"shape": 0.6, "ages": (0, 30), "lead_time": 80, "span": 800},
}


def advised(
    name: str, failures: int, seed: int, fit_life: Callable[[pd.DataFrame], pg.Fit]
) -> tuple[pg.Fit, Stock, float, float]:
    """The fit, stock, replacement age and span for 60 parts, after so many earlier failures."""
    case, rng = STORES[name], np.random.default_rng(seed)
    past, _ = life_table(case["shape"], 1000, np.full(failures, np.inf), rng)
    now, _ = life_table(case["shape"], 1000, rng.uniform(*case["ages"], 60), rng)
    fit = fit_life(pd.concat([past, now]))
    costs = {"repair_cost": 1, "overhaul_cost": 0.25} if "planned" in name else {}
    plan = pg.schedule(fit, **costs)
    ahead = pg.outlook(fit, plan, step=case["span"], steps=1, lead_time=case["lead_time"])
    return fit, ahead.stocks[0], plan["limit_age"].median() if costs else np.inf, case["span"]
