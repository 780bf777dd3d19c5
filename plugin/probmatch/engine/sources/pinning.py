"""The rows of `locate` as things to verify: each is its graph, with the row's variables pinned to its vertices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from probmatch.engine.sources.source import Fetched, Supply
from probmatch.matching.analysis.domains import AllowedSets
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Vertex

_BYTES_OF_PINS = 100  # what a row adds to its share of its graph's size


class PinnedRows:
    """A `Supply` whose positions are those of rows."""

    def __init__(self, supply: Supply, allowed_sets: AllowedSets, graphs: np.ndarray, vertices: np.ndarray) -> None:
        """Row i is in the graph at position `graphs[i]` of the supply, and has its pins on `vertices[i]`."""
        rows_in_same_graph = np.bincount(graphs)[graphs]
        self.ids = [supply.ids[graph] for graph in graphs.tolist()]
        self.sizes = supply.sizes[graphs] // rows_in_same_graph + _BYTES_OF_PINS
        self.at_hand = supply.at_hand
        self.changed: set[int] = set()  # the graphs whose rows have lost their meaning
        self._supply = supply
        self._allowed_sets = allowed_sets
        self._graphs = graphs
        self._vertices = vertices
        self._last_fetched: dict[int, Packed | None] = {}  # the next rows are often in the same graphs

    def fetch(self, positions: list[int]) -> Fetched:
        graph_of_row = self._graphs[positions].tolist()
        packed = self._packed_graphs(set(graph_of_row))
        graphs = [packed[graph] for graph in graph_of_row]
        return Fetched(_pinned(graphs, self._vertices[positions].tolist(), self._allowed_sets))

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        distinct_graphs, place_of_row = np.unique(self._graphs[positions], return_inverse=True)
        return partial(
            _fetch_pinned,
            fetch=self._supply.remote_fetch(distinct_graphs.tolist()),
            place_of_row=place_of_row.tolist(),
            pins_of_row=self._vertices[positions].tolist(),
            allowed_sets=self._allowed_sets,
        )

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        """Each graph is asked once, however many rows it has."""
        graph_of_row = {row: int(self._graphs[row]) for row in wanted}
        wanted_in_graph: dict[int, set[int]] = defaultdict(set)
        for row, positions in wanted.items():
            wanted_in_graph[graph_of_row[row]].update(positions or ())
        known_in_graph = self._vertices_by_position(wanted_in_graph, keys)

        vertices_of_row = {}
        for row, positions in wanted.items():
            vertex_at = known_in_graph.get(graph_of_row[row])
            if vertex_at:
                vertices_of_row[row] = [vertex_at[position] for position in positions or ()]
        return vertices_of_row

    def pins(self, positions: np.ndarray, keys: Sequence[str]) -> list[list[Vertex | None]]:
        """For each pinned variable, its vertex in each of these rows; or None where the row's graph has changed."""
        graph_of_row = self._graphs[positions].tolist()
        columns = self._vertices[positions].T.tolist()
        wanted_in_graph: dict[int, set[int]] = defaultdict(set)
        for column in columns:
            for graph, position in zip(graph_of_row, column, strict=True):
                wanted_in_graph[graph].add(position)
        known_in_graph = self._vertices_by_position(wanted_in_graph, keys)
        known_in_row = [known_in_graph.get(graph, {}) for graph in graph_of_row]
        return [list(map(dict.get, known_in_row, column)) for column in columns]

    def _packed_graphs(self, graphs: set[int]) -> dict[int, Packed | None]:
        earlier = self._last_fetched  # another thread may replace it meanwhile
        packed = {graph: earlier[graph] for graph in graphs & earlier.keys()}
        missing = sorted(graphs - packed.keys())
        if missing:
            fetched = self._supply.fetch(missing)
            self.changed.update(fetched.changed, fetched.gone)
            for graph, opened in zip(missing, fetched.graphs, strict=True):
                packed[graph] = None if graph in self.changed else opened
        self._last_fetched = packed
        return packed

    def _vertices_by_position(
        self, wanted_in_graph: dict[int, set[int]], keys: Sequence[str]
    ) -> dict[int, dict[int, Vertex]]:
        wanted = {graph: sorted(positions) for graph, positions in wanted_in_graph.items()}
        found = self._supply.vertices(wanted, keys)
        unchanged = found.keys() - self.changed
        return {graph: dict(zip(wanted[graph], found[graph], strict=True)) for graph in unchanged}


def _pinned(
    graphs: list[Packed | None], pins_of_row: list[list[int]], allowed_sets: AllowedSets
) -> list[Packed | None]:
    return [
        None if graph is None else graph.allowing(allowed_sets.filled(graph.allowed_sets, pins))
        for graph, pins in zip(graphs, pins_of_row, strict=True)
    ]


def _fetch_pinned(
    fetch: Callable[[], list[Packed | None]],
    place_of_row: list[int],
    pins_of_row: list[list[int]],
    allowed_sets: AllowedSets,
) -> list[Packed | None]:
    distinct_graphs = fetch()
    return _pinned([distinct_graphs[place] for place in place_of_row], pins_of_row, allowed_sets)
