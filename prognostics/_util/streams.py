"""Standard streams on which printing cannot fail for their encoding, or for want of a reader."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

_READER_GONE = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


def escaped(text: str, encoding: str) -> str:
    """With an escape such as ``\\ud38c`` for what the encoding lacks, so that names stay apart."""
    return text.encode(encoding, "backslashreplace").decode(encoding)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    with ExitStack() as stack:
        for stream, redirect in (sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr):
            # Under pythonw there are none.
            stream = stream or stack.enter_context(open(os.devnull, "w"))  # noqa: PTH123
            forgiving = cast(TextIO, _Forgiving(stream))
            stack.enter_context(redirect(forgiving))
            stack.callback(forgiving.flush)
        yield


def print_utf8(text: str) -> None:
    """A line for a program to read, whatever the encoding of standard output."""
    if not hasattr(sys.stdout, "buffer"):  # a notebook's, say, which takes any text
        print(text)
        return
    sys.stdout.flush()
    with _unless_unread(sys.stdout):
        sys.stdout.buffer.write(f"{text}\n".encode(errors="backslashreplace"))
        sys.stdout.buffer.flush()


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # which is how Typer tells text streams from binary ones
            raise TypeError(f"write() takes str, not {type(text).__name__}")
        with _unless_unread(self._stream):
            self._stream.write(escaped(text, getattr(self._stream, "encoding", None) or "utf-8"))
        return len(text)

    def flush(self) -> None:
        with _unless_unread(self._stream):
            self._stream.flush()


@contextmanager
def _unless_unread(stream: TextIO) -> Iterator[None]:
    """Once the reader has gone the rest is dropped, and the work goes on to write its files."""
    try:
        yield
    except OSError as error:
        if error.errno not in _READER_GONE:
            raise
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)
