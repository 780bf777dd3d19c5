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
    """The wanted worlds must lie in one word."""
    world, selection, meter = search.world, search.world.selection, search.frontier.meter
    word, words = first_of(task.worlds[WANTED]) >> 6, words_of(task.worlds)
    turn_to(selection.sampler, task.batch)
    load_word(world, task.batch * WORDS + word)
    meter.steps += selection.arc_count // 4
    left, for_a_group = words[WANTED * WORDS + word], 2 * building_steps(selection) + 100 * selection.query.edges
    size, wait, setbacks = 1, 0, 0  # after a setback, the size of a group doubles again only after `wait` successes
    while left and not task.certain:
        meter.limit = task.budget
        if exhausted(meter):
            break
        group = lowest_bits(left, size)
        alone = group & (group - 1) == 0
        build(world, group, task.variant)
        allow(meter, task.patience if alone else for_a_group, task.budget)
        state = search_world(search, task.variant)
        if state == FOUND:
            _test_everywhere(search, slots, task)
            size, wait = 2 * size if wait == 0 else size, max(wait - 1, 0)
        elif alone and state == REFUTED:
            words[UNMATCHED * WORDS + word] |= group
            task.certain, size, wait = has_one_world(selection), 1, wait + 1
        elif not alone:
            setbacks += 1
            size, wait = max(size // 2, 1), 1 << min(setbacks, 6)
        left &= ~(words[MATCHED * WORDS + word] | (group if alone else 0))


@inline
def _test_everywhere(search: Search, slots: Slots, task: Task) -> None:
    world, images = search.world, search.frontier.images
    for variable in range(len(world.selection.query.variables)):
        bare = images[variable] == world.nowhere
        slots.vertices[variable] = -1 if bare else world.selection.candidates[world.candidates[images[variable]]].vertex
    link_vertices(slots)
    keep_placement(task, slots)
    task.worlds[MATCHED] |= matching_worlds(slots)
    task.certain = is_certain(slots)
