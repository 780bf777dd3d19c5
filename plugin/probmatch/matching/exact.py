"""The exact probability of a list of terms, by decomposition and Shannon expansion with a cache.

Terms that share no edge and no group of tables are independent, and are solved apart. Otherwise the most used edge
is taken present and then absent, weighted by its chance given the edges already fixed. This replaces the 2^n terms
of the paper's Eq. 21. A formula is known again by a 128-bit hash of its terms and of the evidence that bears on them.

In the arena a term is `words` words of its edge set, then its allowance.
"""

from __future__ import annotations

from probmatch.matching.inference import weigh
from probmatch.matching.sampler import scramble
from probmatch.matching.view import GraphView
from probmatch.matching.workspace import Solver, Workspace, exhausted
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record
from probmatch.native.worlds import count_bits, first_bit

_ENTER, _FIRST_PART, _SECOND_PART, _PRESENT, _ABSENT = range(5)
_REACH, _FIXED_PRESENT, _FIXED_ABSENT = range(3)  # the sets in `solver.sets`
_SURE = -1  # in place of a formula's number of terms
_ABSORB_LIMIT = 400  # terms; looking for implied ones takes quadratic time


@routine
def solve(graph: GraphView, work: Workspace) -> tuple[float, float]:
    """Lower and upper bounds on the probability of `work.terms`. They are equal unless the steps ran out."""
    solver, count = work.solver, work.terms.state.count
    if count == 0 or work.terms.state.sure:
        return 1.0 * (count > 0), 1.0 * (count > 0)
    if not _load(graph, work):
        return 0.0, 1.0
    width = solver.state.words + 1
    depth, top = 0, count * width
    _begin(solver.frames[0], 0, _absorb(work, 0, count, count))
    lower = upper = 0.0  # of the frame that has just ended
    while depth >= 0:
        frame, child = solver.frames[depth], solver.frames[depth + 1]
        if frame.stage == _ENTER:
            cramped = depth + 2 >= len(solver.frames) or top + frame.count * width > len(solver.arena)
            given_up = frame.count > 0 and (cramped or exhausted(work.meter))
            lower, upper = (0.0, 1.0) if given_up else _known(graph, work, frame)
            if lower >= 0:
                depth -= 1
                continue
            frame.top, frame.split = top, _separate(work, frame)
            if frame.split < frame.count:
                frame.stage = _FIRST_PART
                _begin(child, frame.start, frame.split)
            else:
                frame.stage = _PRESENT
                _choose(graph, work, frame)
                _begin(child, top, _restrict(graph, work, frame, 1))
                top += frame.count * width
            depth += 1
        elif frame.stage == _FIRST_PART or frame.stage == _PRESENT:
            frame.lower, frame.upper = lower, upper
            if frame.stage == _FIRST_PART:
                _begin(child, frame.start + frame.split * width, frame.count - frame.split)
            else:
                _begin(child, frame.top, _restrict(graph, work, frame, 0))
            frame.stage += 1
            depth += 1
        else:
            if frame.stage == _SECOND_PART:
                lower, upper = frame.lower + lower * (1 - frame.lower), frame.upper + upper * (1 - frame.upper)
            else:
                _fix(graph, work, frame.variable, -1)
                lower = frame.present * frame.lower + frame.absent * lower
                upper = frame.present * frame.upper + frame.absent * upper + (frame.present + frame.absent == 0)
            if lower == upper:
                cached = solver.cache[frame.key & solver.state.cache_mask]
                cached.key, cached.check, cached.epoch, cached.value = frame.key, frame.check, solver.state.epoch, lower
            top = frame.top
            depth -= 1
    return min(lower, 1.0), min(upper, 1.0)


@inline
def _begin(frame: Record, start: int, count: int) -> None:
    frame.start, frame.count, frame.stage = start, count, _ENTER


@routine
def number_variables(work: Workspace) -> bool:
    """Number the edges that occur in the terms. False if they are too many."""
    solver, terms, state = work.solver, work.terms, work.solver.state
    state.variables = 0
    for place in range(terms.terms[terms.state.count - 1].end):
        row = terms.rows[place]
        if solver.numbers[row] >= state.variables or solver.variables[solver.numbers[row]].row != row:
            if state.variables == len(solver.variables):
                return False
            solver.numbers[row], solver.variables[state.variables].row = state.variables, row
            solver.variables[state.variables].uses = 0
            state.variables += 1
    return True


@routine
def _load(graph: GraphView, work: Workspace) -> bool:
    """Copy the terms into the arena. False if they do not fit."""
    solver, terms, state = work.solver, work.terms, work.solver.state
    count, base = terms.state.count, len(graph.targets)
    if not number_variables(work):
        return False
    words = state.words = (state.variables + 63) >> 6
    if 2 * count * (words + 1) > len(solver.arena):
        return False
    state.epoch += 1
    state.cache_mask = 255
    while state.cache_mask < min(len(solver.cache) - 1, count * state.variables**2 // 4):
        state.cache_mask = 2 * state.cache_mask + 1
    for place in range(3 * words):
        solver.sets[place] = 0
    for place in range(state.variables * words):
        solver.kin[place] = 0
    state.tabled = 0
    for number in range(state.variables):
        variable = solver.variables[number]
        variable.last = variable.row - base
        state.tabled |= variable.row >= base
        for other in range(state.variables if variable.row >= base else 0):
            node = solver.variables[other].row - base
            if node >= 0 and graph.tree.groups[node] == graph.tree.groups[variable.row - base]:
                solver.kin[number * words + (other >> 6)] |= 1 << (other & 63)
                variable.last = max(variable.last, node)
    for number in range(count):
        term, start = terms.terms[number], number * (words + 1)
        for word in range(words):
            solver.arena[start + word] = 0
        for place in range(term.start, term.end):
            bit = solver.numbers[terms.rows[place]]
            solver.arena[start + (bit >> 6)] |= 1 << (bit & 63)
        solver.arena[start + words] = term.allowance
    work.meter.state.steps += terms.terms[count - 1].end // 2 + state.tabled * state.variables**2 // 8
    return True


@inline
def _reach(solver: Solver, term: int) -> None:
    """Add to the set _REACH the term's edges and all that a table ties to them."""
    words = solver.state.words
    for word in range(words):
        fresh = solver.arena[term + word] & ~solver.sets[word]
        solver.sets[word] |= fresh
        while solver.state.tabled and fresh:
            kin = (64 * word + first_bit(fresh)) * words
            for other in range(words):
                solver.sets[other] |= solver.kin[kin + other]
            fresh &= fresh - 1


@routine
def _known(graph: GraphView, work: Workspace, frame: Record) -> tuple[float, float]:
    """The formula's value, twice, if it is trivial or cached; else -1. Sets the frame's hash."""
    solver, words = work.solver, work.solver.state.words
    if frame.count <= 0:
        return 1.0 * (frame.count == _SURE), 1.0 * (frame.count == _SURE)
    if frame.count == 1 and not solver.state.tabled:
        value = _independent_term(graph, work, frame.start)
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
        if solver.state.tabled:
            _reach(solver, term)
    for word in range(words if solver.state.tabled else 0):
        for fixed in (_FIXED_PRESENT, _FIXED_ABSENT):
            evidence = solver.sets[fixed * words + word] & solver.sets[word]
            key, check = scramble(key ^ evidence), scramble(check + evidence)
    frame.key, frame.check = key, check
    work.meter.state.steps += 2 + frame.count * words // 2
    cached = solver.cache[key & solver.state.cache_mask]
    if cached.epoch == solver.state.epoch and cached.key == key and cached.check == check:
        return cached.value, cached.value
    return -1.0, -1.0


@inline
def _independent_term(graph: GraphView, work: Workspace, term: int) -> float:
    solver = work.solver
    allowance, within = solver.arena[term + solver.state.words], solver.counts  # within[j]: at most j are absent
    for absent in range(allowance + 1):
        within[absent] = 1.0
    for word in range(solver.state.words):
        bits = solver.arena[term + word]
        work.meter.state.steps += 1 + count_bits(bits) // 2
        while bits:
            chance = graph.probabilities[solver.variables[64 * word + first_bit(bits)].row]
            for absent in range(allowance, 0, -1):
                within[absent] = chance * within[absent] + (1 - chance) * within[absent - 1]
            within[0] *= chance
            bits &= bits - 1
    return within[allowance]


@routine
def _separate(work: Workspace, frame: Record) -> int:
    """Move to the front the terms that depend on the first one; returns their number."""
    solver, words = work.solver, work.solver.state.words
    arena, width = solver.arena, words + 1
    for word in range(words):
        solver.sets[word] = 0
    _reach(solver, frame.start)
    split, before = 1, 0
    while before < split < frame.count:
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
        work.meter.state.steps += 1 + (frame.count - before) * words // 4
    return split


@routine
def _choose(graph: GraphView, work: Workspace, frame: Record) -> None:
    """Pick the edge that most terms use, and weigh its two cases."""
    solver, words = work.solver, work.solver.state.words
    seen = 0
    for term in range(frame.start, frame.start + frame.count * (words + 1), words + 1):
        for word in range(words):
            bits = solver.arena[term + word]
            seen += count_bits(bits)
            while bits:
                solver.variables[64 * word + first_bit(bits)].uses += 1
                bits &= bits - 1
    most = 0
    for number in range(solver.state.variables):
        if solver.variables[number].uses > most:
            most, frame.variable = solver.variables[number].uses, number
        solver.variables[number].uses = 0
    work.meter.state.steps += (seen + solver.state.variables) // 8
    variable = solver.variables[frame.variable]
    if variable.last < 0:
        frame.present, frame.absent = graph.probabilities[variable.row], 1 - graph.probabilities[variable.row]
        return
    _fix(graph, work, frame.variable, 1)
    present = weigh(graph.tree, work.inference, variable.last)
    _fix(graph, work, frame.variable, 0)
    absent = weigh(graph.tree, work.inference, variable.last)
    total = max(present + absent, 5e-324)  # if the evidence underflows, both weights are 0 and the bounds open up
    frame.present, frame.absent = present / total, absent / total


@inline
def _fix(graph: GraphView, work: Workspace, number: int, value: int) -> None:
    """Enter an edge of a table as present (1) or absent (0), or withdraw it (-1)."""
    solver, node = work.solver, work.solver.variables[number].row - len(graph.targets)
    if node >= 0:
        work.inference.evidence[node] = value
        for fixed, meaning in ((_FIXED_PRESENT, 1), (_FIXED_ABSENT, 0)):
            place, bit = fixed * solver.state.words + (number >> 6), 1 << (number & 63)
            solver.sets[place] = solver.sets[place] | bit if value == meaning else solver.sets[place] & ~bit


@routine
def _restrict(graph: GraphView, work: Workspace, frame: Record, value: int) -> int:
    """Write at `frame.top` the formula with the frame's edge fixed; returns its number of terms, or _SURE."""
    if (frame.present if value else frame.absent) == 0:
        return 0
    _fix(graph, work, frame.variable, value)
    arena, words = work.solver.arena, work.solver.state.words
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
    work.meter.state.steps += frame.count * words // 2
    if value:
        return _absorb(work, frame.top, count, changed)
    return _absorb(work, frame.top, count, count if changed else 0)


@routine
def _absorb(work: Workspace, start: int, count: int, leaders: int) -> int:
    """Remove the terms that imply one of the first `leaders`; returns how many are left."""
    if leaders == 0 or count > _ABSORB_LIMIT:
        return count
    arena, words = work.solver.arena, work.solver.state.words
    end = start + count * (words + 1)
    for weak in range(start, start + leaders * (words + 1), words + 1):
        for strong in range(start, end if arena[weak + words] >= 0 else start, words + 1):
            misses = arena[strong + words]  # the most that `weak` can miss where `strong` holds
            for word in range(words):
                misses += count_bits(arena[weak + word] & ~arena[strong + word])
            if misses <= arena[weak + words] and strong != weak:
                arena[strong + words] = -1
    work.meter.state.steps += leaders * count * words // 8
    kept = start
    for term in range(start, end, words + 1):
        if arena[term + words] >= 0:
            for word in range(words + 1):
                arena[kept + word] = arena[term + word]
            kept += words + 1
    return (kept - start) // (words + 1)
