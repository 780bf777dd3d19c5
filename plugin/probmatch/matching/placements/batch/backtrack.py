"""One backtracking search that serves a whole batch of worlds.

The search branches on where each variable goes, never on which edges to drop, so it meets a mapping once. Edges that
the graph lacks are counted in a number. Edges that only some worlds lack are counted in a *ladder* of masks, whose rung
j holds the worlds that have missed at most j. A branch ends when no wanted world is left on the highest rung that delta
still allows. A world that breaks a ban leaves every rung.

Each level notes the *causes* of what happens below it: the earlier levels that it is linked to, or whose vertices
were in its way. When it fails, the levels after its latest cause learn which worlds are hopeless, and with how many
misses to spare, so they do not try their other candidates for those worlds (conflict-directed backjumping).
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds, miss
from probmatch.matching.placements.batch.offers import next_offer, open_level
from probmatch.matching.placements.batch.stack import (
    DEEP,
    DONE,
    EVERY_CAUSE,
    NEW,
    Cursor,
    Stack,
    cause,
    first_support,
    is_placed,
    lessens_deficit,
    surviving,
    taken_offer,
)
from probmatch.matching.placements.selection import always_present, arc_between, arc_worlds
from probmatch.matching.placements.slots import Slots, add_link, find_threats
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span

# What `advance` returns.
PLACED, PARTIAL, FINISHED, EXHAUSTED = range(4)

# The modes of `advance`.
SAMPLED = 0  # edges are present as the sampled worlds have them
ALL_PRESENT = 1
STEPWISE = 2  # all edges are present, and it returns at every level

_MOST_LEVELS = 1 << 12


@routine
def restart(stack: Stack, ceiling: int) -> None:
    """Begin the planned search. With a ceiling under delta, it skips placements that lack more edges."""
    stack.ceiling = ceiling
    stack.position = 0
    stack.search += _MOST_LEVELS
    cursor = stack.cursors[0]
    cursor.phase = NEW
    cursor.learned = cursor.causes = 0
    bound = stack.bounds[0]
    bound.missed = 0
    bound.deficit = stack.plan.deficit
    bound.ahead = bound.entry = bound.floor = stack.plan.least
    for rung in range(stack.query.delta + 1):
        stack.ladders[rung] = repeated(-1)


@inline
def reject(stack: Stack) -> None:
    """Do not go deeper into the partial placement that `advance` has just returned."""
    cursor = stack.cursors[stack.position]
    cursor.phase = DONE
    cursor.causes = EVERY_CAUSE


@routine
def advance(stack: Stack, wanted: Worlds, mode: int) -> int:
    """Go on to the next placement in which some wanted world survives."""
    position = stack.position
    depth = stack.plan.depth
    while True:
        cursor = stack.cursors[position]
        is_spent = cursor.phase == DONE or stack.bounds[position].floor > stack.query.delta
        if is_spent or not any_of(_hopeful(stack, position) & wanted):
            if position == 0:
                return FINISHED
            _retreat(stack, position)
            position -= 1
            continue
        stack.meter.steps += 1
        if exhausted(stack.meter):
            stack.position = position
            return EXHAUSTED
        if cursor.phase == NEW:
            open_level(stack, position)
            if cursor.phase == DONE:
                continue
        candidate, bound = next_offer(stack, position, wanted)
        if bound > stack.ceiling:
            continue
        cursor.candidate = candidate
        if not _bound_holds(stack, position, bound):
            continue
        alive = _climb(stack, position, bound, mode)
        if not any_of(alive & wanted):
            continue
        _descend(stack, position)
        position += 1
        if position == depth or mode == STEPWISE:
            stack.position = position
            return PLACED if position == depth else PARTIAL


@routine
def fill_slots(stack: Stack, slots: Slots, depth: int) -> None:
    """Make the slots of the links among the first `depth` levels, as they are now placed."""
    slots.count = 0
    for position in range(depth):
        level = stack.plan.levels[position]
        cursor = stack.cursors[position]
        slots.vertices[level.variable] = _vertex_of(stack, cursor) if is_placed(cursor) else -1
        for number in range(level.first_link, level.first_link + level.links):
            support = first_support(stack, position)
            while support >= 0 and stack.supports[support].link != number:
                support = stack.supports[support].next
            arc = stack.supports[support].arc if support >= 0 else -1
            add_link(slots, level.variable, stack.plan.links[number].incidence, arc)
    stack.meter.steps += slots.count
    if depth == stack.plan.depth:
        find_threats(slots)


@inline
def _vertex_of(stack: Stack, cursor: Cursor) -> int:
    return stack.selection.candidates[cursor.candidate].vertex


@inline
def _bound_holds(stack: Stack, position: int, bound: int) -> bool:
    """Count what the level's candidate lacks in the graph. Returns whether delta still allows it."""
    cursor = stack.cursors[position]
    here = stack.bounds[position]
    below = stack.bounds[position + 1]
    missed = taken_offer(stack, position).missed if is_placed(cursor) else stack.plan.levels[position].weight
    below.missed = here.missed + missed
    below.floor = max(bound, here.floor)
    below.deficit = here.deficit
    if lessens_deficit(stack, position):
        below.deficit -= 1
    if below.missed + below.deficit > bound:
        cursor.causes = EVERY_CAUSE
        below.floor = max(below.floor, below.missed + below.deficit)
    return below.floor <= stack.query.delta


@inline
def _climb(stack: Stack, position: int, bound: int, mode: int) -> Worlds:
    """Fill the next level's ladder with the edges that this level's candidate carries. Returns its highest rung."""
    ladders = stack.ladders
    rungs = stack.query.delta + 1
    top = stack.query.delta - stack.bounds[position + 1].floor
    base = (position + 1) * rungs
    for rung in range(top + 1):
        ladders[base + rung] = ladders[base - rungs + rung]
    number = first_support(stack, position) if mode == SAMPLED else -1
    while number >= 0:
        support = stack.supports[number]
        arc = stack.selection.arcs[support.arc]
        for strand in range(arc.size):
            present = arc_worlds(stack.selection, arc, strand)
            if stack.plan.links[support.link].essential:
                _keep_only(ladders, base, top, present)
            else:
                miss(ladders, base, top, present)
        number = support.next
    if len(stack.query.bans) and is_placed(stack.cursors[position]):
        unbroken = _breaking_no_ban(stack, position, ladders[base + top], mode)
        _keep_only(ladders, base, top, unbroken)
    if stack.cursors[position].learned:
        hopeful = _not_hopeless(stack, base, top, position * rungs + stack.query.delta - bound)
        _keep_only(ladders, base, top, hopeful)
    return ladders[base + top]


@inline
def _keep_only(ladders: Span[Worlds], base: int, top: int, worlds: Worlds) -> None:
    """Take all other worlds off every rung of a ladder."""
    for rung in range(top + 1):
        ladders[base + rung] &= worlds


@routine
def _breaking_no_ban(stack: Stack, position: int, alive: Worlds, mode: int) -> Worlds:
    """The worlds of `alive` in which the level's candidate breaks no ban with those of earlier levels.

    Unless the worlds are sampled, only certain edges count.
    """
    selection = stack.selection
    cursor = stack.cursors[position]
    variable = stack.query.variables[stack.plan.levels[position].variable]
    vertex = _vertex_of(stack, cursor)
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        ban = stack.query.bans[place]
        earlier = stack.plan.standings[ban.other].position
        if earlier > position or not is_placed(stack.cursors[earlier]) or not any_of(alive):
            continue
        stack.meter.steps += 2
        arc = arc_between(selection, ban.link_type, vertex, _vertex_of(stack, stack.cursors[earlier]))
        if arc < 0:
            continue
        if mode == SAMPLED:
            alive &= ~arc_worlds(selection, selection.arcs[arc], 0)
        elif always_present(selection, selection.arcs[arc]):
            alive = repeated(0)
        else:
            continue
        if earlier < position:
            cursor.causes |= cause(earlier)
    return alive


@inline
def _descend(stack: Stack, position: int) -> None:
    """Commit the level to its candidate, and make the next level ready to be opened."""
    cursor = stack.cursors[position]
    here = stack.bounds[position]
    below = stack.bounds[position + 1]
    if is_placed(cursor):
        offer = taken_offer(stack, position)
        below.ahead = here.ahead + offer.ahead
        cursor.attached = offer.attached
        stack.used[_vertex_of(stack, cursor)] = stack.search + position
    else:
        below.ahead = here.ahead + stack.plan.outlooks[position].if_bare - stack.scarcities[position].refund
        cursor.attached = 0
    below.entry = below.missed + below.ahead
    following = stack.cursors[position + 1]
    is_complete = position + 1 == stack.plan.depth
    following.phase = DONE if is_complete else NEW
    following.causes = EVERY_CAUSE if is_complete else 0
    following.learned = 0


@inline
def _retreat(stack: Stack, position: int) -> None:
    """Hand a failed level's causes to the level before it, and free that level's vertex."""
    causes = stack.cursors[position].causes
    before = stack.cursors[position - 1]
    if causes >> (position - 1) == 0 and position < DEEP:  # the level before is no cause
        _learn(stack, position)
    if position <= DEEP:
        before.causes |= causes & ~(1 << (position - 1))
    else:
        before.causes |= EVERY_CAUSE
    if is_placed(before):
        stack.used[_vertex_of(stack, before)] = 0


@inline
def _not_hopeless(stack: Stack, base: int, top: int, unscathed: int) -> Worlds:
    """The worlds on a ladder that are not known to fail. `unscathed` is the row of `hopeless` for its lowest rung."""
    alive = repeated(0)
    for rung in range(top + 1):
        alive |= stack.ladders[base + rung] & ~stack.hopeless[unscathed - rung]
    return alive


@inline
def _hopeful(stack: Stack, position: int) -> Worlds:
    """The worlds that have reached the level, and are not known to fail from there."""
    if not stack.cursors[position].learned:
        return surviving(stack, position)
    delta = stack.query.delta
    base = position * (delta + 1)
    bound = stack.bounds[position]
    return _not_hopeless(stack, base, delta - bound.floor, base + delta - bound.entry)


@inline
def _learn(stack: Stack, position: int) -> None:
    """The failed level needs more misses than its worlds had to spare, wherever the levels after its causes go."""
    causes = stack.cursors[position].causes
    bound = stack.bounds[position]
    if bound.floor != bound.entry:  # a deficit played a part, which depends on every earlier level
        return
    rungs = stack.query.delta + 1
    top = stack.query.delta - bound.floor
    failed_base = position * rungs
    while position > 0 and causes >> (position - 1) == 0:
        position -= 1
        cursor = stack.cursors[position]
        if not cursor.learned:
            for spare in range(rungs):
                stack.hopeless[position * rungs + spare] = repeated(0)
        for spare in range(top + 1):
            stack.hopeless[position * rungs + spare] |= stack.ladders[failed_base + top - spare]
        cursor.learned = 1
