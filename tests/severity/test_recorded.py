import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.life.limit import Limit
from prognostics.life.pricing import priced
from prognostics.severity.books import Books
from prognostics.severity.findings import Findings
from prognostics.severity.recorded import Recorded

ORDERS = """unit,age,event,system,Total cost (USD)
A,100,failure,pump,"$1,200.50"
A,100,failure,pump,300
A,200,failure,engine,0
A,300,failure,engine,(250.50)
B,150,failure,pump,
B,250,failure,engine,USD 750
B,260,failure,engine,tbc
B,400,overhaul,,9000
B,400,overhaul,,1000
B,500,end,,
"""


@pytest.fixture
def orders(tmp_path):
    (path := tmp_path / "orders.csv").write_text(ORDERS)
    return path


def of(log, event="failure"):
    return Recorded.of(log, "cost", event)


def test_credits_are_netted_zeros_kept_blanks_left_out_and_all_counted(orders):
    log = pg.read_log(orders)
    facts = of(log).to_dict()
    assert [facts[name] for name in ("mean", "used", "credits", "zeros", "blanks")] == [
        400,
        5,
        1,
        1,
        2,
    ]
    assert "1 credit netted, 1 zero kept, 2 blanks left out" in of(log).sentence()
    assert any("each failure costs 750 and not 400" in each.text for each in of(log).cautions())
    assert any("held no amount, such as 'tbc'" in note for note in log.notes)
    assert list(log.events) == ["unit", "age", "event"]


def test_the_orders_of_one_job_add_up(orders):
    log = pg.read_log(orders, ties="merge")
    assert list(of(log).amounts) == [1500.5, 0, -250.5, 750]
    assert list(of(log, "overhaul").amounts) == [10_000]


def test_each_group_has_its_own(orders):
    parts = pg.read_log(orders, group="system").split()
    limits = {name: priced(Limit(overhaul_cost=5000), log) for name, log in parts.items()}
    assert {name: each.repair_cost for name, each in limits.items()} == {
        "engine": 166.5,
        "pump": 750.25,
    }


def test_a_row_of_several_failures_shares_its_cost():
    log = pg.read_log(pd.DataFrame({"unit": "A", "age": [5, 9], "count": [3, 1], "cost": [90, 10]}))
    assert list(of(log).amounts) == [30, 30, 30, 10]


@pytest.mark.parametrize("from_a_saved_fit", [False, True])
def test_a_cost_that_is_booked_later_corrects_the_first(from_a_saved_fit):
    first = pd.DataFrame({"unit": "A", "age": [5, 5, 9], "cost": [10, 20, 0]})
    log = pg.read_log(first)
    log = log.without_origin() if from_a_saved_fit else log
    later = log.extended(pd.DataFrame({"unit": "A", "age": [5, 5, 9, 12], "cost": [20, 10, 70, 1]}))
    assert sorted(of(later).amounts) == [1, 10, 20, 70]
    assert later.account.reasons("merged")["replaced by a correction"] == 1
    assert sorted(of(later.extended(first[["unit", "age"]])).amounts) == [1, 10, 20, 70]


def test_an_order_with_several_costs_is_pointed_out():
    rows = {"unit": "A", "age": [5, 5, 9, 9], "work order": [7, 7, 8, 8], "cost": [10, 30, 4, 4]}
    log = pg.read_log(pd.DataFrame(rows))
    assert list(of(log).amounts) == [30, 4]
    assert any("work order '7' has rows with different costs" in note for note in log.notes)


def test_an_unclear_decimal_mark_warns(tmp_path):
    (path := tmp_path / "log.csv").write_text("unit;age;cost\nA;10;1.250\nA;20;900\n")
    with pytest.warns(pg.PrognosticsWarning, match="a thousand times"):
        pg.read_log(path)
    assert list(of(pg.read_log(path, decimal=",")).amounts) == [1250, 900]


@pytest.mark.parametrize(
    ("costs", "message"),
    [(np.nan, "No failure on record has a cost"), (-5, "add up to -10"), (0, "2 zeros")],
)
def test_records_that_give_no_price_say_why(costs, message):
    log = pg.read_log(pd.DataFrame({"unit": "A", "age": [1, 2], "cost": costs}))
    with pytest.raises(pg.InputError, match=f"repair cost too.*{message}"):
        priced(Limit(overhaul_cost=50), log)


def test_a_cost_on_every_line_of_one_order_counts_once_or_is_pointed_out():
    rows = pd.DataFrame({"unit": "A", "age": [5, 5, 5, 9], "order no": [7, 7, 7, 8], "cost": 40})
    log = pg.read_log(rows)
    assert list(of(log).amounts) == [40, 40]
    assert any("'7' has rows with the same cost, which counts once" in note for note in log.notes)
    log = pg.read_log(rows.drop(columns="order no"), ties="merge")
    assert list(of(log).amounts) == [120, 40]
    assert any("cost of 2 failures, 80 in all, repeats" in note for note in log.notes)


def test_the_public_logs_costs_are_those_of_their_columns(field_data, tmp_path):
    machines = of(pg.read_log(field_data / "machine_h.csv"))
    column = pd.read_csv(field_data / "machine_h.csv").query("event == 'failure'")["cost"]
    assert machines.mean == pytest.approx(column.mean(), rel=1e-4)

    path, types = field_data / "excavator_work_orders.csv", {"PM01": "failure", "*": "ignore"}
    log = pg.read_log(path, events=types, rejects=tmp_path / "rejects.csv")
    column = (
        pd.read_csv(path, usecols=["PMType", "Cost"])
        .query("PMType == 'PM01'")["Cost"]
        .astype(float)
    )
    facts = Findings(Books(log).severity("cost"), of(log), log).to_dict()
    assert facts["mean"] == pytest.approx(column.mean(), rel=0.01)
    assert facts["credits"] == (column < 0).sum()
    assert facts["rises_with_age"]
