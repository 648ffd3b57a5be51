import math

import pytest

from prognostics.failures.process import Process
from prognostics.policies import DepotLCC

# A failure costs 4 x 2 x 50 + 300 + 800 = 1,500, and a visit 100 x 3 x 50 + 5,000 = 20,000.
TERMS = {
    "life_years": 20,
    "annual_hours": 1000,
    "repair_hours": 4,
    "repair_crew": 2,
    "wage": 50,
    "repair_materials": 300,
    "opportunity_cost": 800,
    "depot_hours": 100,
    "depot_crew": 3,
    "depot_materials": 5000,
}


def test_simple_growth_matches_a_worked_example():
    found = DepotLCC(**TERMS).optimize(mtbf=100, target_mtbf=200)
    # Every 7 years: an MTBF of (7 x 100 + 13 x 200)/20 = 165, and visits in years 7 and 14.
    assert found.alternatives[6]["life_cycle_cost"] == pytest.approx(20_000 / 165 * 1500 + 40_000)
    assert (found.cycle_years, found.life_cycle_cost) == (10, pytest.approx(220_000))
    assert found.never_cost == pytest.approx(300_000)


def test_duane_growth_matches_a_worked_example():
    # After the first visit at 5 years the MTBF is 100/0.5 x 4^0.5 = 400, so 325 over the life.
    cost = DepotLCC(**TERMS).cost(5, mtbf=100, growth_rate=0.5)
    assert cost == pytest.approx(20_000 / 325 * 1500 + 60_000)


def test_the_papers_omissions_can_be_had():
    policy = DepotLCC(**TERMS, depot_wage=0, opportunity_cost_with_depot=0)
    assert policy.cost(10, mtbf=100, target_mtbf=200) == pytest.approx(20_000 / 150 * 700 + 5000)
    assert policy.cost(math.inf, mtbf=100, target_mtbf=200) == pytest.approx(300_000)


@pytest.mark.parametrize(("life", "target"), [(20, 101), (20, 50), (0.5, 500)])
def test_depot_work_that_gains_little_is_never_done(life, target):
    found = DepotLCC(**TERMS | {"life_years": life}).optimize(mtbf=100, target_mtbf=target)
    assert found.cycle_years == math.inf


def test_a_process_gives_the_mtbf_over_the_life():
    process = Process.from_parameters("plp", beta=2, theta=2000)
    assert DepotLCC(**TERMS).optimize(process, target_mtbf=400).never_cost == pytest.approx(150_000)
