import subprocess
import sys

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
