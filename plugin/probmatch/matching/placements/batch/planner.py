"""Choose the order in which the variables are placed in this graph, and fill the `Plan`."""

from __future__ import annotations

from probmatch.matching.placements.batch.look_ahead import look_ahead
from probmatch.matching.placements.batch.plan import Plan, counts_in_deficit, parent_of, type_from, type_to
from probmatch.matching.placements.orbits import PLACING, count_placed, find_orbit, forget_placed
from probmatch.matching.placements.selection import Selection, domain_size
from probmatch.native.hashing import perturbation
from probmatch.native.jit import inline, routine


@routine
def make_plan(plan: Plan, variant: int) -> int:
    """Plan the search, unless that is done. Returns the fewest edges that a placement can miss."""
    if plan.serial != plan.selection.serial or plan.variant != variant:
        plan.serial = plan.selection.serial
        plan.variant = variant
        plan.depth = len(plan.selection.query.variables)
        _choose_order(plan)
        _link_levels(plan)
        _find_twins(plan)
        _count_deficits(plan)
        plan.least = look_ahead(plan)
    return plan.least


@routine
def planning_steps(selection: Selection) -> int:
    """About what `make_plan` costs. It charges nothing itself, as threads that share a graph each make their own."""
    query = selection.query
    steps = 0
    for number in range(len(query.variables)):
        variable = query.variables[number]
        arcs = selection.types[query.incidences[variable.first_link].link_type].count
        steps += 4 + domain_size(selection, variable.domain) * variable.links // 4 + arcs // 2
    return steps


@inline
def _choose_order(plan: Plan) -> None:
    """Greedily take the variable that promises the fewest candidates: rare and well tied first, leaves last."""
    for number in range(plan.depth):
        _rank_as_root(plan, number)
    for position in range(plan.depth):
        best = -1
        for number in range(plan.depth):
            standing = plan.standings[number]
            if standing.position < 0 and (best < 0 or standing.score < plan.standings[best].score):
                best = number
        plan.standings[best].position = position
        plan.levels[position].variable = best
        _rank_neighbours(plan, best)


@inline
def _rank_as_root(plan: Plan, number: int) -> None:
    """Score a variable that has no neighbour in the order. Any variable that has one scores far lower."""
    selection = plan.selection
    variable = selection.query.variables[number]
    usable = domain_size(selection, variable.domain)
    for place in range(variable.first_link, variable.first_link + variable.links):
        origins = selection.types[selection.query.incidences[place].link_type].origins
        if origins:
            usable = min(usable, origins)
    standing = plan.standings[number]
    standing.position = -1
    standing.placed = 0
    standing.score = 1e9 * (usable + 0.5) / variable.links**2 * _jitter(plan, number)


@inline
def _rank_neighbours(plan: Plan, number: int) -> None:
    """Score anew the neighbours of the variable that has just got its level."""
    query = plan.selection.query
    variable = query.variables[number]
    for place in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[place]
        standing = plan.standings[incidence.other]
        if standing.placed == 0:
            arcs = plan.selection.types[incidence.link_type]
            arcs_per_origin = (arcs.count + 0.5) / (arcs.origins + 0.5)
            links = query.variables[incidence.other].links
            is_branching_leaf = links == 1 and arcs_per_origin > 1.3
            weight = 0.25 if is_branching_leaf else links
            standing.score = arcs_per_origin / weight * _jitter(plan, incidence.other)
        else:
            standing.score *= 0.2  # each further link rules out most candidates
        standing.placed += 1


@inline
def _jitter(plan: Plan, number: int) -> float:
    """A variant's factor on a score. It is the same for variables of one role, so that twins stay in order."""
    return perturbation(plan.variant, plan.selection.query.variables[number].role, 4.0)


@inline
def _link_levels(plan: Plan) -> None:
    """Give each level its links, its peers, and its stretch of each array that is indexed by candidate."""
    selection = plan.selection
    forecast_count = branch_count = support_count = link_count = 0
    for position in range(plan.depth):
        level = plan.levels[position]
        level.domain = selection.query.variables[level.variable].domain
        level.first_link = link_count
        _add_back_links(plan, position)
        link_count += level.links
        plan.outlooks[position].if_bare = 0

        first_candidate = selection.domain_starts[level.domain]
        candidates = domain_size(selection, level.domain)
        level.base = forecast_count - first_candidate
        forecast_count += candidates
        for number in range(level.first_link, link_count):
            plan.links[number].base = support_count - first_candidate
            support_count += candidates
        if level.parent >= 0:
            parent_domain = plan.levels[parent_of(plan, level)].domain
            level.branch_base = branch_count - selection.domain_starts[parent_domain]
            branch_count += domain_size(selection, parent_domain)
        _find_peers(plan, position)
    for place in range(forecast_count):
        plan.forecasts[place].below = plan.forecasts[place].attached = 0


@inline
def _add_back_links(plan: Plan, position: int) -> None:
    """List the level's links to earlier levels and to itself, from its `first_link` on, and find its parent."""
    query = plan.selection.query
    level = plan.levels[position]
    variable = query.variables[level.variable]
    level.weight = level.forward = 0
    level.parent = level.loop = -1
    number = level.first_link
    for place in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[place]
        other = plan.standings[incidence.other].position
        if other > position:
            level.forward += 1
            continue
        link = plan.links[number]
        link.level = other
        link.incidence = place
        link.link_type = query.link_types[incidence.link_type].reverse
        link.essential = incidence.essential
        link.weight = query.delta + 1 if link.essential else query.link_types[link.link_type].size
        level.weight += link.weight
        if other == position:
            level.loop = number
        elif level.parent < 0 or other > parent_of(plan, level):
            level.parent = number
            level.parent_type = incidence.link_type
        number += 1
    level.links = number - level.first_link


@inline
def _find_peers(plan: Plan, position: int) -> None:
    level = plan.levels[position]
    peers = plan.peers[position]
    peers.twin = peers.same_domain = peers.previous_sibling = peers.next_sibling = -1
    peers.competitors = 0
    for earlier in range(position):
        same_domain = plan.levels[earlier].domain == level.domain
        if same_domain:
            peers.same_domain = earlier
        if same_domain or plan.selection.shared > 0:
            plan.peers[earlier].competitors += 1
        if level.parent >= 0 and type_from(plan, parent_of(plan, level), earlier) == type_to(plan, level):
            peers.previous_sibling = earlier
    if peers.previous_sibling >= 0:
        plan.peers[peers.previous_sibling].next_sibling = position


@inline
def _find_twins(plan: Plan) -> None:
    query = plan.selection.query
    orbits = plan.orbits
    forget_placed(orbits, query)
    for position in range(plan.depth):
        variable = plan.levels[position].variable
        alike = find_orbit(orbits, query, variable) if query.variables[variable].moves else 1
        plan.peers[position].alike = alike
        for member in range(1, alike):
            later = plan.standings[orbits.members[member]].position
            plan.peers[later].twin = position
        count_placed(orbits, query, variable, PLACING)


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
        outlook = plan.outlooks[position]
        if counts_in_deficit(plan, position):
            outlook.deficit += 1
        earlier = plan.peers[position].same_domain
        if earlier >= 0:
            plan.outlooks[earlier].deficit = outlook.deficit
            continue
        domain = plan.levels[position].domain
        candidate = selection.domain_starts[domain]
        while outlook.deficit > 0 and candidate < selection.domain_starts[domain + 1]:
            outlook.deficit -= selection.candidates[candidate].linked
            candidate += 1
        plan.deficit += outlook.deficit
