"""A piece of work on some worlds of one batch. What comes of it depends on nothing but the graph and the task."""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.placements.slots import Slots
from probmatch.native.jit import inline
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

# The places in `Task.worlds`. Whole masks are kept beside the tasks, where they are aligned.
WANTED, MATCHED, UNMATCHED = range(3)


class Task(Struct):
    batch: int
    single: bool  # whether it is for the search of single worlds, and not the batch search
    budget: int  # steps in all
    patience: int  # the single search's steps for each world
    variant: int  # 0 for a first attempt; later ones go about it in another way
    enough: int  # the batch search may stop once so many worlds match, unless it is quick to finish
    few: int  # the batch search need not begin if no more than so many worlds could match
    steps: int  # taken
    placed: bool  # whether it found a placement
    certain: bool  # whether the worlds that it settled stand for all worlds
    worlds: Span[Worlds]  # WANTED, then those found to be MATCHED or UNMATCHED, wanted or not
    vertices: Span[Int32]  # the first placement that it found, as in `Slots.vertices`


@inline
def keep_placement(task: Task, slots: Slots) -> None:
    """Note the placement that the slots hold, if it is the task's first."""
    if not task.placed:
        task.placed = True
        for variable in range(len(slots.selection.query.variables)):
            task.vertices[variable] = slots.vertices[variable]
