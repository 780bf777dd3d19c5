"""What a placement's slots ask of a world, as literals: the kept edges present, and those that break a ban absent."""

from __future__ import annotations

from probmatch.matching.graphs.inference import insert_sorted
from probmatch.matching.graphs.view import row_of
from probmatch.matching.placements.selection import fitting_strands, is_descending
from probmatch.matching.placements.slots import Slots, note_keeping
from probmatch.native.jit import routine
from probmatch.native.spans import Span

_IMPOSSIBLE = 1 << 20  # more edges than any pattern can lose


@routine
def write_literals(slots: Slots, count: int, rows: Span[int], start: int, certain_too: bool) -> tuple[int, int]:
    """Write that the edges of the first `count` slots are present, and those that threaten their variables absent.

    Returns where the literals end, or -1 if there is no room; and how many of the slots' edges are lost to a ban.
    """
    graph = slots.selection.graph
    end, lost = _write_absences(slots, count, rows, start) if slots.threat_count else (start, 0)
    if end < 0 or end + count > len(rows):
        return -1, 0
    threatened = end > start
    for number in range(count):
        edge = slots.each[number].edge
        if edge >= 0 and (certain_too or graph.probabilities[edge] < 1):
            banned = False
            for place in range(start, end if threatened else start):
                banned |= rows[place] == ~row_of(graph, edge)
            if not banned:
                insert_sorted(rows, start, end, row_of(graph, edge))
            end, lost = end + (not banned), lost + banned
    slots.selection.meter.steps += count + threatened * (end - start) ** 2 // 8
    return end, lost


@routine
def _write_absences(slots: Slots, count: int, rows: Span[int], start: int) -> tuple[int, int]:
    selection, graph, end = slots.selection, slots.selection.graph, start
    note_keeping(slots, count)
    selection.meter.steps += slots.threat_count
    for number in range(slots.threat_count):
        threat = slots.threats[number]
        arc = selection.arcs[threat.arc]
        for edge in range(arc.edge, arc.edge + arc.edges * slots.keeping[threat.source] * slots.keeping[threat.target]):
            if fitting_strands(
                selection, selection.query.link_types[arc.link_type], edge, is_descending(selection, arc)
            ):
                if graph.probabilities[edge] >= 1:
                    return start, _IMPOSSIBLE
                if end == len(rows):
                    return -1, 0
                insert_sorted(rows, start, end, ~row_of(graph, edge))
                end += 1
    return end, 0
