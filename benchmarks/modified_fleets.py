"""Simulated fleets with a modification, or with sites. They owe nothing to the product's models.

Failures are drawn day by day, and a unit's log rate drifts as an Ornstein-Uhlenbeck process.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

TODAY = pd.Timestamp("2025-12-31")
YEAR = 365


class Fleet(NamedTuple):
    """A log, its per-unit table, the options that read them, and the ratio or rates to be found."""

    log: pd.DataFrame
    units: pd.DataFrame
    options: dict[str, object]
    truth: pd.Series


def _day(days_ago: np.ndarray | int) -> pd.DatetimeIndex:
    return TODAY - pd.to_timedelta(np.atleast_1d(days_ago), unit="D")


def _wear(ages: np.ndarray, beta: float, failures: float) -> np.ndarray:
    """Daily rates shaped (unit, day), up to today, of units with these ages in days."""
    age = (ages[:, None] - np.arange(ages.max())[::-1]).clip(min=0)
    rates = age**beta - (age - 1).clip(min=0) ** beta
    return rates * failures / rates.sum(axis=1).mean()


def _drift(
    shape: tuple[int, ...], sd: float, memory: float, rng: np.random.Generator
) -> np.ndarray:
    kept, logs = np.exp(-1 / memory), rng.normal(0, sd, shape)
    for day in range(1, shape[1]):
        logs[:, day] = kept * logs[:, day - 1] + np.sqrt(1 - kept**2) * logs[:, day]
    return np.exp(logs - sd**2 / 2)


def _fleet(counts: np.ndarray, ages: np.ndarray, truth: pd.Series, **options: object) -> Fleet:
    names = np.array([f"U{number:04d}" for number in range(len(ages))])
    unit, day = np.nonzero(counts)
    unit, day = np.repeat([unit, day], counts[unit, day], axis=1)
    log = pd.DataFrame({"unit": names[unit], "date": _day(counts.shape[1] - 1 - day)})
    units = pd.DataFrame({"unit": names, "in_service": _day(ages)})
    return Fleet(log, units, {"as_of": TODAY.date(), **options}, truth)


def worst_modified(seed: int, ratio: float, spread: float = 0.5, memory: float = YEAR) -> Fleet:
    """60 wearing units. The third that failed most in a year are modified, and 18 months follow."""
    rng, since = np.random.default_rng(seed), 3 * YEAR // 2
    ages = rng.integers(4 * YEAR, 6 * YEAR, 60)
    rates = _wear(ages, 1.5, 50)
    rates *= _drift(rates.shape, spread, memory, rng)
    counts = rng.poisson(rates)
    worst = np.argsort(-counts[:, -since - YEAR : -since].sum(axis=1), kind="stable")[:20]
    counts[worst, -since:] = rng.poisson(ratio * rates[worst, -since:])
    fleet = _fleet(counts, ages, pd.Series({"modified": ratio}), changes=["modified"])
    fleet.units.loc[worst, "modified"] = _day(since)[0]
    return fleet


def all_modified(seed: int, creep: float = 0.04, youngest: int = 3) -> Fleet:
    """40 units over five years, with a season, a level that creeps, and one change to them all."""
    rng = np.random.default_rng(seed)
    ages, since = (
        rng.integers(youngest * YEAR, 5 * YEAR + 1, 40),
        int(rng.integers(YEAR // 2, 2 * YEAR)),
    )
    rates, ratio = _wear(ages, 1.3, 40), rng.uniform(0.5, 1.0)
    days = np.arange(rates.shape[1])
    level = np.cumsum(rng.normal(0, creep / np.sqrt(30), len(days)))
    season = 0.4 * np.cos(2 * np.pi * (days / 365.25 + rng.random()))
    rates *= np.exp(level + season) * rng.gamma(10, 0.1, (len(ages), 1))
    rates[:, -since:] *= ratio
    name = f"{_day(since)[0]:%F}"
    return _fleet(rng.poisson(rates), ages, pd.Series({name: ratio}), changes=[name])


def at_sites(seed: int, sites: int = 200, spread: float = 0.7) -> Fleet:
    """Five units at each site, with about 20 failures there, and a sixth that is new today."""
    rng = np.random.default_rng(seed)
    ages = np.append(rng.integers(2 * YEAR, 4 * YEAR, 5 * sites), np.zeros(sites, int))
    site, effects = np.arange(6 * sites) % sites, rng.lognormal(-(spread**2) / 2, spread, sites)
    rates = _wear(ages, 1.3, 20 / 6) * (effects[site] * rng.gamma(10, 0.1, len(site)))[:, None]
    names = np.array([f"S{number:03d}" for number in range(sites)])
    fleet = _fleet(rng.poisson(rates), ages, pd.Series(effects, names), covariates=["site"])
    fleet.units["site"] = names[site]
    return fleet
