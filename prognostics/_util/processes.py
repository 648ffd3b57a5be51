"""A pool of local processes that never outlive their use."""

import os
import signal
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from multiprocessing import connection, resource_tracker
from typing import TypeVar

from loky import ProcessPoolExecutor

from prognostics._util.interrupts import POLL, uninterrupted

Key = TypeVar("Key")
Result = TypeVar("Result")

# loky would take the models that a worker has compiled for a leak, and restart it.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}


def in_processes(
    jobs: Mapping[Key, Callable[[], Result]], processes: int
) -> Generator[tuple[Key, Future[Result]], None, None]:
    """Each job as it finishes. To close this iterator is to stop the rest at once."""
    if os.name == "posix":  # left to loky, this would unblock Ctrl-C as the workers start
        resource_tracker.ensure_running()
    # Only this process holds the one end, so the system closes it however this process dies.
    lifeline, held = connection.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        processes, initializer=_end_with, initargs=(lifeline,), env=_ENVIRONMENT
    )
    with lifeline, held:
        try:
            with uninterrupted():
                running = {pool.submit(job): key for key, job in jobs.items()}
            while running:
                for future in wait(running, POLL, FIRST_COMPLETED).done:
                    yield running.pop(future), future
            pool.shutdown()  # without killing, so that the workers tidy up
        finally:
            pool.shutdown(kill_workers=True)


def _end_with(lifeline: connection.Connection) -> None:
    """loky's workers would outlive a parent that is killed."""

    def watch() -> None:
        connection.wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it to all; the parent answers
    threading.Thread(target=watch, daemon=True).start()
