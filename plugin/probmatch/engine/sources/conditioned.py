"""A source's graphs given evidence. Nothing stored changes: each graph is conditioned as it is fetched.

The index knows the graphs as they are, so its bounds are void for every graph to which some evidence applies.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

import numpy as np

from probmatch.engine.sources.edges import EdgeDetails, EdgeRequest, FoundEdges, find_edges, taken
from probmatch.engine.sources.observing import GraphGiven, Sighting, impossible_evidence
from probmatch.engine.sources.source import (
    ID,
    NAME,
    Allowed,
    Fetched,
    GraphTraits,
    Screening,
    Source,
    Vocabulary,
    having_value,
)
from probmatch.errors import OptionError, shown, warn
from probmatch.index.bounds import NO_BOUNDS
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.conditioning import ADDED, NewEdge
from probmatch.model.graphs.graph import Vertex
from probmatch.model.graphs.observations import Observation
from probmatch.model.patterns.columnwise import as_values
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern

_VerticesByWord = dict[str, list[int]]


class ConditionedSource:
    """A `Source`."""

    def __init__(self, source: Source, observations: Sequence[Observation]) -> None:
        self.ids = source.ids
        self.left_out = source.left_out
        self.sizes = source.sizes
        self.at_hand = source.at_hand
        self.directed = source.directed
        self.statements = source.statements
        self.score_names = source.score_names
        self._source = source
        self._observations = observations
        self._words = list(dict.fromkeys(word for seen in observations for word in (seen.source, seen.target)))
        self._doubts: set[str] = set()  # each is warned of for the first graph only

        everywhere = list(range(len(source.ids)))
        vertices_in = self._vertices_named(everywhere)
        self._unsettled = [position for position in everywhere if position not in vertices_in]
        if self._unsettled:  # a graph that was edited or replaced is known once it is fetched
            source.fetch(self._unsettled)
            vertices_in |= self._vertices_named(self._unsettled)
        self._sightings_in = {position: self._sightings(position, named) for position, named in vertices_in.items()}
        if source.ids and len(vertices_in) == len(source.ids):
            self._check_names(vertices_in.values())

    @property
    def vocabulary(self) -> Vocabulary:
        return self._source.vocabulary

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        screening = self._source.screen(pattern, query, watched)
        void = [position for position, sightings in self._sightings_in.items() if sightings] + self._unsettled
        screening.passed[void] = True
        screening.bounds[void] = NO_BOUNDS
        if watched in void:
            screening.filters = []
        return screening

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        return self._source.allowed(conditions, positions)

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        return self._source.vertices(wanted, keys)

    def traits(self, positions: Collection[int]) -> dict[int, GraphTraits]:
        return self._source.traits(positions)

    def impossible_edges(self, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
        return self._source.impossible_edges({position: _original_of(graph) for position, graph in graphs.items()})

    def fetch(self, positions: list[int]) -> Fetched:
        """A graph in which the evidence's vertices cannot be found, as it keeps changing, is None."""
        fetched = self._source.fetch(positions)
        self._look_again(positions, fetched.changed)
        graphs: dict[int, Packed] = {}
        for position, graph in zip(positions, fetched.graphs, strict=True):
            if graph is not None and position in self._sightings_in:
                graphs[position] = _given(self.ids[position], graph, self._sightings_in[position])
        given = {position: graph for position, graph in graphs.items() if isinstance(graph, GraphGiven)}
        self._refuse_impossible_additions({position: graph for position, graph in given.items() if graph.additions})
        self._warn_of_doubts(given)
        fetched.graphs = [graphs.get(position) for position in positions]
        return fetched

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        graph_ids = [self.ids[position] for position in positions]
        sightings = [self._sightings_in.get(position) for position in positions]
        return partial(_fetch_on_worker, self._source.remote_fetch(positions), graph_ids, sightings)

    def edges(self, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
        """A condition sees an edge's score as it was given, whatever the evidence."""
        found_in = self._source.edges(request, {position: _original_of(graph) for position, graph in graphs.items()})
        for position, found in found_in.items():
            graph = graphs[position].opened
            if isinstance(graph, GraphGiven):
                found_in[position] = _renumbered(found, graph, request, self.score_names)
        return found_in

    def _vertices_named(self, positions: list[int]) -> dict[int, _VerticesByWord]:
        """For each graph that can tell, the vertices that each word may mean. An id comes before a name."""
        keys_and_words = [(key, word) for key in (ID, NAME) for word in self._words]
        conditions = [having_value(key, word) for key, word in keys_and_words]
        vertices_in = {}
        for position, sets in self._source.allowed(conditions, positions).items():
            having = dict(zip(keys_and_words, sets, strict=True))
            vertices_in[position] = {word: having[ID, word] or having[NAME, word] for word in self._words}
        return vertices_in

    def _sightings(self, position: int, named: _VerticesByWord) -> list[Sighting]:
        sightings = []
        for observation in self._observations:
            if not (named[observation.source] and named[observation.target]):
                continue
            for word in (observation.source, observation.target):
                if len(named[word]) > 1:
                    raise OptionError(
                        f"in graph {shown(self.ids[position])}, {len(named[word])} vertices have the name "
                        f"{shown(word)} that the evidence gives; give an id"
                    )
            sightings.append(Sighting(observation, named[observation.source][0], named[observation.target][0]))
        return sightings

    def _check_names(self, vertices_by_graph: Collection[_VerticesByWord]) -> None:
        for word in self._words:
            if not any(named[word] for named in vertices_by_graph):
                raise OptionError(
                    f"the evidence names {shown(word)}, but no graph asked has a vertex of that id or name"
                )
        sighted = {sighting.observation for sightings in self._sightings_in.values() for sighting in sightings}
        for observation in self._observations:
            if observation not in sighted:
                warn(f"no graph has both vertices of {shown(observation.edge_text)}, so that evidence changes nothing")

    def _look_again(self, positions: list[int], changed: list[int]) -> None:
        """In a graph that has changed, the vertices may have other positions."""
        for position in changed:
            self._sightings_in.pop(position, None)
        unknown = [position for position in positions if position not in self._sightings_in]
        if unknown:
            for position, named in self._vertices_named(unknown).items():
                self._sightings_in[position] = self._sightings(position, named)

    def _refuse_impossible_additions(self, graphs: Mapping[int, GraphGiven]) -> None:
        """A packed graph lacks its edges of probability 0 too, and those must not be added."""
        for position, edges in self.impossible_edges(graphs).items():
            for sighting in graphs[position].additions.values():
                if any(sighting.is_about(edge, self.directed) for edge in edges):
                    raise impossible_evidence(self.ids[position], [sighting.observation])

    def _warn_of_doubts(self, graphs: Mapping[int, GraphGiven]) -> None:
        for position, graph in graphs.items():
            for doubt in graph.doubts:
                if doubt not in self._doubts:
                    self._doubts.add(doubt)
                    warn(f"graph {shown(self.ids[position])} {doubt}")


def _given(graph_id: str, graph: Packed, sightings: list[Sighting]) -> Packed:
    return GraphGiven(graph_id, graph, sightings) if sightings else graph


def _original_of(graph: Packed) -> Packed:
    return graph.opened.original if isinstance(graph.opened, GraphGiven) else graph


def _fetch_on_worker(
    fetch: Callable[[], list[Packed | None]], graph_ids: list[str], sightings_by_graph: list[list[Sighting] | None]
) -> list[Packed | None]:
    """A worker can neither warn nor ask the source, so a graph that needs either is left to the client."""
    graphs: list[Packed | None] = []
    for graph_id, graph, sightings in zip(graph_ids, fetch(), sightings_by_graph, strict=True):
        try:
            given = None if graph is None or sightings is None else _given(graph_id, graph, sightings)
        except OptionError:
            given = None
        needs_the_client = isinstance(given, GraphGiven) and (given.additions or given.doubts)
        graphs.append(None if needs_the_client else given)
    return graphs


def _renumbered(found: FoundEdges, graph: GraphGiven, request: EdgeRequest, score_names: frozenset[str]) -> FoundEdges:
    """What was found in the original, and of the added edges, which have a label and the score 1 and nothing else."""
    added = np.flatnonzero(graph.old_numbers == ADDED)
    no_details = EdgeDetails(added, places=np.arange(len(added)), ids=None, scores=None, properties={})
    found_added = find_edges(graph, no_details, request, score_names)

    kept = np.flatnonzero(np.isin(graph.old_numbers, found.numbers))
    places = np.searchsorted(found.numbers, graph.old_numbers[kept])
    numbers = np.concatenate([kept, found_added.numbers])
    ascending = np.argsort(numbers)
    values = {}
    for key, column in found.values.items():
        joined = [*as_values(taken(column, places)), *as_values(found_added.values[key])]
        values[key] = taken(joined, ascending)
    return FoundEdges(numbers[ascending], values)
