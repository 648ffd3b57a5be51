"""SQLite's limit on a row."""

import sqlite3

import pytest

import prognostics as pg
from prognostics.errors import InputError
from prognostics.failures.specification import Request
from prognostics.store.capacity import require_room
from prognostics.store.database import reading, writing


def simulated(units):
    return pg.read_log(pg.simulate("plp", beta=2, theta=300, units=units, age=1500, seed=1))


@pytest.fixture
def store(tmp_path):
    with writing(tmp_path / "fleet.db", create=True) as store:
        yield store


def test_only_a_group_too_large_to_fit_unit_by_unit_is_refused(store):
    parts = {"small": simulated(40), "large": simulated(50)}
    require_room(store, Request(pooling="partial", draws=100_000), parts)
    require_room(store, Request(pooling="none", draws=80_000), parts)
    with pytest.raises(InputError, match=r"50 units of large need about 1,160 MB.* 43 units at"):
        require_room(store, Request(pooling="none", draws=100_000), parts)


def test_the_size_foreseen_is_that_of_a_reweighted_fit(store):
    first = pg.fit(log := simulated(2), "plp", pooling="none", seed=1)
    fit = first.carried_forward(log, first.request)
    size = len(fit.to_stored().fit.to_bytes())
    store.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, int(1.02 * size))
    require_room(store, fit.request, {"": log})
    store.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, size)
    with pytest.raises(InputError, match="With no pooling"):
        require_room(store, fit.request, {"": log})


@pytest.mark.parametrize("sizes", [(2000, 1), (600, 600), (2**31, 1)], ids=["value", "row", "2GiB"])
def test_too_much_is_a_clear_error_and_keeps_nothing(tmp_path, sizes):
    def write():
        with writing(path, create=True) as store, store.transaction():
            store.insert("seen", signature="a")
            store.execute("CREATE TABLE wide (a, b)")
            store.connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 1000)
            store.insert("wide", a=bytes(sizes[0]), b=bytes(sizes[1]))  # zeros take no memory

    path = tmp_path / "fleet.db"
    with pytest.raises(InputError, match=r"too large .* fewer draws"):
        write()
    with reading(path) as store:
        assert store.column("SELECT * FROM seen") == []
        assert store.value("PRAGMA integrity_check") == "ok"
