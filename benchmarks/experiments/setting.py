"""The data of the experiments: the cores of the `paper` workload's graphs, with tables by the paper's rule."""

import random
from functools import cached_property

import probmatch
from benchmarks.workloads import Workload, shared_module
from probmatch.model.correlations.from_scores import modelled
from probmatch.paper import PrintedIndex
from probmatch.readers import graphs_of

THRESHOLD, DELTA, SIZE = 0.5, 1, 4


class Setting:
    def __init__(self, quick, build):
        self.quick, self.build = quick, build
        self.count, proteins, self.query_count = (10, 10, 2) if quick else (100, 25, 8)
        self.documents = [_core(graph, proteins) for graph in Workload("paper", self.count, build=build).documents()]
        self.graphs = list(modelled(graphs_of(self.documents), "max"))
        self.cut_query = shared_module("make").cut_query
        self._truths = {}

    def values(self, *values):
        """A parameter's range; the quick setting takes its first two values."""
        return list(values[:2] if self.quick else values)

    def queries(self, size=SIZE):
        rng = random.Random(size)
        return [self.cut_query(rng.choice(self.documents), size, rng) for _ in range(self.query_count)]

    @cached_property
    def index(self):
        index = PrintedIndex(self.graphs)
        index.search(self.queries()[0], THRESHOLD, DELTA, "PMI")  # loads the kernels
        self.truth(self.queries()[0], THRESHOLD, DELTA)
        return index

    def truth(self, query, threshold, delta):
        """The right answer, at a tolerance far under anything that the figures could show."""
        key = repr(query), threshold, delta
        if key not in self._truths:
            result = probmatch.search(self.graphs, query, threshold, delta, tolerance=0.002)
            self._truths[key] = {match.graph for match in result.matches}
        return self._truths[key]


def _core(graph, proteins):
    """A graph's vertices are listed as it grew, so the first ones are connected."""
    vertices = graph["vertices"][:proteins]
    inside = {vertex["id"] for vertex in vertices}
    return graph | {"vertices": vertices, "edges": [e for e in graph["edges"] if {e["source"], e["target"]} <= inside]}
