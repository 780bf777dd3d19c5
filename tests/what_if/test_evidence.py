"""Answers given evidence, against an enumeration of the worlds that agree with it."""

import os
import random
from collections import Counter

import pytest

import cases
import naive
import naive_paths
import naive_rows
import naive_what_if as what_if
import probmatch
from probmatch import OptionError, ProbmatchWarning

SEEDS = int(os.environ.get("WHAT_IF_SEEDS", 90))
SURELY = {"confidence": 1 - 1e-7}
CHAIN = [("a", "b", 0.5), ("b", "c", 0.4), ("c", "d", 1.0)]
PATH = "(:a)-[*]-(:d)"


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_every_question_agrees_with_enumeration():
    met = Counter()
    for seed in range(SEEDS):
        case = what_if.random_case(seed)
        given = what_if.random_evidence(random.Random(seed), case.graphs)
        options = {"given": given, **case.options}
        graphs_given = [what_if.graph_given(graph, given) for graph in case.graphs]
        if None in graphs_given:
            with pytest.raises(OptionError, match="the evidence has probability 0 in graph"):
                probmatch.search(case.graphs, "()--()", given=given)
            met["impossible"] += 1
            continue

        case_given = case._replace(graphs=graphs_given)
        truth = case_given.truth()
        exact = probmatch.search(case.graphs, case.text, 1e-9, exact=True, all=True, **options)
        assert {match.graph: match.probability for match in exact.records} == pytest.approx(truth, abs=1e-12), seed
        cases.assert_right(
            probmatch.search(case.graphs, case.text, 0.3, method="sampling", **SURELY, **options), truth, 0.3
        )

        by = naive_rows.variables_of(case)[:1]
        true_rows = (naive_paths if seed % 3 == 2 else naive_rows).TrueRows(case_given, by)
        rows = probmatch.locate(case.graphs, case.text, 0, by=by, exact=True, **options)
        assert {true_rows.name_of(row): row.probability for row in rows} == pytest.approx(true_rows.probabilities()), (
            seed
        )

        counts = probmatch.count(case.graphs, "(a)--(b)", given=given, fold=False)
        assert [count.expected for count in counts] == pytest.approx(list(map(joined_pairs, graphs_given))), seed

        met["moved"] += truth != pytest.approx(case.truth())
        met["added"] += any(
            len(new["edges"]) > len(old["edges"]) for new, old in zip(graphs_given, case.graphs, strict=True)
        )
    assert min(met["impossible"], met["moved"], met["added"]) >= SEEDS // 10, met


def joined_pairs(graph):
    """The expected number of ordered pairs of vertices that have an edge between them."""
    edge = {"source": "a", "target": "b", "either": True}
    pairs = cases.Case([graph], {"vertices": [{"id": "a"}, {"id": "b"}], "edges": [edge]}, delta=0, connected=False)
    return 2 * sum(naive_rows.TrueRows(pairs, ["a", "b"]).probabilities().values())


def test_under_a_table_evidence_moves_the_edges_beside_it():
    graph = cases.simple_graph("ABC", [(0, 1, None), (1, 2, None)], tables=[((0, 1), [0.4, 0.1, 0.1, 0.4])])
    assert naive.all_present(graph, 0b10) == pytest.approx(0.5)
    assert probmatch.probability(graph, "(:B)--(:C)", given={("v0", "v1"): True}).probability == pytest.approx(0.8)
    assert probmatch.probability(graph, "(:B)--(:C)", given_not=[("v1", "v0")]).probability == pytest.approx(0.2)


def test_conditions_see_the_scores_and_properties_as_they_were_given():
    graph = cases.simple_graph("AAAA", [(0, 1, 0.2), (1, 2, 0.3), (2, 3, 0.9)])
    for edge, amount in zip(graph["edges"], (10, 20, 30), strict=True):
        edge["properties"] = {"amount": amount}
    given = {("v0", "v1"): False, ("v1", "v2"): True, ("v0", "v3"): True}
    text = "MATCH (a)-[r]-(b) WHERE r.probability > 0.1 RETURN a, b, r.amount, r.probability"
    rows = probmatch.locate(graph, text, 0, given=given)
    found = {(*row.vertices.values(), *row.values.values()): row.probability for row in rows}
    assert found == {("v1", "v2", 20, 0.3): 1, ("v0", "v3", None, 1): 1, ("v2", "v3", 30, 0.9): 0.9}
    rising = "(a)-[r]-(b)-[s]-(c) WHERE r.amount < s.amount"
    assert probmatch.probability(graph, rising, given=given).probability == pytest.approx(0.9)


def test_an_edge_is_named_by_ids_or_names_and_in_text_as_in_a_pattern():
    graph = cases.simple_graph("AB", [(0, 1, 0.5)]) | {"directed": True}
    graph["vertices"][0]["properties"] = {"name": "left--hand"}
    graph["edges"][0]["label"] = "binds"
    for edge in (("left--hand", "v1"), ("v0", "v1", "binds"), "`left--hand`-->v1", "v1 <-[:binds]- v0", "v0--v1"):
        result = probmatch.search(graph, "(:A)-->(:B)", given={edge: True})
        assert result[0].probability == 1, edge
    assert result.given == ["v0--v1 is present"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({("a", "zz"): True}, "the evidence names 'zz', but no graph"),
        ({("c", "d"): False}, "probability 0 in graph '0': no world agrees with 'c--d is absent'"),
        ({("a", "b"): True, ("b", "a"): False}, "'a--b is present' and 'b--a is absent'"),
        ({("a", "d"): True, ("d", "a"): False}, "'a--d is present' and 'd--a is absent'"),
        ({("a", "b"): 0.7}, "says True or False"),
        ({("a", "b"): "false"}, "says True or False"),
        ({"a-b": True}, "write an edge of the evidence as A--B"),
        ({"a--b--c": True}, "goes in backticks"),
        ({"a--": True}, "needs a vertex at each end"),
        ({("a",): True}, "by two vertices"),
        ([("a", "b")], "given must be a dict"),
    ],
)
def test_evidence_that_cannot_be_used_is_refused(given, message):
    with pytest.raises(OptionError, match=message):
        probmatch.search(CHAIN, PATH, given=given)


def test_an_ambiguous_edge_or_name_is_refused():
    graph = cases.simple_graph("ABB", [(0, 1, 0.5), (0, 1, 0.5), (0, 2, 0.5), (0, 2, 0.5)])
    graph["edges"][0]["label"] = "binds"
    for vertex in graph["vertices"][1:]:
        vertex["properties"] = {"name": "twin"}
    for edge, message in [
        (("v0", "v1"), r"give the label too, as in v0-\[:binds\]-v1"),
        (("v0", "v2"), "any of 2 parallel edges"),
        (("v0", "twin"), "2 vertices have the name 'twin'"),
    ]:
        with pytest.raises(OptionError, match=message):
            probmatch.search(graph, "(:A)--(:B)", given={edge: True})
    given_not = [("v0", "v2"), ("v0", "v1", None)]
    assert probmatch.probability(graph, "(:A)--(:B)", given_not=given_not).probability == 0.5


def test_evidence_that_probably_misses_its_edge_is_warned_of():
    with pytest.warns(
        ProbmatchWarning, match="has no edge 'b--a', so it is added; but it has one that points the other"
    ):
        probmatch.search(CHAIN, PATH, given={("b", "a"): True}, directed=True)
    with pytest.warns(ProbmatchWarning, match="so that evidence changes nothing; but it has one with the label"):
        probmatch.search(CHAIN, PATH, given={("a", "b", "binds"): False})
    with pytest.warns(ProbmatchWarning, match="no graph has both vertices of 'a--x'"):
        probmatch.search([CHAIN, [("x", "y", 0.5)]], PATH, given={("a", "x"): True})
