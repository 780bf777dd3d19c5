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
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.race import BATCH, EITHER, SINGLE
from probmatch.matching.probabilities.outcome import MATCH
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.native.pool import Pool

each_search = pytest.mark.parametrize("search", [BATCH, SINGLE, EITHER], ids=["batch", "single", "either"])
SEEDS = int(os.environ.get("PLANTED_SEEDS", 150))
each_language = pytest.mark.parametrize("extended", [False, True], ids=["labels", "sets and bans"])
pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


def sampled(graphs, pattern, options, search, precision=0.03, budget=10**8):
    graphs = list(map(as_graph, graphs))
    pattern = as_pattern(pattern).oriented(graphs[0].directed)
    opened = zip(open_own(list(map(pack, graphs))), graphs, strict=True)
    packed = [own.allowing(allowed_in(graph.vertices, pattern.distinct_tests)) for own, graph in opened]
    goal = verifier.Goal(0.0, 0.01, precision, 1 - 1e-6, 1, "sampling", budget, 0, search=search)
    return verifier.verify(packed, compile_query(pattern, **{"delta": 0, **options}), goal, Pool(1)).outcomes


def assert_encloses(outcome, truth, seed):
    assert outcome["status"] == MATCH or outcome["upper"] < 0.03, seed
    assert outcome["lower"] - 1e-12 <= truth <= outcome["upper"] + 1e-12, seed


@each_search
@each_language
def test_small_cases_of_every_kind(search, extended):
    for seed in range(2 * SEEDS):
        case = cases.random_case(seed, graphs=4, extended=extended)
        outcomes = sampled(case.graphs, case.text, case.options, search)
        for outcome, truth in zip(outcomes, case.truth().values(), strict=True):
            assert_encloses(outcome, truth, seed)


@functools.cache
def solved_cases(extended):
    solved = []
    for seed in range(SEEDS // (1 + extended)):
        with contextlib.suppress(planted.TooHard):
            case = planted.random_case(seed, extended)
            solved.append((seed, case, planted.matching_worlds(case, 30_000)))
    return solved


@each_search
@each_language
def test_large_patterns_agree_with_another_matcher(search, extended):
    """Single worlds must be decided exactly. Those one edge from the other answer are the likeliest to go wrong."""
    uncertain = 0
    for seed, case, matching in solved_cases(extended):
        (graph,), asked = case.graphs, (case.text, case.options, search)
        truth = naive.world_weights(planted.uncertain_part(graph))[matching].sum()
        assert_encloses(sampled([graph], *asked, 0.06 if extended else 0.03)[0], truth, seed)
        pairs = [(w, w ^ 1 << bit) for w in range(len(matching)) for bit in range(len(matching).bit_length() - 1)]
        critical = [world for world, neighbour in pairs if matching[world] != matching[neighbour]]
        worlds = [0, len(matching) - 1, *random.Random(seed).sample(critical, min(len(critical), 10))]
        outcomes = sampled([planted.world_of(graph, world) for world in worlds], *asked)
        assert outcomes["lower"].tolist() == outcomes["upper"].tolist() == matching[worlds].tolist(), seed
        uncertain += 0.05 < truth < 0.95
    assert uncertain > SEEDS // (12 if extended else 4)
    assert max(len(case.pattern["edges"]) for _, case, _ in solved_cases(extended)) >= 28


@each_language
def test_exact_and_witnesses_on_large_patterns(extended):
    for seed, case, matching in solved_cases(extended):
        truth = naive.world_weights(planted.uncertain_part(case.graphs[0]))[matching].sum()
        found = probmatch.probability(case.graphs[0], case.text, exact=True, witness=truth > 0, **case.options)
        assert found.probability == pytest.approx(truth, abs=1e-12), seed
        assert truth == 0 or 0 < found.witness.probability <= truth + 1e-12, seed


def graph_of(pairs, chance=None):
    pairs = list(pairs)
    return cases.simple_graph("A" * (max(map(max, pairs)) + 1), [(a, b, chance) for a, b in pairs])


def star(leaves):
    return [(0, leaf) for leaf in range(1, leaves + 1)]


def clique(size):
    return list(itertools.combinations(range(size), 2))


def two_levels(branches, leaves):
    return star(branches) + [(1 + n % branches, 1 + branches + n) for n in range(branches * leaves)]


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
    ids=lambda own: len(own) if isinstance(own, list) else own,
)
def test_like_variables_cost_no_search(graph, pattern, truth, options):
    found = probmatch.probability(graph_of(graph), graph_of(pattern), budget=2_000_000, **options)
    assert (found.lower, found.upper) == (truth, truth)
    assert (found.witness is not None) == bool(truth and "witness" in options)


def test_exact_counts_like_leaves_and_does_not_order_them():
    found = probmatch.probability(graph_of(star(26), 0.9), graph_of(star(26)), exact=True, budget=100_000)
    assert found.probability == pytest.approx(0.9**26)


def test_disjoint_edges_that_must_cover_a_grid():
    grid = [(v, v + 4) for v in range(24)] + [(v, v + 1) for v in range(28) if v % 4 < 3]

    def tilings(free):
        if not free:
            yield []
        for edge in (number for number, (a, b) in enumerate(grid) if free and a == min(free) and b in free):
            yield from ([edge, *rest] for rest in tilings(free - set(grid[edge])))

    worlds = np.random.default_rng(0).random((20_000, len(grid))) < 0.9
    truth = np.any([worlds[:, tiling].all(axis=1) for tiling in tilings(set(range(28)))], axis=0).mean()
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
    band = [(v, (v + step) % 1200, 1.0) for v in range(1200) for step in (1, 3, 5)]
    graph = cases.simple_graph(
        "A" * 1203, [*band, (1200, 1201, 0.8), (1201, 1202, 0.8), (1202, 1200, 0.8), (0, 1200, 1)]
    )
    assert_encloses(sampled([graph], "(a)--(b)--(c)--(a)--(d)", {}, search, 0.1)[0], 0.512, 0)


def dense_pair():
    rng = random.Random(1)
    graph = cases.simple_graph("A" * 70, [(a, b, rng.uniform(0, 0.7)) for a, b in clique(70)])
    return graph, graph_of(clique(7))


def test_a_clear_graph_takes_few_worlds():
    graph, _ = dense_pair()
    absent = probmatch.search([graph], graph_of(clique(10)), explain="g").explanation.graph
    assert absent["answer"] == "no match" and absent["samples"] <= 16
    (present,) = sampled([graph], graph_of(clique(5)), {}, SINGLE, None)
    assert present["error"] <= 0.1 and present["probability"] == 1 and present["samples"] <= 64


def test_threads_share_one_hard_graph_and_give_the_same_answer(monkeypatch):
    joined, settle_all = [], verifier.settle_all
    monkeypatch.setattr(
        verifier, "settle_all", lambda share, *rest: joined.append(share.helping) or settle_all(share, *rest)
    )
    graph, pattern = dense_pair()
    answers = []
    for threads in (1, 2, 5):
        result = probmatch.search([graph], pattern, 0.05, threads=threads, precision=0.04, witness=True, explain="g")
        answers.append((result.matches, result.explanation.graph))
        assert any(joined) == (threads > 1)
    assert answers[0] == answers[1] == answers[2] and 0.1 < answers[0][0][0].probability < 0.9


@pytest.mark.parametrize(
    ("shape", "delta"), [("(a)--(b)--(c)--(d)", 0), ("(a)--(b)--(c)--(a), (b)--(d)--(c), (d)--(e)", 1)]
)
def test_a_pinned_vertex_costs_only_its_neighbourhood(shape, delta):
    """In steps, so the same however long the band is."""
    found = []
    for length in (40, 4000):
        band = graph_of([(v, v + step) for v in range(length) for step in (1, 2)], 0.6)
        (outcome,) = sampled([band], shape + " WHERE a.id = 'v20'", {"delta": delta}, BATCH, None)
        found.append(outcome["steps"])
    assert found[1] < 1.5 * found[0] < 20_000


def test_a_hub_finds_a_pinned_neighbour_among_its_many():
    graph = cases.simple_graph(
        "A" * 200, [(0, leaf, 0.5 if leaf in (7, 150) else 0.0 if leaf % 2 else 1e-9) for leaf in range(1, 200)]
    )
    assert probmatch.probability(graph, "(a {id: 'v150'})--(b)--(c)").probability == pytest.approx(0.25, abs=1e-6)
