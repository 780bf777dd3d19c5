"""Rows as if each were a graph: its own, with the row's variables pinned to its vertices."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.engine.sources.source import Fetched, Supply
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Comparison, Constant, Property, alternatives
from probmatch.model.patterns.pattern import Pattern

_Origin = tuple[bool, int]  # of a set: whether it is a row's vertex, and its place in the row or among the graph's sets


class PinnedRows:
    def __init__(
        self, supply: Supply, pattern: Pattern, keys: list[int], graphs: np.ndarray, vertices: np.ndarray
    ) -> None:
        """Row i is in the graph at position `graphs[i]`, and has the keys on `vertices[i]`, as they allow."""
        self._supply, self._graphs, self._vertices, self.at_hand = supply, graphs, vertices, supply.at_hand
        self.ids = [supply.ids[own] for own in graphs.tolist()]
        self.sizes = supply.sizes[graphs] // np.maximum(np.bincount(graphs)[graphs], 1) + 100
        pins = {Comparison("=", Property("id"), Constant(None, f"<key {place}>")): place for place in range(len(keys))}
        kept = [(variable, own) for variable, own in pattern.conditions if variable not in keys or alternatives(own)]
        self.pattern = replace(pattern, conditions=(*kept, *zip(keys, pins, strict=True)))
        self._origins = [
            (True, pins[own]) if own in pins else (False, pattern.distinct_tests.index(own))
            for own in self.pattern.distinct_tests
        ]
        self._held: dict[int, Packed | None] = {}  # the graphs of the last fetch
        self.changed: set[int] = set()  # graphs whose rows have lost their meaning

    def fetch(self, positions: list[int]) -> Fetched:
        graphs, before = self._graphs[positions].tolist(), self._held
        held = {own: before[own] for own in graphs if own in before}
        if missing := sorted(set(graphs) - held.keys()):
            fetched = self._supply.fetch(missing)
            self.changed.update(fetched.changed, fetched.gone)
            held |= {
                own: None if own in self.changed else graph for own, graph in zip(missing, fetched.graphs, strict=True)
            }
        self._held = held
        return Fetched(_pinned([held[own] for own in graphs], self._vertices[positions].tolist(), self._origins))

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        graphs, places = np.unique(self._graphs[positions], return_inverse=True)
        rows = places.tolist(), self._vertices[positions].tolist(), self._origins
        return partial(_fetch_pinned, self._supply.remote_fetch(graphs.tolist()), *rows)

    def vertices(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Vertex]]:
        """One request for each graph, however many rows it has."""
        by_graph: dict[int, set[int]] = {}
        for row, numbers in wanted.items():
            by_graph.setdefault(int(self._graphs[row]), set()).update(numbers or ())
        found = self._known({graph: sorted(numbers) for graph, numbers in by_graph.items()})
        rows = ((row, found.get(int(self._graphs[row])), numbers) for row, numbers in wanted.items())
        return {row: [known[own] for own in numbers or ()] for row, known, numbers in rows if known}

    def _known(self, wanted: dict[int, list[int]]) -> dict[int, dict[int, Vertex]]:
        found = self._supply.vertices(wanted)
        return {own: dict(zip(wanted[own], found[own], strict=True)) for own in found.keys() - self.changed}


def _pinned(graphs: list[Packed | None], rows: list[list[int]], origins: list[_Origin]) -> list[Packed | None]:
    return [
        graph and graph.allowing([[row[place]] if in_row else graph.allowed_set(place) for in_row, place in origins])
        for graph, row in zip(graphs, rows, strict=True)
    ]


def _fetch_pinned(
    fetch: Callable[[], list[Packed | None]], places: list[int], rows: list[list[int]], origins: list[_Origin]
) -> list[Packed | None]:
    return _pinned(list(map(fetch().__getitem__, places)), rows, origins)
