"""Paths: what a vertex probably reaches, exact values in narrow graphs, and a short path in a large graph."""

import multiprocessing
import random
from functools import partial
from statistics import median

import networkx
import numpy as np

import probmatch
from benchmarks.measuring import SEEDS, best_of_three, report, timed
from benchmarks.workloads import shared_module

_BETWEEN = "(a {id: $source})-[*]-(b {id: $target})"
_PEER_SECONDS = 120
_NEARBY = {
    "search between two vertices": ("search", "(a {id: $source})-[*..4]-(b {id: $target})", {}),
    "locate from one": ("locate", "(a {id: $source})-[*..4]-(b)", {"by": "b"}),
}
_EDGES_FOR_A_VERTEX = 3


def reach(_graphs):
    """../shared/workloads/reach.py times us beside a SciPy script, and beside a compiled search of one world."""
    shared_module("make")  # which the workload imports
    workload = shared_module("reach")
    networks = workload.networks()
    cases = [case | {"seed": seed} for seed in SEEDS for case in workload.compare(networks, seed)]
    groups = {name: [case for case in cases if case["network"] == name] for name in networks}
    for hops in sorted({case["hops"] for case in cases}):
        name = "any length" if hops == workload.UNBOUNDED else f"up to {hops} edges"
        groups[name] = [case for case in cases if case["hops"] == hops]
    groups |= {f"seed {seed}": [case for case in cases if case["seed"] == seed] for seed in SEEDS}
    groups["all"] = cases
    rows = [
        [
            name,
            f"{workload.speedup(group, 'script'):.0f}",
            f"{workload.speedup(group, 'reference'):.1f}",
            f"{sum(case['reference'] < 1 for case in group)} of {len(group)}",
            sum(case["wrong"] for case in group),
        ]
        for name, group in groups.items()
    ]
    header = ["", "times the script", "times the reference", "slower than the reference", "rows that differ"]
    report("Reach from one vertex, on one thread", header, rows)


def exact_against_graphillion(_graphs):
    """Corner to corner in grids with mixed scores."""
    shapes = [(6, 6), (8, 8), (10, 10), (11, 11), (12, 12), (4, 250)]
    rows = []
    for height, width in shapes:
        runs = [_exact_in_a_grid(height, width, seed) for seed in SEEDS]
        our_seconds, peer_seconds, differences = zip(*runs, strict=True)
        difference = "-" if None in differences else f"{max(differences):.0e}"
        rows.append([f"{height} by {width}", _median_text(our_seconds), _median_text(peer_seconds), difference])
    report("Exact reliability: median seconds", ["grid", "probmatch", "Graphillion", "largest difference"], rows)


def _median_text(seconds):
    return "no answer" if None in seconds else f"{median(seconds):.3f}"


def _exact_in_a_grid(height, width, seed):
    """Our seconds, Graphillion's, and the difference of the values; each is None without an answer."""
    rng = random.Random(seed)
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(height, width))
    edges = [(source, target, rng.uniform(0.5, 1)) for source, target in grid.edges]
    terminals = [0, len(grid) - 1]
    options = {"parameters": {"source": "0", "target": str(terminals[1])}, "exact": True, "threshold": 1e-300}
    probmatch.search(edges, _BETWEEN, **options)  # loads the kernels
    seconds, result = timed(probmatch.search, edges, _BETWEEN, **options)
    with multiprocessing.get_context("spawn").Pool(1) as pool:  # its one universe is global, and it cannot be stopped
        try:
            peer_seconds, value = pool.apply_async(_by_graphillion, (edges, terminals)).get(_PEER_SECONDS)
        except multiprocessing.TimeoutError:
            peer_seconds = value = None
    if result.undecided:
        return None, peer_seconds, None
    return seconds, peer_seconds, None if value is None else abs(value - result[0].probability)


def _by_graphillion(edges, terminals):
    """Its order of the edges by breadth suits a grid far better than its default."""
    from graphillion import GraphSet

    def reliability():
        GraphSet.set_universe([edge[:2] for edge in edges], traversal="bfs")
        return GraphSet.reliability({(source, target): chance for source, target, chance in edges}, terminals)

    return timed(reliability)


def pinned_in_a_large_graph(_graphs):
    """Repeated questions in random graphs of one degree, so that the neighbourhoods are alike."""
    with probmatch.connect() as db:
        sizes = [_stored_sparse_graph(db, edge_count) for edge_count in (100_000, 1_000_000)]
        rows = []
        for name, (question, pattern, options) in _NEARBY.items():
            askers = [partial(getattr(collection, question), pattern, **options) for collection, _ in sizes]
            small, large = _median_milliseconds(askers, [ends for _, ends in sizes])
            rows.append([name, f"{small:.1f}", f"{large:.1f}", f"{large / small:.2f}"])
    report("A pinned path of up to 4 edges, repeated: median ms", ["", "100,000 edges", "a million", "ratio"], rows)


def _stored_sparse_graph(db, edge_count):
    """Its collection, and the ends to ask about."""
    collection = db.collection(f"benchmark-nearby-{edge_count}")
    edges = _sparse_edges(edge_count)
    collection.load(edges)
    return collection, _ends_four_apart(edges)


def _median_milliseconds(askers, ends_of_each):
    """The askers take turns, as the server gets quicker while it runs."""
    seconds_of_each = [[] for _ in askers]
    for turn in zip(*ends_of_each, strict=True):
        for ask, parameters, seconds in zip(askers, turn, seconds_of_each, strict=True):
            seconds.append(best_of_three(ask, parameters=parameters))
    return [1000 * median(seconds) for seconds in seconds_of_each]


def _sparse_edges(edge_count):
    rng = np.random.default_rng(0)
    pairs = np.unique(np.sort(rng.integers(edge_count // _EDGES_FOR_A_VERTEX, size=(edge_count, 2))), axis=0)
    scores = rng.uniform(0.5, 1, len(pairs)).round(3)
    return [(f"v{a}", f"v{b}", score) for (a, b), score in zip(pairs.tolist(), scores.tolist(), strict=True) if a != b]


def _ends_four_apart(edges):
    """Eight sources for each seed, each with a target at the edge of its reach."""
    graph = networkx.Graph(edge[:2] for edge in edges)
    ends = []
    for seed in SEEDS:
        for source, _, _ in random.Random(seed).sample(edges, 8):
            *_, target = networkx.single_source_shortest_path_length(graph, source, cutoff=4)
            ends.append({"source": source, "target": target})
    return ends
