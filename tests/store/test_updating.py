"""`update`, and searches beside it."""

import itertools
import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
import probmatch
from changes import content, random_edits
from probmatch.model.graphs.convert import as_graph
from probmatch.store import records
from probmatch.store.changing import changes, update
from probmatch.store.reading import graphs as reading
from probmatch.store.searching.snapshot import Snapshot
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore:added . new vert", "ignore:no graph has", "ignore:no edge")

SEEDS = int(os.environ.get("UPDATE_SEEDS", 3))
PATH = "(a:A)--(b:B)--(c:C)"
GRAPH = cases.simple_graph("ABCC", [(0, 1, 0.9), (1, 2, 0.8), (1, 3, 0.7)])
FIRST_EDGE = {"source": "v0", "target": "v1"}
ELEMENTS = """
MATCH (:ProbGraph {collection: $name})<-[:IN_GRAPH]-(vertex) OPTIONAL MATCH (vertex)-[edge:EDGE]->()
RETURN count(DISTINCT vertex), count(edge)
"""
LINKED = """
MATCH (:ProbAnswer {collection: $name})-[:FOUND]->(match)-[:OF]->(graph)<-[:IN_GRAPH]-(vertex)<-[:PLACES]-(match)
WHERE graph.slot IS NOT NULL RETURN vertex.id ORDER BY vertex.id
"""


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_updates_leave_what_a_load_would(stored, seed, monkeypatch):
    if seed % 2:  # the graph then counts as large
        monkeypatch.setattr(records, "PIECE_ELEMENTS", 5)
        monkeypatch.setattr(reading, "_FEW_VERTICES", 1)
    rng = random.Random(seed)
    tables = "disjoint" if seed % 3 == 2 else "independent"
    document = as_graph(cases.random_graph(rng, cases.random_kind(rng), tables=tables)).to_dict()
    stored.load([document])
    for _ in range(3):
        to_set, to_remove, document = random_edits(rng, document)
        assert stored.update("g", set=to_set, remove=to_remove).removed == len(to_remove)
        assert content(stored.graph("g")) == content(document)
    assert stored.check() == []
    as_loaded = as_graph(document)
    assert stored.load([as_loaded]).skipped == 1
    for pattern in ("(a)--(b)--(c)", "(a)-[r]-(b) WHERE r.amount = 1"):
        assert rows_of(stored.locate(pattern, 0, fold=False)) == rows_of(
            probmatch.locate(as_loaded, pattern, 0, fold=False)
        )


def rows_of(result):
    return {(tuple(row.vertices.values()), round(row.probability, 9)) for row in result}


def test_an_update_reads_only_the_edges_that_it_touches(stored, monkeypatch):
    stored.load([GRAPH])
    monkeypatch.delattr(update, "read_subgraphs")
    edges = [FIRST_EDGE | {"probability": 0.5}, {"source": "v0", "target": "v2"}]
    assert stored.update("g", set=edges, remove=[{"id": "e2"}]) == update.UpdateReport(added=1, changed=1, removed=1)
    assert stored.update("g", set=edges) == update.UpdateReport(added=0, changed=0, removed=0)
    assert stored.graph("g").probabilities == [0.5, 0.8, None]
    assert stored.check() == []


def test_a_refused_update_changes_nothing(stored):
    stored.load([GRAPH])
    with pytest.raises(probmatch.InputError, match="edge 2 of remove is not there"):
        stored.update("g", remove=[FIRST_EDGE, FIRST_EDGE])
    with pytest.raises(probmatch.DatabaseError, match="has no graph 'h'"):
        stored.update("h", remove=[FIRST_EDGE])
    assert stored.graph("g") == as_graph(GRAPH)


def test_an_update_takes_in_an_edit_that_was_made_in_cypher(stored, cypher):
    stored.load([GRAPH])
    names = {"collection": stored.name, "graph": "g"}
    cypher(statement("recipes/edit_edge"), source="v1", target="v2", probability=0.6, **names)
    stored.update("g", set=[FIRST_EDGE | {"probability": 0.5}])
    assert stored.graph("g").probabilities == [0.5, 0.6, 0.7]
    assert stored.check() == []


@pytest.mark.parametrize("why", ["it is too large", "an edge has no position"])
def test_a_graph_that_must_be_written_anew_keeps_its_links(stored, cypher, monkeypatch, why):
    stored.load([GRAPH])
    stored.search(PATH, save="path")
    if why == "it is too large":
        monkeypatch.setattr(changes, "MOST_WEIGHT", 1)
    else:
        cypher("MATCH ({collection: $name})<--()-[edge:EDGE]->() REMOVE edge.position", name=stored.name)
    stored.update("g", set=[FIRST_EDGE | {"probability": 0.5}])
    assert [row.value() for row in cypher(LINKED, name=stored.name)] == ["v0", "v1", "v2"]
    assert cypher(ELEMENTS, name=stored.name)[0].values() == [4, 3]
    assert stored.graph("g").probabilities == [0.5, 0.8, 0.7]
    assert stored.check() == []


def test_updates_of_one_graph_at_once_all_count(db, stored):
    stored.load([GRAPH])

    def add_edges(writer):
        for number in range(2):
            db.collection(stored.name).update("g", set=[FIRST_EDGE | {"id": f"{writer}{number}"}])

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(add_edges, "xyz"))
    assert len(stored.graph("g").sources) == 9
    assert stored.check() == []


def version(number):
    """In each, one path has the same amount on both its edges, and each has its own probability."""
    amounts = (number, number, -1) if number % 2 else (number, -1, number)
    return [
        {"id": f"e{edge}", "probability": 0.5 + number / 1000, "properties": {"amount": amount}}
        for edge, amount in enumerate(amounts)
    ]


SAME_AMOUNTS = "MATCH (a:A)-[r]-(b)-[s]-(c:C) WHERE r.amount = s.amount RETURN c, r.amount AS amount"


def assert_of_one_version(result):
    assert not result.undecided
    (row,) = result
    number = row.values["amount"]
    assert row.vertices["c"] == ("v2" if number % 2 else "v3")
    assert row.probability == pytest.approx((0.5 + number / 1000) ** 2)


@pytest.mark.parametrize("step_name", ["fetch", "edges", "vertices"])
def test_an_update_before_any_step_of_a_question_gives_one_version(db, stored, monkeypatch, step_name):
    stored.load([GRAPH])
    stored.update("g", set=version(1))
    step = getattr(Snapshot, step_name)

    def step_after_an_update(*arguments):
        monkeypatch.setattr(Snapshot, step_name, step)
        db.collection(stored.name).update("g", set=version(2))
        return step(*arguments)

    monkeypatch.setattr(Snapshot, step_name, step_after_an_update)
    assert_of_one_version(stored.locate(SAME_AMOUNTS, 0.1))
    assert getattr(Snapshot, step_name) is step


def test_questions_beside_updates_see_one_version(db, stored):
    stored.load([GRAPH])
    stored.update("g", set=version(0))
    finished = threading.Event()

    def ask():
        collection = db.collection(stored.name, cache_megabytes=0)
        for count in itertools.count(1):
            assert_of_one_version(collection.locate(SAME_AMOUNTS, 0.1))
            if finished.is_set():
                return count

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask)
        try:
            for number in range(1, 2 * SEEDS):
                stored.update("g", set=version(number))
        finally:
            finished.set()
        assert asking.result() > 1
