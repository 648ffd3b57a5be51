"""Work that will be needed later, done while this thread would only be waiting for others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_chores: ContextVar[Iterator[Callable[[], object]] | None] = ContextVar("chores", default=None)


@contextmanager
def for_chores(chores: Iterable[Callable[[], object]]) -> Iterator[None]:
    """Any of them may be left undone, so they can only prepare: an import, or a cached value."""
    token = _chores.set(iter(chores))
    try:
        yield
    finally:
        _chores.reset(token)


def use() -> None:
    """Do the chores that are left."""
    for chore in _chores.get() or ():
        chore()
