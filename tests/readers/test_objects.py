"""Python objects follow the rules and take the options of files."""

import itertools

import networkx
import numpy as np
import pandas
import pytest
import scipy.sparse

import probmatch

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [("0", "1", 0.8), ("1", "2", 0.3)]
FRAME = pandas.DataFrame({"from": [0, 1], "to": [1, 2], "score": [0.8, 0.3]})
MATRIX = np.array([[0, 0.8, 0], [0.8, 0, 0.3], [0, 0.3, 0]])


def network(name, scale=1, kind=networkx.Graph, **more):
    """A NetworkX graph with the scores in the attribute `name`."""
    return kind([(source, target, {name: score * scale, **more}) for source, target, score in EDGES])


def edges(value, **options):
    (graph,) = probmatch.read(value, **options)
    return [(edge["source"], edge["target"], edge.get("probability")) for edge in graph.to_dict()["edges"]]


@pytest.mark.parametrize(
    ("value", "options"),
    [
        *((network(name), {}) for name in ("probability", "Probability", "weight", "conf", "belief", "combined_score")),
        (network("probability", color="red", route=[1, 2], weight=5), {}),
        (network("sim"), {"score_column": "sim"}),
        (network("score", 1000), {"scale": 1000}),
        (
            {
                "nodes": [{"id": number} for number in range(3)],
                "links": FRAME.set_axis(["source", "target", "weight"], axis=1).to_dict("records"),
            },
            {},
        ),
        (FRAME, {}),
        (FRAME.astype({"from": float, "to": "Int64", "score": np.float32}), {}),
        (FRAME.set_index(["from", "to"]), {}),
        (FRAME.set_index(["from", "to"])["score"], {}),
        (FRAME.set_axis([7, 9]), {}),
        (FRAME.set_axis(range(3), axis=1), {}),
        (FRAME.to_dict("records"), {}),
        (FRAME.to_numpy(), {"source_column": 1, "target_column": 2}),
        (EDGES, {}),
        (MATRIX, {}),
        (MATRIX.astype(np.float32), {}),
        (MATRIX * 10, {"scale": 10}),
        (scipy.sparse.csr_array(MATRIX), {}),
        (scipy.sparse.coo_matrix(np.triu(MATRIX)), {}),
        (pandas.DataFrame(MATRIX), {}),
    ],
)
def test_each_gives_the_same_edges(value, options):
    assert edges(value, **options) == EDGES
    assert edges(value, min_score=0.5, **options) == EDGES[:1]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (network("weight", 10), "above 1.*scale="),
        (network("sim"), "score_column='sim'"),
        (network("p"), "score_column='none'"),
        (networkx.Graph([(0, 1, {"probability": None})]), "None.*empty_score="),
        (networkx.Graph([(0, 1, {"probability": None, "color": "red"})]), "None.*empty_score="),
        ({"vertices": [{"id": 0}], "edges": [{"source": 0, "target": 0, "probability": None}]}, "None"),
    ],
)
def test_certainty_is_never_assumed_in_silence(value, message):
    with pytest.warns(probmatch.ProbmatchWarning, match=message):
        assert {score or 1 for *_, score in edges(value)} == {1}


def test_an_empty_score():
    graph = networkx.Graph([(0, 1, {"probability": None}), (1, 2, {"probability": np.nan}), (2, 3, {})])
    assert edges(graph, empty_score=0.5) == [("0", "1", 0.5), ("1", "2", 0.5), ("2", "3", None)]
    with pytest.raises(probmatch.InputError, match=r"graph '0': row 2: the score is empty.*empty_score='skip'"):
        edges(FRAME.assign(score=[0.5, None]))


def test_keys_label_parallel_edges():
    graph = networkx.MultiGraph([(0, 1, "binds", {"probability": 0.5}), (0, 1, "blocks", {"probability": 0.2})])
    assert next(probmatch.read(graph)).edge_labels == ["binds", "blocks"]
    numbered = networkx.MultiGraph([(0, 1, {"probability": 0.5}), (0, 1, {"probability": 0.2})])
    assert edges(numbered, duplicates="max") == [("0", "1", 0.5)]
    assert next(probmatch.read(numbered, edge_label_column="key")).edge_labels == ["0", "1"]


def test_ids():
    def ids(value):
        return [graph.id for graph in probmatch.read(value)]

    named = networkx.path_graph(3)
    named.name = "club"
    assert ids([named, named.subgraph([0, 1]), MATRIX]) == ["club", "club-2", "2"]
    assert ids({"x": FRAME, "y": named}) == ["x", "y"]
    assert ids(np.stack([MATRIX] * 2)) == ["0", "1"]
    assert ids(FRAME.assign(graph=["x", "y"])) == ["x", "y"]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.zeros((2, 3)), "square.*source_column=1"),
        (np.array([["a", "b"], ["c", "d"]]), "real numbers"),
        (np.array([[0, 0.5], [0.1, 0]]), "not symmetric.*directed=True"),
        ([[0, 0.5], [0.5, 0]], "matrix or edges"),
        ([("a", "b"), 5], "row 2"),
        (FRAME[:0], "no edge"),
        (5, "not a graph"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(probmatch.InputError, match=message):
        edges(value)


def test_a_search_takes_them_with_their_options():
    result = probmatch.search(FRAME.assign(score=[80, 30]), "(:A)--()", scale=100, labels={0: "A"})
    assert [match.probability for match in result] == [0.8]
    assert probmatch.probability(MATRIX, "()--()--()").probability == pytest.approx(0.24)


def test_what_read_returned_can_be_searched_again(write):
    graphs = probmatch.read(write("graph,from,to\nx,a,b\ny,a,b\nz,a,b\n"))

    def found():
        return [match.graph for match in probmatch.search(graphs, "()--()")]

    assert found() == found() == list("xyz")
    assert next(graphs).id == "x"
    assert found() == found() == list("yz")
    assert len(list(itertools.islice(graphs, 5))) == 2
    assert len(list(itertools.islice(graphs, 5))) == 0
    assert found() == list("xyz")


def test_an_iterator_that_is_used_up():
    graphs = probmatch.read(iter([FRAME]))
    assert len(probmatch.search(graphs, "()--()")) == 1
    with pytest.raises(probmatch.InputError, match="used up"):
        probmatch.search(graphs, "()--()")
    with pytest.warns(probmatch.ProbmatchWarning, match="iterator"):
        probmatch.search(iter([]), "()--()")
