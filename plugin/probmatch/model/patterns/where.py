"""The parts of WHERE: conditions, tests of all the edges of a path, and patterns that are needed or forbidden."""

from __future__ import annotations

from collections import defaultdict

import lark

from probmatch.errors import shown
from probmatch.model.patterns.arrows import Arrow, arrow_of
from probmatch.model.patterns.chains import Chains
from probmatch.model.patterns.conditions import Condition, Subject, all_of, negation, subjects_of, without_subjects
from probmatch.model.patterns.draft import Draft, UnreadTest, with_demands
from probmatch.model.patterns.parts import ANY_VERTEX, OpenBan
from probmatch.model.patterns.scope import EDGES, PATH, VERTEX
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import is_a, name_of

_NOT_OF_A_CHAIN = (
    "NOT of a chain of edges is not supported; forbid single edges, joined by AND, or a path, as in NOT (a)-[*2]-(c)"
)
_NOT_OF_AN_OPEN_PATH = (
    "NOT of a path to any vertex is not supported; forbid an edge, as in NOT (a)-->(), or a path between two variables"
)
_NOT_OF_MORE = (
    "inside NOT, a condition can only be on the forbidden edge alone, or on an end of it that MATCH does not have; "
    "write the other conditions outside"
)
# What a NOT alone knows. These numbers are those of nothing in the pattern.
_FORBIDDEN_EDGE = Subject(is_edge=True, number=-1)
_OPEN_END = Subject(is_edge=False, number=ANY_VERTEX)


def read_tests(draft: Draft) -> None:
    """Add all that the draft's unread tests say."""
    while draft.unread_tests:
        test = draft.unread_tests.pop(0)
        node = test.node
        if node.data == "both":
            draft.unread_tests[:0] = [test._replace(node=part) for part in node.children]
        elif node.data == "negation" and _is_pattern(node.children[0]):
            _Ban(draft, node.children[0], test.clause).add()
        elif _is_pattern(node):
            _need(draft, node, test.clause)
        elif node.data == "every":
            _test_every_edge(draft, test)
        elif not _says_distinct(draft, test):
            draft.require([draft.expressions(test.local_names).condition(node)], node)


def _is_pattern(node: object) -> bool:
    return is_a(node, "shape") or is_a(node, "subquery")


def _shape_and_test(pattern: Node) -> tuple[Node, Node | None]:
    """From a bare pattern, or from EXISTS { ... } with its WHERE."""
    if pattern.data == "shape":
        return pattern, None
    shape, test = pattern.children
    return shape, test


def _check_names_are_known(draft: Draft, pattern: Node, clause: int) -> None:
    """As in Cypher, only EXISTS { ... } may bring a vertex's name. Elsewhere a new one is probably a slip."""
    shape, _test = _shape_and_test(pattern)
    for vertex in shape.children[::2]:
        token = vertex.children[0]
        if token is None or draft.scope.known_by(token, clause) is not None:
            continue
        if pattern.data == "shape" or name_of(token) in draft.scope.meanings:
            raise draft.terms.fault(
                token,
                f"no MATCH up to here has a variable {shown(name_of(token))}; write () for any vertex, "
                "or put this after the MATCH that has the variable",
            )


def _need(draft: Draft, pattern: Node, clause: int) -> None:
    _check_names_are_known(draft, pattern, clause)
    shape, test = _shape_and_test(pattern)
    known_count = len(draft.variables)
    outer_meanings = dict(draft.scope.meanings)
    later_tests, draft.unread_tests = draft.unread_tests, []

    Chains(draft, clause).add_chain(shape.children, shape)
    draft.only_in_where += range(known_count, len(draft.variables))
    if test is not None:
        draft.unread_tests.append(UnreadTest(test, clause, {}))
    read_tests(draft)

    draft.scope.meanings = outer_meanings  # its names mean nothing outside it
    draft.unread_tests = later_tests


def _test_every_edge(draft: Draft, test: UnreadTest) -> None:
    function, edge_name, path_name, inner_test = test.node.children
    path = draft.scope.meaning(path_name)
    if path.kind not in (PATH, EDGES):
        raise draft.terms.fault(path_name, f"{function}() takes the edges of a path, but {path_name} names {path.kind}")
    for number in path.edges:
        local_names = {**test.local_names, name_of(edge_name): Subject(is_edge=True, number=number)}
        condition = draft.expressions(local_names).condition(inner_test)
        draft.require([condition if function.lower() == "all" else negation(condition)], test.node)


def _says_distinct(draft: Draft, test: UnreadTest) -> bool:
    """Whether this is a <> b, which holds anyway of two variables and of two edges."""
    if test.node.data != "comparison" or len(test.node.children) != 3:
        return False
    left, sign, right = test.node.children
    if sign not in ("<>", "!=") or not (is_a(left, "variable") and is_a(right, "variable")):
        return False
    subject_named = draft.finder_of_subjects(test.local_names)
    return subject_named(left.children[0]) != subject_named(right.children[0])


class _Ban:
    """One NOT of an edge or a path. An end that is no variable of MATCH is *open*: it stands for any vertex."""

    def __init__(self, draft: Draft, pattern: Node, clause: int) -> None:
        _check_names_are_known(draft, pattern, clause)
        self._draft = draft
        self._clause = clause
        self._shape, test = _shape_and_test(pattern)
        self._tests = [] if test is None else [test]
        self._local_names: dict[str, Subject] = {}
        self._conditions: list[Condition] = []

    def add(self) -> None:
        draft, shape = self._draft, self._shape
        if len(shape.children) > 3:
            raise draft.terms.fault(shape, _NOT_OF_A_CHAIN)
        before, written_edge, after = shape.children
        arrow = arrow_of(written_edge)
        ends = self._end(before), self._end(after)
        if ends == (ANY_VERTEX, ANY_VERTEX):
            raise draft.terms.fault(shape, "a forbidden edge needs a variable of MATCH at one end, as in NOT (a)-->()")
        self._take_arrow(arrow)

        demands = self._demands()
        edge = with_demands(arrow.edge_between(*ends, draft.terms), demands[_FORBIDDEN_EDGE])
        if ANY_VERTEX not in ends:
            draft.forbidden.append(edge)
        elif edge.is_path:
            raise draft.terms.fault(shape, _NOT_OF_AN_OPEN_PATH)
        else:
            draft.open_bans.append(OpenBan(edge, far_test=all_of(demands[_OPEN_END])))

    def _end(self, vertex: Node) -> int:
        token, _labels, _properties, *inline_where = vertex.children
        known = self._draft.scope.known_by(token, self._clause)
        if known is None:
            subject = self._local_names[name_of(token)] = _OPEN_END
        elif known.kind == VERTEX:
            subject = self._draft.scope.subject(token)
        else:
            raise self._draft.terms.fault(token, f"{shown(name_of(token))} names {known.kind}, and not a vertex")
        self._conditions += self._draft.written_on_vertex(vertex, subject)
        self._tests += inline_where
        return subject.number

    def _take_arrow(self, arrow: Arrow) -> None:
        self._check_is_new(arrow.name)
        self._local_names[name_of(arrow.name)] = _FORBIDDEN_EDGE
        self._conditions += self._draft.written_on_arrow(arrow, _FORBIDDEN_EDGE)
        if arrow.where is not None:
            self._tests.append(arrow.where)

    def _check_is_new(self, edge_name: lark.Token | None) -> None:
        """A known name would make the NOT a test of that very edge."""
        known = self._draft.scope.known_by(edge_name, self._clause)
        if edge_name is not None and known is not None:
            raise self._draft.terms.fault(
                edge_name,
                f"{shown(name_of(edge_name))} already names {known.kind} of MATCH, and NOT cannot test that; "
                "leave the name out to forbid every such edge, as in NOT (b)-->(a)",
            )

    def _demands(self) -> dict[Subject, list[Condition]]:
        expressions = self._draft.expressions(self._local_names)
        conditions = self._conditions + [expressions.condition(test) for test in self._tests]
        demands = defaultdict(list)
        for part in self._draft.parts_with_subjects(conditions, self._shape):
            subject, *others = subjects_of(part)
            if others or subject not in (_FORBIDDEN_EDGE, _OPEN_END):
                raise self._draft.terms.fault(self._shape, _NOT_OF_MORE)
            demands[subject].append(without_subjects(part))
        return demands
