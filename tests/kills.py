"""SIGKILL the client or the server at a random moment of a load, a replacement, a drop or an index rebuild.

The suite runs a few rounds. `python tests/kills.py` runs a hundred.
"""

import argparse
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest

import cases
import probmatch
from neo4j_server import without_fallback
from probmatch.model.graphs.convert import as_graph
from probmatch.server.local import LocalServer

OPERATIONS = ("load", "replace", "drop", "index")
PATTERN = "(a:A)--(b:B)--(c:A)"

# The real command line, with transactions and blocks so small that a short run has dozens, and one graph spans many.
_CLIENT = """
import sys
import probmatch
from probmatch.cli.main import run
from probmatch.store.writing import blocks
from probmatch.store.loading import loader
from probmatch.store.upkeep import reindex
from probmatch.store.writing import sweep
from probmatch.store import records
records.PIECE_ELEMENTS, blocks._PART_ENTRIES, sweep._LIMIT, sweep._GRAPHS = 150, 200, 100, 5
loader.BLOCK_BYTES = reindex.BLOCK_BYTES = 4000
print(flush=True)
run()
"""


class Trial:
    def __init__(self, folder, server):
        self.server, self.rng = server, random.Random(0)
        self.versions = [self._graphs(seed) for seed in (1, 2)]
        self.files = [cases.write_lines(folder / f"{n}.jsonl", own.values()) for n, own in enumerate(self.versions)]
        self.seconds = {}

    @staticmethod
    def _graphs(seed):
        rng = random.Random(seed)
        graphs = [cases.random_graph(rng, cases.Kind(), f"g{number}") for number in range(40)]
        ring = [(n, (n + 1) % 600, round(rng.random() / 10, 3)) for n in range(600)]
        graphs.insert(
            20,
            cases.simple_graph(
                "AB" * 300, ring, "large", [([n, n + 1], [0.7, 0.1, 0.1, 0.1]) for n in range(0, 600, 2)]
            ),
        )
        return {graph["id"]: as_graph(graph).to_dict() for graph in graphs}

    def _start(self, operation, name):
        arguments = {
            "load": ["load", self.files[0]],
            "replace": ["load", self.files[1], "--replace"],
            "drop": ["drop"],
            "index": ["index", "--features", "mined"],
        }[operation]
        line = [sys.executable, "-c", _CLIENT, *arguments, "--collection", name]
        client = subprocess.Popen(
            line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        client.stdout.readline()
        return client

    def _prepare(self, operation, name):
        with probmatch.connect() as db:
            db.collection(name).drop(missing_ok=True)
            if operation != "load":
                db.collection(name).load(self.versions[0].values())

    def _complete(self, operation, name):
        client, started = self._start(operation, name), time.monotonic()
        _, errors = client.communicate(timeout=600)
        assert client.returncode == 0 or (operation == "drop" and "there is no collection" in errors), errors
        return time.monotonic() - started

    def run(self, operation, victim):
        """Returns whether the kill fell inside the operation."""
        name = "victim"
        if operation not in self.seconds:  # too long if it compiles kernels, and then the aim is corrected
            self._prepare(operation, name)
            self.seconds[operation] = self._complete(operation, name)
        self._prepare(operation, name)
        client, process = self._start(operation, name), self.server.status().pid
        time.sleep(self.rng.uniform(0, 0.9) * self.seconds[operation])
        inside = client.poll() is None
        if victim == "server":
            os.kill(process, signal.SIGKILL)
        if victim != "server" or self.rng.random() < 0.5:  # else it lives on, to restart the server and finish
            client.kill()
        _, errors = client.communicate(timeout=600)
        assert client.returncode in (0, -signal.SIGKILL), errors
        self._verify(name, operation, finished=False)
        self._complete(operation, name)
        self._verify(name, operation, finished=True)
        return inside

    def _verify(self, name, operation, finished):
        with probmatch.connect() as db:
            exists = name in [own["name"] for own in db.collections()]
            visible = {graph.id: graph.to_dict() for graph in db.collection(name).graphs()} if exists else {}
            allowed = self.versions[: 1 + (operation == "replace")]
            assert all(graph in [own[graph["id"]] for own in allowed] for graph in visible.values())
            if finished:
                assert visible == ({} if operation == "drop" else allowed[-1])
                leftovers = "MATCH (n) WHERE n:ProbLoad OR n.staged IS NOT NULL "
                leftovers += "OR (n:ProbVertex AND NOT (n)-[:IN_GRAPH]->()) RETURN n"
                assert not list(db._database.query(leftovers if visible else "MATCH (n) RETURN n"))
            elif operation != "load":
                assert len(visible) == len(self.versions[0]) or (operation == "drop" and not exists)
            if visible:
                assert db.collection(name).check() == []
                options = {"threshold": 0.3, "exact": True}
                assert (
                    db.collection(name).search(PATTERN, **options).matches
                    == probmatch.search(visible.values(), PATTERN, **options).matches
                )


def run_rounds(folder, rounds):
    """`rounds` lists (operation, victim). Returns how many kills fell inside each kind."""
    with pytest.MonkeyPatch.context() as patch, without_fallback():
        patch.delenv("NEO4J_URI", raising=False)
        patch.setenv("PROBMATCH_HOME", str(folder / "home"))
        server = LocalServer()
        try:
            trial, inside = Trial(folder, server), Counter()
            for kind in rounds:
                while not trial.run(*kind):  # too late: aim earlier
                    trial.seconds[kind[0]] *= 0.7
                inside[kind] += 1
            return inside
        finally:
            server.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--client", type=int, default=84, help="kills of the client")
    parser.add_argument("--server", type=int, default=16, help="kills of the server")
    victims = [victim for victim, count in vars(parser.parse_args()).items() for _ in range(count)]
    with tempfile.TemporaryDirectory() as scratch:
        for (done, killed), count in run_rounds(Path(scratch), list(zip(itertools.cycle(OPERATIONS), victims))).items():
            print(f"{killed} killed during {done}: {count} survived")
