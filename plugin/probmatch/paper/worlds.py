"""Possible worlds for the printed algorithms, in plain NumPy."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache

import numpy as np

from probmatch.errors import InputError, ProbmatchError
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.junction import table_groups
from probmatch.model.patterns.pattern import Pattern

Edges = frozenset[int]

_STEPS = 50_000_000


class TooLarge(ProbmatchError):
    """The printed algorithm cannot finish on this input."""


def monte_carlo_samples(xi: float = 0.05, tau: float = 0.1) -> int:
    """The sample size of Algorithms 3 and 5."""
    return math.ceil(4 * math.log(2 / xi) / tau**2)


def world_weight(graph: Graph, present: Collection[int]) -> float:
    """Eq. 1: the product of the tables, which is a probability only where they share no edge."""
    tabled = {edge for table in graph.tables for edge in table.edges}
    weight = 1.0
    for edges, rows in graph.tables:
        weight *= rows[sum(1 << bit for bit, edge in enumerate(reversed(edges)) if edge in present)]
    for edge, chance in enumerate(graph.probabilities):
        if edge not in tabled:
            weight *= (
                (1.0 if chance is None else chance) if edge in present else 1 - (1.0 if chance is None else chance)
            )
    return weight


_query_of = cache(compile_query)


class Worlds:
    """A graph as independent factors. Tables that overlap are first multiplied into one, and normalised."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self._host = graph, Host(graph)
        self._factors = [self._joined(numbers) for numbers in table_groups(graph.tables)]
        tabled = {edge for edges, *_ in self._factors for edge in edges}
        single = np.array([[False], [True]])
        self._factors += [
            ([e], single, np.array([1 - p, p])) for e, p in enumerate(graph.marginals()) if e not in tabled
        ]
        self._place = {
            edge: (n, column) for n, (edges, *_) in enumerate(self._factors) for column, edge in enumerate(edges)
        }

    def _joined(self, numbers: list[int]) -> tuple[list[int], np.ndarray, np.ndarray]:
        edges = sorted({edge for number in numbers for edge in self.graph.tables[number].edges})
        if len(edges) > 20:
            raise InputError("the printed algorithms cannot handle overlapping tables over more than 20 edges")
        states = (np.arange(1 << len(edges))[:, None] >> np.arange(len(edges)) & 1).astype(bool)
        weights = np.ones(len(states))
        for own, rows in (self.graph.tables[number] for number in numbers):
            weights *= np.array(rows)[states[:, [edges.index(edge) for edge in own[::-1]]] @ (1 << np.arange(len(own)))]
        return edges, states, weights / weights.sum()

    def embeddings(self, pattern: Pattern, delta: int = 0) -> list[Edges]:
        """Those of all the relaxed queries."""
        found, complete = self._host.embeddings(_query_of(pattern, delta), _STEPS)
        if not complete:
            raise TooLarge("the embeddings are too many to list")
        return list(map(frozenset, found))

    def _weights_given(self, present: Collection[int]) -> dict[int, np.ndarray]:
        columns = defaultdict(list)
        for number, column in map(self._place.__getitem__, present):
            columns[number].append(column)
        return {n: self._factors[n][2] * self._factors[n][1][:, own].all(axis=1) for n, own in columns.items()}

    def probability(self, present: Collection[int]) -> float:
        return math.prod(float(weights.sum()) for weights in self._weights_given(present).values())

    def sample(
        self, edges: Collection[int], count: int, rng: np.random.Generator, given: Collection[int] = ()
    ) -> dict[int, np.ndarray]:
        """For each of the edges, its presence in `count` worlds in which those `given` are present."""
        conditioned = self._weights_given(given)
        sampled: dict[int, np.ndarray] = {}
        for number in sorted({self._place[edge][0] for edge in edges}):
            own, states, weights = self._factors[number]
            totals = np.cumsum(conditioned.get(number, weights))
            rows = np.minimum(np.searchsorted(totals, rng.random(count) * totals[-1], "right"), len(totals) - 1)
            sampled.update(zip(own, states[rows].T, strict=True))
        return sampled
