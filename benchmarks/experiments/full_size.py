"""Figures 9 to 13 for the default search, at the paper's sizes. The graphs and their index are held in memory."""

import itertools
import multiprocessing
import pickle
import warnings
from functools import cached_property
from statistics import mean

import numpy as np

from benchmarks.experiments.figures import panels
from benchmarks.workloads import SEEDS, Workload, timed
from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running.phases import run_search
from probmatch.engine.sources.memory import MemorySource
from probmatch.engine.sources.source import Screening
from probmatch.index.bounds import upper_of
from probmatch.index.build import build_block
from probmatch.index.demand import make_demand
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.memory import MemoryIndex
from probmatch.index.mining import SAMPLE_GRAPHS, MiningOptions, mine
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.correlations.from_scores import modelled
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.readers import graphs_of

THRESHOLD, DELTA, SIZE, SECONDS = 0.5, 4, 150, 20


def _blocks(graphs, features=()):
    return [build_block(graphs[start : start + MOST_GRAPHS], features) for start in range(0, len(graphs), MOST_GRAPHS)]


def _prepare(workload):
    """Pack and index a workload, once: it takes minutes."""
    path = workload.folder / "packed.pickle"
    if not path.exists():
        blobs = [pack(graph) for graph in modelled(graphs_of(workload.documents()), "max")]
        path.write_bytes(pickle.dumps((blobs, _blocks(open_own(blobs)))))
    return path


class Indexed(MemorySource):
    """The first so many graphs of a workload, with their index of edge types."""

    def __init__(self, graphs, blocks, count):
        super().__init__([])
        warnings.filterwarnings("ignore", "no graph has")  # of labels, which this source does not list
        self.ids, self.directed, self._graphs = list(map(str, range(count))), False, graphs[:count]
        self.sizes = np.array([graph.size for graph in self._graphs])
        self._index = MemoryIndex(blocks[: -(-count // MOST_GRAPHS)])

    def screen(self, pattern, query, watched):
        passed, bounds = self._index.screen(make_demand(pattern, query, False, []))
        return Screening(passed[: len(self.ids)], bounds[: len(self.ids)])


class FullSetting:
    """The `paper` workload for each seed, with tables by the paper's rule."""

    def __init__(self, quick, build):
        self.quick, self.most = quick, 10 if quick else 10_000
        self.workloads = [Workload("paper", self.most, seed, build) for seed in SEEDS[: 1 if quick else None]]
        self._searches = {}

    def values(self, *values):
        return list(values[:2] if self.quick else values)

    @cached_property
    def databases(self):
        with multiprocessing.get_context("spawn").Pool(min(len(self.workloads), multiprocessing.cpu_count())) as pool:
            stored = [pickle.loads(path.read_bytes()) for path in pool.map(_prepare, self.workloads, 1)]
        return [(open_own(blobs), blocks) for blobs, blocks in stored]

    def queries(self, workload, size):
        cases = itertools.islice(workload.shapes()[size, DELTA], 2 if self.quick else None)
        return [as_pattern(case["query"]).oriented(False) for case in cases]

    def search(self, size=SIZE, delta=DELTA, threshold=THRESHOLD, count=None):
        """The answers to every seed's queries. The default is half of the graphs, as in the paper."""
        key = size, delta, threshold, count or self.most // 2
        if key not in self._searches:
            options, answers = SearchOptions(threshold, delta, timeout=SECONDS), []
            for workload, database in zip(self.workloads, self.databases, strict=True):
                source = Indexed(*database, key[-1])
                answers += [
                    run_search(lambda own=source: own, query, options) for query in self.queries(workload, size)
                ]
            self._searches[key] = answers
        return self._searches[key]


def _times(answers, quantity, seconds):
    times = [seconds(answer.stats) for answer in answers]
    yield from (
        (quantity, name, summary(times)) for name, summary in (("mean", mean), ("median", np.median), ("worst", max))
    )


def _pruning(answers):
    yield "candidates", "structure", mean(answer.stats.candidates for answer in answers)
    yield "candidates", "bounds", mean(answer.stats.verified for answer in answers)
    yield from _times(answers, "pruning seconds", lambda stats: stats.structure_seconds + stats.bounds_seconds)


def figure_9(setting):
    def measure(size):
        answers = setting.search(size)
        yield from _times(answers, "verification seconds", lambda stats: stats.verification_seconds)
        yield "graphs", "verified", mean(answer.stats.verified for answer in answers)
        yield "graphs", "matching", mean(len(answer.matches) for answer in answers)
        yield "graphs", "undecided", mean(len(answer.undecided) for answer in answers)

    return panels("query edges", setting.values(150, 250, 50, 100, 200), measure)


def figure_10(setting):
    return panels(
        "threshold", setting.values(0.3, 0.4, 0.5, 0.6, 0.7), lambda own: _pruning(setting.search(threshold=own))
    )


def figure_11(setting):
    return panels("delta", setting.values(2, 3, 4, 5, 6), lambda own: _pruning(setting.search(delta=own)))


def _left_by(graphs, features, query):
    """Those of the graphs that an index with these mined features leaves to verify."""
    if not graphs:
        return []
    demand = make_demand(query, compile_query(query, DELTA), False, features)
    passed, bounds = MemoryIndex(_blocks(graphs, [own for own in features if own in demand.features])).screen(demand)
    return list(itertools.compress(graphs, passed & (upper_of(bounds) >= THRESHOLD)))


def figure_12(setting):
    """Mined features only tighten bounds, so just the graphs that edge types leave need their entries."""
    left = []
    for workload, (graphs, blocks) in zip(setting.workloads, setting.databases, strict=True):
        source, queries = Indexed(graphs, blocks, setting.most // 2), setting.queries(workload, SIZE)
        screenings = [source.screen(query, compile_query(query, DELTA), None) for query in queries]
        kept = [own.passed & (upper_of(own.bounds) >= THRESHOLD) for own in screenings]
        left.append([(query, list(itertools.compress(graphs, own))) for query, own in zip(queries, kept, strict=True)])

    def measure(quantity, **options):
        values = []
        for (graphs, _), own in zip(setting.databases, left, strict=True):
            sample = graphs[:SAMPLE_GRAPHS]
            mining, features = timed(mine, sample, MiningOptions(**options))
            if quantity == "candidates":
                values += [len(_left_by(survivors, features, query)) for query, survivors in own]
                continue
            seconds, block = timed(build_block, sample, features)
            size, scale = sum(len(row.to_bytes()) for row in block.rows().values()), setting.most / 2 / len(sample)
            values.append(mining + seconds * scale if "seconds" in quantity else size * scale / 1e6)
        yield quantity, "with mined features", mean(values)
        if quantity == "candidates":
            yield quantity, "edge types", mean(len(survivors) for own in left for _, survivors in own)

    shares = setting.values(0.25, 0.15, 0.05)
    return [
        *panels("maxL", setting.values(2, 3, 4), lambda own: measure("candidates", max_l=own)),
        *panels("alpha", shares, lambda own: measure("candidates", alpha=own)),
        *panels("beta", shares, lambda own: measure("index building seconds", beta=own)),
        *panels("gamma", shares, lambda own: measure("index MB", gamma=own)),
    ]


def figure_13(setting):
    def measure(count):
        return _times(setting.search(count=count), "query seconds", lambda stats: stats.total_seconds)

    return panels("graphs", setting.values(*(setting.most * fifths // 5 for fifths in range(1, 6))), measure)


FIGURES = {9: figure_9, 10: figure_10, 11: figure_11, 12: figure_12, 13: figure_13}
