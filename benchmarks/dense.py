"""The `dense` workload: networks as they are published, one pair of a graph and a query at a time."""

import itertools
from collections import defaultdict
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks import baseline
from benchmarks.workloads import SEEDS, Workload, report, shared_module, timed
from probmatch.model.graphs.convert import as_graph

GRAPHS, SECONDS = 12, 1.0


class Pair(NamedTuple):
    ours: baseline.Verdict
    script: baseline.Verdict
    reference: baseline.Verdict


def _ours(graph, query, delta):
    result = probmatch.search([graph], query, 0.5, delta, timeout=SECONDS, threads=1)
    return baseline.Verdict(None if result.undecided else bool(result.matches), result.stats.verification_seconds)


def _pairs(seed):
    """The reference is the plain Numba search of ../shared/workloads/worldwise.py."""
    shared, rng = shared_module("worldwise"), np.random.default_rng(seed)
    workload = Workload("dense", 24, seed)
    documents = list(itertools.islice(workload.documents(), GRAPHS))
    prepared = [
        (as_graph(own), baseline.Coloured(own["vertices"], own["edges"]), shared.Arrays(own)) for own in documents
    ]
    measured = []
    for case in workload.queries:
        query, delta = case["query"], case["delta"]
        shapes = baseline.relaxed_queries(query, delta)
        shared.reference(prepared[0][2], shared.Arrays(query), delta, rng, 1)()  # compiles it
        ours = [_ours(graph, query, delta) for graph, _, _ in prepared]
        references = []
        for _, _, arrays in prepared:
            world = shared.reference(arrays, shared.Arrays(query), delta, rng)
            seconds, (answer, *_) = timed(shared.decide, world, 0.5, 0.01, SECONDS)
            references.append(baseline.Verdict(answer, min(seconds, SECONDS)))
        scripts = [baseline.by_worlds(host, shapes, SECONDS, 0.01, seed) for _, host, _ in prepared]
        measured.append((case, shapes, list(map(Pair, ours, scripts, references))))
    # These fork, which would slow whatever this process timed next.
    for case, shapes, pairs in measured:
        for (_, host, _), pair in zip(prepared, pairs, strict=True):
            masks = baseline.by_masks(host, shapes, pair.script.seconds)
            yield case["family"], pair if masks.matches is None else pair._replace(script=masks)


def against_scripts(_graphs):
    groups = defaultdict(list)
    for seed in SEEDS:
        for family, pair in _pairs(seed):
            for name in (family, f"seed {seed}", "all"):
                groups[name].append(pair)
    rows = []
    for name, pairs in sorted(groups.items()):
        speeds = [geometric_mean(pair.script.seconds / pair[side].seconds for pair in pairs) for side in (0, 2)]
        slower = sum(pair.ours.seconds > pair.script.seconds for pair in pairs)
        undecided = [sum(pair[side].matches is None for pair in pairs) for side in range(3)]
        missed = sum(
            pair.ours.matches is None and any(own.matches is not None and own.seconds < SECONDS / 3 for own in pair[1:])
            for pair in pairs
        )
        disagreements = sum({True, False} <= {own.matches for own in pair} for pair in pairs)
        rows.append([name, len(pairs), *(f"{own:.1f}" for own in speeds), slower, undecided, missed, disagreements])
    header = ["", "pairs", "times the script", "the reference's", "slower", "undecided: ours, script, reference"]
    report("dense on one thread", [*header, "only ours, within a third", "disagree"], rows)
