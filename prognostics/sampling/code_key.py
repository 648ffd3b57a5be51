"""The name under which a density's machine code is kept: it changes whenever that code could.

Nothing is listed by hand. The key covers every source file that the density's module reaches by
imports, wherever those files stand.
"""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("pymc", "pytensor", "numba", "numpy")
# Parsing the files would add a tenth of a second to every fit. Relative imports fail the linter.
_IMPORT = re.compile(r"^ *(?:from|import) prognostics([\w.]*)(?: import (\([^)]*\)|.*))?", re.M)


def code_key(modules: Iterable[str], description: object) -> str:
    """A digest of a description, of the libraries, and of the modules with all that they import."""
    described = re.sub(r" at 0x\w+", "", repr(description))
    return hashlib.sha256(described.encode() + _digest(frozenset(modules))).hexdigest()[:24]


def modules_behind(value: object) -> Iterator[str]:
    """The modules that define the functions and classes within a value."""
    if isinstance(value, tuple):
        for item in value:
            yield from modules_behind(item)
    elif isinstance(value, type) or inspect.isfunction(value):
        yield value.__module__
    elif type(value).__module__ not in ("builtins", "numpy"):
        yield type(value).__module__
        yield from modules_behind(tuple(getattr(value, "__dict__", {}).values()))


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == "prognostics"


def sources_of(modules: Iterable[str]) -> dict[Path, str]:
    """The text of these modules of the package, and of every one that they import in turn."""
    sources: dict[Path, str] = {}
    pending = [name.removeprefix("prognostics") for name in modules if is_ours(name)]
    while pending:
        stem = PACKAGE.joinpath(*pending.pop().split("."))
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path not in sources and path.is_file():
                sources[path] = path.read_text(encoding="utf-8")
                for module, names in _IMPORT.findall(sources[path]):
                    pending += [module, *(f"{module}.{n}" for n in re.findall(r"\w+", names))]
    return sources


@cache
def _digest(modules: frozenset[str]) -> bytes:
    texts = [text for _, text in sorted(sources_of(modules).items())]
    return hashlib.sha256(
        repr((list(map(version, _LIBRARIES)), sys.version, texts)).encode()
    ).digest()
