"""Conditions on vertices: in the database, in memory, and in Neo4j's MATCH."""

import itertools
import os
import random

import pytest

import cases
import probmatch
import queries
from probmatch.model.graphs.convert import as_graph
from probmatch.model.patterns.conditions import Comparison, Constant, Property, holds
from probmatch.store import records
from probmatch.store.conditions import vertex_test
from probmatch.store.searching.snapshot import Snapshot

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SEEDS = int(os.environ.get("CYPHER_SEEDS", 40))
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


def matching_ids(result):
    assert not result.undecided
    return {match.graph for match in result.matches}


def path_with(*properties, graph_id="g"):
    """A path of three vertices, the first ones of which have these properties."""
    graph = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], graph_id)
    for vertex, of_vertex in zip(graph["vertices"], properties, strict=False):
        if of_vertex:
            vertex["properties"] = of_vertex
    return graph


def random_vertex_at_a_hub(rng, number):
    vertex = queries.random_graph(rng, "")["vertices"][number % 2]
    return {
        "id": f"g{number}",
        "directed": True,
        "vertices": [vertex, {"id": "hub", "label": ["Hub"]}],
        "edges": [{"source": vertex["id"], "target": "hub", "label": "x"}],
    }


def test_a_condition_selects_the_vertices_that_neo4j_does(stored, mirror, cypher):
    rng = random.Random(0)
    documents = [random_vertex_at_a_hub(rng, number) for number in range(80)]
    graphs = [as_graph(document) for document in documents]
    mirror(documents)
    stored.load(graphs)
    telling_queries = 0  # those that some graphs match, but not all
    for seed in range(SEEDS):
        writer = queries.Writer(random.Random(seed))
        text = f"MATCH (a)-[:x]->(:Hub) WHERE {writer.test('a')} RETURN a"
        parameters = writer.parameters
        truth = {row.value() for row in cypher(text + ".graph", **parameters)}
        assert matching_ids(stored.search(text, parameters=parameters)) == truth, (text, parameters)
        assert matching_ids(probmatch.search(graphs, text, parameters=parameters)) == truth, (text, parameters)
        if 0 < len(truth) < len(graphs):
            telling_queries += 1
    assert telling_queries > SEEDS // 2


@pytest.mark.parametrize("bound", [[1], [1, None], []], ids=str)
def test_an_order_on_names_does_not_depend_on_the_plan(stored, cypher, bound):
    """A range in Neo4j's index on names leaves out some lists that its operators accept."""
    stored.load([path_with({"name": []}, {"name": [1]}, {"name": [True]})])
    for operator in ("<", ">="):
        condition = Comparison(operator, Property("name"), Constant.of(bound))
        test = vertex_test(condition)
        # Given nothing else to start from, the planner takes the index if it can.
        query = f"""
        CALL () {{ MATCH (vertex:ProbVertex) WHERE {test.text} WITH DISTINCT vertex RETURN vertex }}
        WITH vertex WHERE $name IN [(vertex)-[:IN_GRAPH]->(graph) | graph.collection] RETURN vertex.id
        """
        found = {row.value() for row in cypher(query, name=stored.name, **test.parameters)}
        assert found == {vertex.id for vertex in stored.graph("g").vertices.each() if holds(condition, vertex)}


def test_generated_queries_give_the_graphs_that_match_does(db, stored, mirror, cypher):
    rng = random.Random(1)
    documents = [queries.random_graph(rng, f"g{number}") for number in range(25)]
    graphs = [as_graph(document) for document in documents]
    mirror(documents)
    stored.load(graphs)
    projected = db.collection(stored.name + "-projected")
    projected.project("MATCH (a:Mirror)-[r]->(b) RETURN a, r, b, a.graph AS graph", directed=True)
    telling_queries = 0  # those that some graphs match, but not all
    for seed in range(SEEDS):
        writer = queries.Writer(random.Random(seed))
        clauses, tests, variables = writer.query()
        parameters = writer.parameters
        # In a pattern, distinct variables always mean distinct vertices. Cypher must be told so.
        distinct = [f"{first} <> {second}" for first, second in itertools.combinations(variables, 2)]
        in_cypher = f"{clauses} WHERE {' AND '.join([*tests, 'a:Mirror', *distinct])} RETURN DISTINCT a.graph"
        truth = {row.value() for row in cypher(in_cypher, **parameters)}

        text = f"{clauses} WHERE {' AND '.join(tests)} RETURN *;" if tests else f"{clauses} RETURN *;"
        try:
            results = [collection.search(text, parameters=parameters) for collection in (stored, projected)]
        except probmatch.PatternError as error:
            assert "repeats the edge" in str(error)
            assert not truth
            continue
        results.append(probmatch.search(graphs, text, parameters=parameters))
        for result in results:
            assert matching_ids(result) == truth, (text, parameters)
        if 0 < len(truth) < len(graphs):
            telling_queries += 1
    assert telling_queries > SEEDS // 3


@pytest.mark.parametrize("seed", range(12))
def test_sets_and_bans_through_the_index_agree_with_enumeration_and_with_memory(stored, seed):
    documents, asked = cases.collection_of(seed, patterns=0, extended=8)
    graphs = [as_graph(document) for document in documents]
    stored.load(graphs, features="edges" if seed % 2 else "mined")
    for case, threshold in zip(asked, [0.1, 0.3, 0.6, 1.0] * 2, strict=True):
        cases.assert_right(stored.search(case.text, threshold, **case.options), case.truth(), threshold)
        options = {"method": "sampling", "use_index": False, "witness": True, **case.options}
        in_memory = probmatch.search(graphs, case.text, 0.1, **options)
        assert stored.search(case.text, 0.1, **options).matches == in_memory.matches


@pytest.mark.parametrize("piece_elements", [records.PIECE_ELEMENTS, 4])
def test_properties_stay_text_and_survive_an_export(stored, cypher, monkeypatch, piece_elements):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", piece_elements)
    graph = path_with({"name": "n" * 9000}, None, AWKWARD)
    stored.load([graph])
    assert stored.graph("g").to_dict()["vertices"] == graph["vertices"]
    assert stored.check() == []
    assert stored.load([stored.graph("g").to_networkx()], replace=True).replaced == 1
    assert stored.graph("g").to_dict()["vertices"] == graph["vertices"]
    (row,) = cypher("MATCH (v:ProbVertex {id: 'v2'})-->({collection: $name}) RETURN v.name, v.own_id", name=stored.name)
    assert row.values() == [AWKWARD["name"], 7]
    for key in ("name", "a`b} {", "label", "own_label", "position", "json_properties"):
        pattern = f"(a {{{queries.name(key)}: $value}})--()"
        result = stored.search(pattern, parameters={"value": AWKWARD[key]}, witness=True, explain=True)
        assert result.matches[0].witness.names == {"a": AWKWARD["name"]}
        for ran in result.explanation.statements:
            assert "DELETE" not in ran.text
            assert "`b}" not in ran.text
        assert stored.search(result.pattern).matches


def test_other_vertex_properties_are_never_skipped_in_silence(stored):
    stored.load([path_with()])
    with pytest.warns(probmatch.ProbmatchWarning, match="but for the vertices' properties; --replace"):
        assert stored.load([path_with({"n": 1})]).skipped == 1
    stored.load([path_with({"n": 1})], replace=True)
    assert stored.load([path_with({"n": 1})]).skipped == 1
    with pytest.raises(probmatch.InputError, match="other content"):
        stored.load([path_with({"n": 2})])


def test_conditions_follow_edits(stored, cypher):
    by_name = "(a {name: 'last'})--(b)"
    by_size = "(a)--(b) WHERE a.size > 1"
    last_vertex = [(0.8, "v2")]

    def edit(vertex_id, clauses):
        match = "MATCH (g:ProbGraph {collection: $name})<-[:IN_GRAPH]-(v:ProbVertex {id: $id}) "
        cypher(match + clauses, name=stored.name, id=vertex_id)

    def found(pattern):
        matches = stored.search(pattern, witness=True).matches
        return [(match.probability, match.witness.vertices["a"]) for match in matches]

    stored.load([path_with(None, None, {"name": "last"})])
    assert found(by_name) == last_vertex
    assert found(by_size) == []

    edit("v2", "SET v.size = 2")
    assert found(by_name) == found(by_size) == last_vertex
    assert stored.check() == []

    edit("v0", "SET g.stale = 'x' DETACH DELETE v")
    assert found(by_name) == found(by_size) == last_vertex
    stored.refresh()
    assert found(by_name) == found(by_size) == last_vertex
    assert stored.check() == []

    edit("v2", "SET v.position = 9")
    assert [problem.graph for problem in stored.check()] == ["g"]
    assert stored.refresh().refreshed == ["g"]
    assert found(by_name) == found(by_size) == last_vertex


@pytest.mark.parametrize("step_name", ["screen", "allowed", "fetch"])
def test_a_graph_replaced_during_a_search_gets_its_own_vertices(db, stored, monkeypatch, step_name):
    stored.load([path_with({"name": "x"})])
    step = getattr(Snapshot, step_name)
    replacements = [path_with(None, None, {"name": "x"})]

    def step_after_replacing(*arguments):
        if replacements:
            db.collection(stored.name).load([replacements.pop()], replace=True)
        return step(*arguments)

    monkeypatch.setattr(Snapshot, step_name, step_after_replacing)
    (match,) = stored.search("(a {name: 'x'})--(b)", witness=True).matches
    assert (match.probability, match.witness.vertices["a"]) == (0.8, "v2")


def test_a_pinned_vertex_is_looked_up_and_only_its_graphs_are_fetched(stored):
    stored.load([path_with({"name": f"n{number}"}, graph_id=f"g{number}") for number in range(5)])
    result = stored.search("(a {name: 'n3'})--()--()", explain="g1")
    parameters_of = {ran.name: ran.parameters for ran in result.explanation.statements}
    assert matching_ids(result) == {"g3"}
    assert len(parameters_of["search/packed"]["slots"]) == 1
    assert "search/pinned" in parameters_of
    assert result.explanation.graph["unmet"] == ["a"]
