"""A set of files is replaced whole, and stays as its owner had arranged it."""

import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from prognostics._util import files
from prognostics._util.files import require_folder, write_whole
from prognostics.errors import InputError
from prognostics.records.export import write_csv
from tests._util.holding import Windows, on_waiting

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")
OLD, NEW = {"a": b"old", "c": b"old"}, dict.fromkeys("abc", b"new")


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, OLD)
    return tmp_path


def write(folder, contents, **options):
    write_whole({folder / name: content for name, content in contents.items()}, **options)


def found(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.name != ".prognostics.lock"}


def before_renames(monkeypatch, action):
    """``action`` is given the name of each file that is about to be replaced."""
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda a, b: (action(Path(b).name), replace(a, b)))


def refuse(*_, **__):
    raise OSError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("fault", [OSError(errno.EIO, "Input/output error"), KeyboardInterrupt()])
def test_what_was_replaced_is_put_back_if_a_later_file_fails(folder, monkeypatch, fault, has_links):
    def fail(name):
        if name == "c":
            assert (folder / "a").read_bytes() == b"new"
            raise fault

    (folder / "a").chmod(0o640)
    before_renames(monkeypatch, fail)
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(type(fault)):
        write(folder, NEW)
    assert found(folder) == OLD
    assert stat.S_IMODE((folder / "a").stat().st_mode) == 0o640


def test_a_file_that_cannot_be_put_back_is_named(folder, monkeypatch):
    before_renames(monkeypatch, lambda _: (folder / "b").exists() and refuse())
    with pytest.raises(OSError, match=r"Cannot write .*c: .* a could not be put back"):
        write(folder, NEW)


@pytest.mark.parametrize(
    ("obstruct", "cause"),
    [
        (Path.mkdir, "Is a directory"),
        (lambda path: path.symlink_to("b"), "symbolic links"),
        (lambda path: path.symlink_to("a"), "as another of the files does"),
        (lambda path: path.symlink_to("unmounted/b"), "No such file"),
    ],
)
def test_a_name_that_cannot_be_a_file_stops_all(folder, obstruct, cause):
    obstruct(folder / "b")
    with pytest.raises(OSError, match=f"Cannot write .*b: .*{cause}"):
        write(folder, NEW)
    assert sorted(path.name for path in folder.iterdir()) == ["a", "b", "c"]
    assert (folder / "a").read_bytes() == b"old"


def test_mode_and_owners_are_kept_but_not_the_time(folder):
    path = folder / "a"
    owners = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), max(os.getgroups(), default=-1))
    os.chown(path, *owners)
    path.chmod(0o460)
    os.utime(path, (1, 1))
    before = path.stat()
    write(folder, NEW)
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, owners[0], before.st_gid)
    assert after.st_mtime > 1


def test_an_owner_that_may_not_be_kept_is_no_obstacle(folder, monkeypatch):
    monkeypatch.setattr(os, "chown", refuse)
    monkeypatch.setattr(os, "chmod", refuse)
    write(folder, NEW)
    assert found(folder) == NEW


def test_links_are_written_through_even_to_files_that_are_not_there_yet(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    for name in NEW:
        (out / name).symlink_to(folder / name)
    write(out, NEW)
    assert found(folder) == found(out) == NEW
    assert all(path.is_symlink() for path in out.iterdir())


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_csv(pd.DataFrame({"unit": ["A"]}), pipe)
        assert reader.read() == b"unit\nA\n"


def test_a_table_that_meets_a_full_disk_leaves_the_earlier_one(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(OSError, match="Cannot write"):
        write_csv(pd.DataFrame({"unit": ["A"]}), folder / "a")
    assert found(folder) == OLD


def test_the_next_writer_of_any_file_clears_what_a_killed_one_left(folder):
    script = (
        "import os, pathlib; from prognostics._util.files import write_whole;"
        "os.replace = lambda *_: os._exit(9);"
        "write_whole({pathlib.Path(name): b'new' for name in 'abc'})"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(files.__file__).parents[2])}
    assert subprocess.call([sys.executable, "-c", script], cwd=folder, env=environment) == 9
    assert len(found(folder)) > len(OLD)
    write(folder, others := {".mine.part": b"", "n" * 255: b""})
    write(folder, others)
    assert found(folder) == OLD | others


@pytest.mark.parametrize("windows", [False, True])
def test_a_second_writer_cannot_come_between_the_renames(folder, monkeypatch, windows):
    def intrude(name):
        if name == "b":
            with ThreadPoolExecutor() as other:
                refusals.append(other.submit(write, folder, {"a": b"other"}).exception())

    refusals = []
    monkeypatch.setattr(files, "WINDOWS", windows)
    monkeypatch.setattr(files, "_OTHER_WRITER", 0)
    before_renames(monkeypatch, intrude)
    write(folder, NEW)
    assert "another process is writing" in str(*refusals)
    assert found(folder) == NEW


def test_writers_of_one_folder_take_turns(folder):
    sets = [dict.fromkeys("abc", bytes([number])) for number in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, [folder] * 8, sets))
    assert found(folder) in sets


def test_a_file_system_without_locks_is_written_all_the_same(folder, monkeypatch):
    monkeypatch.setattr("fcntl.flock", refuse)
    write(folder, NEW)
    assert found(folder) == NEW


def test_a_virus_scanner_is_waited_for_only_so_long(folder, monkeypatch):
    Windows(monkeypatch).scanned[folder / "c"] = 3
    with pytest.raises(PermissionError, match="c: it is open in another program"):
        write(folder, NEW)
    assert found(folder) == OLD

    monkeypatch.setattr(files, "PATIENCE", 300)
    write(folder, NEW)
    assert found(folder) == NEW


def test_nothing_is_replaced_while_excel_has_one_of_the_files(folder, monkeypatch):
    windows = Windows(monkeypatch)
    windows.in_excel.add(folder / "c")
    with pytest.raises(PermissionError, match="c: it is open in another program, such as Excel"):
        write(folder, NEW)
    assert not windows.replaced

    on_waiting(monkeypatch, windows.in_excel.clear)
    write(folder, NEW, wait=300)
    assert found(folder) == NEW


def test_a_file_in_excel_that_would_not_change_is_no_obstacle(folder, monkeypatch):
    Windows(monkeypatch).in_excel.add(folder / "c")
    write(folder, NEW | {"c": b"old"})
    assert found(folder) == NEW | {"c": b"old"}


def test_a_drive_that_is_not_there_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as unmapped:
        unmapped.setattr(Path, "exists", lambda _: False)
        with pytest.raises(InputError, match="no drive or share"):
            require_folder(tmp_path)
