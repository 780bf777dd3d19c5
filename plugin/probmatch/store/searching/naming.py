"""The ids, labels, names and properties of stored vertices, which a packed graph knows only by their numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from probmatch.engine.sources.source import some_of
from probmatch.model.graphs.graph import Vertex
from probmatch.store.properties import VERTEX_NAMES, plain_value
from probmatch.store.records import PIECE_ELEMENTS, first_key
from probmatch.store.searching.listing import Listing

_KEYED_BYTES = 4 * PIECE_ELEMENTS  # about the least that a graph which was written in pieces packs into

_Wanted = Mapping[int, list[int] | None]  # by a graph's position: the numbers of some vertices, or None for all
# An id, a label and the wanted properties. All are null where the graph has no such vertex.
_VertexRow = Sequence[object]


def named_vertices(listing: Listing, wanted: _Wanted, keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
    """The wanted vertices, by the position of their graph. A graph that has changed is left out."""
    vertices = {}
    to_ask = {}
    for position, numbers in wanted.items():
        if position in listing.vertices_at_hand:
            vertices[position] = some_of(listing.vertices_at_hand[position], numbers)
        else:
            to_ask[position] = numbers

    position_of = listing.positions_by_slot(to_ask)
    keys = ["name", *(key for key in keys if key not in ("name", "id"))]
    names = ["id", "label", *map(VERTEX_NAMES.stored_name, keys)]
    rows: dict[int, list[_VertexRow]] = {slot: [] for slot in position_of if to_ask[position_of[slot]] == []}
    rows |= _read_by_key(listing, to_ask, names)
    whole = list(rows)  # each vertex that a key led to had its slot still
    unread = {slot: to_ask[position] for slot, position in position_of.items() if slot not in rows}
    rows |= _read_by_scan(listing, unread, names)
    for slot in whole + listing.still_in_use(list(unread)):
        if all(row[0] is not None for row in rows[slot]):
            vertices[position_of[slot]] = [_vertex(row, keys) for row in rows[slot]]
    return vertices


def _read_by_key(listing: Listing, wanted: _Wanted, names: list[str]) -> dict[int, list[_VertexRow]]:
    """By slot, the rows of the large graphs whose wanted vertices are all found without a scan."""
    sizes = listing.catalog.graphs["size"]
    large = {position: numbers for position, numbers in wanted.items() if numbers and sizes[position] >= _KEYED_BYTES}
    if not large or not listing.state.format.has_vertex_indexes:
        return {}
    keys = [first_key(listing.ids[position]) + number for position, numbers in large.items() for number in numbers]
    numbers_by_slot = {listing.slots[position]: numbers for position, numbers in large.items()}
    found = listing.transcript.read(
        "search/keyed", collection=listing.state.name, keys=keys, slots=list(numbers_by_slot), names=names
    )
    row_at = {(slot, number): row for slot, number, row in found}
    return {
        slot: [row_at[slot, number] for number in numbers]
        for slot, numbers in numbers_by_slot.items()
        if all((slot, number) in row_at for number in numbers)
    }


def _read_by_scan(listing: Listing, numbers_by_slot: _Wanted, names: list[str]) -> dict[int, list[_VertexRow]]:
    if not numbers_by_slot:
        return {}
    wanted = [[slot, numbers] for slot, numbers in numbers_by_slot.items()]
    found = listing.transcript.read("search/vertices", collection=listing.state.name, wanted=wanted, names=names)
    return {row["slot"]: row["vertices"] for row in found}


def _vertex(row: _VertexRow, keys: Sequence[str]) -> Vertex:
    vertex_id, label, *values = row
    stored_labels = label if isinstance(label, list) else [label]
    labels = tuple(str(stored) for stored in stored_labels if stored is not None)
    return Vertex(
        id=str(vertex_id),
        labels=labels or (str(vertex_id),),
        properties={key: plain_value(value) for key, value in zip(keys, values, strict=True) if value is not None},
    )
