"""The vertices that meet a pattern's conditions. Neo4j finds them, unless a graph's vertices are at hand."""

from __future__ import annotations

from probmatch.engine.sources.source import Allowed, allowed_in
from probmatch.model.patterns.conditions import Condition, combined, holds, keys_in, listed_values
from probmatch.store.conditions import pins_of, split_for_vertices, vertex_test
from probmatch.store.searching.listing import Listing
from probmatch.store.searching.naming import named_vertices

_MOST_PINS = 1000


def allowed_vertices(listing: Listing, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
    """A graph that has lost its slot is left out, and so is a stale one that has not been fetched."""
    allowed = {}
    to_ask = []
    for position in positions:
        if position in listing.vertices_at_hand:
            allowed[position] = allowed_in(listing.vertices_at_hand[position], conditions)
        elif position not in listing.stale:
            to_ask.append(position)
    if not to_ask:
        return allowed

    position_of = listing.positions_by_slot(to_ask)
    by_condition = [_meeting(listing, condition, position_of) for condition in conditions]
    doubtful = [slot for slot in position_of if not _has_every_id(conditions, by_condition, slot)]
    for slot in position_of.keys() - doubtful | set(listing.still_in_use(doubtful)):
        if all(slot in by_slot for by_slot in by_condition):
            allowed[position_of[slot]] = [by_slot[slot] for by_slot in by_condition]
    return allowed


def _has_every_id(conditions: list[Condition], by_condition: list[dict[int, list[int]]], slot: int) -> bool:
    """If each condition lists ids and all were found, none was missed because the graph was being taken apart."""
    for condition, by_slot in zip(conditions, by_condition, strict=True):
        listed = listed_values(condition)
        if listed is None or listed.key != "id" or len(by_slot.get(slot, ())) < len(listed.values):
            return False
    return True


def _meeting(listing: Listing, condition: Condition, position_of: dict[int, int]) -> dict[int, list[int]]:
    """By slot, the ascending positions of the vertices that meet it. The client tests those that pass Neo4j's part."""
    listed = listed_values(condition)
    if listed is not None and listed.key == "id" and len(position_of) == 1:
        return _having_ids(listing, condition, next(iter(position_of)))
    for_neo4j, for_the_client = split_for_vertices(condition)
    passed: dict[int, list[int]] = {}
    if for_neo4j:
        found = _read_meeting(listing, combined("AND", for_neo4j), list(position_of))
        passed = {slot: sorted(found.get(slot, ())) for slot in position_of}
    if not for_the_client:
        return passed

    rest = combined("AND", for_the_client)
    wanted = {position: passed.get(slot) for slot, position in position_of.items()}
    vertices_in = named_vertices(listing, wanted, keys_in(rest))
    meeting = {}
    for slot, position in position_of.items():
        if position in vertices_in:
            vertices = vertices_in[position]
            numbers = passed.get(slot, range(len(vertices)))
            meeting[slot] = [number for number, vertex in zip(numbers, vertices, strict=True) if holds(rest, vertex)]
    return meeting


def _having_ids(listing: Listing, condition: Condition, slot: int) -> dict[int, list[int]]:
    """An id does not move without a new slot or a stale mark, so the latest that were found are remembered."""
    known = listing.known.pins
    positions = known.get((slot, condition))
    if positions is None:
        positions = sorted(_read_meeting(listing, condition, [slot]).get(slot, ()))
        if len(known) >= _MOST_PINS:
            known.clear()
        if _has_every_id([condition], [{slot: positions}], slot):
            known[slot, condition] = positions
    return {slot: positions}


def _read_meeting(listing: Listing, condition: Condition, slots: list[int]) -> dict[int, list[int]]:
    """For each slot that has any, the positions of the vertices that meet the condition."""
    stored_format = listing.state.format
    test = vertex_test(condition)
    pins = pins_of(condition)
    name = stored_format.pinned_statement if pins else stored_format.allowed_statement
    (row,) = listing.transcript.read_with_part(
        name, test.text, collection=listing.state.name, slots=slots, **test.parameters, **pins
    )
    return dict(row["found"])
