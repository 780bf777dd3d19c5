"""Answers saved in Neo4j, where Cypher can join them with other data."""

from __future__ import annotations

from typing import Any

from probmatch.engine.answer import Answer, Match
from probmatch.errors import DatabaseError, shown
from probmatch.store.database import Database
from probmatch.store.state import State
from probmatch.store.sweep import sweep


def save_answer(database: Database, state: State, name: str, result: Answer) -> None:
    properties = {key: getattr(result, key) for key in ("pattern", "delta", "connected", "induced", "threshold")}
    properties |= {"matches": len(result.matches), "undecided": len(result.undecided)}
    matches = [_properties(match, "match") for match in result.matches]
    matches += [_properties(match, "undecided") for match in result.undecided]
    if not database.write("answers/save", **state.key, name=name, properties=properties, matches=matches):
        raise DatabaseError(f"the collection {shown(state.name)} was dropped before the answer could be saved")
    sweep(database, state)


def list_answers(database: Database, state: State) -> list[dict[str, Any]]:
    return [row.data() for row in database.read("answers/list", collection=state.name)]


def remove_answer(database: Database, state: State, name: str) -> None:
    if name not in [answer["name"] for answer in list_answers(database, state)]:
        raise DatabaseError(f"the collection {shown(state.name)} has no saved answer {shown(name)}")
    database.write("answers/retire", **state.key, names=[name])
    sweep(database, state)


def _properties(match: Match, status: str) -> dict[str, Any]:
    own = {key: value for key, value in match.to_dict().items() if key != "witness"} | {"status": status}
    if (witness := match.witness) is None:
        return own
    placed = {variable: vertex for variable, vertex in witness.vertices.items() if vertex is not None}
    return own | {
        "variables": list(placed),
        "vertices": list(placed.values()),
        "left_out": list(map(str, witness.left_out)),
        "witness_probability": witness.probability,
        "most_probable": witness.most_probable,
    }
