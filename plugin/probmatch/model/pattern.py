"""What is searched for: a small graph whose labels may be left open."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from probmatch.errors import PatternError, shown
from probmatch.model.graph import Graph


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
