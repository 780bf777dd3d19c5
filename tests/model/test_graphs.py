"""Graphs: the rules that make one valid, the distribution of its tables, and NetworkX."""

import copy
import itertools
import random

import networkx
import numpy as np
import pytest

import cases
import naive
import probmatch
from probmatch.model.graphs.convert import as_graph

GOOD = cases.simple_graph("ABCD", [(0, 1, 0.5), (0, 2, 0.5), (2, 3, 0.5)], "g7", [([0, 1], [0.1, 0.2, 0.3, 0.4])])
CONTRADICTORY_TABLES = [{"edges": ["e0"], "probabilities": [1, 0]}, {"edges": ["e0"], "probabilities": [0, 1]}]


def changed(path, value):
    """The good graph, with this value at the end of a path of keys."""
    document = copy.deepcopy(GOOD)
    *way, last_key = path
    place = document
    for key in way:
        place = place[key]
    place[last_key] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("edges", 2, "probability"), float("nan"), "edge 'e2' has probability nan"),
        (("edges", 2, "probability"), 1.5, "not between 0 and 1"),
        (("edges", 2, "probability"), "0.5", "edge 3 must be a number"),
        (("edges", 2, "probabilty"), 0.5, 'did you mean "probability"'),
        (("edges", 2, "target"), "nowhere", "edge 3 has the unknown target vertex 'nowhere'"),
        (("edges", 2, "id"), "e0", "edge id 'e0' is used twice"),
        (("edges", 2, "properties"), [1], 'edge 3: "properties" must be an object'),
        (("edges", 2, "properties"), {"x": float("nan")}, "edge 3: the property 'x' holds nan"),
        (("edges", 2, "properties"), {"x": "\ud800"}, "edge 3: the property 'x' is not valid Unicode"),
        (("edges", 2, "properties"), dict.fromkeys(range(1001), 1), "limit of 1000 different attributes"),
        (("multigraph",), "yes", '"multigraph" must be true or false'),
        (("vertices", 3, "label"), "x" * 1001, "longer than the limit"),
        (("vertices", 3, "label"), "\ud800", "not valid Unicode"),
        (("tables", 0, "probabilities"), [0.5, -0.1, 0.3, 0.3], "table 1, row 2"),
        (("tables", 0, "probabilities"), [0, 0, 0, 0], "allows no world"),
        (("tables", 0, "probabilities"), [0.5, 0.5], "has 2 rows, but its 2 edges need 4"),
        (("tables", 0, "edges"), ["e0", "e9"], "unknown edge 'e9'"),
        (("tables", 0, "edges"), ["e0", "e2"], "not over neighbour edges"),
        (("tables",), CONTRADICTORY_TABLES, "tables 1, 2 contradict"),
        (("properties",), {"x": float("inf")}, "not a JSON value"),
    ],
)
def test_a_fault_is_refused_with_the_graph_and_the_cause(path, value, cause):
    with pytest.raises(probmatch.InputError, match="graph 'g7'") as raised:
        as_graph(changed(path, value))
    assert cause in str(raised.value)


def test_tables_too_large_or_too_entangled_are_refused():
    star = [(0, leaf, None) for leaf in range(1, 31)]
    with pytest.raises(probmatch.InputError, match="table 1 has 17 edges"):
        as_graph(cases.simple_graph("A" * 31, star, tables=[(range(17), [1.0])]))
    pairs = [(pair, [1, 2, 2, 1]) for pair in itertools.combinations(range(30), 2)]
    with pytest.raises(probmatch.InputError, match=r"tables 1, 2, .* overlap too much"):
        as_graph(cases.simple_graph("A" * 31, star, tables=pairs))


def test_marginals_agree_with_enumeration():
    for seed in range(150):
        rng = random.Random(seed)
        document = cases.random_graph(rng, cases.random_kind(rng), edges=11)
        expected = [naive.all_present(document, 1 << edge) for edge in range(len(document["edges"]))]
        assert np.allclose(as_graph(document).marginals(), expected, atol=1e-12)


def test_a_long_chain_of_tables_does_not_underflow():
    path = [(vertex, vertex + 1, None) for vertex in range(3000)]
    tables = [([edge, edge + 1], [4e-9, 1e-9, 1e-9, 4e-9]) for edge in range(2999)]
    graph = as_graph(cases.simple_graph("A" * 3001, path, tables=tables))
    assert np.allclose(graph.marginals(), 0.5)


def test_networkx_round_trip_keeps_the_distribution():
    for seed in range(30):
        case = cases.random_case(seed, graphs=1)
        graph = as_graph(case.graphs[0] | {"properties": {"taxon": 1}})
        (again,) = probmatch.read(graph.to_networkx())
        assert (again.id, again.directed, again.properties) == (graph.id, graph.directed, graph.properties)
        assert naive.probability(again.to_dict(), case.pattern, **case.options) == pytest.approx(case.truth()["g0"])


def test_networkx_graphs_are_named_by_position():
    (graph,) = probmatch.read([networkx.Graph([(1, 2)])])
    assert graph.to_dict() == {
        "id": "0",
        "vertices": [{"id": "1", "label": "1"}, {"id": "2", "label": "2"}],
        "edges": [{"source": "1", "target": "2"}],
    }
