"""The rewiring against a list of all rewirings, and the test on graphs whose answer is known."""

import itertools
import os
import random
from collections import Counter

import networkx
import numpy as np
import pytest
import scipy.stats

import cases
import naive_census
import probmatch
from probmatch import ProbmatchWarning
from probmatch.matching.census import CensusGoal
from probmatch.matching.census.null import pair_set, shuffling
from probmatch.matching.census.null.rewiring import make_rewiring, rewire
from probmatch.matching.census.null.worlds import draw_world, make_world, make_world_source
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.packed import pack
from probmatch.native.jit import kernel
from probmatch.native.pool import NEVER

SEEDS = int(os.environ.get("CENSUS_SEEDS", 60))
SURELY = 1e-5  # the level of this file's own statistical tests

pytestmark = pytest.mark.usefixtures("kernels")


@kernel
def draw_world_now(source, number, world):
    draw_world(source, number, world)


@kernel
def rewire_now(rewiring, world):
    rewire(rewiring, world)


def packed(graph):
    (read,) = probmatch.read(graph)
    return open_fresh([pack(read)])[0]


def shuffles_of(graph, count):
    """Each world and its rewiring, as sets of ordered pairs of the census's own vertex numbers."""
    pairs = Pairs(packed(graph))
    source, world, rewiring = make_world_source(pairs, seed=0), make_world(pairs), make_rewiring(pairs, NEVER)

    def edges():
        size = world.pairs.count
        forward = list(zip(world.pairs.sources[:size].tolist(), world.pairs.targets[:size].tolist(), strict=True))
        assert len({frozenset(pair) for pair in forward if len(set(pair)) == 2}) == size
        return frozenset(forward + [(target, source) for source, target in forward[: world.mutual_count]])

    for number in range(count):
        draw_world_now(source, number, world)
        drawn = edges()
        rewire_now(rewiring, world)
        yield drawn, edges()


def uncertain(graph, rng):
    networkx.set_edge_attributes(graph, {edge: rng.uniform(0.6, 1) for edge in graph.edges}, "probability")
    return graph


def directed_graph(edges):
    return networkx.DiGraph([tuple(edge) for edge in edges.split()])


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_keeps_degrees_and_mutual_pairs_with_either_kind_of_set(directed, monkeypatch):
    for seed, share in enumerate([0.03, 0.2, 0.6]):
        graph = uncertain(networkx.gnp_random_graph(50, share, seed, directed), random.Random(seed))
        with_bits = list(shuffles_of(graph, 5))
        for drawn, rewired in with_bits:
            assert naive_census.degrees_of(rewired) == naive_census.degrees_of(drawn)
            assert len(drawn - rewired) > len(drawn) / 4
        with monkeypatch.context() as patch:
            patch.setattr(pair_set, "MOST_VERTICES_WITH_BITS", 0)
            assert list(shuffles_of(graph, 5)) == with_bits


SMALL_GRAPHS = {
    "a ring of six": networkx.cycle_graph(6),
    "uneven degrees": networkx.Graph(directed_graph("ab ac ad bc de ef")),
    "a lone cycle, which no switch turns": directed_graph("ab bc ca"),
    "a cycle under a predator": directed_graph("ab bc ca da db dc"),
    "a tournament": directed_graph("ab bc cd de ea ac bd ce da eb"),
    "mutual pairs in the way of one-way edges": directed_graph("ab ba cd dc ac bd"),
    "a small web": directed_graph("ab ba ac cd de ed eb fa"),
}


def assert_all_rewirings_are_equally_common(graph):
    ((edges, _),) = shuffles_of(graph, 1)
    rewirings = naive_census.rewirings(edges)
    met = Counter(rewired for _, rewired in shuffles_of(graph, max(600, 25 * len(rewirings))))
    assert met.keys() == set(rewirings)
    assert len(rewirings) == 1 or scipy.stats.chisquare(list(met.values())).pvalue > SURELY
    return len(rewirings)


@pytest.mark.parametrize("name", SMALL_GRAPHS)
def test_rewiring_reaches_every_such_graph_equally_often(name):
    assert assert_all_rewirings_are_equally_common(SMALL_GRAPHS[name]) > 1


def test_so_it_does_from_random_small_graphs():
    sizes = []
    for seed in range(SEEDS // 10):
        graph = networkx.gnm_random_graph(5, random.Random(seed).randint(4, 12), seed, directed=True)
        sizes.append(assert_all_rewirings_are_equally_common(graph))
    assert max(sizes) > 5


def test_the_worlds_follow_the_tables():
    varying = 0
    for seed in range(SEEDS // 4):
        rng = random.Random(seed)
        graph = cases.random_graph(rng, cases.random_kind(rng), edges=12, tables="overlapping")
        goal = CensusGoal(rng.choice([3, 4]), False, budget=10**6, seed=0, risk=0.5, precision=0.5, method="auto")
        shuffles = shuffling.run_shuffles(packed(graph), goal, range(1100), NEVER).shuffles
        means = shuffles.rewired.means + shuffles.differences.means
        largest_errors = 5 * (shuffles.rewired.deviations + shuffles.differences.deviations) / 1100**0.5 + 0.015
        expected = [count.expected for count in probmatch.census(graph, goal.size)]
        assert np.all(abs(means - expected) <= largest_errors), seed
        varying += np.count_nonzero(means % 1)
    assert varying > SEEDS // 2


def test_the_fields_are_those_of_the_differences(monkeypatch):
    monkeypatch.setattr(shuffling, "_LONGEST_RUN", 7)
    graph = uncertain(networkx.DiGraph(networkx.powerlaw_cluster_graph(40, 2, 0.9, seed=1).edges), random.Random(1))
    graph.add_edges_from([(target, source) for source, target in list(graph.edges)[::4]], probability=0.5)
    census = probmatch.census(graph, shuffles=60)

    def numbers_in(edges):
        by_name = networkx.triadic_census(networkx.DiGraph(list(edges)))
        return [by_name[count.name] for count in census]

    drawn, rewired = np.array([list(map(numbers_in, shuffle)) for shuffle in shuffles_of(graph, 60)]).swapaxes(0, 1)
    for count, differences, numbers in zip(census, (drawn - rewired).T, rewired.T, strict=True):
        assert (count.shuffled, count.shuffled_deviation) == pytest.approx((numbers.mean(), numbers.std(ddof=1)))
        assert count.z == (pytest.approx(differences.mean() / differences.std(ddof=1)) if differences.any() else None)
        rarer_side = min((differences <= 0).sum(), (differences >= 0).sum())
        assert count.p_value == pytest.approx(min(1, 2 * (rarer_side + 1) / 61))
    q_values = scipy.stats.false_discovery_control([count.p_value for count in census])
    assert [count.q_value for count in census] == pytest.approx(q_values) and len(set(q_values)) > 2


@pytest.mark.parametrize(("size", "directed"), [(3, True), (4, False)])
def test_one_p_value_in_twenty_is_small_in_graphs_from_the_null_model(size, directed):
    """Every graph with the same degrees is equally probable in G(n, p). Ties make the share a little smaller."""
    graphs = {str(seed): networkx.gnp_random_graph(26, 0.33, seed, directed) for seed in range(SEEDS)}
    census = probmatch.census(graphs, size, shuffles=79)
    assert 0.015 < np.mean([count.p_value <= 0.05 for count in census]) < 0.075


def test_a_planted_motif_is_found():
    rng = random.Random(1)
    graph = networkx.gnm_random_graph(200, 500, seed=1, directed=True)
    unplanted = probmatch.census(uncertain(graph, rng), shuffles=600)
    assert min(count.q_value for count in unplanted) > 0.05
    for _ in range(60):
        graph.add_edges_from(itertools.combinations(rng.sample(range(200), 3), 2))
    found = max(probmatch.census(uncertain(graph, rng), shuffles=600), key=lambda count: count.z or 0)
    assert found.alias == "feed-forward loop" and found.q_value < 0.05 and found.expected > found.shuffled


def test_a_graph_that_cannot_be_mixed_draws_a_warning():
    near_complete = networkx.complete_graph(20)
    near_complete.remove_edges_from([(0, 1), (2, 3), (4, 5)])
    graphs = {"full": near_complete, "sparse": networkx.gnm_random_graph(30, 90, 1), "star": networkx.star_graph(9)}
    with pytest.warns(ProbmatchWarning, match="'full', 'star' cannot be mixed"):
        census = probmatch.census(graphs, shuffles=40)
    assert [graph.mixed for graph in census.graphs] == [False, True, False]


def test_a_graph_with_two_sides_draws_a_warning_unless_it_is_directed():
    visits = networkx.bipartite.random_graph(15, 15, 0.3, seed=1)
    with pytest.warns(ProbmatchWarning, match="can have no triangle"):
        probmatch.census(visits, shuffles=40)
    census = probmatch.census(networkx.DiGraph(visits.edges), shuffles=40)
    assert [count.name for count in census if count.shuffled] == ["021D", "021U"]
    assert census.answer.warnings == []
