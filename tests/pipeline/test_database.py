"""Records from a database, which is only read and whose password is never shown."""

import json
import sys

import pandas as pd
import pytest

import prognostics as pg
from prognostics.records import limits
from tests.databases import PASSWORD, Database, free_port, postgresql
from tests.pipeline.sites import SETTINGS
from tests.records.samples import ages, events, sums

EVERY = "SELECT * FROM orders"
ORDERS = pd.DataFrame(
    {
        "wo": range(1, 9),
        "asset": ["A", "B", "A", "O'Neil", "B", "A", "O'Neil", "B"],
        "date": pd.date_range("2024-01-10", periods=8, freq="17D"),
        "hours": [100.5, 200, 400, 500, 700, 900, 1000, 1200],
    }
)


@pytest.fixture(scope="module")
def server():
    with postgresql() as url:
        yield Database(url)


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    if request.param == "sqlite":
        (tmp_path / "the #1 base").mkdir()
        found = Database(f"sqlite:///{tmp_path}/the #1 base/orders.db")
    else:
        found = request.getfixturevalue("server")
    found.load("orders", ORDERS)
    return found


@pytest.fixture
def nightly(site, database, monkeypatch):
    monkeypatch.setenv("FLEET_URL", database.url)
    site.configure(f'[source]\nurl_env = "FLEET_URL"\nquery = "{EVERY}"\n{SETTINGS}').inbox.rmdir()
    site.run("ingest")
    return site


def standing(site):
    rows = "SELECT unit, age FROM records WHERE replaced_by IS NULL AND removed_by IS NULL"
    return sorted(site.query(rows + " AND event = 'failure'"))


def held(database):
    return sorted(map(tuple, database.execute("SELECT asset, hours FROM orders")))


def test_a_query_gives_what_its_table_does(database):
    assert events(pg.read_log(database.url, query=EVERY + ";")) == events(pg.read_log(ORDERS))


def test_a_users_value_is_a_parameter_and_never_sql(database, cli):
    query = f"{EVERY} WHERE asset = :name AND hours > :least AND asset NOT LIKE '%;%'"
    flags = database.url, "--query", query, "--parameter", "least=600", "--json"
    found = json.loads(cli("inspect", *flags, "--parameter", "name=O'Neil").out)
    assert (found["failures"], found["exposure"]) == (1, 1000)
    assert "no rows" in cli("inspect", *flags, "--parameter", "name=x' OR '1'='1").err
    assert "needs :name. Give it with --parameter" in cli("inspect", *flags).err


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM orders RETURNING *",
        "DROP TABLE orders",
        "SELECT 1; COMMIT; DELETE FROM orders; COMMIT",
        "WITH gone AS (DELETE FROM orders RETURNING *) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM orders RETURNING *",
        "SELECT * INTO copy FROM orders",
    ],
)
def test_a_query_that_would_write_is_refused(database, query):
    with pytest.raises(pg.InputError, match=r"single SELECT|Cannot run the query"):
        pg.read_log(database.url, query=query)
    assert len(held(database)) == len(ORDERS)


def test_a_function_cannot_write_either(server):
    server.execute("CREATE SEQUENCE IF NOT EXISTS tickets")
    with pytest.raises(pg.InputError, match="read-only transaction"):
        pg.read_log(server.url, query="SELECT nextval('tickets') AS age")


def test_a_sqlite_file_that_is_not_there_is_not_made(tmp_path):
    with pytest.raises(pg.InputError, match=r"Cannot connect to sqlite:.*unable to open"):
        pg.read_log(f"sqlite:///{tmp_path}/none.db", query=EVERY)
    assert not list(tmp_path.iterdir())


def test_a_sqlite_file_that_is_given_as_an_export_says_how_to_read_it(site, cli):
    Database(f"sqlite:///{site.folder}/orders.db").load("orders", ORDERS)
    assert "orders.db with --query" in cli("inspect", site.folder / "orders.db").err


def test_a_servers_own_types_are_read(server):
    server.load("orders", ORDERS)
    query = """SELECT md5('A')::uuid AS unit, hours::numeric(8, 3), date::date, '06:00'::time,
        int4send(wo::int) AS wo, interval '90 min' AS downtime, 12.5::money AS cost FROM orders"""
    log = pg.read_log(server.url, query=query)
    assert sums(log) == (8, 1, 1200)
    assert (log.downtimes["downtime"].sum(), log.costs["cost"].sum()) == (12, 100)
    assert log.units["date"].item() == ORDERS["date"].max() + pd.Timedelta(hours=6)


def test_too_many_rows_are_refused_as_they_come(database, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1000)
    endless = "WITH RECURSIVE n(age) AS (SELECT 1 UNION ALL SELECT age + 1 FROM n) SELECT * FROM n"
    with pytest.raises(pg.InputError, match="the limit is 1,000"):
        pg.read_log(database.url, query=endless)


QUERIES = {
    "orders": "SELECT asset, date FROM orders",
    "meters": "SELECT asset AS vehicle, date, hours FROM orders",
    "units": "SELECT DISTINCT asset, length(asset) AS letters FROM orders",
}
KINDS = {"orders": "failure", "meters": "reading"}


def test_named_queries_are_tables(database, cli):
    log = pg.read_log(
        database.url, query=QUERIES, file_events=KINDS, unit_table="units", covariates="letters"
    )
    assert ages(log, "A") == [100.5, 400, 900]
    assert log.covariates["letters"].tolist() == [1, 1, 6]
    flags = [f"--query={name}={sql}" for name, sql in QUERIES.items()]
    flags += [f"--file-event={name}={event}" for name, event in KINDS.items()]
    shown = cli("inspect", database.url, *flags, "--unit-table=units")
    assert (shown.status, shown.out.partition("\n")[0]) == (0, str(log.extent))


def test_a_pipeline_takes_named_queries(site, database):
    queries = "\n".join(f'{name} = "{sql}"' for name, sql in QUERIES.items())
    site.configure(
        f'[source]\nurl = "{database.url}"\n[source.query]\n{queries}\n'
        '[input]\nunit_table = "units"\n'
        f'file_events = {{ orders = "failure", meters = "reading" }}\n{SETTINGS}'
    ).run("ingest")
    database.execute("DELETE FROM orders WHERE wo = 5")
    taken = site.json("ingest")["taken"]
    assert [(each["name"], each["removed"]) for each in taken] == [("orders", 1), ("meters", 1)]
    assert len(standing(site)) == 7


def test_each_night_follows_new_changed_and_deleted_rows(nightly, database):
    assert nightly.json("ingest")["taken"] == []
    for change in (
        "INSERT INTO orders VALUES (9, 'A', '2024-06-01 00:00:00', 1300)",
        "UPDATE orders SET hours = 450 WHERE wo = 3",
        "UPDATE orders SET hours = 400 WHERE wo = 3",  # as it was the night before last
        "DELETE FROM orders WHERE wo = 5",
        "DELETE FROM orders WHERE wo = 9",  # the newest
    ):
        database.execute(change)
        assert len(nightly.json("ingest")["taken"]) == 1
        assert standing(nightly) == held(database)

    nightly.edit("[model]", '[input]\nassume = ["true-meters"]\n[model]')  # so all are joined again
    nightly.run("ingest")
    assert standing(nightly) == held(database)
    database.load("orders", pd.DataFrame(database.execute(EVERY))[::-1])
    assert nightly.json("ingest")["taken"] == []


def test_rows_that_leave_a_window_of_time_stay_on_record(nightly):
    nightly.edit(EVERY, f"{EVERY} WHERE wo > 3")
    nightly.run("ingest")
    assert len(standing(nightly)) == 8


def test_a_bad_query_or_a_server_that_is_down_leaves_the_store_as_it_was(nightly, monkeypatch):
    before = nightly.snapshot()
    nightly.edit("FROM orders", "FROM odrers")
    assert "Cannot run the query on" in (error := nightly.run("update", status=2).err)
    assert "odrers" in error
    url = f"postgresql://planner:{PASSWORD}@127.0.0.1:{free_port()}/fleet"
    monkeypatch.setenv("FLEET_URL", url)
    assert "Cannot connect to postgresql://127.0.0.1" in nightly.run("update", status=2).err
    monkeypatch.delenv("FLEET_URL")
    assert "variable FLEET_URL is not set" in nightly.run("update", status=2).err
    assert nightly.snapshot() == before


def test_no_output_holds_the_password(server, site, cli, log):
    server.load("orders", log)
    site.configure(f'[source]\nurl = "{server.url}"\nquery = "{EVERY}"\n{SETTINGS}')
    model = "--model=plp", "--pooling=partial"
    done = [
        site.run("update"),
        site.run("update", "--json"),
        cli("run", server.url, "--query", EVERY, *model, "--out", site.folder / "run"),
    ]
    assert len(site.schedule()) == log["unit"].nunique()
    assert json.loads(done[1].out)["updated"] is False
    assert "postgresql://127.0.0.1" in (site.folder / "run/report.html").read_text()
    written = [each.read_bytes() for each in site.folder.rglob("*.*") if each != site.toml]
    assert not [each for each in written if PASSWORD.encode() in each]
    assert not [each for each in done if PASSWORD in each.out + each.err]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://planner:{secret}@{place}/postgres",
        "postgresql://planner@{place}/postgres?password={secret}",
        "postgresql://{place}/postgres?password={secret}",
        "postgresql://planner:a@{secret}@{place}/postgres",
        "postgresql://planner:{secret}?/#@{place}/postgres",
        "postgresql://planner:{secret}",
        "postgres://planner:{secret}@{place}/postgres",
        "postgresql+pg8000://planner:{secret}@{place}/postgres",
        "postgresql:/planner:{secret}@{place}/postgres",
        "planner:{secret}@{place}/postgres",
    ],
)
def test_no_error_holds_the_password(server, site, cli, url):
    url = url.format(secret="wrong-w0rd", place=server.url.split("@")[1].split("/")[0])
    done = [cli("run", url, "--query", EVERY, "--out", site.out)]
    if ":/" in url:
        done += [cli("inspect", url), cli("inspect", site.toml, "--unit-table", url)]
        done.append(cli("optimize", "overhaul", "--overhaul-cost=9", "--records", url))
        done += [cli("ingest", site.toml, url), cli("update", url), cli("init", site.toml, url)]
    for text in ('[source]\nurl = "{}"', '[source]\nurl_env = "{}"', '[source]\nurl = ["{}"]'):
        done.append(cli("update", site.configure(f'{text.format(url)}\nquery = "{EVERY}"').toml))
    assert {each.status for each in done} == {2}
    assert not [each.err for each in done if "w0rd" in each.out + each.err]


def test_the_password_may_come_from_the_environment(server, cli, monkeypatch):
    server.load("orders", ORDERS)
    monkeypatch.setenv("FLEET_URL", server.url.replace(f":{PASSWORD}", ""))
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert cli("inspect", "env:FLEET_URL", "--query", EVERY).out.startswith("8 failures")


def test_the_extra_is_named_where_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    with pytest.raises(pg.InputError, match="extra `sql`"):
        pg.read_log("sqlite:///orders.db", query=EVERY)
