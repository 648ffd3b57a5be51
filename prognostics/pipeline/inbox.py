"""Which files are new, and whether they have finished arriving. Nothing here writes to them."""

import hashlib
import os
import re
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Self

from prognostics._util import files
from prognostics.errors import listed
from prognostics.errors.notices import Notice
from prognostics.pipeline.config import Pipeline

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")
# Half of a gzip, xlsx, xls or Parquet file does not open.
_SELF_CHECKING = (b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
_WHOLE_ENDINGS = (b"]", b"}", b",failure", b",end", b",overhaul")  # of JSON, or the plain layout
_LONGEST_PAUSE = 5.0
_STALLED = 600.0
"""Seconds for which a text file that stops in mid-line is taken for a copy that has stalled."""


@dataclass(frozen=True)
class Arrival:
    """A file as it was when first looked at."""

    path: Path
    status: os.stat_result

    @classmethod
    def at(cls, path: Path) -> Self:
        return cls(path, path.stat())

    @property
    def name(self) -> str:
        return self.path.name.encode(errors="replace").decode()

    @property
    def size(self) -> int:
        return self.status.st_size

    @property
    def signature(self) -> str:
        """What is the same for as long as the content is."""
        if files.WINDOWS:  # where ctime is the creation, and so misses a copy that keeps its mtime
            with suppress(OSError):
                return f"{self._stamp} {self.digest}"
        return self._stamp

    @property
    def _stamp(self) -> str:
        status = self.status
        return f"{self.name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    @cached_property
    def digest(self) -> str:
        return digest_of(self.path)

    def has_changed(self) -> bool:
        try:
            return Arrival.at(self.path)._stamp != self._stamp
        except OSError:
            return True

    def is_held_by_sender(self, error: OSError) -> bool:
        """Whether that is why it could not be read. Windows says the same of a forbidden file."""
        # A copy in progress may have any mtime, but was created just now.
        newest = max(self.status.st_mtime, self.status.st_ctime)
        is_recent = abs(time.time() - newest) < _STALLED
        return files.WINDOWS and isinstance(error, PermissionError) and is_recent

    def completes(self, size: int, digest: str) -> bool:
        """Whether an earlier file was this one, cut off in the middle of a line."""
        if not 0 < size < self.status.st_size:
            return False
        with self.path.open("rb") as file:
            start, following = file.read(size), file.read(2)
        whole_lines = _ends_a_line(start[-2:]) or following.strip(b"\0")[:1] in (b"\r", b"\n")
        return not whole_lines and hashlib.sha256(start).hexdigest() == digest

    def stops_in_mid_line(self) -> bool:
        with self.path.open("rb") as file:
            if file.read(4).startswith(_SELF_CHECKING):
                return False
            file.seek(max(self.status.st_size - 20, 0))
            last = file.read(20).lower()
        return not _ends_a_line(last) and not last.endswith(_WHOLE_ENDINGS)


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(pipeline: Pipeline) -> list[Arrival]:
    """The exports in the inbox, oldest first, so that a correction follows what it corrects."""
    return _matching(pipeline, pipeline.settings.pattern)


def all_passed_over(pipeline: Pipeline) -> Notice | None:
    """A warning, if the inbox has files and the pattern takes none of them."""
    if files_in(pipeline) or not (others := _matching(pipeline, "**")):
        return None
    names = listed(each.path.relative_to(pipeline.inbox) for each in others)
    text = f"No file in {pipeline.inbox} matches the pattern '{pipeline.settings.pattern}'."
    return Notice("unmatched_pattern", f"{text} It holds {names}.", "warning")


def _as_glob(pattern: str) -> str:
    """One that ignores case, and in which ** goes into subfolders, under every Python."""
    parts = []
    for part in PurePath(pattern).parts:
        parts += ["**", re.sub(r"\*+", "*", part)] if "**" in part and part != "**" else [part]

    def either_case(found: re.Match[str]) -> str:
        letters = found[0].strip("[]")
        return f"[{letters.lower()}{letters.upper().removeprefix('!')}]"

    glob = "/".join([*parts, "*"] if parts[-1] == "**" else parts)
    return re.sub(r"\[[^]]+\]|[^\W\d_]", either_case, glob)


def _matching(pipeline: Pipeline, pattern: str) -> list[Arrival]:
    if not pipeline.inbox.is_dir():
        return []
    os.scandir(pipeline.inbox).close()  # glob would pass over a folder that may not be read
    reading = pipeline.reading
    named = [Path(each) for each in (reading.unit_table, reading.rejects) if each]
    own = {each.resolve() for each in (pipeline.path, *named, *pipeline.side_files.values())}
    store, out = str(pipeline.store.resolve()), pipeline.out.resolve()
    arrivals = []
    for path in pipeline.inbox.glob(_as_glob(pattern)):
        name, real = path.name.lower(), path.resolve()
        if name.startswith((".", "~$")) or name.endswith(_UNFINISHED) or name in _CLUTTER:
            continue
        if real in own or str(real).startswith(store) or real.parent == out:
            continue
        with suppress(FileNotFoundError):  # it was renamed just now
            if path.is_file():
                arrivals.append(Arrival.at(path))
    return sorted(arrivals, key=lambda each: (each.status.st_mtime_ns, each.path))


def still_arriving(arrivals: Iterable[Arrival], settle: float) -> dict[Arrival, str]:
    """The files that cannot be taken as complete, each with the reason.

    A file must have been left alone for ``settle`` seconds; if that is soon, this waits for it.
    """
    remaining = {each: settle - _quiet_for(each) for each in arrivals}
    time.sleep(max([0.0, *(left for left in remaining.values() if left <= _LONGEST_PAUSE)]))
    open_files = _open_for_writing({str(each.path.resolve()) for each in remaining})
    reasons = {}
    for each, left in remaining.items():
        if each.has_changed() or str(each.path.resolve()) in open_files:
            reasons[each] = "it is still being written"
        elif left > _LONGEST_PAUSE:
            reasons[each] = f"it changed in the last {settle:g} seconds"
        elif settle and _quiet_for(each) < _STALLED:
            with suppress(OSError):  # reading it will say why
                if each.stops_in_mid_line():
                    reasons[each] = (
                        "its last line is not ended, as in a copy that has stalled. It is taken "
                        f"after {_STALLED / 60:g} quiet minutes, or now by `prognostics ingest`"
                    )
    return reasons


def _quiet_for(arrival: Arrival) -> float:
    """Seconds since the last change. A copy may bring its own mtime, even one in the future."""
    ages = [time.time() - each for each in (arrival.status.st_mtime, arrival.status.st_ctime)]
    return next((age for age in ages if age >= 0), 0.0)


def _open_for_writing(paths: set[str]) -> set[str]:
    """Those of the files that a process has open to write, where the system shows that (Linux)."""
    found = set()
    for process in Path("/proc").glob("[0-9]*") if paths else ():
        with suppress(OSError), os.scandir(process / "fd") as descriptors:
            for each in descriptors:
                with suppress(OSError):
                    target = str(Path(each).readlink())
                    if target in paths and each.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:
                        found.add(target)
    return found


def _ends_a_line(last: bytes) -> bool:
    return last.endswith((b"\n", b"\r", b"\n\0", b"\r\0"))  # the last two are UTF-16
