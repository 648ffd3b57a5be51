"""What is installed and compiled here, for `prognostics doctor`."""

import platform
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Self

from prognostics._util.version import __version__
from prognostics.sampling.cache import cache_folder, is_writable, our_files, read_checked
from prognostics.sampling.code_key import toolchain
from prognostics.sampling.machine_code import processor

READY, DAMAGED = "ready", "damaged"
OTHER_PROCESSOR, OTHER_VERSION = "for another processor", "for another version"
_LIBRARIES = "pymc pytensor nutpie numba llvmlite arviz numpy scipy pandas matplotlib distributed"


@dataclass(frozen=True, order=True)
class Compiled:
    kind: str
    name: str
    state: str

    @classmethod
    def in_file(cls, path: Path) -> Self:
        if path.suffix != ".code":
            return cls("model", path.name, OTHER_VERSION)
        try:
            found = read_checked(path)
        except OSError:
            found = None
        if found is None:
            return cls(path.name.partition("-")[0], path.name, DAMAGED)
        label, _ = found
        if label.toolchain != toolchain():
            return cls(label.kind, label.name, OTHER_VERSION)
        state = READY if label.processor == processor() else OTHER_PROCESSOR
        return cls(label.kind, label.name, state)


@dataclass(frozen=True)
class Cache:
    folder: str | None
    writable: bool
    bytes: int
    compiled: list[Compiled]

    @classmethod
    def as_it_is(cls) -> Self:
        try:
            folder = cache_folder()
        except OSError:
            return cls(None, False, 0, [])
        sizes = {}
        for path in our_files():
            with suppress(FileNotFoundError):  # another process's draft
                sizes[path] = path.stat().st_size
        compiled = [Compiled.in_file(path) for path in sizes if path.suffix in (".code", ".nbc")]
        return cls(str(folder), is_writable(folder), sum(sizes.values()), sorted(compiled))


def versions() -> dict[str, str | None]:
    """None for a library that is not installed."""
    ours = {"prognostics": __version__, "python": platform.python_version()}
    return ours | {name: _version_of(name) for name in _LIBRARIES.split()}


def _version_of(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
