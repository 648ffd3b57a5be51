"""Numba's functions, kept in our cache in place of its own.

Its own runs whatever a damaged file holds, refuses to work without a folder to write in, and misses
a change in a function that is called from another file.
"""

import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numba
from numba.core import dispatcher, environment, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from prognostics._util.interrupts import interruptible, uninterrupted
from prognostics.sampling.cache import Entry, Label
from prognostics.sampling.code_key import digest, toolchain

Dispatcher = dispatcher.Dispatcher


class CheckedCache(NullCache):
    """What a Numba function asks for its code, and gives its code to."""

    def __init__(self, kind: str, name: str, key: Callable[[], str]) -> None:
        """``key`` is called late, since a function's helpers may be defined after it."""
        self._kind, self._name, self._key = kind, name, key

    def entry(self, signature: object) -> Entry:
        label = Label(self._kind, self._name, toolchain(), processor())
        return Entry(label, f"{self._key()} {signature!r}")

    def load_overload(self, signature: object, context: Any) -> CompileResult | None:  # noqa: ANN401
        if code := self.entry(signature).read():
            # LLVM calls back for the code, and would go on without it after Ctrl-C.
            with global_compiler_lock, uninterrupted(), suppress(Exception):
                rtsys.initialize(context)  # the rest of a `refresh` serves only to compile
                return CompileResult._rebuild(context, *_WithoutImports(io.BytesIO(code)).load())
        return None

    def save_overload(self, signature: object, result: CompileResult) -> None:
        # Such code holds addresses, which are good only in this process.
        if not (result.lifted or result.library.has_dynamic_globals):
            self.entry(signature).write(serialize.dumps(result._reduce()))


class _WithoutImports(pickle.Unpickler):
    """Numba would import each module that the code came from, PyTensor among them.

    It wants their globals, which only functions in object mode read, and those are never kept.
    """

    def find_class(self, module: str, name: str) -> Any:  # noqa: ANN401
        found = super().find_class(module, name)
        if (module, name) != (environment.__name__, "_rebuild_env"):
            return found
        return lambda home, *rest: found(home if home in sys.modules else "builtins", *rest)


def cached_njit(**options: object) -> Callable[[Callable[..., Any]], Any]:
    """As ``njit(cache=True)``, but in our cache."""

    def decorate(function: Callable[..., Any]) -> Any:  # noqa: ANN401
        name = f"{function.__module__.removeprefix('prognostics.')}.{function.__qualname__}"
        # Or it takes on a caller's fast maths, as in pm.sample, and LLVM may then abort.
        jitted = numba.njit(fastmath=False, **options)(function)
        if not numba.config.DISABLE_JIT:
            jitted._cache = CheckedCache("kernel", name, partial(digest, jitted))
            jitted.compile = interruptible()(jitted.compile)
        return jitted

    return decorate


@contextmanager
def in_place_of_numbas(cache_for: Callable[[Callable[..., Any]], NullCache]) -> Iterator[None]:
    """Give another cache to the functions that a library makes with ``cache=True``."""
    names = vars(dispatcher)
    usual, names["FunctionCache"] = names["FunctionCache"], cache_for
    try:
        yield
    finally:
        names["FunctionCache"] = usual


def processor() -> str:
    """The system, the processor and its features, as Numba compiles for them."""
    return " ".join(cpu_target.target_context.codegen().magic_tuple())
