"""Properties on edges and parallel edges, as they are stored, edited and projected."""

import json
import math

import pytest

import cases
import probmatch
from probmatch.model.graphs.convert import as_graph
from probmatch.store import records
from probmatch.store.derived import derive
from probmatch.store.reading.catalog import read_catalog
from probmatch.store.reading.graphs import all_subgraphs
from probmatch.store.state import require_state

pytestmark = pytest.mark.filterwarnings("error::probmatch.ProbmatchWarning")

EDGES = "MATCH (:ProbGraph {collection: $name})<-[:IN_GRAPH]-(source)-[edge:EDGE]->(target) "
MARK = "MATCH (graph:ProbGraph {collection: $name}) SET graph.stale = randomUUID()"
PAYMENTS = "MATCH (a:Payer)-[r]->(b) RETURN a, r, b"
PAYMENT_ROWS = "MATCH (a:Payer)-[r]->(b) RETURN a.id AS source, b.id AS target, r.trust AS probability"


def with_properties(*properties):
    """A graph of parallel edges, one for each of these."""
    graph = cases.simple_graph("AB", [(0, 1, 0.5)] * len(properties))
    for edge, of_edge in zip(graph["edges"], properties, strict=True):
        edge["properties"] = of_edge
    return graph


def state_of(collection):
    return require_state(collection._database, collection.name)


@pytest.mark.parametrize("piece_elements", [records.PIECE_ELEMENTS, 2])
def test_properties_come_back_as_they_were(stored, cypher, monkeypatch, piece_elements):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", piece_elements)
    clashing = {"id": 7, "position": "left", "own_label": 1.0, "json_properties": True, "a`b": -0.0}
    graph = with_properties({"amount": 5}, {}, clashing, {"amount": [1, "x"], "huge": 2**70, "tags": []})
    graph["edges"].append({"source": "v1", "target": "v0", "properties": {"late": "é"}})
    stored.load([graph])
    exported, expected = stored.graph("g").to_dict(), as_graph(graph).to_dict()
    assert json.dumps(exported, sort_keys=True) == json.dumps(expected, sort_keys=True)
    assert stored.check() == []
    assert stored.load([exported]).skipped == 1
    seen = cypher(EDGES + "RETURN edge.amount, edge.own_id ORDER BY edge.position LIMIT 3", name=stored.name)
    assert [tuple(row) for row in seen] == [(5, None), (None, None), (None, 7)]


def test_an_edit_of_a_property_needs_the_mark(stored, cypher):
    stored.load([with_properties({}, {})])
    cypher(EDGES + "WHERE edge.position = 1 SET edge.day = date('2023-01-05')", name=stored.name)
    assert [problem.cause for problem in stored.check()] == ["it was edited without being marked stale"]
    cypher(EDGES + "WHERE edge.position = 0 CREATE (source)-[:EDGE {amount: 3}]->(target)", name=stored.name)
    cypher(MARK, name=stored.name)
    assert stored.refresh(only_stale=True).refreshed == ["g"]
    assert stored.check() == []
    ((subgraph,),) = all_subgraphs(stored._database, read_catalog(stored._database, state_of(stored)))
    assert subgraph.graph.edge_properties == {"day": [None, "2023-01-05", None], "amount": [None, None, 3]}
    assert subgraph.edge_positions.tolist() == [0, 1, math.inf]


def test_a_graph_that_only_lacks_properties_is_skipped_and_one_with_others_refused(stored):
    stored.load([with_properties({"amount": 1})])
    with pytest.warns(probmatch.ProbmatchWarning, match="already stored but for the edges' properties"):
        assert stored.load([with_properties({})]).skipped == 1
    with pytest.raises(probmatch.InputError, match="other content"):
        stored.load([with_properties({"amount": 2})])


def test_the_names_of_scores_are_recorded_for_skipped_graphs_too(stored):
    for name in ("probability", "score", "confidence", "score"):
        stored.load([{"source": "a", "target": "b", name: 0.5}])
    assert state_of(stored).score_names == ["score", "confidence"]


def test_heavy_properties_make_short_pieces_and_none_make_no_parameter(monkeypatch):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 10)

    def edge_pieces(document):
        graph = as_graph(document)
        return [piece for piece in records.pieces(graph, "key", derive(graph)) if piece["sources"]]

    bare = edge_pieces(with_properties(*[{}] * 50))
    assert [(len(piece["sources"]), "edge_properties" in piece) for piece in bare] == [(40, False), (10, False)]
    heavy = edge_pieces(with_properties(*[{"note": "x" * 1850}] * 4, *[{}] * 46))
    assert [len(piece["edge_properties"]) for piece in heavy] == [2, 2, 40, 6]


@pytest.fixture
def payers(cypher):
    cypher("""
        CREATE (a:Payer {id: 'a'}), (b:Payer {id: 'b'}),
          (a)-[:PAYS {trust: 0.5, id: 2, bank: 'x', day: date('2023-01-06')}]->(b),
          (a)-[:PAYS {trust: 0.5, id: 1, bank: 'x', day: date('2023-01-05')}]->(b)
    """)
    yield
    cypher("MATCH (n:Payer) DETACH DELETE n")


def projected(collection, query, **options):
    collection.project(query, replace=True, directed=True, **options)
    graph = collection.graph(collection.name)
    return graph.probabilities, graph.edge_properties


def test_a_projection_keeps_relationships_and_their_properties(stored, payers):
    everything = {"id": [1, 2], "bank": ["x", "x"], "day": ["2023-01-05", "2023-01-06"]}
    assert projected(stored, PAYMENTS, probability="trust", duplicates="keep", min_score=0.1) == (
        [0.5, 0.5],
        everything,
    )
    assert state_of(stored).score_names == ["trust"]
    assert projected(stored, PAYMENTS, probability="trust", duplicates="any", edge_properties="none") == ([0.75], {})
    with pytest.warns(probmatch.ProbmatchWarning) as caught:
        assert projected(stored, PAYMENTS, probability="trust") == ([0.5], {"bank": ["x"]})
    merged, disputed = (str(warning.message) for warning in caught)
    assert "merged 1 relationship" in merged
    assert "differ in 'day', 'id'" in disputed
    assert "--duplicates keep" in merged
    with pytest.warns(probmatch.ProbmatchWarning, match="names 'dya', but"):
        chosen = projected(stored, PAYMENTS, duplicates="keep", edge_properties="id,trust,dya")
    assert chosen == ([None, None], {"id": [1, 2], "trust": [0.5, 0.5]})


def test_equal_rows_of_a_projection_are_edges_only_when_asked(stored, payers):
    assert projected(stored, PAYMENT_ROWS) == ([0.5], {})
    assert projected(stored, PAYMENT_ROWS, duplicates="any") == ([0.75], {})
    with_map = PAYMENT_ROWS + ", r {.id, probability: r.trust} AS edge_properties"
    assert projected(stored, with_map, duplicates="keep") == ([0.5, 0.5], {"id": [1, 2]})
    with pytest.raises(probmatch.InputError, match="row 1 of the query: an edge's properties must be a map"):
        projected(stored, PAYMENT_ROWS + ", r.id AS edge_properties")


def test_a_query_that_returns_each_relationship_both_ways_draws_a_warning(stored, payers):
    with pytest.warns(probmatch.ProbmatchWarning, match="listed both ways"):
        assert stored.project(PAYMENT_ROWS.replace("->", "-"), duplicates="keep").edges == 4
