"""Choose the order in which a piece's vertices are placed in this graph, and work out the look-ahead.

A level's parent is the latest of the earlier levels that it is linked to. Over this spanning forest a dynamic
programme gives, for each level and site, a lower bound on the edges that the subtree must miss even with every
edge present. It ignores that the mapping is one-to-one, except among a vertex's own children.
"""

from __future__ import annotations

from probmatch.matching.fit import fan_of, site_count
from probmatch.matching.query import Query
from probmatch.matching.sampler import scramble
from probmatch.matching.workspace import Fit, Plan, Workspace
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record

_NEVER = 1 << 20


@routine
def make_plan(query: Query, work: Workspace, piece: int, variant: int) -> int:
    """Plan the search for a piece; other variants perturb the order. Returns the fewest edges that it can miss."""
    cursor = work.plan.cursor
    cursor.piece, cursor.variant, cursor.depth = piece, variant, query.pieces[piece].vertices
    _choose_order(query, work.fit, work.plan)
    _link_levels(query, work.fit, work.plan)
    _count_debts(work.fit, work.plan)
    cursor.least = _look_ahead(query, work)
    return cursor.least


@inline
def _choose_order(query: Query, fit: Fit, plan: Plan) -> None:
    """Greedily take the vertex that promises the fewest candidates: rare and well tied first, leaves last."""
    depth, first = plan.cursor.depth, query.pieces[plan.cursor.piece].first
    for number in range(depth):
        vertex, choice = query.vertices[first + number], plan.choices[number]
        usable = site_count(fit, vertex.kind)
        for place in range(vertex.first, vertex.first + vertex.links):
            origins = fit.types[query.incidences[place].link_type].origins
            usable = min(usable, origins) if origins else usable
        choice.position, choice.placed = -1, 0
        choice.score = 1e9 * (usable + 0.5) / vertex.links**2 * _jitter(plan, number)
    for position in range(depth):
        best = -1
        for number in range(depth):
            choice = plan.choices[number]
            if choice.position < 0 and (best < 0 or choice.score < plan.choices[best].score):
                best = number
        plan.choices[best].position, plan.levels[position].vertex = position, best
        vertex = query.vertices[first + best]
        for place in range(vertex.first, vertex.first + vertex.links):
            incidence = query.incidences[place]
            choice, found = plan.choices[incidence.other], fit.types[incidence.link_type]
            links = query.vertices[first + incidence.other].links
            spread = (found.arcs + 0.5) / (found.origins + 0.5)
            if choice.placed == 0:
                weight = 0.25 if links == 1 and spread > 1.3 else links
                choice.score = spread / weight * _jitter(plan, incidence.other)
            else:
                choice.score *= 0.2
            choice.placed += 1


@inline
def _jitter(plan: Plan, number: int) -> float:
    if plan.cursor.variant == 0:
        return 1.0
    return 1.0 + (scramble(plan.cursor.variant * _NEVER + number) & 255) / 64


@inline
def _link_levels(query: Query, fit: Fit, plan: Plan) -> None:
    first = query.pieces[plan.cursor.piece].first
    cells = vias = hits = links = 0
    for position in range(plan.cursor.depth):
        level = plan.levels[position]
        vertex = query.vertices[first + level.vertex]
        start, sites = fit.kind_starts[vertex.kind], site_count(fit, vertex.kind)
        level.kind, level.base, level.first = vertex.kind, cells - start, links
        level.weight = level.forward = level.bare = level.rivals = 0
        level.parent = level.twin = level.loop = level.kin = level.sibling = level.next_sibling = -1
        cells += sites
        for place in range(vertex.first, vertex.first + vertex.links):
            incidence = query.incidences[place]
            other = plan.choices[incidence.other].position
            if other > position:
                level.forward += 1
                continue
            link = plan.links[links]
            link.level, link.incidence, link.base = other, place, hits - start
            link.link_type = query.link_types[incidence.link_type].reverse
            link.essential = incidence.essential
            link.weight = query.delta + 1 if link.essential else query.link_types[link.link_type].size
            level.weight += link.weight
            if other < position and (level.parent < 0 or other > plan.links[level.parent].level):
                level.parent, level.parent_type = links, incidence.link_type
            if other == position:
                level.loop = links
            hits += sites
            links += 1
        level.links = links - level.first
        if level.parent >= 0:
            kind = plan.levels[plan.links[level.parent].level].kind
            level.via = vias - fit.kind_starts[kind]
            vias += site_count(fit, kind)
        for earlier in range(position):
            rival = plan.levels[earlier]
            if query.vertices[first + rival.vertex].twins == vertex.twins:
                level.twin = earlier
            if rival.kind == vertex.kind:
                level.kin = earlier
            if level.parent >= 0 and _type_from(plan, plan.links[level.parent].level, earlier) == _type_of(plan, level):
                level.sibling = earlier
            rival.rivals += rival.kind == vertex.kind or fit.sizes.shared > 0
        if level.sibling >= 0:
            plan.levels[level.sibling].next_sibling = position
    for cell in range(cells):
        plan.cells[cell].below = plan.cells[cell].ahead = 0
        plan.cells[cell].stamp = -1


@inline
def _count_debts(fit: Fit, plan: Plan) -> None:
    """Where a kind has fewer usable sites than vertices, so many must be left bare, each at the cost of an edge.

    The first level of each kind holds its debt, and level 0 the total. `level.kin` is the one before of its kind.
    """
    for position in range(plan.cursor.depth):
        plan.levels[position].debt = 0
    owed = 0
    for position in range(plan.cursor.depth - 1, -1, -1):
        level = plan.levels[position]
        level.debt += level.weight > 0 or position == 0
        if level.kin >= 0:
            plan.levels[level.kin].debt = level.debt
            continue
        site = fit.kind_starts[level.kind]
        while level.debt > 0 and site < fit.kind_starts[level.kind + 1]:
            level.debt -= fit.sites[site].linked
            site += 1
        owed += level.debt
    plan.levels[0].owed = owed


@inline
def carried(link: Record, arc: Record) -> int:
    """How much of the link's weight the arc saves."""
    return link.weight if link.essential else arc.size


@inline
def _look_ahead(query: Query, work: Workspace) -> int:
    """Fill, from the last level up:

    - `cell.below`, the sum of the children's bounds if the level takes that site;
    - `cell.ahead`, that plus the children who find no neighbour of their own, given an arc to the parent;
    - `vias`, the bound for the level's subtree and its link to the parent, given the parent's site;
    - `level.free`, the bound for the subtree when that link is not counted;
    - `level.least`, the smallest `below`, and `level.bare`, the children's bounds if the level is left bare.
    """
    fit, plan = work.fit, work.plan
    total = 0
    for position in range(plan.cursor.depth - 1, -1, -1):
        level = plan.levels[position]
        start, end = fit.kind_starts[level.kind], fit.kind_starts[level.kind + 1]
        parent_weight = plan.links[level.parent].weight if level.parent >= 0 else 0
        free = level.bare + level.weight - parent_weight
        least = _NEVER
        if level.forward:
            _count_shortage(fit, plan, position)
        for site in range(start, end):
            cell = plan.cells[level.base + site]
            cost = 0
            for number in range(level.first, level.first + level.links):
                link = plan.links[number]
                if number != level.parent and fan_of(fit, query.link_types[link.link_type].reverse, site).degree == 0:
                    cost += link.weight
            cell.ahead += cell.below
            cell.cost = cost + cell.ahead
            free, least = min(free, cost + (cell.below if level.parent >= 0 else cell.ahead)), min(least, cell.below)
        level.free, level.least = free, least
        work.meter.state.steps += 4 + (end - start) // 2
        if level.parent < 0:
            total += free
        else:
            _pass_up(work, level)
    return total


@inline
def _count_shortage(fit: Fit, plan: Plan, position: int) -> None:
    """Add to `ahead` the shortage of each group of siblings: children that want the same link type."""
    level = plan.levels[position]
    for child in range(position + 1, plan.cursor.depth):
        eldest, link_type = plan.levels[child], _type_from(plan, position, child)
        shared = eldest.next_sibling >= 0 or (level.parent >= 0 and level.parent_type == link_type)
        if link_type >= 0 and eldest.sibling < 0 and shared:
            for site in range(fit.kind_starts[level.kind], fit.kind_starts[level.kind + 1]):
                plan.cells[level.base + site].ahead += shortage(fit, plan, level, child, site)


@inline
def shortage(fit: Fit, plan: Plan, parent: Record, child: int, site: int) -> int:
    """How many of the siblings from `child` on count on an arc from the parent's site, but cannot have one."""
    link_type = _type_of(plan, plan.levels[child])
    wanted = int(parent.parent >= 0 and parent.parent_type == link_type)
    while child >= 0:
        wanted += counts_on_arc(plan, plan.levels[child], site)
        child = plan.levels[child].next_sibling
    return max(0, wanted - fan_of(fit, link_type, site).degree)


@inline
def counts_on_arc(plan: Plan, level: Record, site: int) -> bool:
    """Whether the level's bound rises, by an edge at least, if it gets no arc from its parent's site."""
    return plan.vias[level.via + site] < plan.links[level.parent].weight + level.free


@inline
def _type_of(plan: Plan, level: Record) -> int:
    return plan.links[level.parent].link_type


@inline
def _type_from(plan: Plan, position: int, child: int) -> int:
    """The type of the link by which `position` is the child's parent, or -1."""
    level = plan.levels[child]
    return _type_of(plan, level) if level.parent >= 0 and plan.links[level.parent].level == position else -1


@inline
def _pass_up(work: Workspace, level: Record) -> None:
    fit, plan = work.fit, work.plan
    link = plan.links[level.parent]
    parent = plan.levels[link.level]
    start, end = fit.kind_starts[parent.kind], fit.kind_starts[parent.kind + 1]
    for site in range(start, end):
        plan.vias[level.via + site] = link.weight + level.free
    number = fit.types[link.link_type].first
    while number >= 0:
        arc = fit.arcs[number]
        cost = link.weight - carried(link, arc) + plan.cells[level.base + arc.site].cost
        plan.vias[level.via + arc.origin] = min(plan.vias[level.via + arc.origin], cost)
        number = arc.sibling
    for site in range(start, end):
        plan.cells[parent.base + site].below += plan.vias[level.via + site]
    parent.bare += link.weight + level.free
    work.meter.state.steps += fit.types[link.link_type].arcs // 4
