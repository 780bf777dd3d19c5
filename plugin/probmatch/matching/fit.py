"""Cut a graph down to what the pattern's labels select.

A *site* is a graph vertex that fits a kind of pattern vertex. An *arc* joins two sites whose edges fit a link type;
its size is how many of the link's strands those edges can carry at once. Only selected vertices are visited, so the
cost follows the selection and not the graph.
"""

from __future__ import annotations

from probmatch.matching.query import Query
from probmatch.matching.view import GraphView, code_of, node_of
from probmatch.matching.workspace import Fit, Workspace
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record, Span
from probmatch.native.worlds import Worlds, any_world, count_bits, repeated


@routine
def select(graph: GraphView, query: Query, work: Workspace) -> bool:
    """Fill `work.fit`. False if the workspace is too small."""
    fit = work.fit
    for site in range(fit.sizes.sites):
        fit.first_site[fit.sites[site].vertex] = -1
    fit.sizes.sites = fit.sizes.arcs = fit.sizes.shared = 0
    fit.sizes.rows = len(graph.targets) + len(graph.tree.groups)
    for label in range(len(query.label_starts) - 1):
        fit.labels[label] = _find_label(graph, query, label)
    if not (_find_sites(graph, query, fit) and _clear_fans(query, fit) and _find_arcs(graph, query, work)):
        return False
    work.meter.state.steps = 50 + fit.sizes.sites + fit.sizes.arcs
    return True


@routine
def lacking_edges(query: Query, fit: Fit) -> int:
    """How many pattern edges must go because the graph has too few links of their type."""
    lacking = 0
    for number in range(len(query.link_types)):
        link_type = query.link_types[number]
        lacking += max(0, link_type.need - fit.types[number].arcs) * link_type.size
    return lacking


@inline
def site_count(fit: Fit, kind: int) -> int:
    return fit.kind_starts[kind + 1] - fit.kind_starts[kind]


@inline
def fan_of(fit: Fit, link_type: int, site: int) -> Record:
    return fit.fans[fit.types[link_type].base + site]


@inline
def row_of(graph: GraphView, edge: int) -> int:
    """The mask row of an edge. It also names the edge's random variable."""
    node = node_of(graph, edge)
    return edge if node < 0 else len(graph.targets) + node


@inline
def carries(graph: GraphView, fit: Fit, strand: Record, edge: int, descending: bool) -> bool:
    """Whether an edge fits a strand of an arc, which is `descending` if it starts at the edge's higher end."""
    code = code_of(graph, edge)
    if strand.label >= 0 and (code < 2 or fit.labels[strand.label] != (code >> 1) - 1):
        return False
    return strand.direction == 0 or (strand.direction > 0) == (bool(code & 1) == descending)


@inline
def is_descending(fit: Fit, arc: Record) -> bool:
    return fit.sites[arc.origin].vertex > fit.sites[arc.site].vertex


@inline
def extend_matchings(reached: Span, strands: int, fitting: int, present: Worlds) -> None:
    """Take one more parallel edge into `reached[s]`, the worlds in which the strands in s have an edge each."""
    for subset in range((1 << strands) - 1, 0, -1):
        for strand in range(strands):
            if (subset & fitting) >> strand & 1:
                reached[subset] |= reached[subset ^ (1 << strand)] & present


@inline
def fitting_strands(graph: GraphView, query: Query, fit: Fit, link_type: Record, edge: int, descending: bool) -> int:
    fitting = 0
    for strand in range(link_type.size):
        fitting |= int(carries(graph, fit, query.strands[link_type.first + strand], edge, descending)) << strand
    return fitting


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
def _has_label(graph: GraphView, vertex: int, label: int) -> bool:
    if label < 0:
        return False
    low, high = graph.member_starts[label], graph.member_starts[label + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.members[middle] < vertex:
            low = middle + 1
        else:
            high = middle
    return low < graph.member_starts[label + 1] and graph.members[low] == vertex


@inline
def _find_sites(graph: GraphView, query: Query, fit: Fit) -> bool:
    count = 0
    for kind in range(len(query.kind_starts) - 1):
        fit.kind_starts[kind] = count
        first, end = query.kind_starts[kind], query.kind_starts[kind + 1]
        low, high = 0, len(graph.edge_starts) - 1
        if first < end:
            label = fit.labels[query.kind_labels[first]]
            low, high = (graph.member_starts[label], graph.member_starts[label + 1]) if label >= 0 else (0, 0)
        if count + high - low > len(fit.sites):
            return False
        for place in range(low, high):
            vertex = graph.members[place] if first < end else place
            fits = True
            for further in range(first + 1, end):
                fits &= _has_label(graph, vertex, fit.labels[query.kind_labels[further]])
            if fits:
                site = fit.sites[count]
                site.vertex, site.kind, site.next, site.linked = vertex, kind, fit.first_site[vertex], 0
                fit.first_site[vertex] = count
                fit.sizes.shared += site.next >= 0
                count += 1
        fit.sizes.sites = fit.kind_starts[kind + 1] = count
    return True


@inline
def _clear_fans(query: Query, fit: Fit) -> bool:
    """Also make sure that the plan's arrays, which are as long as `fans`, will do for any piece in any order."""
    cells = 0
    for number in range(query.pieces[0].vertices):
        vertex = query.vertices[number]
        cells += site_count(fit, vertex.kind) * vertex.links
    if cells > len(fit.fans):
        return False
    count = 0
    for number in range(len(query.link_types)):
        found, kind = fit.types[number], query.link_types[number].origin
        found.base, found.first, found.arcs, found.origins = count - fit.kind_starts[kind], -1, 0, 0
        count += site_count(fit, kind)
    for place in range(count):
        fit.fans[place].first, fit.fans[place].degree = -1, 0
    return True


@inline
def _find_arcs(graph: GraphView, query: Query, work: Workspace) -> bool:
    fit = work.fit
    columns = len(query.kind_starts)
    for origin in range(fit.sizes.sites):
        vertex, types_row = fit.sites[origin].vertex, fit.sites[origin].kind * columns
        edge, end = graph.edge_starts[vertex], graph.edge_starts[vertex + 1]
        while edge < end:
            other = graph.targets[edge]
            run = 1
            while edge + run < end and graph.targets[edge + run] == other:
                run += 1
            loop = other == vertex
            site = origin if loop else fit.first_site[other]
            while site >= 0:
                number = query.first_type[types_row + (columns - 1 if loop else fit.sites[site].kind)]
                while number >= 0:
                    link_type = query.link_types[number]
                    if run == 1 and link_type.size == 1:
                        size = int(carries(graph, fit, query.strands[link_type.first], edge, False))
                        row = row_of(graph, edge)
                    else:
                        size = _largest_matching(graph, query, work, link_type, edge, run)
                        row = fit.sizes.rows
                        fit.sizes.rows += size
                    if size > 0:
                        if fit.sizes.arcs + 2 > len(fit.arcs) or fit.sizes.rows > len(work.sampler.masks):
                            return False
                        _add_arc(fit, origin, site, number, (size, row, edge, run))
                        if not loop:
                            _add_arc(fit, site, origin, link_type.reverse, (size, row, edge, run))
                    number = link_type.next
                site = -1 if loop else fit.sites[site].next
            edge += run
    return True


@inline
def _add_arc(fit: Fit, origin: int, site: int, link_type: int, edges: tuple[int, int, int, int]) -> None:
    number = fit.sizes.arcs
    arc, fan, found = fit.arcs[number], fan_of(fit, link_type, origin), fit.types[link_type]
    arc.origin, arc.site, arc.link_type = origin, site, link_type
    arc.size, arc.row, arc.edge, arc.run = edges
    arc.next, arc.sibling = fan.first, found.first
    found.origins += fan.degree == 0
    found.first = fan.first = number
    found.arcs += 1
    fan.degree += 1
    fit.sites[origin].linked = 1
    fit.sizes.arcs = number + 1


@routine
def _largest_matching(graph: GraphView, query: Query, work: Workspace, link_type: Record, first: int, run: int) -> int:
    reached = work.sampler.scratch
    for subset in range(1 << link_type.size):
        reached[subset] = repeated(-int(subset == 0))
    for edge in range(first, first + run):
        fitting = fitting_strands(graph, query, work.fit, link_type, edge, False)
        extend_matchings(reached, link_type.size, fitting, repeated(-1))
    size = 0
    for subset in range(1 << link_type.size):
        if any_world(reached[subset]):
            size = max(size, count_bits(subset))
    return size
