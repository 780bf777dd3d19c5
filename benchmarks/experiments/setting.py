"""The data of the experiments: graphs of the `paper` workload, with tables by the paper's rule."""

import random
from functools import cached_property

import probmatch
from benchmarks.workloads import Workload, shared_module, with_vertices
from probmatch.model.correlations.from_scores import modelled
from probmatch.paper import PrintedIndex

# What the small figures use, unless they vary it.
THRESHOLD = 0.5
DELTA = 1
QUERY_EDGES = 4


def with_tables(documents, correlation="max"):
    """The graphs, with tables built from their scores. The default is the paper's rule."""
    return modelled(probmatch.read(documents), correlation)


class Setting:
    """A quick setting is only large enough to show that the experiments run."""

    def __init__(self, quick, graph_count):
        self.quick = quick
        self.graph_count = graph_count

    def values(self, *values):
        """A parameter's range, of which the quick setting takes the first two values."""
        return list(values[:2] if self.quick else values)

    def graph_counts(self):
        """The range of the number of graphs: a fifth of them, two fifths, and so on."""
        return self.values(*(self.graph_count * fifths // 5 for fifths in range(1, 6)))


class SmallSetting(Setting):
    """The printed algorithms can only run on the graphs' cores."""

    def __init__(self, quick, build):
        super().__init__(quick, graph_count=10 if quick else 100)
        self.build = build
        self.query_count = 2 if quick else 8
        core_size = 10 if quick else 25
        # A graph's vertices are listed as it grew, so the first ones are connected.
        self._cores = [
            with_vertices(document, document["vertices"][:core_size])
            for document in Workload("paper", self.graph_count, build=build).documents()
        ]
        self.graphs = list(with_tables(self._cores))
        self.cut_query = shared_module("make").cut_query
        self._truths = {}

    def queries(self, size=QUERY_EDGES):
        rng = random.Random(size)
        return [self.cut_query(rng.choice(self._cores), size, rng) for _ in range(self.query_count)]

    @cached_property
    def index(self):
        index = PrintedIndex(self.graphs)
        # These two load the kernels, which no figure should time.
        index.search(self.queries()[0], THRESHOLD, DELTA, "PMI")
        self.truth(self.queries()[0], THRESHOLD, DELTA)
        return index

    def truth(self, query, threshold, delta):
        """The ids of the graphs that match, at a tolerance far under anything that the figures could show."""
        key = repr(query), threshold, delta
        if key not in self._truths:
            result = probmatch.search(self.graphs, query, threshold, delta, tolerance=0.002)
            self._truths[key] = {match.graph for match in result.matches}
        return self._truths[key]
