"""Each front end names an option in its own terms: as a flag, a key or an argument."""

import html
import re

import pandas as pd
import pytest

import prognostics as pg
from tests.pipeline.sites import Site

# From a note on the records, a warning on the fit, a test of fit, and the report itself.
FLAGS = ["--ties merge", "--repair-effect auto", "--model auto", "--visit-cost"]
KEYS = [
    '[input] ties = "merge"',
    '[model] repair_effect = "auto"',
    '[model] family = "auto"',
    "[outlook] visit_cost",
]
ARGUMENTS = ['ties="merge"', 'repair_effect="auto"', 'model="auto"', "visit_cost"]


@pytest.fixture(scope="module")
def table():
    """A simulated fleet that wears out, with PMs and one tie."""
    log = pg.simulate(beta=2.5, theta=500, units=14, age=(600, 1500), pm_every=400, seed=1)
    return pd.concat([log, log[log["event"] == "failure"].head(1)])


def assert_only(terms, text):
    assert [each for each in [*FLAGS[:3], *KEYS[:3], *ARGUMENTS[:3]] if each in text] == terms[:3]


def assert_report_in(terms, path):
    page = html.unescape(path.read_text("utf-8"))
    assert set(terms) <= set(re.findall("<code>(.*?)</code>", page))
    assert_only(terms, page)


def test_run_and_its_report_name_flags(table, tmp_path, cli):
    table.to_csv(log := tmp_path / "log.csv", index=False)
    options = "--model", "hpp", "--pooling", "complete", "--min-mtbf", 50
    assert_only(FLAGS, cli("run", log, "--out", tmp_path, *options).err)
    assert_report_in(FLAGS, tmp_path / "report.html")


def test_a_pipeline_and_its_report_name_keys(table, tmp_path, cli):
    site = Site(tmp_path, cli)
    site.configure('[model]\nfamily = "hpp"\npooling = "complete"\n[limit]\nmin_mtbf = 50')
    site.drop("log.csv", table)
    assert_only(KEYS, site.run("update", "--report").err)
    assert_report_in(KEYS, report := site.out / "report.html")
    report.unlink()
    site.run("report")  # from what the store holds
    assert_report_in(KEYS, report)


def test_pythons_report_names_arguments(table, tmp_path):
    with pytest.warns(pg.ModelWarning, match='repair_effect="auto"'):
        fit = pg.fit(table, "hpp", pooling="complete")
    assert_report_in(ARGUMENTS, pg.checks.write_report(fit, tmp_path / "a.html", min_mtbf=50))


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("run a.csv --out a --min-mtbf -5", "--min-mtbf must be"),
        ("run a.csv --out a --outlook-steps 0", "--outlook-steps must be"),
        ("run a.csv --out a --usage 0", "--usage must be"),
        ("simulate --units 0 --age 5 --beta 1 --theta 2", "--units must be"),
    ],
)
def test_an_error_names_the_commands_flag(cli, line, start):
    assert cli(*line.split()).err.startswith(f"Error: {start}")


@pytest.mark.parametrize("command", ["update", "ingest", "report", "history", "commit", "release"])
def test_an_error_in_a_pipeline_file_names_each_key_once(tmp_path, cli, command):
    site = Site(tmp_path, cli).configure("[input]\nsince = 2022-01-01\nas_of = 2021-01-01")
    unit = ["A"] if command in ("commit", "release") else []
    said = "[input] since = 2022-01-01 is later than [input] as_of = 2021-01-01."
    assert site.run(command, *unit, status=2).err == f"Error: {site.toml}: {said}\n"


def test_an_error_in_the_outlook_names_its_key(table, tmp_path, cli):
    site = Site(tmp_path, cli).configure("[outlook]\nsteps = 0")
    site.drop("log.csv", table)
    assert ": [outlook] steps must be" in site.run("update", status=2).err
