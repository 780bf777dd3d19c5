"""Fetch stored graphs for phase 3: from the cache, else their packed copies, else their subgraphs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from probmatch.engine.sources.edges import details_of
from probmatch.engine.sources.source import Fetched
from probmatch.errors import InputError, shown, warn
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.packed import edge_order, pack_in_order
from probmatch.store.reading.graphs import current_slots, read_packed, read_packed_on_worker, read_subgraphs
from probmatch.store.searching.cache import GraphCache
from probmatch.store.searching.listing import NO_SLOT, Listing

_ByPosition = dict[int, Packed | None]


class Fetcher:
    """Fetches the graphs of a listing, and follows those that have moved to another slot since it was made."""

    def __init__(self, listing: Listing, cache: GraphCache) -> None:
        self._listing = listing
        self._database = listing.transcript.database
        self._cache = cache

    def fetch(self, positions: list[int]) -> Fetched:
        listing = self._listing
        cached = self._cache.get([listing.slots[position] for position in positions])
        if not listing.stale and all(cached):
            return Fetched(cached)

        graphs: _ByPosition = dict(zip(positions, cached, strict=True))
        for position in listing.stale.intersection(positions):
            graphs[position] = None  # its packed copy is out of date
        uncached = [position for position, graph in graphs.items() if graph is None and position not in listing.stale]
        copies = self._packed_copies(uncached)
        moved = [position for position in uncached if position not in copies]
        if moved:
            self._follow(moved)
            copies |= self._packed_copies(moved)
        graphs |= copies

        without_copy = [position for position in positions if graphs[position] is None]
        from_subgraphs = self._from_subgraphs(without_copy)
        graphs.update(zip(without_copy, from_subgraphs.graphs, strict=True))
        return Fetched(
            graphs=[graphs[position] for position in positions],
            changed=moved + from_subgraphs.changed,
            gone=from_subgraphs.gone,
        )

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        """A worker reads only packed copies, so it gets None for a stale graph."""
        listing = self._listing
        slots = [NO_SLOT if position in listing.stale else listing.slots[position] for position in positions]
        return partial(read_packed_on_worker, self._database.address_for_workers(), listing.state.name, slots)

    def stale_graphs(self) -> list[Packed]:
        """The graphs that are marked stale, as they now are. Those that are gone or invalid are left out."""
        fetched = self._from_subgraphs(sorted(self._listing.stale))
        return [graph for graph in fetched.graphs if graph is not None]

    def _packed_copies(self, positions: list[int]) -> _ByPosition:
        """A graph that has lost its slot is left out, and one whose copy is damaged is None."""
        if not positions:
            return {}
        listing = self._listing
        position_of = listing.positions_by_slot(positions)
        copies = read_packed(listing.transcript, listing.state.name, list(position_of))
        self._cache.put({slot: graph for slot, graph in copies.items() if graph is not None})
        for slot, graph in copies.items():
            if graph is None:
                graph_id = listing.ids[position_of[slot]]
                warn(f"the packed copy of graph {shown(graph_id)} is damaged; run probmatch refresh")
        return {position_of[slot]: graph for slot, graph in copies.items()}

    def _follow(self, positions: list[int]) -> None:
        """Note the slots that these graphs have now."""
        listing = self._listing
        slots = current_slots(self._database, listing.state, {listing.ids[position] for position in positions})
        for position in positions:
            listing.slots[position] = slots.get(listing.ids[position], NO_SLOT)

    def _from_subgraphs(self, positions: list[int]) -> Fetched:
        """The slow way, for graphs that are stale, damaged or being replaced."""
        listing = self._listing
        with_slots = [position for position in positions if listing.slots[position] != NO_SLOT]
        wanted = {listing.ids[position]: listing.slots[position] for position in with_slots}
        subgraphs = read_subgraphs(self._database, listing.state, wanted) if wanted else {}
        fetched = Fetched([])
        for position in positions:
            subgraph = subgraphs.get(listing.ids[position])
            packed = None
            if subgraph is None:
                fetched.gone.append(position)
            elif isinstance(subgraph.graph, InputError):
                warn(f"as stored, {subgraph.graph}; it stays undecided")
            else:
                order, probabilities = edge_order(subgraph.graph)
                (packed,) = open_fresh([pack_in_order(subgraph.graph, order, probabilities)])
                listing.details_at_hand[position] = details_of(subgraph.graph, order)
                listing.vertices_at_hand[position] = subgraph.graph.vertices
                if subgraph.slot != listing.slots[position]:
                    fetched.changed.append(position)
            fetched.graphs.append(packed)
        return fetched
