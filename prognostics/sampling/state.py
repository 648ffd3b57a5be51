"""What a fit is made of, apart from its records, in a form that is stored without pickles."""

from __future__ import annotations

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class State:
    """A header that JSON can hold, and named numeric arrays."""

    header: dict[str, Any]
    arrays: dict[str, Any]

    @classmethod
    def joined(cls, header: dict[str, Any], parts: Sequence[State]) -> State:
        """One state that holds several, which `parts` gives back."""
        arrays = {
            f"{name}.{place}": array
            for place, part in enumerate(parts)
            for name, array in part.arrays.items()
        }
        return cls({**header, "parts": [part.header for part in parts]}, arrays)

    @property
    def parts(self) -> list[State]:
        parts = [State(header, {}) for header in self.header["parts"]]
        for label, array in self.arrays.items():
            name, _, place = label.rpartition(".")
            parts[int(place)].arrays[name] = array
        return parts

    def to_bytes(self) -> bytes:
        """An npz archive, with the header as one more array."""
        buffer = io.BytesIO()
        header = np.frombuffer(json.dumps(self.header).encode(), dtype=np.uint8)
        np.savez(buffer, header=header, **self.arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> State:
        with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
            arrays = dict(archive)
        return cls(json.loads(arrays.pop("header").tobytes()), arrays)
