"""The most probable placement of a pattern in a graph, by branch and bound over the batch search.

A placement keeps all but at most delta of the pattern's edges, and its probability is that of all the kept edges being
present and the banned ones absent. A branch ends when even its best case, with the weakest edges left out, cannot beat
the best so far.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.inference import SMALLEST, all_equal, times
from probmatch.matching.graphs.view import GraphView, Packed, node_of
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
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, allowed_address, select
from probmatch.matching.placements.slots import (
    DROPPED,
    UNTRIED,
    Slot,
    keeps_enough,
    link_vertices,
    next_edge,
)
from probmatch.matching.workspace import Workspace, run_on_graph
from probmatch.native.bits import repeated
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow, exhausted
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Byte, Int32, Struct

_TIE = 1 + 1e-12  # a placement beats another only by more than this factor


class FoundRoute(NamedTuple):
    vertices: list[int]  # from the path's source on
    scores: list[float]  # the probability of each edge between them


class Placement(NamedTuple):
    vertices: list[int]  # pattern vertex -> graph vertex, or -1 where it is left bare
    left_out: list[int]  # pattern edges
    probability: float  # 0 if none was found, and then the rest means nothing
    proved: bool  # whether it is known to be the best; False if the budget ended first
    # Pattern edge -> its own probability there, or 0. These are the kept edges, and as many of the others as one
    # matching world can have with them.
    chances: list[float]
    edges: list[int]  # pattern edge -> the graph's edge that has that probability; negative for none, and for a path
    # By the number of each kept path, whose entry in `chances` is its route's.
    routes: Mapping[int, FoundRoute] = MappingProxyType({})


class WitnessEffort(NamedTuple):
    steps: int  # for finding the best placement, unless `stop` is raised
    budget: int  # for finding any placement at all, unless `overtime` is raised
    stop: np.ndarray
    overtime: np.ndarray


class _Best(Struct):
    """The best placement so far, and what the search for it needs."""

    steps: int  # as in `WitnessEffort`
    budget: int
    stop: Span[Byte]
    known: Span[Int32]  # a placement that sampling found, as in `Slots.vertices`; or empty
    probability: float
    proved: bool
    vertices: Span[int]
    edges: Span[int]  # pattern edge -> the graph's edge that it keeps, or DROPPED
    chances: Span[float]
    scored_edges: Span[int]  # as `Placement.edges`
    products: Span[float]  # see `_best_case`
    open_weights: Span[float]  # slot -> its weight while its link is not placed


def best_placement(graph: Packed, query: Query, effort: WitnessEffort, known: np.ndarray | None = None) -> Placement:
    """The most probable placement. If the effort does not suffice, it is no worse than the `known` one."""
    edges = np.empty(query.edges, np.int64)
    best = _Best(
        steps=effort.steps,
        budget=effort.budget,
        stop=effort.stop,
        known=np.empty(0, np.int32) if known is None else known,
        vertices=np.empty(len(query.variables), np.int64),
        edges=edges,
        chances=np.empty(query.edges),
        scored_edges=np.empty(query.edges, np.int64),
        products=np.empty(query.edges + 1),
        open_weights=np.empty(query.edges),
    )
    allowed = allowed_address(graph, query)
    run_on_graph(query, graph, effort.overtime, lambda work: _find(work, graph.address, allowed, best))
    return Placement(
        vertices=best.vertices[:].tolist(),
        left_out=np.flatnonzero(edges == DROPPED).tolist(),
        probability=best.probability,
        proved=best.proved,
        chances=best.chances[:].tolist(),
        edges=best.scored_edges[:].tolist(),
    )


@kernel
def _find(work: Workspace, address: int, allowed: int, best: _Best) -> bool:
    """Fill `best`. Returns False if the graph does not fit the workspace."""
    selected = select(work.selection, address, allowed)
    if selected != SELECTED:
        return selected != TOO_LARGE
    make_plan(work.plan, 0)
    restart(work.stack, work.selection.query.delta)
    _weigh_open_links(work, best)
    meter = work.meter
    overtime = meter.stop
    meter.stop = best.stop
    allow(meter, best.steps, UNLIMITED)
    best.proved = _improve(work, best, 1.0)
    meter.stop = overtime
    if not best.proved and len(best.known):
        _try_known(work, best)
    if not best.proved and best.probability == 0:
        allow(meter, best.budget, UNLIMITED)
        _improve(work, best, SMALLEST)
    if best.probability > 0:
        _fill_chances(work, best)
    return True


@inline
def _try_known(work: Workspace, best: _Best) -> None:
    vertex_count = len(work.graph.edge_starts) - 1
    for variable in range(len(best.known)):
        vertex = best.known[variable]
        work.slots.vertices[variable] = vertex if vertex < vertex_count else -1  # the graph may have been edited since
    link_vertices(work.slots)
    allow(work.meter, best.steps + 4 * work.slots.count**2, UNLIMITED)
    _weigh_slots(work, best)
    _choose_edges(work, best)


@routine
def _improve(work: Workspace, best: _Best, enough: float) -> bool:
    """Search on until a placement is so probable, or none is left. Returns False if the steps ran out first."""
    stack = work.stack
    while best.probability < enough:
        outcome = advance(stack, repeated(-1), STEPWISE)
        if outcome != PLACED and outcome != PARTIAL:
            return outcome == FINISHED and not exhausted(work.meter)
        fill_slots(stack, work.slots, stack.position)
        _weigh_slots(work, best)
        spare_drops = work.selection.query.delta - stack.bounds[stack.position].missed
        if _best_case(work, 0, spare_drops, best) <= best.probability * _TIE:
            reject(stack)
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
def _weigh_open_links(work: Workspace, best: _Best) -> None:
    """Fill `open_weights` by the best edge of each link's type. An edge that is parallel or in a table may be free."""
    graph = work.graph
    selection = work.selection
    last_level = work.plan.levels[work.plan.depth - 1]
    slot = 0
    for number in range(last_level.first_link + last_level.links):
        link_type = work.plan.links[number].link_type
        weight = 0.0
        arc_number = selection.types[link_type].first
        while arc_number >= 0 and not is_raised(work.meter.stop):
            arc = selection.arcs[arc_number]
            stands_alone = arc.edges == 1 and node_of(graph, arc.edge) < 0
            weight = max(weight, graph.probabilities[arc.edge] if stands_alone else 1.0)
            arc_number = arc.next_of_type
        for _ in range(selection.query.link_types[link_type].size):
            best.open_weights[slot] = weight
            slot += 1


@routine
def _weigh_slots(work: Workspace, best: _Best) -> None:
    """Give each slot a weight, so that the product over any kept slots is at least their joint probability."""
    graph = work.graph
    slots = work.slots.each
    edge_count = len(best.edges)
    for number in range(edge_count):
        slot = slots[number]
        slot.group = -1
        if number >= work.slots.count:
            slot.weight = best.open_weights[number]
            continue
        slot.weight = 1.0
        if slot.arc < 0 or slot.several:
            continue
        arc = work.selection.arcs[slot.arc]
        if len(graph.nodes) == 0 or (arc.edges == 1 and graph.nodes[arc.edge] < 0):
            slot.weight = _strongest(graph, arc)
        elif arc.edges == 1:  # of a group of tables, only the weakest edge counts
            slot.group = graph.groups[graph.nodes[arc.edge]]
            slot.weight = graph.probabilities[arc.edge]
            for earlier in range(number):
                if slots[earlier].group == slot.group:
                    stronger = slot if slot.weight >= slots[earlier].weight else slots[earlier]
                    stronger.weight = 1.0
    work.meter.steps += edge_count


@routine
def _best_case(work: Workspace, start: int, drops: int, best: _Best) -> float:
    """The largest product of the weights of the slots from `start` on, with up to `drops` of them left out."""
    products = best.products  # by how many slots may be left out
    end = len(best.edges)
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
    """The probability that the edges of the first `count` slots are present, and those that threaten them absent."""
    written = write_literals(work.slots, count, work.terms.rows, 0, True)
    if written.lost or written.end < 0:
        return 0.0
    return all_equal(work.graph, work.inference, work.terms.rows, 0, written.end, 1)


@routine
def _choose_edges(work: Workspace, best: _Best) -> None:
    """Find the best way to keep or drop the slots of a complete placement."""
    slots = work.slots.each
    _sort_weakest_first(work)
    for number in range(work.slots.count):
        if slots[number].group >= 0:  # given the kept edges of its group, an edge may be certain
            slots[number].weight = 1.0
    _try_dropping_weakest(work, best)
    _try_every_way(work, best)


@inline
def _try_dropping_weakest(work: Workspace, best: _Best) -> None:
    """Dropping the weakest edges is usually best, and knowing the value of that prunes all that is worse."""
    delta = work.selection.query.delta
    drops = 0
    for number in range(work.slots.count):
        slot = work.slots.each[number]
        slot.edge = UNTRIED
        if drops < delta and not slot.essential:
            slot.edge = DROPPED
        else:
            slot.edge = next_edge(work.slots, number)
        if slot.edge < 0:
            drops += 1
    if drops > delta or not keeps_enough(work.slots):
        return
    # It is entered a little too low, so that a way as good that keeps more edges can still beat it.
    floor = _kept_probability(work, work.slots.count) / _TIE**2
    if floor > best.probability * _TIE:
        _record(work, floor, best)


@inline
def _try_every_way(work: Workspace, best: _Best) -> None:
    """Backtrack over the slots. Keeping comes before dropping, so a tie keeps more edges."""
    delta = work.selection.query.delta
    slots = work.slots.each
    count = work.slots.count
    number = 0
    slots[0].edge = UNTRIED
    slots[0].drops = 0
    while number >= 0 and not exhausted(work.meter):
        slot = slots[number]
        if slot.edge == UNTRIED:
            so_far = _kept_probability(work, number)
            bound = times(so_far, _best_case(work, number, delta - slot.drops, best))
            if bound <= best.probability * _TIE:
                slot.edge = DROPPED
            elif number == count:
                slot.edge = DROPPED
                if keeps_enough(work.slots):
                    _record(work, bound, best)
        if slot.edge == DROPPED:  # nothing is left to try here
            number -= 1
            continue
        edge = next_edge(work.slots, number)
        slot.edge = edge if edge >= 0 else DROPPED
        may_drop = slot.drops < delta and not slot.essential
        if edge >= 0 or may_drop:
            number += 1
            slots[number].edge = UNTRIED
            slots[number].drops = slot.drops if edge >= 0 else slot.drops + 1


@inline
def _sort_weakest_first(work: Workspace) -> None:
    """Sort the slots by insertion: those that no arc carries, then by weight."""
    slots = work.slots.each
    spare = work.slots.count  # the slot after the last
    for start in range(1, work.slots.count):
        number = start
        while number > 0 and _strength(slots[number]) < _strength(slots[number - 1]):
            slots[spare] = slots[number]
            slots[number] = slots[number - 1]
            slots[number - 1] = slots[spare]
            number -= 1


@inline
def _strength(slot: Slot) -> float:
    return slot.weight if slot.arc >= 0 else -1.0


@inline
def _record(work: Workspace, probability: float, best: _Best) -> None:
    """Make the slots' placement the best. A variable that keeps no edge is recorded as bare."""
    slots = work.slots
    best.probability = probability
    for variable in range(len(best.vertices)):
        best.vertices[variable] = -1
    for number in range(slots.count):
        slot = slots.each[number]
        best.edges[slot.pattern_edge] = slot.edge if slot.edge >= 0 else DROPPED
        if slot.edge >= 0:
            best.vertices[slot.source] = slots.vertices[slot.source]
            best.vertices[slot.target] = slots.vertices[slot.target]


@routine
def _fill_chances(work: Workspace, best: _Best) -> None:
    """Put the best placement into the slots again, take back what edges it can, and note each edge's chance."""
    slots = work.slots
    for variable in range(len(best.vertices)):
        slots.vertices[variable] = best.vertices[variable]
    link_vertices(slots)
    for number in range(slots.count):
        slots.each[number].edge = best.edges[slots.each[number].pattern_edge]
    for number in range(slots.count):
        slot = slots.each[number]
        if slot.edge == DROPPED and not slot.several:
            _take_back(work, number)
        best.chances[slot.pattern_edge] = work.graph.probabilities[slot.edge] if slot.edge >= 0 else 0.0
        best.scored_edges[slot.pattern_edge] = slot.edge


@inline
def _take_back(work: Workspace, number: int) -> None:
    """Give a dropped slot an edge, if some world has that with all the other slots' and is still a match."""
    slots = work.slots
    slot = slots.each[number]
    slot.edge = UNTRIED
    while True:
        slot.edge = next_edge(slots, number)
        if slot.edge < 0 or (keeps_enough(slots) and _kept_probability(work, slots.count) > 0):
            return
