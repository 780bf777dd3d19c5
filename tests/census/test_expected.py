"""The expected numbers and roles against enumeration, `count` and igraph, by each of their ways."""

import functools
import itertools
import os
import random
from collections import Counter

import igraph
import networkx
import pytest

import cases
import naive_census
import naive_what_if as what_if
import probmatch
from probmatch.matching.census import expecting
from probmatch.model.patterns.motifs import motifs_of

SEEDS = int(os.environ.get("CENSUS_SEEDS", 60))
KINDS = list(itertools.product((3, 4), (False, True)))

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.fixture(params=["by listing", "by formulas"])
def either_way(request, monkeypatch):
    """The sets of a tiny graph would always be listed."""
    if request.param == "by formulas":
        monkeypatch.setattr(expecting, "_FEW_TREES", -1)


def texts_of(size, directed):
    return [motif.text for motif in motifs_of(size, directed).all]


@functools.cache
def random_case(seed):
    """A graph, a size, and the true numbers and roles."""
    rng = random.Random(seed)
    kind = cases.random_kind(rng)
    graph = cases.random_graph(rng, kind, edges=13, tables=rng.choice(["independent", *cases.TABLES]))
    size = rng.choice([3, 4, 4])
    return graph, size, *naive_census.census(graph, texts_of(size, kind.directed), size)


def totals_of(census):
    return {count.motif: count.expected for count in census if count.expected}


def roles_of(census):
    return {(role.motif, variable, role.vertex): role.expected for role in census.roles for variable in role.variables}


def dense_graph(rng, vertices, share, directed, chance=None):
    graph = networkx.gnp_random_graph(vertices, share, seed=rng.randrange(10**6), directed=directed)
    for _, _, properties in graph.edges(data=True):
        properties["probability"] = chance or rng.choice([1.0, rng.random(), rng.random() ** 8])
    return graph


@pytest.mark.parametrize(("size", "directed"), KINDS)
def test_the_motifs_are_all_the_connected_graphs_once(size, directed):
    graphs = [igraph.Graph(motif.edges, directed=directed) for motif in motifs_of(size, directed).all]
    assert all(graph.is_connected("weak") and graph.vcount() == size for graph in graphs)
    assert len({graph.isoclass() for graph in graphs}) == len(graphs)
    assert len(graphs) == {(3, False): 2, (4, False): 6, (3, True): 13, (4, True): 199}[size, directed]


def test_triads_have_the_names_that_networkx_gives_them():
    for motif in motifs_of(3, directed=True).all:
        assert networkx.triad_type(networkx.DiGraph(motif.edges)) == motif.name


def test_exact_numbers_and_roles_agree_with_enumeration(either_way):
    met = Counter()
    for seed in range(SEEDS):
        graph, size, totals, roles = random_case(seed)
        census = probmatch.census(graph, size, roles=True)
        assert totals_of(census) == pytest.approx(dict(totals), rel=1e-9), seed
        assert roles_of(census) == pytest.approx(dict(roles), rel=1e-9), seed
        assert all(record.lower == record.expected == record.upper for record in [*census, *census.roles]), seed
        assert {record.method for record in [*census, *census.roles]} == {"exact"}, seed
        met[size, graph["directed"], "tables" in graph] += bool(totals)
    assert len(+met) == 8, met


def test_estimates_hold_the_truth_in_narrow_intervals():
    narrow = 0
    for seed in range(SEEDS):
        graph, size, totals, roles = random_case(seed)
        options = {"method": "sampling", "budget": 3_000_000, "confidence": 1 - 1e-6, "seed": seed}
        census = probmatch.census(graph, size, roles=True, **options)
        for count in census:
            assert count.lower - 1e-12 <= totals[count.motif] <= count.upper + 1e-12, seed
            narrow += count.method == "sampling" and not count.rough
        for role in census.roles:
            assert role.lower - 1e-12 <= roles[role.motif, role.position, role.vertex] <= role.upper + 1e-12, seed
        unlisted = roles.keys() - roles_of(census).keys()
        assert all(roles[key] <= census.graphs[0].unlisted_role for key in unlisted), seed
    assert narrow >= SEEDS // 3


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
def test_evidence_moves_the_numbers_as_it_moves_the_worlds():
    moved = 0
    for seed in range(SEEDS // 2):
        graph, size, totals, _ = random_case(seed)
        given = what_if.random_evidence(random.Random(seed), [graph])
        graph_given = what_if.graph_given(graph, given)
        if graph_given is not None:
            totals_given, roles_given = naive_census.census(graph_given, texts_of(size, graph["directed"]), size)
            census = probmatch.census(graph, size, roles=True, given=given)
            assert totals_of(census) == pytest.approx(dict(totals_given), rel=1e-9), seed
            assert roles_of(census) == pytest.approx(dict(roles_given), rel=1e-9), seed
            moved += totals_given != totals
    assert moved >= SEEDS // 6


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize(("size", "directed"), KINDS)
@pytest.mark.parametrize("correlation", ["independent", 0.5])
def test_count_gives_the_same_for_each_motifs_text(size, directed, correlation):
    graph = dense_graph(random.Random(size), 9, 0.6, directed)
    graph.add_edge(0, 0, probability=0.5)
    census = probmatch.census(graph, size, roles=True, correlation=correlation)
    counting = {"induced": True, "loops": False, "correlation": correlation}
    results = probmatch.count(graph, {count.motif: count.motif for count in census}, **counting)
    assert [count.expected for count in census] == pytest.approx([count.expected for (count,) in results.values()])
    assert [count.motif for count in census] == [result.answer.pattern for result in results.values()]

    last = census.roles[-1]
    roles = [role for role in census.roles if (role.motif, role.position) == (last.motif, last.position)]
    by_vertex = probmatch.count(graph, last.motif, by=last.position, **counting)
    counted = {count.vertices[last.position]: count.expected for count in by_vertex}
    assert {role.vertex: role.expected for role in roles} == pytest.approx(counted)


@pytest.mark.parametrize(("size", "directed"), KINDS)
def test_formulas_and_listing_agree_on_a_dense_graph(size, directed, monkeypatch):
    graph = dense_graph(random.Random(size), 16, 0.7, directed)
    censuses = []
    for few_trees in (-1, 1e18):
        monkeypatch.setattr(expecting, "_FEW_TREES", few_trees)
        censuses.append(probmatch.census(graph, size, roles=True))
    by_formulas, by_listing = censuses
    assert totals_of(by_formulas) == pytest.approx(totals_of(by_listing), rel=1e-9, abs=1e-9)
    assert roles_of(by_formulas) == pytest.approx(roles_of(by_listing), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("size", "directed"), KINDS)
def test_certain_graphs_have_igraphs_numbers(size, directed):
    for seed, (vertices, share) in enumerate([(7, 0.5), (25, 0.8), (30, 0.45), (200, 0.04)]):
        graph = dense_graph(random.Random(seed), vertices, share, directed, chance=1.0)
        by_class = igraph.Graph(graph.edges, directed=directed).motifs_randesu(size)
        classes = [igraph.Graph(motif.edges, directed=directed).isoclass() for motif in motifs_of(size, directed).all]
        assert [count.expected for count in probmatch.census(graph, size)] == [by_class[kind] for kind in classes]


def test_a_tiny_chance_is_not_lost_beside_large_numbers():
    star = [("hub", f"leaf {number}", 0.9) for number in range(3000)]
    path, triangle = probmatch.census([*star, ("leaf 0", "leaf 1", 1e-200)])
    assert path.expected == pytest.approx(0.81 * 3000 * 2999 / 2)
    assert triangle.expected == pytest.approx(0.81e-200, abs=0)


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize("edges", [[], [("a", "a", 0.5)], [("a", "b", 0.5)], [("a", "b", 0.0), ("b", "c", 1.0)]])
@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_a_graph_with_too_few_edges_has_no_motif(edges, method):
    graph = networkx.DiGraph([(source, target, {"probability": chance}) for source, target, chance in edges])
    graph.add_node("a")
    census = probmatch.census(graph, shuffles=3, roles=True, method=method)
    assert {(count.upper, count.method, count.shuffled, count.z, count.p_value) for count in census} == {
        (0, "exact", 0, None, 1)
    }
    assert census.roles == [] and census.graphs[0].settled


def test_an_estimate_that_is_taken_up_again_is_as_if_it_had_never_stopped(monkeypatch):
    graph = dense_graph(random.Random(1), 12, 0.6, directed=False, chance=0.5)
    censuses = []
    for short_steps in (10**9, 20_000, 20_011):
        monkeypatch.setattr(expecting, "_SHORT_STEPS", short_steps)
        censuses.append(probmatch.census(graph, method="sampling", precision=0.05))
    assert censuses[0] == censuses[1] == censuses[2] and censuses[0].graphs[0].settled


def test_a_budget_that_is_too_small_for_exact_numbers_gives_intervals():
    graph = dense_graph(random.Random(1), 60, 0.6, directed=False)
    exact = probmatch.census(graph, 4)
    for budget, method in [(100_000, "sampling"), (10, "none")]:
        census = probmatch.census(graph, 4, budget=budget)
        assert {count.method for count in census} == {method} and not census.graphs[0].settled
        for count, true_count in zip(census, exact, strict=True):
            assert count.lower <= true_count.expected <= (count.upper or float("inf"))
