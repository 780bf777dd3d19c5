"""What is searched for: a small graph, with what its vertices must be like and the edges that must be absent."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from probmatch.errors import PatternError, shown
from probmatch.model.graphs.graph import Graph
from probmatch.model.patterns.conditions import Condition, alternatives, combined, quoted, quoted_word, written

EdgeLabel = str | tuple[str, ...] | None  # that label, one of several, or any


class Lengths(NamedTuple):
    """How many edges a path may have."""

    least: int = 1
    most: int | None = None  # None if there is no limit

    def __str__(self) -> str:
        """As it stands in a path's square brackets."""
        if self.least == self.most:
            return f"*{self.least}"
        if self.most is None:
            return "*"
        least = "" if self.least == 1 else self.least
        return f"*{least}..{self.most}"


class PatternEdge(NamedTuple):
    """One edge of a graph or, if it has `lengths`, a simple path of edges that all have this label and direction."""

    source: int
    target: int
    label: EdgeLabel = None
    directed: bool | None = False  # False matches either direction; None follows the graphs that are searched
    lengths: Lengths | None = None

    @property
    def is_path(self) -> bool:
        return self.lengths is not None

    @property
    def is_loop(self) -> bool:
        return self.source == self.target and not self.is_path

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def labels(self) -> tuple[str, ...]:
        return label_choices(self.label)

    @property
    def sure_label(self) -> str | None:
        """The label that any edge in its place has."""
        return self.label if isinstance(self.label, str) else None


@dataclass(frozen=True)
class Pattern:
    """Its vertices are *variables*, and every other field refers to one by its position in `variables`."""

    variables: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]  # a variable's vertex must have all of its labels, so with none any will do
    edges: tuple[PatternEdge, ...]
    # What else a variable's vertex must meet. An AND is split into its parts, so a variable may have several entries.
    conditions: tuple[tuple[int, Condition], ...] = ()
    forbidden: tuple[PatternEdge, ...] = ()  # these must be absent wherever both their ends are placed
    returned: tuple[int, ...] = ()  # the variables that RETURN names; empty if it names all, or if there is none
    open_edges: tuple[str, ...] = field(default=(), compare=False)  # the names of edges with no label, as in -[r]-

    def __str__(self) -> str:
        """Text that parses back to this pattern, up to the order of its vertices and conditions."""
        unwritten_labels = [[quoted(label) for label in labels] for labels in self.labels]
        tests = []
        for variable, condition in self.conditions:
            choices = alternatives(condition)
            if choices and not unwritten_labels[variable]:
                unwritten_labels[variable] = ["|".join(map(quoted, choices))]
            else:
                tests.append(written(condition, self.variables[variable]))

        def vertex_text(variable: int) -> str:
            """Only a variable's first mention has its labels."""
            words = [quoted(self.variables[variable]), *unwritten_labels[variable]]
            unwritten_labels[variable] = []
            return "(" + ":".join(words) + ")"

        def edge_text(edge: PatternEdge) -> str:
            return vertex_text(edge.source) + arrow(edge.label, edge.directed, edge.lengths) + vertex_text(edge.target)

        text = ", ".join(map(edge_text, self.edges))
        tests += ["NOT " + edge_text(edge) for edge in self.forbidden]
        if tests:
            text += " WHERE " + " AND ".join(tests)
        if self.returned:
            text += " RETURN " + ", ".join(quoted_word(self.variables[variable]) for variable in self.returned)
        return text

    @cached_property
    def has_paths(self) -> bool:
        return any(edge.is_path for edge in self.edges + self.forbidden)

    @property
    def is_plain(self) -> bool:
        """Whether it has no more than single edges and labels, with no alternatives."""
        has_alternatives = any(len(edge.labels) > 1 for edge in self.edges)
        return not (self.conditions or self.forbidden or has_alternatives or self.has_paths)

    @cached_property
    def tests(self) -> dict[int, Condition]:
        """For each variable that has any, the conditions that labels alone do not decide, as one."""
        by_variable = defaultdict(list)
        for variable, condition in self.conditions:
            if not alternatives(condition):
                by_variable[variable].append(condition)
        # Sorting makes two variables' tests equal whatever the order in which they were written.
        return {variable: combined("AND", sorted(parts, key=repr)) for variable, parts in by_variable.items()}

    @property
    def distinct_tests(self) -> list[Condition]:
        """A graph is searched with a set of *allowed* vertices for each of these, in this order."""
        return list(dict.fromkeys(self.tests.values()))

    def oriented(self, directed: bool) -> Pattern:
        """The pattern with every edge's direction settled for graphs that are directed, or not."""
        if not directed and any(edge.directed for edge in self.edges + self.forbidden):
            raise PatternError("the pattern has directed edges, but the graphs are undirected; write -- for -->")
        edges = tuple(edge._replace(directed=directed) if edge.directed is None else edge for edge in self.edges)
        self._refuse_repeats(edges, directed)
        return replace(self, edges=edges)

    def _refuse_repeats(self, edges: tuple[PatternEdge, ...], directed: bool) -> None:
        """No graph has two edges with the same ends and label, so a pattern that needs them is a mistake."""
        seen: set[tuple[object, str]] = set()
        for edge in edges:
            label = edge.sure_label
            may_lie_either_way = directed and not edge.directed
            if label is None or may_lie_either_way or edge.is_path:
                continue
            ends = edge.ends if edge.directed else frozenset(edge.ends)
            if (ends, label) in seen:
                between = f"{shown(self.variables[edge.source])} and {shown(self.variables[edge.target])}"
                raise PatternError(f"the pattern repeats the edge {shown(label)} between {between}; no graph can")
            seen.add((ends, label))

    def as_graph(self, directed: bool) -> Graph:
        """The certain graph that every embedding contains: labels that may vary are left off.

        Among directed graphs an edge of either direction promises no particular one, so it gets probability 0.
        """
        is_promised = [not directed or bool(edge.directed) or edge.source == edge.target for edge in self.edges]
        return Graph(
            id="pattern",
            vertex_ids=list(self.variables),
            vertex_labels=list(self.labels),
            sources=[edge.source for edge in self.edges],
            targets=[edge.target for edge in self.edges],
            edge_ids=[None] * len(self.edges),
            edge_labels=[edge.sure_label for edge in self.edges],
            probabilities=[1.0 if promised else 0.0 for promised in is_promised],
            directed=directed,
        )


def joined_to(variable: int, edges: Iterable[PatternEdge]) -> set[int]:
    """The variables in its piece of what these edges make, whatever their directions."""
    neighbours = defaultdict(set)
    for edge in edges:
        neighbours[edge.source].add(edge.target)
        neighbours[edge.target].add(edge.source)
    joined = {variable}
    waiting = [variable]
    while waiting:
        new = neighbours[waiting.pop()] - joined
        joined |= new
        waiting += new
    return joined


def label_choices(label: EdgeLabel) -> tuple[str, ...]:
    """The labels of which an edge must have one; none if any will do."""
    if isinstance(label, str):
        return (label,)
    return label or ()


def arrow(label: EdgeLabel, directed: bool | None, lengths: Lengths | None = None) -> str:
    """An edge or a path without its ends, as the pattern language writes it."""
    choices = "|".join(map(quoted, label_choices(label)))
    details = f":{choices}" if choices else ""
    if lengths is not None:
        details += str(lengths)
    middle = f"[{details}]" if details else ""
    head = "->" if directed else "-"
    return f"-{middle}{head}"
