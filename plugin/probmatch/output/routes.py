"""A placement with its routes spelt out, so that each of their vertices and edges can be drawn."""

from __future__ import annotations

import itertools
from dataclasses import replace

from probmatch.engine.answers import Fullest, ScoredEdge


def spelt_out(fullest: Fullest) -> Fullest:
    """Each vertex inside a route gets a number as its variable. What several routes share is there once."""
    vertices = dict(fullest.vertices)
    names = dict(fullest.names)
    variable_at = {vertex: variable for variable, vertex in vertices.items()}
    numbers = (str(number) for number in itertools.count(1) if str(number) not in fullest.vertices)
    edges = [edge for edge in fullest.edges if edge.lengths is None]
    drawn = {_sameness(edge) for edge in edges}
    for route in fullest.routes:
        for vertex in route.vertices:
            if vertex not in variable_at:
                variable = variable_at[vertex] = next(numbers)
                vertices[variable] = vertex
                if vertex in route.names:
                    names[variable] = route.names[vertex]
        steps = [
            ScoredEdge(variable_at[source], variable_at[target], route.path.label, route.path.directed, score)
            for (source, target), score in zip(itertools.pairwise(route.vertices), route.scores, strict=True)
        ]
        edges += [step for step in steps if _sameness(step) not in drawn]
        drawn.update(map(_sameness, steps))
    return replace(fullest, vertices=vertices, names=names, edges=edges, routes=[])


def _sameness(edge: ScoredEdge) -> tuple[object, ...]:
    """What two lines have in common that would look alike."""
    ends = (edge.source, edge.target) if edge.directed else frozenset((edge.source, edge.target))
    return ends, edge.label, edge.probability
