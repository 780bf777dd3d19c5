"""The most probable placement of a pattern in a graph, by branch and bound over the same search.

A placement keeps all but at most delta of the pattern's edges, and its probability is that of all the kept edges being
present and the banned ones absent. A branch ends when even its best case, with the weakest edges left out, cannot beat
the best so far.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.inference import SMALLEST, all_equal
from probmatch.matching.graphs.view import GraphView, Packed, addresses, node_of
from probmatch.matching.placements.batch.backtrack import (
    FINISHED,
    PARTIAL,
    PLACED,
    STEPWISE,
    advance,
    fill_slots,
    reject,
    restart,
)
from probmatch.matching.placements.batch.planner import make_plan
from probmatch.matching.placements.literals import write_literals
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import Arc
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.placements.slots import (
    DROPPED,
    UNTRIED,
    Slot,
    keeps_enough,
    link_vertices,
    next_edge,
)
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import repeated
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow, exhausted
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Byte, Int32, Struct

_TIE = 1 + 1e-12


class Placement(NamedTuple):
    vertices: list[int]  # pattern vertex -> graph vertex, or -1 where it is left bare
    left_out: list[int]  # pattern edges
    probability: float  # 0 if none was found, and then the rest means nothing
    proved: bool  # False if the budget ended first
    chances: list[float]  # pattern edge -> its own probability there, kept or not; 0 where the graph lacks it


class Effort(NamedTuple):
    steps: int  # for finding the best, unless `stop` is raised
    budget: int  # for finding any at all, unless `overtime` is
    stop: np.ndarray
    overtime: np.ndarray


class _Best(Struct):
    steps: int
    budget: int
    stop: Span[Byte]
    known: Span[Int32]  # a placement that sampling found, as in `Slots.vertices`; or empty
    probability: float
    proved: bool
    vertices: Span[int]
    kept: Span[int]  # pattern edge -> whether it is kept
    chances: Span[float]
    scratch: Span[float]


def best_placement(graph: Packed, query: Query, effort: Effort, known: np.ndarray | None = None) -> Placement:
    vertices, kept = np.empty(len(query.variables), np.int64), np.empty(query.edges, np.int64)
    best = _Best(
        steps=effort.steps,
        budget=effort.budget,
        stop=effort.stop,
        known=np.empty(0, np.int32) if known is None else known,
        vertices=vertices,
        kept=kept,
        chances=np.empty(query.edges),
        scratch=np.empty(2 * query.edges + 1),
    )
    allowed = graph.allowed_at if query.sets else 0
    run_in_workspace(
        query, addresses([graph]), effort.overtime, lambda work, _: _find(work, graph.address, allowed, best)
    )
    return Placement(
        vertices.tolist(), np.flatnonzero(kept == 0).tolist(), best.probability, best.proved, best.chances[:].tolist()
    )


@kernel
def _find(work: Workspace, address: int, allowed: int, best: _Best) -> int:
    state, meter, overtime = select(work.selection, address, allowed), work.meter, work.meter.stop
    if state != SELECTED:
        return int(state != TOO_LARGE)
    make_plan(work.plan, 0)
    restart(work.stack, work.selection.query.delta)
    _bound_links(work, best)
    meter.stop = best.stop
    allow(meter, best.steps, UNLIMITED)
    best.proved = _improve(work, best, 1.0)
    meter.stop = overtime
    if not best.proved and len(best.known):
        for variable in range(len(best.known)):
            inside = best.known[variable] < len(work.graph.edge_starts) - 1  # the graph may have been edited since
            work.slots.vertices[variable] = best.known[variable] if inside else -1
        link_vertices(work.slots)
        allow(meter, best.steps + 4 * work.slots.count**2, UNLIMITED)
        _bound_slots(work, best)
        _choose_edges(work, best)
    if not best.proved and best.probability == 0:
        allow(meter, best.budget, UNLIMITED)
        _improve(work, best, SMALLEST)
    return 1


@routine
def _improve(work: Workspace, best: _Best, enough: float) -> bool:
    """Search on until a placement is so probable, or none is left. False if the steps ran out first."""
    query = work.selection.query
    while best.probability < enough:
        outcome = advance(work.stack, repeated(-1), STEPWISE)
        if outcome != PLACED and outcome != PARTIAL:
            return outcome == FINISHED and not exhausted(work.meter)
        fill_slots(work.stack, work.slots, work.stack.position)
        _bound_slots(work, best)
        missed = work.stack.bounds[work.stack.position].missed
        if _best_case(work, 0, query.delta - missed, best) <= best.probability * _TIE:
            reject(work.stack)
        elif outcome == PLACED:
            _choose_edges(work, best)
    return True


@inline
def _strongest(graph: GraphView, arc: Arc) -> float:
    chance = 0.0
    for edge in range(arc.edge, arc.edge + arc.edges):
        chance = max(chance, graph.probabilities[edge])
    return chance


@routine
def _bound_links(work: Workspace, best: _Best) -> None:
    """For each slot, the most that any edge of its type could be worth. An edge in a table may cost nothing."""
    graph, query, place = work.graph, work.selection.query, len(best.kept) + 1
    last = work.plan.levels[work.plan.depth - 1]
    for number in range(last.first_link + last.links):
        link_type, chance = work.plan.links[number].link_type, 0.0
        arc_number = work.selection.types[link_type].first
        while arc_number >= 0 and not is_raised(work.meter.stop):
            arc = work.selection.arcs[arc_number]
            alone = arc.edges == 1 and node_of(graph, arc.edge) < 0
            chance, arc_number = max(chance, graph.probabilities[arc.edge] if alone else 1.0), arc.next_of_type
        for _ in range(query.link_types[link_type].size):
            best.scratch[place] = chance
            place += 1


@routine
def _bound_slots(work: Workspace, best: _Best) -> None:
    """Give each slot a weight, so that the product over any kept slots is at least their joint probability."""
    graph, slots, count = work.graph, work.slots.each, work.slots.count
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
def _best_case(work: Workspace, start: int, drops: int, best: _Best) -> float:
    """The largest product of the weights of the slots from `start` on, with up to `drops` of them left out."""
    products, end = best.scratch, len(best.kept)
    for dropped in range(drops + 1):
        products[dropped] = 1.0
    for number in range(start, end):
        weight = work.slots.each[number].weight
        for dropped in range(drops, 0, -1):
            products[dropped] = max(products[dropped] * weight, products[dropped - 1])
        products[0] *= weight
    work.meter.steps += (end - start) * (drops + 1) // 4
    return max(products[drops], SMALLEST)


@routine
def _kept_probability(work: Workspace, count: int) -> float:
    end, lost = write_literals(work.slots, count, work.terms.rows, 0, True)
    return 0.0 if lost or end < 0 else all_equal(work.graph, work.inference, work.terms.rows, 0, end, 1)


@routine
def _choose_edges(work: Workspace, best: _Best) -> None:
    """Try the ways to keep or drop the placement's slots. Keeping comes first, so a tie keeps more edges."""
    query, slots, count = work.selection.query, work.slots.each, work.slots.count
    _weakest_first(work, count)
    for number in range(count):
        slots[number].weight = 1.0 if slots[number].group >= 0 else slots[number].weight
    # Dropping the weakest edges is usually best: knowing its value prunes all that is worse.
    drops = 0
    for number in range(count):
        slots[number].edge = UNTRIED
        edge = next_edge(work.slots, number)
        slots[number].edge = DROPPED if drops < query.delta and not slots[number].essential else edge
        drops += slots[number].edge < 0
    allowed = drops <= query.delta and keeps_enough(work.slots)
    floor = _kept_probability(work, count) / _TIE**2 if allowed else 0.0
    if floor > best.probability * _TIE:
        _keep(work, count, floor, best)
    number, slots[0].edge, slots[0].drops = 0, UNTRIED, 0
    while number >= 0 and not exhausted(work.meter):
        slot = slots[number]
        if slot.edge == UNTRIED:
            kept = _kept_probability(work, number)
            bound = max(kept * _best_case(work, number, query.delta - slot.drops, best), min(kept, SMALLEST))
            if bound <= best.probability * _TIE:
                slot.edge = DROPPED
            elif number == count:
                slot.edge = DROPPED
                if keeps_enough(work.slots):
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
            for variable in (slot.source, slot.target):
                best.vertices[variable] = work.slots.vertices[variable]
    for number in range(count):
        slot = work.slots.each[number]
        edge = slot.edge
        if edge < 0 and min(best.vertices[slot.source], best.vertices[slot.target]) >= 0 and not slot.several:
            slot.edge = UNTRIED
            edge, slot.edge = next_edge(work.slots, number), edge
        best.chances[slot.pattern_edge] = work.graph.probabilities[edge] if edge >= 0 else 0.0
