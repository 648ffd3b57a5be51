"""What is lost or doubled when updates are killed, or find the disk full. It must be nothing.

    python benchmarks/kills.py [--kills 1000] [--seed 1] [--months 6]

A pipeline lives through the months of a simulated fleet again and again. Each update is stopped up
to six times, and then left to finish. After each stop, and at the finish, its store and outputs
are compared with those of a pipeline that was never disturbed. It needs Linux.
"""

import argparse
import gc
import io
import os
import shutil
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from kill_attempts import KILLED, Attempt, Mishap, attempt, small_disk, update_here
from kill_exports import PIPELINE, UNITS, Export, exports

TRUTH = "SELECT id, unit, event, age FROM records WHERE replaced_by IS NULL AND id IS NOT NULL"
# What one transaction writes is under one heading.
INTAKE = {
    "records": "SELECT id, unit, event, age, replaced_by IS NULL FROM records",
    "files": "SELECT name, digest, added, known, corrected FROM files",
}
RUN = {
    "runs": "SELECT run, changes FROM runs",
    "fits": "SELECT run, ok, method, summary FROM fits",
    "decisions": "SELECT run, unit, decision, residual_life_q50, commitment FROM decisions",
    "commitments": "SELECT unit, run, overhaul_age, ended_by FROM commitments",
}
KINDS = ("work orders", *INTAKE, *RUN, "outputs")
FAULTS = (
    "failed integrity_check",
    "half a transaction kept",
    "an output neither old nor new",
    "mixed outputs after a full disk",
    "a full disk not reported plainly",
    "a later update failed",
)
PLACES = (
    "before the records are stored",
    "inside the transaction of the records",
    "between the records and the run",
    "inside the transaction of the run",
    "between the run and the outputs",
    "while outputs are drafted",
    "between two renames",
    "after the renames",
    "inside the transaction that notes the outputs",
)
ANYWHERE, FULL_DISKS = 0.25, 0.2
"""Shares of the mishaps. The rest are kills that are aimed at the writes."""
AIMS = {
    "write": (0.4, 0.03),
    "commit": (0.3, 2e-4),
    "open": (0.1, 1e-3),
    "os.rename": (0.15, 1e-4),
    "os.remove": (0.05, 1e-4),
}
"""For each kind of mark: its share, and the most seconds by which a kill follows it."""


@dataclass(frozen=True)
class State:
    """What a pipeline's folder holds. Its ``outputs`` are names with contents, litter included."""

    rows: dict[str, Counter]
    is_sound: bool
    has_journal: bool

    @classmethod
    def of(cls, site: Path) -> Self:
        """From a copy of the store, so that it is the next update that meets any journal."""
        rows = {kind: Counter() for kind in KINDS}
        rows["outputs"].update((p.name, p.read_bytes()) for p in site.glob("reports/*"))
        with tempfile.TemporaryDirectory() as scratch:
            for file in site.glob("fleet.db*"):
                shutil.copy(file, scratch)
            with closing(sqlite3.connect(Path(scratch, "fleet.db"))) as store:
                try:
                    is_sound = store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                    if store.execute("SELECT * FROM sqlite_master").fetchall():
                        for kind, query in {"work orders": TRUTH, **INTAKE, **RUN}.items():
                            rows[kind].update(store.execute(query))
                except sqlite3.DatabaseError:
                    is_sound = False
        return cls(rows, is_sound, (site / "fleet.db-journal").exists())

    def agrees(self, other: Self, kinds: dict[str, str]) -> bool:
        return all(self.rows[kind] == other.rows[kind] for kind in kinds)

    @property
    def outputs(self) -> set[tuple[str, bytes]]:
        return {each for each in self.rows["outputs"] if not each[0].startswith(".")}


@dataclass(frozen=True)
class Month:
    """An export, and the undisturbed pipeline's update on it, of which ``copy`` is the result."""

    export: Export
    before: State
    after: State
    update: Attempt
    copy: Path


@dataclass
class Tally:
    stops: Counter = field(default_factory=Counter)
    lost: Counter = field(default_factory=Counter)
    doubled: Counter = field(default_factory=Counter)
    faults: Counter = field(default_factory=Counter)
    finished: int = 0

    @property
    def harm(self) -> int:
        return self.lost.total() + self.doubled.total() + self.faults.total()

    def add_stop(self, stopped: Attempt, earlier: State, found: State, month: Month) -> None:
        cause = "killed" if stopped.status == KILLED else "full disk"
        self.stops[place := place_of(found, month), cause] += 1
        either = (month.before, month.after)
        is_plain = stopped.status == 2 and "Cannot write" in stopped.said
        found_out = (
            not found.is_sound,
            not all(any(found.agrees(each, kinds) for each in either) for kinds in (INTAKE, RUN)),
            not found.outputs <= month.before.outputs | month.after.outputs
            or len(found.outputs) < len(month.before.outputs),
            cause == "full disk"
            and place == "between two renames"
            and found.outputs != earlier.outputs,
            cause == "full disk" and not is_plain,
        )
        self.faults.update(fault for fault, is_so in zip(FAULTS, found_out, strict=False) if is_so)


def place_of(found: State, month: Month) -> str:
    """Where an update stopped, by what is left. A transaction shows from its first write."""
    if not found.agrees(month.after, INTAKE):
        return PLACES[found.has_journal]
    if not found.agrees(month.after, RUN):
        return PLACES[2 + found.has_journal]
    if found.outputs == month.after.outputs:
        return PLACES[7 + found.has_journal]
    if found.outputs != month.before.outputs:
        return PLACES[6]
    return PLACES[4 + (len(found.rows["outputs"]) > len(found.outputs))]


def started(site: Path) -> None:
    shutil.rmtree(site, ignore_errors=True)
    (site / "inbox").mkdir(parents=True)
    (site / "fleet.toml").write_text(PIPELINE)


def deliver(export: Export, site: Path) -> None:
    (site / "inbox" / export.name).write_text(export.text)


def undisturbed(site: Path, keep: Path, every: list[Export]) -> Iterator[Month]:
    started(site)
    for export in every:  # in this process, so that no fork has to import or compile
        deliver(export, site)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            update_here(site)
    gc.freeze()  # or a fork's collections would copy all of that
    started(site)
    for export in every:
        before = State.of(site)
        deliver(export, site)
        update, after = attempt(site), State.of(site)
        if update.status or after.rows["work orders"] != export.truth:
            sys.exit(f"The undisturbed pipeline went wrong on {export.name}:\n{update.said}")
        yield Month(export, before, after, update, shutil.copytree(site, keep / export.name))


def drawn(rng: np.random.Generator, usual: Attempt) -> Mishap:
    kind, spills = rng.random(), rng.random() < 0.5
    if kind < ANYWHERE:
        return Mishap("start", delay=rng.uniform(1e-6, usual.seconds), spills=spills)
    aim = str(rng.choice(list(AIMS), p=[share for share, _ in AIMS.values()]))
    mark = str(rng.choice([each for each in usual.marks if each.startswith(aim)]))
    if kind < ANYWHERE + FULL_DISKS:
        return Mishap(mark, room=int(10 ** rng.uniform(3, 5)), spills=spills)
    return Mishap(mark, delay=AIMS[aim][1] * 10 ** rng.uniform(-2, 0), spills=spills)


def in_order(mishaps: list[Mishap], usual: Attempt) -> list[Mishap]:
    """Earliest first, since an update does not go through what an earlier one has finished."""
    return sorted(mishaps, key=lambda each: usual.marks[each.mark] + (each.delay or 0))


def live_through(month: Month, site: Path, mishaps: list[Mishap], tally: Tally) -> None:
    harm, found = tally.harm, month.before
    deliver(month.export, site)
    for mishap in (*mishaps, None):
        earlier, last, found = found, attempt(site, mishap), State.of(site)
        if not (mishap and last.status):  # an update may be over before its moment comes
            break
        tally.add_stop(last, earlier, found, month)

    tally.finished += 1
    tally.faults.update({FAULTS[0]: int(not found.is_sound), FAULTS[-1]: int(last.status != 0)})
    for kind, expected in month.after.rows.items():
        tally.lost[kind] += (expected - found.rows[kind]).total()
        tally.doubled[kind] += (found.rows[kind] - expected).total()
    if tally.harm > harm:  # so that each harm is counted once
        print(f"Harm in {month.export.name}. The last update said:\n{last.said}", file=sys.stderr)
        shutil.rmtree(site)
        shutil.copytree(month.copy, site)


def show(tally: Tally, final: State) -> None:
    print("\n| Where it stopped | Killed | Full disk |\n| --- | --- | --- |")
    for place in PLACES:
        print(f"| {place} | {tally.stops[place, 'killed']} | {tally.stops[place, 'full disk']} |")
    print("\n| What | In the end | Lost | Doubled or stray |\n| --- | --- | --- | --- |")
    for kind in KINDS:
        held = final.rows[kind].total()
        print(f"| {kind} | {held} | {tally.lost[kind]} | {tally.doubled[kind]} |")
    print("\n| Fault | Times |\n| --- | --- |")
    for fault in FAULTS:
        print(f"| {fault} | {tally.faults[fault]} |")


def measure(kills: int, seed: int, months: int) -> Tally:
    rng, tally, start = np.random.default_rng(seed), Tally(), time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch, small_disk(Path(scratch, "disk")) as filling:
        site = Path(os.path.realpath(scratch), "disk", "site")
        reference = list(undisturbed(site, Path(scratch), list(exports(months, seed))))
        while tally.stops.total() < kills:
            started(site)
            for month in reference:
                stops = min(int(rng.integers(1, 7)), kills - tally.stops.total())
                mishaps = [drawn(rng, month.update) for _ in range(stops)]
                live_through(month, site, in_order(mishaps, month.update), tally)
    final = reference[-1].after
    corrected = sum(file[-1] for file in final.rows["files"])
    repeated = sum(file[-2] for file in final.rows["files"])
    ended = sum(bool(commitment[-1]) for commitment in final.rows["commitments"])
    print(
        f"{UNITS} simulated units, {len(reference)} exports: {repeated} rows repeated, {corrected} "
        f"corrected, {ended} commitments ended.\n{tally.stops.total():,} updates stopped and "
        f"{tally.finished:,} finished in {time.perf_counter() - start:.0f} s. "
        f"Full disks: {filling}."
    )
    show(tally, final)
    return tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=1000, help="full disks included")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--months", type=int, default=6)
    sys.exit(bool(measure(**vars(parser.parse_args())).harm))
