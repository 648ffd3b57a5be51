"""The folder of machine code: a file for each piece, which is checked before it is used.

A file is a checksum, a line of JSON that says what it holds, and the code. There is no index to
fall out of step, and no file stays open, so any may be replaced or deleted while its code runs.
"""

import hashlib
import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from platformdirs import user_cache_dir

from prognostics.errors import InputError

_CHECKSUM = hashlib.sha256().digest_size
# The second form, which Numba's own files had in __pycache__ too, is that of earlier releases.
_OURS = re.compile(
    r"(model|kernel|operation)-[0-9a-f]{24}\.(code|lock|[0-9a-f]{8}\.part)"
    r"|model_[0-9a-f]{24}\.(py|lock|model_.*\.nb[ic](\.tmp\.\w+)?)"
)


@dataclass(frozen=True)
class Label:
    """What a piece of code is, and what it was compiled with and for."""

    kind: str
    """A whole "model", a "kernel" of ours, or an "operation" of PyTensor's that models share."""
    name: str
    toolchain: str
    """The digest of the versions and settings that compiled it."""
    processor: str


@dataclass(frozen=True)
class Entry:
    """The place of one piece of code. Where there is no cache, it is empty and stays so."""

    label: Label
    key: str

    def read(self) -> bytes | None:
        with suppress(OSError):
            if found := read_checked(self._path(".code")):
                return found[1]
        return None

    def write(self, code: bytes) -> None:
        with suppress(OSError):  # on Windows, also while another process reads the same code
            path, draft = self._path(".code"), self._path(f".{secrets.token_hex(4)}.part")
            content = json.dumps(asdict(self.label)).encode() + b"\n" + code
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(path, content) + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other processes waiting, so that they find it compiled."""
        from filelock import FileLock  # once loaded it slows every import

        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # some network disks have no locks
                # On Windows a lock that cannot be made would pass for one that is held.
                if can_keep():
                    stack.enter_context(FileLock(self._path(".lock")))
            yield

    def _path(self, suffix: str) -> Path:
        # Short, since Windows allows a whole path 260 characters.
        digest = hashlib.sha256(repr((self.label, self.key)).encode()).hexdigest()[:24]
        return cache_folder() / f"{self.label.kind}-{digest}{suffix}"


def cache_folder() -> Path:
    """Raises `OSError` for a user who has no home and names no folder."""
    with suppress(RuntimeError):
        named = os.environ.get("PROGNOSTICS_CACHE")
        return Path(named or user_cache_dir("prognostics", appauthor=False)).expanduser().absolute()
    raise OSError("There is no home folder for the cache. Set PROGNOSTICS_CACHE.")


def can_keep() -> bool:
    with suppress(OSError):
        return is_writable(cache_folder())
    return False


def is_writable(folder: Path) -> bool:
    """By making it and trying, since permissions do not tell of a full or a read-only disk."""
    # Not by `tempfile`, which on Windows retries for ever in a folder that refuses it.
    trial = folder / f"trial-{secrets.token_hex(4)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            trial.write_bytes(b"?")
        finally:
            trial.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def read_checked(path: Path) -> tuple[Label, bytes] | None:
    """None unless the file is, to the bit, what was written under this name."""
    stored = path.read_bytes()
    checksum, content = stored[:_CHECKSUM], stored[_CHECKSUM:]
    if checksum != _checksum(path, content):
        return None
    label, _, code = content.partition(b"\n")
    said = json.loads(label)  # earlier releases wrote no toolchain
    return Label(said["kind"], said["name"], said.get("toolchain", ""), said["processor"]), code


def our_files() -> list[Path]:
    """The folder may be one that the user keeps other things in."""
    folder = cache_folder()
    found = [*folder.glob("*"), *folder.glob("__pycache__/*")]
    return sorted(path for path in found if _OURS.fullmatch(path.name) and path.is_file())


def clear_cache() -> int:
    """Delete all that is ours, and say how many files that was."""
    files, refusals = our_files(), []
    for path in files:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            refusals.append(f"{path}: {error.strerror}")
    if refusals:
        raise InputError(
            f"{len(refusals)} of the cache's {len(files)} files cannot be deleted ({refusals[0]})."
        )
    return len(files)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()
