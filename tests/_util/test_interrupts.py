import ctypes
import signal
import subprocess
import sys
import threading
import time

import pytest

from prognostics._util.interrupts import interruptible, uninterrupted
from prognostics._util.threads import in_threads

pytestmark = pytest.mark.filterwarnings("error")


def press():
    signal.raise_signal(signal.SIGINT)


def test_ctrl_c_in_a_callback_from_c_is_raised_again():
    def compile_for_long():
        ctypes.CFUNCTYPE(None)(press)()
        for _ in range(2000):
            time.sleep(0.01)
        pytest.fail("it ran to its end")

    with pytest.raises(KeyboardInterrupt) as raised, interruptible():
        compile_for_long()
    assert raised.value.__context__ is None


def test_ctrl_c_that_a_library_turns_into_another_error_is_still_itself():
    def load():
        try:
            press()
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    with pytest.raises(KeyboardInterrupt), interruptible():
        load()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_can_be_put_off():
    finished = []

    def work():
        with uninterrupted():
            press()
            finished.append(True)

    with pytest.raises(KeyboardInterrupt):
        work()
    assert finished


def test_threads_are_not_waited_for_and_begin_nothing_more():
    begun, ended, release = [], [], threading.Event()

    def work(item):
        begun.append(threading.current_thread())
        if item == 0:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        release.wait(20)
        ended.append(item)

    with pytest.raises(KeyboardInterrupt):
        list(in_threads(work, range(8)))
    assert not ended
    release.set()
    for thread in begun:
        thread.join()
    assert len(begun) <= 4


def test_the_command_tidies_up_and_ends_with_130_though_a_thread_is_busy():
    script = """
import atexit, signal, threading, time
from prognostics.cli import app

def busy(*_, **__):
    threading.Thread(target=time.sleep, args=[600]).start()
    signal.raise_signal(signal.SIGINT)

atexit.register(print, "tidied", flush=True)
app.app = busy
app.main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (130, b"tidied\n", b"")
