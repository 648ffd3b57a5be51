"""What each recent file said, kept so that the records can be worked out again without it."""

import io
import json
from collections.abc import Iterator

import pandas as pd

from prognostics.errors.notices import from_stored
from prognostics.records.rows import Records, filled
from prognostics.store import files
from prognostics.store.database import Row, Store
from prognostics.store.records import account_from, facts_of

MOST_FILES, MOST_BYTES = 100, 256 * 2**20
"""They bound the store's size, and the time that it takes to join the files again."""


def keep(store: Store, file: int, records: Records) -> None:
    rows = records.rows[[name for name in records.rows if filled(records.rows[name]).any()]]
    extent = {"incomplete": records.incomplete, "queries": records.queries}
    facts = json.dumps(facts_of(records, records.left_out) | extent)
    store.insert("exports", file=file, rows=rows.to_parquet(compression="zstd"), facts=facts)


def in_order(store: Store) -> Iterator[tuple[Row, Records]]:
    """Each kept file's row of ``files``, and its records as they were read."""
    for number in files.kept(store):
        (file,) = store.rows("SELECT * FROM files WHERE id = ?", number)
        (kept,) = store.rows("SELECT * FROM exports WHERE file = ?", number)
        facts = json.loads(kept["facts"])
        records = Records(
            Records.from_plain(pd.read_parquet(io.BytesIO(kept["rows"]))).rows,
            from_stored(facts),
            account_from(facts["left_out"]),
            tuple(facts["headers"]),
            roles=facts["roles"],
            incomplete=tuple(facts["incomplete"]),
            queries=tuple(facts.get("queries", ())),
        )
        yield file | {"reading": json.loads(file["reading"])}, records


def thin(store: Store) -> None:
    """Let the oldest go, whose records then stay as they are. Rows that are held back stay."""
    store.execute(
        """DELETE FROM exports WHERE file IN (
            SELECT file FROM (
                SELECT file, count(*) OVER later AS place, sum(length(rows)) OVER later AS size
                FROM exports WINDOW later AS (ORDER BY file DESC)
            ) WHERE place > 2 AND (place > ? OR size > ?)
        ) AND NOT EXISTS (SELECT 1 FROM files WHERE id <= file AND held AND withdrawn IS NULL)""",
        MOST_FILES,
        MOST_BYTES,
    )
