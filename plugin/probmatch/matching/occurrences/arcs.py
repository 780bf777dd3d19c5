"""The selection's arcs with their probabilities, side by side for each candidate and link type."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import node_of
from probmatch.matching.placements.selection import (
    Arc,
    Selection,
    adjacency_of,
    arc_worlds,
    fitting_strands,
    is_descending,
)
from probmatch.native.bits import any_of, only
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Int32, Struct

FREE, MIXED = -1, -2  # in `Worth.group`: no edge of the arc is in a table; or it has several edges, and one is
ALL_WORLDS = -1  # in place of a lane


class Worth(Struct):
    chance: float  # at least that of the arc's carrying a strand, or breaking its ban
    group: Int32  # of tables
    plain: Int32  # whether that is exactly the chance of its whole link, and independent of all other arcs


class Run(Struct):
    start: Int32  # in `Arcs.ordered`
    end: Int32


class Arcs(Struct):
    selection: Selection
    independent: bool  # whether all are FREE
    plain: bool  # whether all are
    worths: Span[Worth]  # by arc
    ordered: Span[Int32]
    runs: Span[Run]  # as `Selection.adjacencies`
    best: Span[float]  # link type -> the highest chance


def make_arcs(selection: Selection) -> Arcs:
    room, types = len(selection.arcs), len(selection.types)
    ordered, best = np.empty(room, np.int32), np.empty(types)
    return Arcs(selection=selection, worths=Worth.array(room), ordered=ordered, runs=Run.array(room), best=best)


@inline
def run_of(arcs: Arcs, link_type: int, candidate: int) -> Run:
    return arcs.runs[arcs.selection.types[link_type].adjacency_base + candidate]


@routine
def weigh_arcs(arcs: Arcs, lane: int, overlapping: bool, sorting: bool) -> None:
    """In one lane of the sampler's batch, chances are 0 or 1. With `sorting`, the most probable of a run come first."""
    selection, query = arcs.selection, arcs.selection.query
    arcs.independent = arcs.plain = True
    for number in range(selection.arc_count):
        arc, worth = selection.arcs[number], arcs.worths[number]
        if lane == ALL_WORLDS:
            _weigh(selection, arc, worth, overlapping)
        else:
            whole = arc.size == query.link_types[arc.link_type].size
            worth.chance = 1.0 * (whole and any_of(arc_worlds(selection, arc, arc.size - 1) & only(lane)))
            worth.group, worth.plain = FREE, 1
        arcs.independent &= worth.group == FREE
        arcs.plain &= worth.plain > 0
    count = 0
    for link_type in range(len(query.link_types)):
        domain, arcs.best[link_type] = query.link_types[link_type].origin, 0.0
        if query.link_types[link_type].ban_strands:
            continue
        for candidate in range(selection.domain_starts[domain], selection.domain_starts[domain + 1]):
            run, number = run_of(arcs, link_type, candidate), adjacency_of(selection, link_type, candidate).first
            run.start = count
            while number >= 0:
                arcs.best[link_type] = max(arcs.best[link_type], arcs.worths[number].chance)
                arcs.ordered[count] = number
                count, number = count + (arcs.worths[number].chance > 0), selection.arcs[number].next
            run.end = count
            if sorting and not is_raised(selection.meter.stop):
                _sort(arcs, run)
    selection.meter.steps += selection.arc_count + selection.candidate_count


@inline
def _weigh(selection: Selection, arc: Arc, worth: Worth, overlapping: bool) -> None:
    graph, link_type = selection.graph, selection.query.link_types[arc.link_type]
    either, total, fitting, worth.group = 0.0, 0.0, 0, FREE
    for edge in range(arc.edge, arc.edge + arc.edges):
        if arc.edges == 1 or fitting_strands(selection, link_type, edge, is_descending(selection, arc)):
            chance, node = graph.probabilities[edge], node_of(graph, edge)
            either, total, fitting = 1.0 if chance >= 1 else either + (1 - either) * chance, total + chance, fitting + 1
            worth.group = graph.groups[node] if node >= 0 else worth.group
    worth.chance = either if worth.group == FREE else min(total, 1.0)
    worth.group = MIXED if worth.group != FREE and fitting > 1 else worth.group
    worth.plain = worth.group == FREE and link_type.size == 1 and not (overlapping and link_type.ban_strands > 0)


@inline
def _sort(arcs: Arcs, run: Run) -> None:
    """Shell's."""
    gap = run.end - run.start
    while gap > 1:
        gap = max(5 * gap // 11, 1)
        for start in range(run.start + gap, run.end):
            moving, place = arcs.ordered[start], start
            while (
                place - gap >= run.start and arcs.worths[arcs.ordered[place - gap]].chance < arcs.worths[moving].chance
            ):
                arcs.ordered[place] = arcs.ordered[place - gap]
                place -= gap
            arcs.ordered[place] = moving
