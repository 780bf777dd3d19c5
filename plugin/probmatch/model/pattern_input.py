"""Patterns as callers hand them over, and the rules that make one valid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, PatternError, shown
from probmatch.model.convert import is_networkx, networkx_document
from probmatch.model.document import read_parts
from probmatch.model.graph import Graph
from probmatch.model.pattern import Pattern, PatternEdge
from probmatch.model.pattern_text import parse_pattern
from probmatch.model.rules import check_text


def as_pattern(value: object) -> Pattern:
    """A checked pattern from Cypher-style text, a NetworkX graph, a dict in the JSON format, or a `Graph`."""
    try:
        if isinstance(value, Pattern):
            pattern = value
        elif isinstance(value, str):
            pattern = parse_pattern(value)
        elif isinstance(value, Graph):
            pattern = _from_graph(value, value.directed or None)
        elif isinstance(value, Mapping) or is_networkx(value):
            pattern = _from_document(value if isinstance(value, Mapping) else networkx_document(value))
        else:
            raise PatternError(f"a pattern is text, a NetworkX graph or a dict, not {shown(value)}")
        _check(pattern)
    except PatternError:
        raise
    except InputError as error:
        raise PatternError(f"the pattern: {error}") from None
    return pattern


def _from_document(document: Mapping[str, Any]) -> Pattern:
    return _from_graph(read_parts(document, "pattern", False), document.get("directed"))


def _from_graph(graph: Graph, directed: bool | None) -> Pattern:
    edges = zip(graph.sources, graph.targets, graph.edge_labels, strict=True)
    return Pattern(
        tuple(graph.vertex_ids), tuple(graph.vertex_labels), tuple(PatternEdge(*edge, directed) for edge in edges)
    )


def _check(pattern: Pattern) -> None:
    if not pattern.edges:
        raise PatternError("the pattern has no edge; it needs at least one, as in (a:J)--(b:K)")
    if len(pattern.edges) > limits.PATTERN_EDGES:
        raise PatternError(f"the pattern has {len(pattern.edges)} edges; the limit is {limits.PATTERN_EDGES}")
    check_text("a variable", list(pattern.variables))
    check_text("a label", [label for labels in pattern.labels for label in labels])
    check_text("a label", [edge.label for edge in pattern.edges if edge.label is not None])
    variable, uses = Counter(pattern.variables).most_common(1)[0]
    if uses > 1:
        raise PatternError(f"the pattern uses the vertex id {shown(variable)} twice")
    touched = {end for edge in pattern.edges for end in edge[:2]}
    for number, variable in enumerate(pattern.variables):
        if number not in touched:
            raise PatternError(
                f"the pattern's vertex {shown(variable)} is isolated; matching counts edges, so join it or remove it"
            )
    if max(Counter(frozenset(edge[:2]) for edge in pattern.edges).values()) > limits.PATTERN_PARALLEL_EDGES:
        raise PatternError(f"the pattern passes the limit of {limits.PATTERN_PARALLEL_EDGES} parallel edges")
