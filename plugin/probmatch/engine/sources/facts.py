"""What the kernels need to know of a graph for a pattern's conditions on edges and for its joins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.edges import EdgeRequest, FoundEdges, column_from
from probmatch.engine.sources.joined_vertices import JoinedVertices, joined_vertices
from probmatch.engine.sources.source import Allowed, Source
from probmatch.matching.graphs.view import EdgeFacts, Packed
from probmatch.matching.paths.joins.values import GivenColumn, join_values
from probmatch.matching.paths.planning.joins import JoinColumn, JoinProgram
from probmatch.model.graphs import packed
from probmatch.model.patterns.columnwise import as_column, coded, columns_read_by, truths_of
from probmatch.model.patterns.conditions import ID_KEY, Condition, holds, vertex_value
from probmatch.model.patterns.pattern import Pattern

_EdgesByTest = dict[Condition | None, FoundEdges]


class _Needs(NamedTuple):
    """All that the facts follow from, beside the graph. Patterns that differ only in their vertices' tests share it."""

    requests: tuple[EdgeRequest, ...]  # those of the edge tests come first
    columns: tuple[JoinColumn, ...]
    with_characters: bool
    score_names: frozenset[str]


class _Known(NamedTuple):
    checksum: int  # of the graph; a stale one may have been edited each time that it is fetched
    facts: EdgeFacts
    met_tests: frozenset[int]  # the places of the edge tests that some edge meets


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
    """For one question. Facts that follow from a graph's edges alone stay with the graph, for later questions."""

    def __init__(self, source: Source, pattern: Pattern, delta: int) -> None:
        program = JoinProgram(pattern)
        tests = [*pattern.edge_tests, *(column.edge_test for column in program.columns if column.is_edge)]
        self.met_tests: set[int] = set()  # in any graph so far
        self._source = source
        self._pattern = pattern
        self._delta = delta
        self._needs = _Needs(
            requests=tuple(edge_request(pattern, test) for test in dict.fromkeys(tests)),
            columns=tuple(program.columns),
            with_characters=program.reads_into_texts,
            score_names=source.score_names,
        )
        # Vertices' properties may change at any time, so what follows from them is kept for this question only.
        self._reads_vertices = not all(column.is_edge for column in program.columns)
        self._known: dict[int, _Known] = {}

    @property
    def has_seen_a_graph(self) -> bool:
        return bool(self._known)

    def forget(self, position: int) -> None:
        self._known.pop(position, None)

    def facts_of(self, graphs: Mapping[int, Packed], allowed: Mapping[int, Allowed]) -> dict[int, EdgeFacts]:
        """By position. A graph that has changed since it was fetched is left out."""
        for position, graph in graphs.items():
            if known := graph.recalled(self._needs):
                self._known[position] = known
            elif position in self._known and self._known[position].checksum != graph.count(packed.CHECKSUM):
                self.forget(position)
        self._find({position: graph for position, graph in graphs.items() if position not in self._known}, allowed)
        known_of = {position: self._known[position] for position in graphs if position in self._known}
        self.met_tests.update(*(known.met_tests for known in known_of.values()))
        return {position: known.facts for position, known in known_of.items()}

    def _find(self, graphs: dict[int, Packed], allowed: Mapping[int, Allowed]) -> None:
        if not graphs:
            return
        edges_in: dict[int, _EdgesByTest] = defaultdict(dict)
        for request in self._needs.requests:
            for position, found in found_edges(self._source, request, graphs).items():
                edges_in[position][request.test] = found
        vertices_in = {}
        if self._reads_vertices:
            vertices_in = joined_vertices(self._source, self._pattern, graphs, allowed, self._delta)

        for position, graph in graphs.items():
            has_edges = len(edges_in[position]) == len(self._needs.requests)
            if has_edges and (position in vertices_in or not self._reads_vertices):
                self._known[position] = self._gathered(graph, edges_in[position], vertices_in.get(position))
                if not self._reads_vertices:
                    graph.remember(self._needs, self._known[position])

    def _gathered(self, graph: Packed, edges: _EdgesByTest, vertices: JoinedVertices | None) -> _Known:
        tests = self._pattern.edge_tests
        allowed = np.zeros((len(tests), graph.count(packed.EDGES)), np.uint8)
        for place, test in enumerate(tests):
            allowed[place, edges[test].numbers] = True
        met_tests = frozenset(place for place, test in enumerate(tests) if len(edges[test].numbers))

        columns = []
        for column in self._needs.columns:
            if column.is_edge:
                columns.append(_edge_column(graph, edges[column.edge_test], column.content))
            elif vertices is not None:
                columns.append(_vertex_column(graph, vertices, column.content))
        values = join_values(columns, self._needs.with_characters) if columns else None
        return _Known(graph.count(packed.CHECKSUM), EdgeFacts.of(allowed.ravel(), values), met_tests)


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
