"""The chance of each motif on one set of vertices, under any tables.

A search by depth takes each strand between the vertices as present and as absent. It leaves a branch that can no longer
be connected, and skips a strand whose pair has that direction already. Nothing is subtracted, so a small chance keeps
its digits.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.pairs import NO_NODE, Pairs
from probmatch.matching.census.tally import Tally, add_role, placed, turned
from probmatch.matching.graphs.inference import (
    ABSENT,
    PRESENT,
    UNKNOWN,
    Inference,
    make_inference,
    times,
    weigh,
)
from probmatch.matching.graphs.view import GraphView
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import MOST_VERTICES, NO_MOTIF
from probmatch.native.bisecting import first_at_least
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

NO_PAIR = -1
_MOST_PAIRS = MOST_VERTICES * (MOST_VERTICES - 1) // 2
_DONE = 2  # the branch that comes after ABSENT and PRESENT


class Level(Struct):
    """One strand in the search."""

    bits: int  # that it sets in the shape
    later_bits: int  # that the strands after it can set
    node: int  # NO_NODE unless it depends on another of these strands
    ends_group: bool
    present: float
    absent: float
    # What holds before it, and which of its branches comes next.
    shape: int
    chance: float
    branch: int


class Scales(Struct):
    meter: Meter
    graph: GraphView
    inference: Inference
    tally: Tally
    # `Pairs.neighbours`, with the pairs' sources, and `Pairs.strands`.
    neighbour_starts: Span[Int32]
    neighbours: Span[Int32]
    neighbour_pairs: Span[Int32]
    sources: Span[Int32]
    strand_starts: Span[Int32]
    states: Span[Int32]
    present: Span[float]
    absent: Span[float]
    nodes: Span[Int32]
    # The set that is weighed.
    vertices: Span[Int32]
    pairs: Span[Int32]  # first * MOST_VERTICES + second, for any two places in `vertices` -> their pair, or NO_PAIR
    levels: Span[Level]
    chances: Span[float]  # motif -> its chance, until the set is added to the tally
    motifs: Span[Int32]  # those that have one
    motif_count: int


def make_scales(pairs: Pairs, tally: Tally, meter: Meter) -> Scales:
    """Its `graph` is still to be pointed at the packed one."""
    strands, neighbours = pairs.strands, pairs.neighbours
    strand_starts = pairs.starts_of(strands.pairs)
    return Scales(
        meter=meter,
        graph=GraphView(),
        inference=make_inference(meter, pairs.graph.count(packed.NODES), pairs.graph.count(packed.CHANCES)),
        tally=tally,
        neighbour_starts=neighbours.starts,
        neighbours=neighbours.vertices,
        neighbour_pairs=neighbours.pairs,
        sources=pairs.sources,
        strand_starts=strand_starts,
        states=strands.states.astype(np.int32),
        present=strands.present,
        absent=strands.absent,
        nodes=strands.nodes.astype(np.int32),
        vertices=np.empty(MOST_VERTICES, np.int32),
        pairs=np.empty(MOST_VERTICES**2, np.int32),
        levels=Level.array(_MOST_PAIRS * np.diff(strand_starts).max(initial=0) + 1),
        chances=np.zeros(len(tally.totals)),
        motifs=np.empty(len(tally.totals), np.int32),
    )


@inline
def pair_at(scales: Scales, first: int, second: int) -> int:
    return scales.pairs[first * MOST_VERTICES + second]


@routine
def put(scales: Scales, place: int, vertex: int) -> None:
    """Make it the set's vertex at this place. The earlier places must be filled, with other vertices."""
    scales.vertices[place] = vertex
    for earlier in range(place):
        pair = _pair_between(scales, vertex, scales.vertices[earlier])
        scales.pairs[earlier * MOST_VERTICES + place] = scales.pairs[place * MOST_VERTICES + earlier] = pair
    scales.meter.steps += 3 * place


@inline
def _pair_between(scales: Scales, one: int, other: int) -> int:
    """The lower vertex has the fewer neighbours to look through."""
    vertex, wanted = min(one, other), max(one, other)
    first, last = scales.neighbour_starts[vertex], scales.neighbour_starts[vertex + 1] - 1
    place = first_at_least(scales.neighbours, first, last, wanted)
    return scales.neighbour_pairs[place] if scales.neighbours[place] == wanted else NO_PAIR


@routine
def weigh_set(scales: Scales, factor: float) -> None:
    """Find each motif's chance times the factor, and add the roles to the tally.

    The chances wait in `scales.chances`. They are incomplete if the meter is exhausted afterwards.
    """
    levels = scales.levels
    last = _lay_out_levels(scales)
    levels[0].shape, levels[0].chance, levels[0].branch = 0, factor, ABSENT
    depth = 0
    while depth >= 0:
        level = levels[depth]
        scales.meter.steps += 1
        if depth == last:
            _note_shape(scales, level.shape, level.chance)
            depth -= 1
        elif level.branch == _DONE or exhausted(scales.meter):
            if level.node != NO_NODE:
                scales.inference.evidence[level.node] = UNKNOWN
            depth -= 1
        elif _take_branch(scales, level, levels[depth + 1]):
            depth += 1


@inline
def _take_branch(scales: Scales, level: Level, below: Level) -> bool:
    """Take the level's next branch. Returns whether any motif lies that way."""
    branch = level.branch
    level.branch += 1
    if level.shape & level.bits:
        branch = UNKNOWN
        level.branch = _DONE
    below.shape = level.shape | level.bits if branch == PRESENT else level.shape
    below.chance = level.chance
    below.branch = ABSENT
    if scales.tally.motif_of[below.shape | level.later_bits] == NO_MOTIF:
        return False
    if level.node != NO_NODE:
        scales.inference.evidence[level.node] = branch
        if level.ends_group:
            below.chance = times(level.chance, weigh(scales.graph, scales.inference, level.node))
    elif branch != UNKNOWN:
        below.chance = times(level.chance, level.present if branch == PRESENT else level.absent)
    return below.chance > 0


@inline
def _note_shape(scales: Scales, shape: int, chance: float) -> None:
    motif = scales.tally.motif_of[shape]
    if scales.chances[motif] == 0:
        scales.motifs[scales.motif_count] = motif
        scales.motif_count += 1
    scales.chances[motif] += chance
    for place in range(scales.tally.size):
        add_role(scales.tally, shape, place, scales.vertices[place], chance)


@inline
def add_chances(scales: Scales) -> None:
    """Move the chances that wait into the tally."""
    for number in range(scales.motif_count):
        motif = scales.motifs[number]
        scales.tally.totals[motif] += scales.chances[motif]
        scales.chances[motif] = 0.0
    scales.motif_count = 0


@inline
def _lay_out_levels(scales: Scales) -> int:
    """A level for each strand, by rising node, so that a group's strands follow each other. Returns their number."""
    levels = scales.levels
    count = 0
    for second in range(1, scales.tally.size):
        for first in range(second):
            pair = pair_at(scales, first, second)
            if pair == NO_PAIR:
                continue
            is_turned = scales.sources[pair] != scales.vertices[first]
            for strand in range(scales.strand_starts[pair], scales.strand_starts[pair + 1]):
                state = turned(scales.states[strand]) if is_turned else scales.states[strand]
                _insert_level(scales, count, strand, placed(state, first, second))
                count += 1

    later_bits = 0
    later_group = NO_NODE
    for depth in range(count - 1, -1, -1):
        level = levels[depth]
        level.later_bits = later_bits
        later_bits |= level.bits
        group = _group_at(scales, depth)
        level.ends_group = group != later_group
        later_group = group
        if level.ends_group and (depth == 0 or _group_at(scales, depth - 1) != group):
            level.node = NO_NODE  # it is alone in its group, so its own chance will do
    scales.meter.steps += 2 * count
    return count


@inline
def _insert_level(scales: Scales, count: int, strand: int, bits: int) -> None:
    levels = scales.levels
    depth = count
    while depth > 0 and levels[depth - 1].node > scales.nodes[strand]:
        levels[depth] = levels[depth - 1]
        depth -= 1
    level = levels[depth]
    level.bits = bits
    level.node = scales.nodes[strand]
    level.present, level.absent = scales.present[strand], scales.absent[strand]


@inline
def _group_at(scales: Scales, depth: int) -> int:
    node = scales.levels[depth].node
    return NO_NODE if node == NO_NODE else scales.graph.groups[node]
