"""Edges with the same ends and label: kept, merged, and never lost in silence."""

import networkx
import numpy as np
import pytest
import scipy.sparse

from probmatch import probability, read
from probmatch.errors import InputError, ProbmatchWarning

pytestmark = pytest.mark.filterwarnings("error")

TWICE = "from,to,score,amount,bank\na,b,0.5,10,x\na,b,0.25,20,x\nb,c,0.75,30,y\n"


def only(source, **options):
    (graph,) = read(source, **options)
    return graph


def document(*edges, **more):
    """Every edge joins a and b."""
    edges = [{"source": "a", "target": "b", **edge} for edge in edges]
    return {"id": "g", "vertices": [{"id": "a"}, {"id": "b"}], "edges": edges, **more}


def test_every_row_is_an_edge_with_keep(write):
    path = write(TWICE)
    with pytest.raises(InputError, match="--duplicates keep for parallel edges"):
        only(path)
    graph = only(path, duplicates="keep", edge_properties="amount")
    assert (graph.probabilities, graph.edge_properties) == ([0.5, 0.25, 0.75], {"amount": [10, 20, 30]})
    assert only(path, duplicates="keep", edge_properties="amount", min_score=0.5).edge_properties == {
        "amount": [10, 30]
    }
    assert probability(graph, "(:a)--(:b)").probability == pytest.approx(0.625)
    assert probability(graph, "(x:a)--(y:b), (x)--(y)").probability == pytest.approx(0.125)


def test_merged_edges_keep_the_properties_on_which_they_agree(write):
    path = write(TWICE)
    kept = only(path, duplicates="keep", edge_properties="amount,bank")
    for source in (path, kept, kept.to_dict(), kept.to_networkx()):
        with pytest.warns(ProbmatchWarning, match="differ in 'amount' were merged.*duplicates.'?keep"):
            graph = only(source, duplicates="any", edge_properties="amount,bank", min_score=0.6)
        assert graph.probabilities == [0.625, 0.75]
        assert graph.edge_properties == {"amount": [None, 30], "bank": ["x", "y"]}


@pytest.mark.parametrize(
    "content", ["a b 0.5\nb a 0.5\nb c 0.25\nc b 0.25\n", "t # 0\nv 0 A\nv 1 B\nv 2 B\ne 0 1\ne 1 0\ne 1 2\ne 2 1\n"]
)
def test_pairs_that_are_listed_both_ways_draw_a_warning(edges, content):
    with pytest.warns(ProbmatchWarning, match="both ways, and --duplicates keep counts each way"):
        assert len(edges(content, duplicates="keep")) == 4
    assert len(edges(content, duplicates="keep", directed=True)) == 4


@pytest.mark.parametrize("keys", [(0, 1), ("first", "second")])
def test_a_multigraph_is_merged_with_a_warning_that_names_keep(tmp_path, keys):
    network = networkx.MultiGraph([("a", "b", key, {"label": "pays", "probability": 0.5}) for key in keys])
    networkx.write_graphml(network, tmp_path / "saved.graphml")
    networkx.write_gml(network, tmp_path / "saved.gml")
    for source in (network, *sorted(tmp_path.iterdir())):
        with pytest.warns(ProbmatchWarning, match="merged into one.*duplicates.'?keep"):
            assert only(source).probabilities == [0.5]
        kept = only(source, duplicates="keep")
        assert (kept.probabilities, kept.edge_properties) == ([0.5, 0.5], {})


def test_json_keeps_parallel_edges_and_warns_if_nothing_tells_them_apart():
    with pytest.warns(ProbmatchWarning, match="'a'--'b' of graph 'g' repeats an earlier edge, and both were kept"):
        graph = only(document({}, {}))
    assert only(document({}, {}), duplicates="keep") == only(document({}, {}, multigraph=True)) == graph
    assert len(only({"multigraph": True, "edges": document({}, {})["edges"]}).sources) == 2
    assert len(only(document({"id": "x"}, {})).sources) == 2
    assert len(only(document({"properties": {"n": 1}}, {"properties": {"n": 2}})).sources) == 2


def test_only_edges_that_share_a_label_make_a_multigraph():
    graph = only(document({"probability": 0.5}, {}, multigraph=True))
    assert graph.to_dict()["multigraph"] is graph.to_networkx().graph["multigraph"] is True
    assert only(graph.to_dict()) == only(graph.to_networkx()) == graph
    assert len(only(graph.to_networkx(), score_column="none").sources) == 2
    labelled = only(document({"label": "x"}, {"label": "y"}, multigraph=True))
    assert "multigraph" not in {**labelled.to_dict(), **labelled.to_networkx().graph}


@pytest.mark.parametrize(("duplicates", "merged"), [("max", 1), ("min", 0.5), ("mean", 0.75), ("any", 1)])
def test_json_is_merged_when_asked(duplicates, merged):
    edges = [{}, {"probability": 0.5}, {"label": "sure"}, {"label": "sure"}, {"id": "e", "label": "tabled"}]
    graph = only(document(*edges, tables=[{"edges": ["e"], "probabilities": [0.5, 0.5]}]), duplicates=duplicates)
    assert graph.probabilities == [merged, None, None]
    assert graph.tables[0].edges == (2,)


def test_an_edge_in_a_table_is_not_merged():
    tabled = document({"id": "e"}, {}, tables=[{"edges": ["e"], "probabilities": [0.5, 0.5]}])
    with pytest.raises(InputError, match="graph 'g': edge 'e' is in a table"):
        only(tabled, duplicates="max")


def test_repeated_entries_of_a_matrix_are_kept(write):
    both_triangles = scipy.sparse.coo_array(([0.5, 0.25, 0.25, 0.5], ([0, 0, 1, 1], [1, 1, 0, 0])), shape=(2, 2))
    market = write("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 0.5\n2 1 0.25\n")
    for source in (both_triangles, market):
        assert only(source, duplicates="keep").probabilities == [0.5, 0.25]
        assert len(only(source, duplicates="keep", directed=True).sources) == 4
    with pytest.warns(ProbmatchWarning, match="not symmetric"):
        lopsided = only(np.array([[0, 0.5, 1], [0.25, 0, 0], [0, 0, 0]]), duplicates="keep")
    assert lopsided.probabilities == [0.5, 1, 0.25]


def test_a_correlation_model_ties_parallel_edges_too():
    twins = document({"probability": 0.5}, {"probability": 0.25}, multigraph=True)
    assert probability(twins, "(x)--(y), (x)--(y)", correlation="mixture:1").probability == pytest.approx(0.25)
