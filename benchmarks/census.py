"""The census: its speed beside igraph, its memory, and whether its rewiring and its test can be trusted."""

import math
import random
import tracemalloc
import warnings
from statistics import median

import igraph
import networkx
import numpy as np

import probmatch
from benchmarks.measuring import SEEDS, SHARED, report, timed
from probmatch.matching.census.formulas.applying import apply_formulas
from probmatch.matching.census.formulas.state import make_formulas
from probmatch.matching.census.null.rewiring import make_rewiring, rewire
from probmatch.matching.census.null.worlds import draw_world, make_world, make_world_source
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.census.tally import make_tally
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.motifs import motifs_of
from probmatch.native.jit import kernel
from probmatch.native.meter import UNLIMITED, Meter
from probmatch.native.pool import NEVER

_SHUFFLES = 100
_TRIES_FOR_AN_EDGE = 10  # igraph's default
_EDGES = 20_000  # of each graph whose memory is measured
_SMALL_GRAPHS = 1000
_WORLDS = 1000  # in which the rewiring is compared with a longer one
_LONGER = 10
_NULL_GRAPHS = 400


def _real_cases():
    """The name, the graph and the motifs' size of each."""
    (web,) = probmatch.read(SHARED / "data" / "dense" / "food-web.csv", directed=True)
    (krogan,) = probmatch.read(SHARED / "data" / "yeast" / "krogan2006_core.txt")
    return [("food web", web, 3), ("Krogan", krogan, 3), ("Krogan", krogan, 4), ("food web", web, 4)]


def against_igraph(_graphs):
    rows = []
    for name, graph, size in _real_cases():
        probmatch.census(graph, size, shuffles=1)  # loads the kernels
        ours = [timed(probmatch.census, graph, size, _SHUFFLES, seed=seed, threads=1).seconds for seed in SEEDS]
        theirs = [timed(_by_igraph, graph, size, seed).seconds for seed in SEEDS]
        ratios = np.divide(theirs, ours)
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        rows.append([name, size, f"{median(ours):.2f}", f"{median(theirs):.1f}", spread])
    header = ["graph", "size", "seconds", "igraph's seconds", "times as fast"]
    report(f"A census with {_SHUFFLES} shuffles, on one thread", header, rows)
    _report_memory()
    _report_small_graphs()


def _by_igraph(graph, size, seed):
    """The differences. It neither keeps mutual pairs nor finds exact expected numbers, which would cost it more."""
    random.seed(seed)  # igraph draws from Python's generator
    rng = np.random.default_rng(seed)
    ends = np.column_stack([graph.sources, graph.targets])
    chances = np.where(ends[:, 0] == ends[:, 1], 0, graph.marginals())
    differences = []
    for _ in range(_SHUFFLES):
        world = igraph.Graph(len(graph.vertex_ids), ends[rng.random(len(ends)) < chances], directed=graph.directed)
        as_drawn = world.motifs_randesu(size)
        world.rewire(_TRIES_FOR_AN_EDGE * world.ecount())
        differences.append(np.subtract(as_drawn, world.motifs_randesu(size)))
    return differences


def _report_memory():
    """The kernels work in NumPy's arrays, which tracemalloc sees."""
    networks = {f"{size:,} vertices": networkx.gnm_random_graph(size, _EDGES, seed=1) for size in (10_000, 1000, 300)}
    networks["two hubs"] = networkx.complete_bipartite_graph(2, _EDGES // 2)
    rows = []
    for name, network in networks.items():
        networkx.set_edge_attributes(network, 0.9, "probability")
        (graph,) = probmatch.read(network)
        tracemalloc.start()
        with warnings.catch_warnings(action="ignore"):  # that two hubs cannot be mixed
            census = probmatch.census(graph, size=4, shuffles=2, threads=1)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        rows.append([name, f"{sum(count.expected for count in census):.2g}", f"{peak_bytes / 1e6:.1f}"])
    report(f"The memory of a census of size 4, with {_EDGES:,} edges", ["graph", "occurrences", "peak MB"], rows)


def _report_small_graphs():
    networks = {str(seed): networkx.gnm_random_graph(30, 60, seed) for seed in range(_SMALL_GRAPHS)}
    for network in networks.values():
        networkx.set_edge_attributes(network, 0.7, "probability")
    graphs = list(probmatch.read(networks))
    rows = []
    for seed in SEEDS:
        ours = [timed(probmatch.census, graphs, 4, _SHUFFLES, seed=seed, threads=threads).seconds for threads in (1, 2)]
        theirs = sum(timed(_by_igraph, graph, 4, seed).seconds for graph in graphs)
        rows.append([seed, *(f"{seconds:.1f}" for seconds in (*ours, theirs))])
    title = f"{_SMALL_GRAPHS:,} graphs of 60 edges, size 4, {_SHUFFLES} shuffles"
    report(title, ["seed", "seconds", "on two threads", "igraph's seconds"], rows)


def null_model(_graphs):
    rows = [[name, size, *_against_longer_rewiring(graph, size)] for name, graph, size in _real_cases()]
    header = ["graph", "size", "switches an edge", "moved", "largest shift", "in standard errors"]
    report(f"A rewiring beside {_LONGER} more, in {_WORLDS:,} worlds; a shift is in deviations", header, rows)

    rows = [_calibration(size, directed) for size in (3, 4) for directed in (False, True)]
    report("P-values in graphs from the null model", ["size", "directed", "p-values", "under 0.05"], rows)


def _against_longer_rewiring(graph, size):
    """Of the motifs that a rewired world has ten times or more: the one whose mean the further rewirings move most."""
    pairs = Pairs(open_fresh([pack(graph)])[0])
    tally = make_tally(motifs_of(size, graph.directed), vertices_with_roles=0)
    formulas = make_formulas(pairs, tally, Meter(stop=NEVER))
    source, world, rewiring = make_world_source(pairs, seed=1), make_world(pairs), make_rewiring(pairs, NEVER)

    once, longer = [], []
    for number in range(_WORLDS):
        for rewirings, numbers in ((1, once), (1 + _LONGER, longer)):
            _count_rewired(source, number, world, rewiring, rewirings, formulas)
            numbers.append(np.array(tally.totals))
    shifts = np.subtract(once, longer)[:, np.mean(longer, axis=0) >= 10]
    deviations = shifts.std(axis=0, ddof=1) / math.sqrt(2)  # of one rewiring, within its world
    largest = np.max(np.abs(shifts.mean(axis=0)) / deviations)

    (mixing,) = probmatch.census(graph, size, _SHUFFLES).graphs
    return f"{mixing.switches:.1f}", f"{mixing.moved:.0%}", f"{largest:.3f}", f"{largest * math.sqrt(_WORLDS / 2):.1f}"


@kernel
def _count_rewired(source, number, world, rewiring, rewirings, formulas):
    draw_world(source, number, world)
    for _ in range(rewirings):
        rewire(rewiring, world)
    apply_formulas(formulas, world.pairs, UNLIMITED // 2)


def _calibration(size, directed):
    """In G(n, p), all graphs with the same degrees are equally probable. Ties would hide a rare motif's p-value."""
    graphs = {str(seed): networkx.gnp_random_graph(40, 0.3, seed, directed) for seed in range(_NULL_GRAPHS)}
    p_values = [count.p_value for count in probmatch.census(graphs, size, shuffles=200) if count.shuffled >= 10]
    return [size, directed, f"{len(p_values):,}", f"{np.mean(np.less(p_values, 0.05)):.1%}"]
