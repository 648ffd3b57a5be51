"""What a row is: flags, types, statuses, quantities, filters and totals."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from tests.records.samples import ages, case, events, noted, sums

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
ORDERS = case("cancelled_orders.csv")


def flagged(heading, failure, end):
    rows = case("flag_named_no.csv").splitlines()[1:]
    return "\n".join(
        [f"ID,Days,{heading}", *(r[:-1] + (failure if r[-1] == "1" else end) for r in rows)]
    )


@pytest.mark.parametrize(
    "flag",
    [
        ("Breakdown", "Y", "N"),
        ("Breakdown", "X", ""),
        ("is_failure", "TRUE", "FALSE"),
        ("event", "1", "0"),
        ("Event", "1.0", "0.0"),
        ("Failure?", "1", "0"),
        ("Failed", "yes", "no"),
        ("status", "1", "0"),
        ("State", "F", "S"),
        ("Ausfall", "ja", "nein"),
        ("Panne", "oui", "non"),
        ("고장여부", "Y", "N"),
        ("Kennz", "1", "0"),
        ("censored", "0", "1"),
        ("Zensiert", "nein", "ja"),
        ("Suspended", "No", "Yes"),
    ],
    ids=str,
)
def test_a_flag_of_either_sense_is_read(read, flag):
    assert sums(read(flagged(*flag))) == (5, 4, 2500)


@pytest.mark.parametrize(
    "flag",
    [
        ("censored", "1", "0"),
        ("event", "0", "1"),
        ("status", "0", "1"),
        ("Kennz", "0", "1"),
        ("Kennz", "a", "b"),
    ],
    ids=str,
)
def test_a_flag_that_goes_against_custom_is_asked_about(answered, flag):
    column, log = answered(flagged(*flag))
    assert (column, sums(log)) == (flag[0], (5, 4, 2500))


@pytest.mark.parametrize("odd", ["", "?"])
@pytest.mark.parametrize(
    "flag", [("No.", "1", "0"), ("Breakdown", "Y", "N"), ("censored", "0", "1")]
)
def test_a_flag_with_an_odd_cell_is_not_passed_over(refusal, flag, odd):
    assert f"'{flag[0]}'" in refusal(flagged(*flag) + f"\n13,200,{odd}")


def test_a_flag_keeps_its_sense_in_a_month_with_no_failure(read, saved):
    longer = read(flagged("Kennz", "1", "0")).extended(saved("ID,Days,Kennz\n11,700,0\n"))
    assert sums(longer) == (5, 4, 2600)


def test_work_that_is_no_breakdown_does_not_end_a_unit(read):
    log = read("unit,age,Breakdown\nA,1,N\nA,2,Y\nA,3,N\nA,4,Y\nA,5,N\n")
    assert (ages(log, "A"), ages(log, "A", "end")) == ([2, 4], [5])


def test_a_column_named_failed_may_hold_dates(read):
    assert ages(read("unit,Failed\nA,2024-01-01\nA,2024-01-11\n"), "A") == [10]


@pytest.mark.parametrize(
    "names",
    [
        ("Art", "Wartung", "Störung"),
        ("Tipo OT", "Preventivo", "Correctivo"),
        ("작업", "예방", "사후"),
        ("Foo", "aa", "bb"),
    ],
    ids=str,
)
def test_types_under_any_name_are_asked_about(answered, names):
    text = case("types_under_class.csv", "Class", names[0], "PREV", names[1], "CORR", names[2])
    column, log = answered(text)
    assert (column, sums(log)) == (names[0], (3, 2, 1750))


@pytest.mark.parametrize(
    "names",
    [
        ("Auftragsstatus", "Abgeschlossen", "Storniert", "Offen"),
        ("Estado", "Cerrada", "Anulada", "Abierta"),
        ("Stage", "COMP", "CAN", "APPR"),
        ("상태", "완료", "취소", "진행"),
        ("Status", "Closed", "Void", "Open"),
        ("System status", "TECO", "REL DLFL", "REL"),
        ("Deleted", "N", "Y", "N"),
        ("Status", "90", "99", "90"),
    ],
    ids=str,
)
def test_cancelled_orders_are_asked_about(answered, names):
    old = ("WO Status", "Closed", "Cancelled", "Open")
    column, log = answered(
        case("cancelled_orders.csv", *(w for pair in zip(old, names, strict=True) for w in pair))
    )
    assert (column, sums(log)) == (names[0], (4, 2, 2200))


@pytest.mark.parametrize("heading", ["Anzahl", "No. of failures", "Parts replaced", "교체수량"])
def test_a_quantity_is_asked_about(answered, heading):
    column, log = answered(case("replacement_quantity.csv", "Qty replaced", heading))
    assert (column, sums(log)) == (heading, (6, 2, 1900))


def test_a_flag_that_also_counts_is_asked_about_as_a_count(answered):
    assert sums(answered("ID,Days,No.\n1,10,1\n1,30,2\n1,50,0\n2,5,1\n2,40,0\n")[1]) == (4, 2, 90)


def test_a_running_total_is_no_count(read, answered):
    text = "unit,age,failure count\nA,130,1\nA,170,2\nA,420,3\nB,90,1\n"
    assert (
        sums(answered(text)[1])[0] == sums(read(text.replace("failure count", "Failures")))[0] == 4
    )


@pytest.mark.parametrize(
    ("heading", "values", "words"),
    [
        ("Status", "Closed Open", "Warning: "),
        ("Warranty", "Y N", "Warning: "),
        ("Shift", "AM PM", "not used: 'Shift'"),
        ("Scale", "F C", "Warning: "),
        ("Qty", "1 1", "not used: 'Qty'"),
        ("Found by", "Inspection Operator", "not used: 'Found by'"),
        ("Part", "Lubrication Seal", "not used: 'Part'"),
    ],
)
def test_an_incidental_column_raises_no_question_and_is_mentioned(read, heading, values, words):
    one, other = values.split()
    log = read(
        f"unit,age,{heading}\nA,3,{one}\nA,10,{other}\nA,12,{one}\nB,4,{other}\nB,21,{other}\n"
    )
    assert sums(log) == (5, 2, 33)
    assert noted(log, words)


@given(
    st.lists(
        st.tuples(st.sampled_from("AB"), st.integers(1, 50), st.sampled_from(["a", "b", "B c"])),
        min_size=1,
    )
)
def test_a_filter_is_as_if_the_rows_were_deleted(rows):
    table = pd.DataFrame([*rows, ("A", 60, "a")], columns=["unit", "age", "tag"])
    expected = events(pg.read_log(table[table["tag"] == "a"]))
    for options in ({"only": {"Tag": "A"}}, {"drop": {"tag": ["b*"]}}):
        log = pg.read_log(table, **options)
        assert events(log) == expected
        assert log.account.ignored == (table["tag"] != "a").sum()


@pytest.mark.parametrize("end", [("event", "failure", "end"), ("censored", 0, 1)], ids=str)
def test_an_end_with_an_empty_cell_goes_with_its_unit(read, end):
    text = "unit,age,{0},part,site\nA,1,{1},pump,N\nA,2,{1},seal,N\nA,9,{2},,\n"
    text += "B,3,{1},seal,S\nB,8,{2},,\n"
    assert sums(read(text.format(*end), only={"part": "pump"})) == (1, 2, 17)
    assert sums(read(text.format(*end), only={"site": "N"})) == (2, 1, 9)


def test_a_filter_says_what_it_missed_and_whom_it_lost(read, refusal):
    assert noted(read(ORDERS, drop={"WO Status": ["Canceled", "Open"]}), "no row has 'Canceled'")
    assert "Did you mean 'WO Status'" in refusal(ORDERS, drop={"WO State": "Cancelled"})
    assert "no row has 'Done'" in refusal(ORDERS, only={"WO Status": "Done"})
    assert noted(
        read("unit,age,part\nA,1,x\nA,2,y\nB,3,y\n", only={"part": "x"}), "no row of unit 'B'"
    )


def test_an_order_that_is_cancelled_later_is_withdrawn(read, saved):
    log = read(ORDERS, drop={"WO Status": "Cancelled"})
    assert ages(log.extended(saved(ORDERS.replace("Open", "Cancelled"))), "K2") == [700]


def test_totals_that_name_their_unit_are_ignored(read):
    log = read("Anlage;Stunden\nA;10\nA;20\nSumme A;30\nB;5\nGesamtergebnis;35\n")
    assert (sums(log), log.account.ignored) == ((3, 2, 25), 2)
