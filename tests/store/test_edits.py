"""Edits made in Cypher, damage, and the recipes."""

import re

import pytest

import cases
import probmatch
from probmatch.support.statements import FOLDER, statement

PATH = "(a:A)--(b:B)--(c:C)"
EDGE = "(:A)--(:B)"


@pytest.fixture
def two_graphs(stored):
    edges = [(0, 1, 0.9), (1, 2, 0.1)]
    plain = cases.simple_graph("ABC", edges, "plain")
    tabled = cases.simple_graph("ABC", edges, "tabled", [([0, 1], [0.1, 0.2, 0.3, 0.4])])
    stored.load([plain, tabled])
    assert answer(stored) == {}  # and now it has a cache
    return stored


@pytest.fixture
def recipe(cypher, two_graphs):
    def run(name, **parameters):
        rows = cypher(statement(f"recipes/{name}"), collection=two_graphs.name, **parameters)
        return [row.data() for row in rows]

    return run


@pytest.fixture
def edit(cypher, two_graphs):
    """A function that runs a clause on the graph `g` called plain, and its edge `e` from `v` (B) to `w` (C)."""
    match = "MATCH (g:ProbGraph {collection: $name, id: 'plain'})<-[:IN_GRAPH]-(v:ProbVertex {id: 'v1'})-[e:EDGE]->(w) "
    return lambda clause: cypher(match + clause, name=two_graphs.name)


def answer(collection, pattern=PATH):
    return {match.graph: round(match.probability, 9) for match in collection.search(pattern, exact=True).matches}


def first_witness(collection):
    return collection.search(PATH, witness=True).matches[0].witness.vertices


def causes(collection):
    return [problem.cause for problem in collection.check()]


def test_the_edit_recipes_are_honoured_at_once_and_refresh_clears_the_mark(two_graphs, recipe):
    assert recipe("edit_edge", graph="plain", source="v2", target="v1", probability=1)
    assert recipe("edit_table", graph="tabled", table=0, probabilities=[1, 0, 0, 3])
    assert answer(two_graphs) == {"plain": 0.9, "tabled": 0.75}
    assert first_witness(two_graphs) == {"a": "v0", "b": "v1", "c": "v2"}

    two_graphs.index()
    problems = two_graphs.check()
    assert [problem.graph for problem in problems] == ["plain", "tabled"]
    assert all("stale" in problem.cause for problem in problems)

    assert two_graphs.refresh(only_stale=True).refreshed == ["plain", "tabled"]
    assert two_graphs.check() == []
    assert answer(two_graphs) == {"plain": 0.9, "tabled": 0.75}


def test_the_edit_recipes_refuse_what_would_be_wrong(two_graphs, recipe):
    assert not recipe("edit_edge", graph="tabled", source="v1", target="v2", probability=1)
    assert not recipe("edit_edge", graph="plain", source="v1", target="v2", probability=50)
    assert not recipe("edit_table", graph="tabled", table=0, probabilities=[0.5, 0.5])
    assert two_graphs.check() == []


def test_check_and_refresh_find_an_edit_without_the_mark(two_graphs, edit):
    edit(
        "DETACH DELETE w CREATE (v)-[:EDGE {probability: 0.8}]->(:ProbVertex {id: 'new', label: 'C'})-[:IN_GRAPH]->(g)"
    )
    assert causes(two_graphs) == ["it was edited without being marked stale"]
    assert two_graphs.refresh().refreshed == ["plain"]
    assert two_graphs.check() == []
    assert answer(two_graphs) == {"plain": 0.72}
    assert first_witness(two_graphs)["c"] == "new"


def test_an_invalid_edit_leaves_the_graph_undecided(two_graphs, edit, recipe):
    edit("SET e.probability = 'high'")
    recipe("mark_stale", graph="plain")
    with pytest.warns(probmatch.ProbmatchWarning, match="'plain'.*must be a number"):
        assert [match.graph for match in two_graphs.search(PATH).undecided] == ["plain"]
    assert [problem.graph for problem in two_graphs.refresh().problems] == ["plain"]
    with pytest.raises(probmatch.InputError, match="correct it in Cypher"):
        two_graphs.graph("plain")


def test_a_graph_deleted_by_hand_drops_out(two_graphs, cypher):
    cypher(
        "MATCH (g:ProbGraph {collection: $name, id: 'plain'}) OPTIONAL MATCH (v)-->(g) DETACH DELETE v, g",
        name=two_graphs.name,
    )
    assert answer(two_graphs, EDGE) == {"tabled": 0.7}


def test_a_damaged_packed_copy_is_bypassed_found_and_mended(two_graphs, edit, db):
    edit("SET g.packed = 'rubbish'")
    without_cache = db.collection(two_graphs.name)
    with pytest.warns(probmatch.ProbmatchWarning, match="packed copy of graph 'plain' is damaged"):
        assert answer(without_cache, EDGE) == {"plain": 0.9, "tabled": 0.7}
    assert causes(two_graphs) == ["its packed copy is damaged"]
    two_graphs.refresh()
    assert two_graphs.check() == []


@pytest.mark.parametrize("damage", ["DELETE e", "SET e.counts = [0, 0]", "SET e.packed = 'rubbish'", "DETACH DELETE b"])
def test_damaged_entries_are_found_and_mended(two_graphs, cypher, damage):
    cypher("MATCH (:PMIFeature {collection: $name, key: $key})-[e:PMI]->(b) " + damage, name=two_graphs.name, key=EDGE)
    assert causes(two_graphs) == ["its index entries are missing or wrong"] * 2
    two_graphs.refresh()
    assert two_graphs.check() == []
    assert answer(two_graphs, EDGE) == {"plain": 0.9, "tabled": 0.7}


def test_the_recipes_that_read_a_graph(recipe):
    tables_at = {row["vertex"]["id"]: row["tables"] for row in recipe("view_graph", graph="tabled")}
    assert len(tables_at["v1"]) == 1
    table_rows = [(row["present"], row["probability"]) for row in recipe("decode_tables", graph="tabled")]
    assert table_rows == [([], 0.1), (["e1"], 0.2), (["e0"], 0.3), (["e0", "e1"], 0.4)]


def test_the_recipes_that_read_the_index(recipe):
    entries = {row["feature"]: row for row in recipe("graph_entries", graph="tabled")}
    assert entries["(:B)--()"]["upper"] == pytest.approx(0.9)
    assert entries["(:B)--()"]["at_least_more"] == pytest.approx([0.4])
    assert entries[EDGE]["at_least_more"] == []

    lower_bounds = [(row["graph"], round(row["lower"], 5)) for row in recipe("feature_entries", feature="(:B)--(:C)")]
    assert lower_bounds == [("tabled", 0.6), ("plain", 0.1)]

    needs = {EDGE: 2, "(:B)--(:C)": 1}
    assert len(recipe("candidates", needs=needs, delta=0)) == 0
    assert len(recipe("candidates", needs=needs, delta=1)) == 2


def test_the_recipes_that_read_an_answer(two_graphs, recipe):
    two_graphs.search(PATH, 0.3, save="s")
    placed = [(row["variable"], row["vertex"]) for row in recipe("follow_answer", answer="s")]
    assert placed == [("a", "v0"), ("b", "v1"), ("c", "v2")]
    assert sum(len(row["edges"]) for row in recipe("view_match", answer="s", graph="")) == 2


@pytest.mark.parametrize("path", sorted((FOLDER / "recipes").iterdir()), ids=lambda path: path.stem)
def test_each_recipe_runs_with_the_parameters_that_its_comment_suggests(path, cypher):
    text = path.read_text()
    suggested = re.search(r"^// :param (.*)", text, re.M)[1]
    parameters = cypher(f"RETURN {suggested}")[0].value()
    assert parameters.keys() == set(re.findall(r"\$(\w+)", text))
    parameters["collection"] = "none such"
    assert cypher(text, **parameters) == []
