"""Columns of text brought to one spelling."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from prognostics._util.text import TEXT
from prognostics.records.names import identity

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f]")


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
    respelt = pd.array([changes.get(name, name) for name in spellings], dtype=TEXT)
    return pd.Series(respelt.take(codes), index=names.index), changes
