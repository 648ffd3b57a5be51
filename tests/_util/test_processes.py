"""Local workers, as real scripts start and lose them."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from multiprocessing import active_children

import pytest

from prognostics._util import processes

START = "from functools import partial\nfrom prognostics._util.parallel import Workers\n"
WAITS = f"""{START}
import os, sys, time

def wait():
    os.write(1, b"working\\n")
    time.sleep(600)

if "slowly" in sys.argv:  # only the workers will find sitecustomize.py
    os.environ["PYTHONPATH"] = os.pathsep.join(sys.path)
try:
    Workers(2).run(dict.fromkeys(range(5), wait), "jobs")
except KeyboardInterrupt:
    sys.exit(130)
"""
STARTS_SLOWLY = """
import os, sys, time
if "loky.backend.popen_loky_posix" in sys.orig_argv:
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
    (tmp_path / "sitecustomize.py").write_text(STARTS_SLOWLY)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, script, start], start_new_session=True, **pipes) as job:
        try:
            lines = {job.stdout.readline() for _ in range(2)}
            assert lines == {"starting\n" if start == "slowly" else "working\n"}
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


def test_a_part_that_a_script_registers_is_there_in_its_workers(tmp_path):
    (tmp_path / "parts.py").write_text(
        "from prognostics._util.parallel import share_with_workers\n"
        "PARTS = {}\n"
        "share_with_workers(__name__, 'PARTS')\n"
        "def use(name): return PARTS[name].power(3)\n"
    )
    script = f"""{START}import parts
class Square:
    def power(self, x): return x * x
parts.PARTS["square"] = Square()
print(Workers(2).run(dict.fromkeys("ab", partial(parts.use, "square")), "jobs").results)
"""
    assert run(tmp_path, script) == "{'a': 9, 'b': 9}\n"


def test_a_bug_in_one_job_does_not_wait_for_the_others():
    finishing = processes.in_processes({0: partial(time.sleep, 60), 1: partial(divmod, 1, 0)}, 2)
    key, future = next(finishing)
    assert (key, type(future.exception())) == (1, ZeroDivisionError)
    workers = active_children()
    finishing.close()
    assert workers
    assert all(each.exitcode for each in workers)
