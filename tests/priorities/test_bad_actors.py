"""Verdicts against the truth of simulated fleets."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from tests.validation.quick_fit import fleet, quick_fit


def judged(table, *model, **request):
    found = pg.bad_actors(quick_fit(table, *model, **request)).set_index("unit")
    return found.assign(effect=pd.Series(table.attrs["effects"]))


def test_units_called_bad_are_above_the_average_and_the_intervals_hold():
    rows = pd.concat(judged(fleet(cv=0.6, units=80, seed=seed)) for seed in range(5))
    bad = rows[rows["verdict"] == "bad"]
    assert len(bad) > 30
    assert (bad["effect"] > 1).mean() >= 0.9
    assert rows["effect"].between(rows["ratio_q05"], rows["ratio_q95"]).mean() == pytest.approx(
        0.9, abs=0.04
    )
    assert rows["worst_tenth_probability"].sum() == pytest.approx(40)


def test_like_units_are_at_worst_unlucky():
    rows = pd.concat(
        judged(fleet(beta=1, theta=20, cv=0, units=80, seed=seed)) for seed in range(5)
    )
    assert set(rows["verdict"]) == {"", "probably unlucky"}
    unlucky = rows[rows["verdict"] != ""]
    assert unlucky["recent_failures"].min() > rows["recent_failures"].median()


def test_the_old_are_worn_and_the_young_that_fail_most_are_not():
    table = fleet(beta=3, cv=0, age=(300, 1200))
    age = pg.read_log(table).units["age"]
    worn = judged(table).query("verdict == 'worn'").index
    assert set(age.nlargest(5).index) <= set(worn) <= set(age.index[age > age.median()])
    assert "worn" not in set(judged(fleet(beta=0.4, theta=1, cv=0, age=(30, 1200)))["verdict"])


def test_a_unit_is_not_bad_for_its_size():
    small, large = fleet(cv=0, seed=1), fleet(cv=0, theta=150, units=6, seed=2)
    table = pd.concat([small.assign(length=1), large.assign(unit="L" + large["unit"], length=4)])
    plain, sized = (pg.bad_actors(quick_fit(pg.read_log(table, size=s))) for s in (None, "length"))
    assert (plain["verdict"] == "bad").sum() >= 5
    assert "bad" not in set(sized["verdict"])


def test_a_unit_whose_repairs_are_dear_is_bad_too():
    table = fleet(beta=1, theta=15, cv=0, units=12)
    cost = np.random.default_rng(0).lognormal(5, 0.3, len(table)) * np.where(
        table["unit"] == "U07", 3, 1
    )
    found = pg.bad_actors(quick_fit(table.assign(cost=cost), "hpp"))
    assert found.query("verdict == 'bad'")["unit"].tolist() == ["U07"]
    assert found["ratio_q50"][0] == pytest.approx(3 / (14 / 12), rel=0.15)


def test_a_parts_ratio_is_of_its_failures_and_not_of_its_hazard():
    table = fleet(beta=3, theta=60, cv=0.8, repair_effect="renewal")
    found = pg.bad_actors(quick_fit(table, repair_effect="renewal"), horizon=600).set_index("unit")
    in_the_long_run = pd.Series(table.attrs["effects"])[found.index] ** (1 / 3)
    assert (found["ratio_q50"] / in_the_long_run).median() == pytest.approx(1, abs=0.08)
    assert found["ratio_q50"].std() == pytest.approx(in_the_long_run.std(), rel=0.25)


@pytest.mark.parametrize(("usage", "span"), [(1, 365.25), (24, 100), (None, 100)])
def test_the_span_is_a_year_where_the_records_reach_that_far(usage, span):
    fit = quick_fit(pg.read_log(fleet(beta=1, theta=20, cv=0), usage=usage), "hpp")
    found = pg.bad_actors(fit, horizon=100)
    assert found["expected_failures"].mean() == pytest.approx(span / 20, rel=0.06)


def test_a_machine_is_the_sum_of_its_parts():
    fits = {"pump": quick_fit(fleet()), "seal": quick_fit(fleet(beta=1, theta=40, cv=0), "hpp")}
    found = pg.bad_actors(fits, repair_cost=10)
    whole, parts = found[:30].set_index("unit"), found[30:]
    assert set(whole["group"]) == {"(all)"}
    assert parts["rank"].tolist() == list(range(1, 61))
    summed = parts.groupby("unit")["excess_cost"].sum()
    assert whole["excess_cost"].to_dict() == pytest.approx(summed.to_dict())
    assert whole["excess_cost"].is_monotonic_decreasing


def test_units_that_were_fitted_alone_have_no_average():
    fit = quick_fit(fleet(theta=100, units=3), pooling="none")
    assert pg.bad_actors(fit)["ratio_q50"].isna().all()
    with pytest.raises(pg.InputError, match="average"):
        pg.worklist(fit, 10, overhaul_cost=1, renewal="replace")
