"""The two searches, each forced in turn, and their race."""

import contextlib
import functools
import itertools
import os
import random

import numpy as np
import pytest

import cases
import naive
import planted
import probmatch
from probmatch.engine.sources.source import allowed_in
from probmatch.matching import verifier
from probmatch.matching.analysis.meaning import Semantics, analyse
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.race import BATCH, EITHER, SINGLE
from probmatch.matching.probabilities.outcome import MATCH
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.native.pool import Pool

SEEDS = int(os.environ.get("PLANTED_SEEDS", 100))

each_search = pytest.mark.parametrize("search", [BATCH, SINGLE, EITHER], ids=["batch", "single", "either"])
each_language = pytest.mark.parametrize("extended", [False, True], ids=["labels", "sets and bans"])
pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def sampled(documents, pattern, options, search, precision=0.03):
    """The outcome for each graph, by sampling with this search alone."""
    graphs = [as_graph(document) for document in documents]
    pattern = as_pattern(pattern).oriented(graphs[0].directed)
    opened = open_fresh([pack(graph) for graph in graphs])
    with_sets = [
        packed.allowing(allowed_in(graph.vertices, pattern.distinct_tests))
        for packed, graph in zip(opened, graphs, strict=True)
    ]
    query = lay_out_query(analyse(pattern, Semantics(**options)))
    goal = verifier.Goal(
        threshold=0.0,
        tolerance=0.01,
        precision=precision,
        confidence=1 - 1e-6,
        shares=1,
        method="sampling",
        budget=10**9,
        seed=0,
        search=search,
    )
    return verifier.verify(with_sets, query, goal, Pool(1)).outcomes


def assert_encloses(outcome, truth, seed):
    assert outcome["status"] == MATCH or outcome["upper"] < 0.03, seed
    assert outcome["lower"] - 1e-12 <= truth <= outcome["upper"] + 1e-12, seed


@each_search
@each_language
def test_small_cases_of_every_kind(search, extended):
    for seed in range(2 * SEEDS):
        case, truths = cases.solved_case(seed, graphs=4, extended=extended)
        outcomes = sampled(case.graphs, case.text, case.options, search)
        for outcome, truth in zip(outcomes, truths.values(), strict=True):
            assert_encloses(outcome, truth, seed)


@functools.cache
def solved_cases(extended):
    """The seed, the case and its matching worlds, for each planted case that the other matcher can solve."""
    solved = []
    for seed in range(SEEDS // 2 if extended else SEEDS):
        with contextlib.suppress(planted.TooHard):
            case = planted.random_case(seed, extended)
            solved.append((seed, case, planted.matching_worlds(case, 30_000)))
    return solved


def probability_of(graph, matching):
    return naive.world_weights(planted.uncertain_part(graph))[matching].sum()


def critical_worlds(matching):
    """Each world, once for each edge that would change its answer."""
    worlds = np.arange(len(matching))[:, np.newaxis]
    edge_bits = 1 << np.arange(len(matching).bit_length() - 1)
    critical, _edges = np.nonzero(matching[worlds] != matching[worlds ^ edge_bits])
    return critical.tolist()


@each_search
@each_language
def test_large_patterns_agree_with_another_matcher(search, extended):
    """Single worlds must be decided exactly. Those one edge from the other answer are the likeliest to go wrong."""
    uncertain = 0
    for seed, case, matching in solved_cases(extended):
        (graph,) = case.graphs
        truth = probability_of(graph, matching)
        (outcome,) = sampled([graph], case.text, case.options, search, precision=0.06 if extended else 0.03)
        assert_encloses(outcome, truth, seed)

        critical = critical_worlds(matching)
        worlds = [0, len(matching) - 1, *random.Random(seed).sample(critical, min(len(critical), 10))]
        outcomes = sampled([planted.world_of(graph, world) for world in worlds], case.text, case.options, search)
        assert outcomes["lower"].tolist() == outcomes["upper"].tolist() == matching[worlds].tolist(), seed
        if 0.05 < truth < 0.95:
            uncertain += 1
    assert uncertain > SEEDS // (12 if extended else 4)
    assert max(len(case.pattern["edges"]) for _, case, _ in solved_cases(extended)) >= 28


@each_language
def test_exact_and_witnesses_on_large_patterns(extended):
    for seed, case, matching in solved_cases(extended):
        truth = probability_of(case.graphs[0], matching)
        found = probmatch.probability(case.graphs[0], case.text, exact=True, witness=truth > 0, **case.options)
        assert found.probability == pytest.approx(truth, abs=1e-12), seed
        assert truth == 0 or 0 < found.witness.probability <= truth + 1e-12, seed


def graph_of(pairs, chance=None):
    pairs = list(pairs)
    vertices = max(map(max, pairs)) + 1
    return cases.simple_graph("A" * vertices, [(a, b, chance) for a, b in pairs])


def star(leaves):
    return [(0, leaf) for leaf in range(1, leaves + 1)]


def clique(size):
    return list(itertools.combinations(range(size), 2))


def two_levels(branches, leaves):
    """A star in which each of the branches has so many leaves."""
    to_leaves = [(1 + leaf % branches, 1 + branches + leaf) for leaf in range(branches * leaves)]
    return star(branches) + to_leaves


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"witness": True}], ids=["plain", "exact", "witness"])
@pytest.mark.parametrize(
    ("graph", "pattern", "truth"),
    [
        (star(200), star(22), 1),
        (star(26), star(26), 1),
        (star(25), star(26), 0),
        (clique(40), clique(25), 1),
        (clique(25), clique(25), 1),
        (clique(25)[1:], clique(25), 0),
        (two_levels(12, 5), two_levels(12, 5), 1),
        (two_levels(30, 8), two_levels(15, 6), 1),
        ([*two_levels(12, 5)[:-1], (1, 72)], two_levels(12, 5), 0),
    ],
    ids=lambda value: len(value) if isinstance(value, list) else value,
)
def test_like_variables_cost_no_search(graph, pattern, truth, options):
    found = probmatch.probability(graph_of(graph), graph_of(pattern), budget=2_000_000, **options)
    assert (found.lower, found.upper) == (truth, truth)
    assert (found.witness is not None) == bool(truth and "witness" in options)


def test_exact_counts_like_leaves_and_does_not_order_them():
    found = probmatch.probability(graph_of(star(26), 0.9), graph_of(star(26)), exact=True, budget=100_000)
    assert found.probability == pytest.approx(0.9**26)


def test_disjoint_edges_that_must_cover_a_grid():
    down = [(vertex, vertex + 4) for vertex in range(24)]
    across = [(vertex, vertex + 1) for vertex in range(28) if vertex % 4 < 3]
    grid = down + across

    def tilings(free):
        if not free:
            yield []
            return
        for edge, (a, b) in enumerate(grid):
            if a == min(free) and b in free:
                for rest in tilings(free - {a, b}):
                    yield [edge, *rest]

    worlds = np.random.default_rng(0).random((20_000, len(grid))) < 0.9
    worlds_by_tiling = [worlds[:, tiling].all(axis=1) for tiling in tilings(set(range(28)))]
    truth = np.any(worlds_by_tiling, axis=0).mean()
    pattern = graph_of((2 * n, 2 * n + 1) for n in range(14))
    (found,) = probmatch.search([graph_of(grid, 0.9)], pattern, budget=50_000_000).matches
    assert found.lower < truth <= found.upper and not found.rough and abs(found.probability - truth) <= 0.1


@pytest.mark.parametrize(("delta", "truth"), [(0, 0), (3, 0), (4, 1)])
def test_pieces_that_connected_cannot_keep_are_not_searched(delta, truth):
    pattern = graph_of([(n, n + 1) for n in range(8)] + [(n, n + 1) for n in range(9, 13)])
    found = probmatch.probability(graph_of(clique(30)), pattern, delta, connected=True, budget=100_000)
    assert (found.lower, found.upper) == (truth, truth)


@each_search
def test_a_world_wider_than_one_vector(search):
    """The best connected vertices lie on no triangle, and fill the first blocks."""
    band = [(vertex, (vertex + step) % 1200, 1.0) for vertex in range(1200) for step in (1, 3, 5)]
    triangle = [(1200, 1201, 0.8), (1201, 1202, 0.8), (1202, 1200, 0.8)]
    graph = cases.simple_graph("A" * 1203, [*band, *triangle, (0, 1200, 1)])
    (outcome,) = sampled([graph], "(a)--(b)--(c)--(a)--(d)", {}, search, precision=0.1)
    assert_encloses(outcome, truth=0.512, seed=0)


def dense_pair():
    rng = random.Random(1)
    graph = cases.simple_graph("A" * 70, [(a, b, rng.uniform(0, 0.7)) for a, b in clique(70)])
    return graph, graph_of(clique(7))


def test_a_clear_graph_takes_few_worlds():
    graph, _ = dense_pair()
    absent = probmatch.search([graph], graph_of(clique(10)), explain="g").explanation.graph
    assert absent["answer"] == "no match" and absent["samples"] <= 16
    (present,) = sampled([graph], graph_of(clique(5)), {}, SINGLE, precision=None)
    assert present["error"] <= 0.1 and present["probability"] == 1 and present["samples"] <= 64


def test_threads_share_one_hard_graph_and_give_the_same_answer(monkeypatch):
    settle_all = verifier.settle_all
    joined = []

    def settle_and_note_helpers(share, *rest):
        joined.append(share.helping)
        return settle_all(share, *rest)

    monkeypatch.setattr(verifier, "settle_all", settle_and_note_helpers)
    graph, pattern = dense_pair()
    answers = []
    for threads in (1, 2, 5):
        result = probmatch.search([graph], pattern, 0.05, threads=threads, precision=0.04, witness=True, explain="g")
        answers.append((result.matches, result.explanation.graph))
        assert any(joined) == (threads > 1)
    assert answers[0] == answers[1] == answers[2]
    assert 0.1 < result.matches[0].probability < 0.9


@pytest.mark.parametrize(
    ("shape", "delta"), [("(a)--(b)--(c)--(d)", 0), ("(a)--(b)--(c)--(a), (b)--(d)--(c), (d)--(e)", 1)]
)
def test_a_pinned_vertex_costs_only_its_neighbourhood(shape, delta):
    """The cost is counted in steps, which hardly depend on how long the band is."""
    steps = []
    for length in (40, 4000):
        band = graph_of([(vertex, vertex + step) for vertex in range(length) for step in (1, 2)], 0.6)
        (outcome,) = sampled([band], shape + " WHERE a.id = 'v20'", {"delta": delta}, BATCH, precision=None)
        steps.append(outcome["steps"])
    assert steps[1] < 1.5 * steps[0] < 20_000


def test_a_hub_finds_a_pinned_neighbour_among_its_many():
    chances = {leaf: 0.0 if leaf % 2 else 1e-9 for leaf in range(1, 200)}
    chances[7] = chances[150] = 0.5
    graph = cases.simple_graph("A" * 200, [(0, leaf, chance) for leaf, chance in chances.items()])
    assert probmatch.probability(graph, "(a {id: 'v150'})--(b)--(c)").probability == pytest.approx(0.25, abs=1e-6)
