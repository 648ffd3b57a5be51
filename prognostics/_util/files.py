"""Writing files so that a crash or a full disk never leaves half of one."""

import os
from collections.abc import Mapping
from pathlib import Path

from prognostics.errors import InputError


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Replace every file, or none if any cannot be written.

    All are written beside their targets first, and only then renamed.
    """
    drafts = {path: path.with_name(f".{path.name}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        for draft in drafts.values():
            if draft.is_file():
                draft.unlink()
        raise OSError(error.errno, f"Cannot write {path}: {error.strerror}") from error


def require_folder(folder: Path) -> None:
    """Refuse a place that results could not be written to, before any time goes on them."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write results to {folder}: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write results to {folder}: no permission to write in {nearest}.")
