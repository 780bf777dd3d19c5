"""Reading from Neo4j while a profiler keeps the driver's frames alive, as that of a Dask worker does."""

import contextlib
import sys
import threading

import distributed
import neo4j
import pytest

import cases
import probmatch
from probmatch.model.graphs.convert import as_graph
from probmatch.store.reading.graphs import worker_database

# The driver's buffer starts with 8 kB, so any row that holds these labels makes it grow.
LONG_LABELS = [f"{number:02}{'x' * 900}" for number in range(40)]
GRAPH = cases.simple_graph(["A", "B", LONG_LABELS], [(0, 1, 0.9), (1, 2, 0.8)])
PATH = "(a:A)--(b:B)--(c)"
ON_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
}


class Profiler:
    """Keeps every frame that receives into the buffer of one of the first `connections` connections that it sees."""

    def __init__(self, connections):
        self.connections = connections
        self.buffers = []
        self.frames = []

    def __call__(self, frame, event, _argument):
        if event != "call" or frame.f_code.co_name != "recv_into":
            return
        for view in frame.f_locals.values():
            if isinstance(view, memoryview):
                if not any(view.obj is buffer for buffer in self.buffers):
                    self.buffers.append(view.obj)
                if any(view.obj is buffer for buffer in self.buffers[: self.connections]):
                    self.frames.append(frame)

    @property
    def was_outlasted(self):
        return len(self.buffers) > self.connections


@contextlib.contextmanager
def profiled(connections):
    """Profile this thread, and those that start from now on."""
    profiler = Profiler(connections)
    sys.setprofile(profiler)
    threading.setprofile(profiler)
    try:
        yield profiler
    finally:
        sys.setprofile(None)
        threading.setprofile(None)


def projected(db, collection):
    target = db.collection(collection.name + "-projected")
    query = "UNWIND [['a', 'A'], ['b', $labels]] AS row RETURN row[0] AS source, 'c' AS target, row[1] AS source_label"
    return target.project(query, {"labels": LONG_LABELS}).edges == 2


READS = {
    "search": lambda db, collection: len(collection.search(PATH, exact=True)) == 1,
    "export": lambda db, collection: collection.graph("g") == as_graph(GRAPH),
    "within": lambda db, collection: collection.search("(:Z)--()", within="RETURN range(1, 9999) + 'g'").stats.graphs,
    "project": projected,
}


@pytest.mark.filterwarnings("ignore:no graph has")
@pytest.mark.parametrize("read", READS)
def test_a_read_survives_and_leaves_the_callers_driver_sound(served, stored, read):
    stored.load([GRAPH])
    stored.search(PATH, exact=True)  # loading kernels under the profiler would be slow
    # With room for one connection, a half-read one that stayed in the pool would spoil all that follows.
    with neo4j.GraphDatabase.driver(served.uri, auth=served.auth, max_connection_pool_size=1) as driver:
        with probmatch.connect(driver) as db, profiled(connections=2) as profiler:
            assert READS[read](db, db.collection(stored.name))
        assert profiler.was_outlasted
        assert driver.execute_query("RETURN $labels", labels=LONG_LABELS).records[0][0] == LONG_LABELS


def test_a_profiler_that_never_lets_go_is_named(served, stored, monkeypatch):
    monkeypatch.setattr("probmatch.store.database._PROFILED_ATTEMPTS", 2)
    stored.load([GRAPH])
    with (
        probmatch.connect(served.uri, served.auth) as db,
        profiled(connections=1000),
        pytest.raises(probmatch.DatabaseError, match="a profiler or a debugger"),
    ):
        db.collection(stored.name).graph("g")


@pytest.mark.parametrize("task", ["search", "index"])
def test_a_task_on_a_worker_survives(stored, task):
    stored.load([GRAPH])
    alone = stored.search(PATH, exact=True)
    # The workers' connection from an earlier test has a buffer that is large enough already.
    worker_database(stored._database.address).close()
    worker_database.cache_clear()
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **ON_LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        profiled(connections=2) as profiler,  # the worker starts its thread with the first task
    ):
        if task == "search":
            assert stored.search(PATH, exact=True, scheduler=client).matches == alone.matches
        else:
            assert stored.index(scheduler=client, features="edges").graphs == 1
    assert profiler.was_outlasted
    assert stored.check() == []
