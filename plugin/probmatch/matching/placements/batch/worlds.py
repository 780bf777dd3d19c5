"""Settle the worlds of a task together."""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds, forget_draws, miss, turn_to
from probmatch.matching.placements.batch.backtrack import FINISHED, PLACED, SAMPLED, advance, fill_slots, restart
from probmatch.matching.placements.batch.planner import make_plan
from probmatch.matching.placements.batch.stack import Stack, surviving
from probmatch.matching.placements.selection import arc_worlds
from probmatch.matching.placements.slots import Slots, matching_worlds
from probmatch.matching.placements.task import MATCHED, UNMATCHED, WANTED, Task, keep_placement
from probmatch.native.bits import any_of, repeated, size_of
from probmatch.native.jit import inline, routine
from probmatch.native.meter import UNLIMITED, allow
from probmatch.native.spans import is_raised

QUICK = 60  # steps for each pattern edge, which the search is always given
_LARGE = 16  # edges from which counting links costs less than a short search


@routine
def settle_together(stack: Stack, slots: Slots, task: Task) -> None:
    sampler = stack.selection.sampler
    wanted = task.worlds[WANTED]
    turn_to(sampler, task.batch)
    forget_draws(sampler)  # so that the task is charged for the same draws on every thread
    left = wanted
    if stack.query.edges >= _LARGE or task.variant:
        left = _enough_links(stack, wanted)
    if size_of(left) > task.few:
        allow(stack.meter, task.budget, UNLIMITED)
        left = _search(stack, slots, task, left)
    task.worlds[UNMATCHED] = wanted & ~left & ~task.worlds[MATCHED]
    task.certain = sampler.uncertain == 0 and not any_of(left)
    stack.meter.steps += sampler.steps


@inline
def _search(stack: Stack, slots: Slots, task: Task, left: Worlds) -> Worlds:
    """Search the worlds that are `left`. Returns those that stay open.

    Placements that lack fewer edges are searched first: they are far fewer, and they serve most worlds.
    """
    query = stack.query
    depth = len(query.variables)
    fewest_missed = make_plan(stack.plan, task.variant)
    for ceiling in range(fewest_missed, query.delta + 1):
        restart(stack, ceiling)
        while True:
            outcome = advance(stack, left, SAMPLED)
            if outcome != PLACED:
                break
            matching = surviving(stack, depth) & left
            if query.checks_kept_edges or not task.placed:
                fill_slots(stack, slots, depth)
            if query.checks_kept_edges:
                matching &= matching_worlds(slots)
            if any_of(matching):
                keep_placement(task, slots)
            task.worlds[MATCHED] |= matching
            left &= ~matching
            if not any_of(left):
                return left
            if size_of(task.worlds[MATCHED]) >= task.enough:
                stack.meter.limit = min(stack.meter.limit, QUICK * query.edges)
        if outcome != FINISHED:
            return left
    return repeated(0)


@routine
def _enough_links(stack: Stack, wanted: Worlds) -> Worlds:
    """The wanted worlds that lack at most delta links, counting by type alone."""
    selection = stack.selection
    query = stack.query
    ladder = stack.scratch
    have = query.delta + 1  # ladder[have + j]: the worlds with at least j links of the type at hand
    for rung in range(query.delta + 2):
        ladder[rung] = wanted
    for number in range(len(query.link_types)):
        need = query.link_types[number].need
        symmetric = query.link_types[number].reverse == number
        if need == 0 or not any_of(ladder[query.delta]):
            continue
        for count in range(1, need + 1):
            ladder[have + count] = repeated(0)
        arc_number = selection.types[number].first
        while arc_number >= 0 and any_of(ladder[query.delta] & ~ladder[have + need]):
            if is_raised(stack.meter.stop):
                return wanted
            arc = selection.arcs[arc_number]
            if not symmetric or arc.origin <= arc.target:  # a symmetric type lists each edge both ways
                present = arc_worlds(selection, arc, 0)
                for count in range(need, 0, -1):
                    ladder[have + count] |= ladder[have + count - 1] & present
                stack.meter.steps += 1 + need // 8
            arc_number = arc.next_of_type
        for count in range(1, need + 1):
            miss(ladder, 0, query.delta, ladder[have + count])
    return ladder[query.delta]
