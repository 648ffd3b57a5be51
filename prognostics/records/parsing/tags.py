"""A column of tags, from the words in free text."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics._util.arrays import Mask
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import listed
from prognostics.errors.notices import input_error
from prognostics.records.formats.tables import Table
from prognostics.records.names import folded
from prognostics.records.parsing.columns import header_named, no_column
from prognostics.records.problems import quoted

TAG = "tag"
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")
"""Scripts in which a word runs on into the next."""


def tagged_columns(table: Table) -> list[str]:
    names = (key.rpartition(":")[0] for key in table.options.tags)
    return [header for name in names if (header := header_named(table.cells, name))]


def with_tags(table: Table, *, strict: bool) -> Table:
    """A row has the first tag that it matches. Unless ``strict``, the table may lack the text."""
    matches: dict[str, Mask] = {}
    for key, words in table.options.tags.items():
        name, _, tag = (part.strip() for part in key.rpartition(":"))
        if header := header_named(table.cells, name):
            matches[tag] = matches.get(tag, False) | _has_any(table.cells[header], words)
        elif strict:
            raise no_column(table.name, "tags", name, table.cells)
    if not matches:
        return table
    if TAG in table.cells:
        raise input_error("{} has a column 'tag', which {tags} would make. Rename it.", table.name)
    hits = np.array(list(matches.values()))
    first = np.where(hits.any(axis=0), hits.argmax(axis=0), len(hits))
    _tell(table, list(matches), hits, np.bincount(first, minlength=len(hits) + 1))
    return table.with_cells({TAG: pd.Series(pd.array([*matches, ""], TEXT).take(first))})


def _has_any(text: pd.Series, words: Sequence[str]) -> Mask:
    """As whole words in any case, where * is any further letters."""
    patterns = []
    for word in map(folded, words):
        pattern = r"[\pL\pN]*".join(map(re.escape, word.split("*"))).replace("\\ ", r"\s+")
        is_apart = not _UNSPACED.search(word)
        patterns.append(rf"(^|[^\pL\pN]){pattern}($|[^\pL\pN])" if is_apart else pattern)
    cells = pc.utf8_normalize(pa.array(text), "NFKC")
    return np.asarray(pc.match_substring_regex(cells, "|".join(patterns), ignore_case=True))


def _tell(table: Table, tags: list[str], hits: Mask, sizes: np.ndarray) -> None:
    def rows(where: Mask) -> str:
        place = table.place(where, most=3)
        return counted(int(where.sum()), "row") + (place and f" ({place})")

    each = listed((f"{tag} {size:,}" for tag, size in zip(tags, sizes, strict=False)), 30)
    table.note(
        f"rows by tag: {each}. No tag matches {rows(hits.sum(axis=0) == 0)}. Several match "
        f"{rows(hits.sum(axis=0) > 1)}, where the one that was given first counts",
        "tags",
    )
    if idle := [quoted(tag) for tag, own in zip(tags, hits, strict=True) if not own.any()]:
        table.warn(f"no row has the words of the tag {listed(idle)}", "unmatched_tag")
