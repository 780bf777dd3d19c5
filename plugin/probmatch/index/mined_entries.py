"""The entry of a mined feature (the paper's Section 4.1).

Where the exact probability is cheap, it is both bounds. Otherwise the lower bound comes from a maximum-weight clique
of embeddings, and the upper bound from one of minimal cuts; see `cliques`. A *cut* is a set of edges that meets every
embedding. Looking at fewer embeddings, cuts or cliques only loosens a bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.index.cliques import MOST_EVENTS, Event, heaviest_clique, insert_event, make_events
from probmatch.index.entries import UNCOUNTED
from probmatch.matching.embeddings import COMPLETE, NO_ROOM, list_embeddings
from probmatch.matching.graphs.inference import all_equal, insert_sorted
from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.solver import MOST_LITERALS, number_literals
from probmatch.matching.probabilities.terms import literals_end
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_CUTS = 6  # that are made for one entry
_REUSE_PENALTY = 1e4  # on the cost of an edge that is in a cut already


class EntryEffort(NamedTuple):
    """Steps for each part of the work on one entry."""

    listing: int = 20_000
    exact: int = 1_000
    cliques: int = 300


class MinedEntry(Struct):
    """What is known of one feature in one graph, before it is rounded into an `entries.Entry`."""

    count: int  # of embeddings, or UNCOUNTED
    disjoint: int  # edge-disjoint embeddings, taken greedily
    certain: bool  # whether some embedding is in every world
    lower: float
    upper: float


class _EmbeddedEdge(Struct):
    """A graph edge that is in some embedding."""

    cost: float  # of having it in a cut: high if it is seldom absent
    score: float  # the embeddings that it meets, for its cost
    chosen: int


class _EntryScratch(Struct):
    entries: Span[MinedEntry]  # graph -> the result
    events: Span[Event]
    cut_rows: Span[Int32]  # the mask rows of each cut in turn
    edges: Span[_EmbeddedEdge]  # by the solver's numbers for literals
    hits: Span[Int32]  # embedding -> how many edges of the cut at hand it has


def mined_entries(graphs: Sequence[Packed], query: Query, effort: EntryEffort, stop: np.ndarray) -> np.ndarray:
    """A `MinedEntry` for each graph, of the feature whose compiled form is `query`."""
    graph_addresses = addresses(graphs)
    entries = MinedEntry.array(len(graphs))
    scratch = _EntryScratch(
        entries=entries,
        events=make_events(),
        cut_rows=np.empty(_CUTS * MOST_LITERALS, np.int32),
        edges=_EmbeddedEdge.array(MOST_LITERALS),
        hits=np.empty(effort.listing + 1, np.int32),
    )

    def fill_from(work: Workspace, first: int) -> int:
        return _fill_entries(graph_addresses, first, work, effort, scratch)

    run_in_workspace(query, graph_addresses, stop, fill_from)
    return entries


@kernel
def _fill_entries(
    graph_addresses: np.ndarray, first: int, work: Workspace, effort: EntryEffort, scratch: _EntryScratch
) -> int:
    """Fill the entries from graph `first` on. Returns early with a graph that does not fit the workspace."""
    for graph in range(first, len(graph_addresses)):
        listed = list_embeddings(work, graph_addresses[graph], effort.listing)
        if listed == NO_ROOM:
            return graph
        entry = scratch.entries[graph]
        entry.count = work.terms.count if listed == COMPLETE else UNCOUNTED
        entry.upper = 1.0 if entry.count > 0 else 0.0
        if work.terms.count > 0:
            _bound_entry(work, scratch, entry, listed == COMPLETE, effort)
    return len(graph_addresses)


@inline
def _bound_entry(
    work: Workspace, scratch: _EntryScratch, entry: MinedEntry, is_complete: bool, effort: EntryEffort
) -> None:
    """Fill the rest of an entry from the listed embeddings. Only a complete list gives an upper bound."""
    is_numbered = number_literals(work.solver)
    entry.disjoint = _count_disjoint(work, scratch) if is_numbered else 0
    allow(work.meter, effort.exact, UNLIMITED)
    if is_complete and effort.exact > 0:
        entry.lower, entry.upper = solve(work.solver)
    union_bound = _make_embedding_events(work, scratch)
    entry.certain = scratch.events[0].chance == 1
    if entry.lower == entry.upper:
        return
    embeddings = min(work.terms.count, MOST_EVENTS)
    weight = heaviest_clique(work.graph, work.terms.rows, scratch.events, embeddings, effort.cliques)
    entry.lower = max(entry.lower, -math.expm1(-weight))
    if is_complete:
        cuts = _make_cut_events(work, scratch) if is_numbered else 0
        weight = heaviest_clique(work.graph, scratch.cut_rows, scratch.events, cuts, effort.cliques)
        entry.upper = min(entry.upper, union_bound, math.exp(-weight))


@inline
def _edge_at(work: Workspace, scratch: _EntryScratch, place: int) -> _EmbeddedEdge:
    """The edge at this place among the literals of the embeddings."""
    return scratch.edges[work.solver.numbers[work.terms.rows[place]]]


@routine
def _count_disjoint(work: Workspace, scratch: _EntryScratch) -> int:
    for number in range(work.solver.literal_count):
        scratch.edges[number].chosen = 0
    count = 0
    for number in range(work.terms.count):
        embedding = work.terms.each[number]
        overlaps = 0
        for place in range(embedding.start, embedding.end):
            overlaps |= _edge_at(work, scratch, place).chosen
        if not overlaps:
            count += 1
            for place in range(embedding.start, embedding.end):
                _edge_at(work, scratch, place).chosen = 1
    return count


@routine
def _make_embedding_events(work: Workspace, scratch: _EntryScratch) -> float:
    """Make events of the most probable embeddings. Returns the sum of the probabilities of all embeddings."""
    total = 0.0
    for number in range(work.terms.count):
        embedding = work.terms.each[number]
        chance = all_equal(work.graph, work.inference, work.terms.rows, embedding.start, embedding.end, 1)
        insert_event(scratch.events, min(number, MOST_EVENTS), embedding.start, embedding.end, chance)
        total += chance
    return total


@routine
def _make_cut_events(work: Workspace, scratch: _EntryScratch) -> int:
    """Make events of a few minimal cuts; returns how many. Each prefers likely absences that earlier cuts left free."""
    literals = work.solver.literals
    rows = scratch.cut_rows
    for number in range(work.solver.literal_count):
        rows[0] = literals[number].row
        chance_absent = all_equal(work.graph, work.inference, rows, 0, 1, 0)
        scratch.edges[number].cost = 1e-3 - math.log(max(chance_absent, 1e-30))  # positive and finite
    end = 0
    for cut in range(_CUTS):
        _choose_cut(work, scratch)
        _make_minimal(work, scratch)
        start = end
        for number in range(work.solver.literal_count):
            if scratch.edges[number].chosen:
                insert_sorted(rows, start, end, literals[number].row)
                scratch.edges[number].cost *= _REUSE_PENALTY
                end += 1
        chance_absent = all_equal(work.graph, work.inference, rows, start, end, 0)
        insert_event(scratch.events, cut, start, end, chance_absent)
    return _CUTS


@inline
def _choose_cut(work: Workspace, scratch: _EntryScratch) -> None:
    """From each embedding that has no chosen edge yet, choose the edge with the best score."""
    terms = work.terms
    for number in range(work.solver.literal_count):
        scratch.edges[number].score = 0.0
        scratch.edges[number].chosen = 0
    for place in range(literals_end(terms)):
        edge = _edge_at(work, scratch, place)
        edge.score += 1 / edge.cost
    for number in range(terms.count):
        embedding = terms.each[number]
        best = _edge_at(work, scratch, embedding.start)
        for place in range(embedding.start, embedding.end):
            edge = _edge_at(work, scratch, place)
            if (edge.chosen, edge.score) > (best.chosen, best.score):
                best = edge
        best.chosen = 1


@inline
def _make_minimal(work: Workspace, scratch: _EntryScratch) -> None:
    """Take out of the cut each edge whose embeddings all have another edge in it."""
    terms = work.terms
    for number in range(terms.count):
        scratch.hits[number] = 0
        for place in range(terms.each[number].start, terms.each[number].end):
            scratch.hits[number] += _edge_at(work, scratch, place).chosen
    size = terms.each[0].end  # of every embedding
    for number in range(work.solver.literal_count):
        if not scratch.edges[number].chosen:
            continue
        row = work.solver.literals[number].row
        is_needed = False
        for place in range(size * terms.count):
            if terms.rows[place] == row and scratch.hits[place // size] == 1:
                is_needed = True
                break
        if is_needed:
            continue
        scratch.edges[number].chosen = 0
        for place in range(size * terms.count):
            if terms.rows[place] == row:
                scratch.hits[place // size] -= 1
