"""Whatever befalls a simulated source and its exports, the store ends up with the source's truth.

LONG_HISTORIES=500 in the environment runs so many histories of each kind, and longer ones.
"""

import os
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from prognostics.analysis.terms import as_keys
from prognostics.pipeline import updating
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.ledger import Ledger
from prognostics.records.log import read_log
from prognostics.store.database import writing
from tests.conftest import first_and_studies
from tests.pipeline.sites import Site

LONG = int(os.environ.get("LONG_HISTORIES", 0))
FIRST_DAY, MONTH = pd.Timestamp("2020-01-01"), 30
PICK = st.integers(0, 999)


@dataclass(eq=False)
class Unit:
    name: str
    usage: int
    retired: int | None = None


@dataclass(eq=False)
class Order:
    id: str
    unit: Unit
    day: int
    event: str
    cost: int = 100


@dataclass
class Export:
    name: str
    days: range
    made: int
    is_false: bool


@dataclass
class Source:
    """A maintenance system. It knows when each day's records last changed."""

    units: list = field(default_factory=lambda: [Unit("A", 7), Unit("B", 10), Unit("C", 11)])
    orders: list = field(default_factory=list)
    today: int = 0
    changed: dict = field(default_factory=dict)

    def rows(self, since, is_dated, has_ids):
        def row(unit, day, event, **more):
            when = {"date": FIRST_DAY + pd.Timedelta(days=day)} if is_dated else {}
            return {"unit": unit.name, "age": unit.usage * day, **when, "event": event, **more}

        rows = [
            row(o.unit, o.day, o.event, cost=o.cost, **({"id": o.id} if has_ids else {}))
            for o in self.orders
            if o.day > since
        ]
        for unit in self.units:
            if (unit.retired or self.today) > since:
                last = (unit.retired, "retired") if unit.retired else (self.today, "end")
                rows += [row(unit, since, "start"), row(unit, *last)]
        return pd.DataFrame(rows)


class History(RuleBasedStateMachine):
    def __init__(self, exports, is_dated, has_ids):
        super().__init__()
        self.kind, self.layout = exports, (is_dated, has_ids)
        self.folder = TemporaryDirectory()
        self.site, self.source, self.tick = Site(Path(self.folder.name)), Source(), count(1)
        self.exports, self.aliases, self.untold = [], {}, {}
        self.configure()
        for _ in range(2):
            self.a_month_passes([(0, 4, "failure"), (1, 9, "failure"), (2, 20, "failure")], 0)

    def teardown(self):
        try:
            for export in [each for each in self.exports if each.is_false]:
                self.withdraw(export)
            self.aliases_are_given()
            if self.unsettled():
                self.an_export_comes(back=0)
            assert not self.unsettled()
        finally:
            self.folder.cleanup()

    @rule(
        orders=st.lists(
            st.tuples(PICK, st.integers(2, MONTH - 2), st.sampled_from(["failure", "overhaul"])),
            max_size=4,
        ),
        back=st.integers(0, 80),
    )
    def a_month_passes(self, orders, back):
        source = self.source
        running = [unit for unit in source.units if not unit.retired]
        for unit, day, event in orders:
            number, unit = f"W{next(self.tick)}", running[unit % len(running)]
            source.orders.append(Order(number, unit, source.today + day, event))
        self.change(*range(source.today + 1, source.today + MONTH + 1))
        source.today += MONTH
        self.an_export_comes(back)

    @rule(order=PICK, cost=st.integers(101, 999), moved=st.sampled_from([-1, 0, 1]))
    def an_order_is_corrected(self, order, cost, moved):
        order = self.source.orders[order % len(self.source.orders)]
        # With neither a number nor a complete export, a moved order cannot be told from another.
        can_move = (self.kind == "complete" or self.layout[1]) and 1 < order.day % MONTH < MONTH - 1
        self.change(order.day, order.day + moved * can_move)
        order.cost, order.day = cost, order.day + moved * can_move

    @precondition(lambda self: self.kind == "complete" and len(self.source.orders) > 3)
    @rule(order=PICK)
    def an_order_is_deleted(self, order):
        self.change(self.source.orders.pop(order % len(self.source.orders)).day)

    @rule(unit=PICK, is_told=st.booleans())
    def a_unit_is_renamed(self, unit, is_told):
        unit = self.source.units[unit % len(self.source.units)]
        self.untold[unit.name] = f"{unit.name[0]}-{next(self.tick)}"
        unit.name = self.untold[unit.name]
        if is_told:
            self.aliases_are_given()

    @precondition(lambda self: sum(not unit.retired for unit in self.source.units) > 2)
    @rule(unit=PICK)
    def a_unit_retires(self, unit):
        self.source.units[unit % len(self.source.units)].retired = self.source.today
        self.change(self.source.today)

    @precondition(lambda self: self.untold)
    @rule()
    def aliases_are_given(self):
        self.aliases, self.untold = self.aliases | self.untold, {}
        self.configure()
        self.ingest()

    @rule(back=st.integers(0, 80), slip=st.sampled_from(["", "", "meter", "orders"]))
    def an_export_comes(self, back, slip=""):
        """It reaches back to all that the store does not know yet, and may overlap the rest."""
        since = max(min([*self.unsettled(), self.source.today]) - 1 - back, 0)
        rows, number = self.source.rows(since, *self.layout), next(self.tick)
        if slip == "meter":
            rows.loc[rows.index[rows["event"] == "end"][0], "age"] *= 10
        elif slip == "orders":  # from a test system: some are missing, and the others doubled
            orders = rows[rows["event"] == "failure"]
            invented = orders.iloc[1:].assign(cost=1)
            invented = invented.assign(id=invented["id"] + "x") if "id" in rows else invented
            rows = pd.concat([rows.drop(orders.index[:1]), invented])
        days = range(since + 1, self.source.today + 1)
        self.exports.append(Export(f"{number}.csv", days, number, bool(slip)))
        path = self.site.drop(f"{number}.csv", rows.to_csv(index=False) + "\n" * number)
        self.ingest()
        path.unlink()

    @precondition(lambda self: len(self.exports) > 1)
    @rule(export=PICK)
    def an_export_is_withdrawn(self, export):
        self.withdraw(self.exports[export % len(self.exports)])

    def withdraw(self, export):
        self.exports.remove(export)
        with writing(self.site.store) as store:
            updating.withdraw(store, self.pipeline, [export.name])
        self.check()

    def change(self, *days):
        self.source.changed |= dict.fromkeys(days, next(self.tick))

    def unsettled(self):
        """The days of which no true export has told since they changed."""
        told = {day: e.made for e in self.exports if not e.is_false for day in e.days}
        return [day for day, when in self.source.changed.items() if told.get(day, 0) < when]

    def configure(self):
        keys = {"exports": self.kind, "assume": ["deletions"], "aliases": self.aliases}
        self.site.configure(f"[input]\n{as_keys(keys)}\n")
        self.pipeline = Pipeline.read(self.site.toml)

    def ingest(self):
        with writing(self.site.store, create=True) as store:
            assert not updating.ingest(store, self.pipeline, [], replace=False).refused
        self.check()

    def check(self):
        if self.unsettled() or self.untold or any(each.is_false for each in self.exports):
            return
        with writing(self.site.store) as store:
            stored = Ledger.load(store, self.pipeline).built()
        truth = read_log(self.source.rows(0, *self.layout))
        assert stored.retired == truth.retired
        assert not stored.held_back
        for table in ("events", "units"):
            pd.testing.assert_frame_equal(getattr(stored, table), getattr(truth, table))
        assert sorted(stored.costs.values.tolist()) == sorted(truth.costs.values.tolist())


@pytest.mark.filterwarnings("ignore::prognostics.errors.PrognosticsWarning")
@pytest.mark.parametrize(
    ("exports", "is_dated", "has_ids"),
    first_and_studies(
        ("complete", True, True),
        ("complete", False, False),
        ("partial", True, False),
        ("partial", False, True),
    ),
)
def test_the_store_holds_what_one_reading_of_the_truth_gives(exports, is_dated, has_ids):
    run_state_machine_as_test(
        lambda: History(exports, is_dated, has_ids),
        settings=settings(
            max_examples=LONG or 3,
            stateful_step_count=20 if LONG else 8,
            phases=[Phase.generate],  # shrinking a history takes many minutes
            suppress_health_check=list(HealthCheck),
        ),
    )
