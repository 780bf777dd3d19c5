"""Graphs that are held in memory, as the source of any number of searches."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from probmatch.engine.answers import Statement
from probmatch.engine.sources.edges import EdgeRequest, FoundEdges, find_edges
from probmatch.engine.sources.prepared import Prepared, labels_of, opened, prepared
from probmatch.engine.sources.selection import EVERY_GRAPH, GraphSelection, meets, testable_names, warn_of_absent
from probmatch.engine.sources.source import (
    EDGE_LABEL,
    ID,
    LABEL,
    NAME,
    Allowed,
    Fetched,
    GraphTraits,
    Screening,
    allowed_in,
    some_of,
)
from probmatch.errors import InputError, OptionError, shown
from probmatch.matching.graphs.opening import open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.conditioning import NewEdge
from probmatch.model.graphs.graph import Graph, Vertex
from probmatch.model.graphs.values import testable
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern


class MemorySource:
    """The selected graphs, packed. There is no index, so every graph goes on to be verified."""

    at_hand = True
    left_out = 0

    def __init__(self, graphs: Iterable[Graph], selection: GraphSelection = EVERY_GRAPH) -> None:
        if selection.within is not None:
            raise OptionError("within needs a database; narrow graphs from files with where or only")
        self.ids: list[str] = []
        self.directed = True  # with no graphs at all, no pattern is refused for its arrows
        self.statements: list[Statement] = []
        self._prepared: list[Prepared] = []
        self._traits: dict[int, GraphTraits] = {}
        self.vocabulary = _Words(self._prepared)

        wanted_ids = None if selection.only is None else set(selection.only)
        property_names: set[str] = set()
        score_names = set()
        for graph in _consistent(graphs):
            if graph.score_name is not None:
                score_names.add(graph.score_name)
            self.directed = graph.directed
            if selection.conditions:
                property_names.update(testable_names(graph.properties))
            is_wanted = wanted_ids is None or graph.id in wanted_ids
            if is_wanted and meets(graph.properties, selection.conditions):
                self._add(graph)
            else:
                self.vocabulary.note_labels(*labels_of(graph))
        self.score_names = frozenset(score_names)
        warn_of_absent(selection.conditions, property_names)
        self._graphs = opened(self._prepared)
        self.sizes = np.array([graph.size for graph in self._graphs], np.int64)

    def _add(self, graph: Graph) -> None:
        if traits := GraphTraits.of(graph.properties):
            self._traits[len(self.ids)] = traits
        self.ids.append(graph.id)
        ready = prepared(graph)
        self._prepared.append(ready)
        self.vocabulary.note_labels(ready.vertex_labels, ready.edge_labels)

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        return Screening.none(len(self.ids))

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        return {position: allowed_in(self._prepared[position].vertices, conditions) for position in positions}

    def edges(self, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
        return {
            position: find_edges(graph, self._prepared[position].details, request, self.score_names)
            for position, graph in graphs.items()
        }

    def impossible_edges(self, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
        return {position: self._prepared[position].impossible_edges for position in graphs}

    def traits(self, positions: Collection[int]) -> dict[int, GraphTraits]:
        return {position: self._traits[position] for position in positions if position in self._traits}

    def fetch(self, positions: list[int]) -> Fetched:
        return Fetched([self._graphs[position] for position in positions])

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        return partial(open_packed, [self._prepared[position].blob for position in positions])

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        return {at: some_of(self._prepared[at].vertices, numbers) for at, numbers in wanted.items()}


def _consistent(graphs: Iterable[Graph]) -> Iterator[Graph]:
    """The graphs, for as long as their ids are distinct and all are directed or none is."""
    seen_ids = set()
    directions = set()
    for graph in graphs:
        if graph.id in seen_ids:
            raise InputError(f"the graph id {shown(graph.id)} is used twice")
        seen_ids.add(graph.id)
        directions.add(graph.directed)
        if len(directions) > 1:
            raise InputError(f"graph {shown(graph.id)}: directed and undirected graphs cannot be searched together")
        yield graph


class _Words:
    """The `Vocabulary` of graphs in memory. Its labels are those of all the graphs, selected or not."""

    def __init__(self, selected: list[Prepared]) -> None:
        self._selected = selected
        self._vertex_labels: set[str] = set()
        self._edge_labels: set[str] = set()

    def note_labels(self, on_vertices: set[str], on_edges: set[str]) -> None:
        self._vertex_labels |= on_vertices
        self._edge_labels |= on_edges

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        return self._vertex_labels, self._edge_labels

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        selected = [graph.vertices for graph in self._selected]
        words_in_use = {
            LABEL: self._vertex_labels,
            EDGE_LABEL: self._edge_labels,
            ID: itertools.chain.from_iterable(vertices.ids for vertices in selected),
            NAME: (vertices.at(position).name for vertices in selected for position in vertices.properties),
        }
        return {(word, meaning) for meaning, in_use in words_in_use.items() for word in words.intersection(in_use)}

    def has_vertex_property(self, key: str) -> bool:
        of_each_vertex = itertools.chain.from_iterable(graph.vertices.properties.values() for graph in self._selected)
        return any(testable(properties, key) is not None for properties in of_each_vertex)

    def has_edge_property(self, key: str) -> bool:
        return any(graph.details is not None and key in graph.details.properties for graph in self._selected)

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        return {label for label in labels if self._holders[label] - {position}}

    @cached_property
    def _holders(self) -> dict[str, set[int]]:
        """For each label, the positions of up to two graphs that have it."""
        holders: dict[str, set[int]] = defaultdict(set)
        for position, graph in enumerate(self._selected):
            for label in graph.vertex_labels:
                if len(holders[label]) < 2:
                    holders[label].add(position)
        return holders
