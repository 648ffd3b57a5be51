"""Database URLs, which may hold a password and so are never shown as they were given."""

import os
import re

from prognostics.errors import InputError

_URL = r"[A-Za-z][\w+]+:/"  # a Path keeps only one of the two slashes


def is_url(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and bool(re.match(_URL, os.fspath(source)))


def without_secrets(url: str) -> str:
    """A URL without its account and its options."""
    found = re.match(f"({_URL}/*)(.*)", url, re.DOTALL)
    if not found:
        return "the database"
    place, _, options = found[2].partition("?")
    # A password may hold a ?, and passes for the port where the @ is missing.
    place = place.rpartition("@")[2]
    is_unclear = "@" in options or re.match(r"[^/\[]{2,}:(?!\d+(/|$))", place)
    return found[1] + ("..." if is_unclear else place)


def from_environment(variable: str) -> str:
    if not (url := os.environ.get(variable, "").strip()):
        shown = variable if variable.isidentifier() else "that was named"  # it may be a URL itself
        raise InputError(f"The environment variable {shown} is not set to the database's URL.")
    return url
