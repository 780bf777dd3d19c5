"""The ids, labels and names of stored vertices, which a packed graph knows only by their numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from probmatch.engine.sources.source import some_of
from probmatch.model.graphs.graph import Vertex
from probmatch.store.records import PIECE_ELEMENTS, first_key
from probmatch.store.searching.listing import Listing

_KEYED_BYTES = 4 * PIECE_ELEMENTS  # about the least that a graph which was written in pieces packs into

_Wanted = Mapping[int, list[int] | None]  # by a graph's position: the numbers of some vertices, or None for all
_VertexRow = Sequence[object]  # an id, a label and a name; all are null where the graph has no such vertex


def named_vertices(listing: Listing, wanted: _Wanted) -> dict[int, list[Vertex]]:
    """The wanted vertices, by the position of their graph. A graph that has changed is left out."""
    vertices = {}
    to_ask = {}
    for position, numbers in wanted.items():
        if position in listing.vertices_at_hand:
            vertices[position] = some_of(listing.vertices_at_hand[position], numbers)
        else:
            to_ask[position] = numbers

    position_of = listing.positions_by_slot(to_ask)
    rows = _read_by_key(listing, to_ask)
    rows |= _read_by_scan(listing, {slot: to_ask[position_of[slot]] for slot in position_of if slot not in rows})
    for slot in listing.still_in_use(list(position_of)):
        if all(vertex_id is not None for vertex_id, _, _ in rows[slot]):
            vertices[position_of[slot]] = list(map(_vertex, rows[slot]))
    return vertices


def _read_by_key(listing: Listing, wanted: _Wanted) -> dict[int, list[_VertexRow]]:
    """By slot, the rows of the large graphs whose wanted vertices are all found without a scan."""
    sizes = listing.catalog.graphs["size"]
    large = {position: numbers for position, numbers in wanted.items() if numbers and sizes[position] >= _KEYED_BYTES}
    if not large or not listing.state.format.has_vertex_indexes:
        return {}
    keys = [first_key(listing.ids[position]) + number for position, numbers in large.items() for number in numbers]
    numbers_by_slot = {listing.slots[position]: numbers for position, numbers in large.items()}
    found = listing.transcript.read(
        "search/keyed", collection=listing.state.name, keys=keys, slots=list(numbers_by_slot)
    )
    row_at = {(slot, number): row for slot, number, row in found}
    return {
        slot: [row_at[slot, number] for number in numbers]
        for slot, numbers in numbers_by_slot.items()
        if all((slot, number) in row_at for number in numbers)
    }


def _read_by_scan(listing: Listing, numbers_by_slot: Mapping[int, list[int] | None]) -> dict[int, list[_VertexRow]]:
    if not numbers_by_slot:
        return {}
    wanted = [[slot, numbers] for slot, numbers in numbers_by_slot.items()]
    found = listing.transcript.read("search/vertices", collection=listing.state.name, wanted=wanted)
    return {row["slot"]: row["vertices"] for row in found}


def _vertex(row: _VertexRow) -> Vertex:
    vertex_id, label, name = row
    stored_labels = label if isinstance(label, list) else [label]
    labels = tuple(str(stored) for stored in stored_labels if stored is not None)
    return Vertex(
        id=str(vertex_id),
        labels=labels or (str(vertex_id),),
        properties={} if name is None else {"name": name},
    )
