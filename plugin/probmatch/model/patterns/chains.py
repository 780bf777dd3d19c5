"""The chains of vertices and edges that a pattern needs, whether MATCH or WHERE writes them."""

from __future__ import annotations

import itertools

import lark

from probmatch.errors import shown
from probmatch.model.patterns.arrows import Arrow, arrow_of
from probmatch.model.patterns.conditions import Subject
from probmatch.model.patterns.draft import Draft, UnreadTest
from probmatch.model.patterns.parts import may_coincide
from probmatch.model.patterns.scope import EDGE, EDGES, PATH, VERTEX, Meaning
from probmatch.model.patterns.spelling import quoted
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import name_of


class Chains:
    """Adds those of one MATCH, or one pattern in its WHERE, to the draft."""

    def __init__(self, draft: Draft, clause: int) -> None:
        self._draft = draft
        self._scope = draft.scope
        self._terms = draft.terms
        self._clause = clause
        self._earlier_edges: dict[frozenset[int], list[int]] = {}  # by their ends
        for number, edge in enumerate(draft.edges):
            self._earlier_edges.setdefault(frozenset(edge.ends), []).append(number)

    def add_path(self, path: Node) -> None:
        path_name, chain = path.children
        steps = self._shortest_path_steps(chain) if chain.data == "shortest" else chain.children
        self._scope.declare(path_name, self.add_chain(steps, path))

    def add_chain(self, steps: list[Node], whole: Node) -> Meaning:
        """`steps` are its vertices with its edges between them."""
        vertices = steps[::2]
        arrows = list(map(arrow_of, steps[1::2]))
        settled = self._ends_of_repeated_edges(vertices, arrows)
        variables = [self._add_vertex(vertex, settled.get(place)) for place, vertex in enumerate(vertices)]
        pairs = zip(arrows, itertools.pairwise(variables), strict=True)
        edges = [self._add_edge(arrow, before, after, whole) for arrow, (before, after) in pairs]
        return Meaning(PATH, self._clause, variables, edges)

    def _shortest_path_steps(self, shortest: Node) -> list[Node]:
        """A shortest path is there in just the worlds in which any path is, so the word adds nothing."""
        _keyword, chain = shortest.children
        steps: list[Node] = chain.children
        if len(steps) != 3 or not arrow_of(steps[1]).is_path:
            raise self._terms.fault(shortest, "shortestPath takes one path, as in shortestPath((a)-[*..4]-(b))")
        return steps

    def _add_vertex(self, node: Node, settled: int | None) -> int:
        """`settled` is the variable that a repeated edge makes of it, if any."""
        draft = self._draft
        token, _labels, _properties, *inline_where = node.children
        known = self._scope.meanings.get(name_of(token))
        if known is not None and known.kind == VERTEX:
            (variable,) = known.variables
        elif settled is None:
            variable = self._new_variable(token)
        else:
            variable = settled
            if token is not None:
                draft.variables[variable] = name_of(token)
                draft.unnamed.discard(variable)
        self._scope.declare(token, Meaning(VERTEX, self._clause, [variable]))
        draft.require(draft.written_on_vertex(node, Subject(is_edge=False, number=variable)), node)
        draft.unread_tests += [UnreadTest(test, self._clause, {}) for test in inline_where]
        return variable

    def _new_variable(self, token: lark.Token | None) -> int:
        """A vertex without a name can be called by the one that it is given."""
        draft = self._draft
        variable = len(draft.variables)
        name = name_of(token) or next(draft.unused_names)
        draft.variables.append(name)
        if token is None:
            draft.unnamed.add(variable)
            self._scope.meanings[name] = Meaning(VERTEX, self._clause, [variable])
        return variable

    def _add_edge(self, arrow: Arrow, before: int, after: int, whole: Node) -> int:
        draft = self._draft
        edge = arrow.edge_between(before, after, self._terms)
        number = self._edge_repeated_by(arrow)
        is_new = number is None
        if number is None:
            number = len(draft.edges)
            draft.edges.append(edge)
            kind = EDGES if arrow.is_path else EDGE
            self._scope.declare(arrow.name, Meaning(kind, self._clause, [before, after], [number]))
            if arrow.name is not None:
                draft.edge_names[number] = name_of(arrow.name)
        else:
            self._check_same_ends(arrow, number, before, after)
            if edge.directed:
                draft.edges[number] = edge

        subject = Subject(is_edge=True, number=number)
        draft.require(draft.written_on_arrow(arrow, subject), arrow.node)
        if arrow.where is not None:
            draft.unread_tests.append(UnreadTest(arrow.where, self._clause, {name_of(arrow.name): subject}))
        if is_new:
            self._check_apart_from_earlier(number, whole)
        return number

    def _check_apart_from_earlier(self, number: int, whole: Node) -> None:
        """In Cypher two clauses may use one edge of the graph, whereas a pattern's edges are always distinct."""
        earlier_numbers = self._earlier_edges.get(frozenset(self._draft.edges[number].ends), [])
        for earlier in map(self._draft.finished_edge, earlier_numbers):
            if may_coincide(self._draft.finished_edge(number), earlier):
                raise self._terms.fault(
                    whole,
                    "an earlier MATCH has an edge that this one may repeat; write it once, give both one name, "
                    "or put both in one MATCH if they are two parallel edges",
                )

    def _edge_repeated_by(self, arrow: Arrow) -> int | None:
        known = self._scope.meanings.get(name_of(arrow.name))
        return known.edges[0] if known is not None and known.kind == EDGE and not arrow.is_path else None

    def _ends_of_repeated_edges(self, vertices: list[Node], arrows: list[Arrow]) -> dict[int, int]:
        """By their places in the chain, the variables at the ends of the edges that an earlier chain has too."""
        settled = {}
        for place, arrow in enumerate(arrows):
            number = self._edge_repeated_by(arrow)
            if number is None:
                continue
            fitting = [
                (before, after)
                for before, after in self._ways_to_lie(arrow, number)
                if self._may_be(vertices[place], before) and self._may_be(vertices[place + 1], after)
            ]
            if len(fitting) == 1:
                settled[place], settled[place + 1] = fitting[0]
        return settled

    def _ways_to_lie(self, arrow: Arrow, number: int) -> set[tuple[int, int]]:
        """The variables that may stand before and after an arrow which repeats this edge."""
        edge = self._draft.edges[number]
        forwards, backwards = (edge.source, edge.target), (edge.target, edge.source)
        if edge.directed and arrow.is_directed:
            return {backwards if arrow.left_head else forwards}
        return {forwards, backwards}

    def _may_be(self, vertex: Node, variable: int) -> bool:
        name = name_of(vertex.children[0])
        if name in self._scope.meanings:
            return list(self._scope.meanings[name].variables) == [variable]
        return not name or variable in self._draft.unnamed

    def _check_same_ends(self, arrow: Arrow, number: int, before: int, after: int) -> None:
        if (before, after) in self._ways_to_lie(arrow, number):
            return
        name = name_of(arrow.name)
        raise self._terms.fault(
            arrow.node,
            f"{shown(name)} already names an edge, so it must have the same ends and direction here; name those "
            f"alike, name this edge differently or not at all, or write -[:{quoted(name)}]- if it is a label",
        )
