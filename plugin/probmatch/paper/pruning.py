"""Section 3 as printed: Theorems 3 and 4 over the list of relaxed queries, and Algorithms 1 and 2."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from probmatch.index.bounds import greedy_cover
from probmatch.index.features import AnyFeature
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.jit import kernel
from probmatch.native.spans import span_of
from probmatch.paper.entries import PrintedBounds
from probmatch.paper.worlds import PossibleWorlds, TooLarge

_MOST_RELAXED = 20_000


def relaxed_queries(pattern: Pattern, delta: int) -> list[tuple[int, ...]]:
    """The edges that each relaxed query keeps."""
    size = len(pattern.edges)
    count = math.comb(size, delta)
    if count > _MOST_RELAXED:
        raise TooLarge(f"{size} edges at delta {delta} have {count:,} relaxed queries")
    return list(itertools.combinations(range(size), size - delta))


def restricted(pattern: Pattern, kept: Sequence[int]) -> Pattern:
    """The pattern with only these edges, and the vertices that they touch."""
    edges = [pattern.edges[edge] for edge in kept]
    vertices = sorted({end for edge in edges for end in (edge.source, edge.target)})
    number_of = {vertex: number for number, vertex in enumerate(vertices)}
    return Pattern(
        variables=tuple(pattern.variables[vertex] for vertex in vertices),
        labels=tuple(pattern.labels[vertex] for vertex in vertices),
        edges=tuple(edge._replace(source=number_of[edge.source], target=number_of[edge.target]) for edge in edges),
    )


class Containment:
    """Which features lie in which relaxed queries of a pattern, and the reverse. Both arrays are (feature, query)."""

    def __init__(self, pattern: Pattern, delta: int, features: Sequence[AnyFeature], directed: bool) -> None:
        relaxed = relaxed_queries(pattern, delta)
        whole_pattern = PossibleWorlds(pattern.as_graph(directed))
        self._feature_in_query = np.zeros((len(features), len(relaxed)), bool)
        self._query_in_feature = np.zeros_like(self._feature_in_query)
        for number, feature in enumerate(features):
            occurrences = whole_pattern.embeddings(feature.pattern)
            self._feature_in_query[number] = [any(map(set(kept).issuperset, occurrences)) for kept in relaxed]
            if len(feature.pattern.edges) >= len(pattern.edges) - delta:
                host = PossibleWorlds(feature.pattern.as_graph(directed))
                self._query_in_feature[number] = [bool(host.embeddings(restricted(pattern, kept))) for kept in relaxed]

    def bounds(self, entries: Sequence[PrintedBounds], tightest: bool, rng: np.random.Generator) -> PrintedBounds:
        """L_sim and U_sim of a graph with these entries for the features: OPT-SSPBound if `tightest`, else SSPBound."""
        lower, upper = np.array(entries).T
        can_accept = self._query_in_feature.any(axis=1) & (upper > 0)
        accepting = self._query_in_feature[can_accept]
        accepting_lower = lower[can_accept]
        accepting_upper = upper[can_accept]
        if tightest:
            return PrintedBounds(
                lower=tightest_lower(accepting, accepting_lower, accepting_upper, rng),
                upper=tightest_upper(self._feature_in_query, upper),
            )
        for_lower = [feature for feature in arbitrary_choice(accepting, rng) if feature is not None]
        for_upper = arbitrary_choice(self._feature_in_query, rng)
        return PrintedBounds(
            lower=theorem_4(accepting_lower[for_lower].tolist(), accepting_upper[for_lower].tolist()),
            upper=sum(1.0 if feature is None else upper[feature] for feature in for_upper),
        )


def theorem_4(lower: Sequence[float], upper: Sequence[float]) -> float:
    """The sum of the lower bounds, less the products of the upper bounds in pairs. It is not a lower bound."""
    products_in_pairs = (sum(upper) ** 2 - sum(bound**2 for bound in upper)) / 2
    return float(sum(lower) - products_in_pairs)


def tightest_upper(sets: np.ndarray, weights: np.ndarray) -> float:
    """Algorithm 1, which is sound and is also the default search's. `sets[f, q]` says that query q contains f."""
    queries = sets.shape[1]
    words = math.ceil(queries / 64)
    padded = np.pad(sets, ((0, 0), (0, 64 * words - queries)))
    covers = np.packbits(padded, bitorder="little").view(np.int64)
    return min(1.0, _cover(covers, np.array(weights, float), queries, np.empty(words, np.int64)))


@kernel
def _cover(covers: np.ndarray, weights: np.ndarray, elements: int, covered: np.ndarray) -> float:
    return greedy_cover(span_of(covers), span_of(weights), elements, span_of(covered))


def tightest_lower(sets: np.ndarray, lower: np.ndarray, upper: np.ndarray, rng: np.random.Generator) -> float:
    """Algorithm 2: solve Eq. 9 relaxed, and round at random. `sets[f, q]` says that f contains query q.

    Queries that no feature contains are left out of the constraints, which could not otherwise be met.
    """
    if not sets.any():
        return 0.0
    coverable = sets.T[sets.any(axis=0)]
    constraints = np.unique(coverable, axis=0).astype(float)
    pair_products = np.outer(upper, upper) - np.diag(upper**2)
    solution = minimize(
        lambda shares: shares @ pair_products @ shares / 2 - lower @ shares,
        np.ones(len(lower)),
        jac=lambda shares: pair_products @ shares - lower,
        bounds=[(0, 1)] * len(lower),
        constraints={"type": "ineq", "fun": lambda shares: constraints @ shares - 1, "jac": lambda _: constraints},
        method="SLSQP",
    )
    rounds = max(1, math.ceil(2 * math.log(sets.shape[1])))
    picked = (rng.random((rounds, len(lower))) < solution.x).any(axis=0)
    return theorem_4(lower[picked].tolist(), upper[picked].tolist())


def arbitrary_choice(sets: np.ndarray, rng: np.random.Generator) -> list[int | None]:
    """SSPBound: for each relaxed query, one of its features at random, or None."""
    return [int(rng.choice(np.flatnonzero(column))) if column.any() else None for column in sets.T]
