"""What one placement asks of a world, as clauses that must all be met; and the terms that this multiplies out to.

A clause is met by any one of its *options*. An option is a list of *demands*: an edge that must be present, or the
complement ~edge of one that must be absent. A needed path has an option for each route. A forbidden route is a clause
with an option for each of its edges.
"""

from __future__ import annotations

from probmatch.matching.graphs.inference import insert_sorted, row_in
from probmatch.matching.graphs.view import GraphView, row_of
from probmatch.matching.paths.planning.query import NONE
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

# What a clause stands for. Edges of the pattern must take distinct edges of the graph; routes need not.
# A choice has an option for each way to choose the edges that joins name.
AN_EDGE, A_ROUTE, A_CUT, A_CHOICE = range(4)

_LONGEST_TERM = 1 << 13  # its literals are sorted in quadratic time


class Clause(Struct):
    kind: Int32
    part: Int32
    first_option: Int32
    end_option: Int32
    best: Int32  # its option in the most probable term
    # While the clauses are multiplied out:
    first_tried: Int32
    next_option: Int32
    last_option: Int32
    chosen: Int32  # or NONE
    height: Int32  # of `Clauses.demanded` before its option was chosen


class Clauses(Struct):
    graph: GraphView
    meter: Meter
    is_full: bool  # whether anything did not fit
    count: int
    each: Span[Clause]
    option_count: int
    option_starts: Span[Int32]  # option -> its demands
    written: Span[Int32]  # the demands of each option in turn
    vertices: Span[Int32]  # for each demand of a route, the vertex that its edge leaves; of a choice, the part
    # The term at hand:
    depth: int
    demanded_count: int
    demanded: Span[Int32]  # its edges
    demands: Span[Int32]  # edge -> how many chosen options need it, or minus how many forbid it
    is_taken: Span[Byte]  # edge -> whether an edge of the pattern has it
    spared: Span[Int32]  # edge -> how many clauses have been through all the terms that cut it


@inline
def forget_clauses(clauses: Clauses) -> None:
    clauses.is_full = False
    clauses.count = 0
    clauses.option_count = 0


@routine
def add_clause(clauses: Clauses, kind: int, part: int) -> None:
    """The options that follow are its."""
    clauses.is_full |= clauses.count == len(clauses.each)
    if not clauses.is_full:
        clause = clauses.each[clauses.count]
        clause.kind = kind
        clause.part = part
        clause.first_option = clause.end_option = clauses.option_count
        clauses.count += 1


@routine
def add_option(clauses: Clauses) -> None:
    """The demands that follow are its."""
    clauses.is_full |= clauses.option_count + 1 == len(clauses.option_starts)
    if not clauses.is_full:
        clauses.option_count += 1
        clauses.option_starts[clauses.option_count] = clauses.option_starts[clauses.option_count - 1]
        clauses.each[clauses.count - 1].end_option = clauses.option_count


@routine
def add_demand(clauses: Clauses, demand: int, vertex: int) -> None:
    place = clauses.option_starts[clauses.option_count]
    clauses.is_full |= place == len(clauses.written)
    clauses.meter.steps += 2
    if not clauses.is_full:
        clauses.written[place] = demand
        clauses.vertices[place] = vertex
        clauses.option_starts[clauses.option_count] += 1


@inline
def keep_only(clause: Clause, option: int) -> None:
    clause.first_option = option
    clause.end_option = option + 1


@inline
def begin_terms(clauses: Clauses) -> None:
    """There must be a clause. Unless `next_term` has run to its end, `end_terms` must follow."""
    clauses.depth = 0
    _open(clauses, clauses.each[0])


@routine
def next_term(clauses: Clauses) -> bool:
    """Choose an option of each clause such that none contradicts another. False at the end, or out of steps."""
    while clauses.depth >= 0 and not exhausted(clauses.meter):
        clause = clauses.each[clauses.depth]
        _withdraw(clauses, clause)
        if clause.next_option > clause.last_option:
            _close(clauses, clause)
            continue
        option = clause.next_option
        clause.next_option += 1
        if not _is_compatible(clauses, clause, option):
            _count_spared(clauses, clause, option, 1)
            continue
        _choose(clauses, clause, option)
        if clauses.depth + 1 == clauses.count:
            return True
        clauses.depth += 1
        _open(clauses, clauses.each[clauses.depth])
    return False


@routine
def end_terms(clauses: Clauses) -> None:
    while clauses.depth >= 0:
        _withdraw(clauses, clauses.each[clauses.depth])
        _close(clauses, clauses.each[clauses.depth])


@routine
def write_term(clauses: Clauses, rows: Span[int], start: int) -> int:
    """Write the literals of the term at hand, but for certain edges. Returns where they end, or -1 for lack of room."""
    graph = clauses.graph
    if clauses.demanded_count > min(len(rows) - start, _LONGEST_TERM):
        return -1
    end = start
    for place in range(clauses.demanded_count):
        edge = clauses.demanded[place]
        if graph.probabilities[edge] < 1:
            row = row_of(graph, edge)
            insert_sorted(rows, start, end, row if clauses.demands[edge] > 0 else ~row)
            end += 1
    clauses.meter.steps += 4 + (end - start) * (8 + end - start) // 8
    return end


@inline
def _open(clauses: Clauses, clause: Clause) -> None:
    """An option that asks nothing new is the only one worth trying."""
    clause.chosen = NONE
    clause.next_option = clause.first_option
    clause.last_option = clause.end_option - 1
    if clause.kind != AN_EDGE:
        for option in range(clause.first_option, clause.end_option):
            if _asks_nothing_new(clauses, option):
                clause.next_option = clause.last_option = option
                break
    clause.first_tried = clause.next_option
    clauses.meter.steps += 2 + clause.end_option - clause.first_option


@inline
def _close(clauses: Clauses, clause: Clause) -> None:
    for option in range(clause.first_tried, clause.next_option):
        _count_spared(clauses, clause, option, -1)
    clauses.depth -= 1


@inline
def _count_spared(clauses: Clauses, clause: Clause, option: int, change: int) -> None:
    """A cut's later options stand for the worlds that have its earlier edges, so no later clause need cut those."""
    if clause.kind == A_CUT:
        clauses.spared[~clauses.written[clauses.option_starts[option]]] += change


@inline
def _asks_nothing_new(clauses: Clauses, option: int) -> bool:
    for place in range(clauses.option_starts[option], clauses.option_starts[option + 1]):
        demand = clauses.written[place]
        if demand < 0 and clauses.demands[~demand] >= 0:
            return False
        if demand >= 0 and clauses.demands[demand] <= 0 and clauses.graph.probabilities[demand] < 1:
            return False
    return True


@inline
def _is_compatible(clauses: Clauses, clause: Clause, option: int) -> bool:
    is_compatible = True
    for place in range(clauses.option_starts[option], clauses.option_starts[option + 1]):
        demand = clauses.written[place]
        edge = row_in(demand)
        if demand >= 0:
            is_compatible &= clauses.demands[edge] >= 0 and not (clause.kind == AN_EDGE and clauses.is_taken[edge] != 0)
        else:
            is_compatible &= may_cut(clauses, edge) and clauses.spared[edge] == 0
        clauses.meter.steps += 2
    return is_compatible


@inline
def may_cut(clauses: Clauses, edge: int) -> bool:
    return clauses.demands[edge] <= 0 and clauses.graph.probabilities[edge] < 1


@inline
def _choose(clauses: Clauses, clause: Clause, option: int) -> None:
    clause.chosen = option
    clause.height = clauses.demanded_count
    for place in range(clauses.option_starts[option], clauses.option_starts[option + 1]):
        edge = row_in(clauses.written[place])
        if clauses.demands[edge] == 0:
            clauses.demanded[clauses.demanded_count] = edge
            clauses.demanded_count += 1
        clauses.demands[edge] += 1 if clauses.written[place] >= 0 else -1
        if clause.kind == AN_EDGE:
            clauses.is_taken[edge] = True


@inline
def cut_as_well(clauses: Clauses, edge: int) -> None:
    """Add to the term at hand that an edge is absent, on which it has no demand yet."""
    clauses.demands[edge] = -1
    clauses.demanded[clauses.demanded_count] = edge
    clauses.demanded_count += 1


@inline
def mend_cuts(clauses: Clauses, height: int) -> None:
    """Undo each `cut_as_well` since the term had so many edges."""
    for place in range(height, clauses.demanded_count):
        clauses.demands[clauses.demanded[place]] = 0
    clauses.demanded_count = height


@inline
def _withdraw(clauses: Clauses, clause: Clause) -> None:
    if clause.chosen == NONE:
        return
    for place in range(clauses.option_starts[clause.chosen], clauses.option_starts[clause.chosen + 1]):
        edge = row_in(clauses.written[place])
        clauses.demands[edge] -= 1 if clauses.written[place] >= 0 else -1
        if clause.kind == AN_EDGE:
            clauses.is_taken[edge] = False
    _count_spared(clauses, clause, clause.chosen, 1)
    clauses.demanded_count = clause.height
    clause.chosen = NONE
