"""Witnesses against a list of every placement."""

import random
from typing import NamedTuple

import pytest

import cases
import naive
import probmatch
from naive_rows import random_case
from probmatch.engine.running import placing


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


def shown_by(fullest):
    """Its edges and its vertices, as in a `Placement`."""
    edges = sorted(described(vars(edge)) for edge in fullest.edges)
    return edges, {variable: vertex for variable, vertex in fullest.vertices.items() if vertex is not None}


def assert_fullest(fullest, case, graph, placements):
    possible = [placement for placement in placements if placement.probability > 0]
    most_kept = max(len(placement.kept_edges) for placement in possible)
    best_chance = max(placement.probability for placement in possible if len(placement.kept_edges) == most_kept)
    assert fullest.proved
    assert (len(fullest.edges), len(fullest.lacks)) == (most_kept, len(case.pattern["edges"]) - most_kept)
    assert Placement(*shown_by(fullest), pytest.approx(best_chance, abs=0)) in possible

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


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize("has_steps", [True, False], ids=["proved", "the first found"])
def test_some_world_has_the_fullest_placement_where_tables_rule_much_out(has_steps, monkeypatch):
    if not has_steps:
        monkeypatch.setattr(placing, "_BUDGET_PARTS", 10**18)
    checked = lacking_what_is_there = 0
    for seed in range(75):
        case = random_case(seed)
        rng = random.Random(seed)
        for graph in case.graphs:
            graph["tables"] = cases.random_tables(rng, graph, overlapping=False, zeros=0.5)
            graph["tables"] = [table for table in graph["tables"] if any(table["probabilities"])]
            witness = probmatch.probability(graph, case.text, exact=True, witness=True, **case.options).witness
            if witness is None:
                continue
            possible = [placement for placement in every_placement(case, graph) if placement.probability > 0]
            assert shown_by(witness.fullest) in [(placement.kept_edges, placement.vertices) for placement in possible]
            checked += 1
            joined = [set(naive.ends_of(edge)) for edge in graph["edges"]]
            placed = witness.fullest.vertices
            lacking_what_is_there += any(
                {placed[edge.source], placed[edge.target]} in joined for edge in witness.fullest.lacks
            )
    assert checked > 50 and lacking_what_is_there > 5


def test_a_triangle_of_which_no_world_has_all_three_edges():
    two_at_a_time = [0, 0, 0, 0.5, 0, 0.3, 0.2, 0]
    graph = cases.simple_graph("ABC", [(0, 1, None), (1, 2, None), (0, 2, None)], tables=[((0, 1, 2), two_at_a_time)])
    witness = probmatch.probability(graph, "(a:A)--(b:B)--(c:C)--(a)", delta=1, witness=True).witness
    assert list(map(str, witness.fullest.lacks)) == ["(a)--(b)"] and witness.fullest.proved


def test_a_witness_says_when_the_budget_ended_first():
    rng = random.Random(0)
    graph = cases.simple_graph("A" * 30, [(a, b, rng.uniform(0.8, 0.9)) for a in range(30) for b in range(a)])
    (match,) = probmatch.search([graph], "--".join(["()"] * 10), witness=True, budget=10**6).matches
    assert not match.witness.most_probable
    assert 0.8**9 < match.witness.probability < 0.9**9
