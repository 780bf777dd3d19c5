import os
import subprocess
import sys
import threading
import time

import pytest

from probmatch.native import threads
from probmatch.native.pool import Pool

_SIGNALLED_ELSEWHERE = """
import signal, threading, time
from probmatch.native.pool import Pool

def endless():
    time.sleep(0.3)
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)
    threading.Event().wait()

signal.signal(signal.SIGINT, signal.default_int_handler)
Pool(1).run(endless)
"""


def test_ctrl_c_ends_a_wait_that_the_signal_itself_did_not_wake():
    done = subprocess.run([sys.executable, "-c", _SIGNALLED_ELSEWHERE], capture_output=True, text=True, timeout=20)
    assert done.stderr.splitlines()[-1] == "KeyboardInterrupt"


def test_a_later_pool_takes_over_an_idle_thread_and_idle_threads_end(monkeypatch):
    monkeypatch.setattr(threads, "_idle", [])
    with Pool(1) as pool:
        first = pool.run(threading.current_thread)
    while first.is_alive() and not threads._idle:
        time.sleep(0.001)
    with Pool(1) as pool:
        assert pool.run(threading.current_thread) is first
    first.join(20)
    assert not first.is_alive()


def test_a_pool_runs_no_more_calls_at_once_than_it_has_threads():
    running = []
    most_at_once = []

    def call():
        running.append(None)
        most_at_once.append(len(running))
        time.sleep(0.005)
        running.pop()

    with Pool(3) as pool:
        for future in [pool.submit(call) for _ in range(30)]:
            future.result()
    assert 1 < max(most_at_once) <= 3


_FORKED = """
import os, time
from probmatch.native.pool import Pool

Pool(1).run(int)
time.sleep(0.05)
if os.fork() == 0:
    os._exit(Pool(1).run(int, "7"))
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
def test_a_forked_child_does_not_wait_for_its_parents_threads():
    done = subprocess.run([sys.executable, "-c", _FORKED], capture_output=True, text=True, timeout=20)
    assert done.stdout.strip() == "7"
