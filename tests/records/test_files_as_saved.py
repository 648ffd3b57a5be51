"""However a file was saved, it gives the clean file's log or a message."""

import json

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.log import read_log
from prognostics.records.names import folded
from tests.records.samples import CLEAN, HEADER, ages, as_csv, as_frame, events, noted

TEXT = as_csv()
LINES = TEXT.splitlines(keepends=True)


def european(age):
    return f"{age:,.2f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "clean": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-be"),
    "UTF-16 with tabs": as_csv(delimiter="\t").encode("utf-16"),
    "UTF-32": TEXT.encode("utf-32"),
    "Windows line ends": TEXT.replace("\n", "\r\n").encode(),
    "old Mac line ends": TEXT.replace("\n", "\r").encode(),
    "no last line end": TEXT.rstrip(),
    "pipes": as_csv(delimiter="|"),
    "decimal commas": as_csv(delimiter=";").replace(".", ","),
    "semicolons and points": as_csv(delimiter=";"),
    "separator hint": "sep=;\n" + as_csv(delimiter=";"),
    "thousands commas": as_csv(number='"{:,}"'.format),
    "thousands points": as_csv(delimiter=";", number=european),
    "thousands spaces": as_csv(delimiter=";", number=lambda a: european(a).replace(".", "\u202f")),
    "thousands apostrophes": as_csv(number=lambda age: f"{age:,}".replace(",", "'")),
    "full-width digits": TEXT.replace("950", "\uff19\uff15\uff10"),
    "titles": "Fleet report, March\nPrinted by: depot 4,,\n\n" + TEXT,
    "blank rows": "\n".join(LINES) + ",,\n  \n",
    "totals": "".join([*LINES[:4], "007 Total,15250.5,\n", *LINES[4:], "Grand total,25419,9\n"]),
    "Korean total": TEXT + "합계,25419,\n",
    "footer": TEXT + "\nPrinted on 3 March 2024\n",
    "repeated header": "".join([*LINES[:4], LINES[0], *LINES[4:]]),
    "upper case": TEXT.upper(),
    "mixed-case names": TEXT.replace("NA,2000", "na,2000"),
    "stray spaces": as_csv(delimiter=" ,\u00a0 "),
    "quoted after spaces": '"' + as_csv(delimiter='", "').replace("\n", '"\n"')[:-1],
    "trailing separators": TEXT.replace("\n", ",\n"),
    "empty first column": "".join("," + line for line in LINES),
    "reversed": as_csv(CLEAN[::-1]),
    "spreadsheet text guard": TEXT.replace("007", '"=""007"""'),
    "usual names": as_csv(header=["Tail No.", "Flight Hours (h)", "Event Type"]),
    "Korean names": as_csv(header=["장비번호", "운용시간", "정비구분"]).encode("cp949"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_log(read, form):
    log = read(FORMS[form])
    assert events(log) == CLEAN
    assert log.account.used == len(CLEAN)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("1호기", "cp949"),
        ("전차", "cp949"),
        ("Bär", "cp1252"),
        ("Grúa N°2", "cp1252"),
        ("Müller Größe", "cp1252"),
    ],
)
def test_code_pages_are_told_apart(read, name, encoding):
    log = read(f"unit,age\n{name},5\n".encode(encoding))
    assert list(log.units.index) == [name]
    assert noted(log, encoding)


def test_a_named_encoding_is_used(read):
    log = read("unit,age\nШлюз,5\n".encode("cp1251"), encoding="cp1251")
    assert list(log.units.index) == ["Шлюз"]


def test_a_number_that_could_be_either_is_asked_about(read, refusal):
    text = "unit;age\nA;950\nA;1.234\n"
    assert "line 3, column 'age': '1.234' could be 1.234 or 1234" in refusal(text)
    assert ages(read(text, decimal=","), "A") == [950, 1234]
    assert ages(read(text, decimal="."), "A") == [1.234, 950]


def test_another_column_can_settle_the_decimal_mark(read):
    assert ages(read("unit;age;cost\nA;950;12,5\nA;1.234;3\n"), "A") == [950, 1234]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([950, "1.800", "12.500,25"], [950, 1800, 12500.25]),
        ([1.234, 2.5, "3,5"], [1.234, 2.5, 3.5]),
    ],
)
def test_a_sheet_may_mix_numbers_with_figures_typed_as_text(tmp_path, cells, expected):
    write_xlsx([["unit", "age"], *(["A", cell] for cell in cells)], tmp_path / "log.xlsx")
    assert ages(read_log(tmp_path / "log.xlsx"), "A") == expected


def test_a_stray_decimal_mark_is_a_bad_row(refusal):
    assert "Line 4: '3,5'" in refusal('unit,age\nA,1.5\nA,2.5\nA,"3,5"\n')


def test_lines_are_counted_through_cells_that_span_them(refusal):
    assert "Line 5: '-1'" in refusal('title\nunit,age,note\nA,1,"two\nlines"\nA,-1,x\n')


@pytest.mark.parametrize("note", ['"5 inch hose', '"5" hose', '"the \\"A\\", line"', 'a 5" hose'])
@pytest.mark.parametrize("layout", ["{unit},{note},{age}\n", "{unit},{age},{note}\n"])
def test_a_stray_quote_swallows_no_row(read, note, layout):
    rows = [("unit", "note", "age"), ("A", note, 1), ("A", "x", 2), ("A", 'size 3"', 3)]
    text = "".join(layout.format(unit=unit, note=note, age=age) for unit, note, age in rows)
    assert ages(read(text), "A") == [1, 2, 3]


def write_xlsx(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def write_xls(rows, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(path)


WRITERS = {
    "csv": lambda rows, path: as_frame(rows).to_csv(path, index=False),
    "tsv": lambda rows, path: as_frame(rows).to_csv(path, sep="\t", encoding="utf-16", index=False),
    "txt": lambda rows, path: as_frame(rows).to_csv(path, sep=";", decimal=",", index=False),
    "xlsx": lambda rows, path: write_xlsx([["Report"], [], HEADER, *rows], path),
    "xls": lambda rows, path: write_xls([HEADER, *rows], path),
    "parquet": lambda rows, path: as_frame(rows).to_parquet(path),
    "jsonl": lambda rows, path: path.write_text(
        "\n".join(json.dumps(dict(zip(HEADER, row, strict=True))) for row in rows)
    ),
    "json": lambda rows, path: as_frame(rows).to_json(path, orient="records", indent=1),
}
names = st.text('0179ANa호기é,;"_', min_size=1, max_size=5)
hundredths = st.integers(0, 10**8).map(lambda steps: steps / 100)


@st.composite
def logs(draw):
    rows = []
    for unit in sorted(draw(st.lists(names, min_size=1, max_size=4, unique_by=folded))):
        *failures, end = sorted(draw(st.lists(hundredths, min_size=1, max_size=6)))
        rows += [*((unit, age, "failure") for age in failures), (unit, end, "end")]
    return rows, draw(st.permutations(rows))


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=12)
@given(log=logs())
def test_random_logs_survive_each_format(tmp_path_factory, suffix, log):
    rows, shuffled = log
    path = tmp_path_factory.getbasetemp() / f"random.{suffix}"
    WRITERS[suffix](shuffled, path)
    assert events(read_log(path)) == rows


@given(st.binary(max_size=60), st.integers(0, len(TEXT)))
def test_damaged_text_is_read_or_refused_but_never_crashes(tmp_path_factory, junk, at):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(TEXT[:at].encode() + junk + TEXT[at:].encode())
    try:
        outcome = f"{read_log(path).account.used} rows of damaged.csv"
    except InputError as error:
        outcome = str(error)
    assert "damaged.csv" in outcome


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "parquet", "json", "jsonl"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    path = tmp_path / f"log.{suffix}"
    WRITERS[suffix](CLEAN, path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3 + 5])
    with pytest.raises(InputError, match=f"log.{suffix}"):
        read_log(path)


def test_dataframes_of_any_types_are_read_and_left_alone():
    frame = as_frame().astype({"unit": "category", "age": "Float64", "event": object})
    before = frame.copy()
    assert events(read_log(frame.set_index("unit"))) == CLEAN
    assert events(read_log(frame.set_axis([5] * len(frame)))) == CLEAN
    pd.testing.assert_frame_equal(frame, before)
    assert events(read_log(pd.DataFrame({"unit": [7.0], "age": [1 / 3]})))[0] == (
        "7",
        1 / 3,
        "failure",
    )


def test_sheets_are_found_or_chosen(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Notes"]}).to_excel(book, sheet_name="Cover", index=False)
        as_frame().to_excel(book, sheet_name="North", index=False)
    assert events(read_log(path)) == CLEAN
    with pd.ExcelWriter(path, mode="a") as book:
        as_frame(CLEAN[:3]).to_excel(book, sheet_name="South", index=False)
    with pytest.raises(InputError, match=r"'North', 'South'.*`sheet`"):
        read_log(path)
    assert events(read_log(path, sheet="south")) == events(read_log(path, sheet=3)) == CLEAN[:3]
    with pytest.raises(InputError, match="Did you mean 'South'"):
        read_log(path, sheet="Soth")


def test_limits_are_far_above_real_use_and_enforced(refusal, monkeypatch, tmp_path):
    assert limits.ROWS >= 10_000_000
    for cell in ("x" * 100_001, f'"{"x" * 200_000}"'):
        assert "line 3: a cell is longer" in refusal(f"unit,age,note\nA,1,x\nA,2,{cell}\n")
    assert "2,001 columns" in refusal("unit,age" + ",x" * 1999 + "\n")
    assert "not a whole number" in refusal("unit,age,count\nA,1,1e15\n")

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "unit", "x"
    book.save(tmp_path / "vast.xlsx")
    with pytest.raises(InputError, match="XFD1000000"):
        read_log(tmp_path / "vast.xlsx")

    monkeypatch.setattr(limits, "ROWS", 5)
    assert "has 9 rows, and the limit is 5" in refusal(TEXT)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "GB" in refusal(TEXT)
