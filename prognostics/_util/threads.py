"""Work on arrays, which leaves Python's lock free, spread over a few cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from prognostics._util.interrupts import POLL

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """As ``map``. After Ctrl-C no item is begun, and those under way are not waited for."""
    if len(items) < 2:
        yield from map(work, items)
        return
    threads = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        futures = deque(threads.submit(work, item) for item in items)
        while futures:
            if futures[0].done() or wait([futures[0]], POLL).done:
                yield futures.popleft().result()
    except Exception:
        threads.shutdown(cancel_futures=True)  # the caller may go on, and should find all at rest
        raise
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
