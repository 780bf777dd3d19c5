"""What a picture shows of a graph besides the placement: its strongest neighbours, round a ring."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from probmatch.model.graphs.graph import Graph
from probmatch.output.formats import MOST_NEIGHBOURS


class Neighbour(NamedTuple):
    vertex: int
    at: np.ndarray
    ties: list[tuple[int, float]]  # the placed vertices that it has an edge with, and how probable that is


def surroundings(graph: Graph, placed: dict[int, np.ndarray], radius: float) -> list[Neighbour]:
    """Each is as near to its own ties as the others allow."""
    ties: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for source, target, chance in zip(graph.sources, graph.targets, graph.marginals(), strict=True):
        if (source in placed) != (target in placed):
            inner, outer = (source, target) if source in placed else (target, source)
            ties[outer].append((inner, chance))
    chosen = sorted(ties, key=lambda vertex: -sum(chance for _, chance in ties[vertex]))[:MOST_NEIGHBOURS]
    angles = np.linspace(0, 2 * np.pi, MOST_NEIGHBOURS, endpoint=False) + np.pi / MOST_NEIGHBOURS
    ring = radius * np.column_stack([1.15 * np.cos(angles), np.sin(angles)])
    costs = [sum(((ring - placed[inner]) ** 2).sum(axis=1) for inner, _ in ties[vertex]) for vertex in chosen]
    spots = linear_sum_assignment(np.reshape(costs, (len(chosen), len(ring))))[1]
    return [Neighbour(vertex, ring[spot], ties[vertex]) for vertex, spot in zip(chosen, spots, strict=True)]
