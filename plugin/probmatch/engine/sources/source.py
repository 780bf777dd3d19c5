"""What the engine needs from a set of graphs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from probmatch.engine.answers import Statement
from probmatch.engine.sources.edges import EdgeRequest, FoundEdges
from probmatch.index.bounds import NO_BOUNDS, upper_of
from probmatch.index.pattern_features import FilterCounts
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.conditioning import NewEdge
from probmatch.model.graphs.graph import Graph, Vertex, Vertices
from probmatch.model.patterns.conditions import (
    Comparison,
    Condition,
    Constant,
    Property,
    holds,
    listed_values,
    parts_of,
)
from probmatch.model.patterns.pattern import Pattern

Allowed = list[list[int]]  # for each condition, the ascending positions of the vertices that meet it

# What a word can be in the graphs.
LABEL = "label"
EDGE_LABEL = "edge label"
ID = "id"
NAME = "name"

_OBSERVED_WORLDS = "observed_worlds"
TRAIT_KEYS = (NAME, _OBSERVED_WORLDS)  # of a graph's properties

_CHUNK_GRAPHS = 500
_CHUNK_BYTES = 6 << 20


class GraphTraits(NamedTuple):
    """What an answer says of a graph besides its id."""

    name: str | None
    is_learnt: bool

    @staticmethod
    def of(properties: Mapping[str, object]) -> GraphTraits | None:
        """None if there is nothing to say."""
        name = properties.get(NAME)
        shown_name = str(name) if type(name) in (str, int) and name != "" else None
        is_learnt = properties.get(_OBSERVED_WORLDS) is not None
        return GraphTraits(shown_name, is_learnt) if shown_name or is_learnt else None


class Outline(NamedTuple):
    """A pattern that the index can be asked about, with its compiled form."""

    pattern: Pattern
    query: Query


class Needs(NamedTuple):
    """What a graph must have to matter to a question. A source may leave out the graphs that lack any of it."""

    outlines: Sequence[Outline] = ()  # each give or take its delta
    conditions: Sequence[Condition] = ()  # each is met by some vertex
    graph_ids: Sequence[str] = ()  # if there are any, the graph has one of them


NeedsIn = Callable[[bool], Needs]  # takes whether the graphs are directed, which is known only once a source is opened


@dataclass
class Screening:
    """The outcome of phases 1 and 2 for every graph. Without an index all pass, and no rule bounds them."""

    passed: np.ndarray
    bounds: np.ndarray
    structure_seconds: float = 0.0
    # Of the graph to explain: phase 1's numbers, and the variables whose conditions none of its vertices meets.
    filters: list[FilterCounts] = field(default_factory=list)
    unmet: list[str] = field(default_factory=list)

    @property
    def upper(self) -> np.ndarray:
        return np.where(self.passed, upper_of(self.bounds), 0)

    @property
    def lower(self) -> np.ndarray:
        return self.bounds["lower"]

    @staticmethod
    def none(graph_count: int) -> Screening:
        return Screening(np.ones(graph_count, bool), NO_BOUNDS.repeat(graph_count))


@dataclass
class Fetched:
    """`graphs` has None for a graph that is gone or cannot be read. The lists hold positions in the source."""

    graphs: list[Packed | None]
    changed: list[int] = field(default_factory=list)  # replaced or edited since phase 2: its bounds are void
    gone: list[int] = field(default_factory=list)


class Supply(Protocol):
    """Graphs to verify, known by their position in `ids`."""

    ids: list[str]
    sizes: np.ndarray  # bytes, once opened
    at_hand: bool  # whether fetching never waits

    def fetch(self, positions: list[int]) -> Fetched:
        """These graphs, opened, in this order."""

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        """A picklable call by which another process gets these graphs; None for any that `fetch` must handle."""

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        """For each graph as it was last fetched, the wanted vertices, or for None all of them.

        They need have no property but `name` and those of `keys`. A graph that has changed since is left out.
        """


class Vocabulary(Protocol):
    """The words that the graphs use, by which a question that was not meant is noticed."""

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        """The labels on vertices and on edges: all of them, unless every wanted one is known to exist."""

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        """Each of these words that is in use, with what it is: LABEL, EDGE_LABEL, ID or NAME."""

    def has_vertex_property(self, key: str) -> bool: ...

    def has_edge_property(self, key: str) -> bool: ...

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        """Those of these labels that some other graph may have."""


class Source(Supply, Protocol):
    """The graphs that one question is about."""

    left_out: int  # how many more it is about, which were not listed since they lack something that it `Needs`
    directed: bool
    statements: list[Statement]
    score_names: frozenset[str]  # those that the graphs' scores were read from

    @property
    def vocabulary(self) -> Vocabulary: ...

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        """Phases 1 and 2, from the index. `watched` is the position of the graph to explain."""

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        """The vertices that meet each condition, in the graphs as they were last fetched, or else listed.

        A graph that may have changed since is left out.
        """

    def edges(self, request: EdgeRequest, graphs: Mapping[int, Packed]) -> dict[int, FoundEdges]:
        """In these graphs, which are as they were last fetched. One that has changed since is left out."""

    def impossible_edges(self, graphs: Mapping[int, Packed]) -> dict[int, list[NewEdge]]:
        """The edges of probability 0, which these packed graphs lack. A graph that has none may be left out."""

    def traits(self, positions: Collection[int]) -> dict[int, GraphTraits]:
        """Of those among these graphs that have any."""


def graph_count_of(source: Source) -> int:
    """Listed or not. The risk is split over these, so that no answer depends on what was left out."""
    return len(source.ids) + source.left_out


def impossible_edges_of(graph: Graph) -> list[NewEdge]:
    impossible = np.flatnonzero(np.array(graph.marginals()) == 0).tolist()
    return [NewEdge(graph.sources[edge], graph.targets[edge], graph.edge_labels[edge]) for edge in impossible]


def having_value(key: str, value: str) -> Condition:
    return Comparison("=", Property(key), Constant.of(value))


def allowed_in(vertices: Vertices, conditions: list[Condition]) -> Allowed:
    return [_meeting(vertices, condition) for condition in conditions]


def _meeting(vertices: Vertices, condition: Condition) -> list[int]:
    return [position for position in _candidates(vertices, condition) if holds(condition, vertices.at(position))]


def _candidates(vertices: Vertices, condition: Condition) -> Iterable[int]:
    """Testing a vertex takes a hundred times as long as finding its id or name among those that the condition lists."""
    everywhere = range(len(vertices.ids))
    for listed in map(listed_values, parts_of(condition, "AND")):
        if listed is not None and listed.key == ID:
            wanted = {value for value in listed.values if isinstance(value, str)}
            return itertools.compress(everywhere, map(wanted.__contains__, vertices.ids))
        if listed is not None and listed.key == NAME and all(isinstance(value, str) for value in listed.values):
            named = vertices.properties.items()
            return sorted(position for position, properties in named if properties.get(NAME) in listed.values)
    return everywhere


def some_of(vertices: Vertices, positions: list[int] | None) -> list[Vertex]:
    if positions is None:
        return list(vertices.each())
    return [vertices.at(position) for position in positions]


def chunks(
    sizes: np.ndarray, positions: Sequence[int], graphs: int = _CHUNK_GRAPHS, size: int = _CHUNK_BYTES
) -> Iterator[list[int]]:
    """The positions in runs that are worth one fetch, and small enough for it."""
    running_sizes = sizes.take(list(positions)).cumsum()
    start = 0
    while start < len(positions):
        end_by_size = int(running_sizes.searchsorted(running_sizes[start] + size, "right"))
        end = min(start + graphs, end_by_size)
        yield list(positions[start:end])
        start = end
