"""The memory of `exact`, and how a list of terms is put into it.

The literals that occur in the terms are numbered, so that a set of them is `words` words of bits. In the arena a term
is its set of literals, and then one word for its allowance.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.inference import Inference, row_in
from probmatch.matching.graphs.view import GraphView
from probmatch.matching.probabilities.terms import MOST_TERMS, TermList, literals_end
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

MOST_LITERALS = 1 << 11

# The sets of literals that lie one after another in `Solver.sets`.
REACHED = 0  # those that some terms depend on; it comes first, so it is indexed by word alone
FIXED_PRESENT = 1  # those of edges in tables that the expansion has taken to be present
FIXED_ABSENT = 2
ABSENCES = 3  # those that ask for an edge's absence
_SETS = 4


class NumberedLiteral(Struct):
    """A literal that occurs in the terms."""

    row: Int32
    absent: Int32  # whether it asks for the edge's absence
    opposite: Int32  # the number of the other literal of that edge, or -1
    last_node: Int32  # the latest node of its group of tables that occurs too; negative for an independent edge
    uses: Int32  # 0, except while `exact` chooses the edge to expand on


class Formula(Struct):
    """A disjunction of terms that is being solved. Its two children are independent parts, or an edge's two cases."""

    start: int  # of its terms in the arena
    count: int
    top: int  # where the arena was free when it began
    stage: int
    split: int  # how many terms its first independent part has
    pivot: int  # the number of a literal of the edge that it is expanded on
    chance_present: float  # of that edge, given the edges that are already fixed
    chance_absent: float
    lower: float  # bounds on the probability of its first child
    upper: float
    key: int  # `key` and `check` are the halves of its hash
    check: int


class SolvedFormula(Struct):
    key: int
    check: int
    epoch: int  # the record is empty unless this is the solver's epoch
    probability: float


class Solver(Struct):
    graph: GraphView
    meter: Meter
    terms: TermList
    inference: Inference
    literal_count: int
    words: int  # in a set of literals
    has_tables: bool  # whether the edge of any literal is in a table
    has_ties: bool  # whether any literal may depend on another
    epoch: int  # rises with each list of terms, which empties the cache
    cache_mask: int
    literals: Span[NumberedLiteral]
    numbers: Span[Int32]  # literal -> its number, where `literals` agrees; absences count from the end
    tied: Span[int]  # number -> the set of its opposite and of the literals in its group of tables
    sets: Span[int]
    arena: Span[int]
    formulas: Span[Formula]  # the stack of the recursion
    cache: Span[SolvedFormula]
    within: Span[float]  # j -> the chance that at most j edges of a term are absent


def make_solver(terms: TermList, inference: Inference, rows: int) -> Solver:
    return Solver(
        graph=terms.graph,
        meter=terms.meter,
        terms=terms,
        inference=inference,
        literals=NumberedLiteral.array(MOST_LITERALS),
        numbers=np.zeros(2 * rows, np.int32),
        tied=np.empty(MOST_LITERALS**2 // 64, np.int64),
        sets=np.empty(_SETS * MOST_LITERALS // 64, np.int64),
        arena=np.empty(16 * MOST_TERMS, np.int64),
        formulas=Formula.array(4 * MOST_LITERALS),
        cache=SolvedFormula.array(1 << 20),
        within=np.empty(limits.DELTA + 1),
    )


@inline
def _place_in_numbers(solver: Solver, literal: int) -> int:
    return literal if literal >= 0 else len(solver.numbers) + literal


@inline
def _number_of(solver: Solver, literal: int) -> int:
    """The literal's number, or -1 if it has none. `numbers` is never cleared, so what it says is checked."""
    number = solver.numbers[_place_in_numbers(solver, literal)]
    if number >= solver.literal_count:
        return -1
    numbered = solver.literals[number]
    agrees = numbered.row == row_in(literal) and numbered.absent == (literal < 0)
    return number if agrees else -1


@routine
def number_literals(solver: Solver) -> bool:
    """Number the literals that occur in the terms. Returns False if they are too many."""
    terms = solver.terms
    solver.literal_count = 0
    for place in range(literals_end(terms)):
        literal = terms.rows[place]
        if _number_of(solver, literal) >= 0:
            continue
        number = solver.literal_count
        if number == len(solver.literals):
            return False
        numbered = solver.literals[number]
        numbered.row = row_in(literal)
        numbered.absent = literal < 0
        numbered.uses = 0
        numbered.opposite = _number_of(solver, ~literal)
        if numbered.opposite >= 0:
            solver.literals[numbered.opposite].opposite = number
        solver.numbers[_place_in_numbers(solver, literal)] = number
        solver.literal_count += 1
    return True


@routine
def load_terms(solver: Solver) -> bool:
    """Make the solver ready for its list of terms. Returns False if they do not fit."""
    if not number_literals(solver):
        return False
    solver.words = (solver.literal_count + 63) >> 6
    if 2 * solver.terms.count * (solver.words + 1) > len(solver.arena):
        return False
    _empty_cache(solver)
    _fill_sets(solver)
    _fill_arena(solver)
    solver.meter.steps += literals_end(solver.terms) // 2
    if solver.has_tables:
        solver.meter.steps += solver.literal_count**2 // 8
    return True


@inline
def _empty_cache(solver: Solver) -> None:
    """A small formula uses only the start of the cache, which stays near the processor."""
    solver.epoch += 1
    wanted_mask = min(len(solver.cache) - 1, solver.terms.count * solver.literal_count**2 // 4)
    solver.cache_mask = 255
    while solver.cache_mask < wanted_mask:
        solver.cache_mask = 2 * solver.cache_mask + 1


@inline
def _add_to_set(sets: Span[int], set_start: int, number: int) -> None:
    sets[set_start + (number >> 6)] |= 1 << (number & 63)


@inline
def _fill_sets(solver: Solver) -> None:
    """Note which literals ask for an absence, and which depend on each other."""
    words = solver.words
    groups = solver.graph.groups
    edges = len(solver.graph.targets)
    for place in range(_SETS * words):
        solver.sets[place] = 0
    for place in range(solver.literal_count * words):
        solver.tied[place] = 0
    solver.has_tables = False
    solver.has_ties = False
    for number in range(solver.literal_count):
        literal = solver.literals[number]
        if literal.absent:
            _add_to_set(solver.sets, ABSENCES * words, number)
        if literal.opposite >= 0:
            solver.has_ties = True
            _add_to_set(solver.tied, number * words, literal.opposite)
        node = literal.row - edges
        literal.last_node = node
        if node < 0:
            continue
        solver.has_tables = True
        solver.has_ties = True
        for other in range(solver.literal_count):
            other_node = solver.literals[other].row - edges
            if other_node >= 0 and groups[other_node] == groups[node]:
                _add_to_set(solver.tied, number * words, other)
                literal.last_node = max(literal.last_node, other_node)


@inline
def _fill_arena(solver: Solver) -> None:
    terms = solver.terms
    words = solver.words
    for position in range(terms.count):
        term = terms.each[position]
        start = position * (words + 1)
        for word in range(words):
            solver.arena[start + word] = 0
        for place in range(term.start, term.end):
            number = solver.numbers[_place_in_numbers(solver, terms.rows[place])]
            _add_to_set(solver.arena, start, number)
        solver.arena[start + words] = term.allowance
