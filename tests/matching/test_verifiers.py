"""Sampling, the exact solver and Karp-Luby, each forced in turn, and the choice among them."""

import functools
import itertools
import random

import pytest

import cases
import naive
import probmatch
from probmatch.model.graphs.convert import as_graph
from probmatch.model.patterns.given import as_pattern

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


@functools.cache
def parsed_case(seed, **sizes):
    """The graphs, the pattern, the options and the truths. Parsing them costs about as much as a question."""
    case, truths = cases.solved_case(seed, **sizes)
    return [as_graph(document) for document in case.graphs], as_pattern(case.text), case.options, truths


@pytest.mark.parametrize("method", ["auto", "sampling", "exact", "karp-luby"])
@pytest.mark.parametrize("extended", [False, True], ids=["labels", "sets and bans"])
def test_every_verifier_agrees_with_enumeration(method, extended):
    pattern_edges = 4 if method == "karp-luby" else 5
    uncertain = 0
    for seed in range(250):
        graphs, pattern, options, truths = parsed_case(seed, graphs=4, pattern_edges=pattern_edges, extended=extended)
        for graph, truth in zip(graphs, truths.values(), strict=True):
            found = probmatch.probability(graph, pattern, method=method, precision=0.03, confidence=1 - 1e-6, **options)
            assert found.lower - 1e-12 <= truth <= found.upper + 1e-12, (seed, graph.id)
            assert found.upper - found.lower <= (0 if method == "exact" else 0.06)
            if 0.01 < truth < 0.99 and method in ("auto", found.method):
                uncertain += 1
    assert uncertain > (150 if extended else 200)


def larger_pair(seed):
    """A graph, a pattern and a delta. The pattern is deep enough for backjumping, and its domains can run short."""
    rng = random.Random(seed)
    labels = rng.choice(["A", "AAB", "AB"])

    def connected_graph(vertices, edges):
        pairs = {(rng.randrange(vertex), vertex) for vertex in range(1, vertices)}
        rest = sorted(set(itertools.combinations(range(vertices), 2)) - pairs)
        pairs |= set(rng.sample(rest, max(edges - len(pairs), 0)))
        vertex_labels = rng.choices(labels, k=vertices)
        return cases.simple_graph(vertex_labels, [(a, b, rng.uniform(0.4, 1)) for a, b in sorted(pairs)])

    graph = connected_graph(vertices=rng.randint(6, 8), edges=rng.randint(9, 14))
    pattern = connected_graph(vertices=rng.randint(6, 8), edges=rng.randint(6, 12))
    return graph, pattern, rng.randint(1, 4)


def test_larger_patterns_agree_with_enumeration():
    uncertain = 0
    for seed in range(150):
        graph, pattern, delta = larger_pair(seed)
        truth = naive.probability_by_mappings(graph, pattern, delta)
        assert probmatch.probability(graph, pattern, delta, exact=True).probability == pytest.approx(truth, abs=1e-12)
        sampled = probmatch.probability(graph, pattern, delta, method="sampling", precision=0.02, confidence=1 - 1e-6)
        assert sampled.lower <= truth <= sampled.upper + 1e-12, seed
        if 0.02 < truth < 0.98:
            uncertain += 1
    assert uncertain > 50


@pytest.mark.parametrize("method", ["auto", "karp-luby"])
def test_a_tiny_probability_comes_out_as_such(method):
    pairs = itertools.combinations(range(5), 2)
    graph = cases.simple_graph("A" * 5, [(a, b, 5e-4) for a, b in pairs], tables=[([0, 1], [1, 5e-4, 5e-4, 1e-6])])
    triangle = cases.simple_graph("AAA", [(0, 1, None), (1, 2, None), (2, 0, None)])
    truth = naive.probability(graph, triangle)
    found = probmatch.probability(graph, triangle, method=method)
    assert 1e-9 < truth < 3e-9
    assert found.probability == pytest.approx(truth, rel=0.05)
    assert len(probmatch.search([graph], triangle, 5e-10, method=method).matches) == 1
    assert len(probmatch.search([graph], triangle, 5e-9, method=method).matches) == 0


def test_where_exact_is_out_of_reach_a_small_probability_goes_to_karp_luby():
    graph = cases.simple_graph("A" * 30, [(a, b, 1e-4) for a, b in itertools.combinations(range(30), 2)])
    (found,) = probmatch.search([graph], "(a)--(b)--(c)--(a)", 1e-9).matches
    assert found.method == "karp-luby"
    assert found.probability == pytest.approx(4060e-12, rel=0.05)


def test_exact_needs_no_list_of_relaxed_queries():
    """150 edges at delta 4 have 20,260,275 of them."""
    from scipy.stats import binom

    path = cases.simple_graph([f"L{n}" for n in range(151)], [(n, n + 1, 0.97) for n in range(150)])
    assert probmatch.probability(path, path, 4, exact=True).probability == pytest.approx(binom.cdf(4, 150, 0.03))


def test_a_graph_larger_than_the_first_workspace():
    size = 40_000
    edges = [(vertex, (vertex + 1) % size, 1e-5 if vertex % 2 else 1.0) for vertex in range(size)]
    ring = cases.simple_graph("A" * size, edges)
    found = probmatch.probability(ring, "(a)--(b)--(c)", precision=0.05)
    assert found.lower <= 1 - (1 - 1e-5) ** 20_000 <= found.upper < 0.3
