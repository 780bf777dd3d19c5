"""The memory of `exact`, and how a list of terms is put into it.

In the arena a term is `words` words of its edge set, then its allowance.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.inference import Inference
from probmatch.matching.graphs.view import GraphView
from probmatch.matching.probabilities.terms import MOST_TERMS, Terms
from probmatch.native.jit import routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

MOST_VARIABLES = 1 << 11


class Variable(Struct):
    """An edge that occurs in the terms."""

    row: Int32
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
    epoch: int
    cache_mask: int
    variables: Span[Variable]
    numbers: Span[Int32]  # row -> its variable, where `variables` agrees
    tied: Span[int]  # variable -> the set of variables in its group of tables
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
        numbers=np.zeros(rows, np.int32),
        tied=np.empty(MOST_VARIABLES**2 // 64, np.int64),
        sets=np.empty(4 * MOST_VARIABLES // 64, np.int64),
        arena=np.empty(16 * MOST_TERMS, np.int64),
        frames=Frame.array(4 * MOST_VARIABLES),
        cache=Cached.array(1 << 20),
        counts=np.empty(limits.DELTA + 1),
    )


@routine
def number_variables(solver: Solver) -> bool:
    """Number the edges that occur in the terms. False if they are too many."""
    terms = solver.terms
    solver.variable_count = 0
    for place in range(terms.each[terms.count - 1].end):
        row = terms.rows[place]
        if solver.numbers[row] >= solver.variable_count or solver.variables[solver.numbers[row]].row != row:
            if solver.variable_count == len(solver.variables):
                return False
            solver.numbers[row], solver.variables[solver.variable_count].row = solver.variable_count, row
            solver.variables[solver.variable_count].uses = 0
            solver.variable_count += 1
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
    for place in range(3 * words):
        solver.sets[place] = 0
    for place in range(solver.variable_count * words):
        solver.tied[place] = 0
    solver.tabled = 0
    for number in range(solver.variable_count):
        variable = solver.variables[number]
        variable.last = variable.row - base
        solver.tabled |= variable.row >= base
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
            bit = solver.numbers[terms.rows[place]]
            solver.arena[start + (bit >> 6)] |= 1 << (bit & 63)
        solver.arena[start + words] = term.allowance
    solver.meter.steps += terms.each[count - 1].end // 2 + solver.tabled * solver.variable_count**2 // 8
    return True
