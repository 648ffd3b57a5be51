"""What the command line shows while it works: a spinner on a terminal, and lines in a log."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from rich.text import Text

from prognostics._util import progress
from prognostics.cli.console import err

PATIENCE = 1.5
"""The seconds after which a wait is worth a line in a log."""


@contextmanager
def showing_progress(at_first: str = "Starting") -> Iterator[None]:
    """Show each step of long work. A log gets ``at_first`` only if no step comes soon."""
    with (_spinner if err.is_terminal else _log)(at_first):
        yield


@dataclass
class _Status:
    """The present step. It is drawn afresh each time that the spinner turns."""

    step: str
    share: float | None = None
    began: float = field(default_factory=time.monotonic)

    def begin(self, step: str) -> None:
        self.step, self.share, self.began = step, None, time.monotonic()

    def advance(self, share: float) -> None:
        self.share = share

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def __rich__(self) -> Text:
        if self.seconds < PATIENCE:
            return Text(self.step)
        share = "" if self.share is None else f"{self.share:.0%}, "
        return Text(f"{self.step} ({share}{self.seconds:.0f} s)")


@contextmanager
def _spinner(at_first: str) -> Iterator[None]:
    status = _Status(at_first)
    with (
        err.status(status, spinner="line" if err.options.ascii_only else "dots"),
        progress.listening(status.begin, status.advance),
    ):
        yield


@contextmanager
def _log(at_first: str) -> Iterator[None]:
    status, next_line = _Status(at_first), PATIENCE
    named: set[str] = set()
    timer = threading.Timer(PATIENCE, err.print, [f"{at_first} ..."])

    def begin(step: str) -> None:
        nonlocal next_line
        timer.cancel()
        status.begin(step)
        next_line = PATIENCE
        if step not in named:  # each group takes the same steps
            named.add(step)
            err.print(f"{step} ...")

    def advance(share: float) -> None:
        nonlocal next_line
        if share < 1 and status.seconds >= next_line:
            next_line = 2 * status.seconds  # ever fewer, so that a long wait fills no page
            err.print(f"{status.step}: {share:.0%} ...")

    timer.daemon = True
    timer.start()
    try:
        with progress.listening(begin, advance):
            yield
    finally:
        timer.cancel()
