"""Choose the order in which the variables are placed in this graph, and work out the look-ahead.

Each variable gets a *level*. A level's parent is the latest of the earlier levels that it is linked to. Over this
spanning forest a dynamic programme gives, for each level and candidate, a lower bound on the edges that the subtree
must miss even with every edge present. It ignores that the mapping is one-to-one, except among a level's own children.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.orbits import Orbits, find_orbit, make_orbits, pin, unpin_all
from probmatch.matching.placements.selection import Arc, Selection, adjacency_of, domain_size
from probmatch.native.hashing import perturbation
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Int32, Struct

_NEVER = 1 << 20


class Choice(Struct):
    """A variable, while the order is chosen."""

    position: Int32  # its level, or -1
    placed: Int32  # neighbours that have a level
    score: float  # the lowest goes next


class Level(Struct):
    variable: Int32
    domain: Int32
    base: Int32  # plus a candidate, its place in `Plan.forecasts`
    branch_base: Int32  # plus the parent's candidate, its place in `Plan.branch_bounds`
    first_link: Int32
    links: Int32  # to earlier levels, and to itself
    weight: Int32  # of those links together
    forward: Int32  # links to later levels
    loop: Int32  # its link to itself, or -1
    parent: Int32  # its link to its parent, or -1
    parent_type: Int32  # that link's type, seen from here


class BackLink(Struct):
    level: Int32  # the earlier end
    link_type: Int32  # seen from there
    weight: Int32  # what it costs to miss it all: its edges, or more than delta if it is essential
    essential: Int32
    base: Int32  # plus the later end's candidate, its place in the search's supports
    incidence: Int32


class Peers(Struct):
    """The levels that are like one level; -1 where there is none."""

    twin: Int32  # the latest earlier one that a symmetry can put it in place of, leaving those before that alone
    alike: Int32  # how many can take its place in that way, itself included
    same_domain: Int32  # the latest earlier one with its domain
    elder: Int32  # the latest earlier *sibling*: a child of the same parent, by the same link type
    younger: Int32  # the next sibling
    competitors: Int32  # how many later levels could take its candidates


class Outlook(Struct):
    """Lower bounds on the edges missed below a level, whichever candidate it takes."""

    detached: Int32  # in its subtree, not counting the link to its parent
    least_below: Int32  # the smallest `Forecast.below`
    if_bare: Int32  # in its children's branches, if it is left bare
    deficit: Int32  # how many of the levels of its domain, from it on, must be left bare for lack of candidates


class Forecast(Struct):
    """The same, if the level takes a certain candidate."""

    below: Int32  # in its children's branches
    attached: Int32  # that, plus the children who find no neighbour of their own, given an arc to the parent
    total: Int32  # that, plus its other links that no arc of this candidate could carry


class Plan(Struct):
    selection: Selection
    orbits: Orbits
    serial: int  # of the selection that it was made for
    variant: int  # 0, or the seed of a perturbed order
    depth: int
    least: int  # the fewest edges that a placement can miss
    deficit: int  # of all domains
    choices: Span[Choice]
    levels: Span[Level]
    links: Span[BackLink]
    peers: Span[Peers]
    outlooks: Span[Outlook]
    forecasts: Span[Forecast]
    branch_bounds: Span[Int32]  # for a level's *branch*, its subtree and link to the parent, by the parent's candidate


def make_plan_memory(selection: Selection, pattern_edges: int, room: int) -> Plan:
    depth = 2 * pattern_edges
    return Plan(
        selection=selection,
        orbits=make_orbits(depth),
        choices=Choice.array(depth),
        levels=Level.array(depth),
        links=BackLink.array(pattern_edges),
        peers=Peers.array(depth),
        outlooks=Outlook.array(depth),
        forecasts=Forecast.array(room),
        branch_bounds=np.empty(room, np.int32),
    )


@routine
def make_plan(plan: Plan, variant: int) -> int:
    """Plan the search, unless that is done. Returns the fewest edges that a placement can miss."""
    if plan.serial != plan.selection.serial or plan.variant != variant:
        plan.serial, plan.variant, plan.depth = plan.selection.serial, variant, len(plan.selection.query.variables)
        _choose_order(plan)
        _link_levels(plan)
        _find_twins(plan)
        _count_deficits(plan)
        plan.least = _look_ahead(plan)
    return plan.least


@routine
def planning_steps(selection: Selection) -> int:
    """About what `make_plan` costs. It charges nothing itself, as threads that share a graph each make their own."""
    query, steps = selection.query, 0
    for number in range(len(query.variables)):
        variable = query.variables[number]
        arcs = selection.types[query.incidences[variable.first_link].link_type].count
        steps += 4 + domain_size(selection, variable.domain) * variable.links // 4 + arcs // 2
    return steps


@inline
def _choose_order(plan: Plan) -> None:
    """Greedily take the variable that promises the fewest candidates: rare and well tied first, leaves last."""
    selection, incidences = plan.selection, plan.selection.query.incidences
    for number in range(plan.depth):
        variable, choice = plan.selection.query.variables[number], plan.choices[number]
        usable = domain_size(selection, variable.domain)
        for place in range(variable.first_link, variable.first_link + variable.links):
            origins = selection.types[incidences[place].link_type].origins
            usable = min(usable, origins) if origins else usable
        choice.position, choice.placed = -1, 0
        choice.score = 1e9 * (usable + 0.5) / variable.links**2 * _jitter(plan, number)
    for position in range(plan.depth):
        best = -1
        for number in range(plan.depth):
            choice = plan.choices[number]
            if choice.position < 0 and (best < 0 or choice.score < plan.choices[best].score):
                best = number
        plan.choices[best].position, plan.levels[position].variable = position, best
        variable = plan.selection.query.variables[best]
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = incidences[place]
            choice, arcs = plan.choices[incidence.other], selection.types[incidence.link_type]
            links = plan.selection.query.variables[incidence.other].links
            spread = (arcs.count + 0.5) / (arcs.origins + 0.5)
            if choice.placed == 0:
                weight = 0.25 if links == 1 and spread > 1.3 else links
                choice.score = spread / weight * _jitter(plan, incidence.other)
            else:
                choice.score *= 0.2
            choice.placed += 1


@inline
def _jitter(plan: Plan, number: int) -> float:
    """The same for variables of one role, so that twins stay in order."""
    return perturbation(plan.variant, plan.selection.query.variables[number].role, 4.0)


@inline
def _link_levels(plan: Plan) -> None:
    selection, query = plan.selection, plan.selection.query
    forecasts = branches = supports = links = 0
    for position in range(plan.depth):
        level = plan.levels[position]
        variable = plan.selection.query.variables[level.variable]
        start, size = selection.domain_starts[variable.domain], domain_size(selection, variable.domain)
        level.domain, level.base, level.first_link = variable.domain, forecasts - start, links
        level.weight = level.forward = plan.outlooks[position].if_bare = 0
        level.parent = level.loop = -1
        forecasts += size
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = query.incidences[place]
            other = plan.choices[incidence.other].position
            if other > position:
                level.forward += 1
                continue
            link = plan.links[links]
            link.level, link.incidence, link.base = other, place, supports - start
            link.link_type = query.link_types[incidence.link_type].reverse
            link.essential = incidence.essential
            link.weight = query.delta + 1 if link.essential else query.link_types[link.link_type].size
            level.weight += link.weight
            if other < position and (level.parent < 0 or other > plan.links[level.parent].level):
                level.parent, level.parent_type = links, incidence.link_type
            if other == position:
                level.loop = links
            supports += size
            links += 1
        level.links = links - level.first_link
        if level.parent >= 0:
            domain = plan.levels[plan.links[level.parent].level].domain
            level.branch_base = branches - selection.domain_starts[domain]
            branches += domain_size(selection, domain)
        _find_peers(plan, position)
    for place in range(forecasts):
        plan.forecasts[place].below = plan.forecasts[place].attached = 0


@inline
def _find_peers(plan: Plan, position: int) -> None:
    level, peers = plan.levels[position], plan.peers[position]
    peers.twin = peers.same_domain = peers.elder = peers.younger = -1
    peers.competitors = 0
    for earlier in range(position):
        other = plan.levels[earlier]
        if other.domain == level.domain:
            peers.same_domain = earlier
        if level.parent >= 0 and _type_from(plan, plan.links[level.parent].level, earlier) == _type_of(plan, level):
            peers.elder = earlier
        plan.peers[earlier].competitors += other.domain == level.domain or plan.selection.shared > 0
    if peers.elder >= 0:
        plan.peers[peers.elder].younger = position


@inline
def _find_twins(plan: Plan) -> None:
    query, orbits = plan.selection.query, plan.orbits
    unpin_all(orbits, query)
    for position in range(plan.depth):
        variable = plan.levels[position].variable
        plan.peers[position].alike = find_orbit(orbits, query, variable) if query.variables[variable].moves else 1
        for member in range(1, plan.peers[position].alike):
            plan.peers[plan.choices[orbits.members[member]].position].twin = position
        pin(orbits, query, variable, 1)


@inline
def _count_deficits(plan: Plan) -> None:
    """Where a domain has fewer usable candidates than variables, so many must be left bare, each missing an edge.

    Only the first level of each domain is left with its true `deficit`; the search counts it down from there.
    """
    selection = plan.selection
    for position in range(plan.depth):
        plan.outlooks[position].deficit = 0
    plan.deficit = 0
    for position in range(plan.depth - 1, -1, -1):
        level, outlook = plan.levels[position], plan.outlooks[position]
        outlook.deficit += level.weight > 0 or position == 0
        if plan.peers[position].same_domain >= 0:
            plan.outlooks[plan.peers[position].same_domain].deficit = outlook.deficit
            continue
        candidate = selection.domain_starts[level.domain]
        while outlook.deficit > 0 and candidate < selection.domain_starts[level.domain + 1]:
            outlook.deficit -= selection.candidates[candidate].linked
            candidate += 1
        plan.deficit += outlook.deficit


@inline
def carried(link: BackLink, arc: Arc) -> int:
    """How much of the link's weight the arc saves."""
    return link.weight if link.essential else arc.size


@inline
def _look_ahead(plan: Plan) -> int:
    """Fill the forecasts, the outlooks and the branch bounds, from the last level up."""
    selection, link_types = plan.selection, plan.selection.query.link_types
    total = 0
    for position in range(plan.depth - 1, -1, -1):
        if is_raised(selection.meter.stop):
            return 0  # no search will take a step
        level, outlook = plan.levels[position], plan.outlooks[position]
        start, end = selection.domain_starts[level.domain], selection.domain_starts[level.domain + 1]
        parent_weight = plan.links[level.parent].weight if level.parent >= 0 else 0
        detached, least = outlook.if_bare + level.weight - parent_weight, _NEVER
        if level.forward:
            _add_shortages(plan, position)
        for candidate in range(start, end):
            forecast, missed = plan.forecasts[level.base + candidate], 0
            for number in range(level.first_link, level.first_link + level.links):
                link = plan.links[number]
                if number != level.parent:
                    arcs = adjacency_of(selection, link_types[link.link_type].reverse, candidate)
                    missed += link.weight if arcs.degree == 0 else 0
            forecast.attached += forecast.below
            forecast.total = missed + forecast.attached
            detached = min(detached, missed + (forecast.below if level.parent >= 0 else forecast.attached))
            least = min(least, forecast.below)
        outlook.detached, outlook.least_below = detached, least
        if level.parent < 0:
            total += detached
        else:
            _pass_up(plan, position)
    return total


@inline
def _add_shortages(plan: Plan, position: int) -> None:
    """Add to `Forecast.attached` the shortage of each group of siblings."""
    level, starts = plan.levels[position], plan.selection.domain_starts
    for child in range(position + 1, plan.depth):
        peers, link_type = plan.peers[child], _type_from(plan, position, child)
        shared = peers.younger >= 0 or (level.parent >= 0 and level.parent_type == link_type)
        if link_type >= 0 and peers.elder < 0 and shared:
            for candidate in range(starts[level.domain], starts[level.domain + 1]):
                plan.forecasts[level.base + candidate].attached += shortage(plan, level, child, candidate)


@inline
def shortage(plan: Plan, parent: Level, child: int, candidate: int) -> int:
    """How many of the siblings from `child` on count on an arc from the parent's candidate, but cannot have one."""
    link_type = _type_of(plan, plan.levels[child])
    wanted = int(parent.parent >= 0 and parent.parent_type == link_type)
    while child >= 0:
        wanted += counts_on_arc(plan, child, candidate)
        child = plan.peers[child].younger
    return max(0, wanted - adjacency_of(plan.selection, link_type, candidate).degree)


@inline
def counts_on_arc(plan: Plan, position: int, candidate: int) -> bool:
    """Whether the level's bound rises, by an edge at least, if it gets no arc from its parent's candidate."""
    return plan.branch_bounds[plan.levels[position].branch_base + candidate] < cut_off(plan, position)


@inline
def cut_off(plan: Plan, position: int) -> int:
    """The bound for a level's branch if it has no arc from its parent."""
    return plan.links[plan.levels[position].parent].weight + plan.outlooks[position].detached


@inline
def _type_of(plan: Plan, level: Level) -> int:
    return plan.links[level.parent].link_type


@inline
def _type_from(plan: Plan, position: int, child: int) -> int:
    """The type of the link by which `position` is the child's parent, or -1."""
    level = plan.levels[child]
    return _type_of(plan, level) if level.parent >= 0 and plan.links[level.parent].level == position else -1


@inline
def _pass_up(plan: Plan, position: int) -> None:
    selection, level, bounds = plan.selection, plan.levels[position], plan.branch_bounds
    link, alone = plan.links[level.parent], cut_off(plan, position)
    parent = plan.levels[link.level]
    start, end = selection.domain_starts[parent.domain], selection.domain_starts[parent.domain + 1]
    for candidate in range(start, end):
        bounds[level.branch_base + candidate] = alone
    number = selection.types[link.link_type].first
    while number >= 0:
        arc = selection.arcs[number]
        missed = link.weight - carried(link, arc) + plan.forecasts[level.base + arc.target].total
        bounds[level.branch_base + arc.origin] = min(bounds[level.branch_base + arc.origin], missed)
        number = arc.next_of_type
    for candidate in range(start, end):
        plan.forecasts[parent.base + candidate].below += bounds[level.branch_base + candidate]
    plan.outlooks[link.level].if_bare += alone
