"""The part of a graph that the pattern's labels select, which is all that the searches see of it.

A *candidate* is a graph vertex in one of the query's domains. An *arc* leads from one candidate to another whose edges
fit a link type, or would break a ban. `selector` fills the selection; this module reads it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.matching.analysis.domains import NO_SET
from probmatch.matching.analysis.links import ANY_LABEL, FORBIDS, NO_EDGE
from probmatch.matching.graphs.sampler import Sampler, Worlds, draw_row
from probmatch.matching.graphs.view import GraphView, code_of, row_of
from probmatch.matching.placements.nearby import Nearby, make_nearby
from probmatch.matching.placements.query import CompiledLinkType, CompiledStrand, Query
from probmatch.native.bits import bits_array, count_bits, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

MOST_ROOM = 1 << 28  # of any one kind


class Room(NamedTuple):
    """How much a selection holds, of all that depends on what the pattern selects."""

    candidates: int
    places: int  # a candidate has one for each link type, or for each link of a variable, that starts in its domain
    arcs: int
    rows: int  # masks


class Candidate(Struct):
    vertex: Int32
    domain: Int32
    next: Int32  # the candidate of the same vertex in another domain, or -1
    linked: Int32  # whether any arc leaves it
    first_arc: Int32  # the arcs made from the edges of which it is the lower end, in their order
    end_arc: Int32


class Arc(Struct):
    origin: Int32
    target: Int32
    link_type: Int32
    size: Int32  # how many of the link's strands its edges can carry at once
    row: Int32  # the first of its `size` masks
    edge: Int32  # the first of the graph's edges between the two vertices
    edges: Int32  # and their number
    next: Int32  # in the origin's adjacency, or -1
    next_of_type: Int32


class Adjacency(Struct):
    """The arcs of one type that leave one candidate."""

    first: Int32
    degree: Int32


class ArcsOfType(Struct):
    """All the arcs of one link type."""

    adjacency_base: Int32  # plus a candidate, its place in `adjacencies`
    first: Int32
    count: Int32
    origins: Int32  # how many candidates have an arc of the type


class Selection(Struct):
    graph: GraphView
    query: Query
    sampler: Sampler
    meter: Meter
    serial: int  # counts the graphs that the selection has held
    candidate_count: int
    turned_away: int  # candidates for which there was no room
    place_count: int  # these three are counted on where the room ends
    arc_count: int
    row_count: int
    shared: int  # how many candidates have the vertex of an earlier one
    allowed_at: int  # as in `Packed`
    allowed_edges: Span[Byte]  # as in `EdgeFacts.allowed`
    labels: Span[Int32]  # query label -> graph label or -1
    nearby: Nearby  # it is filled if some domain has a radius
    domain_starts: Span[Int32]  # domain -> its candidates
    candidates: Span[Candidate]
    first_candidate: Span[Int32]  # vertex -> candidate or -1
    arcs: Span[Arc]
    adjacencies: Span[Adjacency]
    types: Span[ArcsOfType]
    matchings: Span[Worlds]  # see `match_strands`


def make_selection(
    sampler: Sampler, meter: Meter, vertices: int, pattern_edges: int, bans: int, labels: int, room: Room
) -> Selection:
    return Selection(
        graph=sampler.graph,
        sampler=sampler,
        meter=meter,
        labels=np.empty(labels, np.int32),
        nearby=make_nearby(vertices, edges=room.rows),  # each edge has a row
        domain_starts=np.empty(2 * pattern_edges + 1, np.int32),
        candidates=Candidate.array(room.candidates),
        first_candidate=np.full(vertices, -1, np.int32),
        arcs=Arc.array(room.arcs),
        adjacencies=Adjacency.array(room.places),
        types=ArcsOfType.array(2 * pattern_edges + bans),
        matchings=bits_array(1 << limits.PATTERN_PARALLEL_EDGES),
    )


def room_wanted(selection: Selection) -> Room:
    """After a graph has not fitted. Places are counted once the candidates fit, and the rest once the places do."""
    return Room(
        candidates=selection.candidate_count + selection.turned_away,
        places=selection.place_count,
        arcs=selection.arc_count,
        rows=selection.row_count,
    )


@routine
def lacking_edges(selection: Selection) -> int:
    """How many pattern edges must go because the graph has too few links of their type, or too few vertices."""
    lacking = 0
    for number in range(len(selection.query.link_types)):
        link_type = selection.query.link_types[number]
        lacking += max(0, link_type.need - selection.types[number].count) * link_type.size
    bare = _lacking_vertices(selection)
    return max(lacking, (bare + 1) // 2)  # two bare variables may share their only edge


@inline
def _lacking_vertices(selection: Selection) -> int:
    """How many more variables there are than vertices with an arc."""
    candidates = selection.candidates
    lacking = len(selection.query.variables)
    number = 0
    while lacking > 0 and number < selection.candidate_count:
        if candidates[number].linked:
            twin = candidates[number].next
            while twin >= 0 and not candidates[twin].linked:
                twin = candidates[twin].next
            if twin < 0:  # no earlier candidate has counted for this vertex
                lacking -= 1
        number += 1
    return lacking


@inline
def domain_size(selection: Selection, domain: int) -> int:
    return selection.domain_starts[domain + 1] - selection.domain_starts[domain]


@inline
def adjacency_of(selection: Selection, link_type: int, candidate: int) -> Adjacency:
    return selection.adjacencies[selection.types[link_type].adjacency_base + candidate]


@inline
def carries(selection: Selection, strand: CompiledStrand, edge: int, descending: bool) -> bool:
    """Whether an edge fits a strand of an arc, which is `descending` if it starts at the edge's higher end."""
    if strand.edge_set != NO_SET and not selection.allowed_edges[strand.edge_set * len(selection.graph.targets) + edge]:
        return False
    code = code_of(selection.graph, edge)
    if strand.choice != ANY_LABEL:
        label = (code >> 1) - 1  # -1 if the edge has none
        if strand.choice == NO_EDGE or label < 0 or not _is_chosen(selection, strand.choice, label):
            return False
    if strand.direction == 0:
        return True
    leaves_origin = bool(code & 1) == descending
    return leaves_origin == (strand.direction > 0)


@inline
def _is_chosen(selection: Selection, choice: int, label: int) -> bool:
    query = selection.query
    for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
        if selection.labels[query.choice_labels[place]] == label:
            return True
    return False


@routine
def _breaks(selection: Selection, ban: CompiledLinkType, edge: int, descending: bool) -> bool:
    for place in range(ban.first_strand, ban.first_strand + ban.ban_strands):
        strand = selection.query.strands[place]
        if carries(selection, strand, edge, descending):
            return strand.effect == FORBIDS
    return False


@inline
def fitting_strands(selection: Selection, link_type: CompiledLinkType, edge: int, descending: bool) -> int:
    """The strands that an edge fits, as bits. A ban counts as one strand, which an edge fits if it breaks the ban."""
    if link_type.ban_strands:
        return int(_breaks(selection, link_type, edge, descending))
    fitting = 0
    for rank in range(link_type.size):
        strand = selection.query.strands[link_type.first_strand + rank]
        fitting |= int(carries(selection, strand, edge, descending)) << rank
    return fitting


@inline
def is_descending(selection: Selection, arc: Arc) -> bool:
    return selection.candidates[arc.origin].vertex > selection.candidates[arc.target].vertex


@routine
def arc_between(selection: Selection, link_type: int, origin: int, target: int) -> int:
    """The arc of this type from one vertex of the graph to another, or -1. Either vertex may be -1 too."""
    if origin < 0 or target < 0:
        return -1
    candidate = selection.first_candidate[min(origin, target)]
    higher_end = max(origin, target)
    while candidate >= 0:
        end = selection.candidates[candidate].end_arc
        number = _first_arc_to(selection, selection.candidates[candidate].first_arc, end, higher_end)
        while number < end and selection.graph.targets[selection.arcs[number].edge] == higher_end:
            arc = selection.arcs[number]
            if arc.link_type == link_type and selection.candidates[arc.origin].vertex == origin:
                return number
            number += 1
        candidate = selection.candidates[candidate].next
    return -1


@inline
def _first_arc_to(selection: Selection, low: int, high: int, vertex: int) -> int:
    """Bisect a candidate's arcs for the first whose edge has this vertex, or a later one, as its higher end."""
    while low < high:
        middle = (low + high) >> 1
        if selection.graph.targets[selection.arcs[middle].edge] < vertex:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def always_present(selection: Selection, arc: Arc) -> bool:
    certain = True
    for edge in range(arc.edge, arc.edge + arc.edges):
        certain &= selection.graph.probabilities[edge] >= 1
    return certain


@routine
def has_one_world(selection: Selection) -> bool:
    """Whether all the selected edges are certain."""
    number = 0
    while number < selection.arc_count and always_present(selection, selection.arcs[number]):
        number += 1
    return number == selection.arc_count


@inline
def arc_worlds(selection: Selection, arc: Arc, strand: int) -> Worlds:
    """The worlds in which the arc carries more than `strand` strands."""
    sampler = selection.sampler
    graph = selection.graph
    if sampler.drawn[arc.row] != sampler.epoch:
        if arc.row < len(graph.targets) + len(graph.groups):
            draw_row(sampler, arc.row)
        else:
            _draw_parallel(selection, arc)
    return sampler.masks[arc.row + strand]


@routine
def match_strands(
    selection: Selection, link_type: CompiledLinkType, first: int, edges: int, descending: bool, sampled: bool
) -> None:
    """Set `matchings[s]` to the worlds in which the strands in s have one each of these parallel edges.

    Unless `sampled`, every world has every edge.
    """
    reached = selection.matchings
    reached[0] = repeated(-1)
    for subset in range(1, 1 << link_type.size):
        reached[subset] = repeated(0)
    for edge in range(first, first + edges):
        fitting = fitting_strands(selection, link_type, edge, descending)
        if not fitting:
            continue
        present = draw_row(selection.sampler, row_of(selection.graph, edge)) if sampled else repeated(-1)
        for subset in range((1 << link_type.size) - 1, 0, -1):
            for strand in range(link_type.size):
                if (subset & fitting) >> strand & 1:
                    reached[subset] |= reached[subset ^ (1 << strand)] & present


@routine
def _draw_parallel(selection: Selection, arc: Arc) -> None:
    """Fill the masks of an arc that has several edges or several strands."""
    sampler = selection.sampler
    link_type = selection.query.link_types[arc.link_type]
    match_strands(selection, link_type, arc.edge, arc.edges, is_descending(selection, arc), True)
    for strand in range(arc.size):
        sampler.masks[arc.row + strand] = repeated(0)
    for subset in range(1, 1 << link_type.size):
        strands = count_bits(subset)
        if strands <= arc.size:
            sampler.masks[arc.row + strands - 1] |= selection.matchings[subset]
    sampler.drawn[arc.row] = sampler.epoch
    sampler.steps += arc.edges << link_type.size
