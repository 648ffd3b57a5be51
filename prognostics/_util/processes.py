"""A pool of local processes that never outlive their use, and that any script can start."""

import ast
import inspect
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, suppress
from multiprocessing import connection, get_context, parent_process
from types import ModuleType
from typing import TypeVar

from prognostics._util.interrupts import POLL, uninterrupted

Key = TypeVar("Key")
Result = TypeVar("Result")

_MOST_ON_WINDOWS = 61  # it cannot wait for more, and the executor refuses them
_may_be_sending = threading.Event()


def in_processes(
    jobs: Mapping[Key, Callable[[], Result]], processes: int
) -> Generator[tuple[Key, Future[Result]], None, None]:
    """Each job as it finishes. To close this iterator is to stop the rest at once."""
    if sys.platform == "win32":
        processes = min(processes, _MOST_ON_WINDOWS)
    # Forking would copy the sampler's threads in whatever state they are in.
    context = get_context("spawn")
    # Only this process holds the one end, so the system closes it however this process dies.
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, _live_by, (lifeline,))
    try:
        with uninterrupted(), _hiding_an_unguarded_script():
            running = {pool.submit(_run, job): key for key, job in jobs.items()}
        while running:
            for future in wait(running, POLL, FIRST_COMPLETED).done:
                yield running.pop(future), future
        pool.shutdown()  # at their leisure, so that they tidy up
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _live_by(lifeline: connection.Connection) -> None:
    def watch() -> None:
        connection.wait([lifeline])
        # A live parent would wait for ever for the rest of a result.
        while _may_be_sending.is_set() and (parent := parent_process()) and parent.is_alive():
            parent.join(POLL)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it to all; the parent answers
    threading.Thread(target=watch, daemon=True).start()


def _run(job: Callable[[], Result]) -> Result:
    _may_be_sending.clear()
    try:
        return job()
    finally:
        _may_be_sending.set()


@contextmanager
def _hiding_an_unguarded_script() -> Iterator[None]:
    """A new process imports the main script, and so would repeat all that is not under its guard.

    A script with a guard is still imported, since it may register parts of a model.
    """
    script = sys.modules["__main__"]
    if not _is_within_its_guard(script):
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _is_within_its_guard(script: ModuleType) -> bool:
    """Whether the script has got here from under an ``if`` that tests ``__name__``."""
    frame, lines = sys._current_frames().get(threading.main_thread().ident or 0), set()
    while frame:
        if frame.f_globals is vars(script):
            lines.add(frame.f_lineno)
        frame = frame.f_back
    with suppress(OSError, TypeError, SyntaxError):  # a prompt or a notebook has no source
        return any(
            isinstance(node, ast.If)
            and "__name__" in ast.unparse(node.test)
            and not lines.isdisjoint(range(node.lineno, (node.end_lineno or 0) + 1))
            for node in ast.walk(ast.parse(inspect.getsource(script)))
        )
    return False
