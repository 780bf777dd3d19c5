"""The likeliest set of mutually independent events, as a maximum-weight clique (the paper's Eq. 17 and 20).

An event weighs -log(1 - its chance), so that none of a clique's events happens with the chance exp(-its weight).
Unlike the paper's, two events are linked only if they share no edge *and* no chain of tables joins them, so that they
really are independent; and their chances are exact, not sampled.
"""

from __future__ import annotations

import math

import numpy as np

from probmatch.matching.graphs.view import GraphView
from probmatch.native.bits import first_bit
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

MOST_EVENTS = 60  # so that a set of events fits a word


class Event(Struct):
    """An embedding whose edges are all present, or a cut whose edges are all absent."""

    start: int  # its mask rows, ascending
    end: int
    chance: float
    weight: float
    links: int  # the later events that are independent of it, as bits
    # The records also serve as the stack of the clique search, by depth.
    untried: int  # the events that could still join the clique, as bits
    clique_weight: float


def make_events() -> np.ndarray:
    """Room for MOST_EVENTS, for one that is being pushed out, and for the deepest level of the stack."""
    return Event.array(MOST_EVENTS + 2)


@inline
def insert_event(events: Span[Event], count: int, start: int, end: int, chance: float) -> None:
    """Put an event among the first `count`, which are in order, the most probable first."""
    place = count
    while place > 0 and events[place - 1].chance < chance:
        events[place] = events[place - 1]
        place -= 1
    event = events[place]
    event.start = start
    event.end = end
    event.chance = chance
    event.weight = -math.log1p(-min(chance, 1.0) * (1 - 1e-12))  # a little light, to cover rounding


@inline
def _source_of(graph: GraphView, row: int) -> int:
    """Equal for two mask rows exactly when they are one edge, or in one group of tables. It rises with the row."""
    edges = len(graph.targets)
    return row if row < edges else edges + graph.groups[row - edges]


@inline
def _are_independent(graph: GraphView, rows: Span[int], first: Event, second: Event) -> bool:
    in_first = first.start
    in_second = second.start
    while in_first < first.end and in_second < second.end:
        difference = _source_of(graph, rows[in_first]) - _source_of(graph, rows[in_second])
        if difference == 0:
            return False
        # The lower side advances. It is written as arithmetic because a branch here could not be predicted.
        in_first += int(difference < 0)
        in_second += int(difference > 0)
    return True


@routine
def heaviest_clique(graph: GraphView, rows: Span[int], events: Span[Event], count: int, most_steps: int) -> float:
    """The weight of the heaviest clique among the first `count` events that branch and bound finds in its steps."""
    for earlier in range(count):
        events[earlier].links = 0
        for later in range(earlier + 1, count):
            is_linked = _are_independent(graph, rows, events[earlier], events[later])
            events[earlier].links |= int(is_linked) << later
    events[0].untried = (1 << count) - 1
    events[0].clique_weight = 0.0
    heaviest = 0.0
    depth = steps = 0
    while depth >= 0 and steps < most_steps:
        level = events[depth]
        heaviest = max(heaviest, level.clique_weight)
        attainable = level.clique_weight
        untried = level.untried
        while untried:
            attainable += events[first_bit(untried)].weight
            untried &= untried - 1
        if attainable <= heaviest:
            depth -= 1
            continue
        taken = events[first_bit(level.untried)]
        level.untried &= level.untried - 1
        depth += 1
        steps += 1
        events[depth].untried = level.untried & taken.links
        events[depth].clique_weight = level.clique_weight + taken.weight
    return heaviest
