"""List the ways in which a graph can match, as the terms of a disjunction (the paper's Eq. 22).

A term is a set of edges and an *allowance*: it holds in a world that lacks at most that many of them. One such term
stands for all relaxed queries of a placement. *Plain* terms, the embeddings of relaxed queries, have no allowance.
A term also lists the edges that bans forbid. Those must all be absent, whatever the allowance.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import GraphView
from probmatch.matching.placements.batch.backtrack import ALL_PRESENT, FINISHED, PLACED, advance, fill_slots, restart
from probmatch.matching.placements.batch.stack import Stack
from probmatch.matching.placements.literals import write_literals
from probmatch.matching.placements.slots import DROPPED, UNTRIED, Slots, keeps_enough, next_edge
from probmatch.native.bits import repeated
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

# The form of the terms. EMBEDDINGS are plain terms that keep their certain edges, so that they can be counted.
COMPACT, PLAIN, EMBEDDINGS = range(3)

MOST_TERMS = 1 << 18


class Term(Struct):
    start: Int32  # its literals in `Terms.rows`, ascending by row
    end: Int32
    allowance: Int32
    hash: int


class Bucket(Struct):
    term: int
    epoch: int  # empty unless this is the list's


class Terms(Struct):
    graph: GraphView
    meter: Meter
    stack: Stack
    slots: Slots
    most: int  # terms that the list at hand may have
    count: int
    sure: bool  # whether the last term holds in every world
    epoch: int
    each: Span[Term]
    rows: Span[Int32]
    buckets: Span[Bucket]  # a hash table, so that no term is listed twice


def make_terms(stack: Stack, slots: Slots) -> Terms:
    return Terms(
        graph=stack.selection.graph,
        meter=stack.meter,
        stack=stack,
        slots=slots,
        each=Term.array(MOST_TERMS),
        rows=np.empty(16 * MOST_TERMS, np.int32),
        buckets=Bucket.array(5 * MOST_TERMS),
    )


@routine
def list_terms(terms: Terms, form: int, most: int) -> bool:
    """Fill the list by the plan at hand; returns whether it is complete.

    A term that always holds ends it, and sets `sure`.
    """
    stack, query = terms.stack, terms.stack.query
    _empty(terms, most)
    restart(stack, query.delta)
    while not terms.sure:
        outcome = advance(stack, repeated(-1), ALL_PRESENT)
        if outcome != PLACED:
            return outcome == FINISHED
        fill_slots(stack, terms.slots, stack.plan.depth)
        if not _expand(terms, form):
            return False
    return True


@inline
def list_own_terms(terms: Terms) -> bool:
    """The same for only the placement that the slots hold."""
    _empty(terms, MOST_TERMS)
    return _expand(terms, COMPACT)


@inline
def _empty(terms: Terms, most: int) -> None:
    terms.count, terms.sure, terms.most = 0, False, min(most, MOST_TERMS)
    terms.epoch += 1


@routine
def _expand(terms: Terms, form: int) -> bool:
    """Add the terms of the current placement: every way to give its slots distinct edges, or to drop them."""
    slots, query, count = terms.slots.each, terms.stack.query, terms.slots.count
    form, holding = PLAIN if query.picky and form == COMPACT else form, False
    for variable in range(len(query.variables) if query.picky else 0):
        holding |= query.variables[variable].held > 0  # then a term may need more edges than delta leaves
    number, slots[0].edge, slots[0].drops = 0, UNTRIED, 0
    while number >= 0 and not terms.sure:
        terms.meter.steps += 1
        if exhausted(terms.meter):
            return False
        slot = slots[number]
        if number == count:
            allowance = query.delta - slot.drops if form == COMPACT else 0
            if keeps_enough(terms.slots) and not _add_term(terms, count, allowance, form):
                return False
            number -= 1
            continue
        if slot.edge == DROPPED:
            number -= 1
            continue
        must_drop = form != COMPACT and not holding and query.delta - slot.drops == count - number
        edge = -1 if must_drop else next_edge(terms.slots, number)
        slot.edge = edge if edge >= 0 else DROPPED
        may_drop = slot.drops < query.delta and not slot.essential and (form != COMPACT or slot.several or slot.arc < 0)
        if edge >= 0 or may_drop:
            number += 1
            slots[number].edge, slots[number].drops = UNTRIED, slot.drops + (edge < 0)
    return True


@inline
def _add_term(terms: Terms, count: int, allowance: int, form: int) -> bool:
    start = terms.each[terms.count - 1].end if terms.count else 0
    end, lost = write_literals(terms.slots, count, terms.rows, start, form == EMBEDDINGS)
    if terms.count == terms.most or end < 0:
        return False
    if lost > allowance:
        return True
    digest = allowance = allowance - lost
    terms.sure = end - start <= allowance
    for place in range(start, end):
        digest += scramble(terms.rows[place])
        terms.sure &= terms.rows[place] >= 0
    term = terms.each[terms.count]
    term.start, term.end, term.allowance, term.hash = start, end, allowance, digest
    terms.count += _is_new(terms, terms.count)
    return True


@inline
def _is_new(terms: Terms, number: int) -> bool:
    """Look the term up and enter it. Early terms use only the start of the table, which stays in the CPU's cache."""
    term = terms.each[number]
    low, size = 0, 256
    while True:  # tables of 256, 4096, ... buckets, each filled to a half at most
        place = term.hash & (size - 1)
        while terms.buckets[low + place].epoch == terms.epoch:
            other = terms.each[terms.buckets[low + place].term]
            same = other.hash == term.hash and other.end - other.start == term.end - term.start
            for offset in range(term.end - term.start if same else 0):
                same &= terms.rows[other.start + offset] == terms.rows[term.start + offset]
            if same and other.allowance == term.allowance:
                return False
            place = (place + 1) & (size - 1)
        if number < size // 2:
            terms.buckets[low + place].term, terms.buckets[low + place].epoch = number, terms.epoch
            return True
        low, size = low + size, size * 16
