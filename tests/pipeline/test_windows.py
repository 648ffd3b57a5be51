"""The inbox as it behaves on Windows, imitated."""

import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from prognostics._util import files
from prognostics.pipeline.inbox import Arrival
from tests._util.holding import Windows


def test_a_file_rewritten_with_its_size_and_times_is_not_taken_for_known(tmp_path, monkeypatch):
    Windows(monkeypatch)
    (path := tmp_path / "a.csv").write_text("A,100")
    known = (first := Arrival.at(path)).signature
    assert Arrival(path, first.status).signature == known
    path.write_text("A,900")
    assert Arrival(path, first.status).signature != known


@pytest.mark.parametrize(
    ("windows", "created", "held"), [(True, 5, True), (True, 3600, False), (False, 5, False)]
)
def test_only_a_new_file_that_cannot_be_read_is_taken_to_be_arriving(
    monkeypatch, windows, created, held
):
    monkeypatch.setattr(files, "WINDOWS", windows)
    arrival = Arrival(Path("a.csv"), SimpleNamespace(st_mtime=0, st_ctime=time.time() - created))
    assert arrival.is_held_by_sender(PermissionError()) == held
    assert not arrival.is_held_by_sender(FileNotFoundError())


def test_an_export_that_its_sender_holds_is_left_for_later(site, monkeypatch):
    arriving = Windows(monkeypatch).arriving
    arriving.add(site.drop("a.csv", "unit,age,event\nA,1,failure\n"))
    assert "Left a.csv for later: another program" in site.run("update").err
    arriving.clear()
    site.run("ingest")
    assert site.ages() == [("A", 1)]
