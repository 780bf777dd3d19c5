"""Find out, for each world of a batch, whether it matches.

The plain search is tried first, briefly. Worlds that it leaves open are refuted where possible, by counting links
and by adding up the fewest misses of the pattern's parts, and the search starts again with more steps.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds, new_batch
from probmatch.matching.placements.batch.backtrack import (
    FINISHED,
    PLACED,
    SAMPLED,
    advance,
    restart,
)
from probmatch.matching.placements.batch.plan import make_plan
from probmatch.matching.placements.batch.stack import Stack, first_support, miss, surviving
from probmatch.matching.placements.selection import (
    arc_worlds,
)
from probmatch.native.bits import LANES, any_of, repeated, size_of
from probmatch.native.jit import inline, routine
from probmatch.native.meter import allow, exhausted
from probmatch.native.structs import Struct, on_stack

_LARGE = 16  # edges from which counting links costs less than a first search


class Aim(Struct):
    """When work on a batch may stop."""

    steps: int  # of the first search; left at what the next batch should start with
    budget: int
    enough: int  # once so many worlds match,
    few: int  # or at most so many could,
    unknown: int  # or at most so many are left


blank_aim = on_stack(Aim)


@routine
def resolve_batch(stack: Stack, aim: Aim) -> tuple[int, int]:
    """Sample a batch; returns how many of its worlds match, and how many stay unknown."""
    new_batch(stack.selection.sampler)
    matched, wanted = repeated(0), repeated(-1)
    large = stack.query.edges >= _LARGE
    attempt = 0
    while True:
        if attempt == (0 if large else 1):
            wanted = _enough_links(stack, wanted)
        if attempt > 0 and not _suffices(aim, matched, wanted):
            wanted = _parts_fit(stack, wanted, attempt, aim)
        if _suffices(aim, matched, wanted):
            break
        if stack.plan.piece != 0 or attempt > 1:
            make_plan(stack.plan, 0, max(0, attempt - 1))
        allow(stack.meter, aim.steps, aim.budget)
        enough = aim.enough - size_of(matched) if attempt else LANES
        found, finished = _search(stack, wanted, stack.query.delta, enough)
        matched |= found
        wanted = repeated(0) if finished else wanted & ~found
        stack.meter.limit = aim.budget
        if _suffices(aim, matched, wanted) or exhausted(stack.meter):
            break
        attempt += 1
        aim.steps *= 3
    if attempt > 0:
        aim.steps //= 3
    return size_of(matched), size_of(wanted)


@inline
def _suffices(aim: Aim, matched: Worlds, wanted: Worlds) -> bool:
    matches, unknown = size_of(matched), size_of(wanted)
    return unknown <= aim.unknown or matches >= aim.enough or matches + unknown <= aim.few


@routine
def _search(stack: Stack, wanted: Worlds, delta: int, enough: int) -> tuple[Worlds, bool]:
    """The wanted worlds in which the planned piece was found, up to `enough`, and whether that is all of them.

    Placements that lack fewer edges are searched first: they are far fewer, and they serve most worlds.
    """
    plan, found = stack.plan, repeated(0)
    for ceiling in range(plan.least if plan.piece == 0 else delta, delta + 1):
        restart(stack, delta, ceiling)
        while True:
            outcome = advance(stack, wanted, SAMPLED)
            if outcome != PLACED:
                break
            matching = surviving(stack, plan.depth) & wanted
            if stack.query.connected and plan.piece == 0:
                matching &= _in_one_piece(stack)
            found |= matching
            wanted &= ~matching
            if not any_of(wanted) or size_of(found) >= enough:
                return found, not any_of(wanted)
        if outcome != FINISHED:
            return found, False
    return found, True


@routine
def _in_one_piece(stack: Stack) -> Worlds:
    """The worlds in which some connected piece of the current placement has all but delta of the edges."""
    plan = stack.plan
    depth, reach = plan.depth, stack.scratch
    top = stack.query.delta - stack.bounds[depth].missed
    result, anchors = repeated(0), 0
    for anchor in range(depth):
        # At most `top` of the edges lie outside the piece, so it touches one of the first top + 1 levels with an arc.
        if first_support(stack, anchor) < 0 or anchors > top:
            continue
        anchors += 1
        for position in range(depth):
            reach[position] = repeated(-int(position == anchor))
        grown = True
        while grown:
            grown = False
            for rung in range(top + 1):
                reach[depth + rung] = repeated(-1)
            for position in range(depth):
                support = first_support(stack, position)
                while support >= 0:
                    arc, other = (
                        stack.selection.arcs[stack.supports[support].arc],
                        plan.links[stack.supports[support].link].level,
                    )
                    joined = (reach[position] | reach[other]) & arc_worlds(stack.selection, arc, 0)
                    grown |= any_of(joined & ~(reach[position] & reach[other]))
                    reach[position] |= joined
                    reach[other] |= joined
                    for strand in range(arc.size):
                        miss(reach, depth, top, joined & arc_worlds(stack.selection, arc, strand))
                    support = stack.supports[support].next
            stack.meter.steps += depth
        result |= reach[depth + top]
    return result


@routine
def _enough_links(stack: Stack, wanted: Worlds) -> Worlds:
    """The wanted worlds that lack at most delta links, counting by type alone."""
    query, ladder = stack.query, stack.scratch
    have = query.delta + 1  # ladder[have + j]: the worlds with at least j links of the type at hand
    for rung in range(query.delta + 2):
        ladder[rung] = wanted
    for number in range(len(query.link_types)):
        need, symmetric = query.link_types[number].need, query.link_types[number].reverse == number
        if need == 0 or not any_of(ladder[query.delta]):
            continue
        for count in range(1, need + 1):
            ladder[have + count] = repeated(0)
        arc_number = stack.selection.types[number].first
        while arc_number >= 0 and any_of(ladder[query.delta] & ~ladder[have + need]):
            arc = stack.selection.arcs[arc_number]
            if not symmetric or arc.origin <= arc.target:
                present = arc_worlds(stack.selection, arc, 0)
                for count in range(need, 0, -1):
                    ladder[have + count] |= ladder[have + count - 1] & present
                stack.meter.steps += 1 + need // 8
            arc_number = arc.next_of_type
        for count in range(1, need + 1):
            miss(ladder, 0, query.delta, ladder[have + count])
    return ladder[query.delta]


@routine
def _parts_fit(stack: Stack, wanted: Worlds, attempt: int, aim: Aim) -> Worlds:
    """The wanted worlds in which the parts of one tier, each placed on its own, miss at most delta edges in all."""
    tiers = stack.query.pieces[len(stack.query.pieces) - 1].tier
    ladder, delta = stack.scratch, stack.query.delta
    fits = delta + 1  # ladder[fits + j]: the worlds in which the part at hand may miss at most j
    for rung in range(delta + 1):
        ladder[rung] = wanted
    for piece in range(1, len(stack.query.pieces)):
        if stack.query.pieces[piece].tier != (attempt - 1) % tiers + 1:
            continue
        if not any_of(ladder[delta]):
            break
        least = make_plan(stack.plan, piece, (attempt - 1) // tiers)
        found = repeated(0)
        for misses in range(delta + 1):
            asked = ladder[delta - misses] & ~found
            if misses >= least and any_of(asked):
                allow(stack.meter, aim.steps, aim.budget)
                placed, finished = _search(stack, asked, misses, LANES)
                found |= placed if finished else asked
            ladder[fits + misses] = found
        for rung in range(delta, -1, -1):
            within = repeated(0)
            for misses in range(rung + 1):
                within |= ladder[rung - misses] & ladder[fits + misses]
            ladder[rung] = within
    return ladder[delta]
