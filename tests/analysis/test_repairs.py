"""What is said of repairs and PM."""

import numpy as np
import pytest

import prognostics as pg
from prognostics.analysis.policy_job import PolicyJob
from prognostics.analysis.repairs import Repairs
from tests.fleets import log_from
from tests.serviced import Truth
from tests.validation.quick_fit import fleet, quick_fit

LOG = log_from(a=[150, ("pm", 200), 330, ("pm", 400), 440, ("end", 600)])


def test_the_failures_that_a_pm_prevents_are_those_of_the_process_run_forward():
    truth = Truth("kijima2", rho=0.1)
    none, two = (np.isfinite(truth.run(600, pms)).sum(axis=1).mean() for pms in ((), (200, 400)))
    found = Repairs.of(truth.as_fit(LOG, draws=400)).to_dict()
    assert found["pm_interval"] == 200
    assert found["failures_prevented_per_pm"]["q50"] == pytest.approx((none - two) / 2, rel=0.04)
    assert "a repair takes 10%" in found["sentences"][0]
    assert "So it pays if it costs less than" in found["sentences"][-1]


def test_under_a_falling_rate_pm_does_harm():
    said = " ".join(Repairs.of(Truth("kijima2", beta=0.5).as_fit(LOG, draws=400)).sentences())
    assert "a younger unit is no better" in said
    assert "does not pay at any price" in said


def test_with_no_pm_and_minimal_repair_nothing_is_said():
    assert Repairs.of(quick_fit(fleet(units=5))) is None
    assert "neither repairs nor the 2 PMs" in Repairs.of(quick_fit(LOG)).sentences()[0]


def test_a_policy_learns_from_the_fleets_records_what_its_fit_did_not():
    log = pg.simulate(beta=2.5, theta=200, units=8, age=999, pm_every=250, ineffective_prob=0.3)
    costs = {"repair_cost": 1, "pm_cost": 1, "replacement_cost": 9, "periods": 6}
    decision = PolicyJob.of({"name": "imperfect-pm", **costs}).solve({"": quick_fit(log)})
    assert "ineffective_prob" in decision.details["parameters"]
