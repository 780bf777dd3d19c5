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
from probmatch.matching.placements.batch.options import next_option, open_level
from probmatch.matching.placements.batch.stack import (
    DEEP,
    DONE,
    EVERY_CAUSE,
    NEW,
    Stack,
    cause,
    first_support,
    is_placed,
    lessens_deficit,
    surviving,
    taken_option,
)
from probmatch.matching.placements.selection import always_present, arc_between, arc_worlds
from probmatch.matching.placements.slots import Slots, add_link, find_threats
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted

# What `advance` returns.
PLACED, PARTIAL, FINISHED, EXHAUSTED = range(4)
# How it treats edges: as the sampled worlds have them, or all as present, returning at leaves or at every level.
SAMPLED, ALL_PRESENT, STEPWISE = range(3)

_MOST_LEVELS = 1 << 12


@routine
def restart(stack: Stack, ceiling: int) -> None:
    """Begin the planned search. With a ceiling under delta, it skips placements that lack more edges."""
    stack.ceiling, stack.position = ceiling, 0
    stack.search += _MOST_LEVELS
    frame, bound = stack.frames[0], stack.bounds[0]
    frame.phase, frame.learned, frame.causes = NEW, 0, 0
    bound.missed, bound.deficit = 0, stack.plan.deficit
    bound.ahead = bound.entry = bound.floor = stack.plan.least
    for rung in range(stack.query.delta + 1):
        stack.ladders[rung] = repeated(-1)


@inline
def reject(stack: Stack) -> None:
    """Do not go deeper into the partial placement that `advance` has just returned."""
    stack.frames[stack.position].phase, stack.frames[stack.position].causes = DONE, EVERY_CAUSE


@routine
def advance(stack: Stack, wanted: Worlds, mode: int) -> int:
    """Go on to the next placement in which some wanted world survives."""
    position, depth = stack.position, stack.plan.depth
    while True:
        frame = stack.frames[position]
        if (
            frame.phase == DONE
            or stack.bounds[position].floor > stack.query.delta
            or not any_of(_hopeful(stack, position) & wanted)
        ):
            if position == 0:
                return FINISHED
            _retreat(stack, position)
            position -= 1
            continue
        stack.meter.steps += 1
        if exhausted(stack.meter):
            stack.position = position
            return EXHAUSTED
        if frame.phase == NEW:
            open_level(stack, position)
            if frame.phase == DONE:
                continue
        candidate, bound = next_option(stack, position, wanted)
        if bound > stack.ceiling:
            continue
        frame.candidate = candidate
        if not (_bound_holds(stack, position, bound) and any_of(_climb(stack, position, bound, mode) & wanted)):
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
        level, frame = stack.plan.levels[position], stack.frames[position]
        slots.vertices[level.variable] = stack.selection.candidates[frame.candidate].vertex if is_placed(frame) else -1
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
def _bound_holds(stack: Stack, position: int, bound: int) -> bool:
    """Count what the level's candidate lacks in the graph; returns whether delta still allows it."""
    frame, here, below = stack.frames[position], stack.bounds[position], stack.bounds[position + 1]
    missed = taken_option(stack, position).missed if is_placed(frame) else stack.plan.levels[position].weight
    below.missed, below.floor = here.missed + missed, max(bound, here.floor)
    below.deficit = here.deficit - lessens_deficit(stack, position)
    if below.missed + below.deficit > bound:
        frame.causes, below.floor = EVERY_CAUSE, max(below.floor, below.missed + below.deficit)
    return below.floor <= stack.query.delta


@inline
def _climb(stack: Stack, position: int, bound: int, mode: int) -> Worlds:
    """Fill the next level's ladder with the edges that this level's candidate carries; returns its highest rung."""
    ladders, rungs = stack.ladders, stack.query.delta + 1
    top, base = stack.query.delta - stack.bounds[position + 1].floor, (position + 1) * rungs
    for rung in range(top + 1):
        ladders[base + rung] = ladders[base - rungs + rung]
    number = first_support(stack, position) if mode == SAMPLED else -1
    while number >= 0:
        support = stack.supports[number]
        arc = stack.selection.arcs[support.arc]
        for strand in range(arc.size):
            present = arc_worlds(stack.selection, arc, strand)
            if stack.plan.links[support.link].essential:
                for rung in range(top + 1):
                    ladders[base + rung] &= present
            else:
                miss(ladders, base, top, present)
        number = support.next
    if len(stack.query.bans) and is_placed(stack.frames[position]):
        alive = _breaking_no_ban(stack, position, ladders[base + top], mode)
        for rung in range(top + 1):
            ladders[base + rung] &= alive
    if stack.frames[position].learned:
        alive = _not_hopeless(stack, base, top, position * rungs + stack.query.delta - bound)
        for rung in range(top + 1):
            ladders[base + rung] &= alive
    return ladders[base + top]


@routine
def _breaking_no_ban(stack: Stack, position: int, alive: Worlds, mode: int) -> Worlds:
    """Between the level's candidate and those before. Unless the worlds are sampled, only certain edges count."""
    selection, frame = stack.selection, stack.frames[position]
    variable, vertex = (
        stack.query.variables[stack.plan.levels[position].variable],
        selection.candidates[frame.candidate].vertex,
    )
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        ban = stack.query.bans[place]
        earlier = stack.plan.choices[ban.other].position
        if earlier > position or not is_placed(stack.frames[earlier]) or not any_of(alive):
            continue
        stack.meter.steps += 2
        arc = arc_between(
            selection, ban.link_type, vertex, selection.candidates[stack.frames[earlier].candidate].vertex
        )
        if arc >= 0 and (mode == SAMPLED or always_present(selection, selection.arcs[arc])):
            alive &= ~arc_worlds(selection, selection.arcs[arc], 0) if mode == SAMPLED else repeated(0)
            frame.causes |= cause(earlier) if earlier < position else 0
    return alive


@inline
def _descend(stack: Stack, position: int) -> None:
    frame, here, below = stack.frames[position], stack.bounds[position], stack.bounds[position + 1]
    if is_placed(frame):
        option = taken_option(stack, position)
        below.ahead, frame.attached = here.ahead + option.ahead, option.attached
        stack.used[stack.selection.candidates[frame.candidate].vertex] = stack.search + position
    else:
        below.ahead = here.ahead + stack.plan.outlooks[position].if_bare - stack.scarcities[position].refund
        frame.attached = 0
    below.entry = below.missed + below.ahead
    following, complete = stack.frames[position + 1], position + 1 == stack.plan.depth
    following.phase, following.causes, following.learned = DONE if complete else NEW, EVERY_CAUSE * complete, 0


@inline
def _retreat(stack: Stack, position: int) -> None:
    """Hand a failed level's causes to the one before it, and free that one's vertex."""
    causes, before = stack.frames[position].causes, stack.frames[position - 1]
    if causes >> (position - 1) == 0 and position < DEEP:
        _learn(stack, position)
    before.causes |= causes & ~(1 << (position - 1)) if position <= DEEP else EVERY_CAUSE
    if is_placed(before):
        stack.used[stack.selection.candidates[before.candidate].vertex] = 0


@inline
def _not_hopeless(stack: Stack, ladder: int, top: int, unscathed: int) -> Worlds:
    """The worlds on a ladder that are not known to fail. `unscathed` is the row of `hopeless` for its lowest rung."""
    alive = repeated(0)
    for rung in range(top + 1):
        alive |= stack.ladders[ladder + rung] & ~stack.hopeless[unscathed - rung]
    return alive


@inline
def _hopeful(stack: Stack, position: int) -> Worlds:
    if not stack.frames[position].learned:
        return surviving(stack, position)
    base, bound = position * (stack.query.delta + 1), stack.bounds[position]
    return _not_hopeless(stack, base, stack.query.delta - bound.floor, base + stack.query.delta - bound.entry)


@inline
def _learn(stack: Stack, position: int) -> None:
    """The failed level needs more misses than its worlds had to spare, wherever the levels after its causes go."""
    causes, bound, rungs = stack.frames[position].causes, stack.bounds[position], stack.query.delta + 1
    if bound.floor != bound.entry:  # a deficit played a part, which depends on every earlier level
        return
    top, ladder = stack.query.delta - bound.floor, position * rungs
    while position > 0 and causes >> (position - 1) == 0:
        position -= 1
        frame = stack.frames[position]
        for spare in range(0 if frame.learned else rungs):
            stack.hopeless[position * rungs + spare] = repeated(0)
        for spare in range(top + 1):
            stack.hopeless[position * rungs + spare] |= stack.ladders[ladder + top - spare]
        frame.learned = 1
