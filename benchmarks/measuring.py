"""What all the benchmarks share: a clock, a printed table, and a server that nothing else uses."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import neo4j

from probmatch.output.tables import table
from probmatch.server.local import LocalServer
from probmatch.store.database import Database

TOP = Path(__file__).resolve().parents[1]
SHARED = TOP.parent / "shared"
BUILD = TOP / "build"
SEEDS = (1, 2, 3)
PROBMATCH = (sys.executable, "-m", "probmatch")  # the start of a command line


class Timed(NamedTuple):
    seconds: float
    result: object


class Cost(NamedTuple):
    """What a whole process took."""

    seconds: float
    peak_megabytes: float


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return Timed(time.perf_counter() - started, result)


def best_of_three(function, *arguments, **keywords):
    """The seconds of the fastest of three calls."""
    return min(timed(function, *arguments, **keywords).seconds for _ in range(3))


def report(title, header, rows):
    print(f"\n{title}\n{table(header, rows)}", flush=True)


@contextlib.contextmanager
def private_server(home=None):
    """The local server of this process and its children. Without a home, it is thrown away afterwards."""
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        os.environ.pop("NEO4J_URI", None)
        os.environ["PROBMATCH_HOME"] = str(home or scratch)
        try:
            yield LocalServer()
        finally:
            LocalServer().stop()


def open_driver():
    """A plain driver for the local server, as a user's script would have."""
    server = LocalServer().ensure_running()
    auth = server.username, server.password
    return neo4j.GraphDatabase.driver(server.uri, auth=auth, notifications_min_severity="OFF")


def run_cypher(driver, query, **parameters):
    """The rows of one statement, in a transaction that commits itself."""
    with driver.session() as session:
        return list(session.run(query, parameters))


def open_database():
    """The store's internal door to the local server, for measuring a step that the API does not offer alone."""
    return contextlib.closing(Database(target=None))
