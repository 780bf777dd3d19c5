"""Go through the ways to give each of some pattern edges one of the graph's, such that the joins on them hold.

A search places only vertices, and any of the parallel edges between two may serve a pattern edge. Where a join names
the edge it matters which one does, so those edges are *chosen*, one *pick* after another.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.paths.adjacency import exits_between
from probmatch.matching.paths.joins.deciding import Decider, is_met
from probmatch.matching.paths.planning.query import EdgeChoice
from probmatch.matching.paths.scene import Scene, fits, worlds_with
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Struct


class Chooser(Struct):
    scene: Scene
    decider: Decider  # its edges are those that are picked
    depth: int  # the pick at hand, counted from the choice's first
    cursors: Span[int]  # depth -> the next exit to try
    ends: Span[int]
    holding: Span[Worlds]  # depth -> the worlds that have the edges of the picks before it


@routine
def worlds_with_a_choice(chooser: Chooser, choice: EdgeChoice, among: Worlds) -> Worlds:
    found = repeated(0)
    begin_choices(chooser, choice)
    while True:
        worlds = next_choice(chooser, choice, among & ~found)
        if not any_of(worlds):
            return found
        found |= worlds


@inline
def begin_choices(chooser: Chooser, choice: EdgeChoice) -> None:
    _open_pick(chooser, choice, 0, repeated(-1))


@routine
def next_choice(chooser: Chooser, choice: EdgeChoice, wanted: Worlds) -> Worlds:
    """Go on to edges that some of the wanted worlds have. Returns those; none at the end, or out of steps."""
    scene = chooser.scene
    while chooser.depth >= 0 and not exhausted(scene.meter):
        depth = chooser.depth
        scene.meter.steps += 3
        worlds = chooser.holding[depth] & wanted
        if chooser.cursors[depth] == chooser.ends[depth] or not any_of(worlds):
            chooser.depth -= 1
            continue
        chooser.cursors[depth] += 1
        if not _picks_exit(chooser, choice, chooser.cursors[depth] - 1):
            continue
        worlds &= worlds_with(scene, scene.adjacency.exits[chooser.cursors[depth] - 1].edge)
        if choice.first_pick + depth + 1 < choice.end_pick:
            _open_pick(chooser, choice, depth + 1, worlds)
        elif any_of(worlds):
            return worlds
    return repeated(0)


@routine
def _open_pick(chooser: Chooser, choice: EdgeChoice, depth: int, worlds: Worlds) -> None:
    scene, vertices = chooser.scene, chooser.decider.vertices
    part = scene.query.parts[scene.query.picks[choice.first_pick + depth].part]
    first, end = exits_between(scene.adjacency, vertices[part.source], vertices[part.target])
    chooser.depth = depth
    chooser.cursors[depth] = first
    chooser.ends[depth] = end
    chooser.holding[depth] = worlds


@inline
def _picks_exit(chooser: Chooser, choice: EdgeChoice, place: int) -> bool:
    """Give the pick at hand this exit's edge. Returns whether it fits, is free, and meets the pick's joins."""
    query, edges = chooser.scene.query, chooser.decider.edges
    leaving = chooser.scene.adjacency.exits[place]
    pick = query.picks[choice.first_pick + chooser.depth]
    if not fits(chooser.scene, query.parts[pick.part], 0, leaving):
        return False
    for earlier in range(choice.first_pick, choice.first_pick + chooser.depth):
        if edges[query.picks[earlier].part] == leaving.edge:
            return False
    edges[pick.part] = leaving.edge
    number = pick.first_join
    while number < pick.end_join and is_met(chooser.decider, query.joins_of_picks[number]):
        number += 1
    return number == pick.end_join
