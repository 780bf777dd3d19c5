"""The exact probability of a list of terms, by decomposition and Shannon expansion with a cache.

Terms that share no edge and no group of tables are independent, and are solved apart. Otherwise the most used edge
is taken present and then absent, weighted by its chance given the edges already fixed. This replaces the 2^n terms
of the paper's Eq. 21. A formula is known again by a 128-bit hash of its terms and of the evidence that bears on them.

In the arena a term is `words` words of its edge set, then its allowance.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.inference import Inference, weigh
from probmatch.matching.graphs.view import GraphView
from probmatch.matching.probabilities.terms import MOST_TERMS, Terms
from probmatch.native.bits import count_bits, first_bit
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_ENTER, _FIRST_PART, _SECOND_PART, _PRESENT, _ABSENT = range(5)
_REACH, _FIXED_PRESENT, _FIXED_ABSENT = range(3)  # the sets in `solver.sets`
_SURE = -1  # in place of a formula's number of terms
_ABSORB_LIMIT = 400  # terms; looking for implied ones takes quadratic time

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
def solve(solver: Solver) -> tuple[float, float]:
    """Lower and upper bounds on the probability of `solver.terms`. They are equal unless the steps ran out."""
    count = solver.terms.count
    if count == 0 or solver.terms.sure:
        return 1.0 * (count > 0), 1.0 * (count > 0)
    if not _load(solver):
        return 0.0, 1.0
    width = solver.words + 1
    depth, top = 0, count * width
    _begin(solver.frames[0], 0, _absorb(solver, 0, count, count))
    lower = upper = 0.0  # of the frame that has just ended
    while depth >= 0:
        frame, child = solver.frames[depth], solver.frames[depth + 1]
        if frame.stage == _ENTER:
            cramped = depth + 2 >= len(solver.frames) or top + frame.count * width > len(solver.arena)
            given_up = frame.count > 0 and (cramped or exhausted(solver.meter))
            lower, upper = (0.0, 1.0) if given_up else _known(solver, frame)
            if lower >= 0:
                depth -= 1
                continue
            frame.top, frame.split = top, _separate(solver, frame)
            if frame.split < frame.count:
                frame.stage = _FIRST_PART
                _begin(child, frame.start, frame.split)
            else:
                frame.stage = _PRESENT
                _choose(solver, frame)
                _begin(child, top, _restrict(solver, frame, 1))
                top += frame.count * width
            depth += 1
        elif frame.stage == _FIRST_PART or frame.stage == _PRESENT:
            frame.lower, frame.upper = lower, upper
            if frame.stage == _FIRST_PART:
                _begin(child, frame.start + frame.split * width, frame.count - frame.split)
            else:
                _begin(child, frame.top, _restrict(solver, frame, 0))
            frame.stage += 1
            depth += 1
        else:
            if frame.stage == _SECOND_PART:
                lower, upper = frame.lower + lower * (1 - frame.lower), frame.upper + upper * (1 - frame.upper)
            else:
                _fix(solver, frame.variable, -1)
                lower = frame.present * frame.lower + frame.absent * lower
                upper = frame.present * frame.upper + frame.absent * upper + (frame.present + frame.absent == 0)
            if lower == upper:
                cached = solver.cache[frame.key & solver.cache_mask]
                cached.key, cached.check, cached.epoch, cached.value = frame.key, frame.check, solver.epoch, lower
            top = frame.top
            depth -= 1
    return min(lower, 1.0), min(upper, 1.0)


@inline
def _begin(frame: Frame, start: int, count: int) -> None:
    frame.start, frame.count, frame.stage = start, count, _ENTER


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
def _load(solver: Solver) -> bool:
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


@inline
def _reach(solver: Solver, term: int) -> None:
    """Add to the set _REACH the term's edges and all that a table ties to them."""
    words = solver.words
    for word in range(words):
        fresh = solver.arena[term + word] & ~solver.sets[word]
        solver.sets[word] |= fresh
        while solver.tabled and fresh:
            tied = (64 * word + first_bit(fresh)) * words
            for other in range(words):
                solver.sets[other] |= solver.tied[tied + other]
            fresh &= fresh - 1


@routine
def _known(solver: Solver, frame: Frame) -> tuple[float, float]:
    """The formula's value, twice, if it is trivial or cached; else -1. Sets the frame's hash."""
    words = solver.words
    if frame.count <= 0:
        return 1.0 * (frame.count == _SURE), 1.0 * (frame.count == _SURE)
    if frame.count == 1 and not solver.tabled:
        value = _independent_term(solver, frame.start)
        return value, value
    for word in range(words):
        solver.sets[word] = 0
    key = check = 0
    for term in range(frame.start, frame.start + frame.count * (words + 1), words + 1):
        own_key, own_check = solver.arena[term + words], ~solver.arena[term + words]
        for word in range(words):
            own_key = scramble(scramble(own_key) ^ solver.arena[term + word])
            own_check = scramble(scramble(own_check) + solver.arena[term + word])
        key, check = key + own_key, check + own_check
        if solver.tabled:
            _reach(solver, term)
    for word in range(words if solver.tabled else 0):
        for fixed in (_FIXED_PRESENT, _FIXED_ABSENT):
            evidence = solver.sets[fixed * words + word] & solver.sets[word]
            key, check = scramble(key ^ evidence), scramble(check + evidence)
    frame.key, frame.check = key, check
    solver.meter.steps += 2 + frame.count * words // 2
    cached = solver.cache[key & solver.cache_mask]
    if cached.epoch == solver.epoch and cached.key == key and cached.check == check:
        return cached.value, cached.value
    return -1.0, -1.0


@inline
def _independent_term(solver: Solver, term: int) -> float:
    allowance, within = solver.arena[term + solver.words], solver.counts  # within[j]: at most j are absent
    for absent in range(allowance + 1):
        within[absent] = 1.0
    for word in range(solver.words):
        bits = solver.arena[term + word]
        solver.meter.steps += 1 + count_bits(bits) // 2
        while bits:
            chance = solver.graph.probabilities[solver.variables[64 * word + first_bit(bits)].row]
            for absent in range(allowance, 0, -1):
                within[absent] = chance * within[absent] + (1 - chance) * within[absent - 1]
            within[0] *= chance
            bits &= bits - 1
    return within[allowance]


@routine
def _separate(solver: Solver, frame: Frame) -> int:
    """Move to the front the terms that depend on the first one; returns their number."""
    words = solver.words
    arena, width = solver.arena, words + 1
    for word in range(words):
        solver.sets[word] = 0
    _reach(solver, frame.start)
    split, before = 1, 0
    while before < split < frame.count:
        if exhausted(solver.meter):
            return frame.count  # not splitting is always right
        before = split
        for number in range(before, frame.count):
            term, front, shared = frame.start + number * width, frame.start + split * width, 0
            for word in range(words):
                shared |= arena[term + word] & solver.sets[word]
            if shared:
                _reach(solver, term)
                for word in range(width):
                    arena[term + word], arena[front + word] = arena[front + word], arena[term + word]
                split += 1
        solver.meter.steps += 1 + (frame.count - before) * words // 4
    return split


@routine
def _choose(solver: Solver, frame: Frame) -> None:
    """Pick the edge that most terms use, and weigh its two cases."""
    words = solver.words
    seen = 0
    for term in range(frame.start, frame.start + frame.count * (words + 1), words + 1):
        for word in range(words):
            bits = solver.arena[term + word]
            seen += count_bits(bits)
            while bits:
                solver.variables[64 * word + first_bit(bits)].uses += 1
                bits &= bits - 1
    most = 0
    for number in range(solver.variable_count):
        if solver.variables[number].uses > most:
            most, frame.variable = solver.variables[number].uses, number
        solver.variables[number].uses = 0
    solver.meter.steps += (seen + solver.variable_count) // 8
    variable = solver.variables[frame.variable]
    if variable.last < 0:
        frame.present, frame.absent = (
            solver.graph.probabilities[variable.row],
            1 - solver.graph.probabilities[variable.row],
        )
        return
    _fix(solver, frame.variable, 1)
    present = weigh(solver.graph, solver.inference, variable.last)
    _fix(solver, frame.variable, 0)
    absent = weigh(solver.graph, solver.inference, variable.last)
    total = max(present + absent, 5e-324)  # if the evidence underflows, both weights are 0 and the bounds open up
    frame.present, frame.absent = present / total, absent / total


@inline
def _fix(solver: Solver, number: int, value: int) -> None:
    """Enter an edge of a table as present (1) or absent (0), or withdraw it (-1)."""
    node = solver.variables[number].row - len(solver.graph.targets)
    if node >= 0:
        solver.inference.evidence[node] = value
        for fixed, meaning in ((_FIXED_PRESENT, 1), (_FIXED_ABSENT, 0)):
            place, bit = fixed * solver.words + (number >> 6), 1 << (number & 63)
            solver.sets[place] = solver.sets[place] | bit if value == meaning else solver.sets[place] & ~bit


@routine
def _restrict(solver: Solver, frame: Frame, value: int) -> int:
    """Write at `frame.top` the formula with the frame's edge fixed; returns its number of terms, or _SURE."""
    if (frame.present if value else frame.absent) == 0:
        return 0
    _fix(solver, frame.variable, value)
    arena, words = solver.arena, solver.words
    place, bit = frame.variable >> 6, 1 << (frame.variable & 63)
    count = changed = 0
    for holding in (True, False):  # the terms that change go first
        for term in range(frame.start, frame.start + frame.count * (words + 1), words + 1):
            allowance = arena[term + words] - (holding and value == 0)
            if (arena[term + place] & bit != 0) != holding or allowance < 0:
                continue
            copy, size = frame.top + count * (words + 1), 0
            for word in range(words):
                arena[copy + word] = arena[term + word] & ~bit if word == place else arena[term + word]
                size += count_bits(arena[copy + word])
            if size <= allowance:
                return _SURE
            arena[copy + words] = allowance
            count += 1
            changed += holding
    solver.meter.steps += frame.count * words // 2
    if value:
        return _absorb(solver, frame.top, count, changed)
    return _absorb(solver, frame.top, count, count if changed else 0)


@routine
def _absorb(solver: Solver, start: int, count: int, leaders: int) -> int:
    """Remove the terms that imply one of the first `leaders`; returns how many are left."""
    if leaders == 0 or count > _ABSORB_LIMIT:
        return count
    arena, words = solver.arena, solver.words
    end = start + count * (words + 1)
    for weak in range(start, start + leaders * (words + 1), words + 1):
        for strong in range(start, end if arena[weak + words] >= 0 else start, words + 1):
            misses = arena[strong + words]  # the most that `weak` can miss where `strong` holds
            for word in range(words):
                misses += count_bits(arena[weak + word] & ~arena[strong + word])
            if misses <= arena[weak + words] and strong != weak:
                arena[strong + words] = -1
    solver.meter.steps += leaders * count * words // 8
    kept = start
    for term in range(start, end, words + 1):
        if arena[term + words] >= 0:
            for word in range(words + 1):
                arena[kept + word] = arena[term + word]
            kept += words + 1
    return (kept - start) // (words + 1)
