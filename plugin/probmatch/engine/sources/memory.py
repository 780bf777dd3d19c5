"""Graphs that are held in memory, as the source of any number of searches."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from probmatch.engine.answers import Statement
from probmatch.engine.sources.edges import EdgeDetails, EdgeRequest, FoundEdges, details_of, find_edges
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
    impossible_edges_of,
    some_of,
)
from probmatch.errors import InputError, OptionError, shown
from probmatch.matching.graphs.opening import open_fresh, open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.conditioning import NewEdge
from probmatch.model.graphs.graph import Graph, Vertex, Vertices
from probmatch.model.graphs.packed import edge_order, pack_in_order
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
        self._vertices: list[Vertices] = []
        self._blobs: list[bytes] = []
        self._details: list[EdgeDetails | None] = []
        self._impossible_edges: dict[int, list[NewEdge]] = {}
        self._traits: dict[int, GraphTraits] = {}
        self.vocabulary = _Words(self._vertices, self._details)

        wanted_ids = None if selection.only is None else set(selection.only)
        property_names: set[str] = set()
        score_names = set()
        for graph in _consistent(graphs):
            if graph.score_name is not None:
                score_names.add(graph.score_name)
            self.directed = graph.directed
            self.vocabulary.note_labels(graph)
            if selection.conditions:
                property_names.update(testable_names(graph.properties))
            is_wanted = wanted_ids is None or graph.id in wanted_ids
            if is_wanted and meets(graph.properties, selection.conditions):
                self._add(graph)
        self.score_names = frozenset(score_names)
        warn_of_absent(selection.conditions, property_names)
        self._graphs = open_fresh(self._blobs)
        self.sizes = np.array([graph.size for graph in self._graphs], np.int64)

    def _add(self, graph: Graph) -> None:
        order, probabilities = edge_order(graph)
        if len(order) < len(graph.sources):
            self._impossible_edges[len(self.ids)] = impossible_edges_of(graph)
        if traits := GraphTraits.of(graph.properties):
            self._traits[len(self.ids)] = traits
        self.ids.append(graph.id)
        self._vertices.append(graph.vertices)
        self._details.append(details_of(graph, order))
        self._blobs.append(pack_in_order(graph, order, probabilities))

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        return Screening.none(len(self.ids))

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        return {position: allowed_in(self._vertices[position], conditions) for position in positions}

    def edges(self, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
        return {at: find_edges(graph, self._details[at], request, self.score_names) for at, graph in graphs.items()}

    def impossible_edges(self, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
        return {position: self._impossible_edges[position] for position in graphs.keys() & self._impossible_edges}

    def traits(self, positions: Collection[int]) -> dict[int, GraphTraits]:
        return {position: self._traits[position] for position in positions if position in self._traits}

    def fetch(self, positions: list[int]) -> Fetched:
        return Fetched([self._graphs[position] for position in positions])

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        return partial(open_packed, [self._blobs[position] for position in positions])

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        return {position: some_of(self._vertices[position], numbers) for position, numbers in wanted.items()}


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

    def __init__(self, selected: list[Vertices], details: list[EdgeDetails | None]) -> None:
        self._details = details
        self._selected = selected
        self._vertex_labels: set[str] = set()
        self._edge_labels: set[str] = set()

    def note_labels(self, graph: Graph) -> None:
        self._vertex_labels.update(*set(graph.vertex_labels))
        self._edge_labels.update(label for label in set(graph.edge_labels) if label)

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        return self._vertex_labels, self._edge_labels

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        words_in_use = {
            LABEL: self._vertex_labels,
            EDGE_LABEL: self._edge_labels,
            ID: itertools.chain.from_iterable(vertices.ids for vertices in self._selected),
            NAME: (vertices.at(position).name for vertices in self._selected for position in vertices.properties),
        }
        return {(word, meaning) for meaning, in_use in words_in_use.items() for word in words.intersection(in_use)}

    def has_vertex_property(self, key: str) -> bool:
        of_each_vertex = itertools.chain.from_iterable(vertices.properties.values() for vertices in self._selected)
        return any(testable(properties, key) is not None for properties in of_each_vertex)

    def has_edge_property(self, key: str) -> bool:
        return any(details is not None and key in details.properties for details in self._details)

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        return {label for label in labels if self._holders[label] - {position}}

    @cached_property
    def _holders(self) -> dict[str, set[int]]:
        """For each label, the positions of up to two graphs that have it."""
        holders: dict[str, set[int]] = defaultdict(set)
        for position, vertices in enumerate(self._selected):
            for label in set().union(*set(vertices.labels)):
                if len(holders[label]) < 2:
                    holders[label].add(position)
        return holders
