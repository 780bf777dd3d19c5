"""Which edge matters for a pinned path: `influence`, beside two calls of `probability` for each edge that could."""

import dataclasses
import random
from statistics import median
from typing import NamedTuple

import networkx

import probmatch
from benchmarks.measuring import SEEDS, SHARED, report, timed

_NETWORK = SHARED / "data" / "yeast" / "krogan2006_core.txt"
_HOPS = 4
_PATH = f"(a {{id: $source}})-[*..{_HOPS}]-(b {{id: $target}})"
_PRECISION = 0.01  # of an effect, so each of the two probabilities needs half
_PAIRS = 20  # for each seed
_FEW_EDGES = 30


class _Case(NamedTuple):
    edges: int  # that could matter
    seconds: float
    loop_seconds: float
    cut_loop_seconds: float  # in a graph of only those edges
    misses: int  # listed edges on which the two disagree


def against_a_loop(_graphs):
    (graph,) = probmatch.read(_NETWORK)
    network = networkx.Graph()
    for source, target, score in zip(graph.sources, graph.targets, graph.marginals(), strict=True):
        network.add_edge(graph.vertex_ids[source], graph.vertex_ids[target], probability=score)

    groups = {
        f"seed {seed}": [_compare(graph, network, ends, seed) for ends in _pairs(network, seed)] for seed in SEEDS
    }
    cases = [case for group in groups.values() for case in group]
    groups[f"under {_FEW_EDGES} edges"] = [case for case in cases if case.edges < _FEW_EDGES]
    groups[f"{_FEW_EDGES} edges or more"] = [case for case in cases if case.edges >= _FEW_EDGES]
    groups["all"] = cases
    header = ["", "pairs", "median edges", "median ms", "times the loop", "median pair", "times the cut loop", "misses"]
    report("Influence for a pinned path, on one thread", header, [_row(*group) for group in groups.items()])


def _row(name, cases):
    seconds = sum(case.seconds for case in cases)
    return [
        name,
        len(cases),
        f"{median(case.edges for case in cases):.0f}",
        f"{1000 * median(case.seconds for case in cases):.1f}",
        f"{sum(case.loop_seconds for case in cases) / seconds:.0f}",
        f"{median(case.loop_seconds / case.seconds for case in cases):.0f}",
        f"{sum(case.cut_loop_seconds for case in cases) / seconds:.0f}",
        sum(case.misses for case in cases),
    ]


def _pairs(network, seed):
    """A random protein, and a random one of those within reach of it."""
    rng = random.Random(seed)
    pairs = []
    for source in rng.sample(sorted(network), _PAIRS):
        reached = networkx.single_source_shortest_path_length(network, source, cutoff=_HOPS)
        pairs.append({"source": source, "target": rng.choice(sorted(reached.keys() - {source}))})
    return pairs


def _compare(graph, network, ends, seed):
    """The loops are charged only for their calls of `probability`, and not for finding edges or making graphs."""
    options = {"parameters": ends, "seed": seed, "threads": 1}
    listed = probmatch.influence(graph, _PATH, precision=_PRECISION, **options)
    runs = [timed(probmatch.influence, graph, _PATH, precision=_PRECISION, **options) for _ in range(3)]
    seconds = median(run.seconds for run in runs)

    routes = networkx.all_simple_edge_paths(network, ends["source"], ends["target"], cutoff=_HOPS)
    edges = sorted({_pair(*edge) for route in routes for edge in route})
    (cut_graph,) = probmatch.read(network.edge_subgraph(edges))
    loop_seconds, effects = _loop(graph, edges, options)
    cut_loop_seconds, _ = _loop(cut_graph, edges, options)

    misses = 0
    for edge in listed:
        effect = effects[_pair(edge.source, edge.target)]
        misses += not edge.lower - _PRECISION <= effect <= edge.upper + _PRECISION
    return _Case(len(edges), seconds, loop_seconds, cut_loop_seconds, misses)


def _loop(graph, edges, options):
    """Its seconds, and each edge's effect. Setting a score is quicker than `given`, and right where no table is."""
    ends = zip(graph.sources, graph.targets, strict=True)
    position_of = {_pair(graph.vertex_ids[one], graph.vertex_ids[other]): at for at, (one, other) in enumerate(ends)}
    seconds = 0
    effects = {}
    for edge in edges:
        chances = []
        for score in (1.0, 0.0):
            scores = list(graph.probabilities)
            scores[position_of[edge]] = score
            changed = dataclasses.replace(graph, probabilities=scores)
            call = timed(probmatch.probability, changed, _PATH, precision=_PRECISION / 2, **options)
            seconds += call.seconds
            chances.append(call.result.probability)
        effects[edge] = chances[0] - chances[1]
    return seconds, effects


def _pair(one, other):
    return min(one, other), max(one, other)
