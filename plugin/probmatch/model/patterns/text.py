"""The pattern language: the part of a Cypher query that describes a shape.

The syntax tree is read in two passes. The paths of MATCH come first, and give the variables and the edges. The tests
of WHERE follow, since a condition may name a variable that is written after it.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import lark

from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Condition, HasLabel, alternatives, holds, parts_of
from probmatch.model.patterns.lengths import read_lengths
from probmatch.model.patterns.pattern import EdgeLabel, Lengths, Pattern, PatternEdge
from probmatch.model.patterns.scope import EDGE, PATH, VERTEX, Scope
from probmatch.model.patterns.syntax import Node, syntax_tree
from probmatch.model.patterns.terms import Terms, is_a, name_of

_NAMING_RULES = ("property", "variable", "labelled")  # the rules whose first child is a variable
_ANY_VERTEX = Vertex(id="", labels=(), properties={})
_NOT_OF_A_CHAIN = (
    "NOT of a chain of edges is not supported; forbid single edges, joined by AND, or a path, as in NOT (a)-[*2]-(c)"
)


class _Arrow(NamedTuple):
    """What is written of an edge or a path, apart from its ends."""

    left_head: lark.Token | None
    name: lark.Token | None
    labels: Node | None
    range: Node | None  # as in -[*1..3]-
    right_head: lark.Token | None
    repeats: Node | None  # as in -->{1,3}


def _arrow_of(edge: Node) -> _Arrow:
    left_head, details, right_head, repeats = edge.children
    name, labels, written_range = (None, None, None) if details is None else details.children
    return _Arrow(left_head, name, labels, written_range, right_head, repeats)


def parse_pattern(text: str, parameters: Mapping[str, object]) -> Pattern:
    return _PatternBuilder(syntax_tree(text), Terms(text, parameters)).build()


class _PatternBuilder:
    def __init__(self, tree: Node, terms: Terms) -> None:
        self._tree = tree
        self._terms = terms
        self._unused_names = _unused_names(tree)
        self._variables: dict[str, int] = {}  # each variable's position, by its name
        self._scope = Scope(terms)
        self._conditions: list[tuple[int, Condition]] = []  # labels are among them
        self._edges: list[PatternEdge] = []
        self._edges_of_earlier_clauses: dict[frozenset[int], list[PatternEdge]] = defaultdict(list)  # by their ends
        self._forbidden: list[PatternEdge] = []
        self._unread_tests: list[tuple[Node, int]] = []  # each with the number of its clause

    def build(self) -> Pattern:
        *clauses, return_clause = self._tree.children
        for number, clause in enumerate(clauses):
            self._add_clause(clause, number)
        while self._unread_tests:
            test, clause_number = self._unread_tests.pop(0)
            self._add_test(test, clause_number)

        labels: list[list[str]] = [[] for _ in self._variables]
        conditions = []
        for variable, condition in dict.fromkeys(self._conditions):
            if isinstance(condition, HasLabel):
                labels[variable].append(condition.label)
            else:
                conditions.append((variable, condition))
        conditions.sort(key=lambda entry: entry[0])
        return Pattern(
            variables=tuple(self._variables),
            labels=tuple(map(tuple, labels)),
            edges=tuple(self._edges),
            conditions=tuple(conditions),
            forbidden=tuple(dict.fromkeys(self._forbidden)),
            returned=self._returned(return_clause),
            open_edges=tuple(_open_edges(self._tree)),
        )

    def _add_clause(self, node: Node, clause: int) -> None:
        *paths, where = node.children
        first_edge = len(self._edges)
        for path in paths:
            self._add_path(path, clause)
        for edge in self._edges[first_edge:]:
            self._edges_of_earlier_clauses[frozenset(edge.ends)].append(edge)
        if where is not None:
            self._unread_tests.append((where, clause))

    def _add_path(self, path: Node, clause: int) -> None:
        path_name, chain = path.children
        steps = self._shortest_path_steps(chain) if chain.data == "shortest" else chain.children
        variables = [self._add_vertex(vertex, clause) for vertex in steps[::2]]
        for node, (before, after) in zip(steps[1::2], itertools.pairwise(variables), strict=True):
            edge = self._edge(node, before, after)
            # In Cypher two clauses may use one edge of the graph, whereas a pattern's edges are always distinct.
            earlier_edges = self._edges_of_earlier_clauses[frozenset((before, after))]
            if any(_may_coincide(edge, earlier) for earlier in earlier_edges):
                raise self._terms.fault(
                    path,
                    "an earlier MATCH has an edge that this one may repeat; write it once, "
                    "or put both in one MATCH if they are two parallel edges",
                )
            self._edges.append(edge)
            self._scope.declare(_arrow_of(node).name, EDGE, [before, after], clause)
        self._scope.declare(path_name, PATH, variables, clause)

    def _shortest_path_steps(self, shortest: Node) -> list[Node]:
        """A shortest path is there in just the worlds in which any path is, so the word adds nothing."""
        _keyword, chain = shortest.children
        steps: list[Node] = chain.children
        if len(steps) != 3 or self._lengths(_arrow_of(steps[1])) is None:
            raise self._terms.fault(shortest, "shortestPath takes one path, as in shortestPath((a)-[*..4]-(b))")
        return steps

    def _add_vertex(self, node: Node, clause: int) -> int:
        token, labels, properties, *inline_where = node.children
        name = name_of(token) or next(self._unused_names)
        variable = self._variables.setdefault(name, len(self._variables))
        if token is None:
            self._scope.declare_anonymous(name, variable, clause)
        else:
            self._scope.declare(token, VERTEX, [variable], clause)
        if labels is not None:
            self._require(variable, self._terms.condition(labels))
        if properties is not None:
            for equality in self._terms.equalities(properties):
                self._require(variable, equality)
        self._unread_tests += [(test, clause) for test in inline_where]
        return variable

    def _require(self, variable: int, condition: Condition) -> None:
        for part in parts_of(condition, "AND"):
            self._conditions.append((variable, part))

    def _edge(self, node: Node, before: int, after: int) -> PatternEdge:
        """The edge that is written between these two variables. One with two arrowheads has no direction."""
        arrow = _arrow_of(node)
        label = None if arrow.labels is None else self._edge_label(arrow.labels)
        lengths = self._lengths(arrow)
        directed = bool(arrow.left_head) != bool(arrow.right_head)
        if before == after and not directed and lengths is not None and lengths.most is None:
            raise self._terms.fault(node, "a cycle with no direction needs an upper limit, as in (a)-[*3..6]-(a)")
        if directed and arrow.left_head:
            return PatternEdge(after, before, label, directed, lengths)
        return PatternEdge(before, after, label, directed, lengths)

    def _lengths(self, arrow: _Arrow) -> Lengths | None:
        if arrow.range is not None and arrow.repeats is not None:
            raise self._terms.fault(arrow.repeats, "this path has its lengths twice; give them once, as in -[*..4]-")
        written = arrow.range or arrow.repeats
        return None if written is None else read_lengths(written, self._terms)

    def _edge_label(self, labels: Node) -> EdgeLabel:
        choices = alternatives(self._terms.condition(labels))
        if not choices:
            raise self._terms.fault(labels, "an edge has one label; list those that will do, as in -[:A|B]-")
        return choices if len(choices) > 1 else choices[0]

    def _add_test(self, node: Node, clause: int) -> None:
        if node.data == "both":  # each part of an AND may be about another variable
            self._unread_tests[:0] = [(part, clause) for part in node.children]
        elif node.data == "negation" and is_a(node.children[0], "shape"):
            self._forbid(node.children[0], clause)
        elif any(node.find_data("shape")):
            raise self._terms.fault(
                node,
                "in WHERE, an edge can only be forbidden, as in AND NOT (a)--(c); one that is needed goes in MATCH",
            )
        else:
            self._add_condition(node)

    def _forbid(self, shape: Node, clause: int) -> None:
        if len(shape.children) > 3:
            raise self._terms.fault(shape, _NOT_OF_A_CHAIN)
        before, edge, after = shape.children
        if not (_is_bare_variable(before) and _is_bare_variable(after)):
            raise self._terms.fault(
                shape,
                "NOT of an edge to any vertex is not supported; it takes two variables of MATCH, "
                "with no labels or properties, as in NOT (a)--(c)",
            )
        first_end = self._scope.forbidden_end(before.children[0], clause)
        second_end = self._scope.forbidden_end(after.children[0], clause)
        self._scope.check_forbidden_edge(_arrow_of(edge).name, clause)
        self._forbidden.append(self._edge(edge, first_end, second_end))

    def _add_condition(self, node: Node) -> None:
        names = [subtree.children[0] for subtree in node.iter_subtrees() if subtree.data in _NAMING_RULES]
        variables = set(map(self._scope.variable, names))
        if len(variables) == 2 and _says_distinct(node):
            return  # two variables never share a vertex anyway
        if len(variables) > 1:
            raise self._terms.fault(
                node,
                "conditions on two variables are not supported; join tests of one variable each with AND, "
                "or search once for each case",
            )
        condition = self._terms.condition(node)
        if variables:
            self._require(variables.pop(), condition)
        elif not holds(condition, _ANY_VERTEX):
            raise self._terms.fault(node, "this test names no variable and is never true")

    def _returned(self, return_clause: Node | None) -> tuple[int, ...]:
        if return_clause is None:
            return ()
        variables = [variable for token in return_clause.children for variable in self._scope.returned(token)]
        distinct = tuple(dict.fromkeys(variables))
        return distinct if len(distinct) < len(self._variables) else ()


def _unused_names(tree: Node) -> Iterator[str]:
    """Names for the vertices that have none: _1, _2 and so on, apart from those that the text uses."""
    taken = {name_of(_arrow_of(edge).name) for edge in tree.find_data("edge")}
    for rule in ("path", "vertex", "first_vertex"):
        taken.update(name_of(node.children[0]) for node in tree.find_data(rule))
    names = (f"_{number}" for number in itertools.count(1))
    return (name for name in names if name not in taken)


def _open_edges(tree: Node) -> Iterator[str]:
    for edge in tree.find_data("edge"):
        arrow = _arrow_of(edge)
        if arrow.name is not None and arrow.labels is None:
            yield name_of(arrow.name)


def _is_bare_variable(vertex: Node) -> bool:
    name, *details = vertex.children
    return name is not None and not any(details)


def _says_distinct(node: Node) -> bool:
    """Whether this is a <> b."""
    if node.data != "comparison" or len(node.children) != 3:
        return False
    left, sign, right = node.children
    return sign in ("<>", "!=") and is_a(left, "variable") and is_a(right, "variable")


def _may_coincide(edge: PatternEdge, other: PatternEdge) -> bool:
    """For two edges between the same variables: whether one edge of a graph could serve both."""
    if edge.is_path or other.is_path:  # a path may share edges with the rest, here as in Cypher
        return False
    if edge.directed and other.directed and edge.source != other.source:
        return False
    if not edge.labels or not other.labels:
        return True
    return not set(edge.labels).isdisjoint(other.labels)
