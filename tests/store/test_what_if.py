"""Evidence, missing vertices, reasons and influence in Neo4j: through the index, and alike as in memory."""

import random

import pytest

import cases
import naive_what_if as what_if
import probmatch
from probmatch import OptionError

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

SURELY = {"confidence": 1 - 1e-6}


@pytest.mark.parametrize("seed", range(3))
def test_the_index_stays_sound_and_answers_are_as_in_memory(stored, seed):
    documents, asked = cases.collection_of(seed, graphs=10, patterns=3, extended=1, edges=7)
    stored.load(documents, features="mined" if seed % 2 else "edges")
    rng = random.Random(seed)
    for case in asked:
        truth = {graph["id"]: what_if.probability(graph, case, missing_vertices=1) for graph in documents}
        cases.assert_right(stored.search(case.text, 0.5, missing_vertices=1, **SURELY, **case.options), truth, 0.5)

        given = what_if.random_evidence(rng, documents)
        graphs_given = [graph for document in documents if (graph := what_if.graph_given(document, given))]
        options = {"given": given, "only": [graph["id"] for graph in graphs_given], **case.options}
        cases.assert_right(
            stored.search(case.text, 0.5, **SURELY, **options), case._replace(graphs=graphs_given).truth(), 0.5
        )

        in_memory = probmatch.search(documents, case.text, 0.7, why=True, exact=True, **options)
        in_neo4j = stored.search(case.text, 0.7, why=True, exact=True, **options)
        assert reasons_in(in_neo4j) == reasons_in(in_memory)
        assert list(stored.influence(case.text, **options)) == list(
            probmatch.influence(documents, case.text, **options)
        )


def reasons_in(result):
    return {match.graph: match.reason for match in result.others}


def test_evidence_overrules_the_index_both_ways_and_changes_nothing_stored(stored):
    sure = cases.simple_graph("AB", [(0, 1, 0.99)], "sure")
    lacking = cases.simple_graph("ABC", [(0, 2, 0.5)], "lacking")
    stored.load([sure, lacking])
    before = stored.search("(:A)--(:B)")
    assert (before.stats.verified, [match.graph for match in before]) == (0, ["sure"])

    assert len(stored.search("(:A)--(:B)", given={("v0", "v1"): False})) == 0
    assert [match.probability for match in stored.search("(:A)--(:B)", given={("v0", "v1"): True})] == [1, 1]
    assert [count.expected for count in stored.count("(:A)--(:B)", given={("v0", "v1"): True})] == [1, 1]
    assert stored.search("(:A)--(:B)").matches == before.matches


def test_the_closest_placement_of_a_stored_graph_can_be_drawn(stored):
    stored.load(cases.simple_graph("ABCD", [(0, 1, 0.9), (1, 2, 0.9), (2, 3, 0.9)]))
    (other,) = stored.search("(a:A)--(b:B)--(c:C)--(a)", why=True).others
    figure = probmatch.draw(stored.around(other), other)
    words = {word for text in figure.axes[0].texts for word in text.get_text().split()}
    assert {"v0", "v1", "v2", "absent"} <= words


def test_an_edge_of_probability_0_cannot_be_given_as_present(stored):
    stored.load(cases.simple_graph("ABC", [(0, 1, 0.0), (1, 2, 0.5)]))
    with pytest.raises(OptionError, match="the evidence has probability 0 in graph 'g'"):
        stored.search("(:A)--(:B)", given={("v0", "v1"): True})
    assert stored.search("(:A)--(:C)", given={("v0", "v2"): True})[0].probability == 1


def test_evidence_names_and_conditions_follow_a_graph_that_was_edited_in_cypher(stored, cypher):
    graph = cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.5)]) | {"properties": {"name": "before"}}
    graph["vertices"][0]["properties"] = {"name": "first"}
    for edge in graph["edges"]:
        edge["properties"] = {"amount": 5}
    stored.load(graph)
    chain = "(:A)-[{amount: 5}]-(:B)-[{amount: 5}]-(:C)"
    (match,) = stored.search(chain, 0.1, given={("first", "v1"): True})
    assert (match.probability, match.graph_name) == (0.5, "before")

    cypher(
        "MATCH (graph:ProbGraph {collection: $name})<-[:IN_GRAPH]-({id: 'v2'})-[edge:EDGE]-() "
        "SET edge.probability = 0.25, graph.name = 'after', graph.stale = true",
        name=stored.name,
    )
    (match,) = stored.search(chain, 0.1, given={("first", "v1"): True})
    assert (match.probability, match.graph_name) == (0.25, "after")
