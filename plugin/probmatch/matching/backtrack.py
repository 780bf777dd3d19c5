"""One backtracking search that serves a whole batch of worlds.

The search branches on where each pattern vertex goes, never on which edges to drop, so it meets a mapping once.
A vertex goes to a site next to one of its placed neighbours, or else to a site next to none of them, or is left
bare. Edges that the graph lacks are counted in a number. Edges that only some worlds lack are counted in a *ladder*
of masks, whose rung j holds the worlds that have missed at most j. A branch ends when no wanted world is left on
the highest rung that delta still allows.

Of mappings that are equally good in every world only one is visited: twins take sites in ascending order, a vertex
is placed only where it could carry an edge, and it is not left bare where it has more such sites than later
vertices could take.
"""

from __future__ import annotations

from probmatch.matching.fit import fan_of
from probmatch.matching.plan import carried
from probmatch.matching.query import Query
from probmatch.matching.sampler import arc_mask
from probmatch.matching.view import GraphView
from probmatch.matching.workspace import Fit, Plan, Workspace, exhausted
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record, Span
from probmatch.native.worlds import Worlds, any_world, repeated

# What `advance` returns.
PLACED, PARTIAL, FINISHED, EXHAUSTED = range(4)
# How it treats edges: as the sampled worlds have them, or all as present, returning at leaves or at every level.
SAMPLED, ALL_PRESENT, STEPWISE = range(3)
# A level's phases.
_NEW, _ADJACENT, _APART, _DONE = range(4)

_BARE_SITE = 1 << 30  # sorts after every site


@routine
def restart(query: Query, work: Workspace, delta: int) -> None:
    """Begin a search of the planned piece."""
    plan = work.plan
    plan.cursor.delta, plan.cursor.level = delta, 0
    rest = 0
    for position in range(plan.cursor.depth):
        rest += plan.levels[position].free if plan.levels[position].parent < 0 else 0
    plan.cursor.search += 1
    top = plan.levels[0]
    top.spent, top.rest, top.floor, top.phase = 0, rest, rest, _NEW
    for rung in range(query.delta + 1):
        plan.ladders[rung] = repeated(-1)


@inline
def is_placed(level: Record) -> bool:
    return level.site != _BARE_SITE


@inline
def first_hit(plan: Plan, level: Record) -> int:
    """The head of the chain of arcs that join a level's site to earlier levels."""
    return plan.cells[level.base + level.site].hit if is_placed(level) else -1


@inline
def surviving(query: Query, plan: Plan, position: int) -> Worlds:
    """The worlds that the levels before `position` have not ruled out."""
    return plan.ladders[position * (query.delta + 1) + plan.cursor.delta - plan.levels[position].floor]


@inline
def miss(ladder: Span, base: int, top: int, present: Worlds) -> None:
    """Count one edge in the rungs from `base` to `base + top`."""
    for rung in range(base + top, base, -1):
        ladder[rung] = ladder[rung] & present | ladder[rung - 1]
    ladder[base] &= present


@inline
def reject(plan: Plan) -> None:
    """Do not go deeper into the partial placement that `advance` has just returned."""
    plan.levels[plan.cursor.level].phase = _DONE


@routine
def advance(graph: GraphView, query: Query, work: Workspace, wanted: Worlds, mode: int) -> int:
    """Go on to the next placement in which some wanted world survives."""
    fit, plan, meter = work.fit, work.plan, work.meter
    position, depth, delta = plan.cursor.level, plan.cursor.depth, plan.cursor.delta
    rungs = query.delta + 1
    while True:
        level, below = plan.levels[position], plan.levels[position + 1]
        if level.phase == _DONE or level.floor > delta or not any_world(surviving(query, plan, position) & wanted):
            if position == 0:
                return FINISHED
            position -= 1
            _release(fit, plan, plan.levels[position])
            continue
        meter.state.steps += 1
        if exhausted(meter):
            plan.cursor.level = position
            return EXHAUSTED
        if level.phase == _NEW:
            _open(query, work, level)
        site, bound = _next_site(query, work, position, wanted)
        if bound > delta:
            continue

        level.site, below.floor = site, max(bound, level.floor)
        top, base = delta - below.floor, (position + 1) * rungs
        for rung in range(top + 1):
            plan.ladders[base + rung] = plan.ladders[base - rungs + rung]
        hit = first_hit(plan, level) if mode == SAMPLED else -1
        while hit >= 0:
            arc = fit.arcs[plan.hits[hit].arc]
            for strand in range(arc.size):
                present = arc_mask(graph, query, work, arc, strand)
                if plan.links[plan.hits[hit].link].essential:
                    for rung in range(top + 1):
                        plan.ladders[base + rung] &= present
                else:
                    miss(plan.ladders, base, top, present)
            hit = plan.hits[hit].next
        if not any_world(plan.ladders[base + top] & wanted):
            continue

        if is_placed(level):
            cell = plan.cells[level.base + site]
            below.spent, below.rest = level.spent + cell.cost, level.rest + cell.below
            plan.used[fit.sites[site].vertex] = plan.cursor.search
        else:
            below.spent, below.rest = level.spent + level.weight, level.rest + level.bare
        position += 1
        below.phase = _DONE if position == depth else _NEW
        if position == depth or mode == STEPWISE:
            plan.cursor.level = position
            return PLACED if position == depth else PARTIAL


@inline
def _release(fit: Fit, plan: Plan, level: Record) -> None:
    if is_placed(level):
        plan.used[fit.sites[level.site].vertex] = 0


@inline
def _open(query: Query, work: Workspace, level: Record) -> None:
    """Take this level's own bound out of `rest`, and gather the sites next to its placed neighbours."""
    fit, plan = work.fit, work.plan
    promised = level.free
    if level.parent >= 0:
        link = plan.links[level.parent]
        parent = plan.levels[link.level]
        promised = plan.vias[level.via + parent.site] if is_placed(parent) else link.weight + level.free
    level.rest -= promised
    plan.cursor.clock += 1
    level.stamp, level.covered = plan.cursor.clock, 0
    gathered, scanned = -1, 0
    for number in range(level.first, level.first + level.links):
        link = plan.links[number]
        other = plan.levels[link.level]
        if other.vertex == level.vertex or not is_placed(other):
            continue
        arc_number = fan_of(fit, link.link_type, other.site).first
        while arc_number >= 0:
            arc = fit.arcs[arc_number]
            cell = plan.cells[level.base + arc.site]
            if cell.stamp != level.stamp:
                cell.stamp, cell.cost, cell.hit, cell.next = level.stamp, level.weight, -1, gathered
                cell.bound = cell.below
                gathered = arc.site
            if number == level.parent:
                cell.bound = cell.ahead
            _add_hit(fit, plan, cell, number, arc_number)
            arc_number = arc.next
            scanned += 1
    work.meter.state.steps += scanned // 2
    level.phase = _ADJACENT
    _sort_candidates(query, work, level, gathered)


@inline
def _add_hit(fit: Fit, plan: Plan, cell: Record, link_number: int, arc_number: int) -> None:
    link, arc = plan.links[link_number], fit.arcs[arc_number]
    hit = plan.hits[link.base + arc.site]
    hit.arc, hit.link, hit.next = arc_number, link_number, cell.hit
    cell.hit = link.base + arc.site
    cell.cost -= carried(link, arc)


@inline
def _sort_candidates(query: Query, work: Workspace, level: Record, site: int) -> None:
    """Put a chain of sites into buckets by their bound, leaving out those that cannot serve."""
    fit, plan = work.fit, work.plan
    buckets = level.vertex * (query.delta + 1)
    for bound in range(plan.cursor.delta + 1):
        plan.buckets[buckets + bound] = -1
    after = plan.levels[level.twin].site if level.twin >= 0 else -1
    while site >= 0:
        cell = plan.cells[level.base + site]
        following = cell.next
        if level.loop >= 0:
            arc_number = fan_of(fit, plan.links[level.loop].link_type, site).first
            if arc_number >= 0:
                _add_hit(fit, plan, cell, level.loop, arc_number)
        bound = level.spent + level.rest + cell.cost + cell.bound
        if bound <= plan.cursor.delta and site > after and plan.used[fit.sites[site].vertex] != plan.cursor.search:
            cell.next = plan.buckets[buckets + bound]
            plan.buckets[buckets + bound] = site
            level.covered += cell.hit >= 0
        site = following
    level.bucket, level.candidate = -1, -1


@inline
def _next_site(query: Query, work: Workspace, position: int, wanted: Worlds) -> tuple[int, int]:
    """The level's next site and its bound; a bound over delta when a phase has ended."""
    plan = work.plan
    level, delta, rungs = plan.levels[position], plan.cursor.delta, query.delta + 1
    while level.candidate < 0 and level.bucket < delta:
        level.bucket += 1
        level.candidate = plan.buckets[level.vertex * rungs + level.bucket]
    site = level.candidate
    if site >= 0 and any_world(plan.ladders[position * rungs + delta - max(level.bucket, level.floor)] & wanted):
        level.candidate = plan.cells[level.base + site].next
        return site, level.bucket
    if level.phase == _ADJACENT and (level.forward or level.loop >= 0):
        level.phase = _APART
        least = level.spent + level.rest + level.weight - (plan.links[level.loop].weight if level.loop >= 0 else 0)
        least = max(least + level.least, level.floor)
        if least <= delta and any_world(plan.ladders[position * rungs + delta - least] & wanted):
            _gather_apart(query, work, position)
            return -1, delta + 1
    level.phase = _DONE
    if level.covered > level.rivals:
        return -1, delta + 1
    return _BARE_SITE, level.spent + level.rest + level.weight + level.bare


@routine
def _gather_apart(query: Query, work: Workspace, position: int) -> None:
    """The sites next to none of the placed neighbours, from which a loop or a later link could still be carried."""
    fit, plan = work.fit, work.plan
    level = plan.levels[position]
    vertex = query.vertices[query.pieces[plan.cursor.piece].first + level.vertex]
    room = plan.cursor.delta - level.spent - level.rest - level.weight
    room += plan.links[level.loop].weight if level.loop >= 0 else 0
    gathered = -1
    for site in range(fit.kind_starts[level.kind], fit.kind_starts[level.kind + 1]):
        cell = plan.cells[level.base + site]
        if cell.stamp == level.stamp or cell.below > room:
            continue
        for place in range(vertex.first, vertex.first + vertex.links):
            incidence = query.incidences[place]
            if plan.choices[incidence.other].position >= position and fan_of(fit, incidence.link_type, site).degree:
                cell.cost, cell.hit, cell.next = level.weight, -1, gathered
                cell.bound = cell.below if level.parent >= 0 else cell.ahead
                gathered = site
                break
    work.meter.state.steps += (fit.kind_starts[level.kind + 1] - fit.kind_starts[level.kind]) // 4
    _sort_candidates(query, work, level, gathered)
