"""Cut a graph down to what the pattern's domains select.

Only selected vertices are visited, so the cost follows the selection and not the graph.
"""

from __future__ import annotations

from typing import NamedTuple

from probmatch.matching.graphs.view import Packed, allowed_edges_at, allowed_vertices_at, find_label, look_at, row_of
from probmatch.matching.placements.candidates import find_candidates
from probmatch.matching.placements.nearby import find_nearby
from probmatch.matching.placements.query import CompiledLinkType, Query
from probmatch.matching.placements.selection import (
    MOST_ROOM,
    Selection,
    adjacency_of,
    domain_size,
    fitting_strands,
    match_strands,
)
from probmatch.native.bits import any_of, count_bits
from probmatch.native.jit import inline, routine
from probmatch.native.spans import is_raised

SELECTED, TOO_LARGE, STOPPED = range(3)


class _ArcEdges(NamedTuple):
    """The fields that an `Arc` shares with its reverse."""

    size: int
    row: int
    edge: int
    edges: int


def allowed_address(graph: Packed, query: Query) -> int:
    """What `select` takes as `allowed`. A graph need not have allowed sets if the query reads none."""
    return graph.allowed_at if query.is_restricted else 0


@routine
def select(selection: Selection, address: int, allowed: int) -> int:
    """Turn to the graph and its allowed vertices at these addresses, and start counting steps for it."""
    selected = select_candidates(selection, address, allowed)
    return select_arcs(selection, 0.0) if selected == SELECTED else selected


@routine
def select_candidates(selection: Selection, address: int, allowed: int) -> int:
    """The first half of `select`."""
    graph = selection.graph
    query = selection.query
    look_at(graph, address)
    selection.allowed_at = allowed
    if query.edge_sets:
        selection.allowed_edges = allowed_edges_at(allowed, graph, query.edge_sets)
    for candidate in range(selection.candidate_count):
        selection.first_candidate[selection.candidates[candidate].vertex] = -1
    selection.candidate_count = selection.turned_away = selection.shared = 0
    selection.place_count = selection.arc_count = selection.row_count = 0
    for label in range(len(query.label_starts) - 1):
        selection.labels[label] = find_label(graph, query.label_starts, query.label_text, label)
    if query.largest_radius:
        anchors = allowed_vertices_at(allowed, query.anchor_set)
        find_nearby(selection.nearby, graph, address, anchors, query.largest_radius)
    if not find_candidates(selection):
        return _failure(selection)
    selection.meter.steps = 50 + selection.candidate_count
    return SELECTED


@routine
def select_arcs(selection: Selection, least_chance: float) -> int:
    """The second half, which may be repeated. It leaves out an edge that is less probable and has no parallel one."""
    selection.serial += 1
    selection.arc_count = 0
    selection.row_count = len(selection.graph.targets) + len(selection.graph.groups)
    for candidate in range(selection.candidate_count):
        selection.candidates[candidate].linked = 0
    if not (_clear_adjacencies(selection) and _find_arcs(selection, least_chance)):
        return _failure(selection)
    selection.meter.steps += selection.arc_count
    return SELECTED


@inline
def _failure(selection: Selection) -> int:
    return STOPPED if is_raised(selection.meter.stop) else TOO_LARGE


@inline
def _clear_adjacencies(selection: Selection) -> bool:
    """Give each candidate an empty adjacency for each link type. Returns False if there is no room.

    The searches' arrays are as long as the adjacencies, so this also makes sure that those will do for any order.
    """
    query = selection.query
    needed_by_searches = 0
    for number in range(len(query.variables)):
        variable = query.variables[number]
        needed_by_searches += domain_size(selection, variable.domain) * variable.links
    count = 0
    for number in range(len(query.link_types)):
        of_type = selection.types[number]
        domain = query.link_types[number].origin
        of_type.adjacency_base = count - selection.domain_starts[domain]
        of_type.first = -1
        of_type.count = of_type.origins = 0
        count += domain_size(selection, domain)
    selection.place_count = max(needed_by_searches, count)
    if selection.place_count > len(selection.adjacencies):
        return False
    for place in range(count):
        selection.adjacencies[place].first = -1
        selection.adjacencies[place].degree = 0
    return True


@inline
def _find_arcs(selection: Selection, least_chance: float) -> bool:
    """Go through the edges of every candidate. Returns False if there is no room, or if the work is stopped."""
    graph = selection.graph
    query = selection.query
    loop_column = len(query.domains)  # of `Query.first_type`
    for origin in range(selection.candidate_count):
        vertex = selection.candidates[origin].vertex
        types_row = selection.candidates[origin].domain * (loop_column + 1)
        edge = graph.edge_starts[vertex]
        end = graph.edge_starts[vertex + 1]
        if is_raised(selection.meter.stop) or selection.arc_count > MOST_ROOM:
            return False
        selection.candidates[origin].first_arc = selection.arc_count
        while edge < end:
            neighbour = graph.targets[edge]
            parallel = 1
            while edge + parallel < end and graph.targets[edge + parallel] == neighbour:
                parallel += 1
            if parallel == 1 and least_chance > 0 and graph.probabilities[edge] < least_chance:
                edge += 1
                continue
            is_loop = neighbour == vertex
            target = origin if is_loop else selection.first_candidate[neighbour]
            while target >= 0:
                column = loop_column if is_loop else selection.candidates[target].domain
                link_type = query.first_type[types_row + column]
                while link_type >= 0:
                    _join(selection, origin, target, link_type, edge, parallel)
                    link_type = query.link_types[link_type].next
                target = -1 if is_loop else selection.candidates[target].next
            edge += parallel
        selection.candidates[origin].end_arc = selection.arc_count
    return selection.arc_count <= len(selection.arcs) and selection.row_count <= len(selection.sampler.masks)


@inline
def _join(selection: Selection, origin: int, target: int, type_number: int, edge: int, edges: int) -> None:
    """Add an arc each way if these parallel edges fit the link type."""
    link_type = selection.query.link_types[type_number]
    if edges == 1 and link_type.size == 1:
        size = fitting_strands(selection, link_type, edge, False)
        row = row_of(selection.graph, edge)
    else:
        size = _largest_matching(selection, link_type, edge, edges)
        row = selection.row_count
        selection.row_count += size
    if size == 0:
        return
    arc_edges = _ArcEdges(size, row, edge, edges)
    _add_arc(selection, origin, target, type_number, arc_edges)
    if origin != target:
        _add_arc(selection, target, origin, link_type.reverse, arc_edges)


@inline
def _add_arc(selection: Selection, origin: int, target: int, link_type: int, arc_edges: _ArcEdges) -> None:
    number = selection.arc_count
    selection.arc_count = number + 1
    if number >= len(selection.arcs):
        return
    adjacency = adjacency_of(selection, link_type, origin)
    of_type = selection.types[link_type]
    arc = selection.arcs[number]
    arc.origin = origin
    arc.target = target
    arc.link_type = link_type
    arc.size = arc_edges.size
    arc.row = arc_edges.row
    arc.edge = arc_edges.edge
    arc.edges = arc_edges.edges
    arc.next = adjacency.first
    arc.next_of_type = of_type.first
    of_type.origins += int(adjacency.degree == 0)  # a branch here would often be mispredicted
    of_type.first = adjacency.first = number
    of_type.count += 1
    adjacency.degree += 1
    selection.candidates[origin].linked = 1


@routine
def _largest_matching(selection: Selection, link_type: CompiledLinkType, first: int, edges: int) -> int:
    """How many of the link's strands these parallel edges can carry at once."""
    match_strands(selection, link_type, first, edges, False, False)
    size = 0
    for subset in range(1 << link_type.size):
        if any_of(selection.matchings[subset]):
            size = max(size, count_bits(subset))
    return size
