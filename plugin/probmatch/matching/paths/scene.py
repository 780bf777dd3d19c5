"""A query and a graph together: which vertices suit a variable, which edges fit a part, and which worlds have them.

A part is walked *backwards* if it is followed from its target to its source.
"""

from __future__ import annotations

import math

from probmatch.matching.graphs.sampler import Sampler, Worlds, draw_row, turn_to
from probmatch.matching.graphs.view import (
    GraphView,
    allowed_edges_at,
    allowed_vertices_at,
    find_label,
    is_allowed,
    is_among,
    look_at,
    row_of,
)
from probmatch.matching.paths.adjacency import Adjacency, Exit
from probmatch.matching.paths.planning.query import NONE, Part, PathQuery
from probmatch.native.bits import repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

SAMPLED = -1.0  # as a floor
CERTAIN = math.nextafter(1, 0)  # as a floor: only the edges that every world has are there


class Candidates(Struct):
    """The vertices that are tried for a variable when no part offers any. Not all need suit it."""

    listed: Span[Int32]
    first: int  # they are those in `listed` from here on; or if this is NONE, all vertices
    count: int
    pin: int  # the only vertex that the caller wants it on, or NONE


class Scene(Struct):
    graph: GraphView
    adjacency: Adjacency
    query: PathQuery
    meter: Meter
    sampler: Sampler
    # Unless it is SAMPLED, there are no worlds: every edge that is more probable is there.
    floor: float
    epoch: int  # rises whenever the worlds change
    allowed_at: int  # as in `Packed`
    allowed_edges: Span[Byte]  # as in `EdgeFacts.allowed`
    labels: Span[Int32]  # label of the query -> the graph's number for it, or -1
    candidates: Span[Candidates]  # by variable


@routine
def set_scene(scene: Scene, address: int, allowed_at: int) -> None:
    """Begin on a graph. `allowed_at` is the address of its allowed vertices, if the query is restricted."""
    query = scene.query
    look_at(scene.graph, address)
    scene.allowed_at = allowed_at
    if query.edge_sets:
        scene.allowed_edges = allowed_edges_at(allowed_at, scene.graph, query.edge_sets)
    for label in range(len(query.label_starts) - 1):
        scene.labels[label] = find_label(scene.graph, query.label_starts, query.label_text, label)
    for variable in range(len(query.variables)):
        _list_candidates(scene, variable)


@inline
def _list_candidates(scene: Scene, variable: int) -> None:
    """The shortest list at hand: the variable's allowed set, or the vertices with a label that it must have."""
    query, graph = scene.query, scene.graph
    wanted = query.variables[variable]
    candidates = scene.candidates[variable]
    candidates.pin = NONE
    candidates.first = NONE
    candidates.count = len(graph.edge_starts) - 1
    if wanted.allowed_set != NONE:
        allowed = allowed_vertices_at(scene.allowed_at, wanted.allowed_set)
        _take_if_fewer(candidates, allowed, 0, len(allowed))
    for choice in range(wanted.first_choice, wanted.end_choice):
        if query.choice_starts[choice + 1] - query.choice_starts[choice] > 1:
            continue
        label = scene.labels[query.choice_labels[query.choice_starts[choice]]]
        if label < 0:
            candidates.count = 0
        else:
            _take_if_fewer(candidates, graph.members, graph.member_starts[label], graph.member_starts[label + 1])


@inline
def _take_if_fewer(candidates: Candidates, vertices: Span[int], start: int, end: int) -> None:
    if end - start < candidates.count:
        candidates.listed = vertices
        candidates.first = start
        candidates.count = end - start


@inline
def candidate(candidates: Candidates, number: int) -> int:
    return number if candidates.first == NONE else candidates.listed[candidates.first + number]


@inline
def suits(scene: Scene, variable: int, vertex: int) -> bool:
    wanted = scene.query.variables[variable]
    if wanted.allowed_set != NONE and not is_allowed(scene.allowed_at, wanted.allowed_set, vertex):
        return False
    choice = wanted.first_choice
    while choice < wanted.end_choice and _has_label_of(scene, choice, vertex):
        choice += 1
    return choice == wanted.end_choice


@routine
def _has_label_of(scene: Scene, choice: int, vertex: int) -> bool:
    query, graph = scene.query, scene.graph
    for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
        label = scene.labels[query.choice_labels[place]]
        if label >= 0 and is_among(graph.members, graph.member_starts[label], graph.member_starts[label + 1], vertex):
            return True
    return False


@inline
def fits(scene: Scene, part: Part, backwards: int, leaving: Exit) -> bool:
    """Whether the part can be followed through this exit. A loop fits only forwards."""
    if part.directed and leaving.code & 1 != backwards:
        return False
    if part.edge_set != NONE and not scene.allowed_edges[part.edge_set * len(scene.graph.targets) + leaving.edge]:
        return False
    return part.choice == NONE or _is_among_labels(scene, part.choice, (leaving.code >> 1) - 1)


@routine
def breaks_open_ban(scene: Scene, ban: Part, vertex: int, leaving: Exit) -> bool:
    """Whether this exit of the ban's vertex is one that it forbids."""
    is_loop = leaving.end == vertex
    if is_loop and not scene.query.loops:
        return False
    if not fits(scene, ban, int(ban.source == NONE and not is_loop), leaving):
        return False
    return ban.far_set == NONE or is_allowed(scene.allowed_at, ban.far_set, leaving.end)


@inline
def _is_among_labels(scene: Scene, choice: int, label: int) -> bool:
    query = scene.query
    has_label = False
    for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
        has_label |= scene.labels[query.choice_labels[place]] == label
    return has_label and label >= 0


@inline
def worlds_with(scene: Scene, edge: int) -> Worlds:
    if scene.floor == SAMPLED:
        return draw_row(scene.sampler, row_of(scene.graph, edge))
    return repeated(-int(scene.graph.probabilities[edge] > scene.floor))


@inline
def show_batch(scene: Scene, batch: int) -> None:
    turn_to(scene.sampler, batch)
    scene.floor = SAMPLED
    scene.epoch += 1


@inline
def show_every_edge(scene: Scene) -> None:
    """Whatever some world has is there now."""
    if scene.floor == SAMPLED:
        scene.epoch += 1
    scene.floor = 0.0
