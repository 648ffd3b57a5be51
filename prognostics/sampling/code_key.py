"""The name under which a density's machine code is kept: it changes whenever that code could.

Nothing is listed by hand. The key covers every value within the density's structure, and every
source file that its classes and functions reach by imports.
"""

import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType

PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("pymc", "pytensor", "numba", "numpy")
# Parsing the files would add a tenth of a second to every fit. Relative imports fail the linter.
_IMPORT = re.compile(r"(?:from|import) (prognostics[\w.]*)(?: import (\([^)]*\)|.*))?")


def code_key(structure: object) -> str | None:
    """None if any code in it is from outside the package, where it could change unseen."""
    parts, modules = list(_parts_of(structure)), modules_of(structure)
    if any(module.partition(".")[0] != "prognostics" for module in modules):
        return None
    described = re.sub(r" at 0x\w+", "", repr(parts)) + source_digest(modules)
    return hashlib.sha256(described.encode()).hexdigest()[:24]


def modules_of(structure: object) -> frozenset[str]:
    parts = _parts_of(structure)
    return frozenset(each.__module__ for each in parts if isinstance(each, type | FunctionType))


@cache
def source_digest(modules: frozenset[str]) -> str:
    """Of all that these modules reach, and of the libraries that compile them."""
    everything = sys.version, _versions(), sorted(sources_of(modules).items())
    return hashlib.sha256(repr(everything).encode()).hexdigest()


def sources_of(modules: Iterable[str]) -> dict[str, str]:
    """The text of these modules of the package, and of every one that they import in turn."""
    files = {_module_in(path): path for path in PACKAGE.rglob("*.py")}
    sources: dict[str, str] = {}
    wanted = set(modules)
    while unread := wanted & files.keys() - sources.keys():
        for name in unread:
            sources[name] = files[name].read_text(encoding="utf-8")
            for module, names in _IMPORT.findall(sources[name]):
                wanted |= {module, *(f"{module}.{each}" for each in re.findall(r"\w+", names))}
    return sources


def _module_in(path: Path) -> str:
    parts = path.parts[len(PACKAGE.parts) - 1 :]
    return ".".join(parts).removesuffix(".py").removesuffix(".__init__")


def _parts_of(value: object) -> Iterator[object]:
    """The classes, functions and plain values that make up a value, whatever its repr shows."""
    if isinstance(value, tuple | list):
        yield len(value)
        for item in value:
            yield from _parts_of(item)
    elif isinstance(value, FunctionType):
        yield value
        yield from _parts_of([cell.cell_contents for cell in value.__closure__ or ()])
    elif hasattr(value, "__dict__") and not isinstance(value, type):
        yield type(value)
        yield from _parts_of(sorted(vars(value).items()))
    else:
        yield value


@cache
def _versions() -> list[str]:
    return list(map(version, _LIBRARIES))
