"""Names normalised for comparison, without letter case or spacing."""

import re
import unicodedata
from collections.abc import Callable, Mapping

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


def present_names(aliases: Mapping[str, str]) -> Callable[[str], str]:
    """Follow each chain of aliases to its end. An alias of itself ends a chain."""
    following = {identity(old): new for old, new in aliases.items()}
    present = {identity(new): new for new in aliases.values()}
    for first, name in following.items():
        passed = [first]
        while (key := identity(name)) in following and key != passed[-1]:
            if key in passed:
                raise InputError(
                    f"The aliases lead from '{name}' back to it. Map each to the last."
                )
            name, passed = following[key], [*passed, key]
        present[first] = name
    return (lambda name: present.get(identity(name), name)) if aliases else str
