"""Whether changes and sites are judged rightly, on simulated fleets and on the water mains.

Run ``python benchmarks/effects.py [STUDY ...]``. All take an hour on two cores. Every fit is the
default one, apart from `plp` on the mains, where the default can take a quarter of an hour.
"""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from count_scoring import crps
from depot_decisions import repeated
from field_logs import FOLDER
from modified_fleets import TODAY, YEAR, Fleet, all_modified, at_sites, worst_modified
from processes import measure, middle_of, print_table

import prognostics as pg

FLEETS, UPDATED = 100, 10


def read(fleet: Fleet, **changes: object) -> pg.FailureLog:
    return pg.read_log(fleet.log, unit_table=fleet.units, **fleet.options | changes)


def judged(fleet: Fleet, **request: str) -> dict[str, float]:
    """Beside the ratio of the same units' rates in the year before the change and since."""
    ((name, truth),), log = fleet.truth.items(), read(fleet)
    low, middle, high = pg.fit(log, **request).effects.loc[name, ["q05", "q50", "q95"]]
    day = log.changes[name].reindex(fleet.log["unit"]).to_numpy()
    days, since = (fleet.log["date"] - day).dt.days, (TODAY - log.changes[name].min()).days
    plain = (days > 0).sum() / since / (days.between(1 - YEAR, 0).sum() / YEAR)
    errors = {"error": np.log(middle / truth), "plain error": np.log(plain / truth)}
    return {"gain": high < 1, "ratio": middle, "held": low < truth < high, "plain": plain} | errors


def of_worst(ratio: float, spread: float, memory: float, seed: int) -> dict[str, float]:
    return judged(worst_modified(seed, ratio, spread, memory))


def worst() -> Iterator[list[object]]:
    for case in ((1.0, 0.5, YEAR), (0.5, 0.5, YEAR), (1.0, 0.8, 180)):
        found = repeated(partial(of_worst, *case), range(FLEETS)).mean()
        shares = (f"{found[name]:.0%}" for name in ("gain", "held"))
        yield [*case, *shares, f"{found['ratio']:.2f}", f"{found['plain']:.2f}"]


def of_all(creep: float, youngest: int, model: str, seed: int) -> dict[str, float]:
    return judged(all_modified(seed, creep, youngest), model=model)


def whole_fleet() -> Iterator[list[object]]:
    for case in ((0.04, 3, "auto"), (0.08, 5, "auto"), (0.04, 3, "plp")):
        found = repeated(partial(of_all, *case), range(FLEETS))
        errors = (np.sqrt((found[each] ** 2).mean()) for each in ("error", "plain error"))
        yield [*case, f"{found['held'].mean():.0%}", *(f"{each:.2f}" for each in errors)]


def of_new_units(fit: pg.Fit, fleet: Fleet) -> pd.Series:
    """By site: the log of the failures that its new unit expects in a year."""
    expected = pg.schedule(fit, horizon=YEAR).set_index("unit")["expected_failures"]
    new = fleet.units[fleet.units["in_service"] == TODAY]
    return np.log(expected[new["unit"]]).set_axis(new["site"])


def of_sites(seed: int) -> dict[str, float]:
    fit = pg.fit(read(fleet := at_sites(seed)))
    forecast, truth = of_new_units(fit, fleet), fleet.truth / fleet.truth.mean()
    ratios = fit.effects.loc["site=" + truth.index]
    found = {
        "correlation": forecast.corr(np.log(truth)),
        "held": truth.between(ratios["q05"].to_numpy(), ratios["q95"].to_numpy()).mean(),
    }
    if seed >= UPDATED:
        return found
    # A month before, and with no word yet of the first site.
    month_ago, first = TODAY - pd.Timedelta(days=30), fleet.units["site"] == truth.index[0]
    known = (fleet.log["date"] <= month_ago) & ~fleet.log["unit"].isin(fleet.units["unit"][first])
    earlier = fleet._replace(log=fleet.log[known], units=fleet.units[~first])
    updated = pg.fit(read(earlier, as_of=month_ago)).update(
        fleet.log, unit_table=fleet.units, as_of=TODAY
    )
    apart = (of_new_units(updated, fleet) - forecast).abs()
    return found | {"apart": apart.mean(), "most": apart.max(), "refit": updated.method == "refit"}


def sites() -> Iterator[list[object]]:
    found = repeated(of_sites, range(FLEETS))
    yield [
        "Correlation: mean, least",
        f"{found['correlation'].agg(['mean', 'min']).round(2).values}",
    ]
    yield ["Sites' ratios within their 90% intervals", f"{found['held'].mean():.0%}"]
    yield [
        "Update against refit: mean, most",
        f"{found['apart'].mean():.1%} {found['most'].max():.1%}",
    ]
    yield ["Updates that were refits", f"{found['refit'].sum()} of {UPDATED}"]


def seconds() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        fleet, log, units = at_sites(0), Path(folder, "log.csv"), Path(folder, "units.csv")
        fleet.log.to_csv(log, index=False)
        fleet.units.to_csv(units, index=False)
        run = "prognostics", "run", log, "--unit-table", units, "--as-of", TODAY.date()
        for flags in ([], ["--covariate", "site"]):
            timed = middle_of(3, partial(measure, *run, *flags, "--out", Path(folder, "out")))
            yield [" ".join(flags) or "None", f"{timed.seconds:.0f}"]


def of_placebo(name: str, share: float) -> dict[str, float]:
    """A change on a day when nothing is known to have been done."""
    path = FOLDER / "dated" / f"{name}.csv"
    dates = pd.to_datetime(pd.read_csv(path).query("event == 'failure'")["date"])
    day = f"{dates.min() + share * (dates.max() - dates.min()):%F}"
    low, high = pg.fit(pg.read_log(path, changes=[day])).effects.loc[day, ["q05", "q95"]]
    before, since = (dates <= day).sum() / share, (dates > day).sum() / (1 - share)
    error = np.sqrt(1 / (before * share) + 1 / (since * (1 - share)))
    return {"claimed": not low < 1 < high, "plain": abs(np.log(since / before)) > 1.645 * error}


def placebos() -> Iterator[list[object]]:
    for name in ("excavators", "lanl_18", "subway_cars"):
        found = repeated(partial(of_placebo, name), np.linspace(0.25, 0.85, 6)).sum()
        yield [name, found["claimed"], found["plain"]]


def of_mains(options: dict[str, object], year: int) -> dict[str, float]:
    """Each main's breaks in the five years after one, as the records until then foretold them."""
    path = FOLDER / "dated" / "mains_cast_iron.csv"
    log = pg.read_log(path, **options)
    earlier, later = (log.until(f"{each}-12-31") for each in (year, year + 5))
    seen = [each.observed().groupby("unit")["failures"].sum() for each in (earlier, later)]
    ahead = pg.forecast(pg.fit(earlier, "plp"), 5 * 365.25)
    truth, draws = (seen[1] - seen[0]).loc[ahead.draws.index].to_numpy(), ahead.draws.to_numpy()
    worst_tenth = np.argsort(-draws.mean(axis=1), kind="stable")[: len(truth) // 10]
    return {
        "crps": crps(draws, truth).mean(),
        "caught": truth[worst_tenth].sum() / truth.sum(),
        "total": draws.sum(axis=0).mean() / truth.sum(),
    }


def mains() -> Iterator[list[object]]:
    choices: dict[str, dict[str, object]] = {
        "None": {},
        "size length": {"size": "length"},
        "diameter": {"covariates": ["diameter"]},
        "zone": {"covariates": ["zone"]},
        "All three": {"size": "length", "covariates": ["diameter", "zone"]},
    }
    for name, options in choices.items():
        found = repeated(partial(of_mains, options), (2007, 2012, 2017)).mean()
        yield [name, f"{found['crps']:.4f}", f"{found['caught']:.0%}", f"{found['total']:.2f}"]


STUDIES = {
    "worst": (worst, ["Truth", "Spread", "Memory", "Gain", "Held", "Ratio", "Plain ratio"]),
    "whole_fleet": (whole_fleet, ["Creep", "Youngest", "Model", "Held", "Error", "Plain error"]),
    "placebos": (placebos, ["Log", "Claimed, of 6", "By a plain test"]),
    "sites": (sites, ["Measure", "Found"]),
    "seconds": (seconds, ["Covariate", "Seconds"]),
    "mains": (
        mains,
        ["Covariates", "CRPS by main", "Breaks in the worst tenth", "Total over true"],
    ),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[study]
        print_table(header, rows())
