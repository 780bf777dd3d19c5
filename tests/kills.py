"""SIGKILL the client or the server at a random moment of each operation of `kill_operations.py`.

After the kill, whatever is visible must be whole. After the same command has been run again, the result must be
complete, with nothing left over. The suite runs a few kills of the client. `python tests/kills.py` runs 140
rounds, and also kills the server, which takes up to a minute each time.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

import neo4j
import psutil
import pytest

import probmatch
from kill_operations import COLLECTION, OPERATIONS, REMOVE_SOURCE
from neo4j_server import without_fallback
from probmatch.server.local import LocalServer
from probmatch.server.process import end

PATTERN = "(a:A)--(b:B)--(c:A)"
PATIENCE_SECONDS = 600
COUNT_NODES = "MATCH (n) RETURN count(n)"
COUNT_LEFTOVERS = """
MATCH (n) WHERE n:ProbLoad OR n.staged IS NOT NULL OR (n:ProbVertex AND NOT (n)-[:IN_GRAPH]->()) RETURN count(n)
"""


def start_client(arguments, output):
    """Run the real command line in a new process, which writes to the file `output`. Returns the process.

    The client is forked from a process that has its libraries and kernels loaded. That makes it cheap, and leaves no
    long start in which a kill would test nothing.
    """
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["kills", "kill_client"])
    client = forks.Process(target=_be_the_client, args=(arguments, dict(os.environ), output), daemon=True)
    with pytest.MonkeyPatch.context() as patch:
        # The process that forks is started by the first call, and does not inherit `sys.path`.
        patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        client.start()
    return client


def _be_the_client(arguments, environment, output):
    import kill_client  # importing it loads kernels, which must not happen while tests are collected

    kill_client.main(arguments, environment, output)


class Trial:
    """Rounds of kills in the database that the environment leads to, which nothing else may use meanwhile."""

    def __init__(self, folder, seed=0):
        self._rng = random.Random(seed)
        self._output = folder / "client.log"
        self._operations = {name: kind(folder) for name, kind in OPERATIONS.items()}
        self._seconds = {}  # how long each operation is thought to take
        self._nodes_before = count(COUNT_NODES)
        self._leftovers_before = count(COUNT_LEFTOVERS)

    def kill_during(self, operation, victims):
        """Kill the "client", the local "server" or both, and check the outcome.

        A client whose server is killed lives on, to restart the server and finish. If the operation ends before the
        kill, the round is repeated with an earlier aim.
        """
        if operation not in self._seconds:
            self._prepare(operation)
            self._seconds[operation] = self._complete(operation)
        while not self._kill_at_random(operation, victims):
            pass

    def clear(self):
        with probmatch.connect() as db:
            db.collection(COLLECTION).drop(missing_ok=True)
            db.driver.execute_query(REMOVE_SOURCE)

    def _kill_at_random(self, operation, victims):
        """Returns whether the kill fell inside the operation."""
        self._prepare(operation)
        client = self._start(operation)
        started = time.monotonic()
        client.join(self._rng.uniform(0, 0.9) * self._seconds[operation])
        if not client.is_alive():
            self._seconds[operation] = time.monotonic() - started
            assert client.exitcode == 0, self._output.read_text()
            self._verify(operation, finished=True)
            return False
        if "client" in victims:
            client.kill()
        if "server" in victims:
            end(psutil.Process(LocalServer().status().pid), gently=False)
        client.join(PATIENCE_SECONDS)
        allowed_statuses = (0, -signal.SIGKILL) if "client" in victims else (0,)
        assert client.exitcode in allowed_statuses, self._output.read_text()
        self._verify(operation, finished=False)
        self._complete(operation)
        self._verify(operation, finished=True)
        return True

    def _prepare(self, operation):
        self.clear()
        with probmatch.connect() as db:
            self._operations[operation].prepare(db)

    def _start(self, operation):
        return start_client([*self._operations[operation].arguments, "--collection", COLLECTION], self._output)

    def _complete(self, operation):
        """Run the operation undisturbed. Returns how many seconds it took."""
        client = self._start(operation)
        started = time.monotonic()
        client.join(PATIENCE_SECONDS)
        output = self._output.read_text()
        was_dropped_already = operation == "drop" and "there is no collection" in output
        assert client.exitcode == 0 or was_dropped_already, output
        return time.monotonic() - started

    def _verify(self, operation, finished):
        with probmatch.connect() as db:
            collection = db.collection(COLLECTION)
            exists = COLLECTION in [listed["name"] for listed in db.collections()]
            visible = {graph.id: graph.to_dict() for graph in collection.graphs()} if exists else None
            if finished:
                self._operations[operation].verify_finished(db, visible)
                assert count(COUNT_LEFTOVERS) == self._leftovers_before
                assert exists or count(COUNT_NODES) == self._nodes_before
            else:
                self._operations[operation].verify_interrupted(db, visible)
            if visible:
                assert collection.check() == []
                in_memory = probmatch.search(visible.values(), PATTERN, threshold=0.3, exact=True)
                assert collection.search(PATTERN, threshold=0.3, exact=True).matches == in_memory.matches


def count(statement):
    """Run a statement apart from the product, on the server that a command would use."""
    if "NEO4J_URI" in os.environ:
        uri = os.environ["NEO4J_URI"]
        auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
    else:
        running = LocalServer().ensure_running()
        uri = running.uri
        auth = running.username, running.password
    with neo4j.GraphDatabase.driver(uri, auth=auth, notifications_min_severity="OFF") as driver:
        return driver.execute_query(statement).records[0][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--client", type=int, default=112, help="kills of the client")
    parser.add_argument("--server", type=int, default=28, help="kills of the server, half of them with the client")
    wanted = parser.parse_args()
    with_client = wanted.server // 2
    rounds = [
        *itertools.repeat(("client",), wanted.client),
        *itertools.repeat(("server",), wanted.server - with_client),
        *itertools.repeat(("server", "client"), with_client),
    ]
    survived = Counter()
    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch, without_fallback():
        patch.delenv("NEO4J_URI", raising=False)
        patch.setenv("PROBMATCH_HOME", scratch)
        try:
            trial = Trial(Path(scratch))
            for operation, victims in zip(itertools.cycle(OPERATIONS), rounds):
                trial.kill_during(operation, victims)
                survived[operation, victims] += 1
        finally:
            LocalServer().stop()
    for (operation, victims), times in survived.items():
        print(f"{' and '.join(victims)} killed during {operation}: {times} survived")


if __name__ == "__main__":
    main()
