"""The analysis of a pattern as the kernels read it: flat arrays of records that refer to each other by number.

`compiler` makes one. The words are explained in `analysis/`: variables, domains, choices and allowed sets; links, bans,
their strands and their types; pendant trees and swaps.
"""

from __future__ import annotations

from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct


class CompiledDomain(Struct):
    first_choice: Int32  # in `Query.domain_choices`; a vertex must satisfy all
    choices: Int32
    allowed_set: Int32  # which of the graph's sets of allowed vertices it must be in, or NO_SET
    radius: Int32  # the most edges that it can be away from the anchor's set


class CompiledLinkType(Struct):
    origin: Int32  # domain
    reverse: Int32  # the same link, seen from its other end
    first_strand: Int32
    size: Int32  # strands; 1 for a ban
    ban_strands: Int32  # 0 for a link. A ban has so many strands, and the first that fits an edge decides
    need: Int32  # how many of the pattern's links have it; 0 for the later of a type and its reverse
    next: Int32  # between the same domains, or -1
    first_layer: Int32  # one world has `size` adjacency matrices for it, shared by the types of the same form


class CompiledStrand(Struct):
    choice: Int32
    direction: Int32  # 1 leaves the origin, -1 enters it, 0 is either
    effect: Int32
    edge_set: Int32


class Variable(Struct):
    domain: Int32
    first_link: Int32  # in `Query.incidences`
    links: Int32
    parent: Int32  # the variable that it hangs from in a pendant tree; -1 in the core
    subtree: Int32  # how many variables hang from it, and itself
    role: Int32
    first_move: Int32  # in `Query.moves`
    moves: Int32
    first_ban: Int32  # in `Query.bans`
    bans: Int32
    held: Int32  # whether it must keep an edge, though delta could take them all


class Incidence(Struct):
    """A link, seen from one of its ends."""

    other: Int32  # the variable at the far end
    link_type: Int32
    essential: Int32  # whether `connected` forbids dropping it
    first_edge: Int32  # where `Query.pattern_edges` lists its strands


class Ban(Struct):
    """A ban, seen from one of its ends."""

    other: Int32
    link_type: Int32


class Move(Struct):
    """What a swap does to one variable."""

    swap: Int32
    partner: Int32


class Role(Struct):
    """What variables ask of a vertex's neighbourhood, if they have the same domain, links and pendant trees."""

    domain: Int32
    loop: Int32  # link type, or -1
    banned_loop: Int32  # layer, or -1
    first_need: Int32
    needs: Int32


class Need(Struct):
    """So many like neighbours. A role lists them by domain, the larger pendant trees first."""

    domain: Int32
    child: Int32  # their role if they hang from this one, else -1
    layer: Int32  # in which their link is whole
    count: Int32


class Query(Struct):
    delta: int
    connected: bool
    checks_kept_edges: bool  # whether it matters which edges a match keeps: if connected, or if a variable is held
    edges: int
    layers: int
    swaps: int
    least_degree: int  # the fewest neighbours of any variable
    sets: int  # of allowed vertices, which each graph brings along
    edge_sets: int  # of allowed edges, likewise
    is_restricted: bool  # whether it has sets of either kind
    anchor_set: int  # the set from which radii are measured
    largest_radius: int  # but for ANYWHERE; 0 if there is none
    label_starts: Span[Int32]
    label_text: Span[Byte]
    choice_starts: Span[Int32]  # choice -> its labels
    choice_labels: Span[Int32]
    domains: Span[CompiledDomain]
    domain_choices: Span[Int32]
    first_type: Span[Int32]  # origin domain * (domains + 1) + target domain -> link type; the last column is for loops
    link_types: Span[CompiledLinkType]
    strands: Span[CompiledStrand]
    variables: Span[Variable]
    incidences: Span[Incidence]
    bans: Span[Ban]
    pattern_edges: Span[Int32]
    moves: Span[Move]
    roles: Span[Role]  # children before their parents
    needs: Span[Need]
