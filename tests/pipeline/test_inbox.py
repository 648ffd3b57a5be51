"""Which files of an inbox are read, as what, and when."""

import json
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import pytest

from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import files_in
from tests.conftest import ROOT
from tests.pipeline.sites import SETTINGS, rows


@pytest.mark.parametrize(
    ("pattern", "taken"),
    [
        ("*.csv", ["EXPORT.CSV"]),
        ("export.[a-c]sv", ["EXPORT.CSV"]),
        ("[!e]*", ["notes.txt"]),
        ("**", ["EXPORT.CSV", "notes.txt", "may.csv"]),
        ("**.csv", ["EXPORT.CSV", "may.csv"]),
        ("**/*.csv", ["EXPORT.CSV", "may.csv"]),
        ("old/**", ["may.csv"]),
    ],
)
def test_a_pattern_ignores_case_and_means_the_same_under_every_python(site, pattern, taken):
    (site.configure(f'pattern = "{pattern}"').inbox / "Old").mkdir()
    for name in ("EXPORT.CSV", "notes.txt", "Old/may.csv"):
        site.drop(name, "")
    assert [each.name for each in files_in(Pipeline.read(site.toml))] == taken


@pytest.mark.parametrize("command", ["ingest", "update"])
def test_an_inbox_whose_files_all_miss_the_pattern_says_so(site, command):
    site.configure(f'pattern = "*.xlsx"\n{SETTINGS}')
    assert "pattern" not in site.run(command).err
    site.drop("may.csv", rows(("A", 100, "end")))
    assert "matches the pattern '*.xlsx'. It holds may.csv" in site.run(command).err


def test_a_placeholder_that_is_no_number_stops_no_later_update(running):
    running.edit("[model]", "[input]\nplaceholders = [nan, inf, 99999]\n[model]")
    running.drop("new.csv", rows(("NEW", 950, "failure"), ("NEW", 1200, "end")))
    assert running.json("update")["updated"]
    # As an earlier release left the store.
    running.query("UPDATE files SET reading = replace(reading, '[99999.0]', '[NaN, 99999.0]')")
    assert running.query("SELECT 1 FROM files WHERE NOT json_valid(reading)")
    running.run("update")
    assert not running.json("update")["updated"]


TABLES = """
[input]
exports = "complete"
group = "part"
file_events = { "faults*" = "failure", "swaps*" = "replaced", "meters*" = "reading" }
"""


def test_each_table_of_an_inbox_speaks_only_for_its_own_kind(site):
    site.configure(TABLES + SETTINGS)
    site.drop("faults.csv", "id,Asset,Date,Failed\n1,A,2024-02-01,pump\n2,B,2024-02-09,seal\n")
    site.drop("swaps.csv", "id,Vehicle,Date,Part\n1,A,2024-01-20,pump\n2,B,2024-01-25,seal\n")
    meters = "unit,date,hours\nA,2024-01-01,0\nB,2024-01-01,0\nA,2024-03-01,600\nB,2024-03-01,300\n"
    site.drop("meters_1.csv", meters)
    site.run("ingest")
    site.drop("meters_2.csv", meters + "A,2024-04-01,900\n")
    site.drop("swaps_2.csv", "id,Vehicle,Date,Part\n1,A,2024-01-20,pump\n3,B,2024-02-25,seal\n")
    taken = site.json("ingest")["taken"]
    assert [(each["added"], each["removed"]) for each in taken] == [(1, 0), (1, 1)]
    failures = "SELECT unit, \"group\" FROM records WHERE event = 'failure' AND removed_by IS NULL"
    assert site.query(failures) == [("A", "pump"), ("B", "seal")]

    site.drop("visits.csv", "unit,date,part\nA,2024-02-20,pump\n")
    assert "nothing says what its rows are" in site.run("ingest", status=2).err


def test_a_column_that_no_table_has_is_warned_of(site):
    site.configure(TABLES + 'columns = { age = "Huors" }\n' + SETTINGS)
    site.drop("faults.csv", "unit,hours,part\nA,100,pump\n")
    assert "[input] columns 'Huors'. Did you mean 'hours'" in site.run("ingest").err


def test_tags_are_stored_as_groups(site):
    site.configure(f'[input]\ngroup = "tag"\ntags = {{ "text:oil" = ["leak"] }}\n{SETTINGS}')
    site.drop("a.csv", "unit,age,text\nA,100,oil leak\nA,200,flat tyre\n")
    assert "No tag matches 1 row" in site.run("ingest").err
    assert site.query('SELECT age, "group" FROM records') == [(100, "oil"), (200, None)]


def test_booked_work_is_not_stored_to_count_once_its_day_has_passed(site):
    ahead = datetime.now().date() + timedelta(days=3)
    site.drop("a.csv", f"unit,date,event\nA,2024-01-01,failure\nA,{ahead},overhaul\n")
    assert "booked and not done" in site.run("ingest").err
    assert site.query("SELECT event FROM records") == [("failure",)]


def test_days_are_not_added_to_the_months_that_they_were_once_read_as(site):
    text = "unit,Month,Day\nA,2024-01,8\nA,2024-03,17\nB,2024-02,5\n"
    site.drop("old.csv", re.sub(r"(?m),\w+$", "", text))
    site.run("ingest")
    assert "period" in json.loads(site.query("SELECT reading FROM files")[0][0])["roles"]
    site.drop("new.csv", text)
    assert "would double their failures" in site.run("ingest", status=2).err


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("prognostics-update.timer", r"OnCalendar=\S+ (?P<hour>\d+):(?P<minute>\d+)"),
        ("crontab", r"(?m)^(?P<minute>\d+) (?P<hour>\d+) "),
        ("register-task.ps1", r"-At '(?P<hour>\d+):(?P<minute>\d+)'"),
    ],
)
def test_the_sample_jobs_run_at_a_time_that_every_night_has_once(name, written):
    found = re.search(written, (ROOT / "pipelines" / name).read_text())
    first = datetime(2025, 1, 1, int(found["hour"]), int(found["minute"]))
    zones = [ZoneInfo(each) for each in available_timezones()]
    assert len(zones) > 300
    for night in (first + timedelta(days=day) for day in range(365)):
        odd = [z.key for z in zones if z.utcoffset(night) != z.utcoffset(night.replace(fold=1))]
        assert not odd, night
