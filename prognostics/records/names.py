"""Names compared as people mean them, whatever their letter case and spacing."""

import re
import unicodedata
from collections.abc import Mapping

from prognostics.errors import InputError

_AS_A_FLOAT = re.compile(r"(\d+)[.,]00?")


def folded(text: str) -> str:
    """A value without its letter case or repeated spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def identity(name: str) -> str:
    """What two spellings of one name share. A column with an empty cell saves 71 as 71.0."""
    key = folded(name)
    return whole[1] if (whole := _AS_A_FLOAT.fullmatch(key)) else key


def squeezed(header: str) -> str:
    """A column name as its letters and digits alone: "Tail No." and "tail_no" are the same."""
    return re.sub(r"[\W_]", "", folded(header))


def present_name(name: str, aliases: Mapping[str, str]) -> str:
    """What a unit is called after all its renamings. An alias of itself ends them."""
    following, passed = {identity(old): new for old, new in aliases.items()}, [identity(name)]
    while passed[-1] in following:
        if identity(name := following[passed[-1]]) == passed[-1]:
            break
        if identity(name) in passed:
            raise InputError(
                f"The aliases lead from '{name}' back to it. Map each name to the last."
            )
        passed.append(identity(name))
    return name
