"""A limit on work. It is counted in records evaluated, so that a seed still fixes the result."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from prognostics.errors import InputError

_left = ContextVar("work left", default=math.inf)


class OverBudgetError(InputError):
    """Raised before the work that would exceed the budget is begun."""


@contextmanager
def limited_to(work: float) -> Iterator[None]:
    token = _left.set(work)
    try:
        yield
    finally:
        _left.reset(token)


def spend(work: float) -> None:
    if (left := _left.get() - work) < 0:
        raise OverBudgetError("it would take too long on these records")
    _left.set(left)
