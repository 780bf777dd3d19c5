"""Patterns with paths by their definition: every simple path of the graph, in every world.

They have the form that `naive` reads. An edge, needed or forbidden, is a path if it has "lengths": the least and the
most edges, of which the second may be None.
"""

import itertools
import random
from collections import defaultdict
from functools import cache

import numpy as np

import cases
import naive
import naive_rows

LENGTHS = [(1, None), (1, None), (1, 1), (1, 2), (1, 3), (1, 30), (2, 2), (2, 3), (2, 12), (3, 3), (3, 6)]


def routes(graph, path, source, target, loops=True):
    """Each simple path or cycle that fits, as its vertices and the numbers of its edges."""
    least, most = path["lengths"]

    def extend(vertices, edges):
        for number, edge in enumerate(graph["edges"]):
            for start, end in naive.ways_to_lie(graph, path, edge):
                if start != vertices[-1] or number in edges or (start == end and not loops):
                    continue
                if end == target:
                    yield [*vertices, end], [*edges, number]
                elif end not in vertices:
                    yield from extend([*vertices, end], [*edges, number])

    return [route for route in extend([source], []) if least <= len(route[1]) <= (most or len(route[1]))]


def as_set(edge_numbers):
    return sum(1 << number for number in edge_numbers)


def placements(graph, pattern, delta=0, connected=False, loops=True):
    """For each way to keep parts and place variables: the kept parts, the mapping, and the worlds that have it."""
    worlds = naive.all_worlds(graph)
    parts = pattern["edges"] + pattern.get("forbidden", [])

    def having_any(edge_sets):
        return np.any([worlds & edges == edges for edges in edge_sets] + [worlds < 0], axis=0)

    def edges_for(part, source, target):
        fitting = [(source, target) in naive.ways_to_lie(graph, part, edge) for edge in graph["edges"]]
        return np.flatnonzero(fitting).tolist()

    @cache
    def having_part(number, source, target):
        if "lengths" in parts[number]:
            return having_any(as_set(edges) for _, edges in routes(graph, parts[number], source, target, loops))
        return having_any(1 << edge for edge in edges_for(parts[number], source, target))

    def ends_under(mapping, number):
        return [mapping.get(end) for end in naive.ends_of(parts[number])]

    for kept in _kept_sets(pattern, delta, connected):
        for mapping in _mappings(graph, pattern, kept):
            single = [number for number in kept if "lengths" not in parts[number]]
            choices = itertools.product(*(edges_for(parts[number], *ends_under(mapping, number)) for number in single))
            holds = having_any(as_set(edges) for edges in choices if len(set(edges)) == len(edges))
            for number in kept:
                holds &= having_part(number, *ends_under(mapping, number))
            for number in range(len(pattern["edges"]), len(parts)):
                if None not in ends_under(mapping, number):
                    holds &= ~having_part(number, *ends_under(mapping, number))
            if holds.any():
                yield kept, mapping, holds


def _kept_sets(pattern, delta, connected):
    size = len(pattern["edges"])
    for kept_count in range(size - delta, size + 1):
        for kept in itertools.combinations(range(size), kept_count):
            if not connected or naive.is_connected([pattern["edges"][number] for number in kept]):
                yield kept


def _mappings(graph, pattern, kept):
    touched = {end for number in kept for end in naive.ends_of(pattern["edges"][number])}
    variables = [variable for variable in pattern["vertices"] if variable["id"] in touched]
    suited = [[vertex["id"] for vertex in graph["vertices"] if naive.suits(each, vertex)] for each in variables]
    for vertices in itertools.product(*suited):
        if len(set(vertices)) == len(vertices):
            yield {variable["id"]: vertex for variable, vertex in zip(variables, vertices, strict=True)}


def probability(graph, pattern, **options):
    matching = np.zeros(1 << len(graph["edges"]), bool)
    for _, _, holds in placements(graph, pattern, **options):
        matching |= holds
    return float(naive.world_weights(graph)[matching].sum())


class PathCase(cases.Case):
    def truth(self):
        return {graph["id"]: probability(graph, self.pattern, **self.options) for graph in self.graphs}


class TrueRows(naive_rows.TrueRows):
    def worlds_by_row(self, graph):
        holds_of_row = defaultdict(lambda: np.zeros(1 << len(graph["edges"]), bool))
        for _, vertex_of, holds in placements(graph, self._case.pattern, **self._case.options):
            if vertex_of.keys() >= set(self._by):
                holds_of_row[self.least_form(vertex_of)] |= holds
        return holds_of_row


def with_paths(rng, kind, pattern):
    """The pattern with some of its edges made paths, at least one, and now and then a cycle."""
    edges = [dict(edge) for edge in pattern["edges"]]
    forbidden = [dict(edge) for edge in pattern.get("forbidden", [])]
    variables = [vertex["id"] for vertex in pattern["vertices"]]
    if rng.random() < 0.2:
        variable = rng.choice(variables)
        either = not kind.directed or rng.random() < 0.3
        chosen = {"source": variable, "target": variable, "either": either, "label": None}
        rng.choice([edges, edges, forbidden]).append(chosen)
    else:
        chosen = rng.choice(edges + forbidden)
    for edge in edges + forbidden:
        is_cycle = edge["source"] == edge["target"]
        if edge is chosen or rng.random() < 0.4 or (is_cycle and not kind.loops):
            needs_limit = is_cycle and edge["either"]
            edge["lengths"] = rng.choice([lengths for lengths in LENGTHS if lengths[1] or not needs_limit])
    return {"vertices": pattern["vertices"], "edges": edges, "forbidden": forbidden}


def random_case_among(rng, kind, graphs):
    pattern = cases.random_pattern(rng, kind, edges=3)
    if rng.random() < 0.7:
        pattern = cases.with_more(rng, kind, pattern, [f"v{number}" for number in range(6)])
    while True:
        with_some = with_paths(rng, kind, pattern)
        if not _repeats_an_edge(with_some):
            break
    delta = rng.randrange(len(pattern["edges"])) if rng.random() < 0.5 else 0
    return PathCase(graphs, with_some, delta, connected=rng.random() < 0.3)


def _repeats_an_edge(pattern):
    """As a cycle that stayed a loop can."""
    loops = [edge["source"] for edge in pattern["edges"] if edge["source"] == edge["target"] and "lengths" not in edge]
    return len(set(loops)) < len(loops)


def random_case(seed, graphs=3, edges=9):
    rng = random.Random(seed)
    kind = cases.random_kind(rng)
    return random_case_among(
        rng, kind, [cases.random_graph(rng, kind, f"g{number}", edges) for number in range(graphs)]
    )


def grid(side, probability_of=lambda: 0.9):
    """A list of edges between vertices named "row,column"."""
    cells = list(itertools.product(range(side), repeat=2))
    pairs = [(cell, (cell[0] + down, cell[1] + 1 - down)) for cell in cells for down in (0, 1)]
    return [
        ("{},{}".format(*one), "{},{}".format(*other), probability_of()) for one, other in pairs if max(other) < side
    ]
