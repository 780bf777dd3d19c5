"""Have Neo4j find the vertices that meet a condition. No text of the user's goes into the statement."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from probmatch.model.patterns.conditions import Condition, HasLabel, Leaf, Property, listed_values, parts_of, spelled
from probmatch.store.records import VERTEX_NAMES
from probmatch.store.state import State
from probmatch.support.statements import with_part

Run = Callable[[str, str, dict[str, Any]], list[Any]]  # a statement's name, its text and its parameters -> its rows

_INDEXED = ("id", "name")


def meeting(run: Run, state: State, condition: Condition, slots: list[int]) -> dict[int, list[Any]]:
    """For each slot that has any, the vertices' positions; in format 1, their ids."""
    parameters: dict[str, Any] = {}

    def parameter(value: object) -> str:
        parameters[name := f"p{len(parameters)}"] = value
        return "$" + name

    def spell(leaf: Leaf) -> str:
        if isinstance(leaf, HasLabel):
            return f"{parameter(leaf.label)} IN [] + coalesce(vertex.label, vertex.id)"
        if isinstance(leaf, Property):
            return (
                f"vertex.{leaf.key}" if leaf.key in _INDEXED else f"vertex[{parameter(VERTEX_NAMES.stored(leaf.key))}]"
            )
        return parameter(leaf.value)

    test = spelled(condition, spell)
    pins = [own for own in map(listed_values, parts_of(condition, "AND")) if own and own[0] in _INDEXED]
    if pins and state.format > 1:
        name, parameters = "search/pinned", parameters | {"ids": [], "names": [], f"{pins[0][0]}s": pins[0][1]}
    else:
        name, parameters = "search/allowed", parameters | {"by_id": state.format == 1}
    return dict(run(name, with_part(name, test), {"collection": state.name, "slots": slots, **parameters})[0][0])
