"""Edits made in Cypher, damage, and the recipes."""

import re

import pytest

import cases
import probmatch
from probmatch.support.statements import FOLDER, statement

PATH = "(a:A)--(b:B)--(c:C)"


@pytest.fixture
def two(stored):
    edges = [(0, 1, 0.9), (1, 2, 0.1)]
    stored.load(
        [
            cases.simple_graph("ABC", edges, "plain"),
            cases.simple_graph("ABC", edges, "tabled", [([0, 1], [0.1, 0.2, 0.3, 0.4])]),
        ]
    )
    assert answer(stored) == {}  # and now it has a cache
    return stored


@pytest.fixture
def recipe(cypher, two):
    return lambda name, **values: [
        row.data() for row in cypher(statement(f"recipes/{name}"), collection=two.name, **values)
    ]


@pytest.fixture
def edit(cypher, two):
    start = "MATCH (g:ProbGraph {collection: $name, id: 'plain'})<-[:IN_GRAPH]-(v:ProbVertex {id: 'v1'})-[e:EDGE]->(w) "
    return lambda change: cypher(start + change, name=two.name)


def answer(collection, pattern=PATH):
    return {match.graph: round(match.probability, 9) for match in collection.search(pattern, exact=True).matches}


def test_the_edit_recipes_are_honoured_at_once_and_refresh_clears_the_mark(two, recipe):
    assert recipe("edit_edge", graph="plain", source="v2", target="v1", probability=1)
    assert recipe("edit_table", graph="tabled", table=0, probabilities=[1, 0, 0, 3])
    assert answer(two) == {"plain": 0.9, "tabled": 0.75}
    assert two.search(PATH, witness=True).matches[0].witness.vertices == {"a": "v0", "b": "v1", "c": "v2"}
    two.index()
    assert [(own.graph, "stale" in own.cause) for own in two.check()] == [("plain", True), ("tabled", True)]
    assert two.refresh(only_stale=True).refreshed == ["plain", "tabled"]
    assert two.check() == [] and answer(two) == {"plain": 0.9, "tabled": 0.75}


def test_the_edit_recipes_refuse_what_would_be_wrong(two, recipe):
    assert not recipe("edit_edge", graph="tabled", source="v1", target="v2", probability=1)
    assert not recipe("edit_edge", graph="plain", source="v1", target="v2", probability=50)
    assert not recipe("edit_table", graph="tabled", table=0, probabilities=[0.5, 0.5])
    assert two.check() == []


def test_check_and_refresh_find_an_edit_without_the_mark(two, edit):
    edit(
        "DETACH DELETE w CREATE (v)-[:EDGE {probability: 0.8}]->(:ProbVertex {id: 'new', label: 'C'})-[:IN_GRAPH]->(g)"
    )
    assert [own.cause for own in two.check()] == ["it was edited without being marked stale"]
    assert two.refresh().refreshed == ["plain"]
    assert two.check() == [] and answer(two) == {"plain": 0.72}
    assert two.search(PATH, witness=True).matches[0].witness.vertices["c"] == "new"


def test_an_invalid_edit_leaves_the_graph_undecided(two, edit, recipe):
    edit("SET e.probability = 'high'")
    recipe("mark_stale", graph="plain")
    with pytest.warns(probmatch.ProbmatchWarning, match="'plain'.*must be a number"):
        assert [own.graph for own in two.search(PATH).undecided] == ["plain"]
    assert [own.graph for own in two.refresh().problems] == ["plain"]
    with pytest.raises(probmatch.InputError, match="correct it in Cypher"):
        two.graph("plain")


def test_a_graph_deleted_by_hand_drops_out(two, cypher):
    cypher(
        "MATCH (g:ProbGraph {collection: $name, id: 'plain'}) OPTIONAL MATCH (v)-->(g) DETACH DELETE v, g",
        name=two.name,
    )
    assert answer(two, "(:A)--(:B)") == {"tabled": 0.7}


def test_a_damaged_packed_copy_is_bypassed_found_and_mended(two, edit, db):
    edit("SET g.packed = 'rubbish'")
    with pytest.warns(probmatch.ProbmatchWarning, match="packed copy of graph 'plain' is damaged"):
        assert answer(db.collection(two.name), "(:A)--(:B)") == {"plain": 0.9, "tabled": 0.7}
    assert [own.cause for own in two.check()] == ["its packed copy is damaged"]
    two.refresh()
    assert two.check() == []


@pytest.mark.parametrize("damage", ["DELETE e", "SET e.counts = [0, 0]", "SET e.packed = 'rubbish'", "DETACH DELETE b"])
def test_damaged_entries_are_found_and_mended(two, cypher, damage):
    cypher("MATCH (:PMIFeature {collection: $name, key: '(:A)--(:B)'})-[e:PMI]->(b) " + damage, name=two.name)
    assert [own.cause for own in two.check()] == ["its index entries are missing or wrong"] * 2
    two.refresh()
    assert two.check() == [] and answer(two, "(:A)--(:B)") == {"plain": 0.9, "tabled": 0.7}


def test_the_reading_recipes(two, recipe):
    two.search(PATH, 0.3, save="s")
    assert [len(row["tables"]) for row in recipe("view_graph", graph="tabled") if row["vertex"]["id"] == "v1"] == [1]
    rows = recipe("decode_tables", graph="tabled")
    assert [(row["present"], row["probability"]) for row in rows] == [
        ([], 0.1),
        (["e1"], 0.2),
        (["e0"], 0.3),
        (["e0", "e1"], 0.4),
    ]
    entries = {row["feature"]: row for row in recipe("graph_entries", graph="tabled")}
    assert (entries["(:B)--()"]["upper"], *entries["(:B)--()"]["at_least_more"]) == pytest.approx((0.9, 0.4))
    assert entries["(:A)--(:B)"]["at_least_more"] == []
    assert [(row["graph"], round(row["lower"], 5)) for row in recipe("feature_entries", feature="(:B)--(:C)")] == [
        ("tabled", 0.6),
        ("plain", 0.1),
    ]
    needs = {"(:A)--(:B)": 2, "(:B)--(:C)": 1}
    assert [len(recipe("candidates", needs=needs, delta=delta)) for delta in (0, 1)] == [0, 2]
    assert [(row["variable"], row["vertex"]) for row in recipe("follow_answer", answer="s")] == [
        ("a", "v0"),
        ("b", "v1"),
        ("c", "v2"),
    ]
    assert sum(len(row["edges"]) for row in recipe("view_match", answer="s", graph="")) == 2


@pytest.mark.parametrize("path", sorted((FOLDER / "recipes").iterdir()), ids=lambda path: path.stem)
def test_each_recipe_runs_with_the_parameters_that_its_comment_suggests(path, cypher):
    suggested = re.search(r"^// :param (.*)", path.read_text(), re.M)[1]
    values = cypher(f"RETURN {suggested}")[0][0]
    assert values.keys() == set(re.findall(r"\$(\w+)", path.read_text()))
    assert cypher(path.read_text(), **values | {"collection": "none such"}) == []
