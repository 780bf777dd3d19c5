"""A pattern as the kernels read it. `compiler` makes one.

The pattern's vertices are *variables*, and those that may take the same vertices have one *domain*. All edges between
two variables form a *link*, each of them a *strand* of it. Links with the same domains and strands, seen from one end,
have one *link type*. The work of finding what fits in a graph is done once for each domain and link type.

A *ban* says which edges must be absent between two variables. It has a link type too, so the edges that would break it
are found and drawn like those that would carry a link. A *choice* is a list of labels of which any one will do.
"""

from __future__ import annotations

from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

ANY_LABEL, NO_EDGE = -1, -2  # in `Strand.choice`
CARRIES, FORBIDS, EXCUSES = range(3)  # what an edge that fits a strand does
ANYWHERE = 1 << 20  # as a radius


class Domain(Struct):
    first_choice: Int32  # in `Query.domain_choices`; a vertex must satisfy all
    choices: Int32
    allowed: Int32  # which of the graph's sets of allowed vertices it must be in, or -1
    radius: Int32  # the most edges that it can be away from the anchor's set


class LinkType(Struct):
    origin: Int32  # domain
    reverse: Int32  # the same link, seen from its other end
    first_strand: Int32
    size: Int32  # strands; 1 for a ban
    rules: Int32  # 0 for a link. A ban has so many strands, and the first that fits an edge decides
    need: Int32  # how many of the pattern's links have it; 0 for the later of a type and its reverse
    next: Int32  # between the same domains, or -1
    first_layer: Int32  # one world has `size` adjacency matrices for it, shared by the types with the same strands


class Strand(Struct):
    choice: Int32
    direction: Int32  # 1 leaves the origin, -1 enters it, 0 is either
    effect: Int32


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
    """Seen from one of its ends."""

    other: Int32
    link_type: Int32


class Move(Struct):
    """What a symmetry does to one variable."""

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
    picky: bool  # whether it matters which edges are dropped: if connected, or a variable is held
    edges: int
    layers: int
    swaps: int
    least_degree: int  # the fewest neighbours of any variable
    sets: int  # of allowed vertices, which each graph brings along
    anchor: int  # the set from which radii are measured
    reach: int  # the largest radius but ANYWHERE; 0 if there is none
    label_starts: Span[Int32]
    label_text: Span[Byte]
    choice_starts: Span[Int32]  # choice -> its labels
    choice_labels: Span[Int32]
    domains: Span[Domain]
    domain_choices: Span[Int32]
    first_type: Span[Int32]  # origin domain * (domains + 1) + target domain -> link type; the last column is for loops
    link_types: Span[LinkType]
    strands: Span[Strand]
    variables: Span[Variable]
    incidences: Span[Incidence]
    bans: Span[Ban]
    pattern_edges: Span[Int32]
    moves: Span[Move]
    roles: Span[Role]  # children before their parents
    needs: Span[Need]
