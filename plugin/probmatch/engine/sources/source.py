"""What the engine needs from a set of graphs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from probmatch.engine.answers import Statement
from probmatch.index.bounds import Bounds, upper_of
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.model.graphs.graph import Vertex, Vertices
from probmatch.model.patterns.conditions import Condition, holds
from probmatch.model.patterns.pattern import Pattern

Allowed = list[list[int]]  # for each condition, the ascending positions of the vertices that meet it
LABEL, EDGE_LABEL, ID, NAME = "label", "edge label", "id", "name"  # what a word can be in the graphs

_CHUNK_GRAPHS, _CHUNK_BYTES = 500, 6 << 20


@dataclass
class Screening:
    """The outcome of phases 1 and 2 for every graph. Without an index all pass, and no rule bounds them."""

    passed: np.ndarray
    bounds: np.ndarray
    structure_seconds: float = 0.0
    filters: list[dict[str, Any]] = field(default_factory=list)  # phase 1's numbers for the graph to explain
    unmet: list[str] = field(default_factory=list)  # and the variables whose conditions none of its vertices meets

    @property
    def upper(self) -> np.ndarray:
        return np.where(self.passed, upper_of(self.bounds), 0)

    @staticmethod
    def none(graphs: int) -> Screening:
        return Screening(np.ones(graphs, bool), np.full(graphs, np.array((1, 1, 1, 0), Bounds.dtype)))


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

    def fetch(self, positions: list[int]) -> Fetched: ...

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        """A picklable call by which another process gets these graphs; None for any that `fetch` must handle."""

    def vertices(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Vertex]]:
        """For graphs as last fetched, these vertices or all, with no property but `name`.

        A graph that has changed since is left out.
        """


class Vocabulary(Protocol):
    """The words that the graphs use, by which a question that was not meant is noticed."""

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        """The labels on vertices and on edges: all of them, unless every wanted one is known to exist."""

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        """Each of these words that is in use, with what it is: LABEL, EDGE_LABEL, ID or NAME."""

    def has_vertex_property(self, key: str) -> bool: ...

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        """Those of these labels that some other graph may have."""


class Source(Supply, Protocol):
    directed: bool
    statements: list[Statement]

    @property
    def vocabulary(self) -> Vocabulary: ...

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening: ...

    def allowed(self, conditions: list[Condition], positions: list[int]) -> dict[int, Allowed]:
        """For graphs as last fetched, or as listed. One that may have changed since is left out."""


def allowed_in(vertices: Vertices, conditions: list[Condition]) -> Allowed:
    return [[number for number, vertex in enumerate(vertices.each()) if holds(own, vertex)] for own in conditions]


def some_of(vertices: Vertices, positions: list[int] | None) -> list[Vertex]:
    return list(vertices.each() if positions is None else map(vertices.at, positions))


def chunks(
    sizes: np.ndarray, positions: Sequence[int], graphs: int = _CHUNK_GRAPHS, size: int = _CHUNK_BYTES
) -> Iterator[list[int]]:
    """The positions in runs that are worth one fetch, and small enough for it."""
    totals, start = np.cumsum(sizes[list(positions)]), 0
    while start < len(positions):
        end = min(start + graphs, int(np.searchsorted(totals, totals[start] + size, "right")))
        yield list(positions[start:end])
        start = end
