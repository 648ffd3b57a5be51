"""The depot visits that units were committed to, and how each commitment ended."""

from collections.abc import Callable, Iterable

from prognostics.store.database import Row, Store, now

REVISED = ("dispute", "overhauls", "last_overhaul", "rests_on")


def standing(store: Store) -> list[Row]:
    return store.rows("SELECT * FROM commitments WHERE ended IS NULL ORDER BY id")


def released(store: Store) -> list[Row]:
    return store.rows("SELECT * FROM commitments WHERE ended_by = 'release' ORDER BY id")


def by_hand(store: Store) -> list[Row]:
    return store.rows("SELECT * FROM commitments WHERE by_hand IS NOT NULL ORDER BY id")


def end(store: Store, numbers: Iterable[int], by: str, reason: str | None = None) -> None:
    store.execute_each(
        "UPDATE commitments SET ended = ?, ended_by = ?, reason = ? WHERE id = ?",
        [(now(), by, reason, number) for number in numbers],
    )


def rename(store: Store, present_name: Callable[[str], str]) -> None:
    """Move each standing commitment to its unit's present name. Of two, the older is kept."""
    first: dict[tuple[str, str], Row] = {}
    for each in standing(store):
        if first.setdefault((each["group"], present_name(each["unit"])), each) is not each:
            end(store, [each["id"]], "release", "its unit was committed under its other name")
    moved = [(name, each["id"]) for (_, name), each in first.items() if name != each["unit"]]
    store.execute_each("UPDATE commitments SET unit = ? WHERE id = ?", moved)


def revise(store: Store, rows: Iterable[tuple[object, ...]]) -> None:
    """Each row holds the `REVISED` columns of a commitment that stands, and then its number."""
    columns = ", ".join(f"{name} = ?" for name in REVISED)
    store.execute_each(f"UPDATE commitments SET {columns} WHERE id = ?", rows)
