"""What a picture of a match shows, and where."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import networkx
import numpy as np
from scipy.optimize import linear_sum_assignment

from probmatch.engine.answer import Witness, WitnessEdge
from probmatch.errors import OptionError, shown
from probmatch.model.graph import Graph
from probmatch.model.pattern import PatternEdge

PLACED, BARE, KEPT, LEFT_OUT, NEARBY = "placed", "bare", "kept", "left out", "nearby"
_MOST_NEIGHBOURS = 14


class Dot(NamedTuple):
    role: str
    variable: str
    caption: list[str]


class Line(NamedTuple):
    source: int
    target: int
    role: str
    label: str | None
    directed: bool
    probability: float | None  # None where the graph has no such edge


class Scene(NamedTuple):
    dots: list[Dot]
    lines: list[Line]
    places: np.ndarray  # within the unit circle


def lay_out(graph: Graph, witness: Witness) -> Scene:
    position = {vertex: number for number, vertex in enumerate(graph.vertex_ids)}
    if unknown := [vertex for vertex in witness.vertices.values() if vertex is not None and vertex not in position]:
        raise OptionError(f"graph {shown(graph.id)} has no vertex {shown(unknown[0])}: it is not the match's graph")
    dots: list[Dot] = []
    dot_of = {}
    for variable, vertex in witness.vertices.items():
        if vertex is not None:
            dot_of[position[vertex]] = len(dots)
        dots.append(
            Dot(BARE, variable, []) if vertex is None else Dot(PLACED, variable, _caption(graph, position[vertex]))
        )
    chances = graph.marginals()
    for neighbour in _neighbours(graph, chances, set(dot_of)):
        dot_of[neighbour] = len(dots)
        dots.append(Dot(NEARBY, "", _caption(graph, neighbour)))
    core = len(witness.vertices)
    spare = [
        Line(dot_of[source], dot_of[target], NEARBY, label, graph.directed, chance)
        for source, target, label, chance in zip(graph.sources, graph.targets, graph.edge_labels, chances, strict=True)
        if source in dot_of and target in dot_of and min(dot_of[source], dot_of[target]) < core
    ]
    spare.sort(key=lambda line: -(line.probability or 0))
    variables = list(witness.vertices)
    lines = [
        _take(spare, edge, role, variables)
        for role, edges in ((KEPT, witness.kept), (LEFT_OUT, witness.left_out))
        for edge in sorted(
            edges, key=lambda edge: (edge.label is None, isinstance(edge.label, tuple), not edge.directed)
        )
    ]
    return Scene(dots, lines + spare, _places(lines, spare, core, len(dots)))


def _caption(graph: Graph, vertex: int) -> list[str]:
    own = graph.vertices.at(vertex)
    name = own.name or own.id
    labels = ", ".join(label for label in own.labels if label not in (name, own.id))
    return [name, labels] if labels else [name]


def _neighbours(graph: Graph, chances: list[float], placed: set[int]) -> list[int]:
    """The vertices most strongly tied to the placement."""
    ties: dict[int, float] = defaultdict(float)
    for source, target, chance in zip(graph.sources, graph.targets, chances, strict=True):
        if (source in placed) != (target in placed):
            ties[target if source in placed else source] += chance
    return sorted(ties, key=lambda vertex: -ties[vertex])[:_MOST_NEIGHBOURS]


def _take(spare: list[Line], edge: WitnessEdge, role: str, variables: list[str]) -> Line:
    """The line of a pattern edge: the most probable graph edge that fits it, which stops being a spare one."""
    ends = variables.index(edge.source), variables.index(edge.target)
    labels = PatternEdge(*ends, edge.label).labels
    for line in spare:
        if (line[:2] == ends or (line[:2] == ends[::-1] and not edge.directed)) and (
            not labels or line.label in labels
        ):
            spare.remove(line)
            return line._replace(role=role)
    return Line(*ends, role, "|".join(labels), edge.directed, None)


def _places(lines: list[Line], spare: list[Line], core: int, count: int) -> np.ndarray:
    """The pattern in the middle; its neighbours round a ring, each as near to its own ties as the others allow."""
    pattern = networkx.empty_graph(core)
    pattern.add_edges_from(line[:2] for line in lines if line.source != line.target)
    distances = {a: dict.fromkeys(pattern, 3) | own for a, own in networkx.shortest_path_length(pattern)}
    spots = networkx.kamada_kawai_layout(pattern, distances) if core > 1 else {0: (0, 0)}
    middle = np.array([spots[dot] for dot in range(core)], float)
    middle *= (0.8 if count == core else min(0.45 + core / 60, 0.85)) / max(np.linalg.norm(middle, axis=1).max(), 1e-9)
    angles = np.linspace(0, 2 * np.pi, max(count - core, 12), endpoint=False) + 0.2
    ring = np.column_stack([1.15 * np.cos(angles), np.sin(angles)])
    costs = np.zeros((count - core, len(ring)))
    for line in spare:
        inner, outer = sorted(line[:2])
        if outer >= core:
            costs[outer - core] += ((ring - middle[inner]) ** 2).sum(axis=1)
    return np.vstack([middle, ring[linear_sum_assignment(costs)[1]]])
