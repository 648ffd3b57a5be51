"""The reading flags that the commands share."""

import subprocess
import sys
from dataclasses import fields
from datetime import date

import pandas as pd
import pytest
import typer

import prognostics as pg
from prognostics.cli.flags import with_flags
from prognostics.cli.summary import print_reading
from prognostics.errors import InputError
from prognostics.records.options import ReadOptions


def parsed(arguments):
    app, seen = typer.Typer(add_completion=False), []

    @app.command()
    @with_flags
    def command(path: str, reading: ReadOptions) -> None:
        seen.append(reading)

    app(["log.csv", *arguments.split()], standalone_mode=False)
    return seen[0], typer.main.get_command(app).params


def test_every_option_has_a_flag():
    options, parameters = parsed("")
    assert options == ReadOptions()
    assert {p.name for p in parameters} == {"path", *(f"reading_{f.name}" for f in fields(options))}


def test_flags_become_options():
    options, _ = parsed("--column age=a=b --event x=y=Failure --covariate c --as-of 2024-03-31")
    assert options == ReadOptions(
        columns={"age": "a=b"},
        events={"x=y": "failure"},
        covariates=("c",),
        as_of=date(2024, 3, 31),
    )


@pytest.mark.parametrize("arguments", ["--column age", "--event PM=ignore --event PM=failure"])
def test_a_malformed_pair_is_refused(arguments):
    with pytest.raises(InputError, match=arguments.split()[0]):
        parsed(arguments)


def test_the_account_and_notes_go_to_standard_error(capsys):
    print_reading(pg.read_log(pd.DataFrame({"asset": "A", "hours": [1, 1]}), ties="merge"))
    out, err = capsys.readouterr()
    assert not out
    assert "2 rows: 1 used, 1 merged, 0 ignored, 0 rejected" in err
    assert "unit = 'asset', age = 'hours'" in err


def test_the_flags_do_not_load_pandas():
    code = "import sys, prognostics.cli.flags; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_excavator_export_runs_to_a_schedule(cli, field_data, tmp_path):
    done = cli(
        *("run", field_data / "excavator_work_orders.csv", "--out", tmp_path),
        *("--event", "PM01=failure", "--event", "*=ignore", "--ties", "merge"),
        *("--rejects", tmp_path / "rejects.csv", "--model", "plp", "--min-mtbf", 3),
    )
    assert done.status == 0
    assert "Read 5,485 rows" in done.err
    assert "Line 3454" in done.err
    schedule = pd.read_csv(tmp_path / "schedule.csv", index_col="unit")
    below = schedule["note"].str.contains("below the minimum MTBF", na=False)
    assert set(schedule.index[below]) == {"B", "D"}
    assert "a bad unit" in schedule["note"]["D"]
    assert set(schedule["decision"]) == {"monitor"}
    assert schedule["overhaul_date"].drop("B").isna().all()  # B is borderline: bad or worn
