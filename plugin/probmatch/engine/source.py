"""What the engine needs from a set of graphs, and the source for graphs held in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np

from probmatch.engine.answer import Statement
from probmatch.engine.narrowing import graph_ids, parse_conditions
from probmatch.engine.options import SearchOptions
from probmatch.errors import InputError, OptionError, shown
from probmatch.index.bounds import Bounds
from probmatch.matching.graphs.opening import open_own, open_packed
from probmatch.matching.graphs.view import Packed, labels_in
from probmatch.matching.placements.query import Query
from probmatch.model.graph import Graph
from probmatch.model.packed import pack
from probmatch.model.pattern import Pattern

_CHUNK_GRAPHS, _CHUNK_BYTES = 500, 6 << 20


@dataclass
class Screening:
    """The outcome of phases 1 and 2 for every graph. Without an index all pass, and no rule bounds them."""

    passed: np.ndarray
    bounds: np.ndarray
    structure_seconds: float = 0.0
    filters: list[dict[str, Any]] = field(default_factory=list)  # phase 1's numbers for the graph to explain

    @staticmethod
    def none(graphs: int) -> Screening:
        return Screening(np.ones(graphs, bool), np.full(graphs, np.array((1, 1, 1, 0), Bounds.dtype)))


@dataclass
class Fetched:
    """`graphs` has None for a graph that is gone or cannot be read. The lists hold positions in the source."""

    graphs: list[Packed | None]
    changed: list[int] = field(default_factory=list)  # replaced or edited since phase 2: its bounds are void
    gone: list[int] = field(default_factory=list)


class Source(Protocol):
    """Graphs are known by their position in `ids`."""

    ids: list[str]
    sizes: np.ndarray  # bytes, once opened
    directed: bool
    at_hand: bool  # whether fetching never waits
    statements: list[Statement]

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening: ...

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        """The labels on vertices and on edges: all of them, unless every wanted one is known to exist."""

    def fetch(self, positions: list[int]) -> Fetched: ...

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        """A picklable call by which another process gets these graphs; None for any that `fetch` must handle."""

    def vertex_ids(self, vertices: dict[int, list[int]]) -> dict[int, list[str]]:
        """For graphs as last fetched, the ids of these vertices. A graph that has changed since is left out."""


def chunks(
    sizes: np.ndarray, positions: Sequence[int], graphs: int = _CHUNK_GRAPHS, size: int = _CHUNK_BYTES
) -> Iterator[list[int]]:
    """The positions in runs that are worth one fetch, and small enough for it."""
    totals, start = np.cumsum(sizes[list(positions)]), 0
    while start < len(positions):
        end = min(start + graphs, int(np.searchsorted(totals, totals[start] + size, "right")))
        yield list(positions[start:end])
        start = end


class MemorySource:
    at_hand = True

    def __init__(self, graphs: Iterable[Graph], options: SearchOptions) -> None:
        if options.within is not None:
            raise OptionError("within needs a database; narrow graphs from files with where or only")
        conditions, only = parse_conditions(options.where), graph_ids(options.only)
        wanted = None if only is None else set(only)
        self.ids: list[str] = []
        self.statements: list[Statement] = []
        self._names: list[list[str]] = []
        directions, seen, blobs = set(), set(), []
        for graph in graphs:
            if graph.id in seen:
                raise InputError(f"the graph id {shown(graph.id)} is used twice")
            seen.add(graph.id)
            directions.add(graph.directed)
            if len(directions) > 1:
                raise InputError(f"graph {shown(graph.id)}: directed and undirected graphs cannot be searched together")
            if (wanted is None or graph.id in wanted) and all(own.holds(graph.properties) for own in conditions):
                self.ids.append(graph.id)
                self._names.append(graph.vertex_ids if options.witness else [])
                blobs.append(pack(graph))
        self.directed = directions != {False}
        self._graphs, self._blobs = open_own(blobs), blobs
        self.sizes = np.array([graph.size for graph in self._graphs], np.int64)

    def screen(self, pattern: Pattern, query: Query, watched: int | None) -> Screening:
        return Screening.none(len(self.ids))

    def labels(self, wanted: tuple[set[str], set[str]]) -> tuple[set[str], set[str]]:
        first = labels_in(self._graphs[:20])
        return first if wanted[0] <= first[0] and wanted[1] <= first[1] else labels_in(self._graphs)

    def fetch(self, positions: list[int]) -> Fetched:
        return Fetched([self._graphs[position] for position in positions])

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        return partial(open_packed, [self._blobs[position] for position in positions])

    def vertex_ids(self, vertices: dict[int, list[int]]) -> dict[int, list[str]]:
        return {position: [self._names[position][vertex] for vertex in own] for position, own in vertices.items()}
