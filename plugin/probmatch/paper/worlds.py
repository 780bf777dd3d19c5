"""Possible worlds for the printed algorithms, in plain NumPy."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from probmatch.errors import InputError, ProbmatchError
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.graph import Graph, Table
from probmatch.model.graphs.junction import table_groups
from probmatch.model.patterns.pattern import Pattern

Edges = frozenset[int]

_LISTING_STEPS = 50_000_000
_MOST_FACTOR_EDGES = 20
_ABSENT_THEN_PRESENT = np.array([[False], [True]])  # the states of one edge

_query_of = cache(compile_query)


class TooLarge(ProbmatchError):
    """The printed algorithm cannot finish on this input."""


def monte_carlo_samples(xi: float = 0.05, tau: float = 0.1) -> int:
    """The sample size of Algorithms 3 and 5."""
    return math.ceil(4 * math.log(2 / xi) / tau**2)


def world_weight(graph: Graph, present: Collection[int]) -> float:
    """Eq. 1: the product of the tables, which is a probability only where they share no edge."""
    weight = 1.0
    for table in graph.tables:
        row = sum(1 << bit for bit, edge in enumerate(reversed(table.edges)) if edge in present)
        weight *= table.probabilities[row]
    in_tables = {edge for table in graph.tables for edge in table.edges}
    for edge, stated in enumerate(graph.probabilities):
        if edge not in in_tables:
            chance = 1.0 if stated is None else stated
            weight *= chance if edge in present else 1 - chance
    return weight


class _Factor(NamedTuple):
    """The joint distribution of some edges that are independent of all others."""

    edges: list[int]
    states: np.ndarray  # (state, position in `edges`) -> whether that edge is present
    weights: np.ndarray  # state -> its probability


def _product_of(tables: list[Table]) -> _Factor:
    edges = sorted({edge for table in tables for edge in table.edges})
    if len(edges) > _MOST_FACTOR_EDGES:
        raise InputError(
            f"the printed algorithms cannot handle overlapping tables over more than {_MOST_FACTOR_EDGES} edges"
        )
    state_numbers = np.arange(1 << len(edges))
    states = ((state_numbers[:, None] >> np.arange(len(edges))) & 1).astype(bool)
    weights = np.ones(len(states))
    for table in tables:
        lowest_bit_first = [edges.index(edge) for edge in reversed(table.edges)]
        rows = states[:, lowest_bit_first] @ (1 << np.arange(len(table.edges)))
        weights *= np.array(table.probabilities)[rows]
    return _Factor(edges, states, weights / weights.sum())


class PossibleWorlds:
    """A graph as independent factors. Tables that overlap are first multiplied into one, and normalised."""

    def __init__(self, graph: Graph) -> None:
        self._host = Host(graph)
        self._factors = [
            _product_of([graph.tables[number] for number in group]) for group in table_groups(graph.tables)
        ]
        in_tables = {edge for factor in self._factors for edge in factor.edges}
        for edge, chance in enumerate(graph.marginals()):
            if edge not in in_tables:
                self._factors.append(_Factor([edge], _ABSENT_THEN_PRESENT, np.array([1 - chance, chance])))
        self._factor_of = {edge: number for number, factor in enumerate(self._factors) for edge in factor.edges}

    def embeddings(self, pattern: Pattern, delta: int = 0) -> list[Edges]:
        """The embeddings of all the pattern's relaxed queries."""
        found, complete = self._host.embeddings(_query_of(pattern, Semantics(delta)), _LISTING_STEPS)
        if not complete:
            raise TooLarge("the embeddings are too many to list")
        return list(map(frozenset, found))

    def _weights_given(self, present: Collection[int]) -> dict[int, np.ndarray]:
        """For each factor that has any of these edges, its weights with 0 for the states that lack one."""
        positions = defaultdict(list)
        for edge in present:
            number = self._factor_of[edge]
            positions[number].append(self._factors[number].edges.index(edge))
        weights = {}
        for number, required in positions.items():
            factor = self._factors[number]
            weights[number] = factor.weights * factor.states[:, required].all(axis=1)
        return weights

    def probability(self, present: Collection[int]) -> float:
        """The chance that all these edges are present."""
        return math.prod(float(weights.sum()) for weights in self._weights_given(present).values())

    def sample(
        self, edges: Collection[int], count: int, rng: np.random.Generator, given: Collection[int] = ()
    ) -> dict[int, np.ndarray]:
        """For each of the edges, its presence in `count` worlds in which those `given` are present."""
        conditioned = self._weights_given(given)
        sampled: dict[int, np.ndarray] = {}
        for number in sorted({self._factor_of[edge] for edge in edges}):
            factor = self._factors[number]
            totals = np.cumsum(conditioned.get(number, factor.weights))
            drawn = np.searchsorted(totals, rng.random(count) * totals[-1], "right")
            drawn = np.minimum(drawn, len(totals) - 1)
            sampled.update(zip(factor.edges, factor.states[drawn].T, strict=True))
        return sampled
