"""Figures 9 to 13 for the default search, at the paper's sizes. The graphs and their index are held in memory."""

import itertools
import math
import multiprocessing
import pickle
import warnings
from functools import cache, cached_property, partial
from statistics import mean, median
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks.experiments.indexing import block_bytes, blocks_of, features_of, screened, undirected_pattern
from benchmarks.experiments.panels import Point, sweep
from benchmarks.experiments.setting import Setting, with_tables
from benchmarks.measuring import SEEDS, timed
from benchmarks.workloads import Workload
from probmatch.engine.asking import ask
from probmatch.engine.questions.kinds import SearchQuestion
from probmatch.engine.sources.memory import MemorySource
from probmatch.engine.sources.source import Fetched, Screening
from probmatch.index.build import build_block
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.memory import MemoryIndex
from probmatch.index.mining import SAMPLE_GRAPHS, mine
from probmatch.index.options import MiningOptions
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.pattern import Pattern

# What the figures use, unless they vary it.
THRESHOLD = 0.5
DELTA = 4
QUERY_EDGES = 150
SECONDS = 20  # for one query


class Database(NamedTuple):
    """One seed's workload, with its graphs opened and their edge types indexed."""

    workload: Workload
    graphs: list
    blocks: list


class Survivors(NamedTuple):
    """The graphs that the index of edge types leaves to verify for a pattern."""

    pattern: Pattern
    graphs: list


class Indexed(MemorySource):
    """The first so many graphs of a database. It is both what the engine is asked, and the source that it opens."""

    def __init__(self, database, count):
        super().__init__([])
        # The vocabulary is that of no graph at all, so the engine would doubt every label.
        warnings.filterwarnings("ignore", "no graph has")
        self._opened = database.graphs[:count]
        self._index = MemoryIndex(database.blocks[: math.ceil(count / MOST_GRAPHS)])
        self.ids = [str(position) for position in range(count)]
        self.directed = False
        self.sizes = np.array([graph.size for graph in self._opened])

    def opener(self, selection, explaining=False, needs_in=None):
        return lambda: self

    def screen(self, pattern, query, watched):
        return self.screened_for(find_pattern_features(pattern, query, directed=False, mined=[]))

    def screened_for(self, pattern_features):
        passed, bounds = self._index.screen(pattern_features)
        count = len(self.ids)  # the last block may hold more graphs
        return Screening(passed[:count], bounds[:count])

    def fetch(self, positions):
        return Fetched([self._opened[position] for position in positions])


def _prepare(workload):
    """The file with a workload's packed graphs and their index. It takes minutes to make, so it is kept."""
    path = workload.folder / f"packed-{probmatch.__version__}.pickle"
    if not path.exists():
        blobs = [pack(graph) for graph in with_tables(workload.documents())]
        path.write_bytes(pickle.dumps((blobs, blocks_of(open_fresh(blobs)))))
    return path


def _prepare_all(workloads):
    if len(workloads) == 1:
        return [_prepare(workloads[0])]
    processes = min(len(workloads), multiprocessing.cpu_count())
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        return pool.map(_prepare, workloads, chunksize=1)


class FullSetting(Setting):
    """The `paper` workload for each seed, with tables by the paper's rule."""

    def __init__(self, quick, build):
        super().__init__(quick, graph_count=10 if quick else 10_000)
        self.searched_count = self.graph_count // 2  # unless a figure varies it, as in the paper
        seeds = SEEDS[:1] if quick else SEEDS
        self._workloads = [Workload("paper", self.graph_count, seed, build) for seed in seeds]
        self._answers = {}

    @cached_property
    def databases(self):
        databases = []
        for workload, path in zip(self._workloads, _prepare_all(self._workloads), strict=True):
            blobs, blocks = pickle.loads(path.read_bytes())
            databases.append(Database(workload, open_fresh(blobs), blocks))
        return databases

    def patterns(self, database, size):
        queries = [query for query in database.workload.queries if query.size == size and query.delta == DELTA]
        if self.quick:
            queries = queries[:2]
        return [undirected_pattern(query.pattern) for query in queries]

    def answers(self, size=QUERY_EDGES, delta=DELTA, threshold=THRESHOLD, count=None):
        """The answers to every seed's queries. They are kept, since several figures share a point."""
        count = count or self.searched_count
        key = size, delta, threshold, count
        if key not in self._answers:
            self._answers[key] = []
            for database in self.databases:
                graphs = Indexed(database, count)
                for pattern in self.patterns(database, size):
                    question = SearchQuestion(pattern=pattern, threshold=threshold, delta=delta, timeout=SECONDS)
                    self._answers[key].append(ask(graphs, question))
        return self._answers[key]


def _time_points(quantity, seconds):
    yield Point(quantity, "mean", mean(seconds))
    yield Point(quantity, "median", median(seconds))
    yield Point(quantity, "worst", max(seconds))


def _pruning_points(answers):
    all_stats = [answer.stats for answer in answers]
    yield Point("candidates", "structure", mean(stats.candidates for stats in all_stats))
    yield Point("candidates", "bounds", mean(stats.verified for stats in all_stats))
    yield from _time_points("pruning seconds", [stats.structure_seconds + stats.bounds_seconds for stats in all_stats])


def figure_9(setting):
    def measure(size):
        answers = setting.answers(size=size)
        yield from _time_points("verification seconds", [answer.stats.verification_seconds for answer in answers])
        yield Point("graphs", "verified", mean(answer.stats.verified for answer in answers))
        yield Point("graphs", "matching", mean(len(answer.matches) for answer in answers))
        yield Point("graphs", "undecided", mean(len(answer.undecided) for answer in answers))

    return sweep("query edges", setting.values(150, 250, 50, 100, 200), measure)


def figure_10(setting):
    def measure(threshold):
        return _pruning_points(setting.answers(threshold=threshold))

    return sweep("threshold", setting.values(0.3, 0.4, 0.5, 0.6, 0.7), measure)


def figure_11(setting):
    def measure(delta):
        return _pruning_points(setting.answers(delta=delta))

    return sweep("delta", setting.values(2, 3, 4, 5, 6), measure)


def figure_12(setting):
    """Each panel varies one option of the miner. The index's costs are scaled up from the miner's sample."""
    samples = [database.graphs[:SAMPLE_GRAPHS] for database in setting.databases]
    survivors_by_database = [list(_survivors(setting, database)) for database in setting.databases]

    @cache
    def minings(options):
        """For each sample, the seconds and the features. They are kept, since every panel has the default options."""
        return [timed(mine, sample, options) for sample in samples]

    def candidates(option, value):
        with_mined = []
        with_edge_types = []
        options = MiningOptions(**{option: value})
        for (_, features), all_survivors in zip(minings(options), survivors_by_database, strict=True):
            with_mined += [_count_left_by(features, survivors) for survivors in all_survivors]
            with_edge_types += [len(survivors.graphs) for survivors in all_survivors]
        yield Point("candidates", "with mined features", mean(with_mined))
        yield Point("candidates", "edge types", mean(with_edge_types))

    def building_seconds(beta):
        seconds = []
        for (mining_seconds, features), sample in zip(minings(MiningOptions(beta=beta)), samples, strict=True):
            sample_seconds = timed(build_block, sample, features).seconds
            seconds.append(mining_seconds + sample_seconds * setting.searched_count / len(sample))
        yield Point("index building seconds", "with mined features", mean(seconds))

    def index_size(gamma):
        megabytes = []
        for (_, features), sample in zip(minings(MiningOptions(gamma=gamma)), samples, strict=True):
            sample_bytes = block_bytes(build_block(sample, features))
            megabytes.append(sample_bytes * setting.searched_count / len(sample) / 1e6)
        yield Point("index MB", "with mined features", mean(megabytes))

    shares = setting.values(0.25, 0.15, 0.05)
    return [
        *sweep("maxL", setting.values(2, 3, 4), partial(candidates, "max_l")),
        *sweep("alpha", shares, partial(candidates, "alpha")),
        *sweep("beta", shares, building_seconds),
        *sweep("gamma", shares, index_size),
    ]


def _survivors(setting, database):
    indexed = Indexed(database, setting.searched_count)
    for pattern in setting.patterns(database, QUERY_EDGES):
        screening = indexed.screened_for(features_of(pattern, DELTA, mined_features=[]))
        yield Survivors(pattern, list(itertools.compress(database.graphs, screening.upper >= THRESHOLD)))


def _count_left_by(mined_features, survivors):
    """Mined features only tighten bounds, so only the survivors of the edge types need their entries."""
    if not survivors.graphs:
        return 0
    pattern_features = features_of(survivors.pattern, DELTA, mined_features)
    used_features = [feature for feature in mined_features if feature in pattern_features.features]
    screening = screened(MemoryIndex(blocks_of(survivors.graphs, used_features)), pattern_features)
    return int(np.count_nonzero(screening.upper >= THRESHOLD))


def figure_13(setting):
    def measure(count):
        return _time_points("query seconds", [answer.stats.total_seconds for answer in setting.answers(count=count)])

    return sweep("graphs", setting.graph_counts(), measure)


FIGURES = {9: figure_9, 10: figure_10, 11: figure_11, 12: figure_12, 13: figure_13}
