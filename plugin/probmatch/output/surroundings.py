"""What a picture shows of a graph besides the placement: its strongest neighbours, round a ring."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from probmatch.model.graphs.graph import Graph
from probmatch.output.formats import MOST_NEIGHBOURS


class Tie(NamedTuple):
    """An edge between a neighbour and a placed vertex."""

    placed_vertex: int
    probability: float


class Neighbour(NamedTuple):
    vertex: int
    at: np.ndarray
    ties: list[Tie]


def surroundings(graph: Graph, placed: dict[int, np.ndarray], radius: float) -> list[Neighbour]:
    """The neighbours of the vertices that are `placed` at these points, each as near its ties as the others allow."""
    ties = _ties_by_neighbour(graph, placed)
    strongest_first = sorted(ties, key=lambda vertex: -sum(tie.probability for tie in ties[vertex]))
    chosen = strongest_first[:MOST_NEIGHBOURS]
    ring = _ring(radius)
    squared_lengths = np.zeros((len(chosen), len(ring)))  # of a neighbour's ties, for each spot that it could take
    for row, vertex in enumerate(chosen):
        for tie in ties[vertex]:
            squared_lengths[row] += ((ring - placed[tie.placed_vertex]) ** 2).sum(axis=1)
    _, spots = linear_sum_assignment(squared_lengths)
    return [Neighbour(vertex, ring[spot], ties[vertex]) for vertex, spot in zip(chosen, spots, strict=True)]


def _ties_by_neighbour(graph: Graph, placed: dict[int, np.ndarray]) -> dict[int, list[Tie]]:
    ties = defaultdict(list)
    for source, target, probability in zip(graph.sources, graph.targets, graph.marginals(), strict=True):
        if source in placed and target not in placed:
            ties[target].append(Tie(source, probability))
        elif target in placed and source not in placed:
            ties[source].append(Tie(target, probability))
    return ties


def _ring(radius: float) -> np.ndarray:
    """The spots for neighbours. The ring is a little wider than it is high, as captions are."""
    angles = np.linspace(0, 2 * np.pi, MOST_NEIGHBOURS, endpoint=False) + np.pi / MOST_NEIGHBOURS
    return radius * np.column_stack([1.15 * np.cos(angles), np.sin(angles)])
