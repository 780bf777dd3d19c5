"""The vertices of each domain: those with its labels, in its set, and near enough to a pinned vertex."""

from __future__ import annotations

from probmatch.matching.analysis.domains import ANYWHERE
from probmatch.matching.placements.selection import Selection
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, is_raised


@inline
def find_candidates(selection: Selection) -> bool:
    """False if there is no room. A domain's vertices are drawn from its set, or else from its first choice."""
    graph, query, fits = selection.graph, selection.query, True
    if query.largest_radius:
        _measure_distances(selection)
    selection.domain_starts[0] = 0
    for number in range(len(query.domains)):
        domain = query.domains[number]
        if domain.allowed_set >= 0:
            low, high = selection.allowed[domain.allowed_set], selection.allowed[domain.allowed_set + 1]
            for place in range(low, high):
                if 0 <= selection.allowed[place] < len(graph.edge_starts) - 1:  # the subgraph may have been edited
                    fits &= _admit(selection, number, selection.allowed[place], 0)
        elif domain.choices:
            choice = query.domain_choices[domain.first_choice]
            for place in range(query.choice_starts[choice], query.choice_starts[choice + 1]):
                low, high = _members_of(selection, place)
                for member in range(low, high):
                    fits &= _admit(selection, number, graph.members[member], 1)
        else:
            for vertex in range(len(graph.edge_starts) - 1):
                fits &= _admit(selection, number, vertex, 0)
        if not fits or is_raised(selection.meter.stop):
            return False
        selection.domain_starts[number + 1] = selection.candidate_count
    return True


@inline
def _members_of(selection: Selection, place: int) -> tuple[int, int]:
    """Where the graph lists the vertices with the label at this place of `Query.choice_labels`."""
    label, starts = selection.labels[selection.query.choice_labels[place]], selection.graph.member_starts
    return (starts[label], starts[label + 1]) if label >= 0 else (0, 0)


@inline
def _admit(selection: Selection, number: int, vertex: int, satisfied: int) -> bool:
    """Make the vertex a candidate if it suits the domain, of whose choices so many are known to be satisfied."""
    domain, latest = selection.query.domains[number], selection.first_candidate[vertex]
    if latest >= selection.domain_starts[number]:
        return True  # by another of its labels
    if domain.radius != ANYWHERE and selection.distances[vertex] > domain.radius:
        return True
    for place in range(domain.first_choice + satisfied, domain.first_choice + domain.choices):
        if not _satisfies(selection, vertex, selection.query.domain_choices[place]):
            return True
    if selection.candidate_count == len(selection.candidates):
        return False
    candidate = selection.candidates[selection.candidate_count]
    candidate.vertex, candidate.domain, candidate.linked, candidate.next = vertex, number, 0, latest
    selection.first_candidate[vertex] = selection.candidate_count
    selection.shared += latest >= 0
    selection.candidate_count += 1
    return True


@routine
def _satisfies(selection: Selection, vertex: int, choice: int) -> bool:
    for place in range(selection.query.choice_starts[choice], selection.query.choice_starts[choice + 1]):
        low, high = _members_of(selection, place)
        if _contains(selection.graph.members, low, high, vertex):
            return True
    return False


@inline
def _contains(ascending: Span[int], low: int, high: int, value: int) -> bool:
    end = high
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low < end and ascending[low] == value


@routine
def _measure_distances(selection: Selection) -> None:
    """Breadth first from the anchor's set. An edge is listed only at its lower end, so each round asks every vertex."""
    graph, distances, anchor = selection.graph, selection.distances, selection.query.anchor_set
    vertices = len(graph.edge_starts) - 1
    for vertex in range(vertices):
        distances[vertex] = ANYWHERE
    for place in range(selection.allowed[anchor], selection.allowed[anchor + 1]):
        if 0 <= selection.allowed[place] < vertices:
            distances[selection.allowed[place]] = 0
    for distance in range(selection.query.largest_radius):
        count = 0  # of the rim's vertices above the one at hand
        for vertex in range(vertices - 1, -1, -1):
            if distances[vertex] == distance:
                selection.rim[count] = vertex
                count += 1
                for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
                    distances[graph.targets[edge]] = min(distances[graph.targets[edge]], distance + 1)
            elif count and distances[vertex] == ANYWHERE and _touches_rim(selection, vertex, distance, count):
                distances[vertex] = distance + 1


@inline
def _touches_rim(selection: Selection, vertex: int, distance: int, count: int) -> bool:
    targets, low, high = (
        selection.graph.targets,
        selection.graph.edge_starts[vertex],
        selection.graph.edge_starts[vertex + 1],
    )
    if 16 * count < high - low:
        while count and not _contains(targets, low, high, selection.rim[count - 1]):
            count -= 1
        return count > 0
    while low < high and selection.distances[targets[low]] != distance:
        low += 1
    return low < high
