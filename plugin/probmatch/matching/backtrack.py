"""One backtracking search that serves a whole batch of worlds.

The search branches on where each pattern vertex goes, never on which edges to drop, so it meets a mapping once.
A vertex goes to a site next to one of its placed neighbours, or else to a site next to none of them, or is left
bare. Edges that the graph lacks are counted in a number. Edges that only some worlds lack are counted in a *ladder*
of masks, whose rung j holds the worlds that have missed at most j. A branch ends when no wanted world is left on
the highest rung that delta still allows.

Of mappings that are equally good in every world only one is visited: twins take sites in ascending order, a vertex
is placed only where it could carry an edge, and it is not left bare where it has more such sites than later
vertices could take.

Each level notes the *causes* of what happens below it: the earlier levels that it is linked to, or whose vertices
were in its way. When it fails, the levels after its latest cause learn which worlds are hopeless, and with how many
misses to spare, so they do not try their other sites for those worlds (conflict-directed backjumping).
"""

from __future__ import annotations

from probmatch.matching.fit import fan_of
from probmatch.matching.plan import carried, counts_on_arc, shortage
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
_LEVEL_BITS = 12
_DEEP = 62  # levels from here on share one bit among the causes, and teach nothing
_EVERY_CAUSE = (1 << 63) - 1


@routine
def restart(query: Query, work: Workspace, delta: int, ceiling: int) -> None:
    """Begin a search of the planned piece. With a ceiling under delta, it skips placements that lack more edges."""
    plan = work.plan
    plan.cursor.delta, plan.cursor.ceiling, plan.cursor.level = delta, ceiling, 0
    plan.cursor.search += 1 << _LEVEL_BITS
    top = plan.levels[0]
    top.spent, top.rest, top.floor, top.phase = 0, plan.cursor.least, plan.cursor.least, _NEW
    top.entry, top.learned, top.causes = plan.cursor.least, 0, 0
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
    plan.levels[plan.cursor.level].phase, plan.levels[plan.cursor.level].causes = _DONE, _EVERY_CAUSE


@routine
def advance(graph: GraphView, query: Query, work: Workspace, wanted: Worlds, mode: int) -> int:
    """Go on to the next placement in which some wanted world survives."""
    fit, plan, meter = work.fit, work.plan, work.meter
    position, depth, delta = plan.cursor.level, plan.cursor.depth, plan.cursor.delta
    rungs = query.delta + 1
    while True:
        level, below = plan.levels[position], plan.levels[position + 1]
        if level.phase == _DONE or level.floor > delta or not any_world(_hopeful(query, plan, position) & wanted):
            if position == 0:
                return FINISHED
            if level.causes >> (position - 1) == 0 and position < _DEEP:
                _learn(query, plan, position)
            position -= 1
            plan.levels[position].causes |= level.causes & ~(1 << position) if position < _DEEP else _EVERY_CAUSE
            _release(fit, plan, plan.levels[position])
            continue
        meter.state.steps += 1
        if exhausted(meter):
            plan.cursor.level = position
            return EXHAUSTED
        if level.phase == _NEW:
            _open(query, work, position)
        site, bound = _next_site(query, work, position, wanted)
        if bound > plan.cursor.ceiling:
            continue

        level.site, below.floor = site, max(bound, level.floor)
        below.spent = level.spent + (plan.cells[level.base + site].cost if is_placed(level) else level.weight)
        below.owed = level.owed - _pays_debt(plan, position)
        if below.spent + below.owed > bound:
            level.causes, below.floor = _EVERY_CAUSE, max(below.floor, below.spent + below.owed)
            if below.floor > delta:
                continue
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
        if level.learned:
            alive = _not_hopeless(plan, base, top, position * rungs + delta - bound)
            for rung in range(top + 1):
                plan.ladders[base + rung] &= alive
        if not any_world(plan.ladders[base + top] & wanted):
            continue

        if is_placed(level):
            below.rest = level.rest + plan.cells[level.base + site].bound
            plan.used[fit.sites[site].vertex] = plan.cursor.search + position
        else:
            below.rest = level.rest + level.bare - level.relief
        below.entry = below.spent + below.rest
        level.attached = is_placed(level) and plan.cells[level.base + site].attached
        position += 1
        below.phase, below.learned = _DONE if position == depth else _NEW, 0
        below.causes = _EVERY_CAUSE if position == depth else 0
        if position == depth or mode == STEPWISE:
            plan.cursor.level = position
            return PLACED if position == depth else PARTIAL


@inline
def _pays_debt(plan: Plan, position: int) -> bool:
    level = plan.levels[position]
    return not is_placed(level) and level.debt > 0 and (level.weight > 0 or position == 0)


@inline
def _cause(position: int) -> int:
    return 1 << min(position, _DEEP)


@inline
def _not_hopeless(plan: Plan, ladder: int, top: int, unscathed: int) -> Worlds:
    """The worlds on a ladder that are not known to fail. `unscathed` is the row of `hopeless` for its lowest rung."""
    alive = repeated(0)
    for rung in range(top + 1):
        alive |= plan.ladders[ladder + rung] & ~plan.hopeless[unscathed - rung]
    return alive


@inline
def _hopeful(query: Query, plan: Plan, position: int) -> Worlds:
    if not plan.levels[position].learned:
        return surviving(query, plan, position)
    base, level = position * (query.delta + 1), plan.levels[position]
    return _not_hopeless(plan, base, plan.cursor.delta - level.floor, base + plan.cursor.delta - level.entry)


@inline
def _learn(query: Query, plan: Plan, position: int) -> None:
    """The failed level needs more misses than its worlds had to spare, wherever the levels after its causes go."""
    failed, rungs = plan.levels[position], query.delta + 1
    top = plan.cursor.delta - failed.floor
    if failed.floor != failed.entry:  # a debt played a part, which depends on every earlier level
        return
    ladder = position * rungs
    while position > 0 and failed.causes >> (position - 1) == 0:
        position -= 1
        level = plan.levels[position]
        for spare in range(0 if level.learned else rungs):
            plan.hopeless[position * rungs + spare] = repeated(0)
        for spare in range(top + 1):
            plan.hopeless[position * rungs + spare] |= plan.ladders[ladder + top - spare]
        level.learned = 1


@inline
def _release(fit: Fit, plan: Plan, level: Record) -> None:
    if is_placed(level):
        plan.used[fit.sites[level.site].vertex] = 0


@inline
def _open(query: Query, work: Workspace, position: int) -> None:
    """Take this level's own bound out of `rest`, and gather the sites next to its placed neighbours."""
    fit, plan = work.fit, work.plan
    level = plan.levels[position]
    promised, level.short, level.relief = level.free, 0, 0
    if level.parent >= 0:
        link = plan.links[level.parent]
        parent = plan.levels[link.level]
        promised = plan.vias[level.via + parent.site] if is_placed(parent) else link.weight + level.free
        if parent.attached:
            _inherit_shortage(fit, plan, level, parent, position)
    level.rest -= promised
    if level.kin >= 0:
        level.debt = plan.levels[level.kin].debt - _pays_debt(plan, level.kin)
    plan.cursor.clock += 1
    level.stamp, level.covered = plan.cursor.clock, 0
    gathered, scanned = -1, 0
    for number in range(level.first, level.first + level.links):
        link = plan.links[number]
        other = plan.levels[link.level]
        if other.vertex == level.vertex:
            continue
        level.causes |= _cause(link.level)
        if not is_placed(other):
            continue
        arc_number = fan_of(fit, link.link_type, other.site).first
        while arc_number >= 0:
            arc = fit.arcs[arc_number]
            cell = plan.cells[level.base + arc.site]
            if cell.stamp != level.stamp:
                cell.stamp, cell.cost, cell.hit, cell.next = level.stamp, level.weight, -1, gathered
                cell.bound, cell.attached = cell.below - level.relief, 0
                gathered = arc.site
            if number == level.parent:
                cell.bound, cell.attached = cell.ahead, 1
            _add_hit(fit, plan, cell, number, arc_number)
            arc_number = arc.next
            scanned += 1
    work.meter.state.steps += scanned // 2
    level.phase = _ADJACENT
    _sort_candidates(query, work, level, gathered)


@inline
def _inherit_shortage(fit: Fit, plan: Plan, level: Record, parent: Record, position: int) -> None:
    """`rest` already charges for siblings that cannot have an arc. The `relief` refunds that if this is one of them."""
    if level.sibling < 0:
        level.short = shortage(fit, plan, parent, position, parent.site)
        level.shorted = level.short > 0
    else:
        elder = plan.levels[level.sibling]
        level.short, level.shorted = elder.short - (elder.relief and not elder.attached), elder.shorted
        level.causes |= _cause(level.sibling) * level.shorted
    level.relief = level.short > 0 and counts_on_arc(plan, level, parent.site)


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
    after = -1
    if level.twin >= 0:
        after = plan.levels[level.twin].site
        level.causes |= _cause(level.twin)
    while site >= 0:
        cell = plan.cells[level.base + site]
        following = cell.next
        if level.loop >= 0:
            arc_number = fan_of(fit, plan.links[level.loop].link_type, site).first
            if arc_number >= 0:
                _add_hit(fit, plan, cell, level.loop, arc_number)
        bound = level.spent + level.rest + cell.cost + cell.bound
        if bound <= plan.cursor.ceiling and site > after:
            user = plan.used[fit.sites[site].vertex] - plan.cursor.search
            if user >= 0:
                level.causes |= _cause(user)
            else:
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
        least = max(least + level.least - level.relief, level.floor)
        if least <= plan.cursor.ceiling and any_world(plan.ladders[position * rungs + delta - least] & wanted):
            _gather_apart(query, work, position)
            return -1, delta + 1
    level.phase = _DONE
    if level.covered > level.rivals:
        return -1, delta + 1
    return _BARE_SITE, level.spent + level.rest + level.weight + level.bare - level.relief


@routine
def _gather_apart(query: Query, work: Workspace, position: int) -> None:
    """The sites next to none of the placed neighbours, from which a loop or a later link could still be carried."""
    fit, plan = work.fit, work.plan
    level = plan.levels[position]
    vertex = query.vertices[query.pieces[plan.cursor.piece].first + level.vertex]
    room = plan.cursor.ceiling - level.spent - level.rest - level.weight + level.relief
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
                cell.attached = level.parent < 0  # a root has no parent to be cut off from
                cell.bound = cell.ahead if cell.attached else cell.below - level.relief
                gathered = site
                break
    work.meter.state.steps += (fit.kind_starts[level.kind + 1] - fit.kind_starts[level.kind]) // 4
    _sort_candidates(query, work, level, gathered)
