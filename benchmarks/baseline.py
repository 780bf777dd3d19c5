"""The best pipeline that a user could write today: an edge-type filter, igraph's VF2, and bit masks of worlds.

Matching is timed apart from set-up, which is building the igraph object and sampling the masks. No database is timed.
"""

import itertools
import multiprocessing
import time
from collections import Counter

import igraph
import numpy as np

WORLDS = 256
SECONDS_A_PAIR = 2.0


def edge_types(graph):
    label = {vertex["id"]: vertex["label"] for vertex in graph["vertices"]}
    return Counter(tuple(sorted((label[edge["source"]], label[edge["target"]]))) for edge in graph["edges"])


def is_candidate(have, need, delta):
    return sum(max(0, count - have.get(kind, 0)) for kind, count in need.items()) <= delta


class Coloured:
    colours = {}  # noqa: RUF012 (shared on purpose: a label has one colour everywhere)

    def __init__(self, vertices, edges):
        label = {vertex["id"]: vertex["label"] for vertex in vertices}
        touched = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
        number = {vertex: position for position, vertex in enumerate(touched)}
        self.pairs = [(number[edge["source"]], number[edge["target"]]) for edge in edges]
        self.graph = igraph.Graph(len(number), self.pairs)
        self.colour = [self.colours.setdefault(label[vertex], len(self.colours)) for vertex in number]


def relaxed_queries(query, delta):
    kept = itertools.combinations(query["edges"], len(query["edges"]) - delta)
    return [Coloured(query["vertices"], edges) for edges in kept]


class Baseline:
    """VF2 cannot be interrupted while it finds nothing, so it runs in a process that can be ended."""

    def __init__(self):
        self._pool = None

    def verify(self, graph, query, delta, worlds=WORLDS, seconds=SECONDS_A_PAIR):
        """The share of worlds found to match, whether that is final, and the seconds of matching and of set-up."""
        if self._pool is None:
            self._pool = multiprocessing.get_context("spawn").Pool(1)
            self._pool.apply(relaxed_queries, (query, 0))
        try:
            return self._pool.apply_async(_verify, (graph, query, delta, worlds, seconds)).get(seconds + 0.15)
        except multiprocessing.TimeoutError:
            self.close()
            return 0.0, False, seconds, 0.0

    def close(self):
        if self._pool is not None:
            self._pool.terminate()
        self._pool = None


def _verify(graph, query, delta, worlds, seconds):
    relaxed = relaxed_queries(query, delta)
    begun = time.perf_counter()
    host = Coloured(graph["vertices"], graph["edges"])
    chances = np.array([edge["probability"] for edge in graph["edges"]])
    bits = np.packbits(np.random.default_rng(0).random((len(chances), worlds)) < chances[:, None], axis=1)
    masks = {}
    for (a, b), row in zip(host.pairs, bits, strict=True):
        masks[a, b] = masks[b, a] = int.from_bytes(row.tobytes())
    everything, matched, pairs = (1 << worlds) - 1, 0, []

    def found(_host, _query, _, mapping):
        nonlocal matched
        alive = everything & ~matched
        for a, b in pairs:
            if not (alive := alive & masks[mapping[a], mapping[b]]):
                break
        matched |= alive
        return matched != everything and time.perf_counter() < deadline

    started = time.perf_counter()
    deadline = started + seconds
    for own in relaxed:
        pairs = own.pairs
        host.graph.subisomorphic_vf2(own.graph, color1=host.colour, color2=own.colour, callback=found)
        if matched == everything or time.perf_counter() >= deadline:
            break
    taken = time.perf_counter() - started
    return matched.bit_count() / worlds, taken < seconds, min(taken, seconds), started - begun
