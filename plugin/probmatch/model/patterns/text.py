"""The pattern language: the part of a Cypher query that describes a shape."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from probmatch.errors import shown
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Condition, HasLabel, alternatives, holds, parts_of, quoted
from probmatch.model.patterns.pattern import EdgeLabel, Pattern, PatternEdge
from probmatch.model.patterns.syntax import ON_EDGES, syntax_tree
from probmatch.model.patterns.terms import Terms, is_a, name_of

_NAMING = ("property", "variable", "labelled")  # the nodes whose first child is a variable


def parse_pattern(text: str, parameters: Mapping[str, Any]) -> Pattern:
    return _Builder(Terms(text, parameters)).build(syntax_tree(text))


class _Builder:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._numbers: dict[str, int] = {}
        self._others: dict[str, list[int]] = {}  # the names of edges and paths -> the variables that they stand for
        self._asked: list[tuple[int, Condition]] = []
        self._edges: list[PatternEdge] = []
        self._forbidden: list[PatternEdge] = []
        self._tests: list[Any] = []  # read last, once all variables are known
        self._earlier: dict[frozenset[int], list[PatternEdge]] = defaultdict(list)  # edges of the MATCH clauses before

    def build(self, tree: Any) -> Pattern:
        *clauses, returned = tree.children
        taken = {name_of(vertex.children[0]) for vertex in tree.find_data("vertex")}
        anonymous = (name for number in itertools.count(1) if (name := f"_{number}") not in taken)
        for clause in clauses:
            first = len(self._edges)
            for path in clause.children[:-1]:
                self._add_path(path, anonymous)
            for edge in self._edges[first:]:
                self._earlier[frozenset(edge[:2])].append(edge)
            self._tests += filter(None, clause.children[-1:])
        while self._tests:
            self._add_test(self._tests.pop(0))
        labels: list[list[str]] = [[] for _ in self._numbers]
        conditions = []
        for number, condition in dict.fromkeys(self._asked):
            if isinstance(condition, HasLabel):
                labels[number].append(condition.label)
            else:
                conditions.append((number, condition))
        conditions.sort(key=lambda own: own[0])
        open_edges = (name_of(edge.children[1]) for edge in tree.find_data("edge") if edge.children[2] is None)
        parts = (
            self._edges,
            conditions,
            dict.fromkeys(self._forbidden),
            self._returned(returned),
            filter(None, open_edges),
        )
        return Pattern(tuple(self._numbers), tuple(map(tuple, labels)), *map(tuple, parts))  # type: ignore[arg-type]

    def _ask(self, number: int, condition: Condition) -> None:
        self._asked += ((number, part) for part in parts_of(condition, "AND"))

    def _add_path(self, path: Any, anonymous: Iterator[str]) -> None:
        name, *steps = path.children
        numbers = []
        for vertex in steps[::2]:
            variable, labels, properties, *tests = vertex.children
            numbers.append(self._numbers.setdefault(name_of(variable) or next(anonymous), len(self._numbers)))
            for condition in [self._terms.condition(labels)] if labels else []:
                self._ask(numbers[-1], condition)
            for condition in self._terms.equalities(properties) if properties else []:
                self._ask(numbers[-1], condition)
            self._tests += tests
        for node, ends in zip(steps[1::2], itertools.pairwise(numbers), strict=True):
            edge = self._edge(node, *ends)
            if any(_may_coincide(edge, other) for other in self._earlier[frozenset(ends)]):
                raise self._terms.fault(
                    path,
                    "an earlier MATCH has an edge that this one may repeat; write it once, "
                    "or put both in one MATCH if they are two parallel edges",
                )
            self._edges.append(edge)
            self._others[name_of(node.children[1])] = []
        self._others[name_of(name)] = numbers

    def _edge(self, node: Any, before: int, after: int) -> PatternEdge:
        left, _, labels, right = node.children
        label: EdgeLabel = None
        if labels:
            if not (choice := alternatives(self._terms.condition(labels))):
                raise self._terms.fault(labels, "an edge has one label; list those that will do, as in -[:A|B]-")
            label = choice if len(choice) > 1 else choice[0]
        source, target = (after, before) if left and not right else (before, after)
        return PatternEdge(source, target, label, bool(left) != bool(right))

    def _add_test(self, node: Any) -> None:
        if node.data == "both":
            self._tests[:0] = node.children
        elif node.data == "negation" and is_a(node.children[0], "shape"):
            self._forbid(node.children[0])
        elif any(node.find_data("shape")):
            raise self._terms.fault(
                node,
                "in WHERE, an edge can only be forbidden, as in AND NOT (a)--(c); one that is needed goes in MATCH",
            )
        else:
            self._add_condition(node)

    def _forbid(self, shape: Any) -> None:
        ends = shape.children[::2]
        if len(ends) > 2:
            raise self._terms.fault(shape, "NOT of a longer path is not supported; forbid single edges, joined by AND")
        if any(end.children[0] is None or any(end.children[1:]) for end in ends):
            raise self._terms.fault(
                shape,
                "NOT of an edge to any vertex is not supported; it takes two variables of MATCH, "
                "with no labels or properties, as in NOT (a)--(c)",
            )
        self._forbidden.append(self._edge(shape.children[1], *(self._number(end.children[0]) for end in ends)))

    def _add_condition(self, node: Any) -> None:
        named = [own.children[0] for own in node.iter_subtrees() if own.data in _NAMING]
        numbers = set(map(self._number, named))
        if len(numbers) == 2 and _says_distinct(node):
            return  # as they always are
        if len(numbers) > 1:
            raise self._terms.fault(
                node,
                "conditions on two variables are not supported; join tests of one variable each with AND, "
                "or search once for each case",
            )
        condition = self._terms.condition(node)
        if numbers:
            self._ask(numbers.pop(), condition)
        elif not holds(condition, Vertex("", (), {})):
            raise self._terms.fault(node, "this test names no variable and is never true")

    def _number(self, token: Any) -> int:
        name = name_of(token)
        if name in self._numbers:
            return self._numbers[name]
        if name in self._others:
            raise self._terms.fault(token, ON_EDGES)
        raise self._terms.fault(token, f"MATCH has no variable {shown(name)}; if it is text, put it in quotes")

    def _returned(self, node: Any) -> list[int]:
        numbers = []
        for token in node.children if node else ():
            name = name_of(token)
            if name in self._numbers:
                numbers.append(self._numbers[name])
            elif token.type == "STAR" or name in self._others:
                numbers += self._others.get(name, self._numbers.values())
            elif (variable := name.partition(".")[0]) in self._numbers | self._others:
                raise self._terms.fault(
                    token,
                    f"RETURN of a property is not supported; write RETURN {quoted(variable)}, and ask for a witness",
                )
            else:
                raise self._terms.fault(token, f"RETURN takes variables of MATCH, or *; there is no {shown(name)}")
        return list(dict.fromkeys(numbers)) * (len(set(numbers)) < len(self._numbers))


def _says_distinct(node: Any) -> bool:
    """Whether this is a <> b."""
    pair = node.data == "comparison" and len(node.children) == 3
    return pair and node.children[1] in ("<>", "!=") and all(is_a(own, "variable") for own in node.children[::2])


def _may_coincide(a: PatternEdge, b: PatternEdge) -> bool:
    """For two edges between the same variables: whether one edge of a graph could serve both."""
    opposed = a.directed and b.directed and a.source != b.source
    return not opposed and (not a.labels or not b.labels or not set(a.labels).isdisjoint(b.labels))
