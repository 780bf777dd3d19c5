"""The pattern language: the part of a Cypher query that describes a shape.

The syntax tree is read in two passes. The paths of MATCH come first, and give the variables and the edges. The tests
of WHERE follow, since they may name a variable that a later MATCH brings.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

import lark

from probmatch.errors import shown
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Condition, HasLabel, alternatives, holds, parts_of, quoted
from probmatch.model.patterns.pattern import EdgeLabel, Pattern, PatternEdge
from probmatch.model.patterns.refusals import ON_EDGES
from probmatch.model.patterns.syntax import Node, syntax_tree
from probmatch.model.patterns.terms import Terms, is_a, name_of

_NAMING_RULES = ("property", "variable", "labelled")  # the rules whose first child is a variable
_ANY_VERTEX = Vertex(id="", labels=(), properties={})


def parse_pattern(text: str, parameters: Mapping[str, object]) -> Pattern:
    return _PatternBuilder(syntax_tree(text), Terms(text, parameters)).build()


class _PatternBuilder:
    def __init__(self, tree: Node, terms: Terms) -> None:
        self._tree = tree
        self._terms = terms
        self._unused_names = _unused_names(tree)
        self._variables: dict[str, int] = {}  # each variable's position, by its name
        # For the name of a path, the variables that RETURN gives for it. The name of an edge has none.
        self._edge_and_path_names: dict[str, list[int]] = {}
        self._conditions: list[tuple[int, Condition]] = []  # labels are among them
        self._edges: list[PatternEdge] = []
        self._edges_of_earlier_clauses: dict[frozenset[int], list[PatternEdge]] = defaultdict(list)  # by their ends
        self._forbidden: list[PatternEdge] = []
        self._unread_tests: list[Node] = []

    def build(self) -> Pattern:
        *clauses, return_clause = self._tree.children
        for clause in clauses:
            self._add_clause(clause)
        while self._unread_tests:
            self._add_test(self._unread_tests.pop(0))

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

    def _add_clause(self, clause: Node) -> None:
        *paths, where = clause.children
        first_edge = len(self._edges)
        for path in paths:
            self._add_path(path)
        for edge in self._edges[first_edge:]:
            self._edges_of_earlier_clauses[frozenset(edge.ends)].append(edge)
        if where is not None:
            self._unread_tests.append(where)

    def _add_path(self, path: Node) -> None:
        path_name, *steps = path.children
        variables = [self._add_vertex(vertex) for vertex in steps[::2]]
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
            _left, edge_name, _labels, _right = node.children
            self._edge_and_path_names[name_of(edge_name)] = []
        self._edge_and_path_names[name_of(path_name)] = variables

    def _add_vertex(self, node: Node) -> int:
        token, labels, properties, *inline_where = node.children
        name = name_of(token) or next(self._unused_names)
        variable = self._variables.setdefault(name, len(self._variables))
        if labels is not None:
            self._require(variable, self._terms.condition(labels))
        if properties is not None:
            for equality in self._terms.equalities(properties):
                self._require(variable, equality)
        self._unread_tests += inline_where
        return variable

    def _require(self, variable: int, condition: Condition) -> None:
        for part in parts_of(condition, "AND"):
            self._conditions.append((variable, part))

    def _edge(self, node: Node, before: int, after: int) -> PatternEdge:
        """The edge that is written between these two variables. One with two arrowheads has no direction."""
        left_head, _name, labels, right_head = node.children
        label = None if labels is None else self._edge_label(labels)
        if left_head and not right_head:
            return PatternEdge(after, before, label, directed=True)
        return PatternEdge(before, after, label, directed=bool(right_head) and not left_head)

    def _edge_label(self, labels: Node) -> EdgeLabel:
        choices = alternatives(self._terms.condition(labels))
        if not choices:
            raise self._terms.fault(labels, "an edge has one label; list those that will do, as in -[:A|B]-")
        return choices if len(choices) > 1 else choices[0]

    def _add_test(self, node: Node) -> None:
        if node.data == "both":  # each part of an AND may be about another variable
            self._unread_tests[:0] = node.children
        elif node.data == "negation" and is_a(node.children[0], "shape"):
            self._forbid(node.children[0])
        elif any(node.find_data("shape")):
            raise self._terms.fault(
                node,
                "in WHERE, an edge can only be forbidden, as in AND NOT (a)--(c); one that is needed goes in MATCH",
            )
        else:
            self._add_condition(node)

    def _forbid(self, shape: Node) -> None:
        if len(shape.children) > 3:
            raise self._terms.fault(shape, "NOT of a longer path is not supported; forbid single edges, joined by AND")
        before, edge, after = shape.children
        if not (_is_bare_variable(before) and _is_bare_variable(after)):
            raise self._terms.fault(
                shape,
                "NOT of an edge to any vertex is not supported; it takes two variables of MATCH, "
                "with no labels or properties, as in NOT (a)--(c)",
            )
        self._forbidden.append(self._edge(edge, self._variable(before.children[0]), self._variable(after.children[0])))

    def _add_condition(self, node: Node) -> None:
        names = [subtree.children[0] for subtree in node.iter_subtrees() if subtree.data in _NAMING_RULES]
        variables = set(map(self._variable, names))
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

    def _variable(self, token: lark.Token) -> int:
        name = name_of(token)
        if name in self._variables:
            return self._variables[name]
        if name in self._edge_and_path_names:
            raise self._terms.fault(token, ON_EDGES)
        raise self._terms.fault(token, f"MATCH has no variable {shown(name)}; if it is text, put it in quotes")

    def _returned(self, return_clause: Node | None) -> tuple[int, ...]:
        if return_clause is None:
            return ()
        variables = [variable for token in return_clause.children for variable in self._returned_for(token)]
        distinct = tuple(dict.fromkeys(variables))
        return distinct if len(distinct) < len(self._variables) else ()

    def _returned_for(self, token: lark.Token) -> list[int]:
        name = name_of(token)
        if name in self._variables:
            return [self._variables[name]]
        if name in self._edge_and_path_names:
            return self._edge_and_path_names[name]
        if token.type == "STAR":
            return list(self._variables.values())
        owner = name.partition(".")[0]
        if owner in self._variables or owner in self._edge_and_path_names:
            raise self._terms.fault(
                token, f"RETURN of a property is not supported; write RETURN {quoted(owner)}, and ask for a witness"
            )
        raise self._terms.fault(token, f"RETURN takes variables of MATCH, or *; there is no {shown(name)}")


def _unused_names(tree: Node) -> Iterator[str]:
    """Names for the vertices that have none: _1, _2 and so on, apart from those that the text uses."""
    taken = {name_of(vertex.children[0]) for vertex in tree.find_data("vertex")}
    names = (f"_{number}" for number in itertools.count(1))
    return (name for name in names if name not in taken)


def _open_edges(tree: Node) -> Iterator[str]:
    for edge in tree.find_data("edge"):
        _left, name, labels, _right = edge.children
        if name is not None and labels is None:
            yield name_of(name)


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
    if edge.directed and other.directed and edge.source != other.source:
        return False
    if not edge.labels or not other.labels:
        return True
    return not set(edge.labels).isdisjoint(other.labels)
