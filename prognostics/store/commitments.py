"""The depot visits that units were committed to, and how each commitment ended."""

from collections.abc import Callable, Iterable

from prognostics.store.database import Row, Store, now

REVISED = ("dispute", "overhauls", "last_overhaul", "rests_on")


def standing(store: Store, name_of: Callable[[str], str] = str) -> list[Row]:
    """``name_of`` gives a unit's present name. The stored one stays, in case that is mistaken."""
    rows = store.rows("SELECT * FROM commitments WHERE ended IS NULL ORDER BY id")
    return [row | {"unit": name_of(row["unit"])} for row in rows]


def released(store: Store) -> list[Row]:
    return store.rows("SELECT * FROM commitments WHERE ended_by = 'release' ORDER BY id")


def by_hand(store: Store) -> list[Row]:
    return store.rows("SELECT * FROM commitments WHERE by_hand IS NOT NULL ORDER BY id")


def end(store: Store, numbers: Iterable[int], by: str, reason: str | None = None) -> None:
    store.execute_each(
        "UPDATE commitments SET ended = ?, ended_by = ?, reason = ? WHERE id = ?",
        [(now(), by, reason, number) for number in numbers],
    )


def end_twins(store: Store, name_of: Callable[[str], str]) -> None:
    """Of a unit's commitments under several names, only the oldest goes on standing."""
    oldest: dict[tuple[str, str], int] = {}
    for each in standing(store, name_of):
        if oldest.setdefault((each["group"], each["unit"]), each["id"]) != each["id"]:
            end(store, [each["id"]], "alias")


def revise(store: Store, rows: Iterable[tuple[object, ...]]) -> None:
    """Each row holds the `REVISED` columns of a commitment that stands, and then its number."""
    columns = ", ".join(f"{name} = ?" for name in REVISED)
    store.execute_each(f"UPDATE commitments SET {columns} WHERE id = ?", rows)
