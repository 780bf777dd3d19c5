"""A real Dask cluster of separate processes."""

import contextlib
import os
import random
import signal
import threading
import time

import distributed
import pytest

import cases
import probmatch

TRIANGLE = "(a)--(b)--(c)--(a)"
GRAPH_COUNT = 70


def clique(rng, graph_id):
    edges = [(source, target, rng.uniform(0.1, 0.5)) for source in range(7) for target in range(source)]
    graph = cases.simple_graph("A" * 7, edges, graph_id)
    for number, edge in enumerate(graph["edges"]):
        edge["properties"] = {"day": number % 5}
    return graph


@contextlib.contextmanager
def cluster_on_loopback(**options):
    without_dashboard = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(
            host="127.0.0.1", protocol="tcp", dashboard_address=None, scheduler_kwargs=without_dashboard, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client(kernels):
    with cluster_on_loopback(n_workers=2, threads_per_worker=1) as client:
        yield client


@pytest.fixture(scope="module")
def documents():
    rng = random.Random(0)
    return [clique(rng, f"g{number}") for number in range(GRAPH_COUNT)]


@pytest.fixture(scope="module")
def collection(db, documents):
    collection = db.collection("cluster")
    collection.load(documents)
    return collection


def test_workers_get_the_allowed_vertices_of_graphs_and_of_rows(client, collection):
    pattern = TRIANGLE + " WHERE a.id > 'v1'"
    for ask, options in ((collection.search, {}), (collection.locate, {"by": "b"})):
        alone = ask(pattern, 0.3, method="sampling", **options)
        shared_out = ask(pattern, 0.3, method="sampling", scheduler=client, **options)
        assert len(alone) > 10
        assert shared_out.matches == alone.matches


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_workers_take_evidence_and_missing_vertices(client, collection):
    square = "(a {id: 'v0'})--(b {id: 'v1'})--(c {id: 'v2'})--(d {id: 'v3'})--(a)"
    options = {"given": {("v0", "v1"): True, ("v2", "v3"): False}, "missing_vertices": 1, "method": "sampling"}
    alone = collection.search(square, 0.5, **options)
    assert 10 < len(alone) < GRAPH_COUNT
    assert collection.search(square, 0.5, scheduler=client, **options).matches == alone.matches


def test_workers_verify_paths_for_graphs_and_for_rows(client, collection):
    pattern = "(a {id: 'v0'})-[*2..3]-(b) WHERE b.id > 'v4' AND NOT (a)--(b)"
    for ask, options in ((collection.search, {}), (collection.locate, {"by": "b"})):
        alone = ask(pattern, 0.3, method="sampling", **options)
        shared_out = ask(pattern, 0.3, method="sampling", scheduler=client, explain=True, **options)
        assert len(alone) > 10
        assert shared_out.matches == alone.matches


@pytest.mark.parametrize("where", ["r.day > 1 AND s.day > 0", "r.day > s.day AND a.id < c.id"])
def test_workers_get_the_allowed_edges_and_what_joins_read(client, collection, where):
    pattern = f"(a)-[r]-(b)-[s]-(c)--(a) WHERE {where}"
    for ask, options in ((collection.search, {}), (collection.locate, {"by": "b"})):
        alone = ask(pattern, 0.2, method="sampling", **options)
        shared_out = ask(pattern, 0.2, method="sampling", scheduler=client, **options)
        assert len(alone) > 10
        assert shared_out.matches == alone.matches


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_workers_take_a_census_and_share_one_graphs_shuffles(client, collection):
    evidence = {("v0", "v1"): True}
    for options in ({"shuffles": 5, "roles": True, "given": evidence}, {"shuffles": 1500, "only": "g3", "size": 4}):
        alone = collection.census(**options)
        assert all(graph.settled for graph in alone.graphs)
        assert collection.census(scheduler=client, **options).to_dict() == alone.to_dict()


def test_the_same_seed_gives_the_same_answer(client, collection, documents, online):
    options = {"method": "sampling", "seed": 5}
    alone = collection.search(TRIANGLE, **options)
    assert 0 < len(alone.matches) < GRAPH_COUNT

    shared_out = collection.search(TRIANGLE, scheduler=client, explain=True, **options)
    assert shared_out.matches == alone.matches
    run_here = [statement.name for statement in shared_out.explanation.statements]
    assert "search/packed" not in run_here  # the workers fetched

    from_memory = probmatch.search(documents, TRIANGLE, scheduler=client, **options)
    assert from_memory.matches == probmatch.search(documents, TRIANGLE, **options).matches

    flags = ["--method", "sampling", "--seed", 5, "--format", "csv", "--scheduler", client.scheduler.address]
    _header, *lines = online("search", TRIANGLE, "-c", collection.name, *flags).stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == [match.graph for match in alone.matches]


def test_indexing_on_the_cluster(client, collection):
    assert collection.index(scheduler=client).graphs == GRAPH_COUNT
    assert collection.check() == []


def test_a_timeout_holds_on_the_cluster(client):
    graph, pattern = cases.hard_pair()
    result = probmatch.search([graph], pattern, timeout=0.5, budget=10**15, scheduler=client)
    assert len(result.undecided) == 1


# This is the last to use the cluster, so that no test waits for the new worker to load its kernels.
def test_a_worker_killed_in_mid_search_changes_nothing(client, collection):
    options = {"method": "sampling", "precision": 0.0025, "threshold": 0.2}
    alone = collection.search(TRIANGLE, **options)
    process_ids = client.run(os.getpid)
    killed = []

    def kill_a_busy_worker():
        for _ in range(2000):
            busy = [worker for worker, tasks in client.processing().items() if len(tasks) > 1]
            if busy:
                os.kill(process_ids[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
                return
            time.sleep(0.005)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    shared_out = collection.search(TRIANGLE, scheduler=client, **options)
    killer.join()
    assert killed
    assert shared_out.matches == alone.matches


def test_an_adaptive_cluster_gets_its_tasks_before_it_has_a_worker(collection, monkeypatch):
    with cluster_on_loopback(n_workers=0, processes=False) as client:
        with monkeypatch.context() as patch, pytest.raises(probmatch.ProbmatchError, match="no worker"):
            patch.setattr("probmatch.support.cluster._WORKER_SECONDS", 0.2)
            collection.search(TRIANGLE, scheduler=client)
        client.cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        assert collection.search(TRIANGLE, scheduler=client).matches == collection.search(TRIANGLE).matches
