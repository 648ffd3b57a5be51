"""Groups and covariates."""

from dataclasses import replace

from prognostics.records.log import read_log
from tests.records.samples import ages, events, noted

SUBSYSTEMS = """\
    unit,age,event,part
    A,10,failure,pump
    A,10,failure,Valve
    A,15,overhaul,pump
    A,20,failure,Valve
    A,30,overhaul,
    A,50,end,
    B,5,failure,valve
    B,8,failure,
    B,40,end,
    """


def test_a_unit_with_no_failure_in_a_group_adds_its_exposure(read):
    log = read(SUBSYSTEMS, group="part", ties="merge")
    parts = log.split()
    assert [part.group for part in parts.values()] == list(parts) == ["(none)", "Valve", "pump"]
    assert events(parts["pump"])[-1] == ("B", 40, "end")
    assert (ages(parts["Valve"], "A"), ages(parts["Valve"], "B")) == ([10, 20], [5])
    overhauls = [ages(part, "A", "overhaul") for part in (parts["pump"], parts["Valve"], log)]
    assert overhauls == [[15, 30], [30], [30]]


def test_a_group_is_extended_with_its_own_rows_only(read, saved):
    pump = read(SUBSYSTEMS, group="part").split()["pump"]
    longer = pump.extended(saved("unit,age,part\nB,45,PUMP\nB,47,Valve\n"))
    assert (longer.group, ages(longer, "B"), ages(longer, "B", "end")) == ("pump", [45], [47])


def test_a_group_without_its_records_takes_in_no_other_group(read, saved):
    pump = read(SUBSYSTEMS, group="part").split()["pump"]
    bare = replace(pump, origin=None)
    assert events(bare.extended(pump)) == events(pump)
    assert events(bare.extended(saved(SUBSYSTEMS), group="part")) == events(pump)
    assert noted(bare.extended(saved("unit,age\nB,45\n")), "taken to be in group 'pump'")


def test_an_ungrouped_log_is_its_own_group(read):
    log = read(SUBSYSTEMS)
    assert log.split() == {"": log}
    assert read_log(log) is log


def test_fleets_hold_only_their_own_units(read, saved):
    in_table = read(
        "unit,age\nA,1\nB,2\n", unit_table=saved("unit,fleet\nA,north\nB,south\n"), group="fleet"
    )
    in_log = read("unit,age,event,fleet\nA,1,end,north\nB,2,end,south\n", group="fleet")
    for log in (in_table, in_log):
        units = {name: list(part.units.index) for name, part in log.split().items()}
        assert units == {"north": ["A"], "south": ["B"]}


def test_covariates_are_numbers_or_text(read):
    text = "unit;age;load;lot\nA;1;1,5;01\nA;2;;\nB;3;2;02\n"
    log = read(text, covariates=["load", "lot"])
    assert log.covariates.to_dict("list") == {"load": [1.5, 2.0], "lot": ["01", "02"]}
