"""Choose the order in which the variables are placed in this graph, and fill the `Plan`."""

from __future__ import annotations

from probmatch.matching.placements.batch.look_ahead import look_ahead
from probmatch.matching.placements.batch.plan import Plan, type_from, type_to
from probmatch.matching.placements.orbits import find_orbit, pin, unpin_all
from probmatch.matching.placements.selection import Selection, domain_size
from probmatch.native.hashing import perturbation
from probmatch.native.jit import inline, routine


@routine
def make_plan(plan: Plan, variant: int) -> int:
    """Plan the search, unless that is done. Returns the fewest edges that a placement can miss."""
    if plan.serial != plan.selection.serial or plan.variant != variant:
        plan.serial, plan.variant, plan.depth = plan.selection.serial, variant, len(plan.selection.query.variables)
        _choose_order(plan)
        _link_levels(plan)
        _find_twins(plan)
        _count_deficits(plan)
        plan.least = look_ahead(plan)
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
        if level.parent >= 0 and type_from(plan, plan.links[level.parent].level, earlier) == type_to(plan, level):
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
