"""Names compared as people mean them, whatever their letter case and spacing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd


def folded(text: str) -> str:
    """A value without its letter case or repeated spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def squeezed(header: str) -> str:
    """A column name as its letters and digits alone: "Tail No." and "tail_no" are the same."""
    return re.sub(r"[\W_]", "", folded(header))


def one_spelling(names: pd.Series, known: Iterable[str] = ()) -> tuple[pd.Series, dict[str, str]]:
    """Give each name one spelling, the known or else the commonest. Also returns the changes."""
    codes, distinct = pd.factorize(names)
    spellings = distinct.tolist()
    chosen = {folded(name): name for name in known}
    changes = {}
    for _, name in sorted(zip((-np.bincount(codes)).tolist(), spellings, strict=True)):
        if (usual := chosen.setdefault(folded(name), name)) != name:
            changes[name] = usual
    if not changes:
        return names, changes
    respelt = pd.array([changes.get(name, name) for name in spellings], dtype="str")
    return pd.Series(respelt.take(codes), index=names.index), changes
