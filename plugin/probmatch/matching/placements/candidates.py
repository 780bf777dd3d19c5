"""The vertices of each domain: those with its labels, in its set, and near enough to the anchor."""

from __future__ import annotations

from probmatch.matching.analysis.domains import ANYWHERE, NO_SET
from probmatch.matching.graphs.view import is_among
from probmatch.matching.placements.selection import Selection
from probmatch.native.jit import inline, routine
from probmatch.native.spans import is_raised


@inline
def find_candidates(selection: Selection) -> bool:
    """Fill the candidates of every domain. Returns False if there is no room, or if the work is stopped."""
    query = selection.query
    if query.largest_radius:
        _measure_distances(selection)
    selection.domain_starts[0] = 0
    for number in range(len(query.domains)):
        if is_raised(selection.meter.stop):
            return False
        _fill_domain(selection, number)
        selection.domain_starts[number + 1] = selection.candidate_count
    return selection.turned_away == 0


@inline
def _fill_domain(selection: Selection, number: int) -> None:
    """Draw a domain's vertices from its allowed set, or else from its first choice."""
    graph = selection.graph
    query = selection.query
    domain = query.domains[number]
    vertex_count = len(graph.edge_starts) - 1
    if domain.allowed_set != NO_SET:
        for place in range(selection.allowed[domain.allowed_set], selection.allowed[domain.allowed_set + 1]):
            vertex = selection.allowed[place]
            if 0 <= vertex < vertex_count:  # the graph may have been edited since the set was listed
                _admit(selection, number, vertex, 0)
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
    if domain.radius != ANYWHERE and selection.distances[vertex] > domain.radius:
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


@routine
def _measure_distances(selection: Selection) -> None:
    """Breadth first from the anchor's set. An edge is listed only at its lower end, so each round asks every vertex."""
    graph = selection.graph
    distances = selection.distances
    anchor_set = selection.query.anchor_set
    vertices = len(graph.edge_starts) - 1
    for vertex in range(vertices):
        distances[vertex] = ANYWHERE
    for place in range(selection.allowed[anchor_set], selection.allowed[anchor_set + 1]):
        vertex = selection.allowed[place]
        if 0 <= vertex < vertices:
            distances[vertex] = 0
    for distance in range(selection.query.largest_radius):
        count = 0  # of the rim's vertices above the one at hand
        for vertex in range(vertices - 1, -1, -1):
            if distances[vertex] == distance:
                selection.rim[count] = vertex
                count += 1
                for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
                    neighbour = graph.targets[edge]
                    distances[neighbour] = min(distances[neighbour], distance + 1)
            elif count and distances[vertex] == ANYWHERE and _touches_rim(selection, vertex, distance, count):
                distances[vertex] = distance + 1


@inline
def _touches_rim(selection: Selection, vertex: int, distance: int, count: int) -> bool:
    """Whether the vertex has an edge to one of the first `count` vertices of the rim, which lie at this distance."""
    targets = selection.graph.targets
    edge = selection.graph.edge_starts[vertex]
    end = selection.graph.edge_starts[vertex + 1]
    if 16 * count < end - edge:  # among the many edges of a hub, bisection is quicker
        while count and not is_among(targets, edge, end, selection.rim[count - 1]):
            count -= 1
        return count > 0
    while edge < end and selection.distances[targets[edge]] != distance:
        edge += 1
    return edge < end
