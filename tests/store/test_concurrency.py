import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
import probmatch
from probmatch.engine.asking import ask
from probmatch.engine.questions.kinds import SearchQuestion
from probmatch.store.searching.snapshot import Memory, Snapshot

PATH = "(a:A)--(b:B)--(c:C)"


def version(name, chance):
    """Versions also differ in their vertices' order, so that mixing two gives a wrong witness."""
    labels, edges = ("ABC", [(0, 1), (1, 2)]) if chance == 0.8 else ("CAB", [(1, 2), (2, 0)])
    graph = cases.simple_graph(labels, [(*pair, chance) for pair in edges], name)
    graph["vertices"] = [{"id": own["label"], "label": own["label"]} for own in graph["vertices"]]
    graph["edges"] = [own | {end: labels[int(own[end][1])] for end in ("source", "target")} for own in graph["edges"]]
    return graph


@pytest.mark.filterwarnings("ignore:.*have no witness")
def test_loaders_an_indexer_and_searches_at_once(db, stored):
    constant = [f"constant-{number}" for number in range(6)]
    stored.load(version(name, 0.8) for name in constant)
    finished = threading.Event()

    def load(side):
        for number, chance in zip(range(12), itertools.cycle((0.9, 0.8))):
            mine = [f"{side}-{number}-{n}" for n in range(5)]
            db.collection(stored.name).load(
                [version(name, chance) for name in mine + constant[side : side + 4]], replace=True
            )

    def index():
        for features in ("mined", "edges") * 2:
            db.collection(stored.name).index(features=features)

    def search(collection):
        count = 0
        while not finished.is_set():
            result = collection.search(PATH, witness=True)
            assert not result.undecided and {match.graph for match in result.matches} >= set(constant)
            assert len(result.matches) % 5 == len(constant) % 5  # each load appears whole
            assert {round(match.probability, 9) for match in result.matches} <= {0.64, 0.81}
            assert all(
                m.witness is None or m.witness.vertices == {"a": "A", "b": "B", "c": "C"} for m in result.matches
            )
            assert len(collection.graph(constant[2]).sources) == 2
            count += 1
        return count

    with ThreadPoolExecutor(6) as pool:
        searches = [pool.submit(search, db.collection(stored.name, cache_megabytes=own)) for own in (0, 10, 10)]
        try:
            for writer in [pool.submit(load, 0), pool.submit(load, 1), pool.submit(index)]:
                writer.result()
        finally:
            finished.set()
        assert all(own.result() for own in searches)
    assert len(stored.search(PATH).matches) == len(constant) + 2 * 12 * 5
    assert stored.check() == []


def test_two_first_loads_of_the_same_graphs_store_each_once(db, stored):
    graphs = [version(f"g{number}", 0.8) for number in range(50)]
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(lambda _: db.collection(stored.name).load(graphs), range(2)))
    assert [sum(own.loaded for own in reports), sum(own.skipped for own in reports)] == [50, 50]
    assert len(stored.search(PATH).matches) == 50


@pytest.mark.parametrize("moment", ["screen", "fetch"])
def test_a_graph_that_changes_between_two_phases_is_judged_whole(db, stored, moment):
    stored.load([version("replaced", 0.8), version("deleted", 0.8), version("moved", 0.8)])

    class Interrupted(Snapshot):
        def change(self, now):
            if now == moment and "deleted" in stored.ids():
                stored.load([version("replaced", 0.9)], replace=True)
                stored.delete("deleted")
                stored.index()

        def screen(self, *arguments):
            self.change("screen")
            return super().screen(*arguments)

        def fetch(self, positions):
            self.change("fetch")
            return super().fetch(positions)

    class InterruptedGraphs:
        def opener(self, selection, explaining):
            return lambda: Interrupted(db._database, stored.name, Memory(0), selection, explaining)

    result = ask(InterruptedGraphs(), SearchQuestion(pattern=PATH, method="sampling", precision=0.01))
    cases.assert_right(result, {"replaced": 0.81, "moved": 0.64}, 0.5)


def test_a_load_into_a_collection_that_is_dropped_meanwhile_says_so(stored, db):
    def graphs():
        yield version("a", 0.8)
        db.collection(stored.name).drop()
        yield version("b", 0.8)

    with pytest.raises(probmatch.DatabaseError, match=r"dropped meanwhile.*Nothing was stored"):
        stored.load(graphs())
