"""List only those graphs of a large collection that can match, so that a question's cost follows its candidates.

The index is asked first, and the slots that it names are then looked up. That is the reverse of the usual order, in
which the entries of a listed graph are known to be complete. It is right because the lookup counts only if the revision
stood still from before the index was asked.
"""

from __future__ import annotations

from typing import NamedTuple

from probmatch.engine.sources.source import Needs, NeedsIn, Outline
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.pattern_features import find_pattern_features
from probmatch.model.patterns.conditions import Condition
from probmatch.store.conditions import pins_of
from probmatch.store.reading.catalog import Catalog
from probmatch.store.reading.lookup import Sought, look_up
from probmatch.store.searching.cache import Known, Memory
from probmatch.store.searching.candidates import read_candidates, read_unindexed
from probmatch.store.searching.transcript import Transcript
from probmatch.store.state import State, count_graphs

_SMALL_COLLECTION = 4 * MOST_GRAPHS  # up to so many graphs, all are listed, once for all questions
_LOOKUP_COST = 4  # looking a graph up takes about as long as listing so many
_MOST_PINNED = 2000  # vertices; an id or a name that more have is no help
_MOST_REMEMBERED = 32  # sets of candidates
_LONGEST_REMEMBERED = 10_000


class Shortlist(NamedTuple):
    catalog: Catalog
    left_out: int  # how many more graphs the collection has


class _TooManyError(Exception):
    """It is quicker to list all graphs."""


def is_worth_looking_up(graphs: int, state: State) -> bool:
    return state.graphs > _SMALL_COLLECTION and _LOOKUP_COST * graphs <= state.graphs


def read_shortlist(transcript: Transcript, state: State, memory: Memory, needs_in: NeedsIn) -> Shortlist | None:
    """None if all graphs should be listed. A graph that is stale or has no entries is on every shortlist."""
    if not is_worth_looking_up(0, state):
        return None
    needs = needs_in(state.directed)

    def sought_in(current: State) -> Sought:
        known = Known() if transcript.explaining else memory.known(current)  # an explanation shows every statement
        slots = _Index(transcript, current, known).possible_slots(needs)
        return Sought(slots, ids=[*current.stale, *needs.graph_ids])

    try:
        catalog = look_up(transcript.database, state, sought_in, transcript)
    except _TooManyError:
        return None
    state = catalog.state
    has_lost_nodes = state.tally.surplus < 0
    graphs = count_graphs(transcript.database, state) if has_lost_nodes else state.graphs
    return Shortlist(catalog, left_out=max(graphs - len(catalog.ids), 0))


class _Index(NamedTuple):
    """A collection's index at one revision. What was read as that ended is kept under it, and so never used again."""

    transcript: Transcript
    state: State
    known: Known

    def possible_slots(self, needs: Needs) -> set[int]:
        if needs.graph_ids:
            return set()
        for condition in needs.conditions:
            if slots := self._slots_with_pins(condition):
                return slots

        outlines = [outline for outline in needs.outlines if len(outline.pattern.edges) > outline.query.delta]
        if not outlines:
            raise _TooManyError
        if self.known.unindexed is None:
            self.known.unindexed = read_unindexed(self.transcript, self.state)
        unindexed = self.known.unindexed
        slots = set.intersection(*map(self._slots_with, outlines)).union(unindexed.slots)
        has_lost_blocks = unindexed.blocks * MOST_GRAPHS < self.state.graphs
        if has_lost_blocks or not is_worth_looking_up(len(slots), self.state):
            raise _TooManyError
        return slots

    def _slots_with_pins(self, condition: Condition) -> set[int]:
        """Those that have a vertex which the condition names; none if no index can tell.

        If no graph has the vertex, the question goes on as without the pin, and so can warn that nothing meets it.
        """
        pins = pins_of(condition)
        if not pins or not self.state.format.has_vertex_indexes:
            return set()
        (row,) = self.transcript.read("search/pinned_graphs", collection=self.state.name, most=_MOST_PINNED, **pins)
        return set(row["slots"]) if row["vertices"] < _MOST_PINNED else set()

    def _slots_with(self, outline: Outline) -> set[int]:
        """Those that have enough of its edge types. Mined features play no part, as older blocks lack them."""
        remembered = self.known.candidates
        key = outline.pattern, outline.query.delta
        slots = remembered.get(key)
        if slots is None:
            wanted = find_pattern_features(outline.pattern, outline.query, self.state.directed, mined=[])
            (edge_filter,) = wanted.filters
            slots = set(read_candidates(self.transcript, self.state, wanted, edge_filter).tolist())
            if len(remembered) >= _MOST_REMEMBERED:
                remembered.clear()
            if len(slots) <= _LONGEST_REMEMBERED:
                remembered[key] = slots
        return slots
