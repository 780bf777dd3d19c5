"""Figures 9 to 14 in the small setting. "probmatch" is the default search; the other names are the paper's."""

import random
from functools import partial
from statistics import mean

import numpy as np

import probmatch
from benchmarks.experiments.indexing import block_bytes, features_of, screened, undirected_pattern
from benchmarks.experiments.panels import Point, sweep
from benchmarks.experiments.setting import DELTA, THRESHOLD, with_tables
from benchmarks.measuring import timed
from benchmarks.workloads import Workload
from probmatch.index.build import build_block
from probmatch.index.mining import mine
from probmatch.index.options import MiningOptions
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.packed import pack
from probmatch.paper import Decisions, PrintedIndex

_SSP_VARIANTS = ("Structure", "SSPBound", "OPT-SSPBound", "probmatch")
_SIP_VARIANTS = ("Structure", "SIPBound", "OPT-SIPBound", "probmatch")
_THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7)


def _precision_and_recall(answers, truths):
    """Over all queries together. Each is 1 where there is nothing to get wrong."""
    right = sum(len(set(answer) & truth) for answer, truth in zip(answers, truths, strict=True))
    answered = sum(map(len, answers))
    wanted = sum(map(len, truths))
    precision = right / answered if answered else 1.0
    recall = right / wanted if wanted else 1.0
    return precision, recall


def _pruning_points(setting, index, variants, queries, threshold=THRESHOLD, delta=DELTA):
    truths = [setting.truth(query, threshold, delta) for query in queries]
    for variant in variants:
        if variant == "probmatch":
            runs = [_sound_pruning(index, query, threshold, delta) for query in queries]
        else:
            runs = [index.search(query, threshold, delta, variant) for query in queries]
        yield Point("candidates", variant, mean(len(run.candidates) for run in runs))
        yield Point("pruning seconds", variant, mean(run.pruning_seconds for run in runs))
        yield Point("graphs decided wrongly", variant, mean(map(_wrong_decisions, runs, truths)))


def _wrong_decisions(decisions, truth):
    wrongly_accepted = set(decisions.accepted) - truth
    wrongly_pruned = truth.difference(decisions.accepted, decisions.candidates)
    return len(wrongly_accepted) + len(wrongly_pruned)


def _sound_pruning(index, query, threshold, delta):
    """What the default search's first two phases decide, with the features that this index mined."""

    def prune():
        screening = screened(index.sound_index, features_of(undirected_pattern(query), delta, index.features))
        ids = np.array([graph.id for graph in index.graphs])
        accepted = screening.lower >= threshold
        left_open = ~accepted & (screening.upper >= threshold)
        return ids[accepted].tolist(), ids[left_open].tolist()

    seconds, (accepted, candidates) = timed(prune)
    return Decisions(accepted=accepted, candidates=candidates, pruning_seconds=seconds)


def _default_search_stats(graphs, queries):
    return [probmatch.search(graphs, query, THRESHOLD, DELTA, threads=1).stats for query in queries]


def figure_9(setting):
    def measure(size):
        queries = setting.queries(size)
        truths = [setting.truth(query, THRESHOLD, DELTA) for query in queries]
        for name, variant, repaired in (("SMP", "SMP", False), ("SMP with V", "SMP", True), ("Exact", "Exact", True)):
            runs = [setting.index.search(query, THRESHOLD, DELTA, variant, repaired=repaired) for query in queries]
            yield Point("verification seconds", name, mean(run.verification_seconds for run in runs))
            yield Point("graphs it could not finish", name, mean(len(run.candidates) for run in runs))
            if variant == "SMP":
                precision, recall = _precision_and_recall([run.accepted for run in runs], truths)
                yield Point("quality", f"{name}: precision", precision)
                yield Point("quality", f"{name}: recall", recall)
        ours = _default_search_stats(setting.graphs, queries)
        yield Point("verification seconds", "probmatch", mean(stats.verification_seconds for stats in ours))

    return sweep("query edges", setting.values(3, 4, 5, 6, 7), measure)


def figure_10(setting):
    def measure(threshold):
        return _pruning_points(setting, setting.index, _SSP_VARIANTS, setting.queries(), threshold=threshold)

    return sweep("threshold", setting.values(*_THRESHOLDS), measure)


def figure_11(setting):
    def measure(delta):
        return _pruning_points(setting, setting.index, _SIP_VARIANTS, setting.queries(size=6), delta=delta)

    return sweep("delta", setting.values(0, 1, 2, 3, 4), measure)


def figure_12(setting):
    """Each panel varies one option of the miner."""
    opened_graphs = open_fresh([pack(graph) for graph in setting.graphs])

    def candidates(option, value):
        index = PrintedIndex(setting.graphs, **{option: value})
        points = _pruning_points(setting, index, _SSP_VARIANTS, setting.queries())
        return [point for point in points if point.quantity == "candidates"]

    def mine_and_build(options):
        return build_block(opened_graphs, mine(opened_graphs, options))

    def building_seconds(beta):
        yield Point("index building seconds", "probmatch", timed(mine_and_build, MiningOptions(beta=beta)).seconds)

    def index_size(gamma):
        yield Point("index kB", "probmatch", block_bytes(mine_and_build(MiningOptions(gamma=gamma))) / 1000)

    shares = setting.values(0.05, 0.1, 0.15, 0.2, 0.25)
    return [
        *sweep("maxL", setting.values(2, 3, 4, 5), partial(candidates, "max_l")),
        *sweep("alpha", shares, partial(candidates, "alpha")),
        *sweep("beta", shares, building_seconds),
        *sweep("gamma", shares, index_size),
    ]


def figure_13(setting):
    def measure(count):
        graphs = setting.graphs[:count]
        queries = setting.queries()
        index = PrintedIndex(graphs)
        for variant in ("PMI", "Exact"):
            runs = [index.search(query, THRESHOLD, DELTA, variant, repaired=True) for query in queries]
            yield Point("query seconds", variant, mean(run.pruning_seconds + run.verification_seconds for run in runs))
        ours = _default_search_stats(graphs, queries)
        yield Point("query seconds", "probmatch", mean(stats.total_seconds for stats in ours))

    return sweep("graphs", setting.graph_counts(), measure)


def figure_14(setting):
    """Does a match mean the same organism as the query's? With the real scores, and whole graphs."""
    documents = list(Workload("motifs", setting.graph_count, build=setting.build).documents())
    rng = random.Random(14)
    origins = [rng.choice(documents) for _ in range(4 * setting.query_count)]
    queries = [setting.cut_query(origin, 10, rng) for origin in origins]
    # A graph's properties name its organism.
    truths = [
        {document["id"] for document in documents if document["properties"] == origin["properties"]}
        for origin in origins
    ]
    results_by_model = {}
    for name, correlation in (("COR", "max"), ("IND", "independent"), ("mixture:0.5", "mixture:0.5")):
        graphs = list(with_tables(documents, correlation))
        results_by_model[name] = [
            probmatch.search(graphs, query, threshold=min(_THRESHOLDS), delta=1, precision=0.02) for query in queries
        ]

    def measure(threshold):
        for name, results in results_by_model.items():
            answers = [[match.graph for match in result if match.probability >= threshold] for result in results]
            precision, recall = _precision_and_recall(answers, truths)
            yield Point("precision", name, precision)
            yield Point("recall", name, recall)

    return sweep("threshold", setting.values(*_THRESHOLDS), measure)


FIGURES = {9: figure_9, 10: figure_10, 11: figure_11, 12: figure_12, 13: figure_13, 14: figure_14}
