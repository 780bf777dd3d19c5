"""A *round* is a list of tasks on one graph. Any threads may divide them, with the same outcome."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.placements.batch.stack import Stack
from probmatch.matching.placements.batch.worlds import settle_together
from probmatch.matching.placements.single.search import Search
from probmatch.matching.placements.single.worlds import settle_singly
from probmatch.matching.placements.slots import Slots
from probmatch.matching.placements.task import MATCHED, UNMATCHED, WANTED, Task
from probmatch.native.bits import bits_array, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, call_at, claim, is_raised, part_of
from probmatch.native.structs import Int32, Struct

MOST_TASKS = 256
_MASKS = 3  # of each task: WANTED, MATCHED and UNMATCHED


class Searches(Struct):
    """One thread's means of doing tasks."""

    stack: Stack
    single: Search
    slots: Slots


class Round(Struct):
    address: int  # of the graph
    allowed: int  # the address of the graph's allowed vertices
    seed: int
    count: int
    summon: int  # a C function that asks idle threads to join, or 0
    dismiss: int  # a C function that waits for the threads that have joined
    claimed: Span[int]  # one number: how many tasks the threads have taken
    tasks: Span[Task]
    worlds: Span[Worlds]  # what the tasks' spans point to
    vertices: Span[Int32]


def make_round(variables: int) -> Round:
    return Round(
        claimed=np.zeros(1, np.int64),
        tasks=Task.array(MOST_TASKS),
        worlds=bits_array(_MASKS * MOST_TASKS),
        vertices=np.empty(MOST_TASKS * variables, np.int32),
    )


@inline
def add_task(shared: Round, batch: int, wanted: Worlds, single: bool) -> Task:
    task = shared.tasks[shared.count]
    variables = len(shared.vertices) // MOST_TASKS
    task.worlds = part_of(shared.worlds, _MASKS * shared.count, _MASKS)
    task.vertices = part_of(shared.vertices, variables * shared.count, variables)
    task.worlds[WANTED] = wanted
    task.worlds[MATCHED] = task.worlds[UNMATCHED] = repeated(0)
    task.batch = batch
    task.single = single
    task.steps = 0
    task.placed = task.certain = False
    shared.count += 1
    return task


@inline
def run_round(shared: Round, searches: Searches, worth_sharing: bool) -> None:
    shared.claimed[0] = 0
    helped = worth_sharing and shared.count > 1 and shared.summon != 0
    if helped:
        call_at(shared.summon)
    do_tasks(shared, searches)
    if helped:
        call_at(shared.dismiss)


@routine
def do_tasks(shared: Round, searches: Searches) -> None:
    """Do the tasks that no other thread has claimed. Their steps are left for the round's owner to count."""
    meter = searches.stack.meter
    before = meter.steps
    while not is_raised(meter.stop):
        number = claim(shared.claimed)
        if number >= shared.count:
            break
        task = shared.tasks[number]
        meter.steps = 0
        if task.single:
            settle_singly(searches.single, searches.slots, task)
        else:
            settle_together(searches.stack, searches.slots, task)
        task.steps = meter.steps
    meter.steps = before
