"""Database URLs, which may hold a password and so are never shown as they were given."""

import os
import re

from prognostics.errors import InputError

_URL = r"[A-Za-z][\w+]+:/"  # a Path keeps only one of the two slashes


def is_url(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and bool(re.match(_URL, os.fspath(source)))


def without_secrets(text: str) -> str:
    """A text up to the end of a URL in it, less the URL's account and its options."""
    found = re.search(f"({_URL}/*)(.*)", text, re.DOTALL)
    if not found:
        return text
    place, _, options = found[2].partition("?")
    # Either the password or an option may hold the other's sign, and then neither part is safe.
    return text[: found.end(1)] + ("..." if "@" in options else place.rpartition("@")[2])


def from_environment(variable: str) -> str:
    if not (url := os.environ.get(variable, "").strip()):
        shown = variable if variable.isidentifier() else "that was named"  # it may be a URL itself
        raise InputError(f"The environment variable {shown} is not set to the database's URL.")
    return url
