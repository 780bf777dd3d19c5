"""What a question asks about stored graphs as wholes: their names, and the edges that their packed copies lack."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from probmatch.engine.sources.source import TRAIT_KEYS, GraphTraits, impossible_edges_of
from probmatch.errors import InputError
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.graphs.conditioning import NewEdge
from probmatch.store.reading.graphs import read_subgraphs
from probmatch.store.searching.listing import Listing


def stored_traits(listing: Listing, positions: Collection[int]) -> dict[int, GraphTraits]:
    """They are remembered until the collection changes, except those of graphs that are marked stale."""
    known = listing.known.traits
    may_have_any = positions if listing.catalog.has_traits else listing.stale.intersection(positions)
    position_of = listing.positions_by_slot(may_have_any)
    unknown = [slot for slot, position in position_of.items() if slot not in known or position in listing.stale]
    if unknown:
        properties_in = _read_properties(listing, unknown, list(TRAIT_KEYS))
        known.update({slot: GraphTraits.of(properties_in.get(slot, {})) for slot in unknown})
    return {position: traits for slot, position in position_of.items() if (traits := known[slot])}


def stored_impossible_edges(listing: Listing, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
    """Few graphs have any. Those have more edges than their packed copies, and only they are read."""
    if not graphs:
        return {}
    position_of = listing.positions_by_slot(graphs)
    properties_in = _read_properties(listing, list(position_of), ["edges"])
    to_read = {}
    for slot, position in position_of.items():
        is_packed_whole = properties_in.get(slot, {}).get("edges") == graphs[position].count(packed.EDGES)
        if position in listing.stale or not is_packed_whole:
            to_read[listing.ids[position]] = slot
    subgraphs = read_subgraphs(listing.transcript.database, listing.state, to_read) if to_read else {}
    return {
        position_of[to_read[graph_id]]: impossible_edges_of(subgraph.graph)
        for graph_id, subgraph in subgraphs.items()
        if not isinstance(subgraph.graph, InputError)
    }


def _read_properties(listing: Listing, slots: list[int], names: list[str]) -> dict[int, dict[str, object]]:
    (row,) = listing.transcript.read("search/traits", collection=listing.state.name, slots=slots, names=names)
    return {slot: dict(zip(names, values, strict=True)) for slot, values in row["found"]}
