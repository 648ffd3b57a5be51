"""Atomic writes of a set of files, and retries on files that are in use."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from prognostics._util import progress
from prognostics.errors import InputError, listed

Result = TypeVar("Result")

WINDOWS = os.name == "nt"
PATIENCE = 5.0
"""Seconds for which any hold on a file is waited for, such as a virus scanner's."""

_OTHER_WRITER = 60.0  # seconds
_WORTH_TELLING = 1.0
_TEMPORARY = ".prognostics-{}.part"


def write_whole(contents: Mapping[Path, bytes], *, wait: float = 0.0) -> None:
    """Replace every file, or none if any cannot be written. Links are followed.

    All are written beside their targets first, and only then renamed. Only a kill between two of
    the renames leaves some new and some old. ``wait`` is for files that other programs hold.
    """
    files, streams = {}, {}
    for path, content in contents.items():
        with _writing(path):
            target = Path(os.path.realpath(path))
            if path.exists() and not target.is_file():  # a pipe or a device is not to be replaced
                streams[path] = content
            elif target in files:
                raise OSError(errno.EEXIST, f"it leads to {target}, as another of the files does")
            elif when_free(partial(_needs_replacing, target, content), _is_held, wait, str(path)):
                path.parent.mkdir(parents=True, exist_ok=True)
                files[target] = content

    with ExitStack() as stack:
        for folder in sorted({target.parent for target in files}):
            with _writing(folder):
                stack.enter_context(_folder_locked(folder, wait))
        drafts, earlier = {}, {}
        for target, content in files.items():
            with _writing(target):
                drafts[target] = stack.enter_context(_temporary_beside(target))
                _draft(drafts[target], target, content)
                if len(files) > 1 and target.exists():
                    earlier[target] = stack.enter_context(_temporary_beside(target))
                    _back_up(target, earlier[target])
        for path, content in streams.items():
            with _writing(path):
                path.write_bytes(content)
        _swap(drafts, earlier)


def require_folder(folder: Path) -> None:
    """Refuse a place that results could not be written to, before any time goes on them."""
    places = (folder, *folder.absolute().parents)
    if (nearest := next((each for each in places if each.exists()), None)) is None:
        raise InputError(
            f"Cannot write results to {folder}: there is no drive or share {places[-1]}. A "
            "scheduled task may not see mapped drives, so name the share: \\\\server\\share."
        )
    if not nearest.is_dir():
        raise InputError(f"Cannot write results to {folder}: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write results to {folder}: no permission to write in {nearest}.")


def when_free(
    attempt: Callable[[], Result],
    is_held: Callable[[Exception], bool],
    wait: float,
    name: str,
    *,
    least: float | None = None,
) -> Result:
    """Try until it works, for ``wait`` seconds but no fewer than ``least``, or `PATIENCE`."""
    start, seconds, told = time.monotonic(), max(PATIENCE if least is None else least, wait), False
    while True:
        try:
            return attempt()
        except Exception as error:
            if not is_held(error) or (waited := time.monotonic() - start) >= seconds:
                raise
        if waited >= _WORTH_TELLING and not told:
            progress.step(f"Waiting up to {seconds:g} seconds for {name}, which is in use")
            told = True
        time.sleep(min(0.001 + waited / 4, 0.1))


def _is_held(error: Exception) -> bool:
    """Windows refuses to replace an open file, in the same words as one that is not ours."""
    return WINDOWS and isinstance(error, PermissionError)


def _needs_replacing(target: Path, content: bytes) -> bool:
    """Find a lasting hold before anything is replaced. It does no harm to a file that is right."""
    if target.is_symlink():  # which it would not be, if the links had an end
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    if WINDOWS and target.exists():
        try:
            target.open("r+b").close()
        except PermissionError:
            if target.stat().st_size != len(content) or target.read_bytes() != content:
                raise
            return False
    return True


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror
        if _is_held(error):
            cause = (
                "it is open in another program, such as Excel, or you may not change it. "
                "Close it, and run this again"
            )
        raise OSError(error.errno, f"Cannot write {path}: {cause}") from error


@contextmanager
def _folder_locked(folder: Path, wait: float) -> Iterator[None]:
    """Be the folder's only writer, and so free to clear away what a killed one left."""
    with ExitStack() as stack:
        try:
            when_free(
                partial(_lock, folder, stack),
                lambda error: isinstance(error, BlockingIOError),
                wait,
                str(folder),
                least=_OTHER_WRITER,
            )
        except BlockingIOError:
            raise OSError(errno.EBUSY, "another process is writing to that folder") from None
        except (OSError, NotImplementedError):
            pass  # some file systems have no locks, and any other fault shows in the writing
        else:
            for litter in folder.glob(_TEMPORARY.format("*")):
                _discard(litter)
        yield


def _lock(folder: Path, stack: ExitStack) -> None:
    """Until the stack is closed, or the process ends."""
    if sys.platform == "win32" or WINDOWS:  # where a folder itself cannot be locked
        from filelock import FileLock, Timeout

        try:
            stack.enter_context(FileLock(folder / ".prognostics.lock").acquire(blocking=False))
        except Timeout:
            raise BlockingIOError from None
    else:
        import fcntl

        with ExitStack() as opened:
            opened.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.push(opened.pop_all())


@contextmanager
def _temporary_beside(target: Path) -> Iterator[Path]:
    temporary = target.with_name(_TEMPORARY.format(secrets.token_hex(8)))
    try:
        yield temporary
    finally:
        _discard(temporary)


def _discard(temporary: Path) -> None:
    with suppress(OSError):  # the next writer tries again
        temporary.unlink()


def _draft(draft: Path, target: Path, content: bytes) -> None:
    with draft.open("xb") as file:
        if target.exists():
            _copy_access(target, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _copy_access(source: Path, copy: Path) -> None:
    """Owner, group, mode and, on Linux, access lists: as many of them as we are allowed."""
    if hasattr(os, "chown"):
        status = source.stat()
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(copy, owner, group)
    with suppress(OSError):
        shutil.copystat(source, copy)  # the times too, which writing then sets anew


def _back_up(target: Path, temporary: Path) -> None:
    """A hard link takes no room. On Windows it would be held along with the first."""
    if not WINDOWS:
        with suppress(OSError):
            temporary.hardlink_to(target)
            return
    _draft(temporary, target, target.read_bytes())


def _swap(drafts: Mapping[Path, Path], earlier: Mapping[Path, Path]) -> None:
    try:
        for target, draft in drafts.items():
            with _writing(target):
                when_free(partial(draft.replace, target), _is_held, 0, str(target))
    except BaseException as error:
        replaced = [target for target, draft in drafts.items() if not draft.exists()]
        if len(replaced) < len(drafts):
            stuck = [each.name for each in replaced if not _roll_back(each, earlier.get(each))]
            if stuck and isinstance(error, OSError):
                error.strerror = (
                    f"{error.strerror}. {listed(stuck)} could not be put back, so the files are "
                    "of two runs until they are written again"
                )
        raise


def _roll_back(target: Path, earlier: Path | None) -> bool:
    undo: Callable[[], object] = partial(earlier.replace, target) if earlier else target.unlink
    try:
        when_free(undo, _is_held, 0, str(target))
    except OSError:
        return False
    return True
