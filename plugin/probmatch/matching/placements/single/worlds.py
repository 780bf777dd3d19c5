"""Settle the worlds of a task one after another, sharing between them what can be shared.

Every placement that is found is tested in all 512 worlds. And while it succeeds, the search is given only the edges
that a whole group of worlds has: one search then serves them all, and its placement is of strong edges, so it holds in
many more.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import turn_to
from probmatch.matching.placements.selection import has_one_world
from probmatch.matching.placements.single.search import FOUND, REFUTED, Search, search_world
from probmatch.matching.placements.single.world import build, building_steps, load_word
from probmatch.matching.placements.slots import Slots, is_certain, link_vertices, matching_worlds
from probmatch.matching.placements.task import MATCHED, UNMATCHED, WANTED, Task, keep_placement
from probmatch.native.bits import WORDS, first_of, lowest_bits
from probmatch.native.jit import inline, routine
from probmatch.native.meter import allow, exhausted
from probmatch.native.spans import words_of


@routine
def settle_singly(search: Search, slots: Slots, task: Task) -> None:
    """Settle the task's wanted worlds, which must lie in one word of 64."""
    world = search.world
    selection = world.selection
    meter = search.frontier.meter
    word = first_of(task.worlds[WANTED]) >> 6
    words = words_of(task.worlds)
    turn_to(selection.sampler, task.batch)
    load_word(world, task.batch * WORDS + word)
    meter.steps += selection.arc_count // 4
    steps_for_a_group = 2 * building_steps(selection) + 100 * selection.query.edges
    left = words[WANTED * WORDS + word]
    group_size = 1
    setbacks = 0  # searches of a group that found nothing
    wait = 0  # successes before the size of a group doubles again
    while left and not task.certain:
        meter.limit = task.budget
        if exhausted(meter):
            break
        group = lowest_bits(left, group_size)
        alone = (group & (group - 1)) == 0
        build(world, group, task.variant)
        allow(meter, task.patience if alone else steps_for_a_group, task.budget)
        outcome = search_world(search, task.variant)
        if outcome == FOUND:
            _test_everywhere(search, slots, task)
            if wait == 0:
                group_size *= 2
            else:
                wait -= 1
        elif not alone:
            setbacks += 1
            group_size = max(group_size // 2, 1)
            wait = 1 << min(setbacks, 6)
        elif outcome == REFUTED:
            words[UNMATCHED * WORDS + word] |= group
            task.certain = has_one_world(selection)
            group_size = 1
            wait += 1
        left &= ~words[MATCHED * WORDS + word]
        if alone:
            left &= ~group


@inline
def _test_everywhere(search: Search, slots: Slots, task: Task) -> None:
    """Mark all the worlds of the batch in which the placement that was just found is a match."""
    world = search.world
    for variable in range(len(world.selection.query.variables)):
        image = search.frontier.images[variable]
        if image == world.nowhere:
            slots.vertices[variable] = -1
        else:
            slots.vertices[variable] = world.selection.candidates[world.candidates[image]].vertex
    link_vertices(slots)
    keep_placement(task, slots)
    task.worlds[MATCHED] |= matching_worlds(slots)
    task.certain = is_certain(slots)
