import json
import shutil
import subprocess
import sys

import pytest

from prognostics._util import files
from prognostics._util.commands import as_command

WORDS = [
    *("--model=plp", "-a.b", "a b", "", "a,b", "@a", "~", "*", "#a", "it's", "기관차 1", "a;b&c|d"),
    *("$HOME", "$(exit)", "`exit`", 'a"b', "\u201cb\u201d", "5%", "%PATH%", "Cost $", "\x1b[2J\n"),
    *("\U000e0001", r"C:\fleet\a.toml", r"\\server\d$\My fleet"),
]


@pytest.mark.parametrize(("shell", "windows"), [("bash", False), ("pwsh", True)])
def test_a_shell_gives_back_the_words(shell, windows, monkeypatch):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    monkeypatch.setattr(files, "WINDOWS", windows)
    line = as_command(sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv))", *WORDS)
    assert line.isprintable()
    done = subprocess.run([shell, "-c", "& " * windows + line], capture_output=True, check=True)
    assert json.loads(done.stdout)[1:] == WORDS


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (r"C:\fleet\fleet.toml", r"C:\fleet\fleet.toml"),
        (r"C:\R&D\O'Neil (2).toml", '"C:\\R&D\\O\'Neil (2).toml"'),
        (r"\\server\d$\fleet.toml", r'"\\server\d$\fleet.toml"'),
        ("C:\\My fleet\\", r'"C:\My fleet\\"'),
        ("Load %", '"Load %"'),
        ("%PATH%", '"$([char]37)PATH%"'),
        ('" & exit', '"$([char]34) & exit"'),
    ],
)
def test_on_windows_only_double_quotes_are_used_and_none_is_left_open(word, written, monkeypatch):
    monkeypatch.setattr(files, "WINDOWS", True)
    assert as_command("prognostics", word) == f"prognostics {written}"
