"""Properties of stored graphs, and values that an edit in Cypher leaves without effect."""

import pytest

import cases
import probmatch

PAIR = cases.simple_graph("AB", [(0, 1, 0.9)])
TABLED = cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.5)], tables=[((0, 1), [0.25] * 4)])


def test_new_properties_are_stored_only_by_replacing_and_never_dropped_in_silence(stored):
    stored.load([PAIR])
    with pytest.warns(probmatch.ProbmatchWarning, match="skipped 1 graph .* the graphs' own properties; --replace"):
        assert stored.load([PAIR], graph_properties={"g": "first"}).differing == 1
    stored.load([PAIR], graph_properties={"g": "first"}, replace=True)
    assert stored.load([PAIR], graph_properties={"g": "first"}).differing == 0
    with pytest.raises(probmatch.InputError, match="its property 'name' is 'first'; --replace"):
        stored.load([PAIR], graph_properties={"g": "second"})
    assert [match.graph_name for match in stored.search("()--()", where={"name": "first"})] == ["first"]


def test_a_projection_does_not_remember_its_table(stored):
    stored.project("RETURN 'g' AS graph, 'a' AS source, 'b' AS target", graph_properties={"g": "named"})
    assert stored.graph("g").properties == {"name": "named"}
    with pytest.raises(probmatch.DatabaseError, match="a table of graph properties, which is not remembered"):
        stored.sync()


def test_edits_that_have_no_effect(db, stored):
    stored.load([TABLED])
    with pytest.raises(probmatch.InputError, match=r"is in a table.* --given"):
        stored.update("g", set=[{"id": "e0", "probability": 0}])
    db.driver.execute_query(
        """
        MATCH (graph:ProbGraph {collection: $name})<-[:IN_GRAPH]-(vertex)-[edge:EDGE {id: 'e0'}]->()
        SET graph.stale = 'edited', edge.probability = 0.0,
          graph.until = date('+10000-01-01'), vertex.until = [date('+10000-01-01')]
        """,
        name=stored.name,
    )
    with pytest.warns(
        probmatch.ProbmatchWarning, match=r"as stored, graph 'g': .* overrules that with 0.5; .* --given"
    ):
        assert stored.search("(:A)--(:B)")[0].probability == 0.5
        graph = stored.graph("g")
    assert (graph.properties, graph.vertex_properties) == ({}, {})  # the driver cannot read such dates
