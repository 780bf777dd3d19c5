"""The memory of `exact`, and how a list of terms is put into it.

In the arena a term is `words` words of its set of literals, then its allowance.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.inference import Inference, row_in
from probmatch.matching.graphs.view import GraphView
from probmatch.matching.probabilities.terms import MOST_TERMS, Terms
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

MOST_VARIABLES = 1 << 11
REACH, FIXED_PRESENT, FIXED_ABSENT, ABSENCES = range(4)  # the sets of variables in `Solver.sets`


class Variable(Struct):
    """A literal that occurs in the terms."""

    row: Int32
    absent: Int32  # whether it asks for the edge's absence
    opposite: Int32  # the other literal of that edge, or -1
    last: Int32  # the latest node of its group of tables that occurs too; negative for an independent edge
    uses: Int32


class Frame(Struct):
    """A formula being solved."""

    start: int  # of its terms in the arena
    count: int
    top: int  # where the arena was free when it began
    stage: int
    split: int  # how many terms its first independent part has
    variable: int  # the edge that it is expanded on
    present: float  # that edge's chances
    absent: float
    lower: float  # of its first part or case
    upper: float
    key: int  # its hash
    check: int


class Cached(Struct):
    key: int
    check: int
    epoch: int
    value: float


class Solver(Struct):
    graph: GraphView
    meter: Meter
    terms: Terms
    inference: Inference
    variable_count: int
    words: int  # in a set of variables
    tabled: int  # whether any of them is in a table
    tying: int  # whether any is tied to another
    epoch: int
    cache_mask: int
    variables: Span[Variable]
    numbers: Span[Int32]  # literal -> its variable, where `variables` agrees; absences count from the end
    tied: Span[int]  # variable -> its opposite, and the variables in its group of tables
    sets: Span[int]
    arena: Span[int]
    frames: Span[Frame]
    cache: Span[Cached]
    counts: Span[float]


def make_solver(terms: Terms, inference: Inference, rows: int) -> Solver:
    return Solver(
        graph=terms.graph,
        meter=terms.meter,
        terms=terms,
        inference=inference,
        variables=Variable.array(MOST_VARIABLES),
        numbers=np.zeros(2 * rows, np.int32),
        tied=np.empty(MOST_VARIABLES**2 // 64, np.int64),
        sets=np.empty(4 * MOST_VARIABLES // 64, np.int64),
        arena=np.empty(16 * MOST_TERMS, np.int64),
        frames=Frame.array(4 * MOST_VARIABLES),
        cache=Cached.array(1 << 20),
        counts=np.empty(limits.DELTA + 1),
    )


@inline
def _place(solver: Solver, literal: int) -> int:
    return literal if literal >= 0 else len(solver.numbers) + literal


@inline
def _variable_of(solver: Solver, literal: int) -> int:
    """-1 if it has none."""
    number = solver.numbers[_place(solver, literal)]
    known = number < solver.variable_count and solver.variables[number].row == row_in(literal)
    return number if known and solver.variables[number].absent == (literal < 0) else -1


@routine
def number_variables(solver: Solver) -> bool:
    """Number the literals that occur in the terms. False if they are too many."""
    terms = solver.terms
    solver.variable_count = 0
    for place in range(terms.each[terms.count - 1].end):
        literal, number = terms.rows[place], solver.variable_count
        if _variable_of(solver, literal) < 0:
            if number == len(solver.variables):
                return False
            variable = solver.variables[number]
            variable.row, variable.absent, variable.uses = row_in(literal), literal < 0, 0
            variable.opposite = _variable_of(solver, ~literal)
            if variable.opposite >= 0:
                solver.variables[variable.opposite].opposite = number
            solver.numbers[_place(solver, literal)], solver.variable_count = number, number + 1
    return True


@routine
def load_terms(solver: Solver) -> bool:
    """Copy the terms into the arena. False if they do not fit."""
    terms = solver.terms
    count, base = terms.count, len(solver.graph.targets)
    if not number_variables(solver):
        return False
    words = solver.words = (solver.variable_count + 63) >> 6
    if 2 * count * (words + 1) > len(solver.arena):
        return False
    solver.epoch += 1
    solver.cache_mask = 255
    while solver.cache_mask < min(len(solver.cache) - 1, count * solver.variable_count**2 // 4):
        solver.cache_mask = 2 * solver.cache_mask + 1
    for place in range(4 * words):
        solver.sets[place] = 0
    for place in range(solver.variable_count * words):
        solver.tied[place] = 0
    solver.tabled = solver.tying = 0
    for number in range(solver.variable_count):
        variable = solver.variables[number]
        variable.last = variable.row - base
        solver.tabled |= variable.row >= base
        solver.tying |= solver.tabled | (variable.opposite >= 0)
        solver.sets[ABSENCES * words + (number >> 6)] |= variable.absent << (number & 63)
        if variable.opposite >= 0:
            solver.tied[number * words + (variable.opposite >> 6)] |= 1 << (variable.opposite & 63)
        for other in range(solver.variable_count if variable.row >= base else 0):
            node = solver.variables[other].row - base
            if node >= 0 and solver.graph.groups[node] == solver.graph.groups[variable.row - base]:
                solver.tied[number * words + (other >> 6)] |= 1 << (other & 63)
                variable.last = max(variable.last, node)
    for number in range(count):
        term, start = terms.each[number], number * (words + 1)
        for word in range(words):
            solver.arena[start + word] = 0
        for place in range(term.start, term.end):
            bit = solver.numbers[_place(solver, terms.rows[place])]
            solver.arena[start + (bit >> 6)] |= 1 << (bit & 63)
        solver.arena[start + words] = term.allowance
    solver.meter.steps += terms.each[count - 1].end // 2 + solver.tabled * solver.variable_count**2 // 8
    return True
