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
THRESHOLD = 0.5
TOLERANCE = 0.01
_colour_of_label = {}  # igraph takes numbers for labels, and they must agree between all graphs


class Verdict(NamedTuple):
    matches: bool | None  # None if the time ran out
    seconds: float
    share: float = 0.0  # of the worlds, found to match


def _labels_by_id(vertices):
    return {vertex["id"]: vertex["label"] for vertex in vertices}


def _edge_type(edge, label_of):
    return tuple(sorted((label_of[edge["source"]], label_of[edge["target"]])))


def edge_types(graph):
    """How many edges the graph has between each pair of labels."""
    label_of = _labels_by_id(graph["vertices"])
    return Counter(_edge_type(edge, label_of) for edge in graph["edges"])


def is_candidate(graph_types, query_types, delta):
    lacking = query_types - graph_types
    return lacking.total() <= delta


class Coloured:
    """The graph of these edges, ready for igraph. Making one is never timed."""

    def __init__(self, vertices, edges):
        label_of = _labels_by_id(vertices)
        touched = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
        position_of = {vertex_id: position for position, vertex_id in enumerate(touched)}
        self.pairs = [(position_of[edge["source"]], position_of[edge["target"]]) for edge in edges]
        self.graph = igraph.Graph(len(touched), self.pairs)
        self.colours = [_colour(label_of[vertex_id]) for vertex_id in touched]
        self.chances = np.array([edge.get("probability", 1.0) for edge in edges])


def _colour(label):
    return _colour_of_label.setdefault(label, len(_colour_of_label))


def host_for(graph, query):
    """The graph, less the edges of types that the query does not have."""
    label_of = _labels_by_id(graph["vertices"])
    query_types = edge_types(query)
    edges = [edge for edge in graph["edges"] if _edge_type(edge, label_of) in query_types]
    return Coloured(graph["vertices"], edges)


def relaxed_queries(query, delta):
    """The *shapes* that are left when delta of the query's edges are taken away, each once."""
    shapes = {}
    for edges in itertools.combinations(query["edges"], len(query["edges"]) - delta):
        shape = Coloured(query["vertices"], edges)
        shape.graph.vs["colour"] = shape.colours
        canonical = shape.graph.permute_vertices(shape.graph.canonical_permutation(color=shape.colours))
        key = tuple(canonical.vs["colour"]), frozenset(canonical.get_edgelist())
        shapes.setdefault(key, shape)
    return list(shapes.values())


def by_masks(host, shapes, seconds, worlds=WORLDS, enough=0.6):
    """Sampling the masks is not timed. The search ends early once the share `enough` of the worlds match.

    Interrupting a VF2 that has a callback corrupts igraph's memory, so it runs in a process that can be ended.
    """
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def search_and_send():
        sender.send(_by_masks(host, shapes, seconds, worlds, enough))

    child = multiprocessing.get_context("fork").Process(target=search_and_send)
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:  # the alarm ended the child
        return Verdict(None, seconds)
    finally:
        child.join()


def _sampled_masks(host, worlds):
    """For the ends of each edge, in either order, a number with a bit for each world that has the edge."""
    present = np.random.default_rng(0).random((len(host.pairs), worlds)) < host.chances[:, None]
    masks = {}
    for (source, target), bits in zip(host.pairs, np.packbits(present, axis=1), strict=True):
        masks[source, target] = masks[target, source] = int.from_bytes(bits.tobytes())
    return masks


def _by_masks(host, shapes, seconds, worlds, enough):
    masks = _sampled_masks(host, worlds)
    all_worlds = (1 << worlds) - 1
    matched = 0

    def on_embedding(_host, _shape, _inverse_mapping, mapping):
        """Add the worlds that have this embedding of the current shape. Returns whether igraph should go on."""
        nonlocal matched
        having_it = all_worlds & ~matched
        for source, target in shape.pairs:
            having_it &= masks[mapping[source], mapping[target]]
            if not having_it:
                return time.perf_counter() < deadline
        matched |= having_it
        return matched.bit_count() < enough * worlds

    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds + 0.02)
    started = time.perf_counter()
    deadline = started + seconds
    for shape in shapes:
        if matched.bit_count() < enough * worlds and time.perf_counter() < deadline:
            host.graph.subisomorphic_vf2(shape.graph, color1=host.colours, color2=shape.colours, callback=on_embedding)
    spent = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    share = matched.bit_count() / worlds
    if spent >= seconds:
        return Verdict(None, seconds, share)
    return Verdict(share >= THRESHOLD, spent, share)


def by_worlds(host, shapes, seconds, risk, seed=0):
    """With whichever matcher is faster. The second is given only as long as the first took."""
    patience = seconds / 4
    by_vf2 = _one_by_one(_has_by_vf2, host, shapes, seconds, risk, seed, patience)
    by_lad = _one_by_one(_has_by_lad, host, shapes, by_vf2.seconds, risk, seed, patience)
    return by_vf2 if by_lad.matches is None else by_lad


def _has_by_vf2(world, host, shape):
    return world.subisomorphic_vf2(shape.graph, color1=host.colours, color2=shape.colours)


def _has_by_lad(world, host, shape):
    if len(set(host.colours + shape.colours)) > 1:
        domains = [
            [vertex for vertex, colour in enumerate(host.colours) if colour == wanted] for wanted in shape.colours
        ]
        return all(domains) and world.subisomorphic_lad(shape.graph, domains=domains)
    size = shape.graph.vcount()
    is_clique = len(shape.pairs) == size * (size - 1) // 2
    if is_clique:
        return bool(world.cliques(size, size, max_results=1))
    return world.subisomorphic_lad(shape.graph)


def _one_by_one(has, host, shapes, seconds, risk, seed, patience):
    """A world that takes longer than `patience` stays unknown."""
    rng = np.random.default_rng(seed)
    pairs = np.array(host.pairs).reshape(-1, 2)
    shapes = list(shapes)
    worlds = hits = misses = 0
    started = time.perf_counter()
    while True:
        seconds_left = started + seconds - time.perf_counter()
        if seconds_left <= 0:
            return Verdict(None, seconds)
        present = rng.random(len(pairs)) < host.chances
        world = igraph.Graph(len(host.colours), pairs[present].tolist())
        worlds += 1
        fitting = _first_in_time((shape for shape in shapes if has(world, host, shape)), min(patience, seconds_left))
        if fitting is False:
            misses += 1
        elif fitting is not None:
            hits += 1
            shapes.remove(fitting)
            shapes.insert(0, fitting)  # it may well fit the next world too
        for matches, count in ((True, hits), (False, misses)):
            if _is_majority(count, worlds, risk):
                return Verdict(matches, min(time.perf_counter() - started, seconds))


def _first_in_time(fitting_shapes, seconds):
    """The first of these shapes, False if there is none, or None if the time ends first.

    igraph's searches look for a Ctrl-C, so the alarm poses as one.
    """
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-4))
        first = next(fitting_shapes, False)
        signal.signal(signal.SIGALRM, signal.SIG_IGN)  # which first delivers an alarm that is pending
    except (KeyboardInterrupt, SystemError):
        first = None
    signal.setitimer(signal.ITIMER_REAL, 0)
    return first


def _is_majority(count, worlds, risk):
    """Jeffreys' mixture against a rate just under the threshold; it may be asked after every world."""
    if 2 * count <= worlds:
        return False
    rate = THRESHOLD - TOLERANCE
    log_likelihood_at_rate = count * math.log(rate) + (worlds - count) * math.log(1 - rate)
    log_likelihood_of_mixture = betaln(count + 0.5, worlds - count + 0.5) - math.log(math.pi)
    return log_likelihood_of_mixture - log_likelihood_at_rate > math.log(1 / risk)
