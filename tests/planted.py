"""Patterns of 8 to 30 edges, in graphs with ten uncertain edges among many certain ones, and a matcher for them."""

import functools
import itertools
import random
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import cases
import naive

UNCERTAIN = 10  # a graph's first edges; bit i of a world says whether it has edge i


class TooHard(Exception):
    pass


class Edge(NamedTuple):
    source: int
    target: int
    label: str | None


def _tree(rng, vertices):
    return [(rng.randrange(vertex), vertex) for vertex in range(1, vertices)]


def _copies_of_one_part(rng):
    """The copies hang from a centre, or lie apart."""
    part_size = rng.randint(3, 4)
    copies = rng.randint(3, 4)
    part = _tree(rng, part_size)
    if part_size == 4 and rng.random() < 0.5:
        part.append((part_size - 1, 0))
    starts = [1 + part_size * copy for copy in range(copies)]
    pairs = []
    if part_size * copies < 12 or rng.random() < 0.6:
        pairs += [(0, start) for start in starts]
    return pairs + [(start + a, start + b) for start in starts for a, b in part]


def _grid(rows):
    """Three vertices wide."""
    down = [(vertex, vertex + 3) for vertex in range(3 * rows - 3)]
    across = [(vertex, vertex + 1) for vertex in range(3 * rows) if vertex % 3 < 2]
    return down + across


def _shape(rng):
    """Pairs of vertex numbers. Most shapes have symmetries, pendant trees or several pieces."""
    size = rng.randint(8, 30)
    match rng.randrange(7):
        case 0:  # a cycle
            length = min(size, 16)
            return [(vertex, (vertex + 1) % length) for vertex in range(length)]
        case 1:  # a clique
            return list(itertools.combinations(range(rng.randint(5, 7)), 2))
        case 2:  # two stars, joined at their centres
            return [(0, 1), *((rng.randrange(2), leaf) for leaf in range(2, 9))]
        case 3:
            return _copies_of_one_part(rng)
        case 4:
            return _grid(rng.randint(3, 5))
    vertices = rng.randint(size // 2 + 2, size + 1)
    tree = _tree(rng, vertices)
    return tree + _random_pairs(rng, range(vertices), size - len(tree))


def _random_pairs(rng, vertices, count):
    return [tuple(rng.sample(vertices, 2)) for _ in range(count)]


def _distinct(kind, edges):
    """A graph has at most one edge with the same ends and label."""
    by_identity = {}
    for edge in edges:
        ends = (edge.source, edge.target)
        by_identity[ends if kind.directed else frozenset(ends), edge.label] = edge
    return list(by_identity.values())


def _edges(rng, kind, pairs):
    """An edge for each pair, and some loops and parallel edges if the kind of graph has those."""
    edges = []
    for a, b in pairs:
        all_ends = [(a, b)]
        if kind.loops and rng.random() < 0.1:
            all_ends.append((a, a))
        if kind.parallel and rng.random() < 0.15:
            all_ends.append((b, a))
        for source, target in all_ends:
            label = rng.choice("xxy") if kind.parallel else None
            edges.append(Edge(source, target, label))
    return _distinct(kind, edges)


def _pattern_document(rng, kind, variables, edges, labels):
    """A few vertices and edges lose their label, and a few edges their direction."""
    vertices = [
        {"id": f"p{variable}", "label": sorted(labels[variable]) if rng.random() < 0.95 else []}
        for variable in variables
    ]
    edge_documents = [
        {
            "source": f"p{edge.source}",
            "target": f"p{edge.target}",
            "label": edge.label if rng.random() < 0.9 else None,
            "either": not kind.directed or rng.random() < 0.1,
        }
        for edge in edges
    ]
    return {"vertices": vertices, "edges": edge_documents}


def _graph_document(rng, kind, edges, labels):
    graph = {"id": "g", "directed": kind.directed, "vertices": [], "edges": []}
    for vertex in rng.sample(sorted(labels), len(labels)):
        further_labels = rng.choices(kind.labels) if kind.several_labels else []
        graph["vertices"].append({"id": f"v{vertex}", "label": sorted(labels[vertex].union(further_labels))})
    for number, edge in enumerate(edges):
        document = {"id": f"e{number}", "source": f"v{edge.source}", "target": f"v{edge.target}"}
        if edge.label:
            document["label"] = edge.label
        if number < UNCERTAIN:
            document["probability"] = round(rng.uniform(0.5, 0.95), 2)
        graph["edges"].append(document)
    if rng.random() < 0.3:
        graph["tables"] = cases.random_tables(rng, uncertain_part(graph), True, zeros=0)
    return graph


def random_case(seed, extended=False):
    """The graph has a copy of the pattern that lacks up to delta edges, and some more vertices and edges."""
    rng = random.Random(seed)
    kind = cases.random_kind(rng) if seed % 2 else cases.Kind(labels=rng.choice(["A", "AAB"]))
    pattern_edges = _edges(rng, kind, _shape(rng))[:30]
    variables = sorted({end for edge in pattern_edges for end in (edge.source, edge.target)})
    labels = {vertex: {rng.choice(kind.labels)} for vertex in range(variables[-1] + 5)}
    pattern = _pattern_document(rng, kind, variables, pattern_edges, labels)

    delta = rng.randrange(4)
    planted = rng.sample(pattern_edges, len(pattern_edges) - rng.randint(0, delta))
    others = _edges(rng, kind, _random_pairs(rng, sorted(labels), rng.randint(3, 12)))
    graph_edges = _distinct(kind, planted + others)
    rng.shuffle(graph_edges)
    graph = _graph_document(rng, kind, graph_edges, labels)

    case = cases.Case([graph], pattern, delta, connected=rng.random() < 0.3)
    if extended:
        case = case.extended(rng, kind, [f"v{vertex}" for vertex in labels])
        for variable, vertex in zip(variables, case.pattern["vertices"], strict=True):  # keep the copy allowed
            if "ids" in vertex:
                vertex["ids"].append(f"v{variable}")
            if "any_label" in vertex:
                vertex["any_label"].extend(labels[variable])
    return case


def uncertain_part(graph):
    return graph | {"edges": graph["edges"][:UNCERTAIN]}


def world_of(graph, world):
    """One world, as a graph whose edges are all certain."""
    edges = [edge for number, edge in enumerate(graph["edges"]) if number >= UNCERTAIN or (world >> number) & 1]
    return graph | {"edges": [edge | {"probability": 1.0} for edge in edges], "tables": []}


def matching_worlds(case, most_calls):
    """For each world of the uncertain edges, whether it matches. Raises TooHard after so many calls."""
    return _Matcher(case, most_calls).matching_worlds()


class _Traversal(NamedTuple):
    """An edge of the graph, taken one way round."""

    number: int
    start: str
    end: str
    forwards: bool
    label: str | None


class _Matcher:
    """It maps or drops the pattern's edges one by one. A set of worlds is an integer with a bit for each."""

    def __init__(self, case, most_calls):
        self.case = case
        self.calls_left = most_calls
        (self.graph,) = case.graphs
        self.pattern_edges = case.pattern["edges"]
        self.world_count = 1 << len(uncertain_part(self.graph)["edges"])
        self.unmatched = (1 << self.world_count) - 1
        self.worlds_with = [self._worlds_with(number) for number in range(len(self.graph["edges"]))]
        self.suited = {
            (variable["id"], vertex["id"])
            for variable in case.pattern["vertices"]
            for vertex in self.graph["vertices"]
            if naive.suits(variable, vertex)
        }
        self.traversals = [self._traversals_for(wanted) for wanted in self.pattern_edges]
        self.is_connected = functools.cache(self._is_connected)
        self.next_edge = functools.cache(self._next_edge)

    def matching_worlds(self):
        all_edges = tuple(range(len(self.pattern_edges)))
        self._extend(all_edges, frozenset(), {}, frozenset(), self.unmatched, self.case.delta)
        return np.array([not (self.unmatched >> world) & 1 for world in range(self.world_count)])

    def _worlds_with(self, edge):
        if edge >= UNCERTAIN:
            return (1 << self.world_count) - 1
        return sum(1 << world for world in range(self.world_count) if (world >> edge) & 1)

    def _traversals_for(self, wanted):
        """Those that fit an edge of the pattern, by start and end, either of which may be None for any."""
        fitting = defaultdict(list)
        for number, edge in enumerate(self.graph["edges"]):
            source, target, label = edge["source"], edge["target"], edge.get("label")
            for start, end, forwards in ((source, target, True), (target, source, False)):
                traversal = _Traversal(number, start, end, forwards, label)
                if self._fits(wanted, traversal):
                    for ends in ((start, None), (None, end), (start, end), (None, None)):
                        fitting[ends].append(traversal)
        return fitting

    def _is_connected(self, kept):
        return naive.is_connected([self.pattern_edges[number] for number in kept])

    def _extend(self, left, kept, mapping, used, worlds, spare_drops):
        """`left` and `kept` are edges of the pattern, and `used` are those of the graph that `worlds` all have."""
        if self.calls_left < 0:
            raise TooHard
        self.calls_left -= 1
        if not left:
            self._accept(kept, mapping, worlds)
            return
        chosen, rest = self.next_edge(left, frozenset(mapping))
        source, target = naive.ends_of(self.pattern_edges[chosen])
        for traversal in self.traversals[chosen][mapping.get(source), mapping.get(target)]:
            surviving = worlds & self.worlds_with[traversal.number]
            if traversal.number in used or not surviving & self.unmatched:
                continue
            grown = mapping | {source: traversal.start, target: traversal.end}
            if len(set(grown.values())) == len(grown):
                self._extend(rest, kept | {chosen}, grown, used | {traversal.number}, surviving, spare_drops)
        if spare_drops and worlds & self.unmatched:
            self._extend(rest, kept, mapping, used, worlds, spare_drops - 1)

    def _next_edge(self, left, mapped):
        """The one of the edges `left` with the most ends among the `mapped` variables, and the others."""
        chosen = max(left, key=lambda number: self._mapped_ends(number, mapped))
        return chosen, tuple(number for number in left if number != chosen)

    def _mapped_ends(self, number, mapped):
        return sum(end in mapped for end in naive.ends_of(self.pattern_edges[number]))

    def _fits(self, wanted, traversal):
        source, target = wanted["source"], wanted["target"]
        if (source, traversal.start) not in self.suited or (target, traversal.end) not in self.suited:
            return False
        if (source == target) != (traversal.start == traversal.end):
            return False
        if not traversal.forwards and not wanted["either"]:
            return False
        labels = naive.labels_of(wanted)
        return not labels or traversal.label in labels

    def _accept(self, kept, mapping, worlds):
        """Mark the worlds in which a complete mapping is a match."""
        if self.case.connected and not self.is_connected(kept):
            return
        banned = naive.banned_edges(self.graph, self.case.pattern, mapping, self.case.induced)
        for number in range(banned.bit_length()):
            if (banned >> number) & 1:
                worlds &= ~self.worlds_with[number]
        self.unmatched &= ~worlds
