"""Cut a graph down to what the pattern's domains select.

Only selected vertices are visited, so the cost follows the selection and not the graph.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import GraphView, Packed, look_at, row_of
from probmatch.matching.placements.candidates import find_candidates
from probmatch.matching.placements.query import CompiledLinkType, Query
from probmatch.matching.placements.selection import Selection, adjacency_of, domain_size, fitting_strands, match_strands
from probmatch.native.bits import any_of, count_bits
from probmatch.native.jit import inline, routine
from probmatch.native.spans import is_raised, span_at

SELECTED, TOO_LARGE, STOPPED = range(3)


def allowed_address(graph: Packed, query: Query) -> int:
    """What `select` takes as `allowed`. A graph need not have allowed sets if the query reads none."""
    return graph.allowed_at if query.sets else 0


@routine
def select(selection: Selection, address: int, allowed: int) -> int:
    """Turn to the graph and its allowed vertices at these addresses, and start counting steps for it."""
    graph, query = selection.graph, selection.query
    look_at(graph, address)
    length = span_at(allowed, np.int32, query.sets + 1)[query.sets] if query.sets else 0
    selection.allowed_at, selection.allowed = allowed, span_at(allowed, np.int32, length)
    selection.serial += 1
    for candidate in range(selection.candidate_count):
        selection.first_candidate[selection.candidates[candidate].vertex] = -1
    selection.candidate_count = selection.arc_count = selection.shared = 0
    selection.row_count = len(graph.targets) + len(graph.groups)
    for label in range(len(query.label_starts) - 1):
        selection.labels[label] = _find_label(graph, query, label)
    if not (find_candidates(selection) and _clear_adjacencies(selection) and _find_arcs(selection)):
        return STOPPED if is_raised(selection.meter.stop) else TOO_LARGE
    selection.meter.steps = 50 + selection.candidate_count + selection.arc_count
    return SELECTED


@inline
def _find_label(graph: GraphView, query: Query, label: int) -> int:
    start = query.label_starts[label]
    length = query.label_starts[label + 1] - start
    low, high = 0, len(graph.label_starts) - 1
    while low < high:
        middle = (low + high) >> 1
        other = graph.label_starts[middle]
        order = graph.label_starts[middle + 1] - other - length
        for place in range(min(length, length + order)):
            if graph.label_text[other + place] != query.label_text[start + place]:
                order = graph.label_text[other + place] - query.label_text[start + place]
                break
        if order == 0:
            return middle
        if order < 0:
            low = middle + 1
        else:
            high = middle
    return -1


@inline
def _clear_adjacencies(selection: Selection) -> bool:
    """Also make sure that the searches' arrays, which are as long as these, will do for any order."""
    query, needed = selection.query, 0
    for number in range(len(query.variables)):
        variable = query.variables[number]
        needed += domain_size(selection, variable.domain) * variable.links
    count = 0
    for number in range(len(query.link_types)):
        arcs, domain = selection.types[number], query.link_types[number].origin
        arcs.adjacency_base, arcs.first, arcs.count, arcs.origins = count - selection.domain_starts[domain], -1, 0, 0
        count += domain_size(selection, domain)
    if max(needed, count) > len(selection.adjacencies):
        return False
    for place in range(count):
        selection.adjacencies[place].first, selection.adjacencies[place].degree = -1, 0
    return True


@inline
def _find_arcs(selection: Selection) -> bool:
    graph, query = selection.graph, selection.query
    columns = len(query.domains) + 1
    for origin in range(selection.candidate_count):
        vertex, types_row = selection.candidates[origin].vertex, selection.candidates[origin].domain * columns
        edge, end = graph.edge_starts[vertex], graph.edge_starts[vertex + 1]
        if is_raised(selection.meter.stop):
            return False
        selection.candidates[origin].first_arc = selection.arc_count
        while edge < end:
            other, edges = graph.targets[edge], 1
            while edge + edges < end and graph.targets[edge + edges] == other:
                edges += 1
            loop = other == vertex
            target = origin if loop else selection.first_candidate[other]
            while target >= 0:
                number = query.first_type[types_row + (columns - 1 if loop else selection.candidates[target].domain)]
                while number >= 0:
                    if not _join(selection, origin, target, number, edge, edges):
                        return False
                    number = query.link_types[number].next
                target = -1 if loop else selection.candidates[target].next
            edge += edges
        selection.candidates[origin].end_arc = selection.arc_count
    return True


@inline
def _join(selection: Selection, origin: int, target: int, number: int, edge: int, edges: int) -> bool:
    """Add an arc each way if these parallel edges fit the link type. False if there is no room."""
    link_type = selection.query.link_types[number]
    if edges == 1 and link_type.size == 1:
        size, row = fitting_strands(selection, link_type, edge, False), row_of(selection.graph, edge)
    else:
        size, row = _largest_matching(selection, link_type, edge, edges), selection.row_count
        selection.row_count += size
    if size == 0:
        return True
    if selection.arc_count + 2 > len(selection.arcs) or selection.row_count > len(selection.sampler.masks):
        return False
    _add_arc(selection, origin, target, number, (size, row, edge, edges))
    if origin != target:
        _add_arc(selection, target, origin, link_type.reverse, (size, row, edge, edges))
    return True


@inline
def _add_arc(selection: Selection, origin: int, target: int, link_type: int, edges: tuple[int, int, int, int]) -> None:
    number, adjacency = selection.arc_count, adjacency_of(selection, link_type, origin)
    arc, of_type = selection.arcs[number], selection.types[link_type]
    arc.origin, arc.target, arc.link_type = origin, target, link_type
    arc.size, arc.row, arc.edge, arc.edges = edges
    arc.next, arc.next_of_type = adjacency.first, of_type.first
    of_type.origins += adjacency.degree == 0
    of_type.first = adjacency.first = number
    of_type.count += 1
    adjacency.degree += 1
    selection.candidates[origin].linked = 1
    selection.arc_count = number + 1


@routine
def _largest_matching(selection: Selection, link_type: CompiledLinkType, first: int, edges: int) -> int:
    match_strands(selection, link_type, first, edges, False, False)
    size = 0
    for subset in range(1 << link_type.size):
        if any_of(selection.matchings[subset]):
            size = max(size, count_bits(subset))
    return size
