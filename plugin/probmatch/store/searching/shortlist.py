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
from probmatch.store.searching.candidates import read_candidates, read_unindexed
from probmatch.store.searching.transcript import Transcript
from probmatch.store.state import State, count_graphs

_SMALL_COLLECTION = 4 * MOST_GRAPHS  # up to so many graphs, all are listed, once for all questions
_LOOKUP_COST = 4  # looking a graph up takes about as long as listing so many
_MOST_PINNED = 2000  # vertices; an id or a name that more have is no help


class Shortlist(NamedTuple):
    catalog: Catalog
    left_out: int  # how many more graphs the collection has


class _TooManyError(Exception):
    """It is quicker to list all graphs."""


def is_worth_looking_up(graphs: int, state: State) -> bool:
    return state.graphs > _SMALL_COLLECTION and _LOOKUP_COST * graphs <= state.graphs


def read_shortlist(transcript: Transcript, state: State, needs_in: NeedsIn) -> Shortlist | None:
    """None if all graphs should be listed. A graph that is stale or has no entries is on every shortlist."""
    if not is_worth_looking_up(0, state):
        return None
    needs = needs_in(state.directed)
    slots_by_revision: dict[int, set[int]] = {}

    def sought_in(current: State) -> Sought:
        if current.revision not in slots_by_revision:
            slots_by_revision[current.revision] = _possible_slots(transcript, current, needs)
        return Sought(slots_by_revision[current.revision], ids=[*current.stale, *needs.graph_ids])

    try:
        catalog = look_up(transcript.database, state, sought_in, transcript)
    except _TooManyError:
        return None
    state = catalog.state
    has_lost_nodes = state.tally.surplus < 0
    graphs = count_graphs(transcript.database, state) if has_lost_nodes else state.graphs
    return Shortlist(catalog, left_out=max(graphs - len(catalog.ids), 0))


def _possible_slots(transcript: Transcript, state: State, needs: Needs) -> set[int]:
    if needs.graph_ids:
        return set()
    for condition in needs.conditions:
        if slots := _slots_with_pins(transcript, state, condition):
            return slots

    by_outline = [_slots_with(transcript, state, outline) for outline in needs.outlines]
    answers = [answer for answer in by_outline if answer is not None]
    if not answers:
        raise _TooManyError
    unindexed = read_unindexed(transcript, state)
    slots = set.intersection(*answers).union(unindexed.slots)
    has_lost_blocks = unindexed.blocks * MOST_GRAPHS < state.graphs
    if has_lost_blocks or not is_worth_looking_up(len(slots), state):
        raise _TooManyError
    return slots


def _slots_with_pins(transcript: Transcript, state: State, condition: Condition) -> set[int]:
    """Those that have a vertex which the condition names; none if no index can tell.

    If no graph has the vertex, the question goes on as without a pin, and then warns that nothing meets the condition.
    """
    pins = pins_of(condition)
    if not pins or not state.format.has_vertex_indexes:
        return set()
    (row,) = transcript.read("search/pinned_graphs", collection=state.name, most=_MOST_PINNED, **pins)
    return set(row["slots"]) if row["vertices"] < _MOST_PINNED else set()


def _slots_with(transcript: Transcript, state: State, outline: Outline) -> set[int] | None:
    """Those that have enough of its edge types, which every block knows. None if it needs none."""
    wanted = find_pattern_features(outline.pattern, outline.query, state.directed, mined=[])
    if not wanted.filters:
        return None
    (edge_filter,) = wanted.filters
    return set(read_candidates(transcript, state, wanted, edge_filter).tolist())
