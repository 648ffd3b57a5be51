"""Work on arrays, which releases the GIL, spread over a few cores or held to one."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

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
        yield from threads.map(work, items)
    finally:
        # After an error the caller may go on, and should find all at rest.
        threads.shutdown(wait=isinstance(sys.exception(), Exception), cancel_futures=True)


def one_blas_thread() -> AbstractContextManager[object]:
    """The last digits would vary with the number of threads, and change every draw."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    """It takes milliseconds to find the libraries. NumPy's is loaded by then."""
    return ThreadpoolController()
