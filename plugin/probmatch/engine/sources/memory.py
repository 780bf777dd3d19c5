"""Graphs that are held in memory, as the source of any number of searches."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial

import numpy as np

from probmatch.engine.answers import Statement
from probmatch.engine.sources.selection import EVERY_GRAPH, Selection, warn_of_absent
from probmatch.engine.sources.source import (
    EDGE_LABEL,
    ID,
    LABEL,
    NAME,
    Allowed,
    Fetched,
    Screening,
    allowed_in,
    some_of,
)
from probmatch.errors import InputError, OptionError, shown
from probmatch.matching.graphs.opening import open_own, open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.graph import Graph, Vertex, Vertices
from probmatch.model.graphs.packed import pack
from probmatch.model.graphs.values import testable
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern


class MemorySource:
    at_hand = True

    def __init__(self, graphs: Iterable[Graph], selection: Selection = EVERY_GRAPH) -> None:
        if selection.within is not None:
            raise OptionError("within needs a database; narrow graphs from files with where or only")
        conditions, only = selection.conditions, selection.only
        wanted = None if only is None else set(only)
        self.ids: list[str] = []
        self.statements: list[Statement] = []
        self._vertices: list[Vertices] = []
        self.vocabulary = _Words(self._vertices)
        directions, seen, blobs = set(), set(), []
        properties: set[str] = set()
        for graph in graphs:
            if graph.id in seen:
                raise InputError(f"the graph id {shown(graph.id)} is used twice")
            seen.add(graph.id)
            properties.update(key for key, value in graph.properties.items() if value is not None)
            self.vocabulary.on_vertices.update(*set(graph.vertex_labels))
            self.vocabulary.on_edges.update(filter(None, set(graph.edge_labels)))
            directions.add(graph.directed)
            if len(directions) > 1:
                raise InputError(f"graph {shown(graph.id)}: directed and undirected graphs cannot be searched together")
            if (wanted is None or graph.id in wanted) and all(own.holds(graph.properties) for own in conditions):
                self.ids.append(graph.id)
                self._vertices.append(graph.vertices)
                blobs.append(pack(graph))
        warn_of_absent(conditions, properties)
        self.directed = directions != {False}
        self._graphs, self._blobs = open_own(blobs), blobs
        self.sizes = np.array([graph.size for graph in self._graphs], np.int64)

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        return Screening.none(len(self.ids))

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        return {position: allowed_in(self._vertices[position], conditions) for position in positions}

    def fetch(self, positions: list[int]) -> Fetched:
        return Fetched([self._graphs[position] for position in positions])

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        return partial(open_packed, [self._blobs[position] for position in positions])

    def vertices(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Vertex]]:
        return {position: some_of(self._vertices[position], own) for position, own in wanted.items()}


class _Words:
    def __init__(self, graphs: list[Vertices]) -> None:
        self._graphs = graphs
        self.on_vertices: set[str] = set()
        self.on_edges: set[str] = set()

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        return self.on_vertices, self.on_edges

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        uses = {
            LABEL: self.on_vertices,
            EDGE_LABEL: self.on_edges,
            ID: itertools.chain.from_iterable(graph.ids for graph in self._graphs),
            NAME: (graph.at(position).name for graph in self._graphs for position in graph.properties),
        }
        return {(word, kind) for kind, used in uses.items() for word in words.intersection(used)}

    def has_vertex_property(self, key: str) -> bool:
        return any(testable(own, key) is not None for graph in self._graphs for own in graph.properties.values())

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        return {label for label in labels if self._holders[label] - {position}}

    @cached_property
    def _holders(self) -> dict[str, set[int]]:
        """For each label, up to two graphs that have it."""
        holders: dict[str, set[int]] = defaultdict(set)
        for position, graph in enumerate(self._graphs):
            for label in set().union(*set(graph.labels)):
                if len(holders[label]) < 2:
                    holders[label].add(position)
        return holders
