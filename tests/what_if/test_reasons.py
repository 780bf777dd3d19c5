"""`why` against the definitions, and examples in their own graphs."""

import os
from collections import Counter

import pytest

import cases
import naive
import naive_what_if as what_if
import probmatch
from probmatch import ProbmatchWarning

SEEDS = int(os.environ.get("WHAT_IF_SEEDS", 90))
TRIANGLE = "(a:A)--(b:B)--(c:C)--(a)"


def most_edges_kept(graph, case):
    """By any placement that some world has, whatever delta."""
    weights = naive.world_weights(graph)
    loosest = case._replace(delta=len(case.pattern["edges"]) - 1)
    return max((kept for _, kept, holds in what_if.placements(graph, loosest) if weights[holds].sum() > 0), default=0)


def has_too_few_vertices(case, absent, missing_vertices):
    for pattern in what_if.remainders(case.pattern, missing_vertices):
        lost = sum(not absent.isdisjoint(naive.ends_of(edge)) for edge in pattern["edges"])
        if lost <= min(case.delta, len(pattern["edges"]) - 1):
            return False
    return True


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_reasons_agree_with_the_definitions():
    met = Counter()
    for seed in range(SEEDS):
        case = what_if.random_case(seed)
        missing = int(seed % 4 == 0)
        graph_of = {graph["id"]: graph for graph in case.graphs}
        result = probmatch.search(case.graphs, case.text, 0.9, why=True, missing_vertices=missing, **case.options)
        assert len(result.records) == len(case.graphs) and all(match.reason is None for match in result), seed
        for match in result.others:
            graph, reason = graph_of[match.graph], match.reason
            variables = case.pattern["vertices"]
            absent = {one["id"] for one in variables if not any(naive.suits(one, at) for at in graph["vertices"])}
            assert set(reason.variables) == absent and all(variable in reason.text for variable in absent), seed
            met[reason.kind] += 1
            if has_too_few_vertices(case, absent, missing):
                assert reason.kind == "no vertex", seed
            elif what_if.probability(graph, case, missing) > 0:
                assert reason.kind == "improbable" and reason.fullest.edges, seed
            else:
                kept = len(reason.fullest.edges) if reason.fullest else 0
                assert reason.kind == "lacks edges" and kept == most_edges_kept(graph, case), seed
    assert len(met) == 3 and min(met.values()) >= SEEDS // 9, met


def test_the_sentences_name_what_is_lacking():
    graphs = [
        cases.simple_graph("AB", [(0, 1, 0.9)], "no c"),
        cases.simple_graph("ABCX", [(0, 1, 0.9), (2, 3, 0.9)], "unlinked"),
        cases.simple_graph("ABCX", [(0, 3, 0.9)], "apart"),
        cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.2), (0, 2, 0.8)], "weak"),
    ]
    text_of = {match.graph: match.reason.text for match in probmatch.search(graphs, TRIANGLE, why=True).others}
    assert text_of["no c"] == "The graph has no vertex for c (C)."
    assert "lacks 2 of the pattern's 3 edges" in text_of["unlinked"] and "No vertex for c" in text_of["unlinked"]
    assert "has none of the pattern's edges" in text_of["apart"]
    assert "under 0.5" in text_of["weak"] and "(b)--(c) is present (0.2)" in text_of["weak"]


def test_what_the_work_allowed_did_not_tell_is_unknown():
    graph, cycle = cases.hard_pair()
    (undecided,) = probmatch.search(graph, cycle, why=True, budget=100_000).undecided
    assert undecided.reason.kind == "unknown"


def test_a_forbidden_edge_is_scored():
    graph = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.25)])
    open_path = "(a:A)--(b:B)--(c:C) WHERE NOT (a)--(c)"
    (forbidden,) = probmatch.search(graph, open_path, witness=True)[0].witness.fullest.forbidden
    assert (str(forbidden), forbidden.probability) == ("(a)--(c)", 0.25)
    assert "(a)--(c) is absent (0.75)" in probmatch.search(graph, open_path, 0.9, why=True).others[0].reason.text


@pytest.fixture
def with_a_paralogue():
    """v3 is of the family of v2, and joined more surely."""
    own = cases.simple_graph("ABCC", [(0, 1, 0.9), (1, 2, 0.6), (1, 3, 0.95)], "own")
    return [own | {"properties": {"name": "E. coli"}}, own | {"id": "other"}]


@pytest.mark.parametrize("missing_vertices", [0, 1])
def test_in_its_own_graph_an_example_is_placed_on_its_members(with_a_paralogue, missing_vertices):
    options = {"like": "v0,v1,v2", "like_in": "own", "missing_vertices": missing_vertices}
    result = probmatch.search(with_a_paralogue, witness=True, **options)
    witness_in = {match.graph: match.witness for match in result}
    assert witness_in["own"].fullest.vertices == result.example.vertices == {"v0": "v0", "v1": "v1", "v2": "v2"}
    assert witness_in["other"].fullest.vertices["v2"] == "v3"
    assert not witness_in["own"].most_probable and witness_in["other"].most_probable
    assert result.example.graph_name == "E. coli"


def test_an_example_that_fails_in_its_own_graph_says_so(with_a_paralogue):
    with pytest.warns(ProbmatchWarning, match="does not reach the threshold of 0.95 in its own graph 'own'"):
        result = probmatch.search(with_a_paralogue, like="v0,v1,v2", like_in="own", threshold=0.95, why=True)
    assert {match.graph: match.reason.fullest.vertices["v2"] for match in result.others} == {"own": "v2", "other": "v3"}
    assert len(result.warnings) == 1 and "in its own graph" in result.warnings[0]
