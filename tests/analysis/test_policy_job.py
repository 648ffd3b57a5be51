"""Policies as a pipeline file names them."""

import tomllib
from pathlib import Path

import pytest

from prognostics.analysis.policy_job import PolicyJob
from prognostics.errors import InputError
from prognostics.policies import Overhaul

OVERHAUL = {"name": "overhaul", "repair_cost": 1, "overhaul_cost": 15}


def test_a_table_without_a_model_is_solved_on_the_fleets_fit(fleet):
    request = PolicyJob.of(OVERHAUL | {"current_interval": "never", "for_group": "pump"})
    expected = Overhaul(repair_cost=1, overhaul_cost=15).optimize(fleet).interval
    found = request.solve({"engine": None, "pump": fleet})
    assert request.uses_fleet_fit
    assert (found.interval, found.saving_vs_current) == (expected, 1)
    with pytest.raises(InputError, match="in groups: engine, pump"):
        PolicyJob.of(OVERHAUL).solve({"engine": None, "pump": fleet})


def test_a_decision_far_beyond_the_records_says_so(fleet):
    assert not PolicyJob.of(OVERHAUL).solve({"": fleet}).notes
    dear = PolicyJob.of(OVERHAUL | {"overhaul_cost": 500})
    assert "far beyond the oldest on record" in dear.solve({"": fleet}).notes[0]


def test_different_parts_are_tables_within_the_table():
    table = tomllib.loads("""
        name = "redundancy"
        part_cost = 1
        failure_cost = 10
        inspection_cost = 0.5
        candidates = [
            {base_rate = 0.1, load_exponent = 0.5, count = 2},
            {base_rate = 9, load_exponent = 0, cost = 50},
        ]
    """)
    found = PolicyJob.of(table).solve()
    assert (found.kind_1, found.kind_2) == (2, 0)


def test_paths_are_relative_to_the_pipeline_file():
    request = PolicyJob.of(OVERHAUL | {"records": "log.csv"}, Path("plant"))
    assert (request.records, request.uses_fleet_fit) == (Path("plant/log.csv"), False)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": None}, "needs a name"),
        ({"name": "overhall"}, "Did you mean 'overhaul'"),
        ({"repair_costs": 1}, "Did you mean 'repair_cost'"),
        ({"overhaul_cost": None}, "Give overhaul_cost"),
        ({"repair_cost": "1"}, "repair_cost must be a number"),
        ({"repair_cost": True}, "repair_cost must be a number"),
        ({"shape": 2}, "Give scale"),
        ({"current_interval": 0}, "must be above 0"),
        ({"posterior": "a.nc", "records": "a.csv"}, "not both"),
        ({"model": "plp"}, "only with records"),
        ({"shape": 2, "scale": 9, "records": "a.csv"}, "not both"),
        ({"shape": 2, "scale": 9, "for_group": "pump"}, "for_group needs"),
    ],
)
def test_a_mistake_is_found_before_anything_is_fitted(changes, message):
    with pytest.raises(InputError, match=message):
        PolicyJob.of(OVERHAUL | changes)
