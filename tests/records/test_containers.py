"""Tables in other shapes and wrappings give the plain log."""

import openpyxl
import pytest
import xlwt

import prognostics as pg
from tests.records.samples import ages, case, noted, sums

ALIGNED, PAGE = case("space_separated.txt"), case("web_table.xls")
PLAIN = "unit,age,event\nA,410,failure\nA,980,failure\nA,1300,end\nB,220,failure\nB,750,end\n"
CELLS = [line.split(",") for line in PLAIN.splitlines()]
XML = "".join(
    f'<Row><Cell><Data>{a}</Data></Cell><Cell ss:Index="3"><Data>{b}</Data></Cell>'
    f"<Cell><Data>{c}</Data></Cell></Row>"
    for a, b, c in CELLS
)
FORMS = {
    "single spaces": PLAIN.replace(",", " "),
    "quoted words": PLAIN.replace(",", " ").replace("A", '"Pump A"'),
    "aligned under a title": "Failure report for March\n\n" + ALIGNED,
    "a database console": ALIGNED.replace("event\n", "event\n----   ----   -------\n")
    + "\n(5 rows affected)\n",
    "spaces and blanks within": """\
        Asset        Hours  Work type   Comment
        Pump 1         410  failure     seal gone
        Pump 1         980  failure
        Pump 1        1300  end
        Pump 2         220  failure     a, b and c
        Pump 2         750  end
        """,
    "after a style": "<style>td { color: red }</style>" + PAGE.partition("\n")[2],
    "after the end of a page": "<html><body><p>Report</p></body></html>" + PAGE,
    "a total across columns": PAGE.replace("</table>", "<tr><td colspan=2>Total<td>5</table>"),
    "within a layout": f"<div><table><tr><td>Report<td>{PAGE}</table></div>",
    "spanning cells, unclosed": "<table><tr><td colspan=3>Title<tr><th>unit<th>age<th>event"
    "<tr><td rowspan=3>A<td>410<td>failure<tr><td>980<td><b>failure</b><tr><td>1&nbsp;300<td>end"
    "<tr><td rowspan=2>B<td>220<td>failure<tr><td>750<td>end</table>",
    "Excel's XML": '<?xml version="1.0"?>'
    f"<Workbook><Worksheet><Table>{XML}</Table></Worksheet></Workbook>",
    "a row of units": PLAIN.replace("event\n", "event\n,h,\n"),
    "dashes for units": PLAIN.replace("event\n", "event\n,-,-\n"),
    "units in brackets": PLAIN.replace("event\n", "event\n[-],[h],[-]\n"),
    "a stray NUL": PLAIN.replace("\n", ",note\n").replace("980,failure,no", "980,failure,n\0o"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_plain_log(read, form):
    assert sums(read(FORMS[form])) == (3, 2, 2050)


def test_a_row_of_units_names_the_unit_of_age(read, refusal):
    assert read(FORMS["a row of units"]).age_unit == "hours"
    assert "Line 2" in refusal("unit,age\nA,h\nA,5\nA,6\n")


def test_damage_is_not_passed_over(refusal):
    assert "Line 3: '9 80'" in refusal(PLAIN.replace("980", "9\x0080"))
    assert "damaged" in refusal(PLAIN.replace("980", "\0" * 64))
    assert "cut short" in refusal(PAGE[:200])
    assert "names no unit" in refusal(PLAIN.replace("B,220", "#REF!,220"))


@pytest.mark.parametrize("headings", ["Machine 1,Machine 2,Machine 3", "7907,7908,7909"])
def test_a_column_for_each_unit(answered, headings):
    log = answered(case("column_per_unit.csv", "Press A,Press B,Press C", headings))[1]
    assert (sums(log), list(log.units.index)) == ((9, 3, 2760), headings.split(","))


def test_a_column_that_numbers_the_failures_is_no_unit(read):
    assert sums(read("No,A,B\n1,120,340\n2,610,720\n3,890,\n", unit_per_column="age")) == (
        5,
        2,
        1610,
    )


def test_a_single_machine_is_assumed_only_where_nothing_else_fits(read, refusal):
    assert ages(read("Operating hours\n85\n240\n610\n"), "machine") == [85, 240, 610]
    assert ages(read("TBF\n85\n24\n61\n"), "machine") == [85, 109, 170]
    for text in ("Kone,Hours\n1,85\n1,240\n2,610\n", "Hours\n240\n85\n610\n"):
        assert 'columns={"unit": ""}' in refusal(text)
        assert ages(read(text, columns={"unit": ""}), "machine") == [85, 240, 610]


def test_an_error_cell_in_an_old_workbook_is_a_bad_row(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for row, cells in enumerate(
        [["unit", "date", "age"], ["A", "2024-01-01", 5], ["A", "2024-02-01"]]
    ):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(2, "#REF!")
    book.save(tmp_path / "log.xls")
    with pytest.raises(pg.InputError, match="Row 3: '#REF!' in column 'age'"):
        pg.read_log(tmp_path / "log.xls")


def test_a_time_beyond_any_calendar_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["unit", "age"])
    book.active.append(["A", -5e9])
    book.active["B2"].number_format = "[h]:mm"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(pg.InputError, match=r"log\.xlsx"):
        pg.read_log(tmp_path / "log.xlsx")


def test_a_sheet_may_start_anywhere_or_be_empty_or_be_hidden(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    log, old = book.create_sheet("Log"), book.create_sheet("Old")
    for row, cells in enumerate(CELLS, 4):
        for column, cell in enumerate([*cells, "#N/A" if row > 4 else "note"], 3):
            log.cell(row, column, cell)
    old.append(["unit", "age", "event", "cost"])
    old.append(["Z", 1, "failure"])
    old.sheet_state = "veryHidden"
    book.save(path)
    assert sums(pg.read_log(path)) == (3, 2, 2050)
    assert sums(pg.read_log(path, sheet="Old")) == (1, 1, 1)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "ESTAÇÃO INJEÇÃO"), ("cp1252", "Kværn Rør"), ("cp1252", "Générateur Unità"),
        ("cp1250", "Dźwig Łożysko"), ("cp1250", "Fűtő Szivattyú"), ("cp1250", "Maşină Pompă"),
        ("cp1251", "Пресс Котел"), ("cp1253", "Αντλία Γερανός"), ("cp932", "旋盤 送風機"),
        ("big5", "冷卻塔 壓縮機"), ("gbk", "冷却塔 压缩机"), ("cp949", "펌프 압축기"),
        ("cp1254", "Isıtıcı Değirmen"), ("cp874", "ปั๊มน้ำ รถขุด"), ("cp932", "①号機 ㈱ポンプ"),  # noqa: RUF001
    ],
)  # fmt: skip
def test_two_names_tell_their_code_page(read, page, names):
    text = "unit,age\n" + "".join(f"{name},5\n" for name in names.split())
    assert set(read(text.encode(page)).units.index) == set(names.split())


TURKISH = "unit,age\nDeğirmen,6\n".encode("cp1254")  # which could as well be Icelandic


def test_a_wrong_guess_is_reported_and_overruled_by_the_option_or_the_names_on_record(read, saved):
    assert noted(read(TURKISH), "read as cp1252 (see `encoding`)")
    log = read(TURKISH, encoding="cp1254")
    assert list(log.extended(saved(TURKISH), encoding=None).units.index) == ["Değirmen"]


def test_a_page_is_read_in_the_encoding_that_it_declares(read):
    page = "<meta charset=windows-1254><table><tr><td>unit<td>age<tr><td>Değirmen<td>6</table>"
    assert list(read(page.encode("cp1254")).units.index) == ["Değirmen"]


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-16"])
def test_unicode_is_read_as_such_though_a_code_page_is_named(read, saved_as):
    log = read("unit,age\nBär,6\n".encode(saved_as), encoding="cp1252")
    assert list(log.units.index) == ["Bär"]


def test_text_that_breaks_its_encoding_is_refused_with_its_line(refusal):
    joined = "unit,age\n압축기,1\n굴착기,2\n".encode() + "Bär,1\n".encode("cp1252")
    assert "line 4: the text is not valid utf-8" in refusal(joined)
    assert "line 2: the text is not valid ascii" in refusal(TURKISH, encoding="ascii")
