import json
import random

import networkx
import pytest

import cases
import probmatch
from probmatch.model.graphs.convert import as_graph
from probmatch.store import records

EDGE = "(a:A)--(b:B)"


def edge(name, chance=0.9, labels="AB"):
    return cases.simple_graph(labels, [(0, 1, chance)], name)


def found(collection, pattern=EDGE, **options):
    return sorted(match.graph for match in collection.search(pattern, **options).matches)


def test_the_stored_subgraph_follows_the_schema(stored, cypher):
    triangle = cases.simple_graph(
        ["A", ["B", "C"], "C"],
        [(0, 1, None), (1, 2, None), (2, 0, 0.5)],
        tables=[([0, 1, 2], [0.125] * 8), ([0, 1], [1.0, 2.0, 3.0, 4.0])],
    )
    report = stored.load([triangle | {"properties": {"taxon": 7, "id": "mine"}}])
    assert (report.loaded, report.vertices, report.edges, report.tables) == (1, 3, 3, 2)
    graph = "MATCH (g:ProbGraph {collection: $name, id: 'g'})<-[:IN_GRAPH]-(v:ProbVertex) "
    assert cypher(graph + "RETURN DISTINCT g.taxon, g.user_id, g.slot", name=stored.name)[0].values() == [7, "mine", 0]
    edges = cypher(
        graph + "MATCH (v)-[e:EDGE]->(w) RETURN v.label, e.probability, w.id ORDER BY e.id", name=stored.name
    )
    assert [row.values() for row in edges] == [["A", None, "v1"], [["B", "C"], None, "v2"], ["C", 0.5, "v0"]]
    tables = cypher(graph + "MATCH (t:JPT)-[:AT]->(v) RETURN t.edges, count(v) ORDER BY count(v)", name=stored.name)
    assert [row.values() for row in tables] == [[["e0", "e1"], 1], [["e0", "e1", "e2"], 3]]


@pytest.mark.parametrize("seed", range(4))
def test_what_comes_back_is_what_went_in(stored, seed):
    documents, _ = cases.collection_of(seed)
    documents[0]["properties"] = {
        **dict.fromkeys(
            ["id", "slot", "user_slot", "user_user_id", "user_own", "stale", "`) DETACH DELETE n //"], "mine"
        ),
        **{
            "none": None,
            "nested": {"a": [1, "b"]},
            "mixed": [1, 2.5],
            "empty": [],
            "huge": 2**70,
            "flags": [True],
            "n": 1.0,
        },
    }
    documents[1]["vertices"].append({"id": "'\"`{}\n\x1b$x\\u0027 🧬", "label": "x" * 1000})
    documents[1]["edges"].append({"source": "v0", "target": documents[1]["vertices"][-1]["id"], "label": "🧬" * 1000})
    stored.load(documents)
    exported = [json.dumps(graph.to_dict(), sort_keys=True) for graph in stored.graphs()]
    assert exported == [json.dumps(as_graph(document).to_dict(), sort_keys=True) for document in documents]
    assert stored.load(map(json.loads, exported)).skipped == len(documents)
    assert stored.check() == []


def test_a_graph_too_large_for_one_transaction(stored, monkeypatch):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 20)
    ring = cases.simple_graph("AB" * 30, [(n, (n + 1) % 60, 0.5) for n in range(60)], "ring")
    stored.load([edge("before"), ring, edge("after")], correlation=0.5)
    assert len(stored.graph("ring").tables) > 20
    assert found(stored) == ["after", "before", "ring"]
    assert stored.check() == []


def test_more_graphs_than_a_block_holds_stream_through(stored):
    stored.load((edge(f"g{n}", 0.9 if n % 100 == 0 else 0.1) for n in range(2100)), features="edges")
    assert found(stored) == sorted(f"g{n}" for n in range(0, 2100, 100))


def test_loading_again_skips_and_other_content_needs_replace(stored):
    stored.load([edge("a"), edge("b")])
    report = stored.load([edge("a"), edge("c")])
    assert (report.loaded, report.skipped) == (1, 1)
    with pytest.raises(probmatch.InputError, match=r"'b' is already stored with other content.*1 graph was stored"):
        stored.load([edge("d"), edge("b", 0.1), edge("e")])
    assert found(stored) == ["a", "b", "c", "d"]
    assert stored.load([edge("b", 0.1)], replace=True).replaced == 1
    assert found(stored) == ["a", "c", "d"]


@pytest.mark.parametrize(
    ("third", "cause"),
    [
        (edge("a"), "'a' is in the input twice"),
        (edge("c", 7), "not between 0 and 1"),
        (edge("c") | {"directed": True}, "not undirected"),
    ],
)
def test_a_load_that_stops_at_a_bad_record_says_what_was_stored(stored, third, cause):
    with pytest.raises(probmatch.InputError, match=cause + r".*Before that, 2 graphs were stored"):
        stored.load([edge("a"), edge("b"), third, edge("z")])
    assert stored.ids() == ["a", "b"]


def test_a_bad_first_record_creates_nothing(stored, db):
    with pytest.raises(probmatch.InputError, match="Nothing was stored"):
        stored.load([edge("a", 7)])
    assert stored.name not in [own["name"] for own in db.collections()]
    with pytest.raises(probmatch.DatabaseError, match="there is no collection"):
        stored.search(EDGE)


def test_networkx_in_and_out(stored):
    graph = networkx.DiGraph([("x", "y", {"probability": 0.75})], name="n")
    assert stored.load([graph]).labelled_by_id == 2
    assert list(stored.graph("n").to_networkx().edges(data=True)) == list(graph.edges(data=True))
    assert [found(stored, own) for own in ("(:x)-->(:y)", "(:x)<--(:y)", "(:y)--(:x)")] == [["n"], [], ["n"]]


def test_a_label_first_seen_in_a_later_load_is_searchable(stored):
    stored.load([edge("old")], features="mined")
    with pytest.warns(probmatch.ProbmatchWarning, match="no graph has the vertex label 'Z'"):
        assert found(stored, "(:A)--(:Z)") == []
    stored.load([edge("new", labels="AZ")])
    assert found(stored, "(:A)--(:Z)") == ["new"]


def test_a_graph_with_too_many_label_pairs_is_searched_without_entries(stored):
    labels = [[f"{side}{n}" for n in range(900)] for side in "xyz"]
    stored.load([cases.simple_graph(labels, [(0, 1, 0.9), (1, 2, 0.9)], "rich"), edge("plain")])
    assert found(stored, "(:x5)--(:y800)") == ["rich"]
    assert stored.check() == []


def test_many_small_loads_are_compacted(stored, cypher):
    for number in range(27):
        stored.load([edge(f"g{number}")])
    assert cypher("MATCH (b:PMIBlock {collection: $name}) RETURN count(b)", name=stored.name)[0][0] <= 3
    assert len(found(stored)) == 27


@pytest.mark.filterwarnings("ignore:no graph has")
@pytest.mark.parametrize("seed", range(3))
def test_after_any_sequence_of_changes_the_index_gives_the_answers_of_no_index(stored, db, seed):
    rng, kind = random.Random(seed), cases.Kind(*(seed == 1, seed == 2) * 2)
    other, held = db.collection(stored.name), {}  # `other` has a cache, and must notice every change
    for step in range(14):
        action = rng.choice(["load", "load", "replace", "delete", "index"]) if held else "load"
        if action == "index":
            stored.index(features=rng.choice(["mined", "edges"]), gamma=0)
        elif action == "delete":
            gone = rng.sample(sorted(held), 1 + len(held) // 3)
            stored.delete(gone)
            held = {name: graph for name, graph in held.items() if name not in gone}
        else:
            names = (
                rng.sample(sorted(held), 1 + len(held) // 3)
                if action == "replace"
                else [f"g{step}-{n}" for n in range(6)]
            )
            held |= {name: cases.random_graph(rng, kind, name) for name in names}
            stored.load([held[name] for name in names], replace=action == "replace", features="mined")
        for _ in range(4):
            pattern, threshold = cases.random_pattern(rng, kind, 4), rng.choice([0.1, 0.5, 0.8]) + 1e-7
            case = cases.Case(list(held.values()), pattern, rng.randrange(len(pattern["edges"])), False)
            result, plain = (
                other.search(case.text, threshold, exact=True, use_index=own, **case.options) for own in (True, False)
            )
            assert result.matches == plain.matches
            cases.assert_right(result, case.truth(), threshold, 0)
    assert stored.check() == []
