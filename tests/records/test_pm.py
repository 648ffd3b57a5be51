"""The pm event: read from files and mappings, kept through merges, and never a failure."""

import pandas as pd
import pytest

import prognostics as pg
from prognostics.failures.data.histories import Histories
from tests.records.samples import ages

ORDERS = "unit,age,type\nA,10,CM\nA,20,PM\nA,30,CM\nA,40,wash\n"


@pytest.mark.parametrize("word", ["pm", "PM", "Preventive", "preventive maintenance", "예방정비"])
def test_the_usual_words_need_no_mapping(read, word):
    log = read(f"unit,age,event\nA,10,failure\nA,20,{word}\nA,30,end\n")
    assert (ages(log, "A"), ages(log, "A", "pm"), log.account.used) == ([10], [20], 3)


@pytest.mark.parametrize(
    ("events", "failures", "pms"),
    [
        ({"CM": "failure", "wash": "pm"}, [10, 30], [20, 40]),
        ({"CM": "failure", "PM": "ignore", "wash": "ignore"}, [10, 30], []),
        ({"CM": "failure", "*": "ignore"}, [10, 30], []),
        ({"CM": "failure", "*": "pm"}, [10, 30], [20, 40]),
        ({"*": "failure"}, [10, 30, 40], [20]),
    ],
)
def test_mappings_overrule_the_usual_words_but_never_make_a_failure_of_the_rest(
    read, events, failures, pms
):
    log = read(ORDERS, events=events)
    assert (ages(log, "A"), ages(log, "A", "pm"), ages(log, "A", "end")) == (failures, pms, [40])


def test_several_orders_of_one_visit_are_one_pm_after_its_repair(read):
    log = read("unit,age,event\nA,9,overhaul\nA,9,pm\nA,9,pm\nA,9,failure\nA,12,end\n")
    assert list(log.events["event"]) == ["failure", "pm", "overhaul", "end"]
    assert (log.account.used, log.account.merged) == (4, 1)


def test_a_pm_after_the_end_is_a_bad_row(refusal):
    assert "the pm at age 50 comes after the end" in refusal("unit,age,event\nA,40,end\nA,50,pm\n")


def test_a_pm_is_read_once_and_corrected_by_its_order(read, saved):
    first = read("id,unit,age,event\n1,A,10,failure\n2,A,20,pm\n3,A,30,pm\n")
    later = first.extended(saved("id,unit,age,event\n2,A,22,pm\n3,A,30,pm\n4,A,40,pm\n"))
    assert (ages(later, "A"), ages(later, "A", "pm")) == ([10], [22, 30, 40])


def test_a_pm_of_one_subsystem_stays_in_its_group(read):
    rows = "A,5,failure,pump\nA,6,failure,fan\nA,7,pm,pump\nA,8,pm,\nA,8,pm,fan\nA,9,end,\n"
    log = read(f"unit,age,event,part\n{rows}", group="part")
    found = {name: ages(part, "A", "pm") for name, part in {**log.split(), "all": log}.items()}
    assert found == {"fan": [8], "pump": [7, 8], "all": [8]}


def test_histories_keep_their_pms_when_cut_and_taken_apart():
    rows = [("A", 5, "pm"), ("A", 10, "overhaul"), ("A", 13, "pm"), ("A", 20, "end")]
    rows += [("B", 4, "pm"), ("B", 8, "pm"), ("B", 9, "end")]
    whole = Histories.from_log(pg.read_log(pd.DataFrame(rows, columns=["unit", "age", "event"])))

    def pms(histories):
        return list(zip(histories.pm_history.tolist(), histories.pm_age.tolist(), strict=True))

    assert pms(whole) == [(0, 5), (1, 3), (2, 4), (2, 8)]
    assert pms(whole.until(4.0)) == [(1, 3), (2, 4)]
    assert pms(whole.of_units(range(1, 2))) == pms(whole.of_units([1])) == [(0, 4), (0, 8)]


def test_readings_keep_their_pms(saved):
    found = pg.read_readings(saved("unit,age,value,event\nA,1,2,\nA,2,,pm\nA,3,4,\n"))
    assert (len(found.values), found.account.ignored) == (2, 0)
    assert found.pms.to_numpy().tolist() == [["A", 2]]
