"""What the kernels need to know of a graph for a pattern's conditions on edges and for its joins."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.edges import EdgeRequest, FoundEdges, column_from
from probmatch.engine.sources.joined_vertices import JoinedVertices, joined_vertices
from probmatch.engine.sources.source import Allowed, Source
from probmatch.matching.graphs.view import EdgeFacts, Packed
from probmatch.matching.paths.joins.values import GivenColumn, JoinValues, join_values
from probmatch.matching.paths.planning.joins import OF_EDGES, WITH_VERTICES, JoinColumn, JoinProgram
from probmatch.model.graphs import packed
from probmatch.model.patterns.columnwise import as_column, coded, columns_read_by, truths_of
from probmatch.model.patterns.conditions import ID_KEY, Condition, holds, vertex_value
from probmatch.model.patterns.pattern import Pattern

_EdgesByTest = dict[Condition | None, FoundEdges]

_NO_COLUMNS = JoinValues()


class _Needs(NamedTuple):
    """All that the lasting facts follow from, beside the graph. Patterns that differ only in their pins share it."""

    tests: tuple[Condition, ...]
    columns: tuple[JoinColumn, ...]
    with_characters: bool
    score_names: frozenset[str]


class _Lasting(NamedTuple):
    """The facts that follow from a graph's edges alone. They stay with the graph, for later questions."""

    allowed: np.ndarray
    book: JoinValues
    met_tests: frozenset[int]  # the places of the edge tests that some edge meets


class _WithVertices(NamedTuple):
    checksum: int  # of the graph; a stale one may have been edited each time that it is fetched
    book: JoinValues


def edge_request(pattern: Pattern, test: Condition | None) -> EdgeRequest:
    """For the pattern's edges that have this test. It takes in all that joins and RETURN want, so one reading does."""
    keys = []
    for column in JoinProgram(pattern).columns:
        if column.is_edge and column.edge_test == test:
            keys += [column.content] if isinstance(column.content, str) else columns_read_by(column.content)
    for shown in pattern.output.properties:
        if shown.of is not None and shown.of.is_edge and pattern.edges[shown.of.number].test == test:
            keys.append(shown.key)
    return EdgeRequest(test, tuple(sorted(set(keys))))


class FactFinder:
    """For one question."""

    def __init__(self, source: Source, pattern: Pattern, delta: int) -> None:
        program = JoinProgram(pattern)
        self.met_tests: set[int] = set()  # in any graph so far
        self.has_seen_a_graph = False
        self._source = source
        self._pattern = pattern
        self._delta = delta
        self._needs = _Needs(
            tests=tuple(pattern.edge_tests),
            columns=tuple(program.books[OF_EDGES]),
            with_characters=program.reads_into_texts,
            score_names=source.score_names,
        )
        self._columns_with_vertices = list(program.books[WITH_VERTICES])
        self._with_vertices: dict[int, _WithVertices] = {}

    def forget(self, position: int) -> None:
        self._with_vertices.pop(position, None)

    def facts_of(self, graphs: Mapping[int, Packed], allowed: Mapping[int, Allowed]) -> dict[int, EdgeFacts]:
        """By position. A graph that has changed since it was fetched is left out."""
        lasting_of = self._lasting_facts(graphs)
        self.has_seen_a_graph |= bool(lasting_of)
        self.met_tests.update(*(lasting.met_tests for lasting in lasting_of.values()))
        books = self._books_with_vertices({position: graphs[position] for position in lasting_of}, allowed)
        return {at: EdgeFacts.of(lasting_of[at].allowed, (lasting_of[at].book, book)) for at, book in books.items()}

    def _lasting_facts(self, graphs: Mapping[int, Packed]) -> dict[int, _Lasting]:
        needs = self._needs
        lasting_of = {position: lasting for position, graph in graphs.items() if (lasting := graph.recalled(needs))}
        unknown = {position: graph for position, graph in graphs.items() if position not in lasting_of}
        for position, edges in self._edges_in(unknown, [*needs.tests, *_edge_tests_of(needs.columns)]).items():
            graph = graphs[position]
            allowed = np.zeros((len(needs.tests), graph.count(packed.EDGES)), np.uint8)
            for place, test in enumerate(needs.tests):
                allowed[place, edges[test].numbers] = True
            met_tests = frozenset(place for place, test in enumerate(needs.tests) if len(edges[test].numbers))
            columns = [_edge_column(graph, edges[column.edge_test], column.content) for column in needs.columns]
            lasting_of[position] = _Lasting(allowed.ravel(), self._book_of(columns), met_tests)
            graph.remember(needs, lasting_of[position])
        return lasting_of

    def _books_with_vertices(self, graphs: dict[int, Packed], allowed: Mapping[int, Allowed]) -> dict[int, JoinValues]:
        if not self._columns_with_vertices:
            return dict.fromkeys(graphs, _NO_COLUMNS)
        books = {}
        for position, graph in graphs.items():
            known = self._with_vertices.get(position)
            if known is not None and known.checksum == graph.count(packed.CHECKSUM):
                books[position] = known.book

        unknown = {position: graph for position, graph in graphs.items() if position not in books}
        edges_in = self._edges_in(unknown, _edge_tests_of(self._columns_with_vertices))
        vertices_in = joined_vertices(self._source, self._pattern, unknown, allowed, self._delta) if unknown else {}
        for position in edges_in.keys() & vertices_in.keys():
            graph = graphs[position]
            columns = []
            for column in self._columns_with_vertices:
                if column.is_edge:
                    columns.append(_edge_column(graph, edges_in[position][column.edge_test], column.content))
                else:
                    columns.append(_vertex_column(graph, vertices_in[position], column.content))
            books[position] = self._book_of(columns)
            self._with_vertices[position] = _WithVertices(graph.count(packed.CHECKSUM), books[position])
        return books

    def _book_of(self, columns: list[GivenColumn]) -> JoinValues:
        return join_values(columns, self._needs.with_characters) if columns else _NO_COLUMNS

    def _edges_in(self, graphs: Mapping[int, Packed], tests: list[Condition | None]) -> dict[int, _EdgesByTest]:
        """For the graphs of which the source knows the edges that meet each of the tests."""
        edges_in: dict[int, _EdgesByTest] = {position: {} for position in graphs}
        for test in dict.fromkeys(tests if graphs else ()):
            found_in = found_edges(self._source, edge_request(self._pattern, test), graphs)
            edges_in = {at: edges | {test: found_in[at]} for at, edges in edges_in.items() if at in found_in}
        return edges_in


def _edge_tests_of(columns: Iterable[JoinColumn]) -> list[Condition | None]:
    return [column.edge_test for column in columns if column.is_edge]


def found_edges(source: Source, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
    """As `Source.edges`, but each graph is asked only once."""
    question = request, source.score_names
    found_in = {position: found for position, graph in graphs.items() if (found := graph.recalled(question))}
    unknown = {position: graph for position, graph in graphs.items() if position not in found_in}
    if unknown:
        for position, found in source.edges(request, unknown).items():
            graphs[position].remember(question, found)
            found_in[position] = found
    return found_in


def _edge_column(graph: Packed, edges: FoundEdges, content: str | Condition) -> GivenColumn:
    length = graph.count(packed.EDGES)
    column_of = cache(lambda key: column_from(edges.values[key]))
    if isinstance(content, str):
        return GivenColumn(length, edges.numbers, column_of(content), holds_ids=content == ID_KEY)
    return GivenColumn(length, edges.numbers, truths_of(content, column_of, len(edges.numbers)), holds_truths=True)


def _vertex_column(graph: Packed, joined: JoinedVertices, content: str | Condition) -> GivenColumn:
    length = graph.count(packed.VERTICES)
    if isinstance(content, str):
        values = as_column([vertex_value(vertex, content) for vertex in joined.vertices])
        return GivenColumn(length, joined.numbers, values, holds_ids=content == ID_KEY)
    truths = coded(holds(content, vertex) for vertex in joined.vertices)
    return GivenColumn(length, joined.numbers, truths, holds_truths=True)
