"""Progress reports, which go to the listeners of the present context."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

_Listeners: TypeAlias = tuple[Callable[[str], object] | None, Callable[[float], object] | None]
_listeners: ContextVar[_Listeners] = ContextVar("listeners", default=(None, None))


def step(description: str) -> None:
    if listener := _listeners.get()[0]:
        listener(description)


def done(share: float) -> None:
    """How far the present step has come, from 0 to 1."""
    if listener := _listeners.get()[1]:
        listener(share)


@contextmanager
def listening(
    to_steps: Callable[[str], object] | None, to_shares: Callable[[float], object] | None = None
) -> Iterator[None]:
    token = _listeners.set((to_steps, to_shares))
    try:
        yield
    finally:
        _listeners.reset(token)
