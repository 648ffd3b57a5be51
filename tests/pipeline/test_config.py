import re
from pathlib import PureWindowsPath

import pytest

from prognostics.analysis.job import Job
from prognostics.pipeline import config
from prognostics.pipeline.config import Pipeline
from tests.pipeline.sites import SETTINGS, rows


def test_init_writes_a_file_that_runs_and_never_overwrites(tmp_path, cli):
    path = tmp_path / "new" / "pumps.toml"
    assert cli("init", path).status == 0
    assert Pipeline.read(path).store == tmp_path / "new" / "pumps.db"
    assert "no records yet" in cli("update", path).out

    path.write_text("# mine")
    again = cli("init", path)
    assert (again.status, path.read_text()) == (2, "# mine")


def test_every_option_in_the_template_is_real(tmp_path, cli):
    cli("init", path := tmp_path / "fleet.toml")
    switched_on = re.sub(r"(?m)^# (\w+ = |\[)", r"\1", path.read_text())
    for_failures, _, signal = switched_on.partition("\n[signal]")
    path.write_text(for_failures.replace("min_mtbf", "# min_mtbf") + 'for_group = "engine"')
    pipeline = Pipeline.read(path)
    job = Job.of(pipeline.settings)
    assert job.request.priors == {"beta": (1, 3), "mtbf": (500, 5000)}
    assert (job.planning.depot.bays, len(job.planning.policies)) == (2, 1)
    assert pipeline.reading.unit_table == str(tmp_path / "units.csv")

    path.write_text(f"[signal]{signal}")
    assert Job.of(Pipeline.read(path).settings).planning.limit.level == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('stor = "a.db"', "Unknown key 'stor'. Did you mean 'store'?"),
        ("[limit]\nmin_mtfb = 5", "Did you mean 'min_mtbf'?"),
        ("[input]\ncolums = {}", "Did you mean 'columns'?"),
        ("[limits]\nmin_mtbf = 5", "Did you mean 'limit'?"),
        ("[model]\nlookahead = 5", "'lookahead' belongs in [stopping]"),
        ('[model]\ninbox = "a"', "'inbox' belongs at the top"),
        ('[limit]\nmin_mtbf = "50"', "[limit] min_mtbf must be a number, not '50'"),
        ("[limit]\nmin_mtbf = true", "must be a number, not True"),
        ("[limit]\nmin_mtbf = -5", "min_mtbf must be a finite number above 0"),
        ("[limit]\nmin_mtbf = nan", "min_mtbf must be a finite number above 0"),
        ("[limit]\nrepair_cost = 1", "needs both"),
        ('[model]\nfamily = "plpp"', "Did you mean 'plp'?"),
        ('[model.priors]\nbeta = "high"', "[model] priors.beta must be a number"),
        ("[stopping]\nreliability = 90", "between 0 and 1"),
        ('[input]\nas_of = "yesterday"', "[input] as_of must be a date"),
        ('[input]\nties = "drop"', "should be 'keep' or 'merge'"),
        ('[input]\ntime_zone = "Seoul"', "Unknown time zone"),
        ("[depot]\nbays = 2", "[depot] visit_length is missing"),
        ("[depot]\nbays = 2\nvisit_length = 5", "need a depot limit"),
        ('[policy]\nname = "overhaul"', "[[policy]], with two brackets"),
        ('[[policy]]\nname = "overhaul"\nrepair_cots = 1', "number 1: Unknown overhaul option"),
        ('[signal]\nlimit = 5\n[model]\nfamily = "plp"', "family is for failure records"),
        ("[signal]\nlimit = 5\n[limit]\nmin_mtbf = 5", "one depot limit"),
        ('out = "inbox"', "never written to"),
        ('store = "data\\new.db"', "write / for"),
        ('store = "C:\\Users\\fleet.db"', "use single quotes"),
        ('settle = 1\r\nout = "\\\\server\\share"\r\n', "use single quotes"),
        ('[input]\nunit_table = "data\\types.csv"', "use single quotes"),
        ('[input]\nrejects = "data\\rejects.csv"', "use single quotes"),
        ('[[policy]]\nname = "inspection"\nrecords = "data\\new.csv"', "use single quotes"),
        ('pattern = "../*"', "within the inbox"),
        ("settle = -1", "greater than or equal to 0"),
        ("", "is empty"),
        ("store = fleet.db", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_taken_in(site, text, message):
    site.configure(text).drop("a.csv", rows(("A", 1, "failure")))
    assert message in site.run("update", status=2).err
    assert not site.store.exists() or site.ages() == []


@pytest.mark.parametrize("pattern", ["C:*.csv", "\\exports\\*", "\\\\server\\share\\*", "..\\*"])
def test_a_windows_pattern_stays_within_the_inbox(site, monkeypatch, pattern):
    monkeypatch.setattr(config, "PurePath", PureWindowsPath)
    assert (
        "within the inbox" in site.configure(f"pattern = '{pattern}'").run("update", status=2).err
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(site, encoding):
    plain = Pipeline.read(site.toml)
    site.toml.write_text(SETTINGS, encoding=encoding, newline="\r\n")
    assert Pipeline.read(site.toml) == plain


def test_the_stored_configuration_gives_the_same_settings(site):
    site.configure('[input]\nsince = 2020-01-31\nas_of = "latest"\ncovariates = ["a"]' + SETTINGS)
    pipeline = Pipeline.read(site.toml)
    assert Pipeline.of(site.toml, pipeline.configuration) == pipeline
