"""Patterns with paths in Neo4j: through the index, against Cypher's own MATCH, and saved."""

import itertools
import os
import random

import pytest

import cases
import naive_paths
import probmatch
import queries
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SEEDS = int(os.environ.get("CYPHER_SEEDS", 20))
# Cypher's paths may pass a vertex twice. That makes no difference unless there is a lower limit.
IS_SIMPLE = "all(n IN nodes({0})[1..] WHERE single(m IN nodes({0})[1..] WHERE m = n)) AND NOT {1} IN nodes({0})[1..-1]"
SPELLINGS = ["-[{}*..4]{}", "-[{}*1..2]{}", "-[{}*2]{}", "-[{}*2..4]{}", "-[{}]{}{{1,3}}", "-[{}]{}{{3}}"]


@pytest.mark.parametrize("seed", range(6))
def test_searches_through_the_index_agree_with_enumeration(stored, seed):
    rng = random.Random(seed)
    kind = cases.random_kind(rng)._replace(labels="ABC")
    documents = [cases.random_graph(rng, kind, f"g{number}", edges=8) for number in range(10)]
    stored.load(documents, features="edges" if seed % 2 else "mined")
    settled_by_the_index = 0
    for threshold in [0.1, 0.5, 0.9] * 3:
        case = naive_paths.random_case_among(rng, kind, documents)
        result = stored.search(case.text, threshold, confidence=1 - 1e-6, **case.options)
        cases.assert_right(result, case.truth(), threshold)
        assert result.stats.accepted == 0
        settled_by_the_index += result.stats.graphs - result.stats.verified
    assert settled_by_the_index > 0


def random_arrow(rng):
    label = rng.choice(["", ":x", ":y", ":x|y"])
    if rng.random() < 0.2:  # with no limit, only a narrow choice of edges lets Neo4j finish
        return rng.choice(["-[:x*]->", "-[:y]->+"])
    return rng.choice(SPELLINGS).format(label, rng.choice(["-", "->"]))


def random_query(rng):
    """The same question for us and for Neo4j, and its variables. Each path has a MATCH of its own."""
    variables = "abc"[: rng.randint(2, 3)]
    vertex = {name: f"({name}{rng.choice(['', '', ':A', ':B'])})" for name in variables}
    pairs = [rng.sample(pair, 2) for pair in itertools.pairwise(variables)]
    if rng.random() < 0.3:
        pairs.append(rng.choices(variables, k=2))
    needed = [(source, f"{vertex[source]}{random_arrow(rng)}{vertex[target]}") for source, target in pairs]
    ours = " ".join(f"MATCH {path}" for _, path in needed)
    theirs = "MATCH " + ", ".join(f"({name}:Mirror {{graph: id}})" for name in variables)
    tests = [f"{one} <> {other}" for one, other in itertools.combinations(variables, 2)]
    tests += [f"EXISTS {{ MATCH p = {path} WHERE {IS_SIMPLE.format('p', source)} }}" for source, path in needed]
    if rng.random() < 0.4:
        source, target = rng.choices(variables, k=2)
        path = f"({source}){random_arrow(rng)}({target})"
        ours += f" WHERE NOT EXISTS {{ {path} }}"
        tests.append(f"NOT EXISTS {{ MATCH p = {path} WHERE {IS_SIMPLE.format('p', source)} }}")
    return ours, f"UNWIND $ids AS id {theirs} WHERE {' AND '.join(tests)} RETURN DISTINCT id, a.id, b.id"


def test_generated_queries_give_the_rows_that_match_does(stored, mirror, cypher):
    rng = random.Random(2)
    documents = [queries.random_graph(rng, f"g{number}") for number in range(8)]
    for document in documents:
        del document["edges"][9:]
    mirror(documents)
    stored.load(documents)
    telling_queries = 0  # those that some graphs match, but not all
    for seed in range(SEEDS):
        ours, theirs = random_query(random.Random(seed))
        truth = {tuple(row.values()) for row in cypher(theirs, ids=stored.ids())}
        graphs = {graph for graph, _, _ in truth}
        assert {match.graph for match in stored.search(ours)} == graphs, ours
        rows = stored.locate(ours, by="a")
        assert {(row.graph, row.vertices["a"]) for row in rows} == {(graph, a) for graph, a, _ in truth}, ours
        assert {row.method for row in rows} <= {"exact"}
        telling_queries += 0 < len(graphs) < len(documents)
    assert telling_queries > SEEDS // 2


def test_a_saved_answer_has_its_routes_and_a_picture_reads_their_vertices(stored, cypher, tmp_path):
    stored.load([cases.simple_graph("SXYT", [(0, 1, 0.9), (1, 2, 0.8), (2, 3, 0.5), (0, 3, 0.1)])])
    (match,) = stored.search("(a:S)-[*]-(b:T), (a)-[*..2]-(c:Y)", 0.1, witness=True, save="routes")
    (saved,) = cypher("MATCH (:ProbAnswer {collection: $name})-[:FOUND]->(found) RETURN found", name=stored.name)
    found = saved["found"]
    assert found["routes"] == ["v0 -- v1 -- v2 -- v3", "v0 -- v1 -- v2"]
    assert found["route_paths"] == ["(a)-[*]-(b)", "(a)-[*..2]-(c)"]
    assert found["route_probabilities"] == pytest.approx([0.36, 0.72])
    assert list(zip(found["route_numbers"], found["route_vertices"], strict=True))[3:5] == [(0, "v3"), (1, "v0")]

    drawn = cypher(statement("recipes/view_match"), collection=stored.name, answer="routes", graph="")
    assert {step.relationships[0]["probability"] for step in drawn[0]["routes"]} == {0.9, 0.8, 0.5}
    probmatch.draw(stored.around(match), match, tmp_path / "routes.svg")
    assert "probabilities 0.36, 0.72 on their own" in (tmp_path / "routes.svg").read_text()
