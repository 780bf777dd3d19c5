"""A real Dask cluster of separate processes."""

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


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False}
        ) as cluster,
        distributed.Client(cluster) as own,
    ):
        yield own


@pytest.fixture(scope="module")
def graphs(db):
    rng = random.Random(0)
    documents = [
        cases.simple_graph("A" * 7, [(a, b, rng.uniform(0.1, 0.5)) for a in range(7) for b in range(a)], f"g{n}")
        for n in range(70)
    ]
    collection = db.collection("cluster")
    collection.load(documents)
    return collection, documents


def test_workers_get_the_allowed_vertices_of_graphs_and_of_rows(client, graphs):
    collection, pattern = graphs[0], TRIANGLE + " WHERE a.id > 'v1'"
    for ask, options in ((collection.search, {}), (collection.locate, {"by": "b"})):
        alone = ask(pattern, 0.3, method="sampling", **options)
        assert (
            len(alone) > 10
            and ask(pattern, 0.3, method="sampling", scheduler=client, **options).matches == alone.matches
        )


def test_the_same_seed_gives_the_same_answer(client, graphs, online):
    collection, documents = graphs
    options = {"method": "sampling", "seed": 5}
    alone = collection.search(TRIANGLE, **options)
    assert 0 < len(alone.matches) < 70
    shared_out = collection.search(TRIANGLE, scheduler=client, explain=True, **options)
    assert shared_out.matches == alone.matches
    assert "search/packed" not in [own.name for own in shared_out.explanation.statements]  # the workers fetched
    assert (
        probmatch.search(documents, TRIANGLE, scheduler=client, **options).matches
        == probmatch.search(documents, TRIANGLE, **options).matches
    )
    printed = online(
        "search",
        TRIANGLE,
        "-c",
        "cluster",
        "--method",
        "sampling",
        "--seed",
        5,
        "--format",
        "csv",
        "--scheduler",
        client.scheduler.address,
    )
    assert [line.split(",")[0] for line in printed.stdout.splitlines()[1:]] == [match.graph for match in alone.matches]


def test_a_worker_killed_in_mid_search_changes_nothing(client, graphs):
    options = {"method": "sampling", "precision": 0.0015, "threshold": 0.2}
    alone, processes, killed = graphs[0].search(TRIANGLE, **options), client.run(os.getpid), []

    def kill_a_busy_worker():
        for _ in range(2000):
            if busy := [worker for worker, tasks in client.processing().items() if len(tasks) > 1]:
                os.kill(processes[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
                return
            time.sleep(0.005)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    shared_out = graphs[0].search(TRIANGLE, scheduler=client, **options)
    killer.join()
    assert killed and shared_out.matches == alone.matches


def test_indexing_on_the_cluster(client, graphs):
    assert graphs[0].index(scheduler=client).graphs == 70
    assert graphs[0].check() == []


def test_a_timeout_holds_on_the_cluster(client):
    graph, pattern = cases.hard_pair()
    assert len(probmatch.search([graph], pattern, timeout=0.5, budget=10**15, scheduler=client).undecided) == 1


def test_an_adaptive_cluster_gets_its_tasks_before_it_has_a_worker(graphs, monkeypatch):
    options = {"n_workers": 0, "processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False}
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        with monkeypatch.context() as patch, pytest.raises(probmatch.ProbmatchError, match="no worker"):
            patch.setattr("probmatch.support.cluster._WORKER_SECONDS", 0.2)
            graphs[0].search(TRIANGLE, scheduler=own)
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        assert graphs[0].search(TRIANGLE, scheduler=own).matches == graphs[0].search(TRIANGLE).matches
