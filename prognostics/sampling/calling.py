"""A compiled density as a C function, which a sampler's threads call without Python's lock.

Its signature is nutpie's: the point's length; the addresses of the point, of its gradient and of
its value; and that of a block which holds two flags and a count, and then the records.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import carray, types
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

from prognostics._util.arrays import Floats
from prognostics.sampling.machine_code import cached_njit

SIGNATURE = (types.uintp,) * 5
_STOPPED, _FAULTY, _DRAWN, _FLAGS = range(4)
_DONE, _UNDEFINED, _FATAL = 0, 4, -1


@intrinsic
def _pointer(_: object, address: types.Type) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, _: object, arguments: Any) -> Any:  # noqa: ANN401
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate


def _reader_of(kind: types.Type) -> Callable[[int], Any]:
    @intrinsic
    def read(_: object, address: types.Type) -> tuple[Any, Callable[..., Any]]:
        def generate(context: Any, builder: Any, _: object, arguments: Any) -> Any:  # noqa: ANN401
            layout = context.get_value_type(kind)
            words = sum(len(_described(np.empty((0,) * each.ndim))) for each in kind)
            assert context.get_abi_sizeof(layout) == words * np.intp().nbytes
            return builder.load(builder.inttoptr(arguments[0], layout.as_pointer()))

        return kind(address), generate

    return read


def _described(array: np.ndarray) -> list[int]:
    """As Numba lays out an array that nobody owns."""
    return [0, 0, array.size, array.itemsize, array.ctypes.data, *array.shape, *array.strides]


def wrapped(from_pymc: Callable | None, kind: types.Type, name: str) -> Dispatcher:
    """For records of this ``kind``. With no ``from_pymc`` it can only be given its code."""
    read = _reader_of(kind)

    def log_density(size: int, point: int, gradient: int, value: int, block: int) -> int:
        flags = carray(_pointer(block), _FLAGS, np.intp)
        if flags[_STOPPED]:
            return _UNDEFINED
        at, out = carray(_pointer(point), size, np.float64), _pointer(gradient)
        arguments = (at, *read(block + flags.nbytes))
        try:
            found, slopes = from_pymc(*arguments)  # type: ignore[misc]
        except Exception:
            flags[_FAULTY] = 1
            return _FATAL
        total = carray(_pointer(value), 1, np.float64)[0] = found.item()
        for place in range(len(slopes)):
            carray(out, size, np.float64)[place] = slopes[place]
            total += slopes[place]
        return _DONE if np.isfinite(total) else _UNDEFINED

    log_density.__qualname__ = name  # code from several processes is linked by name
    return numba.njit(log_density, nogil=True)


@cached_njit(nogil=True)
def _copy(size: int, _: int, point: int, out: int, block: int) -> int:
    carray(_pointer(block), _FLAGS, np.intp)[_DRAWN] += 1  # threads may miss one, which is no harm
    target, source = carray(_pointer(out), size, np.int64), carray(_pointer(point), size, np.int64)
    for place in range(size):
        target[place] = source[place]
    return _DONE


class CompiledDensity:
    """Machine code and its records. Called from Python, it gives a point's value and gradient."""

    def __init__(self, function: Dispatcher, records: Sequence[np.ndarray]) -> None:
        self._function, self._records = function, records
        self.size = sum(array.size for array in records)
        words = [word for array in records for word in _described(array)]
        self.block = np.array([0] * _FLAGS + words, dtype=np.intp)
        self._entry, self._block_at = function.get_overload(SIGNATURE), self.block.ctypes.data

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        size = len(point)
        both = np.concatenate([point, np.full(size + 1, np.nan)])
        at, length = both.ctypes.data, size * both.itemsize
        self._entry(size, at, at + length, at + 2 * length, self._block_at)
        self.require_no_fault()
        return both[-1], both[size:-1]

    def addresses(self) -> tuple[int, int]:
        """Of the density, and of a function that copies a point into the trace."""
        _copy.compile(SIGNATURE)
        results = (each.overloads[SIGNATURE] for each in (self._function, _copy))
        density, copy = (
            each.library.get_pointer_to_function(each.fndesc.llvm_cfunc_wrapper_name)
            for each in results
        )
        return density, copy

    @property
    def drawn(self) -> int:
        """About how many points have been copied into traces, those of tuning too."""
        return int(self.block[_DRAWN])

    def stop(self) -> None:
        """Make it undefined everywhere, which ends a draw that has a thousand steps to go."""
        self.block[_STOPPED] = 1

    def require_no_fault(self) -> None:
        if self.block[_FAULTY]:
            raise RuntimeError("The compiled density raised an exception.")
