"""The keys of the compile cache: digests of what decides a piece of machine code, and no more.

A Numba function's code is decided by its bytecode and the globals that it reads, helpers included.
For a density's, see ``tracing``.
"""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from prognostics._util.version import __version__

_COMPILERS = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")
_NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML")
_TRANSLATORS = ("pymc_model.py", "supports.py", "tensors.py", "kernels.py")
"""They turn an expression into PyTensor's. Tracing does not run them."""
_LIBRARIES = {*_COMPILERS, *sys.stdlib_module_names}


@cache
def toolchain() -> str:
    """A digest of the versions and settings with which all code is compiled."""
    versions = __version__, sys.version, [version(name) for name in _COMPILERS]
    settings = [getattr(numba.config, name, None) for name in _NUMBA_SETTINGS]
    sources = [Path(__file__).with_name(name).read_text("utf-8") for name in _TRANSLATORS]
    return digest((versions, settings, _pytensor_settings(), sources))


def _pytensor_settings() -> list[object]:
    """Its flags and files, read without importing it."""
    names = os.environ.get("PYTENSORRC", f"~/.pytensorrc{os.pathsep}~/.pytensorrc.txt")
    paths = map(os.path.expanduser, names.split(os.pathsep))
    contents = [Path(path).read_bytes() for path in paths if os.access(path, os.R_OK)]
    return [os.environ.get("PYTENSOR_FLAGS", ""), *contents]


def digest(value: object) -> str:
    """The same in every process for equal values, and for functions with equal code."""
    return hashlib.sha256(repr(list(_parts_of(value, set()))).encode()).hexdigest()[:24]


def _parts_of(value: Any, seen: set[FunctionType]) -> Iterator[object]:  # noqa: ANN401
    """Plain values that identify a value. ``seen`` holds the functions described already."""
    parts: object = ()
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple | list):
        yield type(value).__name__, len(value)
        for item in value:
            yield from _parts_of(item, seen)
    elif isinstance(value, Mapping):
        parts = list(value.items())
    elif isinstance(value, set | frozenset):
        yield sorted(map(digest, value))
    elif isinstance(value, slice):
        parts = "slice", value.start, value.stop, value.step
    elif isinstance(value, CodeType):
        parts = value.co_code, value.co_names, value.co_consts
    elif is_jitted(value):
        parts = value.py_func, value.targetoptions, value.locals
    elif isinstance(value, FunctionType | ModuleType) and (_is_library(value) or value in seen):
        yield value.__name__
    elif isinstance(value, FunctionType):
        seen.add(value)
        parts = _definition_of(value)
    elif isinstance(value, type):  # of which Numba takes named tuples
        parts = value.__name__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
    else:
        yield repr(value)
    if parts:
        yield from _parts_of(parts, seen)


def _definition_of(function: FunctionType) -> tuple[object, ...]:
    """Its bytecode, and the values that Numba freezes into it."""
    code, names = function.__code__, sorted(_names_in(function.__code__))

    def as_read(value: object, within: tuple[object, ...] = ()) -> object:
        """Of a module, only the attributes that the function names."""
        if not isinstance(value, ModuleType) or _is_library(value):
            return value
        members = {} if value in within else vars(value)
        return {name: as_read(members[name], (*within, value)) for name in names if name in members}

    constants = [None if each is function.__doc__ else each for each in code.co_consts]
    read = [function.__globals__.get(name) for name in names]
    read += [cell.cell_contents for cell in function.__closure__ or ()]
    bytecode = code.replace(co_consts=tuple(constants))
    return function.__name__, bytecode, function.__defaults__, [as_read(each) for each in read]


def _names_in(code: CodeType) -> set[str]:
    nested = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*nested)


def _is_library(value: FunctionType | ModuleType) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return module.partition(".")[0] in _LIBRARIES
