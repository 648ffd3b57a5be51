"""Updates against one fresh fit to the same records."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.pipeline import publishing
from tests.conftest import first_and_studies
from tests.pipeline.sites import export, fleet, history, rows

FAMILIES = {
    "plp": {"beta": 2.2, "theta": 2400},
    "mplp": {"beta": 2.2, "theta": 1600, "k": 2.5},
    "splp": {"beta1": 0.5, "theta1": 300, "beta2": 4.0, "theta2": 4000},
}
MONTH = 150


def assert_equals_fresh_fit(site, log, model="plp", pooling="partial"):
    """Within four standard errors of the difference, for 500 effective draws on each side."""
    fresh = pg.fit(
        log, model, pooling=pooling, seed=77, reference_age=site.summary()["reference_age"]
    )
    expected, error = fresh.summary(), 4 * np.sqrt(2 / 500)
    found = pd.DataFrame(site.summary()["parameters"]).T.loc[expected.index]
    spread = (expected["q95"] - expected["q05"]) / 3.29
    assert ((found["q50"] - expected["q50"]).abs() < 1.25 * error * spread).all()
    assert np.allclose(found["q95"] - found["q05"], 3.29 * spread, rtol=0.2)

    plan = pg.schedule(fresh, min_mtbf=220, lookahead=500).set_index("unit")
    ours = site.schedule().loc[plan.index]
    assert list(ours["failures"]) == list(plan["failures"])
    assert np.allclose(ours["expected_failures"], plan["expected_failures"], rtol=0.06)
    # Where the fresh fit's own law of the limit age puts each updated median.
    life = fresh.residual_life(min_mtbf=220).of(list(plan.index))
    ranks = (life.times <= (ours["limit_age"] - ours["age"]).to_numpy()[:, None]).mean(axis=1)
    assert np.abs(ranks - 0.5).max() < error / 2
    clear = ours["commitment"].isna() & ((plan["reliability"] - 0.9).abs() > 0.04)
    clear &= (life.cdf(0) - 0.5).abs() > 0.06
    assert list(ours["decision"][clear]) == list(plan["decision"][clear])


@pytest.mark.parametrize("family", first_and_studies(*FAMILIES))
def test_24_monthly_updates_equal_one_fresh_fit(site, family, monkeypatch):
    log = fleet(family, units=15, **FAMILIES[family])
    site.edit('"plp"', f'"{family}"')
    with monkeypatch.context() as quicker:  # only the last run's files are looked at
        quicker.setattr(publishing, "write_outputs", lambda *_, **__: {})
        for month in range(25):
            since = (25 - month) * MONTH if month else np.inf
            site.drop(f"{month:02d}.csv", export(log, since, (24 - month) * MONTH))
            site.run("update")
    site.run("update")

    methods = [run["method"] for run in site.json("history")["runs"]]
    assert len(methods) == 25
    assert methods.count("refit") <= 2
    assert {"reweighted", "rejuvenated"} <= set(methods)
    assert_equals_fresh_fit(site, log, family)


def test_a_batch_that_contradicts_the_past_is_refitted(running):
    early = fleet(units=60, seed=5, beta=0.6, theta=200).assign(unit=lambda t: "N" + t["unit"])
    running.drop("other.csv", early)
    assert "moved the posterior too far" in running.run("update").out
    assert running.summary()["method"] == "refit"
    assert running.summary()["parameters"]["beta"]["q95"] < 1


def test_new_units_late_records_and_corrections_equal_a_fresh_fit(running, log):
    orders = "unit,age,event,id\n"
    running.drop("new.csv", f"{orders}N,900,failure,W1\nN,5000,end,\nU01,50,failure,W2\n")
    running.run("update")
    running.drop("fix.csv", f"{orders}N,4100,failure,W1\nU01,3050,failure,W2\n")
    assert running.json("update")["method"] == "reweighted"
    extra = pd.DataFrame(
        [("N", 4100, "failure"), ("N", 5000, "end"), ("U01", 3050, "failure")], columns=log.columns
    )
    assert_equals_fresh_fit(running, pd.concat([history(log, 600), extra]))


def test_a_changed_model_is_fitted_afresh_and_a_changed_limit_is_not(running, log):
    running.edit("min_mtbf = 220", "min_mtbf = 220.0 # the same")
    assert not running.json("update")["updated"]
    running.edit("lookahead = 500", "lookahead = 500\nhorizon = 500")
    assert running.json("update")["method"] == "reweighted"
    running.edit('"partial"', '"complete"')
    assert "afresh: the configuration changed" in running.run("update").out
    assert_equals_fresh_fit(running, history(log, 600), pooling="complete")


def test_units_fitted_alone_are_carried_forward_and_joined_by_new_ones(site):
    log = fleet(units=3, beta=2.2, theta=1500)
    site.edit('"partial"', '"none"')
    site.drop("a.csv", history(log[log["unit"] != "U1"], 100))
    site.run("update")
    site.drop("b.csv", export(log[log["unit"] != "U1"], 100, 0))
    assert site.json("update")["method"] == "reweighted"
    site.drop("c.csv", log[log["unit"] == "U1"])
    assert "unit U1 is new" in site.run("update").out
    assert_equals_fresh_fit(site, log, pooling="none")


def test_the_written_posterior_goes_on_in_python(running):
    fit = pg.load_fit(running.out / "posterior.nc")
    path = running.drop("more.csv", rows(("NEW", 3000, "failure"), ("NEW", 4000, "end")))
    running.run("update")
    in_python = fit.update(path).summary()
    assert in_python.loc["beta"].to_dict() == pytest.approx(running.summary()["parameters"]["beta"])
