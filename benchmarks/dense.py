"""The `dense` workload: networks as they are published, one pair of a graph and a query at a time.

Beside ours there are two verdicts on each pair: the faster script's of `baseline`, and that of the *reference*, the
plain Numba search of ../shared/workloads/worldwise.py.
"""

import itertools
from collections import defaultdict
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks import baseline
from benchmarks.baseline import Verdict
from benchmarks.measuring import SEEDS, report, timed
from benchmarks.workloads import THRESHOLD, Workload, shared_module

GRAPHS = 12
SECONDS = 1.0  # for one pair
_RISK = 0.01


class Verdicts(NamedTuple):
    """Those on one pair."""

    ours: Verdict
    script: Verdict
    reference: Verdict

    @property
    def disagree(self):
        return {True, False} <= {verdict.matches for verdict in self}

    @property
    def is_missed(self):
        """Whether we left undecided what another decided in a third of the time."""
        if self.ours.matches is not None:
            return False
        others = self.script, self.reference
        return any(verdict.matches is not None and verdict.seconds < SECONDS / 3 for verdict in others)


def grouped(measure):
    """What `measure(seed)` yields with its family, by family, by seed and all together."""
    groups = defaultdict(list)
    for seed in SEEDS:
        for family, measured in measure(seed):
            for name in (family, f"seed {seed}", "all"):
                groups[name].append(measured)
    return sorted(groups.items())


def against_scripts(_graphs):
    rows = [_row(name, pairs) for name, pairs in grouped(_verdicts_by_family)]
    header = ["", "pairs", "times the script", "the reference's", "slower", "undecided: ours, script, reference"]
    report("dense on one thread", [*header, "only ours, within a third", "disagree"], rows)


def _row(name, pairs):
    our_gain = geometric_mean(pair.script.seconds / pair.ours.seconds for pair in pairs)
    reference_gain = geometric_mean(pair.script.seconds / pair.reference.seconds for pair in pairs)
    slower = sum(pair.ours.seconds > pair.script.seconds for pair in pairs)
    verdicts_by_method = zip(*pairs, strict=True)
    undecided = [sum(verdict.matches is None for verdict in verdicts) for verdicts in verdicts_by_method]
    missed = sum(pair.is_missed for pair in pairs)
    disagreements = sum(pair.disagree for pair in pairs)
    return [name, len(pairs), f"{our_gain:.1f}", f"{reference_gain:.1f}", slower, undecided, missed, disagreements]


def _verdicts_by_family(seed):
    """For each pair, the family of its query and the verdicts."""
    workload = Workload("dense", 24, seed)
    documents = list(itertools.islice(workload.documents(), GRAPHS))
    graphs = list(probmatch.read(documents))
    hosts = [baseline.Coloured(document["vertices"], document["edges"]) for document in documents]
    reference = _Reference(documents, seed)
    measured = []
    for query in workload.queries:
        shapes = baseline.relaxed_queries(query.pattern, query.delta)
        reference.compile(query)
        ours = [_our_verdict(graph, query) for graph in graphs]
        references = reference.verdicts(query)
        scripts = [baseline.by_worlds(host, shapes, SECONDS, _RISK, seed) for host in hosts]
        measured.append((query, shapes, list(map(Verdicts, ours, scripts, references))))
    # The masks come last: they fork, which would slow whatever this process timed next.
    for query, shapes, pairs in measured:
        for host, pair in zip(hosts, pairs, strict=True):
            by_masks = baseline.by_masks(host, shapes, seconds=pair.script.seconds)
            yield query.family, pair if by_masks.matches is None else pair._replace(script=by_masks)


def _our_verdict(graph, query):
    result = probmatch.search([graph], query.pattern, THRESHOLD, query.delta, timeout=SECONDS, threads=1)
    matches = None if result.undecided else bool(result.matches)
    return Verdict(matches, result.stats.verification_seconds)


class _Reference:
    def __init__(self, documents, seed):
        self._worldwise = shared_module("worldwise")
        self._graphs = [self._worldwise.Arrays(document) for document in documents]
        self._rng = np.random.default_rng(seed)

    def compile(self, query):
        search_a_world = self._search(self._graphs[0], query, steps=1)
        search_a_world()

    def verdicts(self, query):
        verdicts = []
        for graph in self._graphs:
            search_a_world = self._search(graph, query)
            seconds, (matches, *_counts) = timed(self._worldwise.decide, search_a_world, THRESHOLD, _RISK, SECONDS)
            verdicts.append(Verdict(matches, min(seconds, SECONDS)))
        return verdicts

    def _search(self, graph, query, **limits):
        pattern = self._worldwise.Arrays(query.pattern)
        return self._worldwise.reference(graph, pattern, query.delta, self._rng, **limits)
