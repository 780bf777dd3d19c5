"""The census by its definition: every world, every set of vertices, every order of them. And every rewiring."""

import functools
import itertools
import re
from collections import Counter

import numpy as np

import naive


@functools.cache
def edges_of_motif(text):
    """Pairs of variables. An edge without a direction is there both ways."""
    edges = set()
    for source, head, target in re.findall(r"\((\w)\)--(>?)\((\w)\)", text):
        edges.add((source, target))
        if not head:
            edges.add((target, source))
    return frozenset(edges)


def census(graph, motifs, size):
    """The expected number of each motif by its text, and of each (text, variable, vertex), where it is above 0."""
    text_of = {edges_of_motif(text): text for text in motifs}
    weights = naive.world_weights(graph)
    totals, roles = Counter(), Counter()
    for vertices in itertools.combinations([vertex["id"] for vertex in graph["vertices"]], size):
        for edges, chance in _induced_edges(graph, weights, set(vertices)).items():
            met = set()
            for order in itertools.permutations(vertices):
                variable_of = dict(zip(order, "abcd", strict=False))
                text = text_of.get(frozenset((variable_of[source], variable_of[target]) for source, target in edges))
                if text is not None:
                    met.update((text, variable, vertex) for vertex, variable in variable_of.items())
            totals.update({text: chance for text, _, _ in met})
            roles.update(dict.fromkeys(met, chance))
    return totals, roles


def _induced_edges(graph, weights, vertices):
    """Each set of ordered pairs that can be joined among these vertices, with its chance."""
    ends_at = {number: naive.ends_of(edge) for number, edge in enumerate(graph["edges"])}
    inside = {number: ends for number, ends in ends_at.items() if set(ends) <= vertices and len(set(ends)) == 2}
    chance_of_part = np.bincount(naive.all_worlds(graph) & sum(1 << number for number in inside), weights)
    chances = Counter()
    for part in np.flatnonzero(chance_of_part):
        edges = {ends for number, ends in inside.items() if part >> number & 1}
        if not graph.get("directed"):
            edges |= {(target, source) for source, target in edges}
        chances[frozenset(edges)] += chance_of_part[part]
    return chances


def degrees_of(edges):
    """For a set of ordered pairs: how many mutual pairs, one-way edges out and one-way edges in each vertex has."""
    degrees = Counter()
    for source, target in edges:
        if (target, source) in edges:
            degrees[source, "mutual"] += 1
        else:
            degrees.update([(source, "out"), (target, "in")])
    return degrees


def rewirings(edges):
    """Every set of ordered pairs with the same degrees and no loop."""
    pairs = list(itertools.combinations(sorted({end for edge in edges for end in edge}), 2))

    def extend(pairs_left, degrees_left, chosen):
        if not degrees_left:
            yield frozenset(chosen)
            return
        if not pairs_left or min(vertex for vertex, _ in degrees_left) < pairs_left[0][0]:
            return
        (one, other), *later_pairs = pairs_left
        for added in (set(), {(one, other)}, {(other, one)}, {(one, other), (other, one)}):
            used = degrees_of(added)
            if used <= degrees_left:
                yield from extend(later_pairs, degrees_left - used, chosen | added)

    return list(extend(pairs, degrees_of(edges), set()))
