"""What is searched for: a small graph, with what its vertices must be like and the edges that must be absent."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from probmatch.errors import PatternError, shown
from probmatch.model.graphs.graph import Graph
from probmatch.model.patterns.conditions import Condition, alternatives, combined, quoted, quoted_word, written

EdgeLabel = str | tuple[str, ...] | None  # that label, one of several, or any


class PatternEdge(NamedTuple):
    source: int
    target: int
    label: EdgeLabel = None
    directed: bool | None = False  # False matches either direction; None follows the graphs that are searched

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label,) if isinstance(self.label, str) else self.label or ()

    @property
    def sure_label(self) -> str | None:
        """The label that any edge in its place has."""
        return self.label if isinstance(self.label, str) else None


@dataclass(frozen=True)
class Pattern:
    variables: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]  # a vertex must have all of them, so none matches any
    edges: tuple[PatternEdge, ...]
    conditions: tuple[tuple[int, Condition], ...] = ()  # what else a variable's vertex must meet; none is an AND
    forbidden: tuple[PatternEdge, ...] = ()  # absent wherever both ends are placed
    returned: tuple[int, ...] = ()  # the variables that RETURN names; none for all
    open_edges: tuple[str, ...] = field(default=(), compare=False)  # the names of edges with no label, as in -[r]-

    def __str__(self) -> str:
        """Text that parses back to this pattern, up to the order of its vertices and conditions."""
        labels = [list(map(quoted, own)) for own in self.labels]
        tests = []
        for number, condition in self.conditions:
            if not labels[number] and (choice := alternatives(condition)):
                labels[number] = ["|".join(map(quoted, choice))]
            else:
                tests.append(written(condition, self.variables[number]))

        def vertex(number: int) -> str:
            own, labels[number] = labels[number], []
            return "(" + ":".join([quoted(self.variables[number]), *own]) + ")"

        def drawn(edge: PatternEdge) -> str:
            return vertex(edge.source) + arrow(*edge[2:]) + vertex(edge.target)

        text = ", ".join(map(drawn, self.edges))
        tests += ["NOT " + drawn(edge) for edge in self.forbidden]
        returned = ", ".join(quoted_word(self.variables[number]) for number in self.returned)
        return text + f" WHERE {' AND '.join(tests)}" * bool(tests) + f" RETURN {returned}" * bool(returned)

    @property
    def is_plain(self) -> bool:
        """Whether it has no more than labels, with no alternatives."""
        return not (self.conditions or self.forbidden or any(len(edge.labels) > 1 for edge in self.edges))

    @cached_property
    def tests(self) -> dict[int, Condition]:
        """For each variable that has any, the conditions that labels alone do not decide, as one."""
        parts = defaultdict(list)
        for number, condition in self.conditions:
            if not alternatives(condition):
                parts[number].append(condition)
        return {number: combined("AND", sorted(own, key=repr)) for number, own in parts.items()}

    @property
    def distinct_tests(self) -> list[Condition]:
        """A graph is searched with a set of *allowed* vertices for each of these, in this order."""
        return list(dict.fromkeys(self.tests.values()))

    def oriented(self, directed: bool) -> Pattern:
        """The pattern with every edge's direction settled for graphs that are directed, or not."""
        if not directed and any(edge.directed for edge in self.edges + self.forbidden):
            raise PatternError("the pattern has directed edges, but the graphs are undirected; write -- for -->")
        edges = tuple(edge._replace(directed=directed) if edge.directed is None else edge for edge in self.edges)
        labelled: set[tuple[object, str]] = set()
        for source, target, label, pointed in edges:
            if isinstance(label, str) and (pointed or not directed):
                key = (source, target) if pointed else frozenset((source, target)), label
                if key in labelled:
                    ends = f"{shown(self.variables[source])} and {shown(self.variables[target])}"
                    raise PatternError(f"the pattern repeats the edge {shown(label)} between {ends}; no graph can")
                labelled.add(key)
        return replace(self, edges=edges)

    def as_graph(self, directed: bool) -> Graph:
        """The certain graph that every embedding contains: labels that may vary are left off.

        Among directed graphs an edge of either direction promises no particular one, so it gets probability 0.
        """
        return Graph(
            id="pattern",
            vertex_ids=list(self.variables),
            vertex_labels=list(self.labels),
            sources=[edge.source for edge in self.edges],
            targets=[edge.target for edge in self.edges],
            edge_ids=[None] * len(self.edges),
            edge_labels=[edge.sure_label for edge in self.edges],
            probabilities=[float(edge.directed or not directed or edge.source == edge.target) for edge in self.edges],
            directed=directed,
        )


def arrow(label: EdgeLabel, directed: bool | None) -> str:
    labels = "|".join(map(quoted, PatternEdge(0, 0, label).labels))
    return "-" + f"[:{labels}]" * bool(labels) + ("->" if directed else "-")
