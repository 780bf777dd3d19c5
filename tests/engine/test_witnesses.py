"""Witnesses against a list of every placement."""

import random
from typing import NamedTuple

import pytest

import cases
import naive
import probmatch


class Placement(NamedTuple):
    kept_edges: list
    vertices: dict
    probability: float


def described(edge):
    return edge["source"], edge["target"], sorted(naive.labels_of(edge))


def every_placement(case, graph):
    probability_of = {}  # by the edges that must be present and absent, which many placements share
    for kept, vertices, used in naive.embeddings(graph, case.pattern, case.delta, case.connected):
        banned = naive.banned_edges(graph, case.pattern, vertices, case.induced)
        if (used, banned) not in probability_of:
            probability_of[used, banned] = naive.all_present(graph, used, banned)
        kept_edges = sorted(described(case.pattern["edges"][number]) for number in kept)
        yield Placement(kept_edges, vertices, probability_of[used, banned])


def assert_most_probable(witness, case, placements):
    assert witness.most_probable
    assert witness.probability == pytest.approx(max(placement.probability for placement in placements))
    assert len(witness.kept) + len(witness.left_out) == len(case.pattern["edges"])
    as_placement = Placement(
        kept_edges=sorted(described(vars(edge)) for edge in witness.kept),
        vertices={variable: vertex for variable, vertex in witness.vertices.items() if vertex is not None},
        probability=pytest.approx(witness.probability),
    )
    assert as_placement in placements


def assert_fullest(fullest, case, graph, placements):
    most_kept = max(len(placement.kept_edges) for placement in placements if placement.probability > 0)
    assert fullest.proved
    assert len(fullest.edges) + len(fullest.lacks) == len(case.pattern["edges"])
    assert len(fullest.edges) >= most_kept
    # It also shows edges that the graph has between its vertices, though these options let no match keep them.
    may_show_more = case.induced or case.connected or case.pattern.get("forbidden") or graph.get("tables")
    if not may_show_more:
        assert len(fullest.edges) == most_kept

    scored_edges = [
        ({edge["source"], edge["target"]}, round(naive.all_present(graph, 1 << number), 9))
        for number, edge in enumerate(graph["edges"])
    ]
    for edge in fullest.edges:
        ends = {fullest.vertices[edge.source], fullest.vertices[edge.target]}
        assert (ends, round(edge.probability, 9)) in scored_edges


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize("extended", [False, True], ids=["labels", "sets and bans"])
def test_a_witness_is_a_most_probable_placement(extended):
    checked = 0
    for seed in range(200):
        case = cases.random_case(seed, graphs=4, extended=extended)
        graph_by_id = {graph["id"]: graph for graph in case.graphs}
        for match in probmatch.search(case.graphs, case.text, 1e-9, exact=True, witness=True, **case.options):
            graph = graph_by_id[match.graph]
            placements = list(every_placement(case, graph))
            assert_most_probable(match.witness, case, placements)
            assert_fullest(match.witness.fullest, case, graph, placements)
            checked += 1
    assert checked > 200


def test_a_witness_says_when_the_budget_ended_first():
    rng = random.Random(0)
    graph = cases.simple_graph("A" * 30, [(a, b, rng.uniform(0.8, 0.9)) for a in range(30) for b in range(a)])
    (match,) = probmatch.search([graph], "--".join(["()"] * 10), witness=True, budget=10**6).matches
    assert not match.witness.most_probable
    assert 0.8**9 < match.witness.probability < 0.9**9
