"""Local workers, as real scripts start and lose them."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import active_children
from types import SimpleNamespace

import pytest

from prognostics._util import processes

START = "from functools import partial\nfrom prognostics._util.parallel import Workers\n"
WAITS = f"""{START}
import os, sys, time

def wait():
    os.write(1, b"working\\n")
    time.sleep(600)

if __name__ == "__main__":
    try:
        Workers(2).run(dict.fromkeys(range(5), wait), "jobs")
    except KeyboardInterrupt:
        sys.exit(130)
elif "slowly" in sys.argv:
    os.write(1, b"starting\\n")
    time.sleep(0.5)
"""


def run(tmp_path, text, piped=False):
    (script := tmp_path / "script.py").write_text(text)
    command = [sys.executable, "-" if piped else script]
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    ("send", "number", "start", "status"),
    [
        (os.killpg, signal.SIGINT, "quickly", 130),
        (os.killpg, signal.SIGINT, "slowly", 130),
        (os.kill, signal.SIGINT, "quickly", 130),
        (os.kill, signal.SIGKILL, "quickly", -signal.SIGKILL),
    ],
    ids=["ctrl-c", "ctrl-c as they start", "parent interrupted", "parent killed"],
)
def test_workers_end_with_their_parent(tmp_path, send, number, start, status):
    (script := tmp_path / "script.py").write_text(WAITS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, script, start], start_new_session=True, **pipes) as job:
        try:
            assert all(job.stdout.readline() for _ in range(2))
            send(job.pid, number)
            _, errors = job.communicate(timeout=30)  # the pipes end only when the workers do
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)
    assert job.returncode == status
    assert "Traceback" not in errors


@pytest.mark.parametrize("piped", [False, True])
def test_a_script_without_a_guard_runs_once_and_has_its_workers(tmp_path, piped):
    script = f"""{START}import os
print("once", flush=True)
if __name__ == "__main__":
    pass
print(os.getpid() in Workers(2).run(dict.fromkeys("ab", os.getpid), "jobs").results.values())
"""
    assert run(tmp_path, script, piped) == "once\nFalse\n"


def test_what_a_guarded_script_sets_up_is_there_in_its_workers(tmp_path):
    script = f"""{START}import sys
sys.setrecursionlimit(1234)
def main():
    print(Workers(2).run(dict.fromkeys("ab", sys.getrecursionlimit), "jobs").results)
if __name__ == "__main__":
    main()
"""
    assert run(tmp_path, script) == "{'a': 1234, 'b': 1234}\n"


def test_a_bug_in_one_job_does_not_wait_for_the_others():
    finishing = processes.in_processes({0: partial(time.sleep, 60), 1: partial(divmod, 1, 0)}, 2)
    key, future = next(finishing)
    assert (key, type(future.exception())) == (1, ZeroDivisionError)
    workers = active_children()
    finishing.close()
    assert workers
    assert all(each.exitcode for each in workers)


def test_windows_is_not_asked_for_more_workers_than_it_allows(monkeypatch):
    asked = []

    def pool(workers, *_):
        asked.append(workers)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(processes, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    monkeypatch.setattr(processes, "ProcessPoolExecutor", pool)
    assert len(list(processes.in_processes(dict.fromkeys(range(128), int), 128))) == 128
    assert asked == [61]
