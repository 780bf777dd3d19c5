"""What is searched for: a small graph, with what its vertices must be like and the edges that must be absent."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property

from probmatch.errors import PatternError
from probmatch.model.graphs.graph import Graph
from probmatch.model.patterns.conditions import ID_KEY, Condition, all_of, alternatives, listed_values
from probmatch.model.patterns.parts import PatternEdge, PatternFields
from probmatch.model.patterns.writing import PatternWriter

_FEW_EDGES = 4


@dataclass(frozen=True)
class Pattern(PatternFields):
    """Its fields, and what follows from them."""

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        return PatternWriter(self).text()

    @property
    def parts(self) -> tuple[PatternEdge, ...]:
        """Its edges and paths: the needed ones, the forbidden ones, and those of the open bans."""
        return self.edges + self.forbidden + tuple(ban.edge for ban in self.open_bans)

    @cached_property
    def has_paths(self) -> bool:
        return any(part.is_path for part in self.parts)

    @property
    def is_pairwise(self) -> bool:
        """Whether all that it asks is about one variable, or about the edges between two."""
        return not (self.has_paths or self.joins or self.open_bans)

    @cached_property
    def takes_path_matcher(self) -> bool:
        """Whether it goes to `matching/paths`. The other searches take only pairwise patterns.

        They also begin by going through all of a graph's edges, which is most of their work for a few edges that hang
        from a pinned vertex. With a condition on edges, such a pattern is mostly asked of a large graph.
        """
        pins = [listed_values(condition) for _variable, condition in self.conditions]
        is_pinned = any(pin is not None and pin.key in (ID_KEY, "name") for pin in pins)
        is_small_tree = len(self.variables) - 1 == len(self.edges) <= _FEW_EDGES
        return not self.is_pairwise or (bool(self.edge_tests) and is_pinned and is_small_tree)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has no more than single edges and labels, with no alternatives."""
        has_alternatives = any(len(edge.labels) > 1 for edge in self.edges)
        return self.is_pairwise and not (self.conditions or self.forbidden or has_alternatives or self.edge_tests)

    @cached_property
    def tests(self) -> dict[int, Condition]:
        """For each variable that has any, the conditions that labels alone do not decide, as one."""
        by_variable = defaultdict(list)
        for variable, condition in self.conditions:
            if not alternatives(condition):
                by_variable[variable].append(condition)
        return {variable: test for variable, parts in by_variable.items() if (test := all_of(parts))}

    @property
    def distinct_tests(self) -> list[Condition]:
        """A graph is searched with a set of *allowed* vertices for each of these, in this order."""
        far_tests = [ban.far_test for ban in self.open_bans if ban.far_test is not None]
        return list(dict.fromkeys([*self.tests.values(), *far_tests]))

    @cached_property
    def edge_tests(self) -> list[Condition]:
        """A graph is searched with a set of allowed edges for each of these, in this order."""
        return list(dict.fromkeys(part.test for part in self.parts if part.test is not None))

    def edges_touching(self, variables: Set[int]) -> int:
        """How many of the needed edges and paths have an end at one of these."""
        return sum(not variables.isdisjoint(edge.ends) for edge in self.edges)

    def oriented(self, directed: bool) -> Pattern:
        """The pattern with every edge's direction settled for graphs that are directed, or not."""
        if not directed and any(part.directed for part in self.parts):
            raise PatternError("the pattern has directed edges, but the graphs are undirected; write -- for -->")
        if all(edge.directed is not None for edge in self.edges):
            return self
        edges = tuple(edge._replace(directed=directed) if edge.directed is None else edge for edge in self.edges)
        return replace(self, edges=edges)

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
