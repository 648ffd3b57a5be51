from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.costly_fleets import OLDEST, SHAPES, TODAY, CostlyFleet
from prognostics.depot.outlook import Outlook
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
LINEAR = CostlyFleet(SHAPES["linear"], units=60)
A_YEAR_AGO = TODAY - pd.DateOffset(years=1) + pd.Timedelta(days=1)


def steady(table, **options):
    return quick_fit(pg.read_log(table, **options), "hpp", pooling="complete")


def services(table, cost=200.0, event="pm"):
    """One for each unit in every 30 days."""
    rows = []
    for unit, own in table.groupby("unit"):
        dates = pd.date_range(own["date"].min(), TODAY, freq="30D")
        hours = np.interp(
            dates.as_unit("s").asi8, own["date"].dt.as_unit("s").astype(int), own["hours"]
        )
        rows.append(pd.DataFrame({"unit": unit, "hours": hours, "date": dates, "cost": cost}))
    return pd.concat(rows).assign(event=event)


@pytest.fixture(scope="module")
def table():
    return LINEAR.table(1)


@pytest.fixture(scope="module")
def fit(table):
    return steady(table)


def test_failures_ahead_are_priced_at_their_ages():
    table = replace(LINEAR, units=300).table(1)
    total, ages = pg.outlook(steady(table)).total, table.query("event == 'end'")["hours"] + 4300
    each = total["cost_mean"] / total["failures_mean"]
    assert each == pytest.approx(1000 * SHAPES["linear"](ages).mean(), rel=0.06)
    assert each > 1.4 * table["cost"].mean()


def test_an_overhaul_makes_the_failures_after_it_cheap(fit):
    plan = pg.schedule(fit, overhaul_cost=1.0).assign(overhaul_date=TODAY)
    total = pg.outlook(fit, plan.assign(overhaul_age=plan["age"])).total
    assert total["cost_mean"] / total["failures_mean"] == pytest.approx(1000, rel=0.15)


def test_a_stated_cost_overrules_the_records(fit):
    plan = pg.schedule(fit, repair_cost=700, overhaul_cost=20_000)
    total = pg.outlook(fit, plan).total
    assert plan["overhaul_age"].isna().all()
    assert total["cost_mean"] == pytest.approx(700 * total["failures_mean"])
    assert total["cost_q95"] == pytest.approx(700 * total["failures_q95"])


@pytest.mark.parametrize("ages", ["meter", "calendar", "usage", "undated"])
def test_the_availability_is_that_of_a_unit_that_does_not_fail_while_down(ages):
    """A unit is up 1,500 hours and down 300, on average."""
    table = CostlyFleet(downtime=300, units=150, spread=0.3).table(2)
    options = {"usage": 24} if ages == "usage" else {}
    if ages == "calendar":
        born = table.groupby("unit")["date"].transform("first") - pd.to_timedelta(
            table.groupby("unit")["hours"].transform("first"), "h"
        )
        table = table.drop(columns="hours").assign(in_service=born)
    elif ages != "meter":
        table = table.drop(columns="date")
    total = pg.outlook(steady(table, **options)).total
    assert total["availability_mean"] == pytest.approx(1500 / 1800, abs=0.005)
    assert total["availability_q05"] < 1500 / 1800 < total["availability_q95"]


def test_a_lower_usage_is_less_work_and_not_more_downtime(table):
    listing = pd.DataFrame({"unit": table["unit"].unique(), "usage": 12})
    fits = (steady(each, unit_table=listing) for each in (table, table.drop(columns="downtime")))
    known, unknown = (pg.outlook(each).total["failures_mean"] for each in fits)
    assert known == pytest.approx(unknown, rel=0.02)


def test_longer_outages_leave_less_time_to_fail():
    fleet = CostlyFleet(downtime_by_age=SHAPES["linear"], downtime=150, units=200, spread=0.3)
    total, up = pg.outlook(steady(table := fleet.table(3))).total, fleet.availability_ahead(table)
    assert total["availability_mean"] == pytest.approx(up, abs=0.01)
    assert total["failures_mean"] == pytest.approx(200 * 8766 * up / 1500, rel=0.03)


def test_with_no_way_from_age_to_time_there_is_downtime_and_no_availability(table):
    outlook = pg.outlook(steady(table.drop(columns="date").rename(columns={"hours": "age"})))
    assert outlook.total["downtime_mean"] > 0
    assert outlook.to_dict()["outlook"]["availability"] is None
    assert "no_availability" in {each.code for each in outlook.notices}


def test_depot_visits_count_against_the_availability(fit):
    plan = pg.schedule(fit, overhaul_cost=LINEAR.overhaul_cost(0.9 * OLDEST))
    assert "no_visit_length" in {each.code for each in pg.outlook(fit, plan).notices}
    outlook = pg.outlook(fit, pg.policies.Depot(bays=9, visit_length=40).plan(plan, fit).schedule)
    days = (outlook.periods.edges[-1] - outlook.visits["date"]).dt.days.clip(upper=39) + 1
    lost = outlook.total["downtime_mean"] + 24 * days.sum()
    assert len(days) > 9
    assert outlook.total["availability_mean"] == pytest.approx(1 - lost / (60 * 8760), abs=2e-4)


def test_with_no_dates_a_visit_is_so_many_hours_of_age(table):
    fit = steady(table.drop(columns="date"))
    plan = pg.schedule(fit, overhaul_cost=LINEAR.overhaul_cost(0.9 * OLDEST))
    slots = pg.policies.Depot(bays=9, visit_length=500).plan(plan, fit).schedule
    total = pg.outlook(fit, slots, step=2000).total
    lost = total["downtime_mean"] + 500 * total["visits"]
    assert total["visits"] > 5
    assert total["availability_mean"] == pytest.approx(60 * 8000 / (60 * 8000 + lost))


def test_a_unit_that_is_still_down_loses_more_hours_at_once(table):
    timed = table.assign(restored=table["date"] + pd.to_timedelta(table["downtime"], "h"))
    timed = timed.drop(columns="downtime")
    last = timed.query("event == 'failure'").groupby("unit")["date"].idxmax()
    recent = last[timed["date"][last].to_numpy() > TODAY - pd.Timedelta(days=10)]
    still = timed.assign(restored=timed["restored"].mask(timed.index.isin(recent)))
    closed, open_ = (pg.outlook(steady(each)).table["downtime_mean"] for each in (timed, still))
    assert open_[0] / open_[1] > 1.2 * closed[0] / closed[1]


@pytest.mark.parametrize("dated", [True, False])
def test_the_budget_adds_the_pms_and_the_other_orders(table, dated):
    orders = pd.concat([table, services(table), services(table, 50.0, "wash")])
    orders = orders if dated else orders.drop(columns="date")
    fit = steady(orders, events={"wash": "ignore"})
    total = pg.outlook(fit, **({} if dated else {"step": 8530 / 4})).total
    assert total["budget_mean"] - total["cost_mean"] == pytest.approx(60 * 250 * 365 / 30, rel=0.06)
    saved = fit.records.without_origin().extended(orders[-50:], events={"wash": "ignore"})
    assert saved.upkeep["cost"].sum() == fit.records.upkeep["cost"].sum()


def test_the_time_just_past_is_as_the_books_have_it(table):
    orders = pd.concat([table, services(table)])
    outlook, year = pg.outlook(steady(orders)), orders[orders["date"] >= A_YEAR_AGO]
    failed, last = year.query("event == 'failure'"), outlook.just_past
    assert (last["failures"], last["units"]) == (len(failed), pytest.approx(60, abs=0.01))
    assert last["cost"] == pytest.approx(failed["cost"].sum())
    assert last["budget"] == pytest.approx(year["cost"].sum())
    assert last["downtime"] == pytest.approx(failed["downtime"].sum())
    assert last["availability"] == pytest.approx(
        1 - failed["downtime"].sum() / (last["units"] * 8760)
    )
    assert len(outlook.beside_the_past()) == 1


def test_a_large_difference_is_explained(table):
    gone = (table["event"] == "end") & (table["unit"] < "U30")
    fit = steady(table.assign(event=table["event"].mask(gone, "retired")))
    _, cost, downtime = pg.outlook(fit, failure_cost=500).beside_the_past()
    assert "30 units will be in service, against 60.0" in downtime
    past = table.loc[table["date"] >= A_YEAR_AGO, "cost"].mean()
    assert f"a failure is expected to cost 500, against {past:,.0f}" in cost


def test_records_shorter_than_the_outlook_say_so(table):
    outlook = pg.outlook(steady(table, since="2026-01-01"))
    held, why, _ = outlook.beside_the_past()
    assert "The records cover only 50% of that time" in held
    assert "it is for a longer time" in why
    assert outlook.just_past["units"] == pytest.approx(60, abs=0.01)


def test_groups_share_their_units_hours_and_the_orders_of_none(table):
    parts = np.random.default_rng(0).choice(["pump", "engine"], len(table))
    table = table.assign(part=np.where(table["event"] == "failure", parts, ""))
    log = pg.read_log(pd.concat([table, services(table).assign(part="")]), group="part")
    each = [pg.outlook(steady(part)) for part in log.split().values()]
    joined, whole = Outlook.joined(each, log), pg.outlook(steady(replace(log, origin=None)))
    assert all(own.total["budget_mean"] == own.total["cost_mean"] for own in each)
    for name in ("cost", "budget", "availability"):
        assert joined.just_past[name] == pytest.approx(whole.just_past[name])
        assert 1 - joined.total[f"{name}_mean"] == pytest.approx(
            1 - whole.total[f"{name}_mean"], rel=0.05
        )


def test_a_group_with_no_downtime_on_record_is_pointed_out(table):
    part = np.where(table["event"] == "failure", np.where(table.index % 2, "pump", "engine"), "")
    table = table.assign(part=part, downtime=table["downtime"].where(part == "engine"))
    outlook = pg.outlook(steady(pg.read_log(table, group="part").split()["pump"]))
    assert [each.code for each in outlook.notices] == ["downtimes_unusable"]


def test_the_cost_of_the_new_part_after_a_failure_is_the_failures():
    ages = np.random.default_rng(1).uniform(400, 600, 40).cumsum()
    failed = pd.DataFrame({"unit": "A", "age": ages, "event": "failure", "cost": 100.0})
    fit = quick_fit(pd.concat([failed, failed.assign(event="replaced", cost=900.0)]), "plp")
    assert pg.schedule(fit, overhaul_cost=50).attrs["limit"]["repair_cost"] == 1000
