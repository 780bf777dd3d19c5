"""The stored edges that meet a condition. Neo4j tests their properties, and the client does what it cannot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from probmatch.engine.sources.edges import (
    EdgeDetails,
    EdgeRequest,
    FoundEdges,
    details_of,
    find_edges,
    needs_given_scores,
)
from probmatch.errors import InputError
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.patterns.conditions import ID_KEY, SCORE_KEY, TYPE_KEY, all_of
from probmatch.store.conditions import edge_test, split_for_edges
from probmatch.store.properties import EDGE_NAMES, plain_value
from probmatch.store.reading.graphs import read_subgraphs
from probmatch.store.records import PIECE_ELEMENTS
from probmatch.store.searching.listing import Listing


def stored_edges(listing: Listing, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
    """By position. A graph that has changed since it was fetched is left out."""
    score_names = listing.state.score_names
    keys = request.keys_read
    details_in: dict[int, EdgeDetails | None] = {}
    to_ask = {}
    to_read_whole = {}
    for position, graph in graphs.items():
        positions = graph.edge_positions()
        needs_properties = positions is not None and not set(keys) <= {TYPE_KEY, SCORE_KEY}
        needs_details = needs_properties or ID_KEY in keys or needs_given_scores(graph, keys, score_names)
        if position in listing.details_at_hand:
            details_in[position] = listing.details_at_hand[position]
        elif not needs_details:
            details_in[position] = None
        elif positions is None or packed.NO_POSITION in positions[:1]:
            to_read_whole[position] = graph
        else:
            to_ask[position] = graph

    details_in |= _from_subgraphs(listing, to_read_whole)
    found_in = {at: find_edges(graphs[at], details, request, score_names) for at, details in details_in.items()}
    return found_in | _found_by_neo4j(listing, request, to_ask)


def _from_subgraphs(listing: Listing, graphs: Mapping[int, Packed]) -> dict[int, EdgeDetails | None]:
    """The slow way, for graphs whose packed copies do not say which relationship each edge is."""
    if not graphs:
        return {}
    slots = {listing.ids[position]: listing.slots[position] for position in graphs}
    subgraphs = read_subgraphs(listing.transcript.database, listing.state, slots)
    details_in = {}
    for position, graph in graphs.items():
        subgraph = subgraphs.get(listing.ids[position])
        if subgraph is None or subgraph.slot != listing.slots[position] or isinstance(subgraph.graph, InputError):
            continue
        order, _probabilities = packed.edge_order(subgraph.graph)
        if len(order) == graph.count(packed.EDGES):  # or else it was edited, and not marked stale
            details_in[position] = details_of(subgraph.graph, order)
    return details_in


def _found_by_neo4j(listing: Listing, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
    if not graphs:
        return {}
    score_names = listing.state.score_names
    for_neo4j, for_the_client = split_for_edges(request.test, score_names)
    rest = EdgeRequest(all_of(for_the_client), request.keys)
    keys = [key for key in rest.keys_read if key not in (TYPE_KEY, SCORE_KEY)]
    stored_names = [EDGE_NAMES.stored_name(key) for key in keys]
    if ID_KEY in keys:
        stored_names.append("id")
    if any(needs_given_scores(graph, rest.keys_read, score_names) for graph in graphs.values()):
        stored_names.append("probability")

    position_of = listing.positions_by_slot(graphs)
    test = edge_test(for_neo4j)
    rows = listing.transcript.read_with_part(
        "search/edges",
        test.text,
        collection=listing.state.name,
        slots=list(position_of),
        names=["position", *stored_names],
        piece=PIECE_ELEMENTS,
        **test.parameters,
    )
    columns_in: dict[int, dict[str, list[object]]] = defaultdict(lambda: defaultdict(list))
    for slot, columns in rows:
        for name, column in zip(["position", *stored_names], columns, strict=True):
            columns_in[slot][name] += _plain(column)

    found_in = {}
    for slot in listing.still_in_use(list(position_of)):
        graph = graphs[position_of[slot]]
        found_in[position_of[slot]] = find_edges(graph, _details(graph, columns_in[slot], keys), rest, score_names)
    return found_in


def _plain(column: list[object]) -> list[object]:
    """A date that was set in Cypher becomes text."""
    if set(map(type, column)) <= {int, float, str, bool, type(None)}:
        return column
    return [None if value is None else plain_value(value) for value in column]


def _details(graph: Packed, columns: dict[str, list[object]], keys: list[str]) -> EdgeDetails:
    """A relationship that is none of the packed edges is passed over: no world has it."""
    found_positions = np.array(
        [position if type(position) is int else -1 for position in columns["position"]], np.int64
    )
    packed_positions = graph.edge_positions()
    assert packed_positions is not None
    _common, numbers, places = np.intersect1d(packed_positions, found_positions, return_indices=True)
    ascending = np.argsort(numbers)
    return EdgeDetails(
        numbers=numbers[ascending],
        places=places[ascending],
        ids=columns.get("id"),
        scores=columns.get("probability"),
        properties={key: columns[EDGE_NAMES.stored_name(key)] for key in keys},
    )
