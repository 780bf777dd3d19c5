"""List the ways in which a graph can match, as the terms of a disjunction (the paper's Eq. 22).

A term is a set of edges and an *allowance*: it holds in a world that lacks at most that many of them. One such term
stands for all relaxed queries of a placement. *Plain* terms, the embeddings of relaxed queries, have no allowance.
"""

from __future__ import annotations

from probmatch.matching.backtrack import ALL_PRESENT, FINISHED, PLACED, advance, first_hit, restart
from probmatch.matching.fit import carries, is_descending, row_of
from probmatch.matching.inference import insert_sorted
from probmatch.matching.plan import make_plan
from probmatch.matching.query import Query
from probmatch.matching.sampler import scramble
from probmatch.matching.view import GraphView
from probmatch.matching.workspace import Terms, Workspace, exhausted
from probmatch.native.jit import inline, routine
from probmatch.native.worlds import repeated

# The form of the terms. EMBEDDINGS are plain terms that keep their certain edges, so that they can be counted.
COMPACT, PLAIN, EMBEDDINGS = range(3)

UNTRIED, DROPPED = -1, -2  # in `slot.edge`


@routine
def list_terms(graph: GraphView, query: Query, work: Workspace, form: int) -> bool:
    """Fill `work.terms`; returns whether the list is complete. A term that always holds ends it, and sets `sure`."""
    listed = work.terms.state
    listed.count = listed.sure = 0
    listed.epoch += 1
    if work.plan.cursor.piece != 0:
        make_plan(query, work, 0, 0)
    restart(query, work, query.delta, query.delta)
    while not listed.sure:
        outcome = advance(graph, query, work, repeated(-1), ALL_PRESENT)
        if outcome != PLACED:
            return outcome == FINISHED
        if not _expand(graph, query, work, PLAIN if query.connected and form == COMPACT else form):
            return False
    return True


@routine
def fill_slots(query: Query, work: Workspace, depth: int) -> int:
    """One slot for each pattern edge among the first `depth` levels, with the arc that could carry it, or -1."""
    plan, slots = work.plan, work.terms.slots
    count = 0
    for position in range(depth):
        level = plan.levels[position]
        for number in range(level.first, level.first + level.links):
            link = plan.links[number]
            hit = first_hit(plan, level)
            while hit >= 0 and plan.hits[hit].link != number:
                hit = plan.hits[hit].next
            incidence = query.incidences[link.incidence]
            link_type = query.link_types[incidence.link_type]
            for strand in range(link_type.size):
                slot = slots[count]
                slot.arc, slot.strand = plan.hits[hit].arc if hit >= 0 else -1, link_type.first + strand
                slot.source, slot.target, slot.essential = position, link.level, link.essential
                slot.several, slot.pattern_edge = link_type.size > 1, query.pattern_edges[incidence.strands + strand]
                count += 1
    work.meter.state.steps += count
    return count


@inline
def next_edge(graph: GraphView, query: Query, work: Workspace, number: int) -> int:
    """The next edge that slot `number` could take and no earlier slot has, or -1."""
    slots = work.terms.slots
    slot = slots[number]
    if slot.arc < 0:
        return -1
    arc = work.fit.arcs[slot.arc]
    # The slot's strand is seen from the later level, which is the arc's far end.
    descending = slot.source != slot.target and not is_descending(work.fit, arc)
    for edge in range(max(arc.edge, slot.edge + 1), arc.edge + arc.run):
        free = carries(graph, work.fit, query.strands[slot.strand], edge, descending)
        for earlier in range(number if slot.several else 0):
            free &= slots[earlier].edge != edge
        if free:
            return edge
    return -1


@routine
def kept_in_one_piece(work: Workspace, count: int) -> bool:
    slots, roots = work.terms.slots, work.terms.roots
    for position in range(work.plan.cursor.depth):
        roots[position] = -1
    pieces = 0
    for number in range(count):
        if slots[number].edge < 0:
            continue
        a, b = slots[number].source, slots[number].target
        for end in (a, b):
            if roots[end] < 0:
                roots[end] = end
                pieces += 1
        while roots[a] != a:
            a = roots[a]
        while roots[b] != b:
            b = roots[b]
        roots[max(a, b)] = min(a, b)
        pieces -= a != b
    work.meter.state.steps += count
    return pieces == 1


@routine
def _expand(graph: GraphView, query: Query, work: Workspace, form: int) -> bool:
    """Add the terms of the current placement: every way to give its slots distinct edges, or to drop them."""
    slots = work.terms.slots
    count = fill_slots(query, work, work.plan.cursor.depth)
    number, slots[0].edge, slots[0].drops = 0, UNTRIED, 0
    while number >= 0 and not work.terms.state.sure:
        work.meter.state.steps += 1
        if exhausted(work.meter):
            return False
        slot = slots[number]
        if number == count:
            whole = not query.connected or kept_in_one_piece(work, count)
            if whole and not _add_term(graph, work, count, query.delta - slot.drops, form):
                return False
            number -= 1
            continue
        if slot.edge == DROPPED:
            number -= 1
            continue
        must_drop = form != COMPACT and query.delta - slot.drops == count - number
        edge = -1 if must_drop else next_edge(graph, query, work, number)
        slot.edge = edge if edge >= 0 else DROPPED
        may_drop = slot.drops < query.delta and not slot.essential and (form != COMPACT or slot.several or slot.arc < 0)
        if edge >= 0 or may_drop:
            number += 1
            slots[number].edge, slots[number].drops = UNTRIED, slot.drops + (edge < 0)
    return True


@inline
def _add_term(graph: GraphView, work: Workspace, count: int, allowance: int, form: int) -> bool:
    terms = work.terms
    listed = terms.state
    start = end = terms.terms[listed.count - 1].end if listed.count else 0
    if listed.count == len(terms.terms) or start + count > len(terms.rows):
        return False
    digest = allowance
    for number in range(count):
        edge = terms.slots[number].edge
        if edge >= 0 and (form == EMBEDDINGS or graph.probabilities[edge] < 1):
            insert_sorted(terms.rows, start, end, row_of(graph, edge))
            digest += scramble(row_of(graph, edge))
            end += 1
    work.meter.state.steps += count
    listed.sure = end - start <= allowance
    term = terms.terms[listed.count]
    term.start, term.end, term.allowance, term.hash = start, end, allowance, digest
    listed.count += _is_new(terms, listed.count)
    return True


@inline
def _is_new(terms: Terms, number: int) -> bool:
    """Look the term up and enter it. Early terms use only the start of the table, which stays in the CPU's cache."""
    term = terms.terms[number]
    low, size = 0, 256
    while True:  # tables of 256, 4096, ... buckets, each filled to a half at most
        place = term.hash & (size - 1)
        while terms.buckets[low + place].epoch == terms.state.epoch:
            other = terms.terms[terms.buckets[low + place].term]
            same = other.hash == term.hash and other.end - other.start == term.end - term.start
            for offset in range(term.end - term.start if same else 0):
                same &= terms.rows[other.start + offset] == terms.rows[term.start + offset]
            if same and other.allowance == term.allowance:
                return False
            place = (place + 1) & (size - 1)
        if number < size // 2:
            terms.buckets[low + place].term, terms.buckets[low + place].epoch = number, terms.state.epoch
            return True
        low, size = low + size, size * 16
