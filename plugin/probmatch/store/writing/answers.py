"""Answers saved in Neo4j, where Cypher can join them with other data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict, cast

from probmatch.engine.answers import Answer, Count, CountAnswer, Match, Route, Row
from probmatch.errors import DatabaseError, shown
from probmatch.model.graphs.values import is_storable
from probmatch.output.cells import value_names
from probmatch.output.wording import route_text
from probmatch.store.database import Database
from probmatch.store.names import checked_name
from probmatch.store.reading.graphs import scanned_vertices
from probmatch.store.state import State
from probmatch.store.writing.sweep import sweep

SavableAnswer = Answer[Any] | CountAnswer

_Properties = dict[str, object]  # of a node

_LARGEST_FLOAT = 10**308


class Saving(NamedTuple):
    name: str
    claim: str | None = None  # on the question that it answers, which must still hold
    warnings: Sequence[object] = ()  # for that question, as they stand when the answer is saved


def saving_as(name: object) -> Saving | None:
    """From a caller's `save`."""
    return None if name is None else Saving(checked_name(name, "an answer's name"))


class SavedAnswer(TypedDict):
    """A line of `probmatch answers`. A count has no threshold, delta or connected."""

    name: str
    matches: int
    undecided: int
    threshold: float | None
    delta: int | None
    connected: bool | None
    saved: str
    pattern: str
    kind: str


class _Nodes(NamedTuple):
    """The properties of an answer's node, and those of the node of each match or count in it."""

    answer: _Properties
    entries: list[_Properties]


def save_answer(database: Database, state: State, saving: Saving, answer: SavableAnswer) -> None:
    nodes = _nodes_of_counts(answer) if isinstance(answer, CountAnswer) else _nodes_of_matches(answer)
    entries_by_graph = defaultdict(list)
    for entry in nodes.entries:
        entries_by_graph[entry["graph"]].append(entry)
    is_saved = database.write(
        "answers/save",
        **state.key,
        name=saving.name,
        claim=saving.claim,
        warnings=[str(warning) for warning in saving.warnings],
        properties=nodes.answer,
        graphs=[[graph, entries] for graph, entries in entries_by_graph.items()],
        few=scanned_vertices(state),
    )
    if not is_saved:
        raise DatabaseError(f"the collection {shown(state.name)} was dropped before the answer could be saved")
    sweep(database, state)


def list_answers(database: Database, state: State) -> list[SavedAnswer]:
    return [cast(SavedAnswer, row.data()) for row in database.read("answers/list", collection=state.name)]


def remove_answer(database: Database, state: State, name: str) -> None:
    if name not in [answer["name"] for answer in list_answers(database, state)]:
        raise DatabaseError(f"the collection {shown(state.name)} has no saved answer {shown(name)}")
    database.write("answers/retire", **state.key, names=[name])
    sweep(database, state)


def _nodes_of_matches(answer: Answer[Match]) -> _Nodes:
    properties: _Properties = {
        "kind": "search" if answer.by is None else "locate",
        "pattern": answer.pattern,
        "delta": answer.delta,
        "connected": answer.connected,
        "induced": answer.induced,
        "loops": answer.loops,
        "threshold": answer.threshold,
        "by": answer.by,
        "columns": answer.columns or None,
        "folded": answer.folded or None,
        "matches": len(answer.matches),
        "undecided": len(answer.undecided),
    }
    entries = [_match_entry(match, status) for status, matches in answer.by_status.items() for match in matches]
    return _Nodes(properties, _ranked(entries) if answer.by is not None else entries)


def _match_entry(match: Match, status: str) -> _Properties:
    entry: _Properties = {
        "graph": match.graph,
        "probability": match.probability,
        "lower": match.lower,
        "upper": match.upper,
        "method": match.method,
        "rough": match.rough,
        "status": status,
    }
    placed = {variable: vertex for variable, vertex in _vertices_of(match).items() if vertex is not None}
    if placed:
        entry["variables"] = list(placed)
        entry["vertices"] = list(placed.values())
    if isinstance(match, Row):
        entry |= _value_properties(match.values)
    if match.witness:
        entry["left_out"] = [str(edge) for edge in match.witness.left_out]
        entry["lacks"] = [str(edge) for edge in match.witness.fullest.lacks]
        entry["witness_probability"] = match.witness.probability
        entry["most_probable"] = match.witness.most_probable
        entry |= _route_properties(match.witness.routes)
    return entry


def _ranked(entries: list[_Properties]) -> list[_Properties]:
    """Nodes have no order, so each gets its place in the answer."""
    for rank, entry in enumerate(entries):
        entry["rank"] = rank
    return entries


def _value_properties(values: Mapping[str, object]) -> _Properties:
    """The prefix keeps the user's names apart from ours. Neo4j takes no NUL in a name."""
    return {"value_" + name.replace("\0", " "): value for name, value in values.items()}


def _route_properties(routes: list[Route]) -> _Properties:
    """A property holds no list of lists, so the routes' vertices are laid end to end, each with its route's number."""
    if not routes:
        return {}
    return {
        "routes": [route_text(route) for route in routes],
        "route_paths": [str(route.path) for route in routes],
        "route_probabilities": [route.probability for route in routes],
        "route_vertices": [vertex for route in routes for vertex in route.vertices],
        "route_numbers": [number for number, route in enumerate(routes) for _ in route.vertices],
    }


def _vertices_of(match: Match) -> Mapping[str, str | None]:
    if isinstance(match, Row):
        return match.vertices
    return match.witness.vertices if match.witness else {}


def _nodes_of_counts(answer: CountAnswer) -> _Nodes:
    rough = sum(count.rough for count in answer.counts)
    properties: _Properties = {
        "kind": "count",
        "pattern": answer.pattern,
        "induced": answer.induced,
        "loops": answer.loops,
        "by": answer.by,
        "columns": value_names(answer.counts) or None,
        "matches": len(answer.counts) - rough,
        "undecided": rough,
    }
    return _Nodes(properties, _ranked([_count_entry(count) for count in answer.counts]))


def _count_entry(count: Count) -> _Properties:
    """A number past 64 bits is stored as a float."""
    entry = {key: value for key, value in count.to_dict().items() if value is not None}
    for key in ("possible", "mappings"):
        if key in entry and not is_storable(entry[key]):
            entry[key] = float(min(entry[key], _LARGEST_FLOAT))
    entry |= _value_properties(entry.pop("values", {}))
    if count.quantiles:
        entry["quantiles"] = list(count.quantiles.values())
    if count.vertices:
        entry.pop("names", None)
        entry["variables"] = list(count.vertices)
        entry["vertices"] = list(count.vertices.values())
    return entry
