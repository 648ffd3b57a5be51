"""Consoles that lack a name's letters, that close early, or that are not there."""

import errno
import io
import json
import os
import subprocess
import sys

import pytest
import typer

import prognostics as pg
from prognostics._util.streams import forgiving_streams
from prognostics.cli import console, waiting
from prognostics.cli.app import app, main

NAME, ESCAPED = "펌프é", {"ascii": r"\ud38c\ud504\xe9", "cp1252": r"\ud38c\ud504é"}


@pytest.fixture
def log(tmp_path):
    table = pg.simulate(units=8, age=1000, beta=2, theta=200, cv=0.5, seed=1)
    table.assign(unit=NAME + table["unit"]).to_csv(path := tmp_path / f"{NAME}.csv", index=False)
    return path


@pytest.fixture
def on(monkeypatch):
    """Run a command on strict streams of some encoding, for its status and their bytes."""

    def run(encoding, *arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            with pytest.raises(SystemExit) as stopped:
                main(list(map(str, arguments)))
        return stopped.value.code, out.buffer.getvalue(), err.buffer.getvalue()

    return run


@pytest.mark.parametrize("encoding", ESCAPED)
def test_names_are_escaped_in_results_and_errors_and_json_is_utf8(on, log, encoding):
    status, out, _ = on(encoding, "inspect", log)
    assert status == 0
    assert ESCAPED[encoding] in out.decode(encoding)
    assert NAME in str(json.loads(on(encoding, "inspect", log, "--json")[1].decode("utf-8")))
    for mistake in (["inspect", f"{NAME}.xlsx"], [NAME]):
        status, _, err = on(encoding, *mistake)
        assert status == 2
        assert ESCAPED[encoding] in err.decode(encoding)


def test_every_help_page_prints_in_ascii_however_narrow(on, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    for command in [[], *([name] for name in typer.main.get_command(app).commands)]:
        status, out, _ = on("ascii", *command, "--help")
        assert (status, b"Usage" in out) == (0, True)


def test_a_table_lines_up_and_a_spinner_spins_in_ascii(monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "ascii"))
    monkeypatch.setattr(sys, "stderr", err := io.TextIOWrapper(io.BytesIO(), "ascii"))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(waiting, "err", console.Console(stderr=True, force_terminal=True))
    with forgiving_streams():
        with waiting.showing_progress():
            pass
        console.print_table({"unit": [NAME, "U1"], "age": ["10", "20"]})
    *_, first, second = out.buffer.getvalue().decode().splitlines()
    assert first.startswith(ESCAPED["ascii"])
    assert first.index("10") == second.index("20")
    assert b"Starting" in err.buffer.getvalue()
    assert b"\\u" not in err.buffer.getvalue()


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_is_no_error(command, log, options):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*command, "inspect", log, *options], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_nor_is_it_as_windows_reports_it_but_a_full_disk_is(tmp_path, monkeypatch, cli):
    class Failing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    for number, status in (errno.EINVAL, 0), (errno.ENOSPC, 2):  # noqa: B007
        with Failing((tmp_path / "out").open("wb")) as out, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            assert cli("simulate", "--units=2", "--age=9", "--beta=2", "--theta=3").status == status


def test_without_standard_streams_as_under_pythonw(log, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    simulate = ["simulate", "--units=2", "--age=9", "--beta=2", "--theta=3"]
    for arguments in (simulate, ["inspect", str(log), "--json"], ["--help"]):
        with pytest.raises(SystemExit) as stopped:
            main(arguments)
        assert stopped.value.code == 0
