"""Tables of lives, positions and the group table."""

import io

import numpy as np
import pandas as pd
import pytest

import prognostics as pg

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")


def table(text):
    return pd.read_csv(io.StringIO(text.replace("; ", "\n")), dtype=str)


def lives(text, **options):
    """Each item's entry, its last age, and whether it failed."""
    log = pg.read_log(table(text), layout="lives", **options)
    failed = log.windows["unit"].isin(log.events["unit"][log.events["event"] == "failure"])
    assert set(log.windows["unit"][failed]) <= set(log.retired)
    return sorted(zip(log.windows["start"], log.windows["end"], failed, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "unit,age,event; a,50,failure; b,80,end; c,80,end",
        "age,event,count; 50,failure,1; 80,end,2; 99,failure,0",
        "Hours,Status,Qty; 50,F,1; 80,S,2",
        "Time to failure,State,Number in state; 50,Failed,1; 80,Suspended,2",
        "Life (h),censored; 50,0; 80,1; 80,1",
        "hours,failed,n; 50,yes,1; 80,no,2",
        "serial,hours,event,count; lot 1,50,failure,1; lot 1,80,running,2",
    ],
)
def test_the_usual_tables_of_lives_read_alike(text):
    assert lives(text) == [(0, 50, True), (0, 80, False), (0, 80, False)]


@pytest.mark.parametrize(
    "text",
    [
        "unit,age,event; a,20,start; a,50,failure; b,80,end",
        "entry,age,failed; 20,50,1; 0,80,0",
        "unit,age,event,after; a,20,start,; a,50,failure,40; b,80,end,",
    ],
)
def test_late_entry(text):
    assert lives(text) == [(0, 80, False), (20, 50, True)]


def test_a_planned_removal_suspends_a_life_and_takes_the_item_out_of_service():
    log = pg.read_log(
        table("unit,age,event; a,50,failure; b,60,replaced; c,80,end"), layout="lives"
    )
    assert list(log.in_service) == ["c"]


def test_a_failed_item_does_not_run_on_to_the_as_of_date():
    text = "unit,installed,date,event; a,2024-01-01,2024-01-11,F; b,2024-01-01,2024-03-01,F"
    assert lives(text, as_of="2024-01-31") == [(0, 10, True), (0, 30, False)]


def test_modes_compete():
    text = "unit,age,event,mode; a,50,failure,wear; b,60,failure,crack; c,80,end,"
    log = pg.read_log(table(text), layout="lives", group="mode")
    for part in log.split().values():
        assert (part.units["age"].tolist(), list(part.in_service)) == ([50, 60, 80], ["c"])
        assert (part.events["event"] == "failure").sum() == 1
    assert any(each.code == "competing_modes" and each.is_warning for each in log.notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,age,event; a,60,start; a,50,failure", "comes before the start of unit 'a'"),
        ("unit,age,event; a,60,start; a,50,end", "comes after the end of unit 'a'"),
        ("age,event,after; 50,failure,60", "runs from 60 back to 50"),
        ("unit,age,event; a,50,failure; a,70,failure", "Line 2: unit 'a' fails a second time"),
        ("unit,age,event; a,50,failure; a,70,end", "failed at 50, and runs on to 70.*renewal"),
        ("age,event,count; 50,failure,-1", "'-1' in column 'count' is negative"),
        ("age,event,count; 50,end,1.5", "not a whole number of items"),
        ("age,event,count; 50,failure,1; 60,end,", "column 'count' has no value"),
        ("age,event,count; 50,end,15000000; 60,end,15000000", "the limit is 20,000,000"),
    ],
)
def test_bad_lives_are_refused(text, message):
    with pytest.raises(pg.InputError, match=message):
        lives(text)


def test_items_with_no_names_cannot_be_extended():
    log = pg.read_log(table("age,event; 50,failure; 80,end"), layout="lives")
    with pytest.raises(pg.InputError, match="does not name its items"):
        log.extended(table("age,event; 90,failure"))


def test_replaced_is_an_overhaul_unless_the_rest_is_mapped():
    rows = table("unit,age,event; a,50,Replaced; a,60,swap; a,80,end")
    mapped = pg.read_log(rows, events={"swap": "replaced"})
    assert mapped.overhauls["age"].tolist() == [50, 60]
    assert pg.read_log(rows, events={"*": "failure"}).overhauls.empty


TRUCKS = (
    "unit,age,event,part,position,cost; A,30,failure,drive,left,5; A,30,failure,drive,Right,7; "
    "A,45,replaced,drive,left,; A,50,failure,engine,,9; A,60,overhaul,,,; A,90,end,,,; "
    "B,20,failure,drive,right,3; B,70,end,,,"
)


def events_of(log):
    return [f"{unit.lower()} {age:g} {event}" for unit, age, event in log.events.to_numpy()]


def test_each_position_is_a_unit_of_its_part():
    parts = pg.read_log(table(TRUCKS), group="part", ties="merge").split()
    assert sorted(events_of(parts["drive"])) == [
        *["a/left 30 failure", "a/left 45 overhaul", "a/left 60 overhaul", "a/left 90 end"],
        *["a/right 30 failure", "a/right 60 overhaul", "a/right 90 end"],
        *["b/left 70 end", "b/right 20 failure", "b/right 70 end"],
    ]
    assert sorted(parts["drive"].costs["cost"].dropna()) == [3, 5, 7]
    assert list(parts["engine"].units.index) == ["A", "B"]


def test_without_groups_positions_count_only_if_they_are_named():
    rows = table(TRUCKS).query("part != 'engine'").drop(columns="part")
    whole = pg.read_log(rows)
    assert len(whole.units) == 2
    assert any('columns={"position": "position"}' in note for note in whole.notes)
    assert len(pg.read_log(rows, columns={"position": "position"}).units) == 4


@pytest.mark.parametrize("keeps_its_rows", [True, False])
def test_positions_are_extended_as_if_read_at_once(keeps_its_rows):
    news = "A,95,failure,drive,left,4; A,99,end,,,; B,20,failure,drive,right,3; B,80,end,,,"
    first = pg.read_log(table(TRUCKS), group="part").split()["drive"]
    first = first if keeps_its_rows else first.without_origin()
    later = first.extended(table(f"{TRUCKS.partition(';')[0]}; {news}"), group="part")
    rows = table(f"{TRUCKS}; {news}").drop_duplicates().drop(index=[5, 7])
    assert events_of(later) == events_of(pg.read_log(rows, group="part").split()["drive"])


def test_a_failure_with_no_position_among_those_with_one_is_a_bad_row():
    with pytest.raises(pg.InputError, match="Line 9: the failure has no position"):
        pg.read_log(table(f"{TRUCKS}; B,40,failure,drive,,1"), group="part")


def terms(group_table):
    parts = pg.read_log(table(TRUCKS), group="part", group_table=group_table).split()
    return {name: part.terms for name, part in parts.items()}


def test_the_group_table_reads_alike_from_a_file_a_frame_and_a_dict(tmp_path):
    own = {"repair_effect": "renewal", "repair_cost": 1500.5, "current_interval": np.inf}
    (path := tmp_path / "terms.csv").write_text(
        "Part;Repair effect;Repair cost;Current interval;Remark\nDRIVE;Renewal;1.500,5;never;x\n"
    )
    frame = pd.DataFrame([{"part": "drive", **own}, {"part": "engine"}])
    for source in (path, frame, {"drive": own}):
        assert terms(source) == {"drive": own, "engine": {}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("group,price\ndrvie,5", "has a row that the records lack. Unknown group 'drvie'.*'drive'"),
        ("group,price\ndrive,-5", "Line 2: '-5' in column 'price' is not a number above 0"),
        ("group,price\ndrive,5\nDrive,6", "Line 3: 'Drive' in column 'group' is listed above"),
        ("group,price,lead_tim\ndrive,5,6", "Unknown column 'lead_tim'.*lead_time"),
        ("group,colour\ndrive,red", "needs a column of groups, and any of repair_effect"),
    ],
)
def test_a_bad_group_table_is_refused(tmp_path, text, message):
    (path := tmp_path / "terms.csv").write_text(text)
    with pytest.raises(pg.InputError, match=message):
        terms(path)


def test_a_group_table_needs_groups():
    with pytest.raises(pg.InputError, match="`group_table` needs `group`"):
        pg.read_log(table(TRUCKS), group_table={"drive": {"price": 5}})


def test_a_month_beside_a_meter_does_not_make_a_replacement_a_count():
    text = "unit,age,event,date; a,160,failure,1976-01; a,280,end,1985-05; b,40,end,1985-07"
    log = pg.read_log(table(text))
    assert log.events.equals(pg.read_log(table(text).drop(columns="date")).events)
    assert "months_beside_a_meter" in [each.code for each in log.notices]
