"""Find out, for each world of a batch, whether it matches.

The plain search is tried first, briefly. Worlds that it leaves open are refuted where possible, by counting links
and by adding up the fewest misses of the pattern's parts, and the search starts again with more steps.
"""

from __future__ import annotations

from probmatch.matching.backtrack import (
    FINISHED,
    PLACED,
    SAMPLED,
    advance,
    first_hit,
    miss,
    restart,
    surviving,
)
from probmatch.matching.plan import make_plan
from probmatch.matching.query import Query
from probmatch.matching.sampler import arc_mask, new_batch
from probmatch.matching.view import GraphView
from probmatch.matching.workspace import Workspace, allow, exhausted
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record
from probmatch.native.worlds import LANES, Worlds, any_world, count_worlds, repeated

_LARGE = 16  # edges from which counting links costs less than a first search


@routine
def resolve_batch(graph: GraphView, query: Query, work: Workspace, aim: Record) -> tuple[int, int]:
    """Sample a batch; returns how many of its worlds match, and how many stay unknown.

    Work stops once `aim.enough` match, at most `aim.few` could, or at most `aim.unknown` are left. `aim.steps` is
    the length of the first search, and is left at what the next batch should start with.
    """
    new_batch(work.sampler)
    matched, wanted = repeated(0), repeated(-1)
    large = query.pieces[0].edges >= _LARGE
    attempt = 0
    while True:
        if attempt == (0 if large else 1):
            wanted = _enough_links(graph, query, work, wanted)
        if attempt > 0 and not _suffices(aim, matched, wanted):
            wanted = _parts_fit(graph, query, work, wanted, attempt, aim)
        if _suffices(aim, matched, wanted):
            break
        if work.plan.cursor.piece != 0 or attempt > 1:
            make_plan(query, work, 0, max(0, attempt - 1))
        allow(work.meter, aim.steps, aim.budget)
        enough = aim.enough - count_worlds(matched) if attempt else LANES
        found, finished = _search(graph, query, work, wanted, query.delta, enough)
        matched |= found
        wanted = repeated(0) if finished else wanted & ~found
        work.meter.state.limit = aim.budget
        if _suffices(aim, matched, wanted) or exhausted(work.meter):
            break
        attempt += 1
        aim.steps *= 3
    if attempt > 0:
        aim.steps //= 3
    return count_worlds(matched), count_worlds(wanted)


@inline
def _suffices(aim: Record, matched: Worlds, wanted: Worlds) -> bool:
    matches, unknown = count_worlds(matched), count_worlds(wanted)
    return unknown <= aim.unknown or matches >= aim.enough or matches + unknown <= aim.few


@routine
def _search(
    graph: GraphView, query: Query, work: Workspace, wanted: Worlds, delta: int, enough: int
) -> tuple[Worlds, bool]:
    """The wanted worlds in which the planned piece was found, up to `enough`, and whether that is all of them.

    Placements that lack fewer edges are searched first: they are far fewer, and they serve most worlds.
    """
    plan, found = work.plan, repeated(0)
    for ceiling in range(plan.cursor.least if plan.cursor.piece == 0 else delta, delta + 1):
        restart(query, work, delta, ceiling)
        while True:
            outcome = advance(graph, query, work, wanted, SAMPLED)
            if outcome != PLACED:
                break
            matching = surviving(query, plan, plan.cursor.depth) & wanted
            if query.connected and plan.cursor.piece == 0:
                matching &= _in_one_piece(graph, query, work)
            found |= matching
            wanted &= ~matching
            if not any_world(wanted) or count_worlds(found) >= enough:
                return found, not any_world(wanted)
        if outcome != FINISHED:
            return found, False
    return found, True


@routine
def _in_one_piece(graph: GraphView, query: Query, work: Workspace) -> Worlds:
    """The worlds in which some connected piece of the current placement has all but delta of the edges."""
    fit, plan = work.fit, work.plan
    depth, reach = plan.cursor.depth, plan.scratch
    top = query.delta - plan.levels[depth].spent
    result, anchors = repeated(0), 0
    for anchor in range(depth):
        # At most `top` of the edges lie outside the piece, so it touches one of the first top + 1 levels with an arc.
        if first_hit(plan, plan.levels[anchor]) < 0 or anchors > top:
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
                hit = first_hit(plan, plan.levels[position])
                while hit >= 0:
                    arc, other = fit.arcs[plan.hits[hit].arc], plan.links[plan.hits[hit].link].level
                    joined = (reach[position] | reach[other]) & arc_mask(graph, query, work, arc, 0)
                    grown |= any_world(joined & ~(reach[position] & reach[other]))
                    reach[position] |= joined
                    reach[other] |= joined
                    for strand in range(arc.size):
                        miss(reach, depth, top, joined & arc_mask(graph, query, work, arc, strand))
                    hit = plan.hits[hit].next
            work.meter.state.steps += depth
        result |= reach[depth + top]
    return result


@routine
def _enough_links(graph: GraphView, query: Query, work: Workspace, wanted: Worlds) -> Worlds:
    """The wanted worlds that lack at most delta links, counting by type alone."""
    fit, ladder = work.fit, work.plan.scratch
    have = query.delta + 1  # ladder[have + j]: the worlds with at least j links of the type at hand
    for rung in range(query.delta + 2):
        ladder[rung] = wanted
    for number in range(len(query.link_types)):
        need, symmetric = query.link_types[number].need, query.link_types[number].reverse == number
        if need == 0 or not any_world(ladder[query.delta]):
            continue
        for count in range(1, need + 1):
            ladder[have + count] = repeated(0)
        arc_number = fit.types[number].first
        while arc_number >= 0 and any_world(ladder[query.delta] & ~ladder[have + need]):
            arc = fit.arcs[arc_number]
            if not symmetric or arc.origin <= arc.site:
                present = arc_mask(graph, query, work, arc, 0)
                for count in range(need, 0, -1):
                    ladder[have + count] |= ladder[have + count - 1] & present
                work.meter.state.steps += 1 + need // 8
            arc_number = arc.sibling
        for count in range(1, need + 1):
            miss(ladder, 0, query.delta, ladder[have + count])
    return ladder[query.delta]


@routine
def _parts_fit(graph: GraphView, query: Query, work: Workspace, wanted: Worlds, attempt: int, aim: Record) -> Worlds:
    """The wanted worlds in which the parts of one tier, each placed on its own, miss at most delta edges in all."""
    tiers = query.pieces[len(query.pieces) - 1].tier
    ladder, delta = work.plan.scratch, query.delta
    fits = delta + 1  # ladder[fits + j]: the worlds in which the part at hand may miss at most j
    for rung in range(delta + 1):
        ladder[rung] = wanted
    for piece in range(1, len(query.pieces)):
        if query.pieces[piece].tier != (attempt - 1) % tiers + 1:
            continue
        if not any_world(ladder[delta]):
            break
        least = make_plan(query, work, piece, (attempt - 1) // tiers)
        found = repeated(0)
        for misses in range(delta + 1):
            asked = ladder[delta - misses] & ~found
            if misses >= least and any_world(asked):
                allow(work.meter, aim.steps, aim.budget)
                placed, finished = _search(graph, query, work, asked, misses, LANES)
                found |= placed if finished else asked
            ladder[fits + misses] = found
        for rung in range(delta, -1, -1):
            within = repeated(0)
            for misses in range(rung + 1):
                within |= ladder[rung - misses] & ladder[fits + misses]
            ladder[rung] = within
    return ladder[delta]
