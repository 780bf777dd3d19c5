"""The exact probability of a list of terms, by decomposition and Shannon expansion with a cache.

Terms that share no edge and no group of tables are independent, and are solved apart. Otherwise the most used edge
is taken present and then absent, weighted by its chance given the edges already fixed. This replaces the 2^n terms
of the paper's Eq. 21. A formula is known again by a 128-bit hash of its terms and of the evidence that bears on them.
"""

from __future__ import annotations

from probmatch import limits
from probmatch.matching.graphs.inference import weigh
from probmatch.matching.probabilities.solver import ABSENCES, FIXED_ABSENT, FIXED_PRESENT, Frame, Solver, load_terms
from probmatch.native.bits import count_bits, first_bit
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted

_ENTER, _FIRST_PART, _SECOND_PART, _PRESENT, _ABSENT = range(5)
_SURE = -1  # in place of a formula's number of terms
_ABSORB_LIMIT = 400  # terms; looking for implied ones takes quadratic time


@routine
def solve(solver: Solver) -> tuple[float, float]:
    """Lower and upper bounds on the probability of `solver.terms`. They are equal unless the steps ran out."""
    count = solver.terms.count
    if count == 0 or solver.terms.sure:
        return 1.0 * (count > 0), 1.0 * (count > 0)
    if not load_terms(solver):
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


@inline
def _reach(solver: Solver, term: int) -> None:
    """Add to the set REACH the term's literals and all that are tied to them."""
    words = solver.words
    for word in range(words):
        fresh = solver.arena[term + word] & ~solver.sets[word]
        solver.sets[word] |= fresh
        while solver.tying and fresh:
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
        for fixed in (FIXED_PRESENT, FIXED_ABSENT):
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
    unbroken = 1.0
    for absent in range(allowance + 1):
        within[absent] = 1.0
    for word in range(solver.words):
        bits = solver.arena[term + word]
        solver.meter.steps += 1 + count_bits(bits) // 2
        while bits:
            variable = solver.variables[64 * word + first_bit(bits)]
            chance, bits = solver.graph.probabilities[variable.row], bits & (bits - 1)
            if variable.absent:
                unbroken *= 1 - chance
                continue
            for absent in range(allowance, 0, -1):
                within[absent] = chance * within[absent] + (1 - chance) * within[absent - 1]
            within[0] *= chance
    return within[allowance] * unbroken


@inline
def _misses(solver: Solver, word: int, literals: int) -> int:
    """What it costs a term if these fail. No allowance covers a banned edge."""
    return limits.DELTA + 1 if literals & solver.sets[ABSENCES * solver.words + word] else count_bits(literals)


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
        for fixed, meaning in ((FIXED_PRESENT, 1), (FIXED_ABSENT, 0)):
            place, bit = fixed * solver.words + (number >> 6), 1 << (number & 63)
            solver.sets[place] = solver.sets[place] | bit if value == meaning else solver.sets[place] & ~bit


@inline
def _bit_of(number: int) -> tuple[int, int]:
    """A variable's word and bit; no bit for -1."""
    return (number >> 6, 1 << (number & 63)) if number >= 0 else (0, 0)


@routine
def _restrict(solver: Solver, frame: Frame, value: int) -> int:
    """Write at `frame.top` the formula with the frame's edge fixed; returns its number of terms, or _SURE."""
    if (frame.present if value else frame.absent) == 0:
        return 0
    _fix(solver, frame.variable, value)
    arena, words = solver.arena, solver.words
    variable = solver.variables[frame.variable]
    present, absent = (variable.opposite, frame.variable) if variable.absent else (frame.variable, variable.opposite)
    (needed_at, needed), (banned_at, banned) = _bit_of(present), _bit_of(absent)
    count = changed = 0
    for holding in (True, False):  # the terms that change go first
        for term in range(frame.start, frame.start + frame.count * (words + 1), words + 1):
            needs, bans = arena[term + needed_at] & needed != 0, arena[term + banned_at] & banned != 0
            allowance = arena[term + words] - (needs and value == 0)
            if (needs or bans) != holding or allowance < 0 or (bans and value == 1):
                continue
            copy, size = frame.top + count * (words + 1), 0
            for word in range(words):
                arena[copy + word] = arena[term + word] & ~(needed * (word == needed_at) | banned * (word == banned_at))
                size += _misses(solver, word, arena[copy + word])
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
                misses += _misses(solver, word, arena[weak + word] & ~arena[strong + word])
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
