"""The two best scripts that a user could write with igraph. Neither has a database, and the faster one counts.

`by_masks` runs VF2 on the whole graph for every relaxed query, and ANDs bit masks of worlds for each embedding.
`by_worlds` samples one world at a time, asks LAD or VF2 for one embedding, and stops as soon as the answer is clear.
Both only decide a graph at threshold 0.5; they give no estimate that is good to 0.1.
"""

import itertools
import math
import multiprocessing
import signal
import time
from collections import Counter
from typing import NamedTuple

import igraph
import numpy as np
from scipy.special import betaln

WORLDS = 256
THRESHOLD, TOLERANCE = 0.5, 0.01
_colours = {}


class Verdict(NamedTuple):
    matches: bool | None  # None if the time ran out
    seconds: float
    share: float = 0.0  # of the worlds, found to match


def edge_types(graph):
    label = {vertex["id"]: vertex["label"] for vertex in graph["vertices"]}
    return Counter(tuple(sorted((label[edge["source"]], label[edge["target"]]))) for edge in graph["edges"])


def is_candidate(have, need, delta):
    return sum(max(0, count - have.get(kind, 0)) for kind, count in need.items()) <= delta


class Coloured:
    """The graph of these edges, ready for igraph. Making one is never timed."""

    def __init__(self, vertices, edges):
        label = {vertex["id"]: vertex["label"] for vertex in vertices}
        touched = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
        number = {vertex: position for position, vertex in enumerate(touched)}
        self.pairs = [(number[edge["source"]], number[edge["target"]]) for edge in edges]
        self.graph = igraph.Graph(len(number), self.pairs)
        self.colour = [_colours.setdefault(label[vertex], len(_colours)) for vertex in number]
        self.chances = np.array([edge.get("probability", 1.0) for edge in edges])


def host_for(graph, query):
    """The graph, less the edges of types that the query does not have."""
    label, types = {vertex["id"]: vertex["label"] for vertex in graph["vertices"]}, edge_types(query)
    edges = [edge for edge in graph["edges"] if tuple(sorted((label[edge["source"]], label[edge["target"]]))) in types]
    return Coloured(graph["vertices"], edges)


def relaxed_queries(query, delta):
    """One of each shape."""
    shapes = {}
    for edges in itertools.combinations(query["edges"], len(query["edges"]) - delta):
        own = Coloured(query["vertices"], edges)
        own.graph.vs["colour"] = own.colour
        named = own.graph.permute_vertices(own.graph.canonical_permutation(color=own.colour))
        shapes.setdefault((tuple(named.vs["colour"]), frozenset(named.get_edgelist())), own)
    return list(shapes.values())


def _first_in_time(found, seconds):
    """The first of these shapes, False if there is none, or None if the time ends first.

    igraph's searches look for a Ctrl-C, so the alarm poses as one.
    """
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-4))
        first = next(found, False)
        signal.signal(signal.SIGALRM, signal.SIG_IGN)  # which first delivers an alarm that is pending
    except (KeyboardInterrupt, SystemError):
        first = None
    signal.setitimer(signal.ITIMER_REAL, 0)
    return first


def by_masks(host, shapes, seconds, worlds=WORLDS, enough=0.6):
    """Sampling the masks is not timed. The search ends early once the share `enough` of the worlds match.

    Interrupting a VF2 that has a callback corrupts igraph's memory, so it runs in a process that can be ended.
    """
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sender.send(_by_masks(host, shapes, seconds, worlds, enough))
    )
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return Verdict(None, seconds)
    finally:
        child.join()


def _by_masks(host, shapes, seconds, worlds, enough):
    bits = np.packbits(np.random.default_rng(0).random((len(host.pairs), worlds)) < host.chances[:, None], axis=1)
    masks = {}
    for (a, b), row in zip(host.pairs, bits, strict=True):
        masks[a, b] = masks[b, a] = int.from_bytes(row.tobytes())
    everything, matched = (1 << worlds) - 1, 0

    def found(_host, _query, _, mapping):
        nonlocal matched
        alive = everything & ~matched
        for a, b in shape.pairs:
            if not (alive := alive & masks[mapping[a], mapping[b]]):
                return time.perf_counter() < started + seconds
        matched |= alive
        return matched.bit_count() < enough * worlds

    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds + 0.02)
    started = time.perf_counter()
    for shape in shapes:
        if matched.bit_count() < enough * worlds and time.perf_counter() < started + seconds:
            host.graph.subisomorphic_vf2(shape.graph, color1=host.colour, color2=shape.colour, callback=found)
    finished = time.perf_counter() < started + seconds
    signal.setitimer(signal.ITIMER_REAL, 0)
    share = matched.bit_count() / worlds
    return Verdict(share >= THRESHOLD if finished else None, min(time.perf_counter() - started, seconds), share)


def by_worlds(host, shapes, seconds, risk, seed=0):
    """With whichever matcher is faster. The second is given only as long as the first took."""
    first = _one_by_one(_has_by_vf2, host, shapes, seconds, risk, seed, seconds / 4)
    second = _one_by_one(_has_by_lad, host, shapes, first.seconds, risk, seed, seconds / 4)
    return first if second.matches is None else second


def _has_by_vf2(world, host, shape):
    return world.subisomorphic_vf2(shape.graph, color1=host.colour, color2=shape.colour)


def _has_by_lad(world, host, shape):
    size = shape.graph.vcount()
    if len(set(host.colour + shape.colour)) > 1:
        domains = [[vertex for vertex, own in enumerate(host.colour) if own == colour] for colour in shape.colour]
        return all(domains) and world.subisomorphic_lad(shape.graph, domains=domains)
    if len(shape.pairs) == size * (size - 1) // 2:
        return bool(world.cliques(size, size, max_results=1))
    return world.subisomorphic_lad(shape.graph)


def _one_by_one(has, host, shapes, seconds, risk, seed, patience):
    """A world that takes longer than `patience` stays unknown."""
    rng, pairs, shapes = np.random.default_rng(seed), np.array(host.pairs).reshape(-1, 2), list(shapes)
    started, worlds, hits, misses = time.perf_counter(), 0, 0, 0
    while (left := started + seconds - time.perf_counter()) > 0:
        world = igraph.Graph(len(host.colour), pairs[rng.random(len(pairs)) < host.chances].tolist())
        worlds += 1
        fitting = _first_in_time((shape for shape in shapes if has(world, host, shape)), min(patience, left))
        hits, misses = hits + bool(fitting), misses + (fitting is False)
        shapes.sort(key=lambda shape, fitting=fitting: shape is not fitting)  # it may well fit the next world too
        for answer, count in ((True, hits), (False, misses)):
            if _is_majority(count, worlds, risk):
                return Verdict(answer, min(time.perf_counter() - started, seconds))
    return Verdict(None, seconds)


def _is_majority(count, worlds, risk):
    """Jeffreys' mixture against a rate just under the threshold; it may be asked after every world."""
    null = count * math.log(THRESHOLD - TOLERANCE) + (worlds - count) * math.log(1 - THRESHOLD + TOLERANCE)
    return 2 * count > worlds and betaln(count + 0.5, worlds - count + 0.5) - math.log(math.pi / risk) > null
