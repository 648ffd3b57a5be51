"""Working days, closed periods, and groups with lengths and limits of their own."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from depot_slot_cases import TODAY, KnownFleet
from hypothesis import given, settings
from hypothesis import strategies as st

import prognostics as pg
from prognostics._util.formatting import to_json
from prognostics.depot.slotting.working_days import week_of
from prognostics.policies import Depot

NAMES = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def wanting(days, decision="monitor", limit="costs"):
    """A schedule and its fit, for units that are due so many days from Thursday 1 January 2026."""
    fleet, days = KnownFleet.drawn(np.random.default_rng(1), len(days)), np.asarray(days)
    units = fleet.records.units
    units["age"], units["date"], units["usage"] = units["due"] - 2.0 * days, TODAY, 2.0
    dates = TODAY + pd.to_timedelta(days, "D")
    return fleet.schedule(limit).assign(decision=decision, overhaul_date=dates), fleet


def days_of(column):
    return list(column.dt.strftime("%a %d"))


@pytest.mark.parametrize(
    ("written", "worked"),
    [
        ("mon-fri", "1111100"),
        ("Mon,Tue,Thu", "1101000"),
        ("sun-thu", "1111001"),
        ("mon-wed, sat", "1110010"),
        ("SATURDAY - Monday", "1000011"),
    ],
)
def test_a_week_is_read_as_written(written, worked):
    assert week_of(written) == [each == "1" for each in worked]


def test_closed_periods_come_in_any_form():
    def closed(given):
        return Depot(bays=1, visit_length=1, closed=given).closed

    day, period = "2026-12-25", "2026-12-24:2027-01-03"
    assert closed(day) == closed(date(2026, 12, 25)) == closed([pd.Timestamp(day)]) == (day,)
    assert closed([period, day]) == closed([(date(2026, 12, 24), "2027-01-03"), [day, day]])
    assert closed(None) == ()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        *[
            ({"working_days": each}, "days of the week")
            for each in ("", "mon-", "t", "weekdays", 5)
        ],
        *[({"closed": [each]}, "must be a day") for each in ("2026", "2026-02-30", "25/12/26", 7)],
        ({"closed": "2026-12-24:2207-01-03"}, "over ten years"),
        ({"closed": "2027-01-03:2026-12-24"}, "ends before it begins"),
        ({"group_visit_lengths": {"pump": 0}}, "length of 'pump' must be a finite number above"),
        ({"group_visit_lengths": {"pump": "x"}}, "length of 'pump' must be a number"),
        ({"group_visit_lengths": ["pump=3"]}, "must map each group"),
    ],
)
def test_mistakes_are_refused_on_construction(terms, message):
    with pytest.raises(pg.InputError, match=message):
        Depot(bays=1, visit_length=5, **terms)


def test_a_depot_must_suit_the_records(fleet):
    with pytest.raises(pg.InputError, match="need records with dates"):
        Depot(bays=1, visit_length=5, closed="2026-12-25").plan(
            pg.schedule(fleet, min_mtbf=55), fleet
        )
    with pytest.raises(pg.InputError, match="over a century"):
        Depot(bays=1, visit_length=1e6).require_suits(True, [])
    depot = Depot(bays=1, visit_length=5, group_visit_lengths={"engine": 9})
    with pytest.raises(pg.InputError, match="records have no groups"):
        depot.plan(*wanting([3]))
    with pytest.raises(pg.InputError, match=r"Unknown group 'engine'\. Did you mean 'engines'"):
        depot.plan_groups({"engines": wanting([3])})
    assert depot.plan_groups({"pump": wanting([3])}, known_groups=["engine"]).visits == 1


@settings(max_examples=25, deadline=None)
@given(
    week=st.sets(st.integers(0, 6), min_size=1),
    closure=st.tuples(st.integers(-5, 40), st.integers(0, 20)),
    days=st.lists(st.integers(0, 50), min_size=1, max_size=6),
    lengths=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    bays=st.integers(1, 3),
    decision=st.sampled_from(["commit", "monitor"]),
)
def test_visits_keep_to_the_calendar_and_the_bays(week, closure, days, lengths, bays, decision):
    shut = pd.date_range(TODAY + pd.Timedelta(days=closure[0]), periods=closure[1] + 1)
    depot = Depot(
        bays=bays,
        visit_length=lengths[0],
        working_days=",".join(NAMES[day] for day in week),
        closed=[(shut[0], shut[-1])],
        group_visit_lengths={"pump": lengths[1]},
    )
    plan = depot.plan_groups({"engine": wanting(days, decision), "pump": wanting(days)})
    held, over_closure = [], 0
    for row in plan.schedule.itertuples():
        stay = pd.date_range(row.slot_date, row.slot_end_date)[:-1]
        worked = stay.day_of_week.isin(week) & ~stay.isin(shut)
        assert worked[[0, -1]].all()
        assert worked.sum() == lengths[row.group == "pump"]
        assert row.slot_start == (row.slot_date - TODAY).days >= 0
        assert row.slot_shift == (row.slot_date - row.overhaul_date).days
        over_closure += (stay.day_of_week.isin(week) & stay.isin(shut)).any()
        held += list(stay)
    assert pd.Series(held).value_counts().max() <= bays
    assert plan.held_over_closures == over_closure


def test_a_unit_keeps_its_bay_over_the_weekend_but_does_not_wait_for_monday():
    depot = Depot(bays=1, visit_length=3, working_days="mon-fri")
    table = depot.plan(*wanting([0, 6], "commit")).schedule
    assert days_of(table["slot_date"]) == ["Thu 01", "Wed 07"]
    assert days_of(table["slot_end_date"]) == ["Tue 06", "Sat 10"]
    assert table["note"].isna().all()
    assert table.columns.get_loc("slot_end_date") == table.columns.get_loc("slot_date") + 1


@pytest.mark.parametrize("length", [1, 0.5])
def test_a_commitment_on_a_closed_day_takes_the_nearest_working_day(length):
    depot = Depot(bays=2, visit_length=length, working_days="mon-fri", closed="2026-01-14")
    plan = depot.plan(*wanting([2, 3, 13], "commit"))
    assert days_of(plan.schedule["slot_date"]) == ["Fri 02", "Mon 05", "Tue 13"]
    assert plan.schedule["note"].str.fullmatch("the depot is closed.*nearest working day").all()
    assert (plan.commitments_on_closed_days, plan.commitments_moved) == (3, 0)
    assert "3 commitments must move from a closed day" in str(plan)


def test_a_visit_over_a_closed_period_is_reported():
    depot = Depot(bays=1, visit_length=4, closed="2026-01-10:2026-01-19")
    plan = depot.plan(*wanting([7], "commit"))
    assert days_of(plan.schedule["slot_end_date"]) == ["Thu 22"]
    assert "over a closed period" in plan.schedule["note"][0]
    assert str(plan).endswith("1 unit will stay in the depot over a closed period.")
    assert '"2026-01-10:2026-01-19"' in to_json(plan.to_dict())


@pytest.mark.parametrize("length", [0.5, 1 / 3, 0.123456])
def test_short_visits_share_a_day(most_at_once, length):
    depot = Depot(bays=1, visit_length=length, working_days="mon-fri")
    table = depot.plan(*wanting([1, 1, 1, 2, 2, 3])).schedule
    assert most_at_once(table["slot_start"], length) == 1
    assert table["slot_date"].dt.day_of_week.max() < 5
    assert table["slot_date"].duplicated().any()


def test_each_group_is_priced_by_its_own_limit():
    cheap, (dear, fleet) = wanting([0]), wanting([0])
    dear.attrs["limit"] = {name: 100 * cost for name, cost in dear.attrs["limit"].items()}
    depot = Depot(bays=1, visit_length=30)
    plan = depot.plan_groups({"cheap": cheap, "dear": (dear, fleet)})
    assert list(plan.schedule["slot_start"]) == [30, 0]
    both_dear = depot.plan_groups(dict.fromkeys("ab", (dear, fleet)))
    assert both_dear.extra_cost == pytest.approx(100 * plan.extra_cost)


def test_money_is_not_weighed_against_time():
    groups = {"engine": wanting([5]), "pump": wanting([5], limit="MTBF")}
    plan = Depot(bays=1, visit_length=3).plan_groups(groups)
    assert plan.extra_cost is None
    assert abs(np.diff(plan.schedule["slot_start"])) == 3


def test_the_same_input_gives_the_same_plan():
    depot = Depot(bays=2, visit_length=4, working_days="mon-fri", group_visit_lengths={"b": 3})
    groups = dict.fromkeys("ab", wanting(np.arange(8) * 2))
    pd.testing.assert_frame_equal(*(depot.plan_groups(groups).schedule for _ in range(2)))
