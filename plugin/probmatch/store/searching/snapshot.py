"""A stored collection as the `Source` of one question."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from probmatch.engine.sources.edges import EdgeRequest, FoundEdges
from probmatch.engine.sources.selection import GraphSelection
from probmatch.engine.sources.source import Allowed, Fetched, GraphTraits, NeedsIn, Screening
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.conditioning import NewEdge
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern
from probmatch.store.database import Database
from probmatch.store.searching.allowed import allowed_vertices
from probmatch.store.searching.cache import Memory
from probmatch.store.searching.edges import stored_edges
from probmatch.store.searching.fetching import Fetcher
from probmatch.store.searching.listing import list_graphs
from probmatch.store.searching.naming import named_vertices
from probmatch.store.searching.screening import Screener
from probmatch.store.searching.traits import stored_impossible_edges, stored_traits
from probmatch.store.searching.transcript import Transcript
from probmatch.store.searching.vocabulary import StoredWords


class GraphChangedError(Exception):
    """A graph has changed between two things that a question read of it."""


class Snapshot:
    """The graphs that were visible when the question began. One replaced since is searched in its old or new form.

    If a graph changes after it has been fetched, its rows and witnesses are lost. With `may_start_over`, that raises a
    `GraphChangedError`; without, the graph is left out, and the engine says so.
    """

    at_hand = False

    def __init__(
        self,
        database: Database,
        name: str,
        memory: Memory,
        selection: GraphSelection,
        explaining: bool,
        may_start_over: bool = False,
        needs_in: NeedsIn | None = None,
    ) -> None:
        self._may_start_over = may_start_over
        self._fetched: set[int] = set()
        transcript = Transcript(database, explaining)
        self._listing = list_graphs(transcript, name, memory, selection, needs_in)
        self._fetcher = Fetcher(self._listing, memory.cache_for(self._listing.state.uid))
        self.ids = self._listing.ids
        self.left_out = self._listing.left_out
        self.sizes = self._listing.catalog.graphs["size"]
        self.directed = self._listing.state.directed
        self.score_names = frozenset(self._listing.state.score_names)
        self.statements = transcript.statements
        self.vocabulary = StoredWords(self._listing, self._fetcher)

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        screener = Screener(self._listing, pattern, query, watched)
        screening = screener.screen()
        self.vocabulary.note_in_use(screener.edge_types_met())
        return screening

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        return allowed_vertices(self._listing, conditions, positions)

    def edges(self, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
        found = stored_edges(self._listing, request, graphs)
        self._note_left_out(graphs.keys() - found.keys())
        return found

    def impossible_edges(self, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
        return stored_impossible_edges(self._listing, graphs)

    def traits(self, positions: Collection[int]) -> dict[int, GraphTraits]:
        return stored_traits(self._listing, positions)

    def fetch(self, positions: list[int]) -> Fetched:
        fetched = self._fetcher.fetch(positions)
        self._note_changed(fetched.changed + fetched.gone)
        self._fetched.update(positions)
        return fetched

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        return self._fetcher.remote_fetch(positions)

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        found = named_vertices(self._listing, wanted, keys)
        self._note_left_out(wanted.keys() - found.keys())
        return found

    def _note_changed(self, positions: Iterable[int]) -> None:
        if self._may_start_over and not self._fetched.isdisjoint(positions):
            raise GraphChangedError

    def _note_left_out(self, positions: Iterable[int]) -> None:
        """An edit that was not marked can have this effect too, and would have it again."""
        position_of = self._listing.positions_by_slot(positions)
        if self._may_start_over:
            lost_slots = position_of.keys() - self._listing.still_in_use(list(position_of))
            self._note_changed(position_of[slot] for slot in lost_slots)
