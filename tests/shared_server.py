"""One Neo4j for all the processes of a test run.

The first process that needs the server starts a keeper, which is this module run as a program. The keeper stops the
server when the run ends. It learns of the end through a file lock, which the system releases however the run ends, so
neither Ctrl-C nor a kill leaves a server behind.
"""

import fcntl
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from neo4j_server import Served, serve


class SharedServer:
    """The server of the run whose processes all know `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self._address = self.folder / "address.json"
        self._run_lock = self.folder / "run.lock"  # held by the run's first process until the run ends
        self._keeper_lock = self.folder / "keeper.lock"  # held by the keeper for as long as it lives

    @classmethod
    @contextmanager
    def for_one_run(cls):
        """For the run's first process. On leaving, the server has stopped, if any process started it."""
        server = cls(tempfile.mkdtemp(prefix="probmatch-tests-"))
        try:
            with _locked(server._run_lock):
                yield server
        finally:
            with _locked(server._keeper_lock):
                shutil.rmtree(server.folder)

    def ensure_running(self, home, meanwhile):
        """Where the server is. If this process is the one to start it, in `home`, it calls `meanwhile` as it waits."""
        with _locked(self.folder / "start.lock"):
            if not self._address.exists():
                self._address.write_text(self._start_keeper(home, meanwhile))
            uri, auth, browser = json.loads(self._address.read_text())
        return Served(uri, tuple(auth), browser)

    @contextmanager
    def turn(self, alone):
        """The right to use the database, beside other tests or `alone`."""
        with ExitStack() as held:
            # A test that waits to be alone blocks the queue, so that the others cannot keep it out for ever.
            with _locked(self.folder / "queue.lock"):
                held.enter_context(_locked(self.folder / "database.lock", shared=not alone))
            yield

    def keep(self, home):
        """The keeper's work: start the server, print its address, and wait for the end of the run."""
        with serve(home) as served:
            print(json.dumps(served), flush=True)
            with _locked(self._run_lock):
                pass

    def _start_keeper(self, home, meanwhile):
        log = home / "keeper.log"
        with self._keeper_lock.open("a") as keeper_lock, log.open("w") as errors:
            # The keeper inherits the lock, so there is no moment in which it lives and the run would not wait for it.
            fcntl.flock(keeper_lock, fcntl.LOCK_EX)
            keeper = subprocess.Popen(
                [sys.executable, __file__, self.folder, home],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                pass_fds=[keeper_lock.fileno()],
                start_new_session=True,  # out of the reach of Ctrl-C
            )
        with keeper.stdout:
            meanwhile()
            address = keeper.stdout.readline()
        if not address:
            raise RuntimeError(f"the tests' Neo4j did not start:\n{log.read_text()}")
        return address


@contextmanager
def _locked(path, shared=False):
    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        try:
            yield
        finally:
            fcntl.flock(file, fcntl.LOCK_UN)  # closing is not enough if a forked child has the file too


if __name__ == "__main__":
    SharedServer(sys.argv[1]).keep(Path(sys.argv[2]))
