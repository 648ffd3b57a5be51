import shutil

import pytest

from prognostics._util.parallel import Workers
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.updating import update
from prognostics.store.database import writing
from tests.pipeline.sites import Site, fleet, history


@pytest.fixture
def site(tmp_path, cli):
    """A pipeline that has had no records."""
    return Site(tmp_path, cli).configure()


@pytest.fixture(scope="session")
def log():
    return fleet()


@pytest.fixture(scope="session")
def first_run(tmp_path_factory, log):
    site = Site(tmp_path_factory.mktemp("first_run")).configure()
    site.drop("history.csv", history(log, 600))
    with writing(site.store, create=True) as store:
        update(store, Pipeline.read(site.toml), Workers())
    return site.folder


@pytest.fixture
def running(tmp_path, cli, first_run):
    """A pipeline after one update, on all but the last 600 hours of ``log``."""
    return Site(shutil.copytree(first_run, tmp_path / "running"), cli)
