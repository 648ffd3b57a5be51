"""Mistyped meters and dates, in simulated logs whose right readings are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics.errors import PrognosticsWarning
from prognostics.records.log import read_log

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.errors.PrognosticsWarning")
NEW = pd.Timestamp("2023-01-01")
USAGE = dict(zip("ABCDEF", [8, 10, 6, 12, 9, 7], strict=True))


def row(unit, day, event="failure", **changed):
    when = NEW + pd.Timedelta(days=day)
    return {"unit": unit, "age": USAGE[unit] * day, "date": when, "event": event} | changed


def ends(day):
    return [row(unit, day, "end") for unit in USAGE]


def failures():
    return [row(u, day + 7 * at) for at, u in enumerate(USAGE) for day in (90, 210, 330, 440)]


def read(*rows, **options):
    return read_log(pd.DataFrame(rows), **options)


def assert_same(log, truth):
    pd.testing.assert_frame_equal(log.events, truth.events)
    pd.testing.assert_frame_equal(log.units, truth.units)


@pytest.mark.parametrize("dated", [True, False])
def test_an_extra_digit_in_the_newest_meter_is_held_back_and_named(dated):
    table = pd.DataFrame([*failures(), *ends(512)]).drop(columns=[] if dated else ["date"])
    table.loc[24, "age"] *= 10
    with pytest.warns(PrognosticsWarning, match=r"unit 'A' at 40960.*line 25"):
        log = read_log(table)
    assert_same(log, read_log(table.drop(24)))
    assert log.account.rows == len(table)
    assert read_log(table, assume="true-meters").units.loc["A", "age"] == 40960


@pytest.mark.parametrize("event", ["failure", "end"])
@pytest.mark.parametrize("typed", [40960, 409, 4960], ids=["a digit more", "one less", "swapped"])
def test_later_readings_settle_a_slip_as_if_it_had_been_typed_right(event, typed):
    first = read(*failures(), *ends(490))
    log = first.extended(pd.DataFrame([row("A", 512, event, age=typed)]))
    assert bool(log.held_back) == (typed != 4960)  # which could be true, until the next comes
    for day in (540, 570):
        log = log.extended(pd.DataFrame(ends(day)))
    assert not log.held_back
    assert_same(log, read(*failures(), *[row("A", 512)] * (event == "failure"), *ends(570)))


@pytest.mark.parametrize("slip", [{"age": 40960}, {"date": pd.Timestamp("2094-05-27")}])
def test_the_corrected_row_settles_it_even_with_no_order_number(slip):
    log = read(*failures(), row("A", 512, **slip))
    assert log.held_back
    log = log.extended(pd.DataFrame([row("A", 512)]))
    assert not log.held_back
    assert_same(log, read(*failures(), row("A", 512)))


@pytest.mark.parametrize(("slip", "stands"), [(4960, False), (409, False), (4096, True)])
def test_without_dates_a_lower_meter_in_a_later_export_settles_a_small_slip(slip, stands):
    def undated(*rows):
        return pd.DataFrame(rows).drop(columns="date")

    log = read_log(undated(*failures(), *ends(490)))
    log = log.extended(undated(row("A", 512, "end", age=slip), *ends(512)[1:]))
    assert (log.units.loc["A", "age"] == 4096) == stands
    assert log.extended(undated(*ends(490))).units.equals(log.units)  # an older one, sent again
    assert_same(log.extended(undated(*ends(540))), read_log(undated(*failures(), *ends(540))))


def test_a_slip_that_stays_in_every_export_does_not_stop_them():
    again = pd.DataFrame([*failures(), row("A", 512, age=40960), *ends(540)])
    log = read(*failures(), *ends(490)).extended(again)
    assert_same(log, read(*failures(), row("A", 512), *ends(540)))
    assert any("without the figure that later ones belie" in note for note in log.notes)


def test_a_leap_that_the_next_reading_bears_out_is_believed_with_a_warning():
    log = read(*failures(), row("A", 512, age=40960), row("A", 540, "end", age=41200))
    assert log.units.loc["A", "age"] == 41200
    assert any(note.startswith("Warning: Believed") for note in log.notes)


def test_a_new_meter_is_never_taken_for_slips_in_the_old_one():
    log = read(*failures(), *ends(490))
    for month in range(1, 9):
        log = log.extended(pd.DataFrame([row("A", 490 + 30 * month, "end", age=240 * month)]))
    assert log.units.loc["A", "age"] == 8 * 490
    assert "`replaced_meters`" in log.held_back[0]
    mended = log.extended(pd.DataFrame([row("B", 730, "end")]), replaced_meters="A")
    assert (mended.held_back, mended.units.loc["A", "age"]) == ([], 8 * 730)


def test_more_hours_than_there_are_is_enough():
    rows = [row("A", 10), row("A", 40, "end", age=1100)]
    assert read(*rows, age_unit="hours").held_back
    assert not read(*rows, age_unit="km").held_back


def test_a_slip_in_the_unit_table_loses_only_the_meter():
    table = pd.DataFrame({"unit": list(USAGE), "age": [40960, *[6000] * 5], "load": range(6)})
    log = read(*failures(), unit_table=table, covariates="load")
    assert log.held_back
    assert (log.units.loc["A", "age"], log.covariates.loc["A", "load"]) == (8 * 440, 0)


@settings(max_examples=15)
@given(seed=st.integers(0, 10_000))
def test_units_that_run_unevenly_and_are_read_late_are_left_alone(seed):
    rng, rows = np.random.default_rng(seed), []
    for unit in range(12):
        monthly = rng.lognormal(1.5, 0.7) * rng.gamma(2, 0.5, 36) * (rng.random(36) > 0.2)
        meter = np.repeat(monthly.clip(max=24), 30).cumsum()
        days = np.sort(rng.choice(np.arange(10, 1080), 12, replace=False))
        read_on = np.sort(days - rng.integers(0, 4, 12))
        dates = NEW + pd.to_timedelta(days, "D")
        rows.append(
            pd.DataFrame({"unit": unit, "hours": 1 + meter[read_on].round(), "date": dates})
        )
    assert not read_log(pd.concat(rows), columns={"age": "hours"}, assume="from-new").held_back
