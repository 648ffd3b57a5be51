"""A fit, or its records, in a form that is stored without pickles."""

from __future__ import annotations

import inspect
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats

Header: TypeAlias = dict[str, Any]
"""Whatever JSON held. The class that wrote it knows its shape."""

Made = TypeVar("Made")

_OF_THE_READING = ("account", "origin")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A header that JSON can hold, and named numeric arrays."""

    header: Header
    arrays: dict[str, np.ndarray]

    @classmethod
    def joined(cls, header: Header, parts: Sequence[Snapshot]) -> Snapshot:
        """One snapshot that holds several, which `parts` gives back."""
        arrays = {
            f"{name}.{place}": array
            for place, part in enumerate(parts)
            for name, array in part.arrays.items()
        }
        return cls({**header, "parts": [part.header for part in parts]}, arrays)

    @classmethod
    def of_records(cls, records: object, kind: str) -> Snapshot:
        """A dataclass of tables, which become Parquet, and of plain values."""
        snapshot = cls({"kind": kind}, {})
        for name in inspect.signature(type(records)).parameters:
            if isinstance(value := getattr(records, name), pd.DataFrame):
                snapshot.arrays[name] = np.frombuffer(
                    value.to_parquet(compression="zstd"), np.uint8
                )
            elif name not in _OF_THE_READING:
                snapshot.header[name] = value
        return snapshot

    def as_records(self, made_by: Callable[..., Made], **more: object) -> Made:
        tables = {n: pd.read_parquet(io.BytesIO(each.tobytes())) for n, each in self.arrays.items()}
        plain = {
            n: tuple(each) if isinstance(each, list) else each for n, each in self.header.items()
        }
        del plain["kind"]
        return made_by(**tables, **plain, **more)

    @property
    def parts(self) -> list[Snapshot]:
        parts = [Snapshot(header, {}) for header in self.header["parts"]]
        for label, array in self.arrays.items():
            name, _, place = label.rpartition(".")
            parts[int(place)].arrays[name] = array
        return parts

    def to_bytes(self) -> bytes:
        """An npz archive, with the header as one more array. It loses nothing."""
        buffer = io.BytesIO()
        header = np.frombuffer(json.dumps(self.header).encode(), dtype=np.uint8)
        arrays = {name: _narrowed(each) for name, each in self.arrays.items()}
        np.savez(buffer, header=header, **arrays)  # type: ignore[arg-type]
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Snapshot:
        with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
            arrays = {
                n: a.astype(float) if a.dtype == np.float32 else a for n, a in archive.items()
            }
        return cls(json.loads(arrays.pop("header").tobytes()), arrays)


def to_single(values: Floats) -> Floats:
    """Rounded to single precision, so that a snapshot keeps them in half the room."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32).astype(float)


def _narrowed(array: np.ndarray) -> np.ndarray:
    is_single = array.dtype == float and np.array_equal(array, to_single(array))
    return array.astype(np.float32) if is_single else array
