"""A long command's `--help` is short, and `--help-all` has the rest."""

import re
import subprocess
import sys

import pytest
import typer

from prognostics.cli.app import app
from prognostics.cli.short_help import BASICS

TOP = typer.main.get_command(app).commands
COMMANDS = {**TOP, **TOP["optimize"].commands}


def listed(cli, name, flag):
    """The flags that begin a row of the help page."""
    done = cli(*([] if name in TOP else ["optimize"]), name, flag)
    assert done.status == 0
    text = re.sub(r"\x1b\[[\d;]*m", "", done.out)
    return re.findall(r"^\S [ *]{0,3}(--[a-z\d-]+)", text, re.MULTILINE)


@pytest.fixture(autouse=True)
def _wide(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")


def test_every_long_command_has_a_short_help():
    assert {name for name, each in COMMANDS.items() if len(each.params) > 25} == BASICS.keys()


@pytest.mark.parametrize("name", BASICS)
def test_help_has_what_is_required_and_help_all_has_everything(cli, name):
    options = [each for each in COMMANDS[name].params if each.opts[0].startswith("--")]
    assert set(listed(cli, name, "--help-all")) == {"--help", *(each.opts[0] for each in options)}
    short = listed(cli, name, "--help")
    assert short == [*BASICS[name].flags.split(), "--help-all", "--help"]
    assert {each.opts[0] for each in options if each.required} <= set(short)


@pytest.mark.parametrize("name", BASICS)
def test_the_example_parses_and_uses_only_the_flags_shown(name):
    flags, example = BASICS[name]
    COMMANDS[name].make_context(name, example.split())
    assert set(re.findall(r"--\S+", example)) <= set(flags.split())


@pytest.mark.parametrize("flag", ["--help", "--help-all"])
def test_it_loads_no_numerical_library(flag):
    code = (
        "import sys; from prognostics.cli.app import main\n"
        f"try: main(['run', {flag!r}])\n"
        "finally: print('loaded', {'numpy', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("loaded set()\n")
