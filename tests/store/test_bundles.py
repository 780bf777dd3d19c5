"""With `bundle`, graphs whose labels are their ids keep their rare edge types in bundles. No answer may show it."""

import random

import pytest

import probmatch
from probmatch.store.writing import blocks
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore:no graph has")

GRAPHS = 20
IDS = [f"p{number}" for number in range(40)] + ["needs `quotes`", "é" * 500]
FEATURES = "MATCH (feature:PMIFeature {collection: $name}) RETURN feature.key AS key"
MISFILE = """
MATCH (feature:PMIFeature {collection: $name})-[entries:PMI]->() WHERE entries.keys IS NOT NULL
WITH entries LIMIT 1
SET entries.keys = entries.keys[1..] + entries.keys[0]
"""


def edge_list(graph_id, rng, directed, edges=30):
    """All share the edge from p0 to p1, which so is no rare type."""
    pairs = {(0, 1)}
    while len(pairs) < edges:
        pairs.add(tuple(sorted(rng.choices(range(len(IDS)), k=2))))
    listed = [
        {"source": IDS[source], "target": IDS[target], "probability": rng.choice([0.4, 0.8, 1.0])}
        | ({"label": "binds"} if rng.random() < 0.3 else {})
        for source, target in sorted(pairs)
    ]
    return {"id": graph_id, "directed": directed, "vertices": [{"id": name} for name in IDS], "edges": listed}


def pattern_in(graph, rng):
    """Three of its edges, on vertices that mostly keep their labels."""
    edges = rng.sample(graph["edges"], 3)
    ends = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
    variable_of = {name: f"x{number}" for number, name in enumerate(ends)}
    vertices = [{"id": variable_of[name], "label": name if rng.random() < 0.8 else None} for name in ends]
    return {
        "directed": graph["directed"],
        "vertices": vertices,
        "edges": [
            {"source": variable_of[edge["source"]], "target": variable_of[edge["target"]], "label": edge.get("label")}
            for edge in edges
        ],
    }


def load_in_two_blocks(collection, graphs, bundle):
    collection.load(graphs[:-1], bundle=bundle)
    collection.load(graphs[-1:])


@pytest.fixture
def twins(db, stored):
    """A function that loads random edge lists into `stored`, and with no bundles into a collection that it returns."""

    def load(rng, directed=False):
        graphs = [edge_list(f"g{number}", rng, directed) for number in range(GRAPHS)]
        graphs.append(edge_list("large", rng, directed, edges=300))
        load_in_two_blocks(stored, graphs, bundle=True)
        plain = db.collection(f"{stored.name}-plain")
        load_in_two_blocks(plain, graphs, bundle=False)
        assert stored._stored.state().bundles
        assert not plain._stored.state().bundles
        return graphs, plain

    return load


@pytest.mark.usefixtures("either_listing")
@pytest.mark.parametrize("directed", [False, True])
def test_the_index_says_the_same_with_and_without_bundles(stored, twins, directed):
    rng = random.Random(directed)
    graphs, plain = twins(rng, directed)
    pruned = 0
    for _ in range(10):
        graph = rng.choice(graphs)
        pattern = pattern_in(graph, rng)
        options = {"threshold": 0.3, "delta": rng.randrange(2), "exact": True}
        ours, theirs = (collection.search(pattern, explain=True, **options) for collection in (stored, plain))
        assert ours.matches == probmatch.search(graphs, pattern, **options).matches
        assert ours.explanation.settled_by == theirs.explanation.settled_by
        ours, theirs = (collection.search(pattern, explain=graph["id"], **options) for collection in (stored, plain))
        assert ours.explanation.graph == theirs.explanation.graph
        pruned += ours.stats.graphs - ours.stats.verified
    assert pruned > 5 * GRAPHS
    assert stored.check() == []


def test_an_example_finds_the_labels_of_other_graphs_in_bundles(stored):
    def star(graph_id, prefix):
        edges = [{"source": "hub", "target": f"{prefix}{number}"} for number in range(200)]
        vertices = [{"id": "hub"}, *({"id": edge["target"]} for edge in edges)]
        return {"id": graph_id, "vertices": vertices, "edges": edges}

    stored.load([star("one", "x"), star("other", "y")], bundle=True)
    assert stored._stored.state().bundles
    with pytest.warns(probmatch.ProbmatchWarning, match="no other graph has a label of 'x7', whose"):
        stored.search(like=["hub", "x7"], like_in="one")


def test_there_are_few_features_and_the_recipes_read_them(stored, twins, cypher):
    graphs, plain = twins(random.Random(0))
    keys = {row["key"] for row in cypher(FEATURES, name=stored.name)}
    assert "(:p0)--(:p1)" in keys
    assert 10 * len(keys) < len(cypher(FEATURES, name=plain.name))

    rare_edge = next(edge for edge in graphs[0]["edges"][1:] if edge["source"] < edge["target"] < "q")
    rare_key = f"(:{rare_edge['source']})--(:{rare_edge['target']})"
    assert rare_key not in keys
    asked = {
        "candidates": {"needs": {rare_key: 1, "(:p0)--(:p1)": 1}, "delta": 0},
        "feature_entries": {"feature": rare_key},
    }
    for name, parameters in asked.items():
        ours, theirs = (cypher(statement(f"recipes/{name}"), collection=c.name, **parameters) for c in (stored, plain))
        assert ours == theirs
        assert "g0" in [row["graph"] for row in ours]
    ours, theirs = (cypher(statement("recipes/graph_entries"), collection=c.name, graph="g0") for c in (stored, plain))
    assert len(ours) == len(theirs)
    assert [row for row in ours if row not in theirs] == [row for row in ours if row["feature"].startswith("sha256:")]


def test_check_finds_entries_under_the_wrong_keys_and_index_mends_them(stored, twins, cypher):
    twins(random.Random(0))
    cypher(MISFILE, name=stored.name)
    assert {problem.cause for problem in stored.check()} == {"its index entries are missing or wrong"}
    stored.index()
    assert stored.check() == []


def test_graphs_with_labels_of_their_own_get_no_bundles(stored):
    graph = edge_list("g", random.Random(0), directed=False, edges=300)
    graph["vertices"][0]["label"] = IDS[1]
    stored.load([graph], bundle=True)
    assert stored._stored.state().bundles == []


def test_unless_bundles_are_asked_for_each_edge_type_is_found_by_its_key(stored, cypher, monkeypatch, caplog):
    """The released recipes find a feature so, and users have their own copies of those."""
    monkeypatch.setattr(blocks, "_MANY_TYPES", 300)
    caplog.set_level("INFO", "probmatch")
    stored.load([(f"a{number}", f"b{number}", 0.5) for number in range(300)])
    assert "--bundle" in caplog.text
    stored.index()
    keys = {row["key"] for row in cypher(FEATURES, name=stored.name)}
    assert keys >= {f"(:a{number})--(:b{number})" for number in range(300)}


def test_bundles_stay_on_and_index_gives_them_to_older_blocks(stored, online):
    graph = edge_list("g", random.Random(0), directed=False, edges=300)
    stored.load([graph])
    query = "RETURN 'other' AS graph, 'a' AS source, 'b' AS target, 0.5 AS probability"
    online("project", query, "--collection", stored.name, "--bundle")
    assert stored._stored.state().bundles == []
    stored.index()
    assert stored._stored.state().bundles
    assert stored.check() == []
