"""An answer as the properties of its nodes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from probmatch.engine.answers import (
    Answer,
    CensusAnswer,
    Context,
    Count,
    CountAnswer,
    GraphInfluence,
    Influence,
    InfluenceAnswer,
    Match,
    Reason,
    Role,
    Route,
    Row,
)
from probmatch.model.graphs.values import is_storable
from probmatch.output.cells import value_names
from probmatch.output.wording import route_text

SavableAnswer = Answer[Any] | CountAnswer | InfluenceAnswer | CensusAnswer

_Properties = dict[str, Any]  # of a node

_LARGEST_FLOAT = 10**308


class AnswerNodes(NamedTuple):
    answer: _Properties
    size: int  # how many entries it has
    entries: Iterator[_Properties]  # of each match, count, edge or role, a graph at a time


def nodes_of(answer: SavableAnswer) -> AnswerNodes:
    if isinstance(answer, CountAnswer):
        return _nodes_of_counts(answer)
    if isinstance(answer, InfluenceAnswer):
        return _nodes_of_influence(answer)
    if isinstance(answer, CensusAnswer):
        return _nodes_of_census(answer)
    return _nodes_of_matches(answer)


def _context_properties(context: Context) -> _Properties:
    """What a plain question does not have is left out."""
    return {
        "given": context.given or None,
        "missing_vertices": context.missing_vertices or None,
        "top": context.top,
        "notes": context.notes or None,
    }


def _ranks_by_graph(found: Sequence[Match | Count]) -> list[int]:
    return sorted(range(len(found)), key=lambda rank: found[rank].graph)


def _nodes_of_matches(answer: Answer[Match]) -> AnswerNodes:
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
        "why": answer.reasoned or None,
        **_context_properties(answer),
    }
    matches = [match for of_status in answer.by_status.values() for match in of_status]
    statuses = [status for status, of_status in answer.by_status.items() for _ in of_status]

    def entry(rank: int) -> _Properties:
        """Nodes have no order, so a row gets its place in the answer."""
        return _match_entry(matches[rank], statuses[rank]) | {"rank": None if answer.by is None else rank}

    return AnswerNodes(properties, len(matches), map(entry, _ranks_by_graph(matches)))


def _match_entry(match: Match, status: str) -> _Properties:
    entry: _Properties = {
        "graph": match.graph,
        "graph_name": match.graph_name,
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
    if match.reason:
        entry |= _reason_properties(match.reason)
    return entry


def _reason_properties(reason: Reason) -> _Properties:
    return {
        "reason": reason.kind,
        "reason_text": reason.text,
        "reason_variables": reason.variables or None,
        "lacks": None if reason.fullest is None else [str(edge) for edge in reason.fullest.lacks],
    }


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


def _nodes_of_counts(answer: CountAnswer) -> AnswerNodes:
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
        **_context_properties(answer),
    }
    entries = (_count_entry(answer.counts[rank]) | {"rank": rank} for rank in _ranks_by_graph(answer.counts))
    return AnswerNodes(properties, len(answer.counts), entries)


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


def _nodes_of_influence(answer: InfluenceAnswer) -> AnswerNodes:
    """Each graph has a node of its own, so that one in which no edge matters is there too."""
    properties: _Properties = {
        "kind": "influence",
        "pattern": answer.pattern,
        "delta": answer.delta,
        "connected": answer.connected,
        "induced": answer.induced,
        "loops": answer.loops,
        "matches": len(answer.edges),
        "undecided": sum(not graph.is_settled for graph in answer.graphs),
        **_context_properties(answer),
    }
    entries = [_influence_graph_entry(graph) for graph in answer.graphs]
    entries += [_influence_edge_entry(edge) | {"rank": rank} for rank, edge in enumerate(answer.edges)]
    entries.sort(key=lambda entry: entry["graph"])
    return AnswerNodes(properties, len(entries), iter(entries))


def _influence_graph_entry(graph: GraphInfluence) -> _Properties:
    return _match_entry(graph.match, "graph") | {"unlisted_gain": graph.unlisted_gain, "settled": graph.is_settled}


def _influence_edge_entry(edge: Influence) -> _Properties:
    entry = edge.to_dict()
    del entry["names"]
    return entry | {"status": "edge", "variables": ["source", "target"], "vertices": [edge.source, edge.target]}


def _nodes_of_census(answer: CensusAnswer) -> AnswerNodes:
    properties: _Properties = {
        "kind": "census",
        "size": answer.size,
        "shuffles": answer.shuffles,
        "roles": answer.roles is not None,
        "matches": len(answer.motifs),
        "undecided": answer.unsettled_count,
        **_context_properties(answer),
    }
    entries = [graph.to_dict() | {"status": "graph"} for graph in answer.graphs]
    entries += [count.to_dict() | {"status": "motif", "rank": rank} for rank, count in enumerate(answer.motifs)]
    entries += [_role_entry(role) | {"rank": rank} for rank, role in enumerate(answer.roles or ())]
    entries.sort(key=lambda entry: entry["graph"])
    return AnswerNodes(properties, len(entries), iter(entries))


def _role_entry(role: Role) -> _Properties:
    """On a node, `variables` names those that are placed."""
    placing = {"variables": [role.position], "vertices": [role.vertex], "position_variables": role.variables}
    return role.to_dict() | placing | {"status": "role"}
