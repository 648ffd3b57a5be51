"""A job's results as a posterior file holds them, from which other plans can be drawn."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, cast

import pandas as pd

from prognostics.analysis.results import Results
from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notes, Notice, input_error, say, worded
from prognostics.failures.fit import Fit
from prognostics.life.prognosis import Prognosis
from prognostics.loading import fit_from
from prognostics.records.account import Account
from prognostics.records.files import read_records
from prognostics.records.fleet import FleetRecords
from prognostics.records.group_table import Terms, read_group_table, terms_by_group
from prognostics.records.log import FailureLog, under_terms
from prognostics.records.options import ReadOptions
from prognostics.records.rows import PRICES
from prognostics.sampling.posterior_file import OF_FLEETS, read_all, to_netcdf
from prognostics.sampling.snapshot import Snapshot

_NO_WHOLE = (
    "This posterior is from an earlier release, which did not keep the orders that belong to no "
    "group. The whole fleet's budget and its past leave those out."
)


@dataclass(frozen=True, eq=False)
class Saved:
    """The fits by group, with the ``records``, ``source`` and ``skipped`` of their `Results`.

    ``file`` is all that was read.
    """

    fits: dict[str, Prognosis]
    records: FleetRecords
    source: str
    skipped: dict[str, str]
    file: bytes

    @staticmethod
    def to_bytes(results: Results) -> bytes:
        if results.replanned_from:  # a what-if leaves the posterior as it was
            return results.replanned_from
        whole = results.records
        parts = [Snapshot.of_records(whole, whole.kind)] if results.grouped else []
        facts = {
            "source": results.source,
            "account": whole.account.listing(),
            "skipped": worded(results.skipped, results.terms),
        }
        return to_netcdf({g: each.fit for g, each in results}, Snapshot.joined(facts, parts))

    @classmethod
    def read(cls, path: Path) -> Self:
        stored, job = read_all(path)
        if any(each.lineage != OF_FLEETS for each in stored.values()):
            raise InputError(
                f"{path} holds the fit of a policy's own records, and no fleet to plan for. "
                "Give it to `prognostics optimize`."
            )
        fits: dict[str, Any] = {group: fit_from(each) for group, each in stored.items()}
        facts, first = job.header if job else {}, next(iter(fits.values())).records
        if job and job.parts:
            whole = replace(job.parts[0].as_records(FailureLog), notes=first.notes)
        else:
            whole = first if len(fits) == 1 else _joined([each.records for each in fits.values()])
        counts = {(outcome, why): rows for outcome, why, rows in facts.get("account", ())}
        whole = replace(whole, account=Account(counts))
        source, skipped = facts.get("source", path.name), facts.get("skipped", {})
        return cls(fits, whole, source, skipped, path.read_bytes())

    def under(self, tables: ReadOptions, pm_interval: float | str | None) -> Self:
        """With other prices for the units, other terms for the groups, or other PMs ahead."""
        if not (tables.unit_table or tables.group_table or pm_interval):
            return self
        if not isinstance(whole := self.records, FailureLog):
            raise input_error("{unit_table}, {group_table} and {pm_interval} are for failures.")
        fits = cast(dict[str, Fit], self.fits)
        terms = {group: dict(each.records.terms) for group, each in fits.items()}
        prices = None if whole.prices is None else whole.prices.groupby(whole.owners).first()
        notices: list[Notice] = []
        if tables.unit_table:
            other, notices = _prices_in(tables, whole)
            prices = prices if other is None else other
        if tables.group_table:
            if "" in fits:
                raise input_error("{group_table} is for a fit of groups, and this one has none.")
            table, told = read_group_table(tables)
            terms, notices = self._terms_in(table), notices + told
        whole = replace(whole, notes=Notes([*whole.notices, *notices]))
        logs = under_terms({g: each.records.priced(prices) for g, each in fits.items()}, terms)
        fits = {group: replace(each, records=logs[group]) for group, each in fits.items()}
        if pm_interval:
            fits = {group: each.with_pm_interval(pm_interval) for group, each in fits.items()}
        return replace(self, fits=dict(fits), records=whole)

    def _terms_in(self, table: dict[str, Terms]) -> dict[str, Terms]:
        terms = terms_by_group(table, [*self.fits, *self.skipped])
        for group, fit in self.fits.items():
            effect = terms.get(group, {}).get("repair_effect")
            fitted = fit.records.terms.get("repair_effect"), cast(Fit, fit).repair_effect
            if effect and effect not in fitted:
                raise InputError(
                    f"The group table gives '{group}' the repair effect {effect}, which it was not "
                    "fitted with. That takes a new `prognostics run`."
                )
        return terms


def _prices_in(tables: ReadOptions, log: FailureLog) -> tuple[pd.DataFrame | None, list[Notice]]:
    """All else in a per-unit table bears on the fit, and stays as it was."""
    read = read_records(str(tables.unit_table), tables, "units")
    prices, notices = read.rows.groupby("unit")[list(PRICES.values())].last(), [*read.notices]
    if (prices := prices.dropna(how="all")).empty:
        text = say(
            "A plan takes only repair_cost and overhaul_cost from {unit_table}, and this has "
            "neither. For other usage give {usage_factor}. Anything else takes a new run."
        )
        return None, [*notices, Notice("no_unit_prices", text, "warning")]
    if len(strange := prices.index.difference(log.owners)):
        told = f"The per-unit table prices {listed(strange)}, which the fit does not have."
        notices.append(Notice("unknown_units", told, "warning"))
    return prices, notices


def _joined(parts: list[FailureLog]) -> FailureLog:
    """The log of all groups, as far as theirs give it back."""

    def rows(name: str) -> pd.DataFrame | None:
        tables = [getattr(each, name) for each in parts if getattr(each, name) is not None]
        return pd.concat(tables, ignore_index=True) if tables else None

    def once(tables: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat(tables)
        return table[~table.index.duplicated()].sort_index()

    events = pd.concat([each.events for each in parts], ignore_index=True)
    place = events["event"].map({"start": 0, "end": 2})
    events = events.assign(place=place.fillna(1))[place.isna() | ~events.duplicated()]
    return FailureLog(
        events.sort_values(["unit", "age", "place"], ignore_index=True).drop(columns="place"),
        once([each.units for each in parts]),
        once([each.covariates for each in parts]),
        notes=Notes([*parts[0].notices, Notice("earlier_posterior", _NO_WHOLE, "warning")]),
        age_unit=parts[0].age_unit,
        retired=tuple(dict.fromkeys(unit for each in parts for unit in each.retired)),
        costs=rows("costs"),
        downtimes=rows("downtimes"),
        upkeep=rows("upkeep"),
        meters=rows("meters"),
    )
