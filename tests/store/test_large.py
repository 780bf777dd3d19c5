"""What lets a very large graph out again, shown on small ones cut into small pieces."""

import json
from functools import partial

import pytest

import cases
import probmatch
from probmatch.model.graphs import graph as graph_module
from probmatch.model.graphs.convert import as_graph
from probmatch.store import records
from probmatch.store.reading import graphs as reading
from probmatch.store.searching import naming
from probmatch.store.writing import blocks
from probmatch.support.statements import statement

SPOKES = [(0, leaf, leaf / 40) for leaf in range(1, 31)]
STAR = cases.simple_graph("H" + "L" * 30, [*SPOKES, (29, 30, 1.0)], "star")
TWIN = STAR | {"id": "twin"}  # it has the same vertex ids, which must not be mistaken for the star's
PLACED_VERTICES = """
MATCH (:ProbAnswer {collection: $name, name: 's'})-->()-[:PLACES]->(v)-[:IN_GRAPH]->(g) RETURN g.id, v.id ORDER BY v.id
"""


def test_graphs_read_in_pieces_are_whole(stored, monkeypatch):
    documents, _ = cases.collection_of(5)
    stored.load(documents)
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 3)
    monkeypatch.setattr(graph_module, "_PIECE_EDGES", 2)
    exported = {graph.id: "".join(graph.json_pieces()) for graph in stored.graphs()}
    assert exported == {document["id"]: json.dumps(as_graph(document).to_dict()) for document in documents}


@pytest.mark.parametrize("change", ["edit", "replace"])
def test_a_graph_that_changes_in_the_middle_is_read_again(stored, cypher, monkeypatch, change):
    def edit():
        recipe = statement("recipes/edit_edge")
        cypher(recipe, collection=stored.name, graph="star", source="v0", target="v1", probability=1)

    def replace():
        stored.load([cases.simple_graph("AB", [(0, 1, 1.0)], "star")], replace=True)

    stored.load([STAR])
    assembled = reading.assembled
    pending = [edit if change == "edit" else replace]

    def assembled_then_changed(rows):
        assemblies = assembled(rows)
        if pending:
            pending.pop()()
        return assemblies

    monkeypatch.setattr(reading, "assembled", assembled_then_changed)
    assert stored.graph("star").probabilities[0] == 1


@pytest.mark.parametrize("few_vertices", [0, 100])
def test_a_picture_needs_only_the_neighbourhood(stored, monkeypatch, tmp_path, few_vertices):
    monkeypatch.setattr(reading, "_FEW_VERTICES", few_vertices)
    stored.load([STAR, TWIN])
    match = stored.search("(a:H)--(b)", witness=True, only="star")[0]
    around = stored.around(match)
    assert sorted(around.vertex_ids) == sorted(f"v{number}" for number in (0, *range(18, 31)))
    probmatch.draw(around, match, tmp_path / "part.png")
    probmatch.draw(stored.graph("star"), match, tmp_path / "whole.png")
    assert (tmp_path / "part.png").read_bytes() == (tmp_path / "whole.png").read_bytes()


def test_a_witness_is_named_and_saved_without_a_scan_until_an_edit_moves_its_vertices(stored, cypher, monkeypatch):
    monkeypatch.setattr(reading, "_FEW_VERTICES", 10)
    monkeypatch.setattr(naming, "_KEYED_BYTES", 10)
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 10)
    stored.load([STAR, TWIN])

    def naming_statements():
        result = stored.search("(a:H)--(b)--(c)--(a)", witness=True, explain=True, only="star", save="s")
        assert sorted(result[0].witness.vertices.values()) == ["v0", "v29", "v30"]
        placed = [tuple(row) for row in cypher(PLACED_VERTICES, name=stored.name)]
        assert placed == [("star", "v0"), ("star", "v29"), ("star", "v30")]
        return {ran.name for ran in result.explanation.statements} & {"search/keyed", "search/vertices"}

    assert naming_statements() == {"search/keyed"}
    cypher(
        "MATCH (v {id: 'v1'})-[:IN_GRAPH]->(:ProbGraph {collection: $name, id: 'star'}) DETACH DELETE v",
        name=stored.name,
    )
    assert stored.refresh().refreshed == ["star"]
    assert naming_statements() == {"search/keyed", "search/vertices"}


def test_true_is_not_taken_for_a_probability_of_one(stored, cypher):
    stored.load([cases.simple_graph("ABC", [(0, 1, 1.0), (1, 2, 1.0)], "g")])
    cypher(
        "MATCH (:ProbGraph {collection: $name})<--()-[e:EDGE {position: 1}]->() SET e.probability = true",
        name=stored.name,
    )
    with pytest.raises(probmatch.InputError, match="must be a number"):
        stored.graph("g")


def test_a_graph_of_too_many_edge_types_has_no_entries_and_those_it_once_got_are_checked(stored, cypher, monkeypatch):
    varied = cases.simple_graph("ABCDEF", [(vertex, vertex + 1, 0.9) for vertex in range(5)], "varied")
    stored.load([varied | {"id": "earlier"}])
    monkeypatch.setattr(blocks, "build_block", partial(blocks.build_block, most_types=8))
    stored.load([varied, STAR])
    assert stored.search("(:A)--(:C)").stats.verified == 1
    assert len(stored.search("(:A)--(:B)")) == 2
    assert stored.check() == []
    cypher("MATCH (:PMIFeature {collection: $name, key: '(:A)--(:B)'})-[entries]->() DELETE entries", name=stored.name)
    assert [problem.graph for problem in stored.check()] == ["earlier"]
