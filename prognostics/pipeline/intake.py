"""Sorting arrivals into the known and the new, and the account of what became of them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from prognostics.errors import InputError
from prognostics.errors.notices import Notice
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import Arrival
from prognostics.pipeline.source import Result
from prognostics.store import files
from prognostics.store.database import Row, Store

if TYPE_CHECKING:
    from prognostics.records.parsing.roles import Layout


OF_JOINING = ("aliases", "exports", "assume", "placeholders", "replaced_meters", "rollover")


@dataclass(frozen=True)
class Pending:
    """A file, or the result of a query, to be read.

    Attributes
    ----------
    supersedes
        The numbers of earlier files that it takes the place of.
    repeats
        Whether it was read before, and is only to fill in what a withdrawn file took away.
    """

    arrival: Arrival | Result
    kind: Layout
    digest: str
    supersedes: tuple[int, ...] = ()
    repeats: bool = False

    @property
    def file(self) -> Arrival | None:
        return self.arrival if isinstance(self.arrival, Arrival) else None


@dataclass
class Intake:
    """What became of each file. ``taken`` holds rows of the store's ``files``.

    ``held`` has the warnings on rows that are in the store, and are held back from the fit.
    """

    pending: list[Pending] = field(default_factory=list)
    taken: list[Row] = field(default_factory=list)
    known: list[Arrival] = field(default_factory=list)
    waiting: dict[str, str] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    held: list[Notice] = field(default_factory=list)

    def to_dict(self) -> dict[str, object]:
        counts = ("name", "known", *files.CHANGES)
        return {
            "taken": [{key: file[key] for key in counts} for file in self.taken],
            "waiting": self.waiting,
            "refused": self.refused,
        }


def terms_of_joining(pipeline: Pipeline) -> Row:
    """The options that bear on how files go together. If they change, all are joined again."""
    reading = pipeline.configuration["input"]
    return {key: reading[key] for key in OF_JOINING}


def sort_out(
    store: Store,
    pipeline: Pipeline,
    arrivals: Iterable[Arrival],
    results: Iterable[Result] = (),
    *,
    by_hand: bool = False,
    replace: bool = False,
) -> Intake:
    """Find the files whose content the store has not had, the per-unit table first.

    A withdrawn file is taken again only ``by_hand``. With ``replace``, each file supersedes the
    earlier ones of its name.
    """
    intake, earlier, seen = Intake(), files.all_files(store), files.signatures(store)
    _require_same_kind(pipeline, earlier)
    _sort_unit_table(intake, pipeline, earlier)
    in_use = files.in_use(store)
    again = {file["digest"] for file in in_use if file["read_again"]}
    read = {file["digest"] for file in (in_use if by_hand else earlier)} - again
    for arrival in arrivals:
        if arrival.signature in seen and not by_hand:
            continue
        try:
            namesakes = [file for file in in_use if file["name"] == arrival.name]
            if arrival.digest in read and not (replace and namesakes):
                intake.known.append(arrival)
                continue
            if not replace:
                namesakes = [f for f in namesakes[-1:] if arrival.completes(f["size"], f["digest"])]
        except OSError as error:
            if arrival.is_held_by_sender(error):
                intake.waiting[arrival.name] = "another program has it open"
            else:
                intake.refused[arrival.name] = f"It cannot be read: {error.strerror}."
            continue
        superseded = tuple(file["id"] for file in namesakes)
        repeats = arrival.digest in again and not superseded
        intake.pending.append(
            Pending(arrival, pipeline.layout, arrival.digest, superseded, repeats)
        )
        read.add(arrival.digest)
    for result in results:
        _sort_result(intake, pipeline, result, earlier, replace=replace)
    intake.pending.sort(key=lambda each: each.kind != "units")
    return intake


def _sort_result(
    intake: Intake, pipeline: Pipeline, result: Result, earlier: list[Row], *, replace: bool
) -> None:
    """It is new if it differs from the last, since a change may have been undone."""
    is_register = pipeline.queries_units and result.name == pipeline.reading.unit_table
    kind: Layout = "units" if is_register else pipeline.layout
    own = [file for file in earlier if (file["name"], file["kind"]) == (result.name, kind)]
    superseded = [f["id"] for f in own if replace and not (f["withdrawn"] or is_register)]
    if superseded or not own or own[-1]["digest"] != result.digest or own[-1]["read_again"]:
        intake.pending.append(Pending(result, kind, result.digest, tuple(superseded)))


def _sort_unit_table(intake: Intake, pipeline: Pipeline, earlier: list[Row]) -> None:
    """The table states how things are now, so it is read whenever it or its options change."""
    if not (path := pipeline.reading.unit_table) or pipeline.queries_units:
        return
    try:
        arrival = Arrival.at(Path(path))
        options = json.dumps(pipeline.configuration["input"], sort_keys=True)
        digest = hashlib.sha256((arrival.digest + options).encode()).hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read the per-unit table {path}: {error.strerror}.") from None
    if [file["digest"] for file in earlier if file["kind"] == "units"][-1:] != [digest]:
        intake.pending.append(Pending(arrival, "units", digest))


def _require_same_kind(pipeline: Pipeline, earlier: list[Row]) -> None:
    if any(file["kind"] not in ("units", pipeline.layout) for file in earlier):
        held, has = ("failure records", "a") if pipeline.settings.signal else ("readings", "no")
        raise InputError(
            f"{pipeline.store} holds {held}, and {pipeline.path} has {has} [signal] table. "
            "Failure records and readings each need a pipeline file and a store of their own."
        )
