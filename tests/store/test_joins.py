"""Conditions on edges, joins and RETURN in a collection: beside Neo4j's own answers, and beside those in memory."""

import datetime
import itertools
import os
import random

import pytest

import naive_joins
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SEEDS = int(os.environ.get("CYPHER_SEEDS", 30))
EDIT = """
MATCH (graph:ProbGraph {collection: $collection})<-[:IN_GRAPH]-(a {id: 'a'})-[edge:EDGE]->(b {id: 'b'})
WHERE edge.amount = 1
"""
TRANSFERS = {
    "id": "g",
    "directed": True,
    "vertices": [
        {"id": name, "label": "V", "properties": {"opened": f"2023-0{month}-01"}} for month, name in enumerate("abc", 1)
    ],
    "edges": [
        {"source": "b", "target": "c", "probability": 0.9, "properties": {"amount": 5, "at": "2023-02-01T09:00+09:00"}},
        {"source": "a", "target": "b", "probability": 0.0, "properties": {"amount": 9}},
        {"source": "a", "target": "b", "probability": 0.8, "properties": {"amount": 1, "at": "2023-02-01T01:00Z"}},
        {"source": "a", "target": "b", "probability": 0.7, "properties": {"amount": 7, "label": "mine", "id": 3}},
    ],
}


def random_graphs(directed, count, **options):
    rng = random.Random(0)
    return [naive_joins.random_graph(rng, directed, **options) | {"id": f"g{number}"} for number in range(count)]


def chances(result):
    return {(row.graph, *row.vertices.values(), *map(repr, row.values.values())): row.probability for row in result}


def test_generated_queries_on_certain_graphs_give_the_rows_of_neo4j(stored, mirror, cypher):
    graphs = random_graphs(directed=True, count=12, certain=True)
    stored.load(graphs, progress=False)
    mirror(
        [
            graph | {"vertices": [vertex | {"label": [vertex["label"]]} for vertex in graph["vertices"]]}
            for graph in graphs
        ]
    )
    rows_seen = 0
    for seed in range(SEEDS):
        query = naive_joins.random_query(random.Random(seed), directed=True, paths=False)
        variables = query.variables
        columns = ", ".join(f"{variable}.id, {variable}.y" for variable in variables)
        tests = [f"{variable}:Mirror AND {variable}.graph = a.graph" for variable in variables]
        tests += [f"{first} <> {second}" for first, second in itertools.combinations(variables, 2)]
        theirs = {tuple(row) for row in cypher(f"{naive_joins.cypher(query, tests)} RETURN a.graph, {columns}")}

        text = f"{naive_joins.cypher(query)} RETURN {columns}"
        for result in (stored.locate(text, fold=False), probmatch.locate(graphs, text, fold=False)):
            assert {(row.graph, *row.values.values()) for row in result} == theirs, text
        rows_seen += len(theirs)
    assert rows_seen > 10 * SEEDS


@pytest.mark.parametrize("directed", [False, True])
def test_the_index_and_neo4j_change_no_probability(stored, directed):
    graphs = random_graphs(directed, count=6)
    stored.load(graphs, features="mined", progress=False)
    matches_seen = 0
    for seed in range(SEEDS // 2):
        rng = random.Random(seed)
        query = naive_joins.random_query(rng, directed)
        delta = rng.randrange(min(len(query.edges), 2))
        expected = {
            graph["id"]: naive_joins.row_probabilities(graph, query, [], delta=delta).get((), 0) for graph in graphs
        }
        result = stored.search(naive_joins.cypher(query), threshold=0.333, delta=delta, exact=True)
        found = {match.graph: match.probability for match in result}
        assert found == pytest.approx({graph: chance for graph, chance in expected.items() if chance >= 0.333}), seed
        matches_seen += len(found)
    assert matches_seen > SEEDS // 2


@pytest.mark.parametrize("has_properties", [True, False])
def test_what_neo4j_cannot_test_is_as_in_memory(stored, has_properties):
    """Without properties, the packed copy does not say which relationship an edge is."""
    graph = TRANSFERS | {"edges": [edge | {"id": str(number)} for number, edge in enumerate(TRANSFERS["edges"])]}
    graph["tables"] = [{"edges": ["0", "2"], "probabilities": [0.1, 0.2, 0.1, 0.6]}]
    if not has_properties:
        graph["edges"] = [edge | {"properties": None} for edge in graph["edges"]]
    stored.load(graph, progress=False)
    rows_seen = 0
    for asked in [
        "r.probability >= 0.8 RETURN r.probability",
        "r.id > 1 RETURN r.id, r.label",
        "r.amount > 1 AND (r.probability < 0.8 OR r.at IS NULL) RETURN r.amount",
        "r.at >= $day AND r.amount < 9 RETURN r.at",
        "r.at > b.opened",
        "a.opened < $day AND a.id <> 1 AND b.id > 'a' RETURN b.opened",
        "EXISTS { (b)-[s]->(c) WHERE s.at < r.at } RETURN a",
    ]:
        text = f"(a)-[r]->(b) WHERE {asked}"
        options = {"threshold": 0, "parameters": {"day": datetime.date(2023, 2, 1)}}
        expected = chances(probmatch.locate(graph, text, **options))
        assert chances(stored.locate(text, **options)) == expected, text
        rows_seen += len(expected)
    assert rows_seen == (9 if has_properties else 4)


def test_neo4j_gets_the_condition_with_parameters_and_only_once(stored):
    stored.load(TRANSFERS, progress=False)
    text = "(a)-[r]->(b) WHERE r.amount > 4 AND r.`') DELETE edge //` IS NULL"
    first, again = (stored.locate(text, explain=True) for _ in range(2))
    (statement,) = [statement for statement in first.explanation.statements if statement.name == "search/edges"]
    assert "DELETE" not in statement.text and 4 in statement.parameters.values()
    assert "search/edges" not in [statement.name for statement in again.explanation.statements]
    assert chances(first) == chances(again) == {("g", "b", "c"): 0.9, ("g", "a", "b"): 0.7}


@pytest.mark.parametrize(
    ("edit", "chance"),
    [
        ("SET edge.amount = 8", 1 - 0.2 * 0.3),
        ("DELETE edge", 0.7),
        ("CREATE (a)-[:EDGE {probability: 0.5, amount: 6, at: date('2023-01-01')}]->(b)", 1 - 0.5 * 0.3),
    ],
)
def test_conditions_see_edits_before_and_after_a_refresh(stored, cypher, edit, chance):
    def ask():
        return stored.search("({id: 'a'})-[r]->() WHERE r.amount > 4")[0].probability

    stored.load(TRANSFERS, progress=False)
    assert ask() == 0.7
    cypher(f"{EDIT} SET graph.stale = randomUUID() {edit}", collection=stored.name)
    assert ask() == pytest.approx(chance)
    stored.refresh()
    assert ask() == pytest.approx(chance)
    assert stored.check() == []


def test_a_join_sees_a_vertex_property_as_soon_as_it_is_set(stored, cypher):
    stored.load(TRANSFERS, progress=False)
    text = "(a)-->(b) WHERE a.opened > b.opened"
    assert len(stored.locate(text)) == 0
    cypher(f"{EDIT} SET a.opened = date('2024-01-01')", collection=stored.name)
    assert chances(stored.locate(text)) == {("g", "a", "b"): pytest.approx(0.94)}


def test_the_score_answers_to_the_name_that_it_was_read_from(stored, tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("protein1,protein2,combined_score\na,b,900\nb,c,600\n")
    stored.load(path, progress=False)
    text = "(x)-[r]-(y) WHERE r.combined_score > 0.7 RETURN r.combined_score"
    for result in (stored.locate(text), probmatch.locate(path, text)):
        assert [row.values for row in result] == [{"r.combined_score": 0.9}]


def test_saved_rows_have_their_values_and_their_order(stored, cypher):
    stored.load(TRANSFERS, progress=False)
    stored.locate("(a)-[r]->(b) WHERE r.amount > 4 RETURN r.amount AS graph ORDER BY graph DESC", save="rows")
    stored.count("(a)-->(b) RETURN a.opened AS day, count(*) AS n ORDER BY day DESC", save="counts")
    saved = """
    MATCH (answer:ProbAnswer {collection: $collection, name: $name})-[:FOUND]->(found)
    RETURN found.graph, [column IN answer.columns | found['value_' + column]] ORDER BY found.rank
    """
    assert list(map(tuple, cypher(saved, collection=stored.name, name="rows"))) == [("g", [7]), ("g", [5])]
    counts = [values for _, values in cypher(saved, collection=stored.name, name="counts")]
    assert counts == [["2023-02-01", 0.9], ["2023-01-01", pytest.approx(0.94)]]
