"""Answers saved in Neo4j, where Cypher can join them with other data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from probmatch.engine.answers import Answer, Count, Match, Row
from probmatch.errors import DatabaseError, shown
from probmatch.model.graphs.values import is_storable
from probmatch.store.database import Database
from probmatch.store.reading.graphs import scanned_vertices
from probmatch.store.state import State
from probmatch.store.writing.sweep import sweep


class Saving(NamedTuple):
    name: str
    claim: str | None = None  # on the question that it answers, which must still hold
    warnings: Sequence[object] = ()  # for that question, as they stand when the answer is saved


def save_answer(database: Database, state: State, saving: Saving, result: Answer) -> None:
    properties = {key: getattr(result, key) for key in ("pattern", "delta", "connected", "induced", "threshold", "by")}
    properties |= {"kind": "search" if result.by is None else "locate"}
    properties |= {"matches": len(result.matches), "undecided": len(result.undecided)}
    _save(
        database,
        state,
        saving,
        properties,
        [_properties(own, status) for status, found in result.by_status.items() for own in found],
    )


def save_counts(
    database: Database, state: State, saving: Saving, counts: list[Count], pattern: str, induced: bool
) -> None:
    """A number past 64 bits is stored as a float."""
    found = []
    for count in counts:
        own = {key: value for key, value in count.to_dict().items() if value is not None}
        own |= {
            key: float(min(own[key], 10**308)) for key in ("possible", "mappings") if not is_storable(own.get(key, 0))
        }
        found.append(own | ({"quantiles": list(count.quantiles.values())} if count.quantiles else {}))
    rough = sum(count.rough for count in counts)
    properties = {
        "kind": "count",
        "pattern": pattern,
        "induced": induced,
        "matches": len(counts) - rough,
        "undecided": rough,
    }
    _save(database, state, saving, properties, found)


def _save(
    database: Database, state: State, saving: Saving, properties: dict[str, Any], found: list[dict[str, Any]]
) -> None:
    graphs = defaultdict(list)
    for own in found:
        graphs[own["graph"]].append(own)
    question = {"name": saving.name, "claim": saving.claim, "warnings": list(map(str, saving.warnings))}
    content = {"properties": properties, "graphs": list(map(list, graphs.items())), "few": scanned_vertices(state)}
    if not database.write("answers/save", **state.key, **question, **content):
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
    own = {key: getattr(match, key) for key in ("graph", "probability", "lower", "upper", "method", "rough")} | {
        "status": status
    }
    witness = match.witness
    vertices = match.vertices if isinstance(match, Row) else witness.vertices if witness else {}
    if placed := {variable: vertex for variable, vertex in vertices.items() if vertex is not None}:
        own |= {"variables": list(placed), "vertices": list(placed.values())}
    if witness:
        own |= {"left_out": list(map(str, witness.left_out)), "lacks": list(map(str, witness.fullest.lacks))}
        own |= {"witness_probability": witness.probability, "most_probable": witness.most_probable}
    return own
