"""The vertices that meet a pattern's conditions. Neo4j finds them, unless a graph's vertices are at hand."""

from __future__ import annotations

from probmatch.engine.sources.source import Allowed, allowed_in
from probmatch.model.patterns.conditions import Condition, listed_values, parts_of
from probmatch.store.conditions import vertex_test
from probmatch.store.searching.listing import Listing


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
    slots = list(position_of)
    by_condition = [_read_meeting(listing, condition, slots) for condition in conditions]
    for slot in listing.still_in_use(slots):
        allowed[position_of[slot]] = [sorted(by_slot.get(slot, ())) for by_slot in by_condition]
    return allowed


def _read_meeting(listing: Listing, condition: Condition, slots: list[int]) -> dict[int, list[int]]:
    """For each slot that has any, the positions of the vertices that meet the condition."""
    stored_format = listing.state.format
    test = vertex_test(condition)
    pins = _pins(condition)
    name = stored_format.pinned_statement if pins else stored_format.allowed_statement
    (row,) = listing.transcript.read_with_part(
        name, test.text, collection=listing.state.name, slots=slots, **test.parameters, **pins
    )
    return dict(row["found"])


def _pins(condition: Condition) -> dict[str, object]:
    """The parameters of `search/pinned.cypher` if the condition lists the ids or names that can meet it, else none."""
    for listed in map(listed_values, parts_of(condition, "AND")):
        if listed is None:
            continue
        if listed.key == "id":
            return {"ids": listed.values, "names": []}
        if listed.key == "name":
            return {"ids": [], "names": listed.values}
    return {}
