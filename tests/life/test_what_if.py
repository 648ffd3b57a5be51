"""Units' own prices, and other usage, through the schedule and the outlook."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from tests.conftest import first_and_studies
from tests.validation.quick_fit import fleet, quick_fit

OWN = pd.DataFrame({"unit": ["U01", "U02"], "repair_cost": [4, None], "overhaul_cost": [None, 2.5]})
PROCESSES = [
    {},
    {"pooling": "drifting"},
    {"repair_effect": "kijima1"},
    {"repair_effect": "renewal"},
]


@pytest.mark.parametrize("request_", PROCESSES)
@pytest.mark.parametrize("discount_rate", first_and_studies(None, 0.1))
def test_a_unit_at_its_own_prices_is_due_as_if_all_had_those(request_, discount_rate):
    renews = request_.get("repair_effect") == "renewal"
    table = fleet(units=10, beta=3, **(request_ if renews else {}), theta=100 if renews else 300)
    scale = 0.05 if renews else 1  # a planned replacement must cost less than a failure
    prices = OWN.assign(overhaul_cost=scale * OWN["overhaul_cost"])
    plain, priced = (
        quick_fit(pg.read_log(table, usage=1, unit_table=each), **request_)
        for each in (None, prices)
    )

    def ages(fit, overhaul_cost):
        costs = {"repair_cost": 1, "overhaul_cost": scale * overhaul_cost}
        return pg.schedule(fit, **costs, discount_rate=discount_rate).set_index("unit")["limit_age"]

    own, usual, cheap = ages(priced, 10), ages(plain, 10), ages(plain, 2.5)
    assert own[["U01", "U02"]].tolist() == pytest.approx(cheap[["U01", "U02"]].tolist(), rel=0.02)
    assert own["U03"] == pytest.approx(usual["U03"], rel=0.02)
    assert not np.allclose(usual[["U01", "U02"]], cheap[["U01", "U02"]], rtol=0.021)


def test_own_prices_make_a_limit_and_price_the_outlook():
    units = pd.DataFrame(
        {"unit": ["U1", "U2", "U3"], "repair_cost": [1, 1, 10], "overhaul_cost": [1e6, 1e6, 3]}
    )
    fit = quick_fit(
        pg.read_log(fleet(units=3, cv=0, age=1000, theta=150), unit_table=units), pooling="complete"
    )
    plan = pg.schedule(fit)
    assert plan.set_index("unit")["decision"].to_dict() == {
        "U3": "overdue",
        "U1": "monitor",
        "U2": "monitor",
    }
    idle = pg.outlook(fit, plan.assign(overhaul_age=np.nan), step=50, steps=1).total
    assert idle["cost_mean"] == pytest.approx(4 * idle["failures_mean"], rel=1e-3)
    planned = pg.outlook(fit, plan, step=1, steps=1).total
    assert planned["cost_mean"] == pytest.approx(3 + planned["failures_mean"], rel=0.01)


@pytest.mark.parametrize("cell", ["0", "-5", "dear"])
def test_a_price_that_is_none_is_refused(cell):
    with pytest.raises(pg.InputError, match=r"overhaul_cost.*price of one job"):
        pg.read_log(fleet(), unit_table=pd.DataFrame({"unit": ["U01"], "overhaul_cost": [cell]}))


def test_a_part_has_its_groups_price_and_a_kind_of_unit_its_own():
    table, options = fleet(units=2), {"group": "kind", "group_table": {"a": {"overhaul_cost": 7}}}
    units = pd.DataFrame({"unit": ["U1", "U2"], "overhaul_cost": [1, 2]})
    parts = pg.read_log(
        table.assign(kind=np.resize(["a", "b"], len(table))), unit_table=units, **options
    )
    kinds = pg.read_log(table, unit_table=units.assign(kind=["a", "b"]), **options)
    assert parts.split()["a"].own_prices("overhaul") is None
    assert parts.split()["b"].own_prices("overhaul").tolist() == [1, 2]
    assert kinds.split()["a"].own_prices("overhaul").tolist() == [1]


def test_more_usage_brings_dates_forward_from_today_and_leaves_the_past():
    table = fleet(usage=1, as_of="2026-06-30", season=3, theta=150)
    stale = (table["unit"] == "U01") & (table["date"] > "2026-03-31")
    fit = quick_fit(pg.read_log(table[~stale]), calendar="auto")
    faster, today = fit.with_usage_factor(2), pd.Timestamp("2026-06-30")
    usual, sooner = (
        pg.schedule(f, min_mtbf=3).set_index("unit").sort_index() for f in (fit, faster)
    )
    assert sooner["overhaul_age"].tolist() == pytest.approx(
        usual["overhaul_age"].tolist(), nan_ok=True
    )
    days = [(each["overhaul_date"] - today).dt.days.dropna() for each in (usual, sooner)]
    assert days[0]["U01"] > 100
    assert days[1].to_numpy() == pytest.approx(days[0] / 2, abs=1)
    slow, fast = (pg.outlook(each) for each in (fit, faster))
    assert fast.just_past["failures"] == slow.just_past["failures"]
    # The season keeps to the calendar, however fast the meters run.
    assert fast.table["failures_mean"].head(10).idxmax() in (6, 7, 8)
    assert fast.table["failures_mean"][0] == pytest.approx(
        2 * slow.table["failures_mean"][0], rel=0.05
    )


@pytest.mark.parametrize(("factor", "words"), [(2, "no usage"), (0, "between"), (120, "between")])
def test_a_usage_factor_must_have_a_usage_and_be_a_factor(factor, words):
    with pytest.raises(pg.InputError, match=words):
        quick_fit(fleet()).with_usage_factor(factor)
