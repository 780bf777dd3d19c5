"""The vertices of each domain: those with its labels, in its set, and near enough to the anchor."""

from __future__ import annotations

from probmatch.matching.analysis.domains import ANYWHERE, NO_SET
from probmatch.matching.graphs.view import allowed_vertices_at, is_allowed, is_among
from probmatch.matching.placements.selection import Selection
from probmatch.native.jit import inline, routine
from probmatch.native.spans import is_raised

_NEARBY_COST = 2  # to test a vertex that is nearby takes so many times as long as to test a listed one


@inline
def find_candidates(selection: Selection) -> bool:
    """Fill the candidates of every domain. Returns False if there is no room, or if the work is stopped."""
    query = selection.query
    selection.domain_starts[0] = 0
    for number in range(len(query.domains)):
        if is_raised(selection.meter.stop):
            return False
        _fill_domain(selection, number)
        selection.domain_starts[number + 1] = selection.candidate_count
    return selection.turned_away == 0


@inline
def _fill_domain(selection: Selection, number: int) -> None:
    """Draw a domain's vertices from its allowed set, or else from its first choice; or from those nearby, if fewer."""
    graph = selection.graph
    query = selection.query
    domain = query.domains[number]
    vertex_count = len(graph.edge_starts) - 1
    if domain.radius != ANYWHERE and _NEARBY_COST * selection.nearby.count < _listed_for(selection, number):
        for place in range(selection.nearby.count):
            vertex = selection.nearby.vertices[place]
            if domain.allowed_set == NO_SET or is_allowed(selection.allowed_at, domain.allowed_set, vertex):
                _admit(selection, number, vertex, 0)
    elif domain.allowed_set != NO_SET:
        allowed = allowed_vertices_at(selection.allowed_at, domain.allowed_set)
        for place in range(len(allowed)):
            if 0 <= allowed[place] < vertex_count:  # the graph may have been edited since the set was listed
                _admit(selection, number, allowed[place], 0)
    elif domain.choices:
        choice = query.domain_choices[domain.first_choice]
        for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
            start, end = _members_of(selection, place)
            for member in range(start, end):
                _admit(selection, number, graph.members[member], 1)
    else:
        for vertex in range(vertex_count):
            _admit(selection, number, vertex, 0)


@inline
def _listed_for(selection: Selection, number: int) -> int:
    """How many vertices `_fill_domain` has to go through, unless it takes those nearby."""
    query = selection.query
    domain = query.domains[number]
    if domain.allowed_set != NO_SET:
        return len(allowed_vertices_at(selection.allowed_at, domain.allowed_set))
    if domain.choices == 0:
        return len(selection.graph.edge_starts) - 1
    listed = 0
    choice = query.domain_choices[domain.first_choice]
    for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
        start, end = _members_of(selection, place)
        listed += end - start
    return listed


@inline
def _members_of(selection: Selection, place: int) -> tuple[int, int]:
    """The start and the end of the graph's list of vertices for the label at this place of `Query.choice_labels`."""
    label = selection.labels[selection.query.choice_labels[place]]
    if label < 0:
        return 0, 0
    return selection.graph.member_starts[label], selection.graph.member_starts[label + 1]


@inline
def _admit(selection: Selection, number: int, vertex: int, satisfied: int) -> None:
    """Make the vertex a candidate if it suits the domain, and if there is room for it.

    The vertex is known to satisfy the first `satisfied` of the domain's choices.
    """
    domain = selection.query.domains[number]
    latest = selection.first_candidate[vertex]
    if latest >= selection.domain_starts[number]:
        return  # it has been admitted by another of its labels
    if domain.radius != ANYWHERE and selection.nearby.distances[vertex] > domain.radius:
        return
    for place in range(domain.first_choice + satisfied, domain.first_choice + domain.choices):
        if not _satisfies(selection, vertex, selection.query.domain_choices[place]):
            return
    if selection.candidate_count == len(selection.candidates):
        selection.turned_away += 1
        return
    candidate = selection.candidates[selection.candidate_count]
    candidate.vertex = vertex
    candidate.domain = number
    candidate.next = latest
    selection.first_candidate[vertex] = selection.candidate_count
    if latest >= 0:
        selection.shared += 1
    selection.candidate_count += 1


@routine
def _satisfies(selection: Selection, vertex: int, choice: int) -> bool:
    for place in range(selection.query.choice_starts[choice], selection.query.choice_starts[choice + 1]):
        start, end = _members_of(selection, place)
        if is_among(selection.graph.members, start, end, vertex):
            return True
    return False
