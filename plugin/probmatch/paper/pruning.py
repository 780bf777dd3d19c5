"""Section 3 as printed: Theorems 3 and 4 over the list of relaxed queries, and Algorithms 1 and 2."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from probmatch.index.bounds import greedy_cover
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.jit import kernel
from probmatch.native.spans import span_of
from probmatch.paper.worlds import TooLarge

_MOST_RELAXED = 20_000


def relaxed_queries(pattern: Pattern, delta: int) -> list[tuple[int, ...]]:
    """The edges that each one keeps."""
    size = len(pattern.edges)
    if math.comb(size, delta) > _MOST_RELAXED:
        raise TooLarge(f"{size} edges at delta {delta} have {math.comb(size, delta):,} relaxed queries")
    return list(itertools.combinations(range(size), size - delta))


def restricted(pattern: Pattern, kept: Sequence[int]) -> Pattern:
    """The pattern with only these edges, and the vertices that they touch."""
    edges = [pattern.edges[edge] for edge in kept]
    number = {vertex: position for position, vertex in enumerate(sorted({end for edge in edges for end in edge[:2]}))}
    return Pattern(
        tuple(pattern.variables[vertex] for vertex in number),
        tuple(pattern.labels[vertex] for vertex in number),
        tuple(edge._replace(source=number[edge.source], target=number[edge.target]) for edge in edges),
    )


def theorem_4(lower: Sequence[float], upper: Sequence[float]) -> float:
    """The sum of the lower bounds, less the products of the upper bounds in pairs. It is not a lower bound."""
    return float(sum(lower) - (sum(upper) ** 2 - sum(own**2 for own in upper)) / 2)


def tightest_upper(sets: np.ndarray, weights: np.ndarray) -> float:
    """Algorithm 1, which is sound and is also the default search's. `sets[f, q]` says that query q contains f."""
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % 64)))
    covers = np.packbits(padded, bitorder="little").view(np.int64)
    return min(1.0, _cover(covers, np.array(weights, float), sets.shape[1], np.empty(padded.shape[1] // 64, np.int64)))


@kernel
def _cover(covers: np.ndarray, weights: np.ndarray, elements: int, covered: np.ndarray) -> float:
    return greedy_cover(span_of(covers), span_of(weights), elements, span_of(covered))


def tightest_lower(sets: np.ndarray, lower: np.ndarray, upper: np.ndarray, rng: np.random.Generator) -> float:
    """Algorithm 2: solve Eq. 9 relaxed, and round at random. `sets[f, q]` says that f contains query q.

    Queries that no feature contains are left out of the constraints, which could not otherwise be met.
    """
    if not sets.any():
        return 0.0
    rows = np.unique(sets.T[sets.any(axis=0)], axis=0).astype(float)
    pairs = np.outer(upper, upper) - np.diag(upper**2)
    relaxed = minimize(
        lambda x: x @ pairs @ x / 2 - lower @ x,
        np.ones(len(lower)),
        jac=lambda x: pairs @ x - lower,
        bounds=[(0, 1)] * len(lower),
        constraints={"type": "ineq", "fun": lambda x: rows @ x - 1, "jac": lambda _: rows},
        method="SLSQP",
    )
    rounds = max(1, math.ceil(2 * math.log(sets.shape[1])))
    picked = (rng.random((rounds, len(lower))) < relaxed.x).any(axis=0)
    return theorem_4(lower[picked].tolist(), upper[picked].tolist())


def arbitrary_choice(sets: np.ndarray, rng: np.random.Generator) -> list[int | None]:
    """SSPBound: for each relaxed query, one of its features at random, or None."""
    return [int(rng.choice(np.flatnonzero(column))) if column.any() else None for column in sets.T]
