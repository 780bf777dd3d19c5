"""Which of a collection's graphs a question is about, and where each of them is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from probmatch.engine.sources.edges import EdgeDetails
from probmatch.engine.sources.selection import GraphSelection, warn_of_absent
from probmatch.engine.sources.source import NeedsIn
from probmatch.errors import OptionError, shown, warn
from probmatch.model.graphs.graph import Vertices
from probmatch.model.graphs.properties import as_name
from probmatch.model.patterns.conditions import Condition
from probmatch.store.properties import GRAPH_NAMES
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import read_present
from probmatch.store.reading.lookup import look_up_ids
from probmatch.store.searching.cache import Known, Memory
from probmatch.store.searching.shortlist import is_worth_looking_up, read_shortlist
from probmatch.store.searching.transcript import Transcript
from probmatch.store.state import State, require_state

NO_SLOT = -1  # no graph has it


class Listing:
    """The graphs of one question, each known by its position in the catalog.

    Fetching keeps `slots` and what is at hand up to date, so that later reads are of the graphs as last fetched.
    """

    def __init__(
        self, transcript: Transcript, catalog: Catalog, known: Known, is_looked_up: bool, left_out: int = 0
    ) -> None:
        self.transcript = transcript
        self.catalog = catalog
        self.known = known
        self.left_out = left_out  # as in `Source`
        self.is_looked_up = is_looked_up  # whether these are a few graphs of a large collection
        self.state = catalog.state
        self.ids = catalog.ids
        self.slots = catalog.slots
        self.stale: set[int] = set()  # the positions of the graphs that were edited in Cypher and marked
        if stale_ids := set(self.state.stale):
            self.stale = {position for position, graph_id in enumerate(self.ids) if graph_id in stale_ids}
        # These two are of the graphs that were read from their subgraphs.
        self.vertices_at_hand: dict[int, Vertices] = {}
        self.details_at_hand: dict[int, EdgeDetails | None] = {}

    def positions_by_slot(self, positions: Iterable[int]) -> dict[int, int]:
        return {self.slots[position]: position for position in positions}

    def still_in_use(self, slots: list[int]) -> list[int]:
        """Those of the slots that their graphs still have, so that whatever was read from them before was whole."""
        if not slots:
            return []
        return read_present(self.transcript, self.state.name, slots).slots


def list_graphs(
    transcript: Transcript, name: str, memory: Memory, selection: GraphSelection, needs_in: NeedsIn | None
) -> Listing:
    database = transcript.database
    state = require_state(database, name)
    chosen_ids = _chosen_ids(transcript, selection)
    if needs_in is not None and chosen_ids is None and not selection.conditions:
        shortlist = read_shortlist(transcript, state, memory, needs_in)
        if shortlist is not None:
            known = memory.known(shortlist.catalog.state)
            return Listing(transcript, shortlist.catalog, known, is_looked_up=True, left_out=shortlist.left_out)

    is_looked_up = False
    if selection.conditions:
        catalog = _graphs_meeting(transcript, state, selection.conditions)
    elif chosen_ids is not None and is_worth_looking_up(len(chosen_ids), state):
        catalog = look_up_ids(database, state, chosen_ids.union(selection.only or ()), transcript)
        is_looked_up = True
    else:
        # An explanation shows the statements that list the graphs, so for one they are always run.
        catalog = memory.catalog(database, state, transcript, anew=transcript.explaining)
    if selection.only is not None and not selection.conditions:  # with those, a graph that is not listed may yet exist
        _warn_of_unknown(set(selection.only).difference(catalog.ids))
    if chosen_ids is not None:
        catalog = catalog.keeping(chosen_ids)
    return Listing(transcript, catalog, memory.known(catalog.state), is_looked_up)


def _chosen_ids(transcript: Transcript, selection: GraphSelection) -> set[str] | None:
    """None if the selection allows any id."""
    if selection.within is None:
        return None if selection.only is None else set(selection.only)
    ids = transcript.query("within", selection.within, _ids_in)
    return ids if selection.only is None else ids.intersection(selection.only)


def _graphs_meeting(transcript: Transcript, state: State, conditions: Sequence[Condition]) -> Catalog:
    catalog = read_catalog(transcript.database, state, conditions, transcript)
    if not catalog.ids:
        (row,) = transcript.read("words/graph_properties", collection=state.name)
        warn_of_absent(conditions, set(GRAPH_NAMES.given_names(row["names"]).values()))
    return catalog


def _warn_of_unknown(ids: set[str]) -> None:
    if len(ids) == 1:
        warn(f"the collection has no graph {shown(min(ids))}")
    elif ids:
        warn(f"the collection has no graph {shown(min(ids))} and others")


def _ids_in(rows: Iterable[Sequence[object]]) -> set[str]:
    """The ids that the user's query returns, one in a row or in lists."""
    ids: set[str] = set()
    for row in rows:
        if len(row) != 1:
            raise OptionError(f"the query for within must return one column of graph ids, not {len(row)}")
        (cell,) = row
        values = cell if isinstance(cell, list) else [cell]
        ids.update(as_name(value, "a graph id from within") for value in values if value is not None)
    return ids
