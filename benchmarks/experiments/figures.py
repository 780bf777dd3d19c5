"""Each figure as panels of numbers. "probmatch" is the default search; the other names are the paper's."""

import random
from collections import defaultdict
from statistics import mean
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks.experiments.setting import DELTA, THRESHOLD
from benchmarks.workloads import Workload, timed
from probmatch.index.bounds import upper_of
from probmatch.index.build import build_block
from probmatch.index.demand import make_demand
from probmatch.index.mining import MiningOptions, mine
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.correlations.from_scores import modelled
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.paper import PrintedIndex
from probmatch.readers import graphs_of


class Panel(NamedTuple):
    x: str
    xs: list
    y: str
    series: dict


def panels(x, xs, measure):
    """`measure(value)` yields (panel's quantity, series, number)."""
    found, xs = defaultdict(lambda: defaultdict(list)), sorted(xs)
    for value in xs:
        for quantity, name, number in measure(value):
            found[quantity][name].append(number)
    return [Panel(x, xs, quantity, series) for quantity, series in found.items()]


def quality(answers, truths):
    """Precision and recall over all queries together; 1 where there is nothing to get wrong."""
    right = sum(len(set(answer) & truth) for answer, truth in zip(answers, truths, strict=True))
    return [right / total if (total := sum(map(len, own))) else 1.0 for own in (answers, truths)]


def pruning(setting, index, variants, threshold=THRESHOLD, delta=DELTA, queries=None):
    queries = queries or setting.queries()
    truths = [setting.truth(query, threshold, delta) for query in queries]
    for variant in variants:
        if variant == "probmatch":
            runs = [timed(_sound_pruning, index, query, threshold, delta) for query in queries]
        else:
            found = [index.search(query, threshold, delta, variant) for query in queries]
            runs = [(own.pruning_seconds, (own.accepted, own.candidates)) for own in found]
        wrong = [
            len(set(yes) - truth) + len(truth - {*yes, *left})
            for (_, (yes, left)), truth in zip(runs, truths, strict=True)
        ]
        yield "candidates", variant, mean(len(left) for _, (_, left) in runs)
        yield "pruning seconds", variant, mean(seconds for seconds, _ in runs)
        yield "graphs decided wrongly", variant, mean(wrong)


def _sound_pruning(index, query, threshold, delta):
    pattern = as_pattern(query).oriented(False)
    passed, bounds = index.sound_index.screen(
        make_demand(pattern, compile_query(pattern, delta), False, index.features)
    )
    ids, accepted = np.array([graph.id for graph in index.graphs]), bounds["lower"] >= threshold
    return ids[accepted].tolist(), ids[passed & ~accepted & (upper_of(bounds) >= threshold)].tolist()


def figure_9(setting):
    def measure(size):
        queries = setting.queries(size)
        truths = [setting.truth(query, THRESHOLD, DELTA) for query in queries]
        for name, variant, repaired in (("SMP", "SMP", False), ("SMP with V", "SMP", True), ("Exact", "Exact", True)):
            runs = [setting.index.search(query, THRESHOLD, DELTA, variant, repaired) for query in queries]
            yield "verification seconds", name, mean(own.verification_seconds for own in runs)
            yield "graphs it could not finish", name, mean(len(own.candidates) for own in runs)
            if variant == "SMP":
                for word, value in zip(
                    ("precision", "recall"), quality([own.accepted for own in runs], truths), strict=True
                ):
                    yield "quality", f"{name}: {word}", value
        ours = [probmatch.search(setting.graphs, query, THRESHOLD, DELTA, threads=1).stats for query in queries]
        yield "verification seconds", "probmatch", mean(own.verification_seconds for own in ours)

    return panels("query edges", setting.values(3, 4, 5, 6, 7), measure)


def figure_10(setting):
    variants = ("Structure", "SSPBound", "OPT-SSPBound", "probmatch")
    thresholds = setting.values(0.3, 0.4, 0.5, 0.6, 0.7)
    return panels("threshold", thresholds, lambda own: pruning(setting, setting.index, variants, threshold=own))


def figure_11(setting):
    variants, queries = ("Structure", "SIPBound", "OPT-SIPBound", "probmatch"), setting.queries(6)
    deltas = setting.values(0, 1, 2, 3, 4)
    return panels("delta", deltas, lambda own: pruning(setting, setting.index, variants, delta=own, queries=queries))


def figure_12(setting):
    packed, shares = open_own([pack(graph) for graph in setting.graphs]), setting.values(0.05, 0.1, 0.15, 0.2, 0.25)

    def candidates(**options):
        variants = ("Structure", "SSPBound", "OPT-SSPBound", "probmatch")
        return (
            row for row in pruning(setting, PrintedIndex(setting.graphs, **options), variants) if row[0] == "candidates"
        )

    def building(quantity, **options):
        seconds, block = timed(lambda: build_block(packed, mine(packed, MiningOptions(**options))))
        size = sum(len(row.to_bytes()) for row in block.rows().values()) / 1000
        yield quantity, "probmatch", seconds if "seconds" in quantity else size

    return [
        *panels("maxL", setting.values(2, 3, 4, 5), lambda own: candidates(max_l=own)),
        *panels("alpha", shares, lambda own: candidates(alpha=own)),
        *panels("beta", shares, lambda own: building("index building seconds", beta=own)),
        *panels("gamma", shares, lambda own: building("index kB", gamma=own)),
    ]


def figure_13(setting):
    def measure(count):
        graphs, queries = setting.graphs[:count], setting.queries()
        index = PrintedIndex(graphs)
        for variant in ("PMI", "Exact"):
            runs = [index.search(query, THRESHOLD, DELTA, variant, repaired=True) for query in queries]
            yield "query seconds", variant, mean(own.pruning_seconds + own.verification_seconds for own in runs)
        ours = [probmatch.search(graphs, query, THRESHOLD, DELTA, threads=1).stats for query in queries]
        yield "query seconds", "probmatch", mean(own.total_seconds for own in ours)

    return panels("graphs", setting.values(*(setting.count * fifths // 5 for fifths in range(1, 6))), measure)


def figure_14(setting):
    """Does a match mean the same organism as the query's? With the real scores, and whole graphs."""
    documents, rng = list(Workload("motifs", setting.count, build=setting.build).documents()), random.Random(14)
    sources = [rng.choice(documents) for _ in range(4 * setting.query_count)]
    queries = [setting.cut_query(source, 10, rng) for source in sources]
    truths = [{own["id"] for own in documents if own["properties"] == source["properties"]} for source in sources]
    found = {}
    for name, model in (("COR", "max"), ("IND", "independent"), ("mixture:0.5", "mixture:0.5")):
        graphs = list(modelled(graphs_of(documents), model))
        found[name] = [probmatch.search(graphs, query, 0.3, 1, precision=0.02).matches for query in queries]

    def measure(threshold):
        for name, results in found.items():
            answers = [[match.graph for match in matches if match.probability >= threshold] for matches in results]
            yield from zip(("precision", "recall"), (name, name), quality(answers, truths), strict=True)

    return panels("threshold", setting.values(0.3, 0.4, 0.5, 0.6, 0.7), measure)


FIGURES = {9: figure_9, 10: figure_10, 11: figure_11, 12: figure_12, 13: figure_13, 14: figure_14}
