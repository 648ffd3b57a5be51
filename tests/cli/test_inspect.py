import json
import subprocess
import sys
import tomllib

import pytest

from prognostics.analysis.terms import as_flags, as_keys
from tests.records.samples import CASES


def test_it_shows_the_columns_the_rows_and_the_windows(cli):
    shown = cli("inspect", CASES / "start_stop.csv")
    lines = [" ".join(line.split()) for line in shown.out.splitlines()]
    assert shown.status == 0
    assert lines[0] == "4 failures, 3 units, exposure 3,100, ages 0 to 2,600."
    assert {"start from 0, 400, 900", "4 used failure 2, 3, 5, 7", "B 2,000 2,600 1"} <= set(lines)


def test_every_line_has_one_fate_and_nothing_is_written(cli, tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "id,unit,age,event\n1,A,5,failure\n1,A,5,failure\n\n2,A,x,failure\n3,A,9,ignore\n"
    )
    for flags, status in (([], 2), (["--rejects", tmp_path / "rejects.csv"], 0)):
        shown = cli("inspect", path, "--json", *flags)
        fates = {
            line: row["outcome"] for row in json.loads(shown.out)["rows"] for line in row["lines"]
        }
        assert shown.status == status
        assert fates == {2: "merged", 3: "used", 4: "ignored", 5: "rejected", 6: "ignored"}
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_that_cannot_be_read_still_shows_its_columns(cli, tmp_path):
    (path := tmp_path / "log.csv").write_text("Kone,Tunnit\n[red]A\x1b,5\n")
    shown = cli("inspect", path)
    assert shown.status == 2
    assert all(text in shown.out for text in ("Kone", "[red]A", "--column unit="))
    assert "\x1b" not in shown.out


def test_a_doubt_is_listed_and_its_column_is_not_pinned(cli):
    found = json.loads(cli("inspect", CASES / "labour_hours.csv", "--json").out)
    assert [(each["column"], each["answers"][0]["flags"]) for each in found["doubts"]] == [
        ("Hours", "--column age=")
    ]
    assert "age" not in found["input"]["columns"]


def test_readings_are_told_by_their_values(cli, tmp_path):
    (path := tmp_path / "wear.csv").write_text("unit,date,value\nA,2024-01-01,1\nA,2024-01-31,2\n")
    assert cli("inspect", path).out.startswith(
        "2 readings, 1 unit, exposure 30 days, 2024-01-01 to"
    )


def test_it_loads_nothing_that_fits():
    code = (
        "import sys; from prognostics.cli.app import main\n"
        f"try: main(['inspect', {str(CASES / 'two_windows.csv')!r}])\n"
        "finally: print('loaded', {'scipy', 'pymc', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("loaded set()\n")


def test_a_run_opens_with_the_short_form(cli, tmp_path):
    log = [CASES / "since_dates_only.csv", "--since=2024-01-01", "--as-of=2024-10-27"]
    finished = cli("run", *log, "--model=plp", "--pooling=complete", "--out", tmp_path)
    assert "6 failures, 3 units, exposure 900 days, 2024-01-01 to 2024-10-27." in finished.err


@pytest.mark.parametrize("heading", ["Qty", "Qty $(touch x) `y` 'z'", 'Qty "5%"', "Qty\x1b[2J"])
def test_a_heading_stays_text_in_an_option_and_in_a_key(heading):
    options = {"columns": {"count": heading}, "drop": {heading: ["a b"]}}
    shell = subprocess.run(
        ["bash", "-c", f"printf '%s\\n' {as_flags(options)}"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert shell.stdout.splitlines() == ["--column", f"count={heading}", "--drop", f"{heading}=a b"]
    assert tomllib.loads(as_keys(options)) == options
    assert as_flags(options).isprintable()
