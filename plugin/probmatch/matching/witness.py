"""The most probable placement of a pattern in a graph, by branch and bound over the same search.

A placement keeps all but at most delta of the pattern's edges, and its probability is that of all the kept edges being
present. A branch ends when even its best case, with the weakest edges left out, cannot beat the best so far.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.inference import (
    all_equal,
    insert_sorted,
)
from probmatch.matching.graphs.view import (
    GraphView,
    Packed,
    addresses,
    node_of,
    row_of,
)
from probmatch.matching.placements.batch.backtrack import (
    FINISHED,
    PARTIAL,
    PLACED,
    STEPWISE,
    advance,
    reject,
    restart,
)
from probmatch.matching.placements.batch.plan import make_plan
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import (
    Arc,
)
from probmatch.matching.placements.selector import select
from probmatch.matching.placements.slots import DROPPED, UNTRIED, Slot, fill_slots, kept_in_one_piece, next_edge
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import repeated
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

_TIE = 1 + 1e-12


class Placement(NamedTuple):
    vertices: list[int]  # pattern vertex -> graph vertex, or -1 where it is left bare
    left_out: list[int]  # pattern edges
    probability: float
    proved: bool  # False if the budget ended first


class _Best(Struct):
    probability: float
    proved: bool
    vertices: Span[int]
    kept: Span[int]  # pattern edge -> whether it is kept
    scratch: Span[float]


def best_placement(graph: Packed, query: Query, steps: int, stop: np.ndarray) -> Placement | None:
    vertices, kept = np.empty(query.pieces["variables"][0], np.int64), np.empty(query.edges, np.int64)
    best = _Best(vertices=vertices, kept=kept, scratch=np.empty(2 * query.edges + 1))
    run_in_workspace(query, addresses([graph]), stop, lambda work, _: _find(work, graph.address, steps, best))
    if best.probability == 0:
        return None
    return Placement(vertices.tolist(), np.flatnonzero(kept == 0).tolist(), best.probability, best.proved)


@kernel
def _find(work: Workspace, address: int, steps: int, best: _Best) -> int:
    graph, query = work.graph, work.selection.query
    if not select(work.selection, address):
        return 0
    make_plan(work.plan, 0, 0)
    restart(work.stack, query.delta, query.delta)
    allow(work.meter, steps, UNLIMITED)
    _bound_links(graph, query, work, best)
    while best.probability < 1:
        outcome = advance(work.stack, repeated(-1), STEPWISE)
        if outcome != PLACED and outcome != PARTIAL:
            best.proved = outcome == FINISHED and not exhausted(work.meter)
            return 1
        count = fill_slots(work.slots, work.stack.position)
        _bound_slots(graph, work, count, best)
        spent = work.stack.bounds[work.stack.position].missed
        if _best_case(work, 0, query.edges, query.delta - spent, best) <= best.probability * _TIE:
            reject(work.stack)
        elif outcome == PLACED:
            _choose_edges(graph, query, work, count, best)
    best.proved = True
    return 1


@inline
def _strongest(graph: GraphView, arc: Arc) -> float:
    chance = 0.0
    for edge in range(arc.edge, arc.edge + arc.edges):
        chance = max(chance, graph.probabilities[edge])
    return chance


@routine
def _bound_links(graph: GraphView, query: Query, work: Workspace, best: _Best) -> None:
    """For each slot, the most that any edge of its type could be worth. An edge in a table may cost nothing."""
    place = len(best.kept) + 1
    last = work.plan.levels[work.plan.depth - 1]
    for number in range(last.first_link + last.links):
        link_type, chance = work.plan.links[number].link_type, 0.0
        arc_number = work.selection.types[link_type].first
        while arc_number >= 0:
            arc = work.selection.arcs[arc_number]
            alone = arc.edges == 1 and node_of(graph, arc.edge) < 0
            chance, arc_number = max(chance, graph.probabilities[arc.edge] if alone else 1.0), arc.next_of_type
        for _ in range(query.link_types[link_type].size):
            best.scratch[place] = chance
            place += 1


@routine
def _bound_slots(graph: GraphView, work: Workspace, count: int, best: _Best) -> None:
    """Give each slot a weight, so that the product over any kept slots is at least their joint probability."""
    slots = work.slots.each
    for number in range(len(best.kept)):
        slot = slots[number]
        slot.group = -1
        if number >= count:
            slot.weight = best.scratch[len(best.kept) + 1 + number]
            continue
        slot.weight = 1.0
        if slot.arc < 0:
            continue
        arc = work.selection.arcs[slot.arc]
        if len(graph.nodes) == 0 or (arc.edges == 1 and graph.nodes[arc.edge] < 0):
            slot.weight = 1.0 if slot.several else _strongest(graph, arc)
        elif arc.edges == 1 and not slot.several:  # of a group of tables, only the weakest edge counts
            slot.group, slot.weight = graph.groups[graph.nodes[arc.edge]], graph.probabilities[arc.edge]
            for earlier in range(number):
                if slots[earlier].group == slot.group:
                    stronger = slot if slot.weight >= slots[earlier].weight else slots[earlier]
                    stronger.weight = 1.0
    work.meter.steps += len(best.kept)


@routine
def _best_case(work: Workspace, start: int, end: int, drops: int, best: _Best) -> float:
    """The largest product of the weights of these slots, with up to `drops` of them left out."""
    products = best.scratch
    for dropped in range(drops + 1):
        products[dropped] = 1.0
    for number in range(start, end):
        weight = work.slots.each[number].weight
        for dropped in range(drops, 0, -1):
            products[dropped] = max(products[dropped] * weight, products[dropped - 1])
        products[0] *= weight
    work.meter.steps += (end - start) * (drops + 1) // 4
    return products[drops]


@routine
def _kept_probability(graph: GraphView, work: Workspace, count: int) -> float:
    rows, size = work.terms.rows, 0
    for number in range(count):
        if work.slots.each[number].edge >= 0:
            insert_sorted(rows, 0, size, row_of(graph, work.slots.each[number].edge))
            size += 1
    work.meter.steps += count
    return all_equal(graph, work.inference, rows, 0, size, 1)


@routine
def _choose_edges(graph: GraphView, query: Query, work: Workspace, count: int, best: _Best) -> None:
    """Try the ways to keep or drop the placement's slots. Keeping comes first, so a tie keeps more edges."""
    slots = work.slots.each
    _weakest_first(work, count)
    for number in range(count):
        slots[number].weight = 1.0 if slots[number].group >= 0 else slots[number].weight
    # Dropping the weakest edges is usually best: knowing its value prunes all that is worse.
    floor, drops = 0.0, 0
    for number in range(count):
        slots[number].edge = UNTRIED
        edge = next_edge(work.slots, number)
        slots[number].edge = DROPPED if drops < query.delta and not slots[number].essential else edge
        drops += slots[number].edge < 0
    if drops <= query.delta and (not query.connected or kept_in_one_piece(work.slots, count)):
        floor = _kept_probability(graph, work, count) / _TIE**2
    number, slots[0].edge, slots[0].drops = 0, UNTRIED, 0
    while number >= 0 and not exhausted(work.meter):
        slot = slots[number]
        if slot.edge == UNTRIED:
            bound = _kept_probability(graph, work, number)
            bound *= _best_case(work, number, count, query.delta - slot.drops, best)
            if bound <= max(floor, best.probability * _TIE):
                slot.edge = DROPPED
            elif number == count:
                slot.edge = DROPPED
                if not query.connected or kept_in_one_piece(work.slots, count):
                    _keep(work, count, bound, best)
        if slot.edge == DROPPED:
            number -= 1
            continue
        edge = next_edge(work.slots, number)
        slot.edge = edge if edge >= 0 else DROPPED
        if edge >= 0 or (slot.drops < query.delta and not slot.essential):
            number += 1
            slots[number].edge, slots[number].drops = UNTRIED, slot.drops + (edge < 0)


@inline
def _weakest_first(work: Workspace, count: int) -> None:
    """Sort the slots: those that no arc carries, then by weight."""
    slots = work.slots.each
    for number in range(1, count):
        while number > 0 and _rank(slots[number]) < _rank(slots[number - 1]):
            slots[count] = slots[number]
            slots[number] = slots[number - 1]
            slots[number - 1] = slots[count]
            number -= 1


@inline
def _rank(slot: Slot) -> float:
    return slot.weight if slot.arc >= 0 else -1.0


@inline
def _keep(work: Workspace, count: int, probability: float, best: _Best) -> None:
    best.probability = probability
    for vertex in range(len(best.vertices)):
        best.vertices[vertex] = -1
    for number in range(count):
        slot = work.slots.each[number]
        best.kept[slot.pattern_edge] = slot.edge >= 0
        if slot.edge >= 0:
            for position in (slot.source, slot.target):
                level = work.plan.levels[position]
                best.vertices[level.variable] = work.selection.candidates[work.stack.frames[position].candidate].vertex
