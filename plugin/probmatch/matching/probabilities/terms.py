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

# The form of the terms. COMPACT ones have allowances. EMBEDDINGS are plain terms that keep their certain edges, so that
# they can be counted.
COMPACT, PLAIN, EMBEDDINGS = range(3)

MOST_TERMS = 1 << 18


class Term(Struct):
    start: Int32  # its literals in `TermList.rows`, ascending by row
    end: Int32
    allowance: Int32
    hash: int


class Bucket(Struct):
    term: int
    epoch: int  # the bucket is empty unless this is the list's epoch


class TermList(Struct):
    graph: GraphView
    meter: Meter
    stack: Stack  # this and the slots are needed only to list the terms of a pattern without paths
    slots: Slots
    most: int  # terms that the list at hand may have
    count: int
    sure: bool  # whether the last term holds in every world
    epoch: int  # rises with each new list, which empties the buckets
    each: Span[Term]
    rows: Span[Int32]  # the literals of each term in turn
    buckets: Span[Bucket]  # a hash table, so that no term is listed twice


def make_terms(graph: GraphView, meter: Meter) -> TermList:
    return TermList(
        graph=graph,
        meter=meter,
        each=Term.array(MOST_TERMS),
        rows=np.empty(16 * MOST_TERMS, np.int32),
        buckets=Bucket.array(5 * MOST_TERMS),
    )


@routine
def list_terms(terms: TermList, form: int, most: int) -> bool:
    """Fill the list by the plan at hand; returns whether it is complete.

    A term that always holds ends the list, and sets `sure`.
    """
    stack = terms.stack
    empty_list(terms, most)
    restart(stack, stack.query.delta)
    while not terms.sure:
        outcome = advance(stack, repeated(-1), ALL_PRESENT)
        if outcome != PLACED:
            return outcome == FINISHED
        fill_slots(stack, terms.slots, stack.plan.depth)
        if not _add_placement(terms, form):
            return False
    return True


@inline
def list_placement_terms(terms: TermList) -> bool:
    """Fill the list with the terms of the one placement that the slots hold; returns whether it is complete."""
    empty_list(terms, MOST_TERMS)
    return _add_placement(terms, COMPACT)


@inline
def literals_end(terms: TermList) -> int:
    """How many literals the terms have in all."""
    return terms.each[terms.count - 1].end if terms.count else 0


@inline
def empty_list(terms: TermList, most: int) -> None:
    terms.count = 0
    terms.sure = False
    terms.most = min(most, MOST_TERMS)
    terms.epoch += 1


@routine
def _add_placement(terms: TermList, form: int) -> bool:
    """Add the terms of the current placement: every way to give its slots distinct edges, or to drop them.

    Returns False if the steps or the room ran out.
    """
    query = terms.stack.query
    slots = terms.slots.each
    slot_count = terms.slots.count
    has_held = False  # if a variable is held, a term may need more edges than delta leaves
    if query.checks_kept_edges:
        for variable in range(len(query.variables)):
            has_held |= query.variables[variable].held > 0
        if form == COMPACT:  # an allowance cannot say which edges may go
            form = PLAIN
    slots[0].edge = UNTRIED
    slots[0].drops = 0
    depth = 0
    while depth >= 0 and not terms.sure:
        terms.meter.steps += 1
        if exhausted(terms.meter):
            return False
        slot = slots[depth]
        drops_left = query.delta - slot.drops
        if depth == slot_count:
            allowance = drops_left if form == COMPACT else 0
            if keeps_enough(terms.slots) and not _add_term(terms, allowance, form):
                return False
            depth -= 1
            continue
        if slot.edge == DROPPED:  # dropping is the last thing that a slot tries
            depth -= 1
            continue
        must_drop = form != COMPACT and not has_held and drops_left == slot_count - depth
        edge = -1 if must_drop else next_edge(terms.slots, depth)
        if edge >= 0:
            slot.edge = edge
            drops = slot.drops
        else:
            slot.edge = DROPPED
            drops = slot.drops + 1
            allowance_covers_it = form == COMPACT and not slot.several and slot.arc >= 0
            if drops_left <= 0 or slot.essential or allowance_covers_it:
                continue
        depth += 1
        slots[depth].edge = UNTRIED
        slots[depth].drops = drops
    return True


@inline
def _add_term(terms: TermList, allowance: int, form: int) -> bool:
    """Add the term of the edges that the slots have taken, if it is new and can hold. False if there is no room."""
    start = literals_end(terms)
    end, lost_to_bans = write_literals(terms.slots, terms.slots.count, terms.rows, start, form == EMBEDDINGS)
    if terms.count == terms.most or end < 0:
        return False
    allowance -= lost_to_bans
    if allowance >= 0:
        add_written_term(terms, end, allowance)
    return True


@inline
def add_written_term(terms: TermList, end: int, allowance: int) -> None:
    """Add the term whose literals follow those of the last, up to `end`, unless it is listed already."""
    start = literals_end(terms)
    digest = allowance
    terms.sure = end - start <= allowance
    for place in range(start, end):
        digest += scramble(terms.rows[place])
        terms.sure &= terms.rows[place] >= 0  # no allowance covers an absence
    term = terms.each[terms.count]
    term.start = start
    term.end = end
    term.allowance = allowance
    term.hash = digest
    if _enter_if_new(terms, terms.count):
        terms.count += 1


@inline
def _enter_if_new(terms: TermList, number: int) -> bool:
    """Look a term up in the buckets, and enter it if it is not there.

    The buckets are a series of tables of 256, 4096, ... places, each filled to a half at most. A short list therefore
    uses only the first, which stays in the CPU's cache.
    """
    term = terms.each[number]
    table_start = 0
    table_size = 256
    while True:
        place = term.hash & (table_size - 1)
        while terms.buckets[table_start + place].epoch == terms.epoch:
            if _are_equal(terms, term, terms.each[terms.buckets[table_start + place].term]):
                return False
            place = (place + 1) & (table_size - 1)
        if number < table_size // 2:
            bucket = terms.buckets[table_start + place]
            bucket.term = number
            bucket.epoch = terms.epoch
            return True
        table_start += table_size
        table_size *= 16


@inline
def _are_equal(terms: TermList, term: Term, other: Term) -> bool:
    size = term.end - term.start
    if other.hash != term.hash or other.end - other.start != size:
        return False
    equal = other.allowance == term.allowance
    for offset in range(size):
        equal &= terms.rows[other.start + offset] == terms.rows[term.start + offset]
    return equal
