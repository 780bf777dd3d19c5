"""What lets a very large graph out again, shown on small ones cut into small pieces."""

import json
from functools import partial

import pytest

import cases
import probmatch
from probmatch.model.graphs import graph as graphs
from probmatch.model.graphs.convert import as_graph
from probmatch.store import records
from probmatch.store.reading import graphs as reading
from probmatch.store.searching import naming
from probmatch.store.writing import blocks
from probmatch.support.statements import statement

STAR = cases.simple_graph("H" + "L" * 30, [(0, leaf, leaf / 40) for leaf in range(1, 31)] + [(29, 30, 1.0)], "star")


def test_graphs_read_in_pieces_are_whole(stored, monkeypatch):
    documents, _ = cases.collection_of(5)
    stored.load(documents)
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 3)
    monkeypatch.setattr(graphs, "_PIECE_EDGES", 2)
    exported = {own.id: "".join(own.json_pieces()) for own in stored.graphs()}
    assert exported == {own["id"]: json.dumps(as_graph(own).to_dict()) for own in documents}


@pytest.mark.parametrize("change", ["edit", "replace"])
def test_a_graph_that_changes_in_the_middle_is_read_again(stored, cypher, monkeypatch, change):
    stored.load([STAR])
    whole, changes = reading.assembled, [change]

    def assembled(rows):
        found = whole(rows)
        if changes and changes.pop() == "edit":
            cypher(
                statement("recipes/edit_edge"),
                collection=stored.name,
                graph="star",
                source="v0",
                target="v1",
                probability=1,
            )
        elif found and next(iter(found.values())).node["edges"] > 1 and change == "replace":
            stored.load([cases.simple_graph("AB", [(0, 1, 1.0)], "star")], replace=True)
        return found

    monkeypatch.setattr(reading, "assembled", assembled)
    assert stored.graph("star").probabilities[0] == 1


@pytest.mark.parametrize("few", [0, 100])
def test_a_picture_needs_only_the_neighbourhood(stored, monkeypatch, tmp_path, few):
    monkeypatch.setattr(reading, "_FEW_VERTICES", few)
    stored.load([STAR, STAR | {"id": "twin"}])
    match = stored.search("(a:H)--(b)", witness=True, only="star")[0]
    around = stored.around(match)
    assert sorted(around.vertex_ids) == sorted(f"v{own}" for own in (0, *range(18, 31)))
    for name, graph in (("part", around), ("whole", stored.graph("star"))):
        probmatch.draw(graph, match, tmp_path / f"{name}.png")
    assert (tmp_path / "part.png").read_bytes() == (tmp_path / "whole.png").read_bytes()


def test_a_witness_is_named_and_saved_without_a_scan_until_an_edit_moves_its_vertices(stored, cypher, monkeypatch):
    for module, name in ((reading, "_FEW_VERTICES"), (naming, "_KEYED_BYTES"), (records, "PIECE_ELEMENTS")):
        monkeypatch.setattr(module, name, 10)
    stored.load([STAR, STAR | {"id": "twin"}])
    names = {"collection": stored.name, "graph": "star"}

    def statements():
        result = stored.search("(a:H)--(b)--(c)--(a)", witness=True, explain=True, only="star", save="s")
        placed = cypher(
            "MATCH (:ProbAnswer {collection: $collection, name: 's'})-->()-[:PLACES]->(v)-[:IN_GRAPH]->(g) "
            "RETURN g.id, v.id ORDER BY v.id",
            **names,
        )
        assert sorted(result[0].witness.vertices.values()) == ["v0", "v29", "v30"]
        assert list(map(tuple, placed)) == [("star", "v0"), ("star", "v29"), ("star", "v30")]
        return {own.name for own in result.explanation.statements} & {"search/keyed", "search/vertices"}

    assert statements() == {"search/keyed"}
    cypher(
        "MATCH (v {id: 'v1'})-[:IN_GRAPH]->(:ProbGraph {collection: $collection, id: $graph}) DETACH DELETE v", **names
    )
    assert stored.refresh().refreshed == ["star"]
    assert statements() == {"search/keyed", "search/vertices"}


def test_true_is_not_taken_for_a_probability_of_one(stored, cypher):
    stored.load([cases.simple_graph("ABC", [(0, 1, 1.0), (1, 2, 1.0)], "g")])
    edge = "MATCH (:ProbGraph {collection: $name})<--()-[e:EDGE {position: 1}]->()"
    cypher(edge + " SET e.probability = true", name=stored.name)
    with pytest.raises(probmatch.InputError, match="must be a number"):
        stored.graph("g")


def test_a_graph_of_too_many_edge_types_has_no_entries_and_those_it_once_got_are_checked(stored, cypher, monkeypatch):
    varied = cases.simple_graph("ABCDEF", [(own, own + 1, 0.9) for own in range(5)], "varied")
    stored.load([varied | {"id": "earlier"}])
    monkeypatch.setattr(blocks, "build_block", partial(blocks.build_block, most_types=8))
    stored.load([varied, STAR])
    assert (stored.search("(:A)--(:C)").stats.verified, len(stored.search("(:A)--(:B)"))) == (1, 2)
    assert stored.check() == []
    cypher("MATCH (:PMIFeature {collection: $name, key: '(:A)--(:B)'})-[own]->() DELETE own", name=stored.name)
    assert [problem.graph for problem in stored.check()] == ["earlier"]
