"""Single worlds of `dense` at delta 0, against the Glasgow Subgraph Solver. Whole calls are timed, on one thread."""

import itertools
import random
from statistics import geometric_mean
from typing import NamedTuple

from minorminer.subgraph import find_subgraph

import probmatch
from benchmarks.dense import GRAPHS, grouped
from benchmarks.measuring import report, timed
from benchmarks.workloads import Workload

_SECONDS = 1  # for one pair; one that is cut off counts with that time
_REPEATS = 3
# Without its filters, the solver is quicker on most of these small problems.
_LEAN = {"no_supplementals": True, "no_nds": True}


class _Times(NamedTuple):
    first: float  # ours, on a graph that has been read and never searched
    again: float  # ours, on one that has been searched for any pattern
    by_default: float  # the solver's
    at_best: float  # the solver's, with or without its filters


def single_worlds(_graphs):
    rows = [_row(name, pairs) for name, pairs in grouped(_times_by_family)]
    header = ["", "pairs", "first search", "later ones", "first, against its best", "later ones", "slower"]
    report("Single worlds of dense: times as fast as the Glasgow solver", header, rows)


def _row(name, pairs):
    gains = [
        geometric_mean(getattr(times, theirs) / getattr(times, ours) for times in pairs)
        for theirs, ours in itertools.product(("by_default", "at_best"), ("first", "again"))
    ]
    slower = sum(times.again > times.at_best for times in pairs)
    return [name, len(pairs), *(f"{gain:.2f}" for gain in gains), slower]


def _times_by_family(seed):
    rng = random.Random(seed)
    workload = Workload("dense", 24, seed)
    queries = [query for query in workload.queries if query.delta == 0]
    for document in itertools.islice(workload.documents(), GRAPHS):
        edges = [edge for edge in document["edges"] if rng.random() < edge.get("probability", 1)]
        world = document | {"edges": [edge | {"probability": 1} for edge in edges]}
        for query in queries:
            yield query.family, _times(world, query.pattern)


def _times(world, pattern):
    """Each is the least of several runs, unless the first takes long."""
    runs = [_run(world, pattern)]
    if max(runs[0]) < _SECONDS / 10:
        runs += [_run(world, pattern) for _ in range(_REPEATS - 1)]
    return _Times(*(min(*seconds, _SECONDS) for seconds in zip(*runs, strict=True)))


def _run(world, pattern):
    graphs = list(probmatch.read([world]))
    first, result = timed(probmatch.search, graphs, pattern, threads=1)
    again, _ = timed(probmatch.search, graphs, pattern, threads=1)

    ends = _numbered_ends(pattern), _numbered_ends(world)
    by_default, found = timed(find_subgraph, *ends, timeout=_SECONDS)
    lean, _ = timed(find_subgraph, *ends, timeout=_SECONDS, **_LEAN)
    if by_default < _SECONDS and not result.undecided:
        assert bool(found) == bool(result.matches), "the two disagree"
    return _Times(first, again, by_default, min(by_default, lean))


def _numbered_ends(document):
    number_of = {vertex["id"]: number for number, vertex in enumerate(document["vertices"])}
    return [(number_of[edge["source"]], number_of[edge["target"]]) for edge in document["edges"]]
