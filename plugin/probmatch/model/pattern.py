"""What is searched for: a small graph whose labels may be left open."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from probmatch import limits
from probmatch.errors import InputError, PatternError, shown
from probmatch.model.convert import is_networkx, networkx_document
from probmatch.model.document import read_parts
from probmatch.model.graph import Graph, check_text


class PatternEdge(NamedTuple):
    source: int
    target: int
    label: str | None = None  # None matches any
    directed: bool | None = False  # False matches either direction; None follows the graphs that are searched


@dataclass(frozen=True)
class Pattern:
    variables: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]  # a vertex must have all of them, so none matches any
    edges: tuple[PatternEdge, ...]

    def __str__(self) -> str:
        """Text that parses back to this pattern, up to the order of its vertices."""
        named: set[int] = set()

        def vertex(number: int) -> str:
            labels = () if number in named else self.labels[number]
            named.add(number)
            return "(" + ":".join(map(quoted, (self.variables[number], *labels))) + ")"

        return ", ".join(vertex(edge.source) + arrow(*edge[2:]) + vertex(edge.target) for edge in self.edges)

    def oriented(self, directed: bool) -> Pattern:
        """The pattern with every edge's direction settled for graphs that are directed, or not."""
        if not directed and any(edge.directed for edge in self.edges):
            raise PatternError("the pattern has directed edges, but the graphs are undirected; write -- for -->")
        edges = tuple(edge._replace(directed=directed) if edge.directed is None else edge for edge in self.edges)
        labelled: set[tuple[object, str]] = set()
        for source, target, label, pointed in edges:
            if label is not None and (pointed or not directed):
                key = (source, target) if pointed else frozenset((source, target)), label
                if key in labelled:
                    ends = f"{shown(self.variables[source])} and {shown(self.variables[target])}"
                    raise PatternError(f"the pattern repeats the edge {shown(label)} between {ends}; no graph can")
                labelled.add(key)
        return replace(self, edges=edges)

    def as_graph(self, directed: bool) -> Graph:
        """The certain graph that every embedding contains: open labels are left off.

        Among directed graphs an edge of either direction promises no particular one, so it gets probability 0.
        """
        return Graph(
            id="pattern",
            vertex_ids=list(self.variables),
            vertex_labels=list(self.labels),
            sources=[edge.source for edge in self.edges],
            targets=[edge.target for edge in self.edges],
            edge_ids=[None] * len(self.edges),
            edge_labels=[edge.label for edge in self.edges],
            probabilities=[float(edge.directed or not directed or edge.source == edge.target) for edge in self.edges],
            directed=directed,
        )


def quoted(name: str) -> str:
    """A name as the pattern language writes it."""
    return name if re.fullmatch(r"\w+", name) else "`" + name.replace("`", "``") + "`"


def arrow(label: str | None, directed: bool | None) -> str:
    return "-" + ("" if label is None else f"[:{quoted(label)}]") + ("->" if directed else "-")


def as_pattern(value: object) -> Pattern:
    """A checked pattern from Cypher-style text, a NetworkX graph, a dict in the JSON format, or a `Graph`."""
    from probmatch.model.pattern_text import parse_pattern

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
