"""What a placement's slots ask of a world, as literals: the kept edges present, and those that break a ban absent.

A literal is an edge's mask row if the edge must be present, and the complement `~row` if it must be absent.
"""

from __future__ import annotations

from typing import NamedTuple

from probmatch.matching.graphs.inference import insert_sorted
from probmatch.matching.graphs.view import row_of
from probmatch.matching.placements.selection import fitting_strands, is_descending
from probmatch.matching.placements.slots import Slots, note_keeping
from probmatch.native.jit import routine
from probmatch.native.spans import Span

_IMPOSSIBLE = 1 << 20  # more edges than any pattern can lose


class WrittenLiterals(NamedTuple):
    end: int  # where they end, or -1 if there was no room
    lost: int  # how many of the slots' edges a ban takes


@routine
def write_literals(slots: Slots, count: int, rows: Span[int], start: int, certain_too: bool) -> WrittenLiterals:
    """Write that the edges of the first `count` slots are present, and those that threaten their variables absent."""
    graph = slots.selection.graph
    end = start
    lost = 0
    if slots.threat_count:
        end, lost = _write_absences(slots, count, rows, start)
    if end < 0 or end + count > len(rows):
        return WrittenLiterals(end=-1, lost=0)
    has_absences = end > start
    for number in range(count):
        edge = slots.each[number].edge
        if edge < 0 or (not certain_too and graph.probabilities[edge] >= 1):
            continue
        row = row_of(graph, edge)
        banned = False
        if has_absences:
            for place in range(start, end):
                banned |= rows[place] == ~row
        if banned:
            lost += 1
        else:
            insert_sorted(rows, start, end, row)
            end += 1
    slots.selection.meter.steps += count
    if has_absences:
        slots.selection.meter.steps += (end - start) ** 2 // 8
    return WrittenLiterals(end, lost)


@routine
def _write_absences(slots: Slots, count: int, rows: Span[int], start: int) -> WrittenLiterals:
    """A ban holds only between variables that keep an edge, since any other variable is bare."""
    selection = slots.selection
    graph = selection.graph
    note_keeping(slots, count)
    selection.meter.steps += slots.threat_count
    end = start
    for number in range(slots.threat_count):
        threat = slots.threats[number]
        if not (slots.keeping[threat.source] and slots.keeping[threat.target]):
            continue
        arc = selection.arcs[threat.arc]
        ban = selection.query.link_types[arc.link_type]
        for edge in range(arc.edge, arc.edge + arc.edges):
            if not fitting_strands(selection, ban, edge, is_descending(selection, arc)):
                continue
            if graph.probabilities[edge] >= 1:
                return WrittenLiterals(end=start, lost=_IMPOSSIBLE)
            if end == len(rows):
                return WrittenLiterals(end=-1, lost=0)
            insert_sorted(rows, start, end, ~row_of(graph, edge))
            end += 1
    return WrittenLiterals(end=end, lost=0)
