"""The rules that make a graph valid."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.model.graphs.graph import Graph, Table, are_all_none


def validated(graph: Graph, has_checked_scores: bool = False) -> Graph:
    """The graph itself, if it keeps every rule of the model.

    With `has_checked_scores`, the caller vouches that every probability is from 0 to 1.
    """
    try:
        check_text("its id", [graph.id])
        _check_vertices(graph)
        _check_edge_names(graph)
        if not has_checked_scores:
            _check_probabilities(graph)
        for number, table in enumerate(graph.tables, 1):
            _check_table(graph, table, number)
        graph.junction_tree  # noqa: B018 (building it refuses tables that allow no world or are too entangled)
    except InputError as error:
        raise InputError(f"graph {shown(graph.id)}: {error}") from None
    return graph


def check_text(what: str, texts: list[str]) -> None:
    """Refuse names that are empty, too long, or that Neo4j could not hold."""
    if not all(texts):
        raise InputError(f"{what} is empty")
    longest = max(texts, key=len, default="")
    if len(longest) > limits.ID_CHARACTERS:
        raise InputError(f"{what}, {shown(longest)}, is longer than the limit of {limits.ID_CHARACTERS} characters")
    check_unicode(what, "".join(texts))


def check_unicode(what: str, text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} is not valid Unicode: it holds half of a surrogate pair") from None


def _first_repeat(values: Sequence[Hashable]) -> int | None:
    """The position of the first value that has come before."""
    if len(set(values)) == len(values):  # the usual case needs no loop
        return None
    seen = set()
    for position, value in enumerate(values):
        if value in seen:
            return position
        seen.add(value)
    return None


def _check_vertices(graph: Graph) -> None:
    check_text("a vertex id", graph.vertex_ids)
    repeat = _first_repeat(graph.vertex_ids)
    if repeat is not None:
        raise InputError(f"the vertex id {shown(graph.vertex_ids[repeat])} is used twice")
    label_sets = set(graph.vertex_labels)
    check_text("a vertex label", [label for labels in label_sets for label in labels])
    if max(map(len, label_sets), default=0) > limits.VERTEX_LABELS:
        raise InputError(f"a vertex has more than the limit of {limits.VERTEX_LABELS} labels")


def _check_edge_names(graph: Graph) -> None:
    edge_ids = [] if are_all_none(graph.edge_ids) else [edge_id for edge_id in graph.edge_ids if edge_id is not None]
    check_text("an edge id", edge_ids)
    repeat = _first_repeat(edge_ids)
    if repeat is not None:
        raise InputError(f"the edge id {shown(edge_ids[repeat])} is used twice")
    check_text("an edge label", graph.distinct_edge_labels())


def _check_probabilities(graph: Graph) -> None:
    for edge, chance in enumerate(graph.probabilities):
        if chance is not None and not 0 <= chance <= 1:
            raise InputError(f"edge {graph.edge_name(edge)} has probability {chance}, which is not between 0 and 1")


def _check_table(graph: Graph, table: Table, number: int) -> None:
    edges, rows = table
    if not 1 <= len(edges) <= limits.TABLE_EDGES:
        raise InputError(f"table {number} has {len(edges)} edges; a table takes 1 to {limits.TABLE_EDGES}")
    if len(set(edges)) != len(edges):
        raise InputError(f"table {number} names an edge twice")
    if len(rows) != 1 << len(edges):
        raise InputError(f"table {number} has {len(rows)} rows, but its {len(edges)} edges need {1 << len(edges)}")
    total = sum(rows)
    if not math.isfinite(total) or min(rows) < 0:
        faulty = [row for row, weight in enumerate(rows) if not 0 <= weight < math.inf]
        row = faulty[0] if faulty else 0  # finite rows can still have an infinite sum
        raise InputError(f"table {number}, row {row + 1}: {rows[row]} is negative, too large or not a number")
    if total == 0:
        raise InputError(f"table {number} allows no world: all its rows are 0")
    if not table_anchors(graph, table):
        raise InputError(f"table {number} is not over neighbour edges: they must share a vertex or form a triangle")


def table_anchors(graph: Graph, table: Table) -> list[int]:
    """The vertex that the table's edges share, or the three of their triangle; nothing if they are no neighbours."""
    pairs = [(graph.sources[edge], graph.targets[edge]) for edge in table.edges]
    for vertex in pairs[0]:
        if all(vertex in pair for pair in pairs):
            return [vertex]
    corners = sorted({vertex for pair in pairs for vertex in pair})
    sides = {frozenset(pair) for pair in pairs}
    is_triangle = len(corners) == len(sides) == 3 and all(len(side) == 2 for side in sides)
    return corners if is_triangle else []
