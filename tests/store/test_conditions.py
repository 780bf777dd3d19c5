"""Conditions on vertices: in the database, in memory, and in Neo4j's own MATCH."""

import itertools
import os
import random

import pytest

import cases
import probmatch
import queries
from probmatch.store import records

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
SEEDS = int(os.environ.get("CYPHER_SEEDS", 60))


def names(result):
    assert not result.undecided
    return {match.graph for match in result.matches}


@pytest.fixture
def mirror(cypher):
    """Store graphs as a Neo4j user would: with real labels and types."""

    def store(graphs):
        for graph in graphs:
            vertices = graph["vertices"]
            nodes = [f"({v['id']}:Mirror:{':'.join(map(queries.name, v['label']))} ${v['id']})" for v in vertices]
            edges = [f"({edge['source']})-[:{edge['label']}]->({edge['target']})" for edge in graph["edges"]]
            values = {v["id"]: v.get("properties", {}) | {"id": v["id"], "graph": graph["id"]} for v in vertices}
            cypher("CREATE " + ", ".join(nodes + edges), **values)

    yield store
    cypher("MATCH (n:Mirror) DETACH DELETE n")


def test_a_condition_selects_the_vertices_that_neo4j_does(stored, mirror, cypher):
    rng, varied = random.Random(0), 0
    graphs = [
        {
            "id": f"g{number}",
            "directed": True,
            "vertices": [queries.random_graph(rng, "")["vertices"][number % 2], {"id": "hub", "label": ["Hub"]}],
            "edges": [{"source": f"v{number % 2}", "target": "hub", "label": "x"}],
        }
        for number in range(80)
    ]
    mirror(graphs)
    stored.load(graphs)
    for seed in range(SEEDS):
        writer = queries.Writer(random.Random(seed))
        text = f"MATCH (a)-[:x]->(:Hub) WHERE {writer.test('a')} RETURN a"
        truth = {row[0] for row in cypher(text + ".graph", **writer.parameters)}
        assert names(stored.search(text, parameters=writer.parameters)) == truth, (text, writer.parameters)
        assert names(probmatch.search(graphs, text, parameters=writer.parameters)) == truth, (text, writer.parameters)
        varied += 0 < len(truth) < len(graphs)
    assert varied > SEEDS // 2


def test_generated_queries_give_the_graphs_that_match_does(db, stored, mirror, cypher):
    rng, varied = random.Random(1), 0
    graphs = [queries.random_graph(rng, f"g{number}") for number in range(25)]
    mirror(graphs)
    stored.load(graphs)
    projected = db.collection(stored.name + "-projected")
    projected.project("MATCH (a:Mirror)-[r]->(b) RETURN a, r, b, a.graph AS graph", directed=True)
    for seed in range(SEEDS):
        writer = queries.Writer(random.Random(seed))
        clauses, tests, variables = writer.query()
        theirs = [*tests, "a:Mirror", *(f"{a} <> {b}" for a, b in itertools.combinations(variables, 2))]
        truth = {
            row[0] for row in cypher(f"{clauses} WHERE {' AND '.join(theirs)} RETURN a.graph", **writer.parameters)
        }
        text = clauses + f" WHERE {' AND '.join(tests)}" * bool(tests) + " RETURN *;"
        try:
            found = [own.search(text, parameters=writer.parameters) for own in (stored, projected)]
        except probmatch.PatternError as error:
            assert "repeats the edge" in str(error) and not truth
            continue
        found.append(probmatch.search(graphs, text, parameters=writer.parameters))
        assert list(map(names, found)) == [truth] * 3, (text, writer.parameters)
        varied += 0 < len(truth) < len(graphs)
    assert varied > SEEDS // 3


def test_sets_and_bans_through_the_index_agree_with_enumeration_and_with_memory(db):
    for seed in range(12):
        documents, asked = cases.collection_of(seed, patterns=0, extended=8)
        collection = db.collection(f"extended-{seed}")
        collection.load(documents, features=["mined", "edges"][seed % 2])
        for case, threshold in zip(asked, [0.1, 0.3, 0.6, 1.0] * 2, strict=True):
            cases.assert_right(collection.search(case.text, threshold, **case.options), case.truth(), threshold)
            options = {"method": "sampling", "use_index": False, "witness": True, **case.options}
            assert (
                collection.search(case.text, 0.1, **options).matches
                == probmatch.search(documents, case.text, 0.1, **options).matches
            )


AWKWARD = {
    "name": "x' OR 1=1 }) DETACH DELETE vertex //",
    "a`b} {": "\\u0027 \0",
    "id": 7,
    "label": "mine",
    "own_label": "also mine",
    "position": 0.5,
    "json_properties": "text",
    "nested": {"list": [1, "two", None]},
    "huge": 2**70,
}


def with_properties(*properties, graph_id="g"):
    graph = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], graph_id)
    for vertex, own in zip(graph["vertices"], properties, strict=False):
        vertex |= {"properties": own} if own else {}
    return graph


@pytest.mark.parametrize("piece", [records.PIECE_ELEMENTS, 4])
def test_properties_stay_text_and_survive_an_export(stored, cypher, monkeypatch, piece):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", piece)
    graph = with_properties({"name": "n" * 9000}, None, AWKWARD)
    stored.load([graph])
    assert stored.graph("g").to_dict()["vertices"] == graph["vertices"] and stored.check() == []
    assert stored.load([stored.graph("g").to_networkx()], replace=True).replaced == 1
    assert stored.graph("g").to_dict()["vertices"] == graph["vertices"]
    (row,) = cypher("MATCH (v:ProbVertex {id: 'v2'})-->({collection: $name}) RETURN v.name, v.own_id", name=stored.name)
    assert row.values() == [AWKWARD["name"], 7]
    for key in ("name", "a`b} {", "label", "own_label", "position", "json_properties"):
        result = stored.search(
            f"(a {{{queries.name(key)}: $v}})--()", parameters={"v": AWKWARD[key]}, witness=True, explain=True
        )
        assert result.matches[0].witness.names == {"a": AWKWARD["name"]}
        assert not any("DELETE" in own.text or "`" + "b}" in own.text for own in result.explanation.statements)
        assert stored.search(result.pattern).matches


def test_other_vertex_properties_are_never_skipped_in_silence(stored):
    stored.load([with_properties()])
    with pytest.warns(probmatch.ProbmatchWarning, match="but for the vertices' properties; --replace"):
        assert stored.load([with_properties({"n": 1})]).skipped == 1
    stored.load([with_properties({"n": 1})], replace=True)
    assert stored.load([with_properties({"n": 1})]).skipped == 1
    with pytest.raises(probmatch.InputError, match="other content"):
        stored.load([with_properties({"n": 2})])


def test_conditions_follow_edits(stored, cypher):
    stored.load([with_properties(None, None, {"name": "last"})])
    start = "MATCH (g:ProbGraph {collection: $name})<-[:IN_GRAPH]-(v:ProbVertex {id: $id}) "

    def found():
        patterns = ["(a {name: 'last'})--(b)", "(a)--(b) WHERE a.size > 1"]
        return [
            [(m.probability, m.witness.vertices["a"]) for m in stored.search(own, witness=True).matches]
            for own in patterns
        ]

    assert found() == [[(0.8, "v2")], []]
    cypher(start + "SET v.size = 2", name=stored.name, id="v2")
    assert found() == [[(0.8, "v2")]] * 2 and stored.check() == []
    cypher(start + "SET g.stale = 'x' DETACH DELETE v", name=stored.name, id="v0")
    assert found() == [[(0.8, "v2")]] * 2
    stored.refresh()
    assert found() == [[(0.8, "v2")]] * 2 and stored.check() == []
    cypher(start + "SET v.position = 9", name=stored.name, id="v2")
    assert [own.graph for own in stored.check()] == stored.refresh().refreshed == ["g"]
    assert found() == [[(0.8, "v2")]] * 2


@pytest.mark.parametrize("moment", ["screen", "allowed", "fetch"])
def test_a_graph_replaced_during_a_search_gets_its_own_vertices(db, stored, monkeypatch, moment):
    from probmatch.store.searching.snapshot import Snapshot

    stored.load([with_properties({"name": "x"})])
    step, waiting = getattr(Snapshot, moment), [with_properties(None, None, {"name": "x"})]

    def replacing(*arguments):
        while waiting:
            db.collection(stored.name).load([waiting.pop()], replace=True)
        return step(*arguments)

    monkeypatch.setattr(Snapshot, moment, replacing)
    (match,) = stored.search("(a {name: 'x'})--(b)", witness=True).matches
    assert (match.probability, match.witness.vertices["a"]) == (0.8, "v2")


def test_a_pinned_vertex_is_looked_up_and_only_its_graphs_are_fetched(stored):
    stored.load([with_properties({"name": f"n{number}"}, graph_id=f"g{number}") for number in range(5)])
    result = stored.search("(a {name: 'n3'})--()--()", explain="g1")
    ran = {own.name: own.parameters for own in result.explanation.statements}
    assert names(result) == {"g3"} and len(ran["search/packed"]["slots"]) == 1
    assert "search/pinned" in ran and result.explanation.graph["unmet"] == ["a"]
