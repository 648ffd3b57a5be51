from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics._util.formatting import to_json
from prognostics.policies import Depot, Overhaul

MTBF, COSTS = {"min_mtbf": 55}, {"repair_cost": 1, "overhaul_cost": 15}
either_limit = pytest.mark.parametrize("limit", [MTBF, COSTS], ids=["mtbf", "costs"])


def dated(fit, usage):
    units = fit.records.units.assign(date=pd.Timestamp("2026-01-01"), usage=usage)
    return replace(fit, records=replace(fit.records, units=units))


@either_limit
@pytest.mark.parametrize("bays", [1, 2])
def test_slots_fit_the_depot_and_commitments_stay(fleet, most_at_once, limit, bays):
    schedule = pg.schedule(fleet, **limit)
    before = schedule.copy()
    plan = Depot(bays=bays, visit_length=90).plan(schedule, fleet)
    table = plan.schedule
    assert most_at_once(schedule["overhaul_age"] - schedule["age"], 90) > bays
    assert most_at_once(table["slot_age"] - table["age"], 90) == bays
    assert table["slot_shift"].to_numpy() == pytest.approx(
        table["slot_age"] - table["overhaul_age"]
    )
    assert (table["slot_age"] >= table["age"]).all()

    committed = table[table["decision"] == "commit"]
    kept, moved = (committed[(committed["slot_shift"] == 0) == each] for each in (True, False))
    assert len(kept)
    assert len(moved) == plan.commitments_moved
    for wanted in moved["overhaul_age"] - moved["age"]:
        assert most_at_once([*kept["slot_start"], wanted], 90) > bays
    assert moved["note"].str.contains("other commitments").all()
    pd.testing.assert_frame_equal(schedule, before)
    assert table.attrs == schedule.attrs | {"visit_length": 90}


@either_limit
def test_a_depot_with_room_moves_nothing(fleet, limit):
    plan = Depot(bays=14, visit_length=90).plan(pg.schedule(fleet, **limit), fleet)
    assert plan.schedule["slot_age"].to_numpy() == pytest.approx(plan.schedule["overhaul_age"])
    assert (plan.extra_cost or 0, plan.extra_time_past_limit) == (0, 0)
    assert str(plan).endswith("no visit has to move.")


def test_the_extra_cost_is_that_of_the_longer_or_shorter_cycles(fleet):
    plan = Depot(bays=1, visit_length=90).plan(pg.schedule(fleet, **COSTS), fleet)
    policy = Overhaul(**COSTS)
    best = policy.optimize(fleet).cost_rate

    def excess(ages):
        return np.array([(policy.cost(age, fleet).mean() - best) * age for age in ages])

    table = plan.schedule
    expected = (excess(table["slot_age"]) - excess(table["overhaul_age"])).clip(min=0)
    assert plan.extra_cost == pytest.approx(expected.sum(), rel=0.04)
    assert table["slot_extra_cost"].sum() == pytest.approx(plan.extra_cost)


def test_the_risk_is_that_of_the_residual_lives(fleet):
    plan = Depot(bays=1, visit_length=90).plan(pg.schedule(fleet, **MTBF), fleet)
    late = plan.schedule.query("slot_shift > 0")
    lives = fleet.residual_life(**MTBF).draws.loc[late["unit"]].to_numpy()
    wanted, slot = (
        (late[n] - late["age"]).to_numpy()[:, None] for n in ("overhaul_age", "slot_age")
    )
    past = (slot - np.maximum(lives, wanted)).clip(min=0).mean(axis=1).sum()
    assert plan.extra_time_past_limit == pytest.approx(past, rel=0.005)
    passing = ((wanted < lives) & (lives <= slot)).mean(axis=1).sum()
    assert plan.extra_units_past_limit == pytest.approx(passing, abs=0.05)
    assert plan.extra_cost is None


def test_with_costs_the_most_worn_of_the_overdue_go_first(fleet):
    schedule = pg.schedule(fleet, repair_cost=1, overhaul_cost=0.1)
    assert set(schedule["decision"]) == {"overdue"}
    table = Depot(bays=1, visit_length=10).plan(schedule, fleet).schedule
    assert table.sort_values("slot_start")["age"].is_monotonic_decreasing


def test_the_oldest_commitment_has_the_first_claim(fleet):
    schedule, depot = pg.schedule(fleet, **MTBF, lookahead=900), Depot(bays=1, visit_length=200)
    loser = depot.plan(schedule, fleet).schedule.query("decision == 'commit' and slot_shift != 0")
    unit = loser["unit"].iloc[-1]
    later = schedule["unit"][schedule["unit"] != unit]
    table = depot.plan(schedule, fleet, standing=[unit, *later]).schedule
    assert table.set_index("unit")["slot_shift"][unit] == 0


def test_dated_visits_are_in_days_at_each_units_usage(fleet, most_at_once):
    usage = np.append(np.nan, np.linspace(2, 9, 13))
    fit = dated(fleet, usage)
    plan = Depot(bays=1, visit_length=21).plan(pg.schedule(fit, **MTBF), fit)
    table = plan.schedule.set_index("unit").loc[fit.records.units.index]
    days = (table["slot_date"] - pd.Timestamp("2026-01-01")).dt.days
    assert plan.in_days
    assert most_at_once(days, 21) == 1
    run = (table["slot_age"] - table["age"]) / np.nan_to_num(usage, nan=5.5)
    assert run.to_numpy() == pytest.approx(days, abs=1)
    assert "median usage" in table["note"].iloc[0]
    unmoved = table.iloc[1:].query("slot_shift == 0")
    assert list(unmoved["slot_date"]) == list(unmoved["overhaul_date"]) != []


def test_groups_share_the_bays(fleet, most_at_once):
    groups = dict.fromkeys(["engine", "pump"], (pg.schedule(fleet, **COSTS), fleet))
    plan = Depot(bays=2, visit_length=50).plan_groups(groups, standing=[("pump", "U01")])
    assert list(plan.schedule["group"]) == ["engine"] * 14 + ["pump"] * 14
    assert most_at_once(plan.schedule["slot_start"], 50) == 2


@either_limit
@pytest.mark.filterwarnings("error")
def test_a_fleet_with_no_visit_due_gets_empty_slots(fleet, limit):
    schedule = pg.schedule(fleet, **limit).assign(decision="no_wear_out", overhaul_age=np.nan)
    plan = Depot(bays=1, visit_length=5).plan(schedule, fleet)
    assert plan.schedule["slot_age"].isna().all()
    assert '"visits": 0' in to_json(plan.to_dict())


def test_mistakes_get_a_clear_error(fleet):
    with pytest.raises(pg.InputError, match="bays must be a whole number"):
        Depot(bays=0, visit_length=5)
    with pytest.raises(pg.InputError, match="visit_length must be"):
        Depot(bays=1, visit_length=-5)
    with pytest.raises(pg.InputError, match="need a schedule with a depot limit"):
        Depot(bays=1, visit_length=5).plan(pg.schedule(fleet), fleet)
