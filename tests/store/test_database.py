import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.errors import InputError
from prognostics.errors.notices import Notice
from prognostics.records.merging import merge_records
from prognostics.records.rows import COLUMNS, Records, as_rows
from prognostics.store import schema
from prognostics.store.database import Store, reading, writing
from prognostics.store.records import add_records, load_records


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def path(tmp_path):
    with writing(tmp_path / "new" / "fleet.db", create=True) as store:
        return store.path


def refusal(path):
    before = path.read_bytes()
    with pytest.raises(InputError) as refused, writing(path) as store:
        store.rows("SELECT * FROM records")
    assert path.read_bytes() == before
    return str(refused.value)


def test_a_newer_format_is_refused_untouched(path):
    run_sql(path, f"PRAGMA user_version = {len(schema.MIGRATIONS) + 1}")
    assert "Upgrade prognostics" in refusal(path)


def test_other_files_are_not_taken_for_a_store(tmp_path):
    run_sql(tmp_path / "other.db", "CREATE TABLE customers (name)")
    (tmp_path / "notes.txt").write_text("unit,age\n" * 50)
    for name in ("other.db", "notes.txt"):
        assert "not a prognostics store" in refusal(tmp_path / name)


def test_a_truncated_store_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:6000])
    assert "is damaged" in refusal(path)


def test_a_migration_is_applied_whole_or_not_at_all(path, monkeypatch):
    released, step = schema.MIGRATIONS, "ALTER TABLE runs ADD COLUMN remark TEXT"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "NOT SQL")))
    with pytest.raises(sqlite3.OperationalError), reading(path):
        pass
    assert run_sql(path, "PRAGMA user_version") == [(len(released),)]

    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    with reading(path) as store:
        assert store.column("SELECT remark FROM runs") == []
    assert run_sql(path, "PRAGMA user_version") == [(len(released) + 1,)]


def test_the_store_has_a_column_for_all_that_the_reader_gives(path):
    stored = {name for (name,) in run_sql(path, "SELECT name FROM pragma_table_info('records')")}
    assert set(COLUMNS) - {"source"} <= stored


TEXT = st.sampled_from(["", "007", "1e3", "NA", "None", "기관차", "'); DROP TABLE records; --"])
VALUES = {
    "str": TEXT,
    "int64": st.integers(0, 10**6),
    "float64": st.none() | st.floats(allow_infinity=False),
    "datetime64[us]": st.none()
    | st.datetimes(pd.Timestamp("1900").to_pydatetime(), pd.Timestamp("2200").to_pydatetime()),
}
ROWS = st.fixed_dictionaries({name: VALUES[str(kind)] for name, kind in COLUMNS.items()})


@given(st.lists(ROWS, min_size=1, max_size=4))
def test_records_come_back_as_they_went_in(given_rows):
    columns = dict(pd.DataFrame(given_rows).items()) | {"source": "a.csv", "event": "overhaul"}
    records = Records(
        as_rows(columns, len(given_rows)), (Notice("columns", "a note"),), headers=("Asset",)
    )
    with closing(sqlite3.connect(":memory:")) as connection:
        store = Store(None, connection)
        store.connection.executescript(";".join(sum(schema.MIGRATIONS, ())))
        held = load_records(store)
        merge = merge_records(held.records, records)
        file = {"name": "a.csv", "kind": "log", "size": 0, "digest": "", "time": "", "reading": {}}
        add_records(store, held, records, merge, merge.added < 0, file)
        back = load_records(store).records
    pd.testing.assert_frame_equal(back.rows, merge.records.rows, check_exact=True)
    assert (back.notices, back.headers) == (records.notices, records.headers)
