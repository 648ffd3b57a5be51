"""Ctrl-C that is neither lost nor mistaken for another error.

Python raises it in whatever code runs next. In a callback from C or a finalizer it is printed and
dropped, and in an import it may come out as an `ImportError`.
"""

import _thread
import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

INTERRUPTED = 130
"""The exit status, as shells give it."""
POLL = 0.1
"""Seconds. On Windows Ctrl-C cannot end a wait for a lock, so such waits are cut up."""


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl-C the block ends in `KeyboardInterrupt`, whatever a library makes of it."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler or not _in_main_thread():
        yield  # it is ignored, or has a handler already
        return
    pressed, report = False, sys.unraisablehook
    repeats: list[threading.Timer] = []

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def repeat_if_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is KeyboardInterrupt:
            repeats.append(threading.Timer(POLL, _thread.interrupt_main))
            repeats[-1].start()
        elif not pressed:  # or else it is the finalizer of something half made
            report(dropped)

    sys.unraisablehook = repeat_if_dropped
    try:
        with _handled_by(interrupt):
            yield
    finally:
        for timer in repeats:
            timer.cancel()
        sys.unraisablehook = report
        if pressed and not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt from None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until a short block ends. On POSIX, processes begun in it never see one."""
    pressed: list[object] = []
    try:
        with _handled_by(lambda number, _: pressed.append(number)), _blocked():
            yield
    finally:
        if pressed:
            signal.raise_signal(signal.SIGINT)


def end_the_process() -> NoReturn:
    """After Ctrl-C. A usual exit would wait for threads, which may be compiling."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit._run_exitfuncs()  # which delete temporary folders and semaphores
    os._exit(INTERRUPTED)


@contextmanager
def _handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    if not _in_main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _blocked() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
