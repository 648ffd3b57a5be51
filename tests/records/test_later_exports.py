"""Deletions, new names and retirements, as `extended` and the store both join them."""

import pandas as pd
import pytest

from prognostics.errors import InputError
from prognostics.records.log import read_log
from prognostics.records.readings import read_readings
from tests.records.test_slips import assert_same, ends, failures, read, row

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.errors.PrognosticsWarning")
LAYOUTS = {"dated": ["id"], "numbered": [], "undated": ["id", "date"], "dates only": ["id", "age"]}


def export(rows, layout="dated"):
    table = pd.DataFrame(rows)
    number = table["unit"] + table["age"].astype(str)
    return table.assign(id=number.where(table["event"] == "failure")).drop(columns=LAYOUTS[layout])


def lacking(log):
    return [note for note in log.notes if "Still counting" in note]


def renamed(table, old="A", new="Z"):
    return table.replace({"unit": {old: new}})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_deleted_order_goes_if_exports_are_complete_and_is_named_if_not(layout):
    first = read_log(export([*failures(), *ends(490)], layout))
    later = export([*failures(), *ends(520)], layout).drop(6)
    complete = first.extended(later, exports="complete")
    assert_same(complete, read_log(later))
    assert complete.account.rows == first.account.rows + len(later)

    partial = first.extended(later)
    assert len(partial.events) == len(complete.events) + 1
    assert "failure" in lacking(partial)[0]
    assert "unit 'B'" in lacking(partial)[0]
    assert 'exports="complete"' in lacking(partial)[0]


def test_a_complete_export_leaves_other_periods_and_other_units_alone():
    first = read(*failures(), *ends(490), exports="complete")
    recent = [each for each in failures() if each["age"] > 2500 and each["unit"] in "AB"]
    log = first.extended(pd.DataFrame([each for each in recent if each["unit"] == "A"]))
    assert_same(log, first)
    assert not lacking(log)


def test_what_a_stray_date_would_sweep_away_is_kept_until_the_user_says():
    first = read(*failures(), *ends(490), exports="complete")
    month = pd.DataFrame([row("A", 20), row("B", 500), *ends(520)])
    assert len(first.extended(month).events) == len(first.events) + 2
    assert "too many to be sure" in lacking(first.extended(month))[0]
    assert first.extended(month, assume="deletions").events.equals(read_log(month).events)


def test_a_first_order_is_removed_only_if_the_export_says_where_it_starts():
    first = read(*failures(), *ends(490), exports="complete")
    later = [*failures()[1:], *ends(520)]
    assert "may lie outside it" in lacking(first.extended(pd.DataFrame(later)))[0]
    later.append(row("A", 0, "start"))
    assert_same(first.extended(pd.DataFrame(later)), read(*later))


def test_a_row_that_is_set_aside_as_bad_is_not_taken_for_deleted(tmp_path):
    first = read(*failures(), *ends(490), exports="complete", rejects=tmp_path / "bad.csv")
    spoilt = pd.DataFrame([*failures(), *ends(490)])
    spoilt.loc[6, "age"] = -1
    assert_same(first.extended(spoilt), first)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (0, 2, 1)])
def test_overlapping_windows_leave_no_gap_in_any_order(order):
    windows = [[row("A", a, "start"), row("A", b, "end")] for a, b in [(0, 9), (5, 20), (12, 30)]]
    log = read(*windows[order[0]])
    for place in order[1:]:
        log = log.extended(pd.DataFrame(windows[place]))
    assert log.windows[["start", "end"]].values.tolist() == [[0, 240]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_new_name_waits_for_its_alias_and_then_counts_once(layout):
    first = read_log(export([*failures(), *ends(490)], layout))
    later = renamed(export([*failures(), row("A", 500), *ends(520)], layout))
    waiting = first.extended(later)
    assert 'aliases={"A": "Z"}' in waiting.held_back[0]
    assert list(waiting.units.index) == list("ABCDEF")
    assert_same(first.extended(later, aliases={"a": "Z"}), read_log(later))
    assert "Z" in first.extended(later, aliases={"Z": "Z"}).units.index


def test_a_rename_shows_in_the_meter_when_exports_do_not_overlap():
    log = read(*failures(), *ends(490))
    for day in (520, 900):  # by the second, its meter is far from where the old name stopped
        log = log.extended(renamed(pd.DataFrame(ends(day))))
        assert "'Z' for 'A'" in log.held_back[0]
        assert "Z" not in log.units.index


@pytest.mark.parametrize("age", [200, 9000])
def test_a_unit_that_takes_the_place_of_another_is_no_rename(age):
    month = pd.DataFrame([*ends(520)[1:], row("A", 520, "end", age=age) | {"unit": "Z"}])
    assert not read(*failures(), *ends(490)).extended(month).held_back


def test_an_order_moved_to_a_new_unit_is_a_correction():
    table = export([*failures(), *ends(490)], "numbered")
    log = read_log(table).extended(renamed(table.iloc[[3]]))
    assert not log.held_back
    assert log.events.query("event == 'failure'")["unit"].value_counts()["Z"] == 1


def test_aliases_follow_a_chain_and_refuse_a_circle():
    table = pd.DataFrame([*failures(), *ends(490)])
    mixed = pd.concat([table[:2], renamed(table[1:3], new="M"), renamed(table[3:])])
    assert_same(read_log(mixed, aliases={"A": "M", "M": "Z"}), read_log(renamed(table)))
    with pytest.raises(InputError, match="back to it"):
        read_log(table, aliases={"A": "B", "B": "a"})


@pytest.mark.parametrize(
    "stated", [{}, {"age": None}, {"date": None}], ids=["both", "date", "meter"]
)
def test_a_retired_unit_is_observed_until_then(stated):
    log = read(*failures(), row("A", 460, "retired", **stated), *ends(490)[1:], as_of="2024-05-05")
    assert (log.retired, log.units.loc["A", "age"]) == (("A",), 8 * 460)
    assert list(log.in_service) == list("BCDEF")
    assert not log.until("2024-01-01").retired


def test_a_retirement_needs_no_time_and_outlasts_a_saved_log():
    log = read_log(pd.DataFrame({"unit": "A", "age": [5, None], "event": ["failure", "Retired"]}))
    assert (log.retired, log.units.loc["A", "age"]) == (("A",), 5)
    assert log.without_origin().extended(pd.DataFrame([row("B", 9)])).retired == ("A",)


def test_only_a_start_brings_a_retired_unit_back():
    log = read(*failures(), row("A", 460, "retired")).extended(pd.DataFrame([row("A", 500)]))
    assert log.retired == ("A",)
    assert any("go on after the retirement" in note for note in log.notes)
    assert not log.extended(pd.DataFrame([row("A", 480, "start", age=8 * 460)])).retired


def test_readings_are_retired_and_deleted_alike():
    table = pd.DataFrame({"unit": list("AAAABB"), "age": [1, 2, 3, 4, 1, 2], "value": range(6)})
    later = pd.concat([table.drop(1), pd.DataFrame([{"unit": "B", "age": 3, "event": "retired"}])])
    readings = read_readings(table, exports="complete").extended(later)
    assert readings.values["value"].tolist() == [0, 2, 3, 4, 5]
    assert (list(readings.in_service), list(readings.failed)) == (["A"], [])


@pytest.mark.parametrize("last", [9, 10])
def test_units_whose_readings_are_only_much_alike_are_two_units(last):
    first = pd.DataFrame({"unit": "A", "age": range(10), "value": range(10)})
    other = first.assign(unit="B", value=[*range(9), last])
    assert bool(read_readings(first).extended(other).held_back) == (last == 9)


def test_a_retirement_that_is_only_planned_changes_nothing():
    planned = row("A", 20_000, "retired", age=None)
    table = pd.DataFrame({"unit": ["B"], "retired": planned["date"]})
    log = read(*failures(), *ends(490)).extended(pd.DataFrame([planned]), unit_table=table)
    assert not log.retired
    assert_same(log, read(*failures(), *ends(490)))
