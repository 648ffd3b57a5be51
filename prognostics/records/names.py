"""Names compared as people mean them, whatever their letter case and spacing."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

_AS_A_FLOAT = re.compile(r"(\d+)[.,]00?")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f]")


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


def plain_signs(text: pd.Series) -> pd.Series:
    """Figures with ASCII in place of full-width digits and typographers' dashes."""
    if text.str.contains("[\uff01-\uff5e]").any():
        text = text.str.normalize("NFKC")
    return text.str.replace("[\u2010-\u2014\u2212]", "-", regex=True)


def one_spelling(names: pd.Series, known: Iterable[str] = ()) -> tuple[pd.Series, dict[str, str]]:
    """Give each name one spelling, the known or else the commonest. Also returns the changes."""
    codes, distinct = pd.factorize(names)
    spellings = distinct.tolist()
    chosen = {identity(name): name for name in reversed(list(known))}
    changes = {}
    for _, name in sorted(zip((-np.bincount(codes)).tolist(), spellings, strict=True)):
        tidy = " ".join(_CONTROLS.sub(" ", name).split())
        if (usual := chosen.setdefault(identity(tidy), tidy)) != name:
            changes[name] = usual
    if not changes:
        return names, changes
    respelt = pd.array([changes.get(name, name) for name in spellings], dtype="str")
    return pd.Series(respelt.take(codes), index=names.index), changes
