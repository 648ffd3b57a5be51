"""The depot visits that units were committed to, and how each commitment ended."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from prognostics.store.database import Store, now

REVISED = ("dispute", "overhauls", "last_overhaul")


def standing(store: Store) -> list[dict[str, Any]]:
    return store.rows("SELECT * FROM commitments WHERE ended IS NULL ORDER BY id")


def of_unit(store: Store, unit: str) -> list[dict[str, Any]]:
    return store.rows("SELECT * FROM commitments WHERE unit = ? ORDER BY id", unit)


def released(store: Store) -> list[dict[str, Any]]:
    return store.rows("SELECT * FROM commitments WHERE ended_by = 'release' ORDER BY id")


def end(store: Store, numbers: Iterable[int], by: str, reason: str | None = None) -> None:
    store.execute_each(
        "UPDATE commitments SET ended = ?, ended_by = ?, reason = ? WHERE id = ?",
        [(now(), by, reason, number) for number in numbers],
    )


def revise(store: Store, rows: Iterable[tuple[Any, ...]]) -> None:
    """Each row holds the `REVISED` columns of a commitment that stands, and then its number."""
    columns = ", ".join(f"{name} = ?" for name in REVISED)
    store.execute_each(f"UPDATE commitments SET {columns} WHERE id = ?", rows)
