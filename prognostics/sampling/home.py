"""Importing the libraries that write in the user's home as they load, and fail if they cannot."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from prognostics.sampling.cache import is_writable


def import_arviz() -> None:
    """ArviZ 0.x notes the day in a file, over which processes that start together trip too."""
    if "arviz" in sys.modules:
        return
    import_module("matplotlib.font_manager")  # first, so that it finds its usual list of fonts
    with (
        _with_a_home(),
        TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        _environment(XDG_CACHE_HOME=folder, WIN_PD_OVERRIDE_LOCAL_APPDATA=folder),
    ):
        import_module("arviz")


def import_pytensor() -> None:
    """It keeps its usual folder if it can, for the user's own models."""
    if "pytensor" in sys.modules:
        return
    with _with_a_home():
        local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
        usual = Path(local, "PyTensor") if local else Path.home() / ".pytensor"
        flags = os.environ.get("PYTENSOR_FLAGS", "")
        if not is_writable(usual):  # the user's own flags come later, and so prevail
            flags = f'base_compiledir="{Path(_scratch().name).as_posix()}",{flags}'
        with _environment(PYTENSOR_FLAGS=flags):
            import_module("pytensor")


@contextmanager
def _with_a_home() -> Iterator[None]:
    """A service's account, or a container's, may have none at all."""
    try:
        Path.home()
    except RuntimeError:
        stand_ins = dict.fromkeys(("HOME", "USERPROFILE"), _scratch().name)
    else:
        stand_ins = {}
    with _environment(**stand_ins):
        yield


@cache
def _scratch() -> TemporaryDirectory[str]:
    """It lasts as long as the process."""
    return TemporaryDirectory(prefix="prognostics-", ignore_cleanup_errors=True)


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            os.environ.pop(name, None)
        os.environ.update(before)
