"""Text whose columns are set apart by spaces, as programs and database consoles print it."""

import io
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from prognostics.records.formats.grid import HEADER_WITHIN, IsHeading

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_GUTTER = re.compile(r" {2,}")
_MOST_ODD = 0.1
"""The share of lines, such as titles and footers, that need not keep to the columns."""


def with_tabs(data: bytes, is_heading: IsHeading) -> bytes:
    """The same lines with a tab between cells, or nothing if no way of splitting them fits."""
    # The top decides, so that a long file of another kind is not gone through.
    top = b"".join(islice(io.BytesIO(data), 2 * HEADER_WITHIN))
    rows = _split(top.decode(), is_heading) and _split(data.decode(), is_heading)
    return "\n".join("\t".join(cells) for cells in rows).encode()


def _split(text: str, is_heading: IsHeading) -> list[list[str]]:
    """At runs of spaces, at every space, or else by position. The titles become blank rows."""

    def headings(cells: list[str]) -> int:
        return sum(map(is_heading, cells))

    lines = text.expandtabs().split("\n")
    known = [max(headings(split(line)) for split in _SPLITS) for line in lines[:HEADER_WITHIN]]
    first_written = next((at for at, line in enumerate(lines) if line.strip()), 0)
    at = int(np.argmax(known)) if max(known) > 1 else first_written
    titles, lines = [[""]] * at, lines[at:]
    enough = min(max(headings(split(lines[0])) for split in _SPLITS), 2)
    for split in _SPLITS:
        if headings(header := split(lines[0])) < enough or (width := len(header)) < 2:
            continue
        body = {n: split(line) for n, line in enumerate(lines) if _is_row(line, width)}
        if len(body) > 1 and all(len(cells) == width for cells in body.values()):
            return titles + [body.get(n, [line.strip()]) for n, line in enumerate(lines)]
    rows = _by_position(lines)
    return rows and titles + rows


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    return _GUTTER.split(line.strip())


_SPLITS = (_phrases, _words)


def _is_row(line: str, width: int) -> bool:
    """A remark opens with a mark, or is prose of another length than the header."""
    bare = line.strip()
    return bool(bare) and bare[0] not in "(#[" and ("  " in bare or len(_words(bare)) == width)


def _by_position(lines: Sequence[str]) -> list[list[str]]:
    """Cut where every row is blank, which allows for empty cells and for spaces within cells.

    `pandas.read_fwf` would also cut within "Pump 1" or "Operating hours", where those line up.
    """
    is_row = [at == 0 or "  " in line.rstrip() for at, line in enumerate(lines)]
    sample = [line for line, kept in zip(lines[:10_000], is_row, strict=False) if kept]
    width = max(map(len, sample))
    inked = np.array(sample, f"U{width}").view(np.uint32).reshape(-1, width) > ord(" ")
    blocks = np.flatnonzero(np.diff(inked.any(axis=0).astype(int), prepend=0) > 0)
    # A block is a column only if the header and some row both write in it.
    headed, filled = (np.add.reduceat(part.any(axis=0), blocks) for part in (inked[:1], inked[1:]))
    apart = np.append(True, ~inked[0, np.maximum(blocks[1:] - 2, 0)])
    cuts = blocks[(headed > 0) & ((filled > 0) | apart)].tolist()
    odd = sum(bool(line.strip()) for line in lines) - sum(is_row)
    if len(cuts) < 2 or len(sample) < 2 or odd > max(_MOST_ODD * len(lines), 3):
        return []
    spans = list(zip([0, *cuts[1:]], [*cuts[1:], None], strict=True))

    def fits(line: str) -> bool:
        return all(line[cut - 1 : cut] in " " for cut in cuts[1:])

    return [[line[a:b].strip() for a, b in spans] if fits(line) else [line] for line in lines]
