"""Exact values between terminals, however many routes there are."""

import itertools
import random

import networkx
import pytest

import cases
import naive_paths
import probmatch
from naive_paths import grid
from probmatch.matching.paths import verifier

CORNERS = "(a {id: '0,0'})-[*]-(b {id: $corner})"


def corner_to_corner(edges, side, **options):
    return probmatch.probability(edges, CORNERS, parameters={"corner": f"{side - 1},{side - 1}"}, **options)


@pytest.mark.parametrize(("side", "published"), [(3, 0.972502171407), (6, 0.975644995285)])
def test_grids_have_graphillions_values(side, published):
    match = corner_to_corner(grid(side), side)
    assert (match.method, match.probability) == ("exact", pytest.approx(published, abs=1e-12))


def test_a_grid_of_eight_with_mixed_scores_is_exact_by_default():
    rng = random.Random(0)
    edges = grid(8, lambda: rng.uniform(0.3, 1))
    match = corner_to_corner(edges, 8)
    sampled = corner_to_corner(edges, 8, method="sampling")
    assert match.method == "exact" and sampled.lower < match.probability < sampled.upper


def test_the_frontier_agrees_with_enumeration(monkeypatch):
    monkeypatch.setattr(verifier._Settling, "_solve", lambda *_arguments, **_options: None)  # no routes are listed
    solved = 0
    for seed in range(100):
        rng = random.Random(seed)
        kind = cases.Kind(directed=seed % 4 == 0, parallel=seed % 2 == 0, loops=True)
        graph = cases.random_graph(rng, kind, edges=14, tables="independent")
        terminals = rng.sample([vertex["id"] for vertex in graph["vertices"]], rng.randint(2, 3))
        label = rng.choice([None, None, ["x", "y"]]) if kind.parallel else None
        path = {"source": terminals[0], "label": label, "either": True, "lengths": (1, rng.choice([None, 20]))}
        pattern = {
            "vertices": [{"id": terminal, "ids": [terminal]} for terminal in terminals],
            "edges": [path | {"target": terminal} for terminal in terminals[1:]],
        }
        truth = naive_paths.probability(graph, pattern)
        if truth > 0:
            match = probmatch.probability(graph, cases.text(pattern), exact=True)
            assert (match.method, match.probability) == ("exact", pytest.approx(truth, abs=1e-12)), seed
            solved += 1
    assert solved > 50


def test_rows_and_counts_in_a_narrow_graph_are_exact_too():
    pattern = "(a {id: '0,0'})-[*]-(b)"
    rows = probmatch.locate([grid(6)], pattern, by="b", exact=True)
    (count,) = probmatch.count([grid(6)], pattern, exact=True)
    assert len(rows) == count.possible == 35 and {row.method for row in rows} == {count.method} == {"exact"}
    assert count.expected == pytest.approx(sum(row.probability for row in rows))
    assert rows[-1].probability == pytest.approx(0.975644995285, abs=1e-12)


def test_a_long_ladder_is_exact_and_a_wide_graph_stays_undecided():
    ladder = [(source, target, 0.99) for source, target in networkx.ladder_graph(2000).edges]
    match = probmatch.probability(ladder, "(a {id: '0'})-[*]-(b {id: '3999'})", exact=True)
    assert match.method == "exact" and match.probability == pytest.approx((1 - 1e-4) ** 2000, abs=0.01)

    clique = [(source, target, 0.1) for source, target in itertools.combinations(range(30), 2)]
    result = probmatch.search(clique, "(a {id: '0'})-[*]-(b {id: '1'})", exact=True, budget=10**7)
    (undecided,) = result.undecided
    assert 0.5 < undecided.lower < undecided.upper < 1


def test_few_routes_are_listed_however_dense_the_dead_ends_are():
    clique = [(source, target, 0.5) for source, target in itertools.permutations(range(40), 2)]
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from([*clique, ("s", 0, 0.5), (0, "t", 0.5), ("s", "t", 0.5)], weight="probability")
    match = probmatch.probability(graph, "(a {id: 's'})-[*]->(b {id: 't'})", exact=True, budget=10**6)
    assert (match.method, match.probability) == ("exact", 0.625)
