"""Loads, searches and upkeep of one collection at the same time."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
import probmatch
from probmatch.store.searching.snapshot import Snapshot

pytestmark = pytest.mark.usefixtures("either_listing")

PATH = "(a:A)--(b:B)--(c:C)"
CONSTANT_IDS = [f"constant-{number}" for number in range(6)]  # these are replaced again and again, but never absent
LOADS_EACH = 12
NEW_IN_A_LOAD = 5


def version(graph_id, probability):
    """Versions also differ in their vertices' order, so that mixing two gives a wrong witness."""
    vertex_order = "ABC" if probability == 0.8 else "CAB"
    return {
        "id": graph_id,
        "vertices": [{"id": label, "label": label} for label in vertex_order],
        "edges": [{"source": source, "target": target, "probability": probability} for source, target in ("AB", "BC")],
    }


def assert_consistent(result):
    assert not result.undecided
    assert {match.graph for match in result.matches} >= set(CONSTANT_IDS)
    assert (len(result.matches) - len(CONSTANT_IDS)) % NEW_IN_A_LOAD == 0  # each load appears whole
    for match in result.matches:
        assert round(match.probability, 9) in (0.64, 0.81)
        assert match.witness is None or match.witness.vertices == {"a": "A", "b": "B", "c": "C"}


@pytest.mark.filterwarnings("ignore:.*have no witness")
def test_loaders_an_indexer_and_searches_at_once(db, stored):
    stored.load(version(graph_id, 0.8) for graph_id in CONSTANT_IDS)
    finished = threading.Event()

    def load(side):
        for number, probability in zip(range(LOADS_EACH), itertools.cycle((0.9, 0.8))):
            new_ids = [f"{side}-{number}-{place}" for place in range(NEW_IN_A_LOAD)]
            graphs = [version(graph_id, probability) for graph_id in new_ids + CONSTANT_IDS[side : side + 4]]
            db.collection(stored.name).load(graphs, replace=True)

    def index():
        for features in ("mined", "edges") * 2:
            db.collection(stored.name).index(features=features)

    def search(cache_megabytes):
        collection = db.collection(stored.name, cache_megabytes=cache_megabytes)
        searches = 0
        while not finished.is_set():
            assert_consistent(collection.search(PATH, witness=True))
            assert len(collection.graph(CONSTANT_IDS[2]).sources) == 2
            searches += 1
        return searches

    with ThreadPoolExecutor(6) as pool:
        searchers = [pool.submit(search, cache_megabytes) for cache_megabytes in (0, 10, 10)]
        try:
            for writer in [pool.submit(load, 0), pool.submit(load, 1), pool.submit(index)]:
                writer.result()
        finally:
            finished.set()
        assert all(searcher.result() > 0 for searcher in searchers)
    assert len(stored.search(PATH).matches) == len(CONSTANT_IDS) + 2 * LOADS_EACH * NEW_IN_A_LOAD
    assert stored.check() == []


def test_two_first_loads_of_the_same_graphs_store_each_once(db, stored):
    graphs = [version(f"g{number}", 0.8) for number in range(50)]
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: db.collection(stored.name).load(graphs), range(2))
    assert first.loaded + second.loaded == 50
    assert first.skipped + second.skipped == 50
    assert len(stored.search(PATH).matches) == 50


@pytest.mark.parametrize("step_name", ["screen", "fetch"])
def test_a_graph_that_changes_between_two_phases_is_judged_whole(db, stored, monkeypatch, step_name):
    writer = db.collection(stored.name)
    writer.load([version("replaced", 0.8), version("deleted", 0.8), version("moved", 0.8)])
    step = getattr(Snapshot, step_name)

    def step_after_changes(*arguments):
        if "deleted" in writer.ids():
            writer.load([version("replaced", 0.9)], replace=True)
            writer.delete("deleted")
            writer.index()
        return step(*arguments)

    monkeypatch.setattr(Snapshot, step_name, step_after_changes)
    result = stored.search(PATH, method="sampling", precision=0.01)
    cases.assert_right(result, {"replaced": 0.81, "moved": 0.64}, 0.5)


def test_a_load_into_a_collection_that_is_dropped_meanwhile_says_so(stored, db):
    def graphs():
        yield version("a", 0.8)
        db.collection(stored.name).drop()
        yield version("b", 0.8)

    with pytest.raises(probmatch.DatabaseError, match=r"dropped meanwhile.*Nothing was stored"):
        stored.load(graphs())
