"""Other programs that hold files, imitated."""

import errno
import os
import time
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from prognostics._util import files


def on_waiting(monkeypatch, action):
    """Do something in place of each pause for a file that is in use."""
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: action())
    monkeypatch.setattr(files, "time", clock)


class Windows:
    """Its refusals of open files. No hold is waited for, unless that is asked.

    A file ``in_excel`` may be read, but not written or replaced. One that is ``arriving`` may not
    even be read. One that is ``scanned`` refuses to be replaced so many times.
    """

    def __init__(self, monkeypatch):
        self.in_excel, self.arriving, self.scanned, self.replaced = set(), set(), Counter(), []
        real_open, real_replace = Path.open, os.replace

        def open_(path, mode="r", *arguments, **options):
            if path in self.arriving or (path in self.in_excel and mode not in ("r", "rb")):
                raise PermissionError(errno.EACCES, "Permission denied")
            return real_open(path, mode, *arguments, **options)

        def replace(source, target):
            self.scanned[Path(target)] -= 1
            if Path(target) in self.in_excel or self.scanned[Path(target)] >= 0:
                raise PermissionError(errno.EACCES, "Access is denied")
            real_replace(source, target)
            self.replaced.append(Path(target))

        monkeypatch.setattr(files, "WINDOWS", True)
        monkeypatch.setattr(files, "PATIENCE", 0)
        monkeypatch.setattr(Path, "open", open_)
        monkeypatch.setattr(os, "replace", replace)
